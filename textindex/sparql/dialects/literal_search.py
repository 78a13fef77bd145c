"""Searches that match single literals, whichever producer made the documents.

Virtuoso's and Rya's searches are of this kind.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from textindex.config import FieldType
from textindex.entity import Value
from textindex.errors import ParseError, warn
from textindex.query import schema, tree
from textindex.query.match import Matcher
from textindex.query.relax import relax, widen
from textindex.query.resolve import Resolver
from textindex.search.finder import Finder, Graphs, Scope
from textindex.search.ranking.single_values import SingleValueScorer
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, boolean
from textindex.sparql.runtime.result_tables import ResultTable, TermRow
from textindex.sparql.syntax.atoms import TRUE, Constant, Iri, Var
from textindex.sparql.syntax.expressions import Expression
from textindex.sparql.syntax.graph_patterns import TriplePattern, certain_in
from textindex.terms import DEFAULT_GRAPH, Term, join_value, key_of, predicate_of, subject_of

# One search string's query on each field.
FieldQueries: TypeAlias = dict[str, tree.Node]


class Scoring(NamedTuple):
    """What a query wants of the scores, which are whole numbers from 1."""

    variable: Var | None = None
    least: float = 0


_UNSCORED = Scoring()


class _MatchedValue(NamedTuple):
    score: float
    subject: str
    graph: str
    value: Value


class LiteralSearch:
    """Finds the indexed literals that an expression can take.

    `pattern` is the triple that binds it, if there is one. A match is a row of that triple's
    subject and predicate, its graph if that is a variable, and the literal.
    """

    def __init__(
        self, site: CallSite, literal: Expression, parse: Callable[[str], tree.Node]
    ) -> None:
        self._site, self._literal, self._parse = site, literal, parse
        self._finder = finder = site.environment.source.finder()
        patterns = site.patterns_with_object(literal)
        indexed = [pattern for pattern in patterns if _text_fields(finder, pattern)]
        self.pattern = pattern = next(iter(indexed or patterns), None)
        self.fields = _text_fields(finder, pattern)
        if not self.fields:
            what = f"{pattern.predicate} is not" if pattern else "no text is"
            warn(f"the search finds nothing, because {what} indexed")
        self._scope = site.environment.graphs.scope(pattern.graph) if pattern else Graphs.ALL
        self._by_graph = pattern is not None and isinstance(pattern.graph, Var)
        triple = (pattern.subject, pattern.predicate, pattern.graph) if pattern else ()
        before_literal = triple if self._by_graph else triple[:2]
        self._row = [*(term for term in before_literal if isinstance(term, Expression)), literal]

    def as_table(self, search: Expression, scoring: Scoring = _UNSCORED) -> ResultTable:
        """The matches. A `search` that is a variable gets a column too, and so does the score."""
        columns = [*map(self._site.environment.column, self._row)]
        search_variable = search if isinstance(search, Var) else None
        return _LiteralTable(self, self._queries(search), columns, search_variable, scoring)

    def as_condition(self, search: Expression) -> ResolvedCall:
        """A table to join where that means the same, or else a test of each row."""
        if isinstance(search, Constant) and self._filters_its_binder():
            return ResolvedCall(TRUE, self.as_table(search))
        found = {
            (*row, text)
            for text, queries in self._queries(search).items()
            for row in self.matches(queries, None)
        }
        environment = self._site.environment
        test = environment.python_call(lambda *row: boolean(row in found), *self._row, search)
        return ResolvedCall(test)

    def matches(
        self, queries: FieldQueries, subjects: Collection[str] | None, *, own_scores: bool = False
    ) -> dict[TermRow, float]:
        """Each match among all subjects or among these, with its document's score or its own."""
        found: dict[TermRow, float] = {}
        for field, query in queries.items():
            matched = self._matched_values(field, query, subjects, own_scores=own_scores)
            for score, subject, graph, value in matched:
                row: TermRow = (join_value(value.text, value.tag),)
                if self.pattern:
                    row = (subject_of(subject), predicate_of(value.predicate), *row)
                for placed in self._in_graphs(row, graph) if self._by_graph else [row]:
                    found[placed] = max(score, found.get(placed, 0))
        return found

    def estimate(self, queries: FieldQueries) -> int:
        """About how many matches there are."""
        return sum(self._finder.reader.count(widen(query)) for query in queries.values())

    def _filters_its_binder(self) -> bool:
        parts = self._site.filtered
        if parts is None:
            return False
        return self.pattern in parts if self.pattern else self._literal in certain_in(parts)

    def _queries(self, search: Expression) -> dict[Term, FieldQueries]:
        """The queries for each string that the search can be."""
        if isinstance(search, Constant):
            rows: list[TermRow] = [(self._site.environment.constant(search),)]
        else:
            rows = self._site.values_of([search])
        queries: dict[Term, FieldQueries] = {}
        for (text,) in rows:
            if not isinstance(text, Literal):
                raise ParseError(f"the search must be a string, and it is {text or 'unbound'}")
            parsed = self._parse(text.value)
            queries[text] = {
                name: Resolver(self._finder.schema, [name]).resolve(parsed) for name in self.fields
            }
        return queries

    def _matched_values(
        self, field: str, query: tree.Node, subjects: Collection[str] | None, *, own_scores: bool
    ) -> Iterator[_MatchedValue]:
        finder, narrowed = self._finder, query
        if subjects is not None:
            narrowed = finder.of_subjects(query, subjects, side=field == schema.RULE_FIELD)
        index_is_exact = relax(query, one_value=True) == (widen(query), True)
        scorer = SingleValueScorer(query, finder.rows, finder.statistics) if own_scores else None
        for score, stored in finder.candidates(finder.in_scope(narrowed, self._scope)):
            document = finder.rows.document(stored)
            if not may_be_in(self._scope, document.graph):
                continue
            places = [at for at, value in enumerate(document.values) if value.field == field]
            if not (index_is_exact and len(places) == 1):
                matcher = Matcher(finder.schema, document)
                places = [at for at in places if matcher.holds(query, at)]
            scores = scorer.scores(stored, places) if scorer else [score] * len(places)
            for at, value_score in zip(places, scores, strict=True):
                if (value := document.values[at]).predicate:
                    yield _MatchedValue(value_score, document.subject, document.graph, value)

    def _in_graphs(self, triple: TermRow, graph: str) -> list[TermRow]:
        """A row for each named graph that has the triple. A document may not say which those are."""
        graphs = [graph]
        if not graph:
            quads = self._site.environment.source.store.quads_for_pattern(*triple)  # type: ignore[arg-type]
            graphs = [key_of(quad.graph_name) for quad in quads]
        subject, predicate, literal = triple
        named = (subject_of(name) for name in graphs if name != DEFAULT_GRAPH)
        return [(subject, predicate, name, literal) for name in named]


