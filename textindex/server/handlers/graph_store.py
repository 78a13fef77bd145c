"""The Graph Store Protocol, for one graph or the whole dataset, and file upload."""

from collections.abc import Iterator
from typing import cast

from pyoxigraph import DefaultGraph, NamedNode, Quad, QueryTriples

from textindex.dataset import RequestOptions, TextDataset, operations_of
from textindex.errors import collected, translating
from textindex.graph_selection import GraphSelection
from textindex.server.handlers.negotiation import statements_reply
from textindex.server.handlers.uploads import Upload
from textindex.server.state import Call
from textindex.server.wire.messages import HttpRequest
from textindex.server.wire.replies import Refusal, Reply, json_reply
from textindex.terms import DEFAULT_GRAPH_NAMES, UNION_GRAPH, Graph, graph_of

_UNION = NamedNode(UNION_GRAPH)
_EVERY_TRIPLE = "CONSTRUCT WHERE {?s ?p ?o}"


def read(call: Call) -> Reply:
    ds, request = call.ds, call.request
    graph = _target(request)
    if (selection := call.service.selection) and selection.named is not None:
        return _read_selected(call, selection, graph)
    if graph is None:
        return statements_reply(iter(ds), request, whole_dataset=True)
    if graph == _UNION:
        everything = f"CONSTRUCT {{?s ?p ?o}} {{GRAPH {_UNION} {{?s ?p ?o}}}}"
        return statements_reply(cast(QueryTriples, ds.query(everything)), request)
    _check_exists(ds, graph)
    quads = ds.quads_for_pattern(None, None, None, graph)
    return statements_reply((quad.triple for quad in quads), request)


def _read_selected(call: Call, selection: GraphSelection, graph: Graph | None) -> Reply:
    """Reply with one of the graphs that a service has picked from its store, or with them all."""
    shown: list[Graph] = [DefaultGraph(), *(graph_of(name) for name, _ in selection.named or ())]

    def triples(name: Graph) -> QueryTriples:
        options = RequestOptions(default_graph=name, selection=selection)
        return cast(QueryTriples, operations_of(call.ds).query(_EVERY_TRIPLE, options))

    if graph is None:
        quads = (
            Quad(t.subject, t.predicate, t.object, name) for name in shown for t in triples(name)
        )
        return statements_reply(quads, call.request, whole_dataset=True)
    if graph not in (*shown, _UNION):
        raise Refusal(404, f"No such graph: {graph}")
    return statements_reply(triples(graph), call.request)


def write(call: Call) -> Reply:
    """Delete a graph, or put or add an upload's statements."""
    ds, request = call.ds, call.request
    graph = _writable(_target(request))
    selection = call.service.selection or GraphSelection(named=None)
    if request.method == "DELETE":
        if graph is None:
            allowed = {"allow": "GET, HEAD, POST, PUT"}
            raise Refusal(405, "DELETE needs ?graph= or ?default.", allowed)
        stored = selection.to_write(graph)
        _check_exists(ds, stored)
        ds.remove_graph(stored)
        return Reply(204)
    upload = Upload(request)
    graph = _writable(_agreed(graph, upload.graph_names))
    if graph is None and selection.named is not None:
        raise Refusal(400, "This service's graphs are fixed: name one with ?graph= or ?default.")
    stored_in = None if graph is None else selection.to_write(graph)
    counts = {"count": 0, "tripleCount": 0, "quadCount": 0}

    def counted(quads: Iterator[Quad]) -> Iterator[Quad]:
        for quad in quads:
            is_triple = type(quad.graph_name) is DefaultGraph
            if graph is not None and not is_triple:
                raise Refusal(
                    400,
                    "Data with named graphs cannot go into one graph: "
                    "leave out ?graph= and ?default.",
                )
            counts["tripleCount" if is_triple else "quadCount"] += 1
            counts["count"] += 1
            yield quad

    quads = upload.quads(graph.value if isinstance(graph, NamedNode) else request.url)
    created = operations_of(ds).put(counted(quads), stored_in, replace=request.method == "PUT")
    warnings = list(dict.fromkeys(collected.get() or []))
    return json_reply(
        counts | ({"warnings": warnings} if warnings else {}), 201 if created else 200
    )


def _writable(graph: Graph | None) -> Graph | None:
    if graph == _UNION:
        raise Refusal(400, "The union graph cannot be written.")
    return graph


def _agreed(in_url: Graph | None, in_form: list[str]) -> Graph | None:
    """Give the one graph that the URL and the form name. An empty field alone is the default one."""
    named = {_graph(name) for name in in_form if name}
    if in_url is not None:
        named.add(in_url)
    if len(named) > 1:
        listed = " and ".join(sorted(map(str, named)))
        raise Refusal(400, f"An upload goes into one graph, but this one names {listed}.")
    if named:
        return named.pop()
    return DefaultGraph() if in_form else None


def _target(request: HttpRequest) -> Graph | None:
    """Give the graph that the URL names, or None for the whole dataset."""
    name = request.one("graph")
    if name is not None and "default" in request.parameters:
        raise Refusal(400, "Give ?graph= or ?default, not both.")
    if name is not None:
        return _graph(name)
    return DefaultGraph() if "default" in request.parameters else None


def _graph(name: str) -> Graph:
    if name == "default" or name in DEFAULT_GRAPH_NAMES:
        return DefaultGraph()
    with translating(f"the graph's name {name!r} is no IRI"):
        return _UNION if name == "union" else NamedNode(name)


def _check_exists(ds: TextDataset, graph: Graph) -> None:
    if not ds.contains_named_graph(graph):
        raise Refusal(404, f"No such graph: {graph}")
