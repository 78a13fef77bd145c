"""Find the joins at the start of an ordered query that are no more than lookups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from textindex.sparql.planning.query_clauses import is_repeatable, may_stop_early
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import BareLiteral, GraphName, Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import Exists
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    Group,
    Lateral,
    LeftJoin,
    TriplePattern,
    certain_in,
    mentioned_in,
    possible_in,
)
from textindex.sparql.syntax.nodes import NO_VARIABLES, Variables, computed_once, syntax_node
from textindex.sparql.syntax.query_forms import Construct, Query, Select

End: TypeAlias = Var | Iri | StringLiteral | BareLiteral
_ENDS = (Var, Iri, StringLiteral, BareLiteral)


class Lookup(NamedTuple):
    """A pattern, read from the end that is known. If `value` is known too, it only drops rows."""

    key: End
    predicate: Iri
    value: End
    graph: GraphName | None
    is_backward: bool


class OptionalSteps(NamedTuple):
    """An OPTIONAL."""

    steps: tuple["Step", ...]
    filters: tuple[Filter, ...]


Step: TypeAlias = Lookup | OptionalSteps


@dataclass
class Pause:
    """How many more runs of a plan are to pass before its rows are counted for the cache."""

    # A query that is asked just once has nothing to gain.
    runs: int = 1


@syntax_node
class CacheableJoins(Element):
    """The first parts of a group, which are written as if they stood there alone.

    Each part has a step, but for a table that comes first. `wanted` is what the rest of the query uses.
    """

    parts: tuple[Element, ...]
    steps: tuple[Step, ...]
    wanted: Variables
    pause: Pause

    @property
    def table(self) -> ResultTable | None:
        first = self.parts[0]
        return first if isinstance(first, ResultTable) else None

    @computed_once
    def certain(self) -> Variables:
        return certain_in(self.parts)

    @computed_once
    def possible(self) -> Variables:
        return possible_in(self.parts)

    def __str__(self) -> str:
        return " ".join(map(str, self.parts))


def mark_cacheable_joins(query: Query) -> Query:
    """Gather the query's first joins in one node. Whether the cache makes them is settled later."""
    # The cache makes all the rows before Oxigraph has seen the first.
    return query if may_stop_early(query) else _in_query(query)


def lookups_in(steps: Sequence[Step]) -> Iterator[Lookup]:
    for step in steps:
        if isinstance(step, Lookup):
            yield step
        else:
            yield from lookups_in(step.steps)


def _in_query(query: Query) -> Query:
    where = _in_group(query.where, _used_after_where(query))
    return query if where is query.where else query.replace(where=where)


def _used_after_where(query: Query) -> Variables:
    form = query.form
    if isinstance(form, Select) and not form.projection:
        return query.in_scope
    template = form.template if isinstance(form, Construct) else ()
    others = (clause for clause in query.children if clause is not query.where)
    return mentioned_in([*template, *others])


def _in_group(group: Group, wanted: Variables) -> Group:
    if not group.elements:
        return group
    first, *rest = group.elements
    if isinstance(first, Query):
        return group.with_elements([_in_query(first), *rest])
    if isinstance(first, Group):
        return group.with_elements([_in_group(first, wanted | mentioned_in(rest)), *rest])
    if isinstance(first, ResultTable) and first.subject:
        steps = _steps(rest, _Known(first.subject.mentioned, first.possible))
        taken = len(steps) + 1
    else:
        steps = _steps(group.elements, _Known())
        taken = len(steps)
    if taken < 2:
        return group
    rest = [*group.elements[taken:]]
    joins = CacheableJoins(group.elements[:taken], steps, wanted | mentioned_in(rest), Pause())
    return Group.of(joins, *rest)


class _Known(NamedTuple):
    """`keys` are bound in every row, and spelled as the cache spells them."""

    keys: Variables = NO_VARIABLES
    possible: Variables = NO_VARIABLES

    def after(self, part: Element) -> "_Known":
        return _Known(self.keys | part.certain, self.possible | part.possible)


def _steps(parts: Sequence[Element], known: _Known) -> tuple[Step, ...]:
    """A step for each part, as far as there are any."""
    steps: list[Step] = []
    for part in parts:
        match part:
            case Lateral(Group((TriplePattern() as pattern,))):
                step: Step | None = _lookup(pattern, known)
            case TriplePattern() if not steps:
                step = _lookup(part, known)
            case Lateral(Group((LeftJoin(group),))) if known.keys:
                step = _optional(group, known)
            case _:
                step = None
        if step is None:
            break
        steps.append(step)
        known = known.after(part)
    return tuple(steps)


def _lookup(pattern: TriplePattern, known: _Known) -> Lookup | None:
    subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
    if type(predicate) is not Iri or isinstance(pattern.graph, Var):
        return None
    if not (isinstance(subject, _ENDS) and isinstance(value, _ENDS)):
        return None
    if not pattern.mentioned & known.possible <= known.keys:
        return None
    if subject in known.keys or not isinstance(subject, Var):
        return Lookup(subject, predicate, value, pattern.graph, is_backward=False)
    if value in known.keys or not isinstance(value, Var):
        return Lookup(value, predicate, subject, pattern.graph, is_backward=True)
    return None


def _optional(group: Group, known: _Known) -> OptionalSteps | None:
    filters = tuple(part for part in group.elements if isinstance(part, Filter))
    if any(each.holds(Exists) or not is_repeatable(each) for each in filters):
        return None
    parts = [part for part in group.elements if not isinstance(part, Filter)]
    steps = _steps(parts, known)
    return OptionalSteps(steps, filters) if len(steps) == len(parts) else None
