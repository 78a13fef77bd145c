"""rdflib's `Store` on a text dataset."""

import sys
from collections.abc import Generator, Iterable, Iterator, Mapping
from types import FrameType
from typing import TypeAlias

import pyoxigraph as ox
from rdflib import Graph, URIRef
from rdflib.events import Event
from rdflib.plugins.sparql.sparql import Query, Update
from rdflib.plugins.stores.memory import SimpleMemory
from rdflib.query import Result
from rdflib.store import VALID_STORE, Store, TripleAddedEvent, TripleRemovedEvent
from rdflib.term import Identifier, Node

from textindex import terms
from textindex.assembly import assemble
from textindex.dataset import TextDataset, operations_of
from textindex.errors import TextIndexError, also
from textindex.files import PathLike
from textindex.rdflib_store import conversion, sparql_calls
from textindex.rdflib_store.conversion import Statement
from textindex.storage.changes import Change

StatementPattern: TypeAlias = tuple[Node | None, Node | None, Node | None]

_ANY: StatementPattern = (None, None, None)
_COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
_COUNT_DISTINCT = "SELECT (COUNT(*) AS ?n) { SELECT DISTINCT * { ?s ?p ?o } }"


class TextIndexStore(Store):
    """A store that is opened on an assembler file. `dataset` is the `TextDataset` behind it.

    The base class's `add` and `remove` do nothing but send rdflib's events.
    """

    context_aware = graph_aware = True
    # rdflib's N3 parser asks for this even of a file without formulas. `add` refuses them.
    formula_aware = True

    def __init__(self, configuration: str | None = None, identifier: Identifier | None = None):
        self.identifier = identifier
        self._dataset: TextDataset | None = None
        self._prefixes = SimpleMemory()
        super().__init__(configuration, identifier)

    @property
    def dataset(self) -> TextDataset:
        if self._dataset is None:
            raise TextIndexError("the store is not open: call open() with an assembler file")
        return self._dataset

    def open(self, configuration: PathLike | tuple[str, str], create: bool = False) -> int:
        if isinstance(configuration, tuple):
            raise TextIndexError("open() takes the path of one assembler file")
        self.close()
        self._dataset = assemble(configuration)
        return VALID_STORE

    def __reduce_ex__(self, protocol: object) -> str:
        raise also(TextIndexError, TypeError)(
            "a graph on this store cannot be pickled or deep-copied: add its triples to a Graph()"
        )

    def close(self, commit_pending_transaction: bool = False) -> None:
        dataset, self._dataset = self._dataset, None
        if dataset is not None:
            dataset.close()

    def add(self, triple: Statement, context: Graph, quoted: bool = False) -> None:
        if quoted:
            raise TextIndexError(conversion.NO_FORMULAS)
        self.addN([(*triple, context)])

    def addN(self, quads: Iterable[tuple[Node, Node, Node, Graph]]) -> None:
        """Add all of the quads, or none."""
        converted = []
        for subject, predicate, value, context in quads:
            triple = subject, predicate, value
            converted.append(conversion.to_quad(triple, context))
            if self._has_listener(TripleAddedEvent):
                super().add(triple, context)
        self.dataset.extend(converted)

    def remove(self, triple: StatementPattern, context: Graph | None = None) -> None:
        operations_of(self.dataset).remove_found(lambda: self._quads(triple, context))
        if self._has_listener(TripleRemovedEvent):
            super().remove(triple, context)

    def triples(
        self, triple_pattern: StatementPattern, context: Graph | None = None
    ) -> Iterator[tuple[Statement, Iterator[Graph]]]:
        """The matches, each with its graphs. Over all graphs, a triple comes once."""
        seen: set[ox.Triple] = set()
        for quad in self._quads(triple_pattern, context):
            if context is not None:
                yield conversion.from_triple(quad), map(self._graph, [quad.graph_name])
            elif (triple := quad.triple) not in seen:
                seen.add(triple)
                yield conversion.from_triple(quad), self._graphs_with(triple)

    def __len__(self, context: Graph | None = None) -> int:
        if context is None:
            answer = self.dataset.query(_COUNT_DISTINCT, use_default_graph_as_union=True)
        else:
            answer = self.dataset.query(_COUNT, default_graph=conversion.to_graph_name(context))
        assert isinstance(answer, ox.QuerySolutions)
        return int(next(answer)["n"].value)

    def contexts(self, triple: StatementPattern | None = None) -> Generator[Graph, None, None]:
        """The graphs that have the triple, or else the named ones and a default one with triples."""
        names: list[terms.Graph]
        if triple is None or triple == _ANY:
            in_default = self.dataset.quads_for_pattern(None, None, None, ox.DefaultGraph())
            names = [] if next(in_default, None) is None else [ox.DefaultGraph()]
            names += self.dataset.named_graphs()
        else:
            names = list(dict.fromkeys(quad.graph_name for quad in self._quads(triple, None)))
        return (self._graph(name) for name in names)

    def add_graph(self, graph: Graph) -> None:
        name = conversion.to_graph_name(graph)
        # rdflib also calls this to read a graph, which must not wait for writers.
        if not self.dataset.contains_named_graph(name):
            self.dataset.add_graph(name)

    def remove_graph(self, graph: Graph) -> None:
        self.dataset.remove_graph(conversion.to_graph_name(graph))

    def query(
        self,
        query: Query | str,
        initNs: Mapping[str, object],
        initBindings: Mapping[str, Identifier],
        queryGraph: str,
        **options: object,
    ) -> Result:
        viewpoint = sparql_calls.viewpoint_of(queryGraph, self._calling_graph())
        call = sparql_calls.call_of(query, initNs, initBindings, options.get("base"), viewpoint)
        answer = operations_of(self.dataset).query(call.text, call.options)
        return sparql_calls.result_of(answer, call.text)

    def update(
        self,
        update: Update | str,
        initNs: Mapping[str, object],
        initBindings: Mapping[str, Identifier],
        queryGraph: str,
        **options: object,
    ) -> None:
        viewpoint = sparql_calls.viewpoint_of(queryGraph, self._calling_graph())
        call = sparql_calls.call_of(update, initNs, initBindings, options.get("base"), viewpoint)
        changes: list[Change] = []
        operations_of(self.dataset).update(call.text, call.options, on_change=changes.append)
        for change in changes:
            if self._has_listener(TripleRemovedEvent):
                for quad in change.deleted:
                    super().remove(conversion.from_triple(quad), self._graph(quad.graph_name))
            if self._has_listener(TripleAddedEvent):
                for quad in change.added:
                    super().add(conversion.from_triple(quad), self._graph(quad.graph_name))

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        self._prefixes.bind(prefix, namespace, override)

    def prefix(self, namespace: URIRef) -> str | None:
        return self._prefixes.prefix(namespace)

    def namespace(self, prefix: str) -> URIRef | None:
        return self._prefixes.namespace(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return self._prefixes.namespaces()

    def _quads(self, pattern: StatementPattern, context: Graph | None) -> Iterator[ox.Quad]:
        dataset = self.dataset
        try:
            subject, predicate, value = (
                None if node is None else conversion.to_term(node) for node in pattern
            )
            graph = None if context is None else conversion.to_graph_name(context)
        except TextIndexError:
            return iter(())  # what the store cannot hold matches nothing
        if isinstance(subject, ox.Literal) or isinstance(predicate, ox.Literal | ox.BlankNode):
            return iter(())
        return dataset.quads_for_pattern(subject, predicate, value, graph)

    def _graphs_with(self, triple: ox.Triple) -> Iterator[Graph]:
        for quad in self.dataset.quads_for_pattern(triple.subject, triple.predicate, triple.object):
            yield self._graph(quad.graph_name)

    def _graph(self, name: terms.Graph) -> Graph:
        # Otherwise its first use of a prefix would bind rdflib's own over the user's.
        return Graph(self, conversion.from_graph_name(name), bind_namespaces="none")

    def _calling_graph(self) -> Graph | None:
        """The graph or dataset whose `query` or `update` called ours.

        rdflib's arguments do not say which graph a union writes to, nor whether a dataset asks.
        """
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and frame.f_code.co_name in ("query", "update"):
            if isinstance(caller := frame.f_locals.get("self"), Graph):
                return caller
            frame = frame.f_back
        return None

    def _has_listener(self, kind: type[Event]) -> bool:
        """Once it has any listener, rdflib's dispatcher raises for an event that has none."""
        return kind in (self.dispatcher.get_map() or ())  # type: ignore[no-untyped-call]
