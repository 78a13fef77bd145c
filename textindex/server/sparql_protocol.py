"""The SPARQL 1.1 protocol's query and update."""

from functools import partial
from typing import Any

from pyoxigraph import QueryResultsFormat, QueryTriples, RdfFormat

from textindex.dataset import RequestOptions, TextDataset, operations_of
from textindex.errors import translating
from textindex.formats import RDF_FORMATS, SOLUTION_FORMATS, write_rdf, write_solutions
from textindex.server.messages import FORM, HttpRequest
from textindex.server.replies import Refusal, Reply
from textindex.terms import graph_of

QUERY_TYPE, UPDATE_TYPE = "application/sparql-query", "application/sparql-update"
_SOLUTIONS = {format.media_type.partition(";")[0]: format for format in SOLUTION_FORMATS.values()}
_SOLUTIONS |= {
    "application/json": SOLUTION_FORMATS["json"],
    "application/xml": SOLUTION_FORMATS["xml"],
}
RDF_TYPES = {format.media_type: format for format in RDF_FORMATS.values()}
RDF_TYPES |= {"application/x-turtle": RdfFormat.TURTLE, "text/plain": RdfFormat.N_TRIPLES}
_RDF_NAMES = RDF_FORMATS | {
    "turtle": RdfFormat.TURTLE,
    "json": RdfFormat.JSON_LD,
    "xml": RdfFormat.RDF_XML,
}
_VARY = {"vary": "Accept"}


def query(ds: TextDataset, request: HttpRequest) -> Reply:
    if request.method not in ("GET", "HEAD", "POST"):
        raise Refusal(405, "A query is sent by GET or POST.", {"allow": "GET, HEAD, POST"})
    text = _sparql(request, "query", QUERY_TYPE)
    dataset = _dataset(request, "default-graph-uri", "named-graph-uri")
    results = ds.query(text, default_graph=dataset.default_graph, named_graphs=dataset.named_graphs)
    if isinstance(results, QueryTriples):
        syntax = rdf_format(request, RdfFormat.TURTLE)
        return Reply(200, media_type(syntax), partial(write_rdf, results, syntax), _VARY)
    accepted = request.preferred(_SOLUTIONS, QueryResultsFormat.JSON)
    format = SOLUTION_FORMATS.get(_named_format(request), accepted)
    # Some programs send format=csv beside their Accept header. A link in a browser has only that.
    for_people = accepted != QueryResultsFormat.CSV
    write = partial(write_solutions, results, format, guard_formulas=for_people)
    return Reply(200, media_type(format), write, _VARY)


def update(ds: TextDataset, request: HttpRequest) -> Reply:
    if request.method != "POST":
        raise Refusal(405, "An update is sent by POST.", {"allow": "POST"})
    text = _sparql(request, "update", UPDATE_TYPE)
    using = _dataset(request, "using-graph-uri", "using-named-graph-uri")
    operations_of(ds).update(text, using)
    return Reply(200, body=b"Update succeeded\n") if request.media_type == FORM else Reply(204)


def rdf_format(request: HttpRequest, usual: RdfFormat) -> RdfFormat:
    offers = {
        name: f
        for name, f in RDF_TYPES.items()
        if f.supports_datasets or not usual.supports_datasets
    }
    return _RDF_NAMES.get(_named_format(request)) or request.preferred(offers, usual)


def media_type(format: Any) -> str:
    name: str = format.media_type.partition(";")[0]
    return f"{name}; charset=utf-8"


def _named_format(request: HttpRequest) -> str:
    """Fuseki's clients also choose by parameter."""
    names = (
        name for key in ("format", "output", "results") for name in request.parameters.get(key, ())
    )
    return next(names, "").lower()


def _sparql(request: HttpRequest, name: str, direct_type: str) -> str:
    direct = request.method == "POST" and request.media_type == direct_type
    if direct + ("query" in request.parameters) + ("update" in request.parameters) > 1:
        raise Refusal(400, "Send one query or one update in a request. Nothing was done.")
    if direct:
        return request.text()
    if (
        request.method == "POST"
        and request.media_type != FORM
        and (request.media_type or request.body)
    ):
        raise Refusal(415, f"Send the {name} as {direct_type} or as {FORM}.")
    text = request.one(name)
    if text is None:
        raise Refusal(
            400 if request.parameters or request.method == "POST" else 404,
            f"The parameter {name} is missing.",
        )
    return text


def _dataset(request: HttpRequest, *names: str) -> RequestOptions:
    given = [[iri for iri in request.parameters.get(name, ()) if iri] for name in names]
    if not any(given):
        return RequestOptions()
    with translating("a graph's name is no IRI"):
        graphs: Any = [[*map(graph_of, iris)] for iris in given]
    return RequestOptions(default_graph=graphs[0], named_graphs=graphs[1])
