"""Which parts of a group may change places without changing its answer.

A BIND, OPTIONAL, MINUS or LATERAL works on what stands before it, so these cut a group into stages.
Inside a stage, parts join in any order.
"""

from typing import NamedTuple

from textindex.sparql.planning.query_clauses import may_aggregate
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    GraphExists,
    Group,
    InGraph,
    Lateral,
    LeftJoin,
    Minus,
    OrderedElement,
    TriplePattern,
    Union,
    Values,
    certain_in,
    mentioned_in,
)
from textindex.sparql.syntax.nodes import NO_VARIABLES, Variables
from textindex.sparql.syntax.query_forms import Query, Select

_ORDERED = (Bind, LeftJoin, Minus, Lateral)


class BoundVariables(NamedTuple):
    """The variables that have a value where a part runs: in every row, in nearly all, and in some.

    `shared` ones were found as an object or worked out, so that many rows may have the same value.
    """

    certain: Variables = NO_VARIABLES
    likely: Variables = NO_VARIABLES
    possible: Variables = NO_VARIABLES
    shared: Variables = NO_VARIABLES

    def after(self, element: Element) -> "BoundVariables":
        # A BIND leaves its variable unbound only after an error.
        likely = element.possible if isinstance(element, Bind) else element.certain
        return BoundVariables(
            self.certain | element.certain,
            self.likely | likely,
            self.possible | element.possible,
            self.shared | (_found_values(element) - self.possible),
        )

    def among(self, variables: Variables) -> "BoundVariables":
        return BoundVariables(*(each & variables for each in self))


def _found_values(element: Element) -> Variables:
    if isinstance(element, Bind):
        return element.possible
    return element.possible & {pattern.object for pattern in element.find(TriplePattern)}


class Stage(NamedTuple):
    """Parts that join in any order, and what then works on their solutions."""

    joined: list[Element]
    then: OrderedElement | None = None


def stages_of(group: Group) -> list[Stage]:
    """The group's parts as they stand, but for its filters, which hold for the whole of it."""
    stages = []
    joined: list[Element] = []
    for element in group.elements:
        if isinstance(element, _ORDERED):
            stages.append(Stage(joined, element))
            joined = []
        elif not isinstance(element, Filter):
            joined.append(element)
    return [*stages, Stage(joined)]


def filters_of(group: Group) -> list[Filter]:
    return [element for element in group.elements if isinstance(element, Filter)]


def hoist_joins(query: Query) -> Query:
    """Move each pattern and each search to the earliest stage at which the answer stays the same."""
    return query.rewrite(Group, _hoisted) if query.holds(*_ORDERED) else query


def _hoisted(group: Group) -> Group:
    if not group.holds(*_ORDERED):
        return group
    group = group.rewrite(Group, _hoisted)
    stages: list[Stage] = []
    # For the end of each earlier stage: the variables that it must not be given sooner.
    barriers: list[Variables] = []
    certain = NO_VARIABLES
    for written in stages_of(group):
        stages.append(Stage([], written.then))
        for element in written.joined:
            _earliest_stage(element, stages, barriers).joined.append(element)
            certain |= element.certain
        if written.then:
            barriers.append(written.then.mentioned - certain)
            certain |= written.then.certain
    parts = [part for stage in stages for part in (*stage.joined, stage.then) if part]
    return group.with_elements([*parts, *filters_of(group)])


def _earliest_stage(element: Element, stages: list[Stage], barriers: list[Variables]) -> Stage:
    at = len(barriers)
    if at == 0:
        return stages[0]
    movable = isinstance(element, TriplePattern | Values) or element.holds(ResultTable)
    while movable and at and barriers[at - 1].isdisjoint(element.possible):
        at -= 1
    earlier = [part for stage in stages[: at + 1] for part in stage.joined]
    later = [part for stage in stages[at + 1 :] for part in stage.joined]
    # A part that shares nothing with the earlier ones may depend on a later stage.
    stranded = bool(earlier) and certain_in(earlier).isdisjoint(element.certain)
    if stranded and not certain_in(later).isdisjoint(element.certain):
        return stages[-1]
    return stages[at]


def takes_bindings(element: Element, outside: BoundVariables, *, own_filters: bool = True) -> bool:
    """Whether running it for each row of what is `outside` gives the same as joining.

    Without `own_filters`, the group's filters may see those rows anyway, as an OPTIONAL's do.
    """
    match element:
        case TriplePattern() | GraphExists():
            return True
        case Values():
            # LATERAL may not list a variable that has a value, but it can check that value.
            return (element.possible & outside.possible) <= outside.certain
        case Union(branches):
            return all(takes_bindings(branch, outside) for branch in branches)
        case InGraph(_, group):
            return takes_bindings(group, outside.after(GraphExists(element.name)))
        case Group():
            return _group_takes_bindings(element, outside, own_filters=own_filters)
        case Query() if _only_projects(element) and not _reuses_a_name(element, outside):
            return takes_bindings(element.where, outside.among(element.possible))
    return False


def _only_projects(query: Query) -> bool:
    form = query.form
    if not isinstance(form, Select) or form.distinct or form.reduced or may_aggregate(query):
        return False
    whole = query.limit is None and not (query.offset or query.order_by or query.values)
    return whole and all(isinstance(column, Var) for column in form.projection)


def _reuses_a_name(query: Query, outside: BoundVariables) -> bool:
    """Oxigraph would take a sub-select's own variable for bound, if one outside has its name."""
    own = mentioned_in(inner.where for inner in query.find(Query)) - query.possible
    return not own.isdisjoint(outside.possible)


def _group_takes_bindings(group: Group, outside: BoundVariables, *, own_filters: bool) -> bool:
    certain = NO_VARIABLES
    for part in group.elements:
        if isinstance(part, Filter):
            takes = not own_filters or (part.mentioned & outside.possible) <= group.certain
        elif isinstance(part, _ORDERED):
            takes = _ordered_takes_bindings(part, outside, before=certain)
        else:
            takes = takes_bindings(part, outside)
        if not takes:
            return False
        certain |= part.certain
    return True


def _ordered_takes_bindings(
    part: OrderedElement, outside: BoundVariables, before: Variables
) -> bool:
    if not (part.mentioned & outside.possible) <= before:
        return False
    if isinstance(part, Minus) and before.isdisjoint(part.group.certain):
        return False
    return isinstance(part, Bind) or takes_bindings(part.group, outside, own_filters=False)
