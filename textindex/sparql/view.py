"""One query's view of the data: its store, its index, and the graphs that it can see."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Store

from textindex.backends.search import Finder, Graphs, Scope
from textindex.config import DatasetConfig, IndexConfig
from textindex.errors import TextIndexError
from textindex.sparql import names
from textindex.sparql.feed import Feed
from textindex.sparql.guard import refuse_service
from textindex.sparql.parser import filled
from textindex.sparql.prologue import Prologue
from textindex.sparql.tables import constant
from textindex.sparql.viewpoint import Viewpoint
from textindex.terms import DEFAULT_GRAPH, Graph, Subject, Term, graph_of, key_of

# Oxigraph looks up each term of a query in its store, which is quickest where there is none.
_EMPTY = Store()


class Source(Protocol):
    """What a dataset lends to a query."""

    store: Store
    union_default_graph: bool
    inference: bool
    allow_service: bool
    allow_load: bool

    @property
    def config(self) -> DatasetConfig: ...

    @property
    def index_config(self) -> IndexConfig: ...

    def finder(self) -> Finder: ...

    def few_graphs(self) -> list[Subject] | None:
        """The named graphs, or None if there are several."""


class Dataset(NamedTuple):
    """FROM and FROM NAMED. None leaves the store's own."""

    default: Sequence[Graph] | None = None
    named: Sequence[Subject] | None = None
    everything: bool = False  # pyoxigraph's `use_default_graph_as_union`
    merge: bool = (
        False  # the default graph has each triple once: of `default`, or else of all graphs
    )

    @classmethod
    def of(cls, default: Sequence[str], named: Sequence[str]) -> "Dataset":
        if not (default or named):
            return cls()
        graphs: Any = [[graph_of(iri[1:-1]) for iri in iris] for iris in (default, named)]
        return cls(*graphs)

    def seen_from(self, viewpoint: Viewpoint, store: Store) -> "Dataset":
        """With the viewpoint's default graph, unless the request chose its own."""
        graph, named = viewpoint.graph, self.named
        if self.default is not None:
            default = list(dict.fromkeys(map(viewpoint.resolved, self.default)))
            return Dataset(default, named, merge=len(default) > 1)
        if isinstance(graph, BlankNode) and not viewpoint.alone:
            # A blank node that only serves as the default graph is no named graph too.
            named = [other for other in store.named_graphs() if other != graph]
            if viewpoint.union:
                return Dataset([DefaultGraph(), graph, *named], named, merge=True)
        if viewpoint.union:
            return Dataset(merge=True)
        return Dataset(None if isinstance(graph, DefaultGraph) else [graph], named)


class View:
    def __init__(
        self,
        source: Source,
        prologue: Prologue,
        dataset: Dataset,
        strings: list[str],
        options: Mapping[str, Any],
        spelled: bool,
    ) -> None:
        self.source, self.prologue, self.strings, self.options = source, prologue, strings, options
        self.feed = Feed(spelled)
        self._named, self._everything = dataset.named, dataset.everything
        self._default = dataset.default and [graph_of(key_of(graph)) for graph in dataset.default]
        self._reads_default = self.reads_store = False
        union = source.union_default_graph and dataset.default is None and not dataset.everything
        self.default_graph = names.UNION if union or dataset.merge else None
        self.union_has_default = dataset.merge and dataset.default is None
        self._merged = dataset.merge and dataset.default is not None
        if self._default and names.UNION in map(str, self._default):
            self._default = list(source.store.named_graphs())
            self.default_graph, self._merged = names.UNION, True

    def named_graphs(self) -> list[Subject]:
        return list(self.source.store.named_graphs() if self._named is None else self._named)

    def few_graphs(self) -> Sequence[Subject] | None:
        return self.source.few_graphs() if self._named is None else self._named

    @functools.cached_property
    def only_graph(self) -> NamedNode | None:
        if self.union_has_default or self._merged:
            return None
        graphs = self.few_graphs() or ()
        return graphs[0] if len(graphs) == 1 and isinstance(graphs[0], NamedNode) else None

    def named_iris(self) -> list[str]:
        return [str(graph) for graph in self.named_graphs() if isinstance(graph, NamedNode)]

    def scope(self, graph: str | None) -> Scope:
        """The graphs that a search reads when it stands in this one."""
        if (graph is None and self._everything) or (
            graph == names.UNION and self.union_has_default
        ):
            return Graphs.ALL
        if graph is None or (graph == names.UNION and self._merged and self._named is not None):
            default = [DefaultGraph()] if self._default is None else self._default
            return frozenset(map(key_of, default))
        named = None if self._named is None else frozenset(map(key_of, self._named))
        if graph == names.UNION or graph[0] == "?":
            return Graphs.NAMED if named is None else named - {DEFAULT_GRAPH}
        only = frozenset({graph[1:-1]})
        return only if named is None else only & named

    def use_default_graph(self) -> None:
        self._reads_default = True

    def merge_named_graphs(self) -> None:
        """Make their union the default graph: a path cannot cross graphs in any other way."""
        if not self._merged:
            default = [DefaultGraph()] if self.union_has_default else []
            self._default, self._merged = [*default, *self.named_graphs()], True

    @property
    def merged(self) -> bool:
        return self._merged

    def constant(self, text: str) -> Term:
        return constant(self.text(text))

    def text(self, term: str) -> str:
        return filled(term, self.strings) if term[0] in '"<' else term

    def run(self, text: str, **options: Any) -> Any:
        if self._merged and self._reads_default:
            raise TextIndexError(
                "one query cannot both follow a path through the union graph "
                "and read the default graph: name the graph of the path"
            )
        text = filled(text, self.strings)
        if not self.source.allow_service:
            refuse_service(text, self.prologue)
        functions: dict[NamedNode, Callable[..., Any]] = self.options.get("custom_functions") or {}
        return (self.source.store if self.reads_store else _EMPTY).query(
            text,
            base_iri=self.prologue.base,
            prefixes=self.prologue.prefixes if "SERVICE" in text.upper() else None,
            use_default_graph_as_union=self._everything,
            default_graph=self._default,  # type: ignore[arg-type]
            named_graphs=self._named,  # type: ignore[arg-type]
            custom_functions=functions | self.feed.functions,
            custom_aggregate_functions=self.options.get("custom_aggregate_functions"),
            **options,
        )
