"""The Graph Store Protocol, for one graph or the whole dataset, and file upload."""

from collections.abc import Iterable
from typing import IO, cast

from pyoxigraph import DefaultGraph, NamedNode, Quad, QueryTriples, RdfFormat, Triple

from textindex.dataset import TextDataset, operations_of
from textindex.errors import collected, translating
from textindex.formats import write_rdf
from textindex.server.messages import HttpRequest
from textindex.server.replies import Refusal, Reply, json_reply
from textindex.server.sparql_protocol import media_type, rdf_format
from textindex.server.uploads import Upload
from textindex.terms import DEFAULT_GRAPH_NAMES, UNION_GRAPH, Graph

_UNION = NamedNode(UNION_GRAPH)


def read(ds: TextDataset, request: HttpRequest) -> Reply:
    graph = _target(request)
    format = rdf_format(request, RdfFormat.TRIG if graph is None else RdfFormat.TURTLE)
    content: Iterable[Triple | Quad]
    if graph is None:
        if not format.supports_datasets:
            raise Refusal(
                406, f"{format.name} cannot hold a whole dataset: ask for TriG or N-Quads."
            )
        content = iter(ds)
    elif graph == _UNION:
        everything = f"CONSTRUCT {{?s ?p ?o}} {{GRAPH {_UNION} {{?s ?p ?o}}}}"
        content = cast(QueryTriples, ds.query(everything))
    else:
        _check_exists(ds, graph)
        content = (quad.triple for quad in ds.quads_for_pattern(None, None, None, graph))

    def write(out: IO[bytes]) -> None:
        with translating("cannot write the data"):
            write_rdf(content, format, out)

    return Reply(200, media_type(format), write, {"vary": "Accept"})


def write(ds: TextDataset, request: HttpRequest) -> Reply:
    graph = _writable(_target(request))
    if request.method == "DELETE" and graph is not None:
        _check_exists(ds, graph)
        ds.remove_graph(graph)
        return Reply(204)
    if request.method not in ("PUT", "POST"):
        raise Refusal(
            405, f"{request.method} is not allowed here.", {"allow": "GET, HEAD, POST, PUT"}
        )
    upload = Upload(request)
    graph = _writable(_agreed(graph, upload.graph_names))
    quads = upload.quads(graph.value if isinstance(graph, NamedNode) else request.url)
    triples = sum(type(quad.graph_name) is DefaultGraph for quad in quads)
    if graph is not None and triples < len(quads):
        raise Refusal(
            400, "Data with named graphs cannot go into one graph: leave out ?graph= and ?default."
        )
    created = operations_of(ds).put(quads, graph, replace=request.method == "PUT")
    counts = {"count": len(quads), "tripleCount": triples, "quadCount": len(quads) - triples}
    warnings = list(dict.fromkeys(collected.get() or []))
    return json_reply(
        counts | ({"warnings": warnings} if warnings else {}), 201 if created else 200
    )


def _writable(graph: Graph | None) -> Graph | None:
    if graph == _UNION:
        raise Refusal(400, "The union graph cannot be written.")
    return graph


def _agreed(in_url: Graph | None, in_form: list[str]) -> Graph | None:
    """The one graph that the URL and the form name. An empty field alone means the default one."""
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
    name = request.one("graph")
    if name is not None and "default" in request.parameters:
        raise Refusal(400, "Give ?graph= or ?default, not both.")
    return (
        DefaultGraph()
        if "default" in request.parameters
        else None
        if name is None
        else _graph(name)
    )


def _graph(name: str) -> Graph:
    if name == "default" or name in DEFAULT_GRAPH_NAMES:
        return DefaultGraph()
    with translating(f"the graph's name {name!r} is no IRI"):
        return _UNION if name == "union" else NamedNode(name)


def _check_exists(ds: TextDataset, graph: Graph) -> None:
    if not ds.contains_named_graph(graph):
        raise Refusal(404, f"No such graph: {graph}")
