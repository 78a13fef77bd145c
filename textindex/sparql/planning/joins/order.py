"""Give each group an order that starts from the hits or the constants, and hold Oxigraph to it.

Oxigraph would guess an order, and often scan. LATERAL makes it run each pattern for the rows that
came before, so the order written here is the order that runs.
"""

from typing import TypeVar

from textindex.sparql.planning.joins.costs import cheapest, starts_from
from textindex.sparql.planning.joins.fan_out import (
    fans_out,
    joined_by_value,
    pays_by_value,
    take_with_patterns_beyond,
)
from textindex.sparql.planning.joins.rehearsal import value_check
from textindex.sparql.planning.joins.stages import (
    BoundVariables,
    filters_of,
    stages_of,
    takes_bindings,
)
from textindex.sparql.planning.query_clauses import may_stop_early
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.runtime.result_tables import ResultTable, TableLookup
from textindex.sparql.syntax.atoms import UNION, RepeatedPath, Var
from textindex.sparql.syntax.expressions import BuiltIn, Exists
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    GraphExists,
    Group,
    Lateral,
    LeftJoin,
    Minus,
    OrderedElement,
    TriplePattern,
    Values,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import Query, Select, parts_of, selecting, subselect

AnyElement = TypeVar("AnyElement", bound=Element)


def order_joins(query: Query, environment: QueryEnvironment) -> Query:
    """Order every group of the query."""
    orderer = _JoinOrderer(environment, reads_all=not may_stop_early(query))
    return orderer.query(query, BoundVariables())


class _JoinOrderer:
    """In its methods, `bound` holds at the part itself, and `outer` for the whole of its group.

    Anything is bound for a whole group only inside EXISTS and LATERAL. With `reads_all`, the query
    needs every solution, so nothing is lost by a plan that is slow to give its first.
    """

    def __init__(self, environment: QueryEnvironment, *, reads_all: bool) -> None:
        self._reads_all = reads_all
        self._graphs, self._new_variable = environment.graphs, environment.new_variable
        self._hopes_for_values = environment.hopes_for_values

    def query(self, query: Query, outer: BoundVariables) -> Query:
        before = outer.among(query.possible)
        return query.rewrite(
            Group,
            lambda group: self._group(
                group, before if group is query.where else before.after(query.where)
            ),
        )

    def _group(self, group: Group, outer: BoundVariables) -> Group:
        match group.elements:
            case [Query() as query]:
                return Group.of(self.query(query, outer))
        if not outer.possible and all(map(self._is_native, group.elements)):
            return group
        out: list[Element] = []
        bound = outer
        for stage in stages_of(group):
            bound = self._join(stage.joined, bound, outer, out)
            if stage.then:
                out += self._end_of_stage(stage.then, bound, outer)
                bound = bound.after(stage.then)
        out += [self._part(each, bound) for each in filters_of(group)]
        return group.with_elements(out)

    def _join(
        self,
        joined: list[Element],
        bound: BoundVariables,
        outer: BoundVariables,
        out: list[Element],
    ) -> BoundVariables:
        """Add a stage's parts to `out`, and give what is bound after them."""
        if not bound.possible and all(map(self._is_native, joined)):
            # With nothing to start from, Oxigraph's own order is as good as ours.
            out += joined
            return bound.after(Group(tuple(joined)))
        waiting = list(joined)
        while waiting:
            part = cheapest(waiting, bound)
            waiting.remove(part)
            if isinstance(part, ResultTable):
                keys = part.certain & bound.certain
                if outer.certain and keys and bound.possible.isdisjoint(part.possible - keys):
                    _add_for_each_row(TableLookup(part, keys), out)
                else:
                    _add_once(part, out, outer)
            elif (checks := self._by_row(part, bound)) is None:
                part = take_with_patterns_beyond(part, waiting, bound) if out else part
                _add_once(self._part(part, outer), out, outer)
            elif (
                self._reads_all and not outer.possible and pays_by_value(part, waiting, bound, out)
            ):
                part = take_with_patterns_beyond(part, waiting, bound)
                keys = part.mentioned & bound.possible
                ordered = self._part(part, BoundVariables(keys, keys, keys))
                out[:] = joined_by_value(out, ordered, keys, self._new_variable)
            else:
                out += checks
                _add_for_each_row(self._part(part, bound), out)
            bound = bound.after(part)
        return bound

    def _is_native(self, part: Element) -> bool:
        """Whether it is a pattern that stays one, which Oxigraph can look up by row."""
        if not isinstance(part, TriplePattern):
            return False
        if part.graph is UNION:
            return self._graphs.only_graph is not None
        if part.graph is None:
            return not self._graphs.default_repeats
        return not (isinstance(part.graph, Var) and isinstance(part.predicate, RepeatedPath))

    def _end_of_stage(
        self, clause: OrderedElement, bound: BoundVariables, outer: BoundVariables
    ) -> list[Element]:
        if isinstance(clause, Bind | Lateral):
            return [self._part(clause, bound)]
        group = clause.group
        if isinstance(clause, Minus):
            always_shares = not bound.certain.isdisjoint(group.certain)
            # A lone pattern is left at its first match.
            repeats = len(group.elements) > 1 and fans_out(group, bound)
            if always_shares and not repeats and (checks := self._by_row(group, bound)) is not None:
                absent = self._part(Filter(Exists(group, negated=True)), bound)
                return [*checks, Lateral(Group.of(absent))]
            return [self._part(clause, outer)]
        if (checks := self._by_row(group, bound, own_filters=False)) is not None:
            return [*checks, Lateral(Group.of(self._part(clause, bound)))]
        # An OPTIONAL's filters see what stands before it, and the rest of it does not.
        filters = [self._part(each, bound.after(group)) for each in filters_of(group)]
        rest = group.with_elements(part for part in group.elements if not isinstance(part, Filter))
        return [LeftJoin(Group.of(*parts_of(_sealed(self._group(rest, outer), outer)), *filters))]

    def _by_row(
        self, part: Element, bound: BoundVariables, *, own_filters: bool = True
    ) -> list[Lateral] | None:
        """If the part is to run for each row, the checks that go before it. Otherwise None."""
        if not _runs_by_row(part, bound, own_filters=own_filters):
            return None
        if _is_lookup(part, bound.certain):
            return []
        uncertain = (bound.possible - bound.certain) & part.mentioned
        keys = [key for key in uncertain if _is_lookup(part, bound.certain | {key})]
        return [Lateral(value_check(keys))] if keys and self._hopes_for_values else None

    def _part(self, part: Element, bound: BoundVariables) -> Element:
        """The part with the groups in it ordered."""
        match part:
            case Group():
                return self._group(part, bound)
            case Values():
                return self._values(part, bound)
        return part.rewrite(Group, lambda group: self._group(group, bound))

    def _values(self, values: Values, bound: BoundVariables) -> Group:
        """VALUES, which checks the variables that have a value. LATERAL may not list those."""
        copies = {each: self._new_variable() for each in values.variables if each in bound.certain}
        renamed = tuple(copies.get(each, each) for each in values.variables)
        table = subselect(Select(), Values(renamed, values.rows))
        checks = (
            Filter(BuiltIn("sameTerm", (BuiltIn("COALESCE", (copy, variable)), variable)))
            for variable, copy in copies.items()
        )
        return Group.of(table, *checks) if copies else table


