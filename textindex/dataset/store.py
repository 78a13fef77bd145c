"""pyoxigraph's `Store`, method for method, with every write going through the hook."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pyoxigraph import (
    DefaultGraph,
    NamedNode,
    Quad,
    RdfFormat,
    Store,
    Triple,
    Variable,
)

from textindex import interrupts
from textindex.dataset import loading
from textindex.dataset.arguments import (
    check_options,
    check_sparql,
    check_types,
    only_quads,
    query_options,
    require,
)
from textindex.dataset.callbacks import Aggregates, CallbackWatch, Functions
from textindex.dataset.changes import stored_form
from textindex.dataset.core import Core
from textindex.dataset.outputs import Output, asks_for, write_to
from textindex.dataset.results import Loans
from textindex.dataset.state import StoreState
from textindex.errors import ParseError, TextIndexError, also, storing, translating
from textindex.files import Input, PathLike
from textindex.formats import write_rdf_xml
from textindex.sparql import QueryResults, RequestOptions, SparqlQuery, SparqlUpdate
from textindex.sparql.update import Change, emptied
from textindex.terms import Graph, Subject, Term, placed

T = TypeVar("T")

_NO_OPTIONS = RequestOptions()
_QUERYING, _READING = translating("the query failed"), storing("cannot read the store")
_all_or_nothing = interrupts.saying(interrupts.MADE)
_in_batches = interrupts.saying(interrupts.PARTLY_MADE)


class HookedStore:
    _core: Core
    _loans: Loans

    @_all_or_nothing
    def add(self, quad: Quad) -> None:
        require("quad", quad, Quad)
        self._core.write([Change(added=stored_form([quad]))])

    @_all_or_nothing
    def extend(self, quads: Iterable[Quad]) -> None:
        """Add all of the quads, or none."""
        self._core.write([Change(added=stored_form(only_quads(quads)))])

    @_in_batches
    def bulk_extend(self, quads: Iterable[Quad]) -> None:
        """Add the quads in batches, each a transaction of its own."""
        self._core.check()
        quads = iter(quads)
        while batch := list(islice(quads, loading.QUADS_IN_A_TRANSACTION)):
            self.extend(batch)

    @_all_or_nothing
    def remove(self, quad: Quad) -> None:
        require("quad", quad, Quad)
        self._core.write([Change(deleted=stored_form([quad]))])

    @_all_or_nothing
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

    @_in_batches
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
        """`load` in bounded memory. It writes in batches, once the whole file has parsed."""
        loading.load(self._core, (input, format, path, base_iri), to_graph, lenient, bulk=True)

    @_all_or_nothing
    def update(
        self,
        update: str,
        *,
        base_iri: str | None = None,
        prefixes: dict[str, str] | None = None,
        custom_functions: Functions | None = None,
        custom_aggregate_functions: Aggregates | None = None,
    ) -> None:
        """Run a SPARQL Update request as one transaction."""
        check_sparql("update", update)
        options = {
            "base_iri": base_iri,
            "prefixes": prefixes,
            "custom_functions": custom_functions,
            "custom_aggregate_functions": custom_aggregate_functions,
        }
        check_options(options)
        self._update(update, on_change=None, **options)

    @_all_or_nothing
    def add_graph(self, graph_name: Graph) -> None:
        require("graph_name", graph_name, Graph)
        self._core.write(
            [Change(created=[] if isinstance(graph_name, DefaultGraph) else [graph_name])]
        )

    def clear_graph(self, graph_name: Graph) -> None:
        self._empty(graph_name, drop=False)

    def remove_graph(self, graph_name: Graph) -> None:
        self._empty(graph_name, drop=True)

    def clear(self) -> None:
        self._update("DROP ALL")

    def query(
        self,
        query: str,
        *,
        base_iri: str | None = None,
        prefixes: dict[str, str] | None = None,
        use_default_graph_as_union: bool = False,
        default_graph: Graph | Iterable[Graph] | None = None,
        named_graphs: Iterable[Subject] | None = None,
        substitutions: dict[Variable, Term] | None = None,
        custom_functions: Functions | None = None,
        custom_aggregate_functions: Aggregates | None = None,
    ) -> QueryResults:
        """Run a SPARQL query. Its results are read from the store as they are asked for."""
        self._core.check()
        check_sparql("query", query)
        given = {
            "base_iri": base_iri,
            "prefixes": prefixes,
            "use_default_graph_as_union": use_default_graph_as_union,
            "default_graph": default_graph,
            "named_graphs": named_graphs,
            "substitutions": substitutions,
            "custom_functions": custom_functions,
            "custom_aggregate_functions": custom_aggregate_functions,
        }
        options: dict[str, Any] = query_options(given)
        custom = custom_functions or custom_aggregate_functions
        watch = CallbackWatch() if custom else None
        if watch:
            options = watch.watched(options)
        chosen = RequestOptions(**options) if options else _NO_OPTIONS
        with _QUERYING:
            request = SparqlQuery(self._core, query, chosen)
            if not request.is_plain():
                # A rewritten query has callbacks of ours.
                return self._watched(lambda: self._searching(request.run), watch or CallbackWatch())
            if watch:
                return self._watched(lambda: self._plain(request), watch)
            results: QueryResults = self._loans.lend(self._plain(request))
            return results

    def quads_for_pattern(
        self,
        subject: Subject | Triple | None,
        predicate: NamedNode | None,
        object: Term | None,
        graph_name: Graph | None = None,
    ) -> Iterator[Quad]:
        return self._lend(
            lambda store: store.quads_for_pattern(subject, predicate, object, graph_name)
        )

    def named_graphs(self) -> Iterator[Subject]:
        return self._lend(lambda store: store.named_graphs())

    def contains_named_graph(self, graph_name: Graph) -> bool:
        return self._read(lambda store: store.contains_named_graph(graph_name))

    def dump(
        self,
        output: Output = None,
        format: RdfFormat | None = None,
        *,
        from_graph: Graph | None = None,
        prefixes: dict[str, str] | None = None,
        base_iri: str | None = None,
    ) -> bytes | None:
        """Write the data out. Writers wait meanwhile."""
        options: dict[str, Any] = {
            "from_graph": from_graph,
            "prefixes": prefixes,
            "base_iri": base_iri,
        }
        check_types(options)
        with self._core.writing(), translating("cannot dump the store"):
            if from_graph is None or not asks_for(RdfFormat.RDF_XML, output, format):
                return self._core.store.dump(output, format, **options)
            # Oxigraph's own RDF/XML changes some values.
            check_options(options)
            triples = (quad.triple for quad in self.quads_for_pattern(None, None, None, from_graph))
            return write_to(output, lambda file: write_rdf_xml(triples, file, prefixes=prefixes))

    def backup(self, target_directory: PathLike) -> None:
        """A consistent copy of the store and its rules. `textindexer` gives the copy an index."""
        core = self._core
        with core.writing(), storing(f"cannot back up to {target_directory}"):
            core.storage.finish_undo()
            core.store.backup(target_directory)
            StoreState(rules=core.storage.state.rules).write(Path(target_directory))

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

    def __str__(self) -> str:
        return self._read(str)

    def __len__(self) -> int:
        return self._read(len)

    def __bool__(self) -> bool:
        return self._read(bool)

    @_all_or_nothing
    def _empty(self, graph: Graph, *, drop: bool) -> None:
        require("graph_name", graph, Graph)
        # A generator, so that the quads are listed inside the transaction.
        self._core.write(emptied(self._core.store, [each], drop=drop) for each in [graph])

    def _read(self, read: Callable[[Store], T]) -> T:
        core = self._core
        with _READING:
            return core.storage.snapshot(lambda: read(core.store))

    def _lend(self, read: Callable[[Store], Iterator[T]]) -> Iterator[T]:
        results: Iterator[T] = self._read(lambda store: self._loans.lend(read(store)))
        return results

    def _searching(self, search: Callable[[Callable[[], None]], T]) -> T:
        """With writers kept out, store and index agree. `search` is given the way out, to leave early."""
        return self._core.storage.reading(search)

    def _bound_query(self, text: str, bindings: dict[str, Any], options: dict[str, Any]) -> Any:
        """As rdflib's `initBindings`: unlike `substitutions`, they need not be projected."""
        self._core.check()
        with _QUERYING:
            request = SparqlQuery(self._core, text, RequestOptions(bindings=bindings, **options))
            return self._watched(lambda: self._searching(request.run), CallbackWatch())

    def _watched(self, run: Callable[[], QueryResults], watch: CallbackWatch) -> QueryResults:
        """Start a query that calls back into Python, where Oxigraph would swallow Ctrl-C."""
        results: QueryResults = watch.run(lambda: self._loans.lend(run(), watch))
        return results

    def _plain(self, request: SparqlQuery) -> QueryResults:
        def again(leave: Callable[[], None]) -> QueryResults:
            try:
                return request.run(leave)
            except ParseError:
                return request.run_plain()

        return self._core.storage.snapshot(request.run_plain, again)

    @_all_or_nothing
    def _update(
        self, text: str, on_change: Callable[[Change], None] | None = None, **given: Any
    ) -> None:
        """Run an update with the fields of `RequestOptions`. `on_change` hears each change."""
        core, watch = self._core, CallbackWatch()
        options: dict[str, Any] = watch.watched(given)

        def changes(request: SparqlUpdate) -> Iterator[Change]:
            for change in request.changes():
                watch.check()
                if on_change:
                    on_change(change)
                yield change

        with translating("the update failed"):
            try:
                core.write(changes(SparqlUpdate(core, text, RequestOptions(**options))))
            except TextIndexError as error:
                if type(error) is not TextIndexError:
                    raise
                # Such as dropping a graph that is not there, which is a RuntimeError in pyoxigraph.
                raise also(TextIndexError, RuntimeError)(*error.args) from error

    @_all_or_nothing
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
            graphs = list(core.store.named_graphs()) if replace and graph is None else []
            yield Change(old, [name for name in graphs if name not in kept], named, added)

        core.write(changes())
        return any(new)
