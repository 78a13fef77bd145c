"""A query, from its text to Oxigraph's results."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pyoxigraph import NamedNode

from textindex.config import Reasoner
from textindex.errors import ParseError
from textindex.sparql.dialects.registry import MAIN_RESOURCE, refuse_searches
from textindex.sparql.evaluation import Evaluator, plan_inferred, read_prologue
from textindex.sparql.oxigraph_gaps import gains_from_planning
from textindex.sparql.planning import passes
from textindex.sparql.planning.jena_leniency import read_as_jena
from textindex.sparql.planning.plan_cache import PlanCache
from textindex.sparql.quick_test import is_surely_plain, is_surely_simple
from textindex.sparql.runtime import syntax_errors
from textindex.sparql.runtime.data_source import DataSource
from textindex.sparql.runtime.environment import QueryEnvironment, QueryResults, WrittenQuery
from textindex.sparql.runtime.remote_access import disarmed, refuse_service
from textindex.sparql.runtime.request_options import RequestOptions
from textindex.sparql.runtime.visible_graphs import RdfDataset
from textindex.sparql.syntax import size_limits
from textindex.sparql.syntax.atoms import RepeatedPath, ReservedGraph
from textindex.sparql.syntax.lexer import Lexer
from textindex.sparql.syntax.loose_select import check_columns
from textindex.sparql.syntax.nodes import computed_once
from textindex.sparql.syntax.prologue import Prologue, end_of_declarations
from textindex.sparql.syntax.query_forms import Construct, Query
from textindex.sparql.syntax.query_parser import QueryParser
from textindex.sparql.syntax.query_shapes import shape_of
from textindex.terms import DEFAULT_GRAPH_NAMES, UNION_GRAPH

if TYPE_CHECKING:
    from textindex.sparql.paging import PagedSearch

_RESERVED_GRAPHS = frozenset(map(NamedNode, (UNION_GRAPH, *DEFAULT_GRAPH_NAMES)))


class _PreparedShape:
    """What is worked out once for all the queries of one shape."""

    def __init__(self, lexer: Lexer, prologue: Prologue) -> None:
        parser = QueryParser(lexer, prologue)
        written = parser.query()
        self.is_virtuosos_own = parser.saw_virtuoso_syntax
        self.tree = tree = passes.prepare(written)
        template = tree.form.template if isinstance(tree.form, Construct) else ()
        self.is_paged = any(pattern.predicate in MAIN_RESOURCE for pattern in template)
        names_graphs = bool(tree.dataset) or tree.holds(ReservedGraph)
        is_jenas_own = read_as_jena(written) is not written or _has_new_paths(written, tree)
        is_sparql = not (is_jenas_own or self.is_virtuosos_own)
        self.needs_planning = tree.has_calls or names_graphs or self.is_paged or not is_sparql
        self.gains_from_planning = not self.needs_planning and gains_from_planning(tree)
        self.dataset = RdfDataset.of(tree.dataset)
        self.plans = PlanCache(tree)


def _has_new_paths(written: Query, prepared: Query) -> bool:
    """Whether a `list:member` in a path was spelled out."""
    return len([*prepared.find(RepeatedPath)]) > len([*written.find(RepeatedPath)])


class _ParsedQuery(NamedTuple):
    shape: _PreparedShape
    strings: Sequence[str] = ()  # for the slots in the shape's tree


@functools.lru_cache(512)
def _prepared_shape(text: str, prologue: Prologue) -> _PreparedShape:
    return _PreparedShape(Lexer(text), prologue)


class SparqlQuery:
    """One query. If it `is_plain`, `run_plain` answers it from the store alone. `run` answers any."""

    def __init__(self, source: DataSource, text: str, options: RequestOptions) -> None:
        size_limits.check_characters(text)
        self._source, self._text, self._options = source, text, options
        self._start = end_of_declarations(text)
        self._body = text[self._start :]
        # Declarations cannot nest, and a long list of them would take long to count.
        size_limits.check_query(self._body)
        self._prologue = read_prologue(text[: self._start], options)
        # What Oxigraph is given with a plain text. `is_plain` may add to them.
        self._prefixes, self._default_graph = options.prefixes, options.default_graph

    def is_plain(self) -> bool:
        """Whether Oxigraph can take the text as it is."""
        source, options = self._source, self._options
        if options.bindings or options.viewpoint or options.selection or source.config.reasoners:
            return False
        chooses_graphs = options.default_graph is not None or options.use_default_graph_as_union
        reads_union = source.union_default_graph and not chooses_graphs
        if not is_surely_plain(self._body, self._prologue, from_matters=reads_union):
            if self._parsed.shape.needs_planning:
                return False
            self._prefixes = self._prologue.prefixes
        if undeclared := self._prologue.undeclared_in(self._body):
            self._prefixes = undeclared | (self._prefixes or {})
        is_simple = is_surely_simple(self._body) or options.substitutions
        if not is_simple and self._gains_from_planning():
            return False
        if not source.allow_service and disarmed(self._body, self._prologue):
            try:
                refuse_service(self._text, self._prologue)
            except ParseError:
                if self._parsed.shape.needs_planning:
                    return False  # the planned text is checked in its turn
                raise
        if reads_union:
            # Oxigraph would give a triple once for each graph that has it.
            graphs = None if source.config.union_has_default else source.few_graphs()
            self._default_graph = graphs
            return graphs is not None
        chosen = options.default_graphs() or ()
        return len(chosen) < 2 and _RESERVED_GRAPHS.isdisjoint(chosen)

    def run_plain(self) -> QueryResults:
        """Hand the text to Oxigraph."""
        options = self._options
        try:
            return self._source.store.query(
                self._text,
                base_iri=options.base_iri,
                prefixes=self._prefixes,
                use_default_graph_as_union=options.use_default_graph_as_union,
                default_graph=self._default_graph,  # type: ignore[arg-type]
                named_graphs=options.named_graphs,  # type: ignore[arg-type]
                substitutions=options.substitutions,
                custom_functions=options.custom_functions,
                custom_aggregate_functions=options.custom_aggregate_functions,  # type: ignore[arg-type]
            )
        except SyntaxError as error:
            refusal = syntax_errors.readable(error)
        # Our parser is more exact where it sees the fault too, and takes some of what Jena does.
        if self._parsed.shape.needs_planning:
            return self.run()
        self._check_columns()
        raise refusal

    def run(self, on_start: Callable[[], None] | None = None) -> QueryResults:
        """Plan the query and run it. The caller keeps store and index from changing meanwhile.

        It may stop doing so when `on_start` is called, which not every query does.
        """
        shape = self._parsed.shape
        if shape.is_paged:
            search = self.paged()
            return search.results(search.page(search.number, self._source.config.page_size))
        if reasoners := self._source.config.reasoners:
            return self._evaluate(functools.partial(plan_inferred, shape.tree, reasoners, on_start))
        plan = functools.partial(shape.plans.plan, on_start=on_start)
        return self._evaluate(plan, only_as_json=self._options.only_as_json)

    def paged(self, main: str | None = None) -> "PagedSearch":
        """The query as a paged search for this variable, or for the one that its template marks."""
        from textindex.sparql.paging import PagedSearch

        source, shared = self._source, self._evaluator().environment(spell_terms=True)

        def run(query: Query, inference: bool | None) -> QueryResults:
            usual = [Reasoner()] if inference or source.inference else []
            reasoners = [] if inference is False else source.config.reasoners or usual

            def plan(environment: QueryEnvironment) -> WrittenQuery:
                # The query was translated once, for all its runs.
                environment.functions |= shared.functions
                return plan_inferred(query, reasoners, None, environment)

            return self._evaluate(plan)

        declared = Prologue({}, self._options.base_iri).after(self._text[: self._start]).prefixes
        return PagedSearch(self._parsed.shape.tree, main, shared, declared, run)

    @computed_once
    def _parsed(self) -> _ParsedQuery:
        if split := shape_of(self._body):
            try:
                return _ParsedQuery(_prepared_shape(split.text, self._prologue), split.strings)
            except ParseError:
                pass  # parsed again below, so that the message shows the user's own text
        return _ParsedQuery(_PreparedShape(Lexer(self._text, self._start), self._prologue))

    def _gains_from_planning(self) -> bool:
        try:
            return self._parsed.shape.gains_from_planning
        except ParseError:
            return False  # nothing in it is ours, so Oxigraph has the last word

    def _evaluate(
        self, plan: Callable[[QueryEnvironment], WrittenQuery], *, only_as_json: bool = False
    ) -> QueryResults:
        if self._options.no_index is not None:
            refuse_searches(self._parsed.shape.tree, self._options.no_index)
        try:
            return self._evaluator().run(plan, only_as_json=only_as_json)
        except SyntaxError as error:
            if isinstance(error, ParseError):
                raise
            raise self._placed_in_own_text(error) from None

    def _evaluator(self) -> Evaluator:
        dataset, strings = self._dataset(), self._parsed.strings
        return Evaluator(self._source, self._prologue, dataset, self._options, strings)

    def _dataset(self) -> RdfDataset:
        dataset, viewpoint = self._parsed.shape.dataset, self._options.viewpoint
        if viewpoint is None:
            chosen = dataset.overridden_by(self._options)
            return chosen.within(self._options.selection, self._source.store)
        if viewpoint.alone:
            dataset = RdfDataset(named=dataset.named)
        return dataset.seen_from(viewpoint, self._source.store)

    def _check_columns(self) -> None:
        """Name the column that Oxigraph refused, if that is why it did."""
        check_columns(QueryParser(Lexer(self._text, self._start), self._prologue).query())

    def _placed_in_own_text(self, error: SyntaxError) -> ParseError:
        """The error for a planned text that Oxigraph refused. Its place there would say nothing."""
        self._check_columns()
        readable_to_oxigraph = not self._parsed.shape.is_virtuosos_own
        if readable_to_oxigraph and (own := syntax_errors.query_error(self._text, self._prologue)):
            return own
        problem = str(syntax_errors.readable(error)).rpartition(": ")[2]
        return ParseError(
            f"SPARQL: with its searches filled in, a part of the query is refused: {problem}"
        )
