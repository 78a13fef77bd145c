"""pyoxigraph's `Store`, method for method, with every write reaching the index."""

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
from textindex.dataset.indexed_store import IndexedStore
from textindex.dataset.operations import DatasetOperations
from textindex.errors import storing, translating
from textindex.files import File, Input, PathLike
from textindex.formats import write_rdf_xml
from textindex.sparql import QueryResults, RequestOptions
from textindex.storage.changes import Change, emptied, stored_form
from textindex.storage.results.callbacks import Aggregates, Functions
from textindex.storage.results.lazy_results import OpenResults
from textindex.storage.results.outputs import Output, asks_for, write_to
from textindex.storage.state_files import StoreState
from textindex.terms import Graph, Subject, Term

T = TypeVar("T")

_NO_OPTIONS = RequestOptions()
_READING = storing("cannot read the store")
_in_batches = interrupts.saying(interrupts.PARTLY_MADE)


class StoreMethods:
    """The half of `TextDataset` that stands in for a store."""

    _indexed: IndexedStore
    _operations: DatasetOperations
    _open_results: OpenResults

    @interrupts.all_or_nothing
    def add(self, quad: Quad) -> None:
        require("quad", quad, Quad)
        self._indexed.write([Change(added=stored_form([quad]))])

    @interrupts.all_or_nothing
    def extend(self, quads: Iterable[Quad]) -> None:
        """Add all of the quads, or none."""
        self._indexed.write([Change(added=stored_form(only_quads(quads)))])

    @_in_batches
    def bulk_extend(self, quads: Iterable[Quad]) -> None:
        """Add the quads in batches, each a transaction of its own."""
        self._indexed.storage.check()
        quads = iter(quads)
        while batch := list(islice(quads, loading.QUADS_IN_A_TRANSACTION)):
            self.extend(batch)

    @interrupts.all_or_nothing
    def remove(self, quad: Quad) -> None:
        require("quad", quad, Quad)
        self._indexed.write([Change(deleted=stored_form([quad]))])

    @interrupts.all_or_nothing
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
        file = File(input, format, path, base_iri)
        loading.load(self._indexed, file, to_graph, lenient=lenient, bulk=False)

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
        """`load` in batches, between which readers get in, once the whole file has parsed."""
        file = File(input, format, path, base_iri)
        loading.load(self._indexed, file, to_graph, lenient=lenient, bulk=True)

    @interrupts.all_or_nothing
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
        options = RequestOptions(
            base_iri=base_iri,
            prefixes=prefixes,
            custom_functions=custom_functions,
            custom_aggregate_functions=custom_aggregate_functions,
        )
        check_options(options._asdict())
        self._operations.update(update, options)

    @interrupts.all_or_nothing
    def add_graph(self, graph_name: Graph) -> None:
        require("graph_name", graph_name, Graph)
        self._indexed.write(
            [Change(created=[] if isinstance(graph_name, DefaultGraph) else [graph_name])]
        )

    def clear_graph(self, graph_name: Graph) -> None:
        self._empty(graph_name, drop=False)

    def remove_graph(self, graph_name: Graph) -> None:
        self._empty(graph_name, drop=True)

    def clear(self) -> None:
        self._operations.update("DROP ALL", _NO_OPTIONS)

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
        return self._operations.query(query, RequestOptions(**options) if options else _NO_OPTIONS)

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
        with self._indexed.storage.writing(), translating("cannot dump the store"):
            if from_graph is None or not asks_for(RdfFormat.RDF_XML, output, format):
                return self._indexed.store.dump(output, format, **options)
            # Oxigraph's own RDF/XML changes some values.
            check_options(options)
            triples = (quad.triple for quad in self.quads_for_pattern(None, None, None, from_graph))
            return write_to(output, lambda file: write_rdf_xml(triples, file, prefixes=prefixes))

    def backup(self, target_directory: PathLike) -> None:
        """A consistent copy of the store and its rules. `textindexer` gives the copy an index."""
        indexed = self._indexed
        with indexed.storage.writing(), storing(f"cannot back up to {target_directory}"):
            indexed.storage.finish_undo()
            indexed.store.backup(target_directory)
            StoreState(rules=indexed.storage.state.rules).write(Path(target_directory))

    def flush(self) -> None:
        """Put every write so far on the disk."""
        with self._indexed.storage.writing(), storing("cannot flush the store"):
            self._indexed.store.flush()

    def optimize(self) -> None:
        with self._indexed.storage.writing(), storing("cannot optimize the store"):
            self._indexed.store.optimize()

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

    @interrupts.all_or_nothing
    def _empty(self, graph: Graph, *, drop: bool) -> None:
        require("graph_name", graph, Graph)
        self._indexed.write(emptied(self._indexed.store, [graph], drop=drop))

    def _read(self, read: Callable[[Store], T]) -> T:
        indexed = self._indexed
        with _READING:
            return indexed.storage.snapshot(lambda: read(indexed.store))

    def _lend(self, read: Callable[[Store], Iterator[T]]) -> Iterator[T]:
        return self._read(lambda store: self._open_results.lend(read(store)))
