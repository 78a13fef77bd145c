"""pyoxigraph's `Store`, method for method, with every write going through the hook."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeVar

from pyoxigraph import (
    DefaultGraph,
    Quad,
    QueryBoolean,
    QuerySolutions,
    QueryTriples,
    RdfFormat,
    Store,
)

from textindex.dataset import loading
from textindex.dataset.core import Core
from textindex.dataset.results import Loans
from textindex.dataset.state import StoreState
from textindex.dataset.transaction import stored_form
from textindex.errors import ParseError, TextIndexError, storing, translating
from textindex.files import Input, PathLike
from textindex.sparql import update
from textindex.sparql.query import Request
from textindex.sparql.update import Change
from textindex.terms import Graph, Subject, placed

T = TypeVar("T")

_QUERY_OPTIONS = {
    *("base_iri", "prefixes", "custom_functions", "custom_aggregate_functions"),
    *("use_default_graph_as_union", "default_graph", "named_graphs", "substitutions"),
}
_QUERYING, _READING = translating("the query failed"), storing("cannot read the store")


class HookedStore:
    _core: Core
    _loans: Loans

    def add(self, quad: Quad) -> None:
        self.extend([quad])

    def extend(self, quads: Iterable[Quad]) -> None:
        """Add all of the quads, or none."""
        self._core.write([Change(added=stored_form(quads))])

    def bulk_extend(self, quads: Iterable[Quad]) -> None:
        """Add the quads in batches, each a transaction of its own."""
        quads = iter(quads)
        while batch := list(islice(quads, loading.QUADS_IN_A_TRANSACTION)):
            self.extend(batch)

    def remove(self, quad: Quad) -> None:
        self._core.write([Change(deleted=stored_form([quad]))])

    def load(
        self,
        input: Input | None = None,
        format: RdfFormat | None = None,
        *,
        path: PathLike | None = None,
        base_iri: str | None = None,
        to_graph: Graph | None = None,
        lenient: bool = False,
    ) -> None:
        """Load all of a file, or none. It may be packed, and in UTF-8, UTF-16 or UTF-32."""
        loading.load(self._core, (input, format, path, base_iri), to_graph, lenient, bulk=False)

    def bulk_load(
        self,
        input: Input | None = None,
        format: RdfFormat | None = None,
        *,
        path: PathLike | None = None,
        base_iri: str | None = None,
        to_graph: Graph | None = None,
        lenient: bool = False,
    ) -> None:
        """`load` in bounded memory. After an error, the batches before it may stay."""
        loading.load(self._core, (input, format, path, base_iri), to_graph, lenient, bulk=True)

    def update(
        self,
        update: str,
        *,
        base_iri: str | None = None,
        prefixes: dict[str, str] | None = None,
        custom_functions: dict[Any, Callable[..., Any]] | None = None,
        custom_aggregate_functions: dict[Any, Callable[[], Any]] | None = None,
    ) -> None:
        """Run a SPARQL Update request as one transaction."""
        self._update(
            update,
            base_iri=base_iri,
            prefixes=prefixes,
            custom_functions=custom_functions,
            custom_aggregate_functions=custom_aggregate_functions,
        )

    def add_graph(self, graph_name: Graph) -> None:
        self._core.write(
            [Change(created=[] if isinstance(graph_name, DefaultGraph) else [graph_name])]
        )

    def clear_graph(self, graph_name: Graph) -> None:
        self._core.write(update.emptied(self._core.store, [graph], False) for graph in [graph_name])

    def remove_graph(self, graph_name: Graph) -> None:
        self._core.write(update.emptied(self._core.store, [graph], True) for graph in [graph_name])

    def clear(self) -> None:
        self._update("DROP ALL")

    def query(self, query: str, **options: Any) -> QuerySolutions | QueryBoolean | QueryTriples:
        """Run a SPARQL query. The options are those of `pyoxigraph.Store.query`."""
        core = self._core
        core.check()
        if options:
            if unknown := options.keys() - _QUERY_OPTIONS:
                raise TypeError(f"query() got an unexpected keyword argument {min(unknown)!r}")
            options = {
                name: value
                for name, value in options.items()
                if value is not None and value is not False
            }
        with _QUERYING:
            request = Request(core, query, options)
            plain = request.plain_options()
            result = self._rewritten(request) if plain is None else self._plain(request, plain)
        return self._loans.lend(result)  # type: ignore[no-any-return]

    def quads_for_pattern(
        self, subject: Any, predicate: Any, object: Any, graph_name: Any = None
    ) -> Iterator[Quad]:
        quads = self._read(
            lambda store: store.quads_for_pattern(subject, predicate, object, graph_name)
        )
        return self._loans.lend(quads)  # type: ignore[no-any-return]

    def named_graphs(self) -> Iterator[Subject]:
        return self._loans.lend(self._read(lambda store: store.named_graphs()))  # type: ignore[no-any-return]

    def contains_named_graph(self, graph_name: Graph) -> bool:
        return self._read(lambda store: store.contains_named_graph(graph_name))

    def dump(
        self,
        output: IO[bytes] | PathLike | None = None,
        format: RdfFormat | None = None,
        **options: Any,
    ) -> bytes | None:
        """Write the data out. Writers wait meanwhile."""
        with self._core.writing(), translating("cannot dump the store"):
            return self._core.store.dump(output, format, **options)

    def backup(self, target_directory: PathLike) -> None:
        """A consistent copy of the store and its rules. `textindexer` gives the copy an index."""
        core = self._core
        with core.writing(), storing(f"cannot back up to {target_directory}"):
            core.store.backup(target_directory)
            StoreState(rules=core.state.rules).write(Path(target_directory))

    def flush(self) -> None:
        """Put every write so far on the disk."""
        with self._core.writing(), storing("cannot flush the store"):
            self._core.store.flush()

    def optimize(self) -> None:
        with self._core.writing(), storing("cannot optimize the store"):
            self._core.store.optimize()

    def __contains__(self, quad: Quad) -> bool:
        return self._read(lambda store: quad in store)

    def __iter__(self) -> Iterator[Quad]:
        return self.quads_for_pattern(None, None, None)

    def __len__(self) -> int:
        return self._read(len)

    def __bool__(self) -> bool:
        return self._read(bool)

    def _read(self, read: Callable[[Store], T]) -> T:
        core = self._core
        core.check()
        with _READING:
            return core.gate.snapshot(lambda: read(core.store))

    def _searching(self, search: Callable[[Callable[[], None]], T]) -> T:
        """Inside the gate, store and index agree. `search` is given the way out, to leave early."""
        self._core.check()
        leave = self._core.gate.enter()
        try:
            if self._core.closed:
                raise TextIndexError("the dataset is closed")
            return search(leave)
        finally:
            leave()

    def _bound_query(self, text: str, bindings: dict[str, Any], options: dict[str, Any]) -> Any:
        """As rdflib's `initBindings`: unlike `substitutions`, they need not be projected."""
        with _QUERYING:
            request = Request(self._core, text, {**options, "bindings": bindings})
            return self._loans.lend(self._searching(lambda leave: request.run(started=leave)))

    def _plain(self, request: Request, options: Any) -> Any:
        core = self._core

        def read() -> Any:
            return core.store.query(request.text, **options)

        def again(leave: Any) -> Any:
            try:
                return request.run(started=leave)
            except ParseError:
                return read()

        try:
            return core.gate.snapshot(read, again)
        except SyntaxError as error:
            raise request.explained(error) from None

    def _rewritten(self, request: Request) -> Any:
        if not request.is_paged():
            return self._searching(lambda leave: request.run(started=leave))
        from textindex.sparql.paging import PagedSearch

        def page(_: object) -> Any:
            search = PagedSearch(request)
            return search.triples(*search.resources(search.number, self._core.config.page_size))

        return self._searching(page)

    def _update(self, text: str, **options: Any) -> None:
        core = self._core
        with translating("the update failed"):
            try:
                parsed = update.operations(text, options)
                core.write(
                    change for each in parsed for change in update.changes(each, core, options)
                )
            except SyntaxError as error:
                if isinstance(error, TextIndexError):
                    raise
                raise update.located(text, options) from None

    def _put(self, quads: list[Quad], graph: Graph | None, replace: bool) -> bool:
        """The Graph Store Protocol's write, to one graph or to all. True if the graph is new."""
        core = self._core
        added = stored_form(quads if graph is None else placed(quads, graph))
        named = [] if graph is None or isinstance(graph, DefaultGraph) else [graph]
        new: list[bool] = []

        def changes() -> Iterator[Change]:
            new.extend(not core.store.contains_named_graph(name) for name in named)
            old = list(core.store.quads_for_pattern(None, None, None, graph)) if replace else []
            kept = {quad.graph_name for quad in added}
            graphs = core.store.named_graphs() if replace and graph is None else ()
            yield Change(old, [name for name in graphs if name not in kept], named, added)

        core.write(changes())
        return any(new)
