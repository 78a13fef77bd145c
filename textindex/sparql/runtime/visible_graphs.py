"""The graphs that a query can see, for Oxigraph and for the index."""

from collections.abc import Sequence
from typing import NamedTuple

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Store

from textindex.graph_selection import GraphSelection
from textindex.indexing.bulk.store_scan import has_default_graph
from textindex.search.finder import Graphs, Scope
from textindex.sparql.runtime.data_source import DataSource
from textindex.sparql.runtime.request_options import RequestOptions, Viewpoint
from textindex.sparql.syntax.atoms import UNION, GraphName, Iri, ReservedGraph
from textindex.sparql.syntax.nodes import computed_once
from textindex.sparql.syntax.query_forms import DatasetClause
from textindex.terms import DEFAULT_GRAPH, Graph, Subject, graph_of, key_of, subject_of


class RdfDataset(NamedTuple):
    """The default graphs and the named graphs that a request asks for. None leaves the store's."""

    default: Sequence[Graph] | None = None
    named: Sequence[Subject] | None = None
    everything: bool = False  # pyoxigraph's `use_default_graph_as_union`
    merge: bool = False  # the default graph has each triple once: of `default`, or of all graphs
    reads_union: bool | None = None  # in place of the store's `unionDefaultGraph`

    @classmethod
    def of(cls, clauses: Sequence[DatasetClause]) -> "RdfDataset":
        """What FROM or USING asks for."""
        if not clauses:
            return cls()
        default = [graph_of(clause.graph.value) for clause in clauses if not clause.named]
        named = [subject_of(clause.graph.value) for clause in clauses if clause.named]
        return cls(default, named)

    def overridden_by(self, options: RequestOptions) -> "RdfDataset":
        """With the graphs that the caller gives, where it gives any."""
        named = self.named if options.named_graphs is None else options.named_graphs
        if options.use_default_graph_as_union:
            return RdfDataset(None, named, everything=True)
        if options.default_graph is None:
            return self if named is self.named else RdfDataset(self.default, named)
        return RdfDataset(options.default_graphs(), named)

    def within(self, selection: GraphSelection | None, store: Store) -> "RdfDataset":
        """With the store's graphs for those of the selection, and with no others."""
        if selection is None:
            return self
        if selection.named is None:
            return self._replace(reads_union=UNION.value in selection.default)
        default = [DefaultGraph()] if self.default is None else self.default
        named = [NamedNode(UNION.value)] if self.named is None else self.named
        stored = [graph for graph in selection.to_read(named, store) if isinstance(graph, Subject)]
        return RdfDataset(selection.to_read(default, store), stored)

    def seen_from(self, viewpoint: Viewpoint, store: Store) -> "RdfDataset":
        """With the viewpoint's default graph, unless the request chose its own."""
        graph, named = viewpoint.graph, self.named
        if self.default is not None:
            default = list(dict.fromkeys(map(viewpoint.resolved, self.default)))
            return RdfDataset(default, named, merge=len(default) > 1)
        if isinstance(graph, BlankNode) and not viewpoint.alone:
            # A blank node that only serves as the default graph is no named graph too.
            named = [other for other in store.named_graphs() if other != graph]
            if viewpoint.union:
                return RdfDataset([DefaultGraph(), graph, *named], named, merge=True)
        if viewpoint.union:
            return RdfDataset(merge=True)
        return RdfDataset(None if isinstance(graph, DefaultGraph) else [graph], named)


class VisibleGraphs:
    """One query's graphs.

    `default` and `named` are what Oxigraph is told. `outside_graph_clauses` is what a pattern reads
    that stands in no GRAPH: the union, or with None Oxigraph's default graph. The union is read
    graph by graph, unless it is `merged`: then it has become Oxigraph's default graph,
    as a list of graphs or, with `merges_store`, as all of them.

    `default_repeats` says that the request chose several default graphs. Oxigraph gives a triple
    once for each of them that has it. `listed` says that the plan depends on which graphs exist.
    """

    def __init__(self, source: DataSource, dataset: RdfDataset) -> None:
        self._source = source
        self.named, self.everything = dataset.named, dataset.everything
        self.default = dataset.default and _each_once(dataset.default)
        self.listed = self.merges_store = False
        # The answers of `has_no_repeats` so far, on which a plan depends too.
        self.repeat_free: dict[Iri, bool] = {}
        chosen = dataset.default is not None
        as_configured = dataset.reads_union is None
        reads_union = source.union_default_graph if as_configured else dataset.reads_union
        sees_all = as_configured and not self.everything and self.named is None
        merges_all = source.config.union_has_default and sees_all
        self.union_has_default = (dataset.merge or merges_all) and not chosen
        self.merged = dataset.merge and chosen
        union = dataset.merge or (reads_union and not (chosen or self.everything))
        if self.default and UNION.value in map(key_of, self.default):
            self.default = list(source.store.named_graphs())
            union = self.merged = True
        self.outside_graph_clauses: ReservedGraph | None = UNION if union else None
        self.default_repeats = not union and len(self.default or ()) > 1

    def list_named(self) -> list[Subject]:
        """The named graphs."""
        self.listed = True
        return self._all_named()

    @computed_once
    def only_graph(self) -> Iri | None:
        """The graph that the union consists of, if it is a single one."""
        if self.union_has_default or self.merged:
            return None
        graphs = self._source.few_graphs() if self.named is None else self.named
        if graphs and len(graphs) == 1 and isinstance(graphs[0], NamedNode):
            return Iri(graphs[0].value)
        return None

    def has_no_repeats(self, predicate: Iri) -> bool:
        """For a scan of the predicate: whether it is known to meet each triple in one graph only."""
        if predicate not in self.repeat_free:
            is_known = self.named is None and self._source.has_no_repeats(predicate.value)
            self.repeat_free[predicate] = is_known
        return self.repeat_free[predicate]

    def merge_union(self) -> None:
        """Make the union Oxigraph's default graph: a path cannot cross graphs in any other way."""
        if self.merged:
            return
        self.merged = True
        if self.named is None and (
            self.union_has_default or not has_default_graph(self._source.store)
        ):
            # Given a list, Oxigraph would look in each graph at each step of the path.
            self.default, self.merges_store = None, True
        else:
            default = [DefaultGraph()] if self.union_has_default else []
            self.default = [*default, *self._all_named()]

    def scope(self, graph: GraphName | None) -> Scope:
        """The graphs that a search reads when it stands in this one."""
        if (graph is None and self.everything) or (graph is UNION and self.union_has_default):
            return Graphs.ALL
        if graph is None or (graph is UNION and self.merged and self.named is not None):
            default = [DefaultGraph()] if self.default is None else self.default
            return frozenset(map(key_of, default))
        named = None if self.named is None else frozenset(map(key_of, self.named))
        if isinstance(graph, Iri):
            only = frozenset({graph.value})
            return only if named is None else only & named
        return Graphs.NAMED if named is None else named - {DEFAULT_GRAPH}

    def _all_named(self) -> list[Subject]:
        return list(self._source.store.named_graphs() if self.named is None else self.named)


def _each_once(graphs: Sequence[Graph]) -> list[Graph]:
    return [graph_of(key) for key in dict.fromkeys(map(key_of, graphs))]
