"""A `ja:RDFDataset` whose graphs are picked from a TDB store."""

from textindex.assembly import reasoners
from textindex.assembly.description import Resource
from textindex.graph_selection import GraphSelection
from textindex.terms import DEFAULT_GRAPH, UNION_GRAPH, graph_of, key_of

TDB_GRAPHS = frozenset({"tdb:GraphTDB", "tdb2:GraphTDB2", "tdb2:GraphTDB"})


def selected_graphs(dataset: Resource) -> tuple[GraphSelection, list[Resource]] | None:
    """What the dataset shows, and each TDB graph in it.

    None if it has no TDB graph, or only a store's default or union graph, which stands for the store.
    """
    if TDB_GRAPHS.intersection(dataset.types):
        default, entries = [dataset], []
    else:
        given = dataset.get("ja:defaultGraph") or dataset.get("ja:graph")
        default, entries = _parts(given) if given else [], dataset.all("ja:namedGraph")
    named = {entry.need("ja:graphName").iri(): entry.get("ja:graph") or entry for entry in entries}
    graphs = [*default, *named.values()]
    stored = [reasoners.base_models(graph)[-1] for graph in graphs]
    if not any(TDB_GRAPHS.intersection(graph.types) for graph in stored):
        return None
    if len(graphs) == len(default) == 1 and _key(stored[0]) in (DEFAULT_GRAPH, UNION_GRAPH):
        return None
    for graph in graphs:
        if reasoners.is_inferred(graph):
            graph.fail("a reasoner cannot be served among selected graphs: name the TDB dataset")
        if dataset.all("ja:data") or not TDB_GRAPHS.intersection(graph.types):
            graph.fail("a TDB graph cannot be mixed with graphs in memory: load those into TDB")
    for graph in named.values():
        if _key(graph) in (DEFAULT_GRAPH, UNION_GRAPH):
            graph.fail("a store's default or union graph cannot be served as a named graph")
    names = tuple((name, _key(graph)) for name, graph in named.items())
    return GraphSelection(tuple(map(_key, default)), names), graphs


def _parts(model: Resource) -> list[Resource]:
    """The graph itself, or those of which it is the union."""
    if "ja:UnionModel" not in model.types:
        return [model]
    members = (*model.all("ja:rootModel"), *model.all("ja:subModel"))
    return [part for member in members for part in _parts(member)]


def _key(graph: Resource) -> str:
    return key_of(graph_of(next(iter(reasoners.tdb_graph_names(graph)), DEFAULT_GRAPH)))