def _runs_by_row(part: Element, bound: BoundVariables, *, own_filters: bool) -> bool:
    """Whether it can run for each row so far, rather than once to be joined by hashing."""
    if not _is_lookup(part, bound.possible):
        return False
    if part.holds(ResultTable) or isinstance(part, Values):
        return False
    return takes_bindings(part, bound, own_filters=own_filters)


def _is_lookup(part: Element, known: Variables) -> bool:
    """Whether it needs no scan in a row in which these variables have values."""
    if isinstance(part, TriplePattern | GraphExists):
        has_subject = isinstance(part, TriplePattern) and not isinstance(part.subject, Var)
        return has_subject or not known.isdisjoint(part.mentioned)
    return starts_from(part, BoundVariables(known, known, known))


def _sealed(part: AnyElement, outer: BoundVariables) -> AnyElement | Group:
    """The part, kept from seeing what it is joined with.

    Oxigraph may choose to run it for each row, and overlooks that an EXISTS or a MINUS would then
    see the row.
    """
    if not part.holds(Exists, Minus):
        return part
    shared = part.possible | (part.mentioned & outer.possible)
    return subselect(selecting(shared), part)


def _add_for_each_row(part: Element, out: list[Element]) -> None:
    out.append(Lateral(Group.of(part)) if out else part)


def _add_once(part: Element, out: list[Element], outer: BoundVariables) -> None:
    """Add a part that Oxigraph joins with those before it, from whichever side it likes."""
    if any(earlier.holds(Exists, Minus) for earlier in out):
        out[:] = [_sealed(Group(tuple(out)), outer)]
    out.append(_sealed(part, outer))
