"""`list:member`, `list:index` and `list:length`.

As in Jena, a list that nothing has bound yet is any whole list, and never the tail of one.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import CallSite
from textindex.sparql.runtime.result_tables import FixedTable, TermRow
from textindex.sparql.syntax.atoms import (
    RDF_FIRST,
    RDF_NIL,
    RDF_REST,
    PatternTerm,
    RepeatedPath,
    Var,
)
from textindex.sparql.syntax.graph_patterns import (
    Element,
    GraphExists,
    Group,
    PropertyCall,
    TriplePattern,
    possible_in,
)
from textindex.sparql.syntax.query_forms import Query, Select
from textindex.terms import Term

_ANY_TAIL = RepeatedPath(RDF_REST, "*")
_NIL = NamedNode(RDF_NIL.value)


class _StoredList(NamedTuple):
    key: TermRow  # its first cell, and under `GRAPH ?g` its graph
    members: list[Term | None]


def members(call: PropertyCall, site: CallSite) -> Iterator[Element]:
    """A table of each member, in the list's order and as often as the list has it."""
    head = _head(call, "?list list:member ?member", arguments=1)
    rows = [(*key, item) for key, items in _stored_lists(head, call, site) for item in items]
    yield _table(head, call, site, rows)


def indexed_members(call: PropertyCall, site: CallSite) -> Iterator[Element]:
    """A table of each member and its place. A member that is given has only its first place."""
    head = _head(call, "?list list:index (?index ?member)", arguments=2)
    index, member = call.arguments
    first_only = _is_free(index, site) and not _is_free(member, site)
    rows = [
        (*key, Literal(at), item)
        for key, items in _stored_lists(head, call, site)
        for at, item in enumerate(items)
        if not first_only or items.index(item) == at
    ]
    yield _table(head, call, site, rows)


def lengths(call: PropertyCall, site: CallSite) -> Iterator[Element]:
    """A table of each list and its length."""
    head = _head(call, "?list list:length ?length", arguments=1)
    rows = [(*key, Literal(len(items))) for key, items in _stored_lists(head, call, site)]
    yield _table(head, call, site, rows)


def _head(call: PropertyCall, usage: str, *, arguments: int) -> PatternTerm:
    if len(call.outputs) > 1 or len(call.arguments) != arguments:
        raise ParseError(f"write the pattern as: {usage}")
    return call.outputs[0] if call.outputs else RDF_NIL


def _is_free(term: PatternTerm, site: CallSite) -> bool:
    return isinstance(term, Var) and term not in possible_in(site.before)


def _graph_column(call: PropertyCall) -> list[Var]:
    return [call.graph] if isinstance(call.graph, Var) else []


def _table(head: PatternTerm, call: PropertyCall, site: CallSite, rows: list[TermRow]) -> Element:
    columns = (head, *_graph_column(call), *call.arguments)
    return FixedTable([*map(site.environment.column, columns)], rows)


def _stored_lists(head: PatternTerm, call: PropertyCall, site: CallSite) -> Iterator[_StoredList]:
    """Read the lists that the call can be about, with one query for all their cells."""
    environment, graph = site.environment, _graph_column(call)
    start, cell, first, rest = (environment.new_variable() for _ in range(4))
    where: list[Element] = [
        TriplePattern(cell, RDF_FIRST, first, call.graph),
        TriplePattern(cell, RDF_REST, rest, call.graph),
    ]
    given: list[TermRow] = [(None,)]
    if not isinstance(head, Var):
        given = [(environment.constant(head),)]
    elif not _is_free(head, site):
        given = site.values_of([head])
    wanted = set(given)
    wants_all = (None,) in wanted
    if not wants_all:
        where[:0] = FixedTable([start], given), TriplePattern(start, _ANY_TAIL, cell, call.graph)
    form = Select((first, rest, cell, *graph), distinct=True)
    cells = {row[2:]: row[:2] for row in site.ask(Query(form, Group(tuple(where))))}
    tails = {(tail, *key[1:]) for key, (_, tail) in cells.items()}
    keys = [key for key in cells if key[:1] in wanted or (wants_all and key not in tails)]
    if (_NIL,) in wanted and graph:
        names = site.ask(Query(Select((*graph,)), Group.of(GraphExists(*graph))))
        keys += [(_NIL, *name) for name in names]
    elif (_NIL,) in wanted:
        keys.append((_NIL,))
    for key in keys:
        yield _StoredList(key, _walk(key, cells))


def _walk(key: TermRow, cells: dict[TermRow, TermRow]) -> list[Term | None]:
    """The members from this cell on. A list that runs in a circle ends where it would repeat."""
    found: dict[TermRow, Term | None] = {}
    while key in cells and key not in found:
        found[key], rest = cells[key]
        key = (rest, *key[1:])
    return list(found.values())
