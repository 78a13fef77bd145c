"""What one run of a query has to hand, and its one way to Oxigraph."""

import functools
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias, cast

from pyoxigraph import (
    Literal,
    NamedNode,
    QueryBoolean,
    QuerySolutions,
    QueryTriples,
    Variable,
)

from textindex.errors import translating
from textindex.sparql.runtime.data_source import DataSource
from textindex.sparql.runtime.remote_access import refuse_service
from textindex.sparql.runtime.request_options import RequestOptions
from textindex.sparql.runtime.visible_graphs import RdfDataset, VisibleGraphs
from textindex.sparql.syntax.atoms import Iri, Var
from textindex.sparql.syntax.expressions import Expression, FunctionCall
from textindex.sparql.syntax.graph_patterns import (
    GraphExists,
    InGraph,
    ServiceClause,
    TriplePattern,
)
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.prologue import Prologue
from textindex.sparql.syntax.query_forms import Describe, Query
from textindex.sparql.syntax.query_shapes import fill_slots
from textindex.storage.predicate_cache import PredicateCache
from textindex.storage.results.distinct_triples import DistinctTriples
from textindex.terms import TX, CustomFunction, Term, parse_term

QueryResults: TypeAlias = QuerySolutions | QueryBoolean | QueryTriples

# Functions that a planned text calls: before it reads, and for a row that lacks a hoped-for value.
START, MISSING_VALUE = Iri(TX + "start"), Iri(TX + "missingValue")


class QueryNeeds(NamedTuple):
    """What Oxigraph must be given to run a query."""

    store: bool
    describes: bool  # its triples are read from the default graph, with no pattern
    prefixes: bool  # only a SERVICE is written with prefixed names
    rehearsal: bool  # it must first be tried for rows that lack a value

    @classmethod
    def of(cls, query: Query) -> "QueryNeeds":
        store = query.holds(TriplePattern, InGraph, GraphExists, ServiceClause, Describe)
        rehearsal = any(call.function == MISSING_VALUE for call in query.find(FunctionCall))
        return cls(
            store=store,
            describes=query.holds(Describe),
            prefixes=query.holds(ServiceClause),
            rehearsal=rehearsal,
        )


class WrittenQuery(NamedTuple):
    """A planned query as text. One that is put together from kept pieces has no `tree`."""

    text: str
    needs: QueryNeeds
    tree: Query | None = None

    @classmethod
    def of(cls, query: Query) -> "WrittenQuery":
        return cls(str(query), QueryNeeds.of(query), query)


class QueryEnvironment:
    """The data, the options and the strings of one run, and the names that planning adds to it.

    With `spell_terms`, results of searches go into the text where they can, which is faster.
    """

    def __init__(
        self,
        source: DataSource,
        prologue: Prologue,
        dataset: RdfDataset,
        options: RequestOptions,
        strings: Sequence[str] = (),
        *,
        spell_terms: bool,
    ) -> None:
        self.source, self.options, self.spell_terms = source, options, spell_terms
        self.graphs = VisibleGraphs(source, dataset)
        self.functions: dict[NamedNode, CustomFunction] = {}
        # Whether a plan may look up by a variable that some rows might leave unbound.
        self.hopes_for_values = options.allow_trials
        self._prologue, self._strings = prologue, strings
        self._numbers = count()

    @property
    def predicate_cache(self) -> PredicateCache | None:
        """The cache, if lookups may be made in it. It gives each triple once, and as text."""
        if self.graphs.everything or self.graphs.merged:
            return None
        is_allowed = self.spell_terms and self.options.allow_trials
        return self.source.predicate_cache if is_allowed else None

    def new_variable(self) -> Var:
        """A hidden variable that stands nowhere yet."""
        return Var(str(next(self._numbers)), hidden=True)

    def python_call(
        self, function: CustomFunction, *arguments: Expression, name: Iri | None = None
    ) -> FunctionCall:
        """An expression by which Oxigraph calls this function. With no name, it gets a new one."""
        name = name or Iri(f"{TX}function{len(self.functions)}")
        self.functions[NamedNode(name.value)] = function
        return FunctionCall(name, arguments)

    def spelling(self, node: SyntaxNode) -> str:
        """A node's text, with the request's own strings in it."""
        return fill_slots(str(node), self._strings)

    def constant(self, node: SyntaxNode) -> Term:
        """The RDF term that a constant stands for."""
        return _parsed_term(self.spelling(node))

    def column(self, node: SyntaxNode) -> Var | Term:
        """A variable or a constant, as a `ResultTable` takes it."""
        return node if isinstance(node, Var) else self.constant(node)

    def select(self, query: WrittenQuery) -> QuerySolutions:
        """`run` for a SELECT whose rows a pass needs."""
        solutions = self.run(query)
        assert isinstance(solutions, QuerySolutions)
        return solutions

    def run(
        self,
        query: WrittenQuery,
        substitutions: dict[Variable, Term] | None = None,
        functions: Mapping[NamedNode, CustomFunction] = {},
    ) -> QueryResults:
        """Hand the query to Oxigraph. `functions` stand in for those of the same names."""
        text = fill_slots(query.text, self._strings)
        if not self.source.allow_service:
            refuse_service(text, self._prologue)
        store = self.source.store if query.needs.store else self.source.empty_store
        results = store.query(
            text,
            base_iri=self._prologue.base,
            prefixes=self._prologue.prefixes_for(text) if query.needs.prefixes else None,
            use_default_graph_as_union=self.graphs.everything or self.graphs.merges_store,
            default_graph=self.graphs.default,  # type: ignore[arg-type]
            named_graphs=self.graphs.named,  # type: ignore[arg-type]
            substitutions=substitutions or None,
            custom_functions={
                **(self.options.custom_functions or {}),
                **self.functions,
                **functions,
            },
            custom_aggregate_functions=self.options.custom_aggregate_functions,  # type: ignore[arg-type]
        )
        if query.needs.describes and (self.graphs.merged or self.graphs.default_repeats):
            return cast(QueryTriples, DistinctTriples(cast(QueryTriples, results)))
        return results


@functools.lru_cache(1024)
def _parsed_term(text: str) -> Term:
    is_short_string = text[0] == text[-1] in "'\"" and text[1:3] != text[0] * 2
    if is_short_string and "\\" not in text and text.isprintable():
        return Literal(text[1:-1])
    with translating(f"cannot read {text[:100]}"):
        return parse_term(text)