class _LiteralTable(ResultTable):
    def __init__(
        self,
        literals: LiteralSearch,
        queries: dict[Term, FieldQueries],
        columns: list[Var | Term],
        search: Var | None,
        scoring: Scoring,
    ) -> None:
        self._literals, self._queries = literals, queries
        self._search, self._scoring = search, scoring
        more = [variable for variable in (search, scoring.variable) if variable]
        super().__init__([*columns, *more], by_subject=literals.pattern is not None)

    def fetch(self, subjects: Collection[str] | None) -> list[TermRow]:
        rows, scoring = [], self._scoring
        for text, queries in self._queries.items():
            matches = self._literals.matches(queries, subjects, own_scores=scoring != _UNSCORED)
            for row, score in matches.items():
                whole_score = max(1, round(score * 100))
                if whole_score < scoring.least:
                    continue
                if self._search:
                    row = (*row, text)
                if scoring.variable:
                    row = (*row, Literal(whole_score))
                rows.append(row)
        return rows

    def estimate(self) -> int:
        return sum(map(self._literals.estimate, self._queries.values()))


def may_be_in(scope: Scope, graph: str) -> bool:
    """Whether a document's graph fits. One that spans the graphs does: its triple settles it."""
    if scope is Graphs.ALL or not graph:
        return True
    return graph != DEFAULT_GRAPH if scope is Graphs.NAMED else graph in scope


def _text_fields(finder: Finder, pattern: TriplePattern | None) -> list[str]:
    """The fields in which the pattern's objects may be."""
    columns = finder.schema
    predicate = pattern.predicate.value if pattern and isinstance(pattern.predicate, Iri) else None
    fields = columns.by_predicate.get(predicate, []) if predicate else columns.fields.values()
    names = [field.name for field in fields if field.type is FieldType.TEXT and field.indexed]
    rules = columns.config.rules
    if any(not predicate or rule.predicate in (None, predicate) for rule in rules):
        names.append(schema.RULE_FIELD)
    return names
