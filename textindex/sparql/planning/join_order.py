"""Put each group's parts in an order that starts from the hits, and hold Oxigraph to it.

Oxigraph would guess an order, and often scan. LATERAL makes it run each pattern for the rows that
came before, so the order written here is the order that runs.
"""

from collections.abc import Sequence
from typing import NamedTuple

from textindex.sparql.planning.stages import filters_of, stages_of, takes_bindings
from textindex.sparql.runtime.result_tables import ResultTable, TableLookup
from textindex.sparql.runtime.visible_graphs import VisibleGraphs
from textindex.sparql.syntax.atoms import RDF_TYPE, UNION, Iri, Var
from textindex.sparql.syntax.expressions import Exists
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    Group,
    InGraph,
    Lateral,
    Minus,
    OrderedElement,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.nodes import NO_VARIABLES, Variables
from textindex.sparql.syntax.query_forms import Query, Select, subselect


class _Bound(NamedTuple):
    """The variables that have a value where a part runs: in every row, and in some."""

    certain: Variables = NO_VARIABLES
    possible: Variables = NO_VARIABLES

    def after(self, element: Element) -> "_Bound":
        return _Bound(self.certain | element.certain, self.possible | element.possible)


def order_joins(query: Query, graphs: VisibleGraphs) -> Query:
    """Order every group of the query."""
    return _JoinOrderer(graphs).query(query, _Bound())


class _JoinOrderer:
    """In its methods, `bound` holds at the part itself, and `outer` for the whole of its group.

    Anything is bound for a whole group only inside EXISTS and LATERAL.
    """

    def __init__(self, graphs: VisibleGraphs) -> None:
        self._graphs = graphs

    def query(self, query: Query, outer: _Bound) -> Query:
        before = _Bound(outer.certain & query.possible, outer.possible & query.possible)
        return query.rewrite(
            Group,
            lambda group: self._group(
                group, before if group is query.where else before.after(query.where)
            ),
        )

    def _group(self, group: Group, outer: _Bound) -> Group:
        match group.elements:
            case [Query() as query]:
                return Group.of(self.query(query, outer))
        out: list[Element] = []
        bound = outer
        for stage in stages_of(group):
            bound = self._join(stage.joined, bound, outer, out)
            if stage.then:
                out.append(self._end_of_stage(stage.then, bound, outer))
                bound = bound.after(stage.then)
        out += [self._part(each, bound) for each in filters_of(group)]
        return group.with_elements(out)

    def _join(
        self, joined: list[Element], bound: _Bound, outer: _Bound, out: list[Element]
    ) -> _Bound:
        """Add a stage's parts to `out`, and give what is bound after them."""
        if not (bound.certain or any(map(self._can_lead, joined))):
            # With nothing to start from, Oxigraph's own order is as good as ours.
            for part in joined:
                out.append(self._part(part, outer))
                bound = bound.after(part)
            return bound
        waiting = list(joined)
        while waiting:
            part = _cheapest(waiting, bound.certain)
            waiting.remove(part)
            if isinstance(part, ResultTable):
                keys = part.certain & bound.certain
                if outer.certain and keys and bound.possible.isdisjoint(part.possible - keys):
                    _add_for_each_row(TableLookup(part, keys), out)
                else:
                    out.append(part)
            elif not part.holds(ResultTable) and takes_bindings(part, bound.possible):
                _add_for_each_row(self._part(part, bound), out)
            else:
                out.append(self._part(part, outer))
            bound = bound.after(part)
        return bound

    def _can_lead(self, part: Element) -> bool:
        """Whether it holds hits, or reads several graphs, which Oxigraph would not look up by row."""
        if isinstance(part, TriplePattern):
            return part.graph is UNION and not self._graphs.only_graph
        return part.holds(ResultTable)

    def _end_of_stage(self, clause: OrderedElement, bound: _Bound, outer: _Bound) -> Element:
        if isinstance(clause, Bind | Lateral):
            return self._part(clause, bound)
        group, is_minus = clause.group, isinstance(clause, Minus)
        by_row = (
            not bound.certain.isdisjoint(group.certain)
            and not group.holds(ResultTable)
            and takes_bindings(group, bound.possible, own_filters=is_minus)
        )
        if not by_row:
            return self._part(clause, outer)
        step = Filter(Exists(group, negated=True)) if is_minus else clause
        return Lateral(Group.of(self._part(step, bound)))

    def _part(self, part: Element, bound: _Bound) -> Element:
        """The part with the groups in it ordered."""
        match part:
            case Group():
                return self._group(part, bound)
            case Values():
                return subselect(Select(), part)
        return part.rewrite(Group, lambda group: self._group(group, bound))


def _add_for_each_row(part: Element, out: list[Element]) -> None:
    out.append(Lateral(Group.of(part)) if out else part)


def _cheapest(waiting: Sequence[Element], bound: Variables) -> Element:
    """What to join next. Ties go by the parts' text, so the order of writing does not matter."""
    if len(waiting) == 1:
        return waiting[0]
    costs = [_cost(element, bound) for element in waiting]
    least = min(costs)
    tied = [element for element, cost in zip(waiting, costs, strict=True) if cost == least]
    if len(tied) == 1:
        return tied[0]

    def tie_break(element: Element) -> tuple[float, str]:
        if isinstance(element, ResultTable):
            return element.size(), ""
        after = bound | element.certain
        next_cost = min(_cost(other, after) for other in waiting if other is not element)
        if isinstance(element, TriplePattern):
            return next_cost, f"{element.predicate} {element.subject}"
        return next_cost, ""

    return min(tied, key=tie_break)


def _cost(element: Element, bound: Variables) -> float:
    """A rank from 0, for a mere check, to 10, for what may have any number of rows."""
    if isinstance(element, TriplePattern):
        return _pattern_cost(element, bound)
    connected = not bound.isdisjoint(element.certain)
    if isinstance(element, ResultTable):
        return 0.5 if connected or not bound else 5
    if isinstance(element, Values):
        if connected or len(element.rows) < 2:
            return 0.6
        return 4.5 if bound else 0.8
    if element.holds(ResultTable):
        if connected:
            return 4
        return 5 if bound else 0.7
    if isinstance(element, Union | Group | InGraph):
        return 3.5 if connected else 8
    return 10


def _pattern_cost(pattern: TriplePattern, bound: Variables) -> float:
    subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
    vague = not (isinstance(predicate, Iri) or predicate in bound)
    fixed_subject, fixed_value = not isinstance(subject, Var), not isinstance(value, Var)
    if fixed_subject or subject in bound:
        if fixed_value or value in bound:
            return 0 + vague
        return (2 if fixed_subject else 1) + vague
    if fixed_value:
        return 7 if predicate == RDF_TYPE else 6
    return 3 + vague / 4 if value in bound else 9
