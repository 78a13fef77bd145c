"""Candidates for a time or geo function, from the index. The function itself still decides."""

from collections.abc import Collection, Sequence

from textindex.backends.protocol import MatchPage
from textindex.producers.side import covers
from textindex.query import schema, tree
from textindex.search.finder import Finder, Scope
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall
from textindex.sparql.dialects.literal_search import may_be_in
from textindex.sparql.runtime.result_tables import ResultTable, TermRow
from textindex.sparql.syntax.atoms import UNION, Iri, Var
from textindex.sparql.syntax.expressions import Expression
from textindex.sparql.syntax.graph_patterns import TriplePattern
from textindex.terms import Term, join_value, predicate_of, subject_of

# Past this many, and past this share of the indexed values, a scan is as fast.
_MANY, _SHARE = 1_000, 4


def with_candidates(
    test: Expression, site: CallSite, stored: Expression, field: str, ranges: Sequence[tree.Node]
) -> ResolvedCall:
    """The test, and the triples in the ranges if an index covers the one that binds `stored`."""
    environment = site.environment
    pattern = _indexed_pattern(site, stored, field)
    if pattern is None:
        return ResolvedCall(test)
    finder = environment.source.finder()
    query = tree.Bool(filter=tuple(ranges))
    # A range is a pass over its whole column, so a selective one is asked for only once.
    first = finder.reader.search(query, _MANY)
    many = first.total > _MANY
    if many and first.total * _SHARE > finder.reader.count(tree.Term(schema.SIDE, field)):
        return ResolvedCall(test)
    scope = environment.graphs.scope(pattern.graph)
    columns = [*map(environment.column, (pattern.subject, pattern.predicate, pattern.object))]
    table = _CandidateTable(columns, finder, query, scope, first)
    # Each row is a triple of the pattern's graph. Only several graphs side by side can repeat one.
    one_graph = (
        isinstance(scope, frozenset) and len(scope) < 2 and not isinstance(pattern.graph, Var)
    )
    same_rows = (one_graph or pattern.graph is UNION) and pattern.certain == table.certain
    return ResolvedCall(test, table, replaces=pattern if same_rows else None)


def _indexed_pattern(site: CallSite, stored: Expression, field: str) -> TriplePattern | None:
    config = site.environment.source.index_config
    predicates = config.temporal_predicates if field == schema.TIME_FIELD else config.geo_predicates
    for pattern in site.patterns_with_object(stored):
        # A variable has no IRI, so only an index of every predicate covers it.
        predicate = pattern.predicate.value if isinstance(pattern.predicate, Iri) else ""
        if pattern in (site.filtered or ()) and covers(predicates, predicate):
            return pattern
    return None


class _CandidateTable(ResultTable):
    """The triples that a query of ranges finds. `first` is the first page of them."""

    def __init__(
        self,
        columns: list[Var | Term],
        finder: Finder,
        query: tree.Node,
        scope: Scope,
        first: MatchPage,
    ) -> None:
        super().__init__(columns, by_subject=True)
        self._finder, self._query, self._scope, self._first = finder, query, scope, first

    def estimate(self) -> int:
        return self._first.total

    def fetch(self, subjects: Collection[str] | None) -> list[TermRow]:
        finder, query = self._finder, self._query
        if subjects is not None:
            query = finder.of_subjects(query, subjects, side=True)
        at_hand = subjects is None and self._first.total <= _MANY
        stored = self._first.stored if at_hand else finder.reader.scan(query)
        found = dict.fromkeys(
            (document.subject, document.values[0])
            for document in map(finder.rows.document, stored)
            if may_be_in(self._scope, document.graph)
        )
        return [
            (subject_of(subject), predicate_of(value.predicate), join_value(value.text, value.tag))
            for subject, value in found
        ]
