"""Whether a search can keep to the graphs that it was asked for."""

from itertools import chain

from pyoxigraph import DefaultGraph, Store

from textindex.search.finder import Finder, Graphs, Scope
from textindex.terms import Graph, is_empty, key_of

NO_GRAPH_FIELD = 'the entity map has no text:graphField. Add text:graphField "graph" to it, and rebuild the index'


def reads_beyond(graphs: Scope, finder: Finder, store: Store) -> bool:
    """Whether the index cannot tell graphs apart, and others than these have statements."""
    if graphs is Graphs.ALL or finder.schema.per_graph:
        return False
    if graphs is Graphs.NAMED:
        return not is_empty(DefaultGraph(), store)
    every: chain[Graph] = chain([DefaultGraph()], store.named_graphs())
    return any(key_of(graph) not in graphs and not is_empty(graph, store) for graph in every)
