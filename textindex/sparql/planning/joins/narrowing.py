"""Where the rest of a query is far more selective than a search, let it filter the search."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations
from typing import NamedTuple, TypeVar

from pyoxigraph import Literal

from textindex.sparql.dialects.call_site import SideQuery
from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.planning.joins.stages import filters_of, stages_of
from textindex.sparql.planning.query_clauses import counting
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Group,
    Lateral,
    TriplePattern,
    Values,
)
from textindex.sparql.syntax.query_forms import Query, Select
from textindex.terms import Term

AnyElement = TypeVar("AnyElement", bound=Element)

# Up to this many hits, finding out would cost more than it could save.
_FEW = 200
# The other side must have this many times fewer rows.
_SHARE = 4
# So many hits are fetched sooner than a search among subjects starts.
_HANDFUL = 20
_LONGEST_ROUTE = 3
_MOST_PROBES = 4


class _Anchor(NamedTuple):
    """A part that may be selective, and the patterns that lead from it to a search's subject."""

    part: Element
    route: list[TriplePattern]


def narrow_searches(query: Query, ask: SideQuery) -> Query:
    """Narrow the tables, and drop those that the index has joined with another."""
    return _inside(query, (), ask)


def _inside(element: AnyElement, beside: Sequence[Element], ask: SideQuery) -> AnyElement:
    """Narrow in the element's groups. `beside` is what all their solutions must join with."""
    if isinstance(element, ResultTable) or not element.holds(ResultTable):
        return element
    seen = () if isinstance(element, Query) else beside
    return element.rewrite(Group, lambda group: _group(group, seen, ask))


def _group(group: Group, around: Sequence[Element], ask: SideQuery) -> Group:
    if not group.holds(ResultTable):
        return group
    parts: list[Element] = []
    own: list[Element] = []
    for number, stage in enumerate(stages_of(group)):
        joined = _meet(stage.joined)
        own = [*joined, *own]
        # Past an OPTIONAL or its like, what is round the group no longer limits its solutions.
        beside = own if number else [*own, *around]
        if len(beside) > 1:
            _narrow([part for part in joined if isinstance(part, ResultTable)], beside, ask)
        for part in joined:
            others = [other for other in beside if other is not part]
            parts.append(
                _group(part, others, ask) if isinstance(part, Group) else _inside(part, others, ask)
            )
        if stage.then:
            parts.append(_inside(stage.then, own, ask))
    # An EXISTS sees its own group, and not what that is joined with.
    parts += [_inside(each, own, ask) for each in filters_of(group)]
    return group.with_elements(parts)


def _meet(joined: Sequence[Element]) -> list[Element]:
    """Join the two smallest broad searches on each subject in the index, and give what is left."""
    searches = [part for part in joined if isinstance(part, HitTable) and part.can_meet]
    left = list(joined)
    if len(searches) < 2:
        return left
    broad = sorted((table for table in searches if is_broad(table)), key=ResultTable.size)
    for subject in {table.subject for table in broad}:
        same = [table for table in broad if table.subject == subject]
        if len(same) > 1 and same[0].meet(same[1]):
            left.remove(same[1])
    return left


def _narrow(tables: Sequence[ResultTable], beside: Sequence[Element], ask: SideQuery) -> None:
    """Narrow each of a stage's tables by what is beside it."""
    for table in sorted(tables, key=ResultTable.size) if len(tables) > 1 else tables:
        if table.can_narrow and table.subject:
            others = [part for part in beside if part is not table]
            _narrow_by_anchor(table, table.subject, others, ask)
    # A small table may have shrunk a large one, which can now return the favour.
    for table, other in permutations(tables, 2):
        if not table.subject or table.subject != other.subject:
            continue
        if table.size() > max(other.size(), _HANDFUL):
            table.narrow(other.values_of(table.subject))


def _narrow_by_anchor(
    table: ResultTable, subject: Var, others: list[Element], ask: SideQuery
) -> None:
    if next(_anchors(subject, others), None) and is_broad(table):
        subjects = few_subjects(subject, others, int(table.size() / _SHARE), ask)
        if subjects is not None:
            table.narrow(subjects)


def is_broad(table: ResultTable) -> bool:
    """Whether it has so many rows that narrowing it could pay."""
    return table.size() > _FEW


def few_subjects(
    subject: Var, others: Sequence[Element], most: int, ask: SideQuery
) -> set[Term | None] | None:
    """The values that the other parts allow the subject, or None if they are too many."""
    for anchor in islice(_anchors(subject, others), _MOST_PROBES):
        if (subjects := _reached_from(anchor, subject, most, ask)) is not None:
            return subjects
    return None


def _reached_from(
    anchor: _Anchor, subject: Var, most: int, ask: SideQuery
) -> set[Term | None] | None:
    """The subjects that the anchor leads to, or None if they are `most` or more."""
    part = anchor.part
    if isinstance(part, ResultTable):
        # Its rows have to be fetched anyway, so more of them are worth it.
        if not anchor.route and part.size() <= most * _SHARE + _SHARE:
            return part.values_of(subject)
        if part.size() >= most:
            return None
        part.rows()  # fetched once, for the probe and for the query
    elif _count(part, most, ask) == most:
        return None
    steps = (Lateral(Group.of(pattern)) for pattern in anchor.route)
    found = ask(Query(Select((subject,)), Group.of(part, *steps), limit=most))
    return {row[0] for row in found} if len(found) < most else None


def _count(part: Element, most: int, ask: SideQuery) -> int:
    [(number,)] = ask(counting(part, most))
    assert isinstance(number, Literal)
    return int(number.value)


def _anchors(subject: Var, others: Sequence[Element]) -> Iterator[_Anchor]:
    """What may be selective, nearest to the subject first."""
    routes: dict[Var, list[TriplePattern]] = {subject: []}
    waiting = [subject]
    for variable in waiting:
        route = routes[variable]
        for part in sorted(others, key=lambda part: isinstance(part, TriplePattern)):
            if isinstance(part, ResultTable | Values) and variable in part.certain:
                yield _Anchor(part, route)
            elif isinstance(part, TriplePattern) and variable in (part.subject, part.object):
                far = part.object if part.subject == variable else part.subject
                if not isinstance(far, Var):
                    yield _Anchor(part, route)
                elif far not in routes and len(route) < _LONGEST_ROUTE:
                    routes[far] = [part, *route]
                    waiting.append(far)
