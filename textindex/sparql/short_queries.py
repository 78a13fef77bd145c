"""Telling, before Oxigraph starts on a query, that it is sure to end soon.

Each part of the query gets a bound on its rows, by a look at the store. No order of joins makes
more rows than the product of those bounds. Whatever is in doubt counts as long.
"""

from collections.abc import Collection, Mapping
from itertools import islice
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from pyoxigraph import BlankNode, NamedNode, Quad, Store

from textindex.errors import TextIndexError
from textindex.sparql.evaluation import read_prologue
from textindex.sparql.runtime.request_options import RequestOptions
from textindex.sparql.syntax.atoms import BareLiteral, Blank, Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import (
    Aggregate,
    BuiltIn,
    DialectCall,
    Exists,
    FunctionCall,
    Unary,
)
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    Group,
    InGraph,
    Lateral,
    LeftJoin,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.lexer import Lexer
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.prologue import end_of_declarations
from textindex.sparql.syntax.query_forms import Ask, Describe, Query, Select
from textindex.sparql.syntax.query_parser import QueryParser
from textindex.terms import Term, parse_term

MOST_ROWS = 1000
_LONGEST_TEXT = 20_000
# Oxigraph's parser takes twice as long for each call inside another.
_MOST_CALLS = 8
# These can make a long string of a short one, or take long over one.
_COSTLY = {"CONCAT", "ENCODE_FOR_URI", "GROUP_CONCAT", "REGEX", "REPLACE"}

# Variables that are sure to be bound, each with all the values that it may have.
_Known: TypeAlias = Mapping[Var, Collection[Term]]


class _Bound(NamedTuple):
    """The most rows that a part gives for each row before it."""

    rows: int
    known: _Known = MappingProxyType({})


class _MayBeLong(Exception):
    pass


def is_sure_to_be_short(text: str, store: Store, options: RequestOptions) -> bool:
    """Whether Oxigraph answers this plain SPARQL within `MOST_ROWS` rows at each step."""
    if len(text) > _LONGEST_TEXT:
        return False
    try:
        start = end_of_declarations(text)
        query = QueryParser(Lexer(text, start), read_prologue(text[:start], options)).query()
        if len(query.dataset) > 1 or not _has_cheap_expressions(query):
            return False
        if not _stops_early(query):
            _Probe(store).bound(query, {})
    except (_MayBeLong, TextIndexError, SyntaxError, ValueError):
        return False
    return True


def _has_cheap_expressions(query: Query) -> bool:
    # The planner's signal that a query has started is a call with no arguments.
    if query.holds(Exists, Describe, DialectCall) or any(
        call.arguments for call in query.find(FunctionCall)
    ):
        return False
    names = [call.name.upper() for call in query.find(BuiltIn)]
    names += [call.name.upper() for call in query.find(Aggregate)]
    return len(names) + len([*query.find(Unary)]) <= _MOST_CALLS and _COSTLY.isdisjoint(names)


def _stops_early(query: Query) -> bool:
    """Whether it takes only the first few matches of a single pattern."""
    match query.form:
        case Ask():
            wanted: int | None = 1
        case Select(distinct=False, reduced=False):
            wanted = query.limit
        case _:
            return False
    if wanted is None or wanted + (query.offset or 0) > MOST_ROWS:
        return False
    if query.group_by or query.having or query.order_by or query.values or query.holds(Aggregate):
        return False
    match query.where.elements:
        case [TriplePattern(Var() | Iri() as one, Var() | Iri() as two, Var() | Iri() as three)]:
            return len({one, two, three}) == 3
    return False


class _Probe:
    """Bounds the parts of one query. Raises `_MayBeLong` as soon as one has too many rows."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._quads_left = 4 * MOST_ROWS

    def bound(self, part: Element, given: _Known) -> _Bound:
        """Bound a part that runs with the variables of `given` bound."""
        match part:
            case TriplePattern():
                return self._pattern(part, given)
            case Values():
                return _values(part)
            case Group():
                return self._group(part, given)
            case Lateral(group):
                return self._group(group, given)
            case Filter() | Bind():
                return _Bound(1)
            case LeftJoin(group):
                return _Bound(self._group(group, given).rows)
            case Union(branches):
                return _Bound(sum(self._group(branch, given).rows for branch in branches))
            case InGraph(name, group):
                inside = self._group(group, given)
                if isinstance(name, Var) and name not in given and not _starts_with_pattern(group):
                    # With no pattern to bind its name, the group runs for every graph.
                    graphs = len([*islice(self._store.named_graphs(), MOST_ROWS + 1)])
                    return _Bound(_checked(inside.rows * graphs), inside.known)
                return inside
            case Query():
                rows, known = self._group(part.where, {})
                rows = _checked(rows * len(part.values.rows) if part.values else rows)
                keeps_all = isinstance(part.form, Select) and not part.form.projection
                return _Bound(rows, known) if keeps_all else _Bound(rows)
        raise _MayBeLong

    def _group(self, group: Group, given: _Known) -> _Bound:
        """Only LATERAL is sure to run with the values of the parts before it."""
        rows, known = 1, dict(given)
        for part in group.elements:
            found = self.bound(part, known if isinstance(part, Lateral) else given)
            rows = _checked(rows * max(found.rows, 1))
            known = {**found.known, **known}
        return _Bound(rows, known)

    def _pattern(self, pattern: TriplePattern, given: _Known) -> _Bound:
        nodes = (pattern.subject, pattern.predicate, pattern.object)
        constants = [None if isinstance(node, Var | Blank) else _term(node) for node in nodes]
        lookups = [constants]
        for place in (0, 2):
            if isinstance(node := nodes[place], Var) and node in given:
                before, after = constants[:place], constants[place + 1 :]
                lookups = [[*before, value, *after] for value in given[node]]
                break
        matches = [self._matches(*lookup) for lookup in lookups]
        quads: list[Any] = [quad for some in matches for quad in some]
        known = {
            node: {quad[place] for quad in quads}
            for place, node in enumerate(nodes)
            if isinstance(node, Var)
        }
        if isinstance(pattern.graph, Var):
            known[pattern.graph] = {quad.graph_name for quad in quads}
        return _Bound(max(map(len, matches), default=0), known)

    def _matches(
        self, subject: Term | None, predicate: Term | None, value: Term | None
    ) -> list[Quad]:
        """The matches in all graphs."""
        if not isinstance(subject, NamedNode | BlankNode | None):
            return []
        assert isinstance(predicate, NamedNode | None)
        most = min(MOST_ROWS, self._quads_left)
        quads = [*islice(self._store.quads_for_pattern(subject, predicate, value), most + 1)]
        self._quads_left -= len(quads) + 1
        if len(quads) > most or self._quads_left < 0:
            raise _MayBeLong
        return quads


def _starts_with_pattern(group: Group) -> bool:
    return bool(group.elements) and isinstance(group.elements[0], TriplePattern)


def _values(table: Values) -> _Bound:
    known = {}
    for place, variable in enumerate(table.variables):
        column = [row[place] for row in table.rows]
        iris = [cell for cell in column if type(cell) is Iri]
        if len(iris) == len(column):
            known[variable] = {NamedNode(iri.value) for iri in iris}
    return _Bound(len(table.rows), known)


def _term(node: SyntaxNode) -> Term:
    if type(node) not in (Iri, StringLiteral, BareLiteral):
        raise _MayBeLong
    return parse_term(str(node))


def _checked(rows: int) -> int:
    if rows > MOST_ROWS:
        raise _MayBeLong
    return rows
