"""Queries and writes with every option, for `TextDataset` and for the front ends."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from pyoxigraph import DefaultGraph, Quad

from textindex import interrupts
from textindex.config import DatasetConfig
from textindex.dataset.indexed_store import IndexedStore
from textindex.errors import ParseError, TextIndexError, also, translating
from textindex.sparql import QueryResults, RequestOptions, SparqlQuery, SparqlUpdate, WhereRunner
from textindex.sparql.evaluation import read_prologue
from textindex.sparql.syntax import size_limits
from textindex.sparql.syntax.prologue import end_of_declarations
from textindex.sparql.syntax.update_parser import Modify, parse_update
from textindex.storage.changes import Change, in_steps, overlapping, stored_form
from textindex.storage.journalling.change_format import adding
from textindex.storage.read_write_lock import Release
from textindex.storage.results.callbacks import CallbackWatch
from textindex.storage.results.lazy_results import OpenResults
from textindex.terms import Graph, is_empty

_QUERYING, _UPDATING = translating("the query failed"), translating("the update failed")


class DatasetOperations:
    """Unlike a dataset's public methods, these take their arguments' types on trust."""

    def __init__(self, indexed: IndexedStore, open_results: OpenResults) -> None:
        self._indexed, self._storage, self._open_results = indexed, indexed.storage, open_results

    @property
    def config(self) -> DatasetConfig:
        return self._indexed.config

    @property
    def in_memory(self) -> bool:
        return self._storage.in_memory

    @property
    def writes(self) -> int:
        """How many transactions and changes of rules were finished since opening."""
        return self._storage.writes

    def documents(self) -> int:
        """Count the documents in the index."""
        return self._storage.reading(lambda _: self._indexed.indexer.documents())

    def query(self, text: str, options: RequestOptions) -> QueryResults:
        """Run a query. Its results are read from the store as they are asked for."""
        self._storage.check()
        watch = None
        if options.custom_functions or options.custom_aggregate_functions:
            watch = CallbackWatch()
            options = _watched(options, watch)
        with _QUERYING:
            request = SparqlQuery(self._indexed, text, options)
            if options.bindings is not None or not request.is_plain():
                # A planned query has callbacks of ours.
                return self._start(lambda: self._run_planned(request), watch or CallbackWatch())
            if watch:
                return self._start(lambda: self._run_plain(request), watch)
            return self._open_results.lend(self._run_plain(request))

    @interrupts.all_or_nothing
    def update(
        self,
        text: str,
        options: RequestOptions,
        on_change: Callable[[Change], None] | None = None,
        *,
        run_where: WhereRunner | None = None,
    ) -> None:
        """Run an update as one transaction. `on_change` hears what each of its steps asks for."""
        watch = CallbackWatch()

        def changes(request: SparqlUpdate) -> Iterator[Change]:
            for change in request.changes(run_where):
                watch.check()
                if on_change:
                    on_change(change)
                yield change

        with _UPDATING:
            try:
                request = SparqlUpdate(self._indexed, text, _watched(options, watch))
                self._indexed.write(changes(request))
            except TextIndexError as error:
                if type(error) is not TextIndexError:
                    raise
                # Such as dropping a graph that is not there, which is a RuntimeError in pyoxigraph.
                raise also(TextIndexError, RuntimeError)(*error.args) from error

    def changes_of(self, text: str, options: RequestOptions, number: int) -> Iterator[Change]:
        """Work out what one operation of an update asks for, and change nothing."""
        with _UPDATING:
            yield from SparqlUpdate(self._indexed, text, options).changes_of(number, self._indexed)

    def update_chooses_graphs(self, text: str, options: RequestOptions) -> bool:
        """Say whether an update has a USING or a WITH."""
        with _UPDATING:
            size_limits.check_characters(text)
            start = end_of_declarations(text)
            steps = parse_update(text, start, read_prologue(text[:start], options))
        return any(
            isinstance(step, Modify) and (step.using or step.with_graph) for step, _ in steps
        )

    @interrupts.all_or_nothing
    def put(self, quads: Iterable[Quad], graph: Graph | None, *, replace: bool) -> bool:
        """Write valid quads to one graph or to all, as the Graph Store Protocol does.

        Gives True if the graph is new.
        """
        store = self._storage.store
        steps = (adding(stored_form(step), graph) for step in in_steps(quads))
        first = next(steps, Change())
        named = [] if graph is None or isinstance(graph, DefaultGraph) else [graph]
        is_new = False

        def changes() -> Iterator[Change]:
            nonlocal is_new
            is_new = any(not store.contains_named_graph(name) for name in named)
            if replace:
                staying = set(first.added)
                old = store.quads_for_pattern(None, None, None, graph)
                going = in_steps(quad for quad in old if quad not in staying)
                yield from overlapping(Change(deleted=step, is_real=True) for step in going)
            yield Change(created=named)
            yield from overlapping(chain([first], steps))
            if replace and graph is None:
                yield Change(
                    dropped=[name for name in store.named_graphs() if is_empty(name, store)]
                )

        self._indexed.write(changes())
        return is_new

    @interrupts.all_or_nothing
    def remove_found(self, find: Callable[[], Iterable[Quad]]) -> None:
        """Find and remove quads in one transaction, so that no other writer comes between."""

        def changes() -> Iterator[Change]:
            yield Change(deleted=list(find()))

        self._indexed.write(changes())

    def _start(self, run: Callable[[], QueryResults], watch: CallbackWatch) -> QueryResults:
        """Start a query that calls back into Python, where Oxigraph would swallow Ctrl-C."""
        return watch.run(lambda: self._open_results.lend(run(), watch))

    def _run_planned(self, request: SparqlQuery) -> QueryResults:
        if self._indexed.has_writers:
            return self._storage.reading(request.run)
        # To signal when writers may come back in costs up to a tenth of a scan.
        return self._storage.reading(lambda _: request.run())

    def _run_plain(self, request: SparqlQuery) -> QueryResults:
        def again(release: Release) -> QueryResults:
            # Planned this time, since only then does it say when writers may come back in.
            try:
                return request.run(release)
            except ParseError:
                return request.run_plain()

        return self._storage.snapshot(request.run_plain, again)


def _watched(options: RequestOptions, watch: CallbackWatch) -> RequestOptions:
    functions, aggregates = options.custom_functions, options.custom_aggregate_functions
    if not (functions or aggregates):
        return options
    return options._replace(
        custom_functions=watch.functions(functions or {}),
        custom_aggregate_functions=watch.aggregates(aggregates or {}),
    )
