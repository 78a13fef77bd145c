"""The JSON routes that the page uses: `search` and `suggest`."""

from pyoxigraph import Literal

from textindex.dataset import operations_of, searched_properties
from textindex.errors import collected
from textindex.formats import facet_filters, hits_json
from textindex.server.state import Call
from textindex.server.wire.messages import HttpRequest
from textindex.server.wire.replies import Refusal, Reply, json_reply
from textindex.terms import TEXT

_LARGEST_PAGE = 10_000


def search(call: Call) -> Reply:
    call.service.require_index()
    ds, request = call.ds, call.request
    text, parameters = request.one("q"), request.parameters
    if text is None:
        raise Refusal(400, "The parameter q is missing.")
    offset = _number(request, "offset", usual=0, most=2**31)
    index = operations_of(ds).config.index
    properties = searched_properties(parameters.get("property", ()), index)
    hits = ds.search(
        text,
        limit=_number(request, "limit", usual=10, most=_LARGEST_PAGE),
        offset=offset,
        properties=properties,
        lang=request.one("lang") or "",
        graph=request.one("graph"),
        sort=request.one("sort"),
        facets=parameters.get("facet", ()),
        filters=facet_filters(parameters.get("filter", ())),
        highlight=request.one("highlight") or True,
        typing=request.one("typing") == "true",
    )
    warnings = collected.get() or []
    content = hits_json(hits, offset) | {"warnings": list(dict.fromkeys(warnings))}
    warnings.clear()
    return json_reply(content | {"sparql": _as_sparql(text, properties, request)})


def suggest(call: Call) -> Reply:
    call.service.require_index()
    ds, request = call.ds, call.request
    limit = _number(request, "limit", usual=10, most=_LARGEST_PAGE)
    fields = request.parameters.get("field", ())
    return json_reply(
        ds.suggest(request.one("q") or "", fields=fields, limit=limit, graph=request.one("graph"))
    )


def _number(request: HttpRequest, name: str, *, usual: int, most: int) -> int:
    text = request.one(name) or str(usual)
    if not (text.isascii() and text.isdecimal() and len(text) < 12 and int(text) <= most):
        raise Refusal(400, f"{name} takes a number from 0 to {most:,}.")
    return int(text)


def _as_sparql(text: str, properties: tuple[str, ...], request: HttpRequest) -> str:
    """Write the query that finds the same hits. Its properties have been checked by the search."""
    parameters = request.parameters
    names = ("lang", "sort", "filter", "typing")
    options = [f"{name}:{value}" for name in names for value in parameters.get(name, ()) if value]
    iris = [f"<{iri}>" for iri in properties]
    arguments = " ".join([*iris, *(str(Literal(argument)) for argument in (text, *options))])
    call = f"(?subject ?score) text:query ({arguments})"
    if graph := request.one("graph"):
        call = f"GRAPH <{graph}> {{ {call} }}" if set(graph).isdisjoint("<> \n") else call
    order = "" if request.one("sort") else "\nORDER BY DESC(?score)"
    return f"PREFIX text: <{TEXT}>\nSELECT ?subject ?score {{\n  {call}\n}}{order}"
