"""The JSON routes that the page uses: `find`, `entity`, `search` and `suggest`."""

from pyoxigraph import Literal

from textindex.dataset import operations_of, searched_properties
from textindex.errors import collected
from textindex.formats import facet_filters, found_json, hits_json, profile_json
from textindex.server.handlers.hit_labels import facet_labels, headings
from textindex.server.state import Call
from textindex.server.wire.messages import HttpRequest
from textindex.server.wire.replies import Refusal, Reply, json_reply
from textindex.terms import TEXT, TX

_LARGEST_PAGE = 10_000


def find(call: Call) -> Reply:
    call.service.require_index()
    ds, request = call.ds, call.request
    text, parameters = required_parameter(request, "q"), request.parameters
    offset = number_parameter(request, "offset", usual=0, most=2**31)
    hits = ds.find(
        text,
        limit=number_parameter(request, "limit", usual=10, most=_LARGEST_PAGE),
        offset=offset,
        lang=request.one("lang") or "",
        graph=request.one("graph"),
        types=parameters.get("type", ()),
        facets=parameters.get("facet", ()),
        filters=facet_filters(parameters.get("filter", ())),
    )
    return json_reply(found_json(hits, offset) | {"sparql": _find_as_sparql(text, request)})


def entity(call: Call) -> Reply:
    call.service.require_index()
    ds, request = call.ds, call.request
    iri = required_parameter(request, "iri")
    profile = ds.entity(
        iri,
        limit=number_parameter(request, "limit", usual=100, most=_LARGEST_PAGE),
        offset=number_parameter(request, "offset", usual=0, most=2**31),
        lang=request.one("lang") or "",
        graph=request.one("graph"),
    )
    if profile is None:
        raise Refusal(404, f"The data says nothing of {iri}")
    return json_reply(profile_json(profile))


def search(call: Call) -> Reply:
    call.service.require_index()
    ds, request = call.ds, call.request
    text, parameters = required_parameter(request, "q"), request.parameters
    offset = number_parameter(request, "offset", usual=0, most=2**31)
    index = operations_of(ds).config.index
    properties = searched_properties(parameters.get("property", ()), index)
    hits = ds.search(
        text,
        limit=number_parameter(request, "limit", usual=10, most=_LARGEST_PAGE),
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
    content = hits_json(hits, offset)
    content["warnings"] = list(dict.fromkeys(warnings))
    warnings.clear()
    if (lang := request.one("labels")) is not None:
        for hit, heading in zip(content["hits"], headings(ds, hits, lang), strict=True):
            hit.update(heading)
        content["facet_labels"] = facet_labels(ds, hits, lang)
    return json_reply(content | {"sparql": _as_sparql(text, properties, request)})


def suggest(call: Call) -> Reply:
    call.service.require_index()
    ds, request = call.ds, call.request
    limit = number_parameter(request, "limit", usual=10, most=_LARGEST_PAGE)
    fields = request.parameters.get("field", ())
    return json_reply(
        ds.suggest(request.one("q") or "", fields=fields, limit=limit, graph=request.one("graph"))
    )


def required_parameter(request: HttpRequest, name: str) -> str:
    text = request.one(name)
    if text is None:
        raise Refusal(400, f"The parameter {name} is missing.")
    return text


def number_parameter(request: HttpRequest, name: str, *, usual: int, most: int) -> int:
    text = request.one(name) or str(usual)
    if not (text.isascii() and text.isdecimal() and len(text) < 12 and int(text) <= most):
        raise Refusal(400, f"{name} takes a number from 0 to {most:,}.")
    return int(text)


def _as_sparql(text: str, properties: tuple[str, ...], request: HttpRequest) -> str:
    """Write the query that finds the same hits. Its properties have been checked by the search."""
    iris = [f"<{iri}>" for iri in properties]
    options = _options(request, "lang", "sort", "filter", "typing")
    arguments = " ".join([*iris, str(Literal(text)), *options])
    call = _in_graph(f"(?subject ?score) text:query ({arguments})", request)
    order = "" if request.one("sort") else "\nORDER BY DESC(?score)"
    return f"PREFIX text: <{TEXT}>\nSELECT ?subject ?score {{\n  {call}\n}}{order}"


def _find_as_sparql(text: str, request: HttpRequest) -> str:
    types = [f"<{iri}>" for iri in request.parameters.get("type", ())]
    arguments = " ".join([str(Literal(text)), *types, *_options(request, "lang", "filter")])
    call = _in_graph(f"(?subject ?score ?label) tx:find ({arguments})", request)
    return f"PREFIX tx: <{TX}>\nSELECT * {{\n  {call}\n}}\nORDER BY DESC(?score)"


def _options(request: HttpRequest, *names: str) -> list[str]:
    given = ((name, value) for name in names for value in request.parameters.get(name, ()))
    return [str(Literal(f"{name}:{value}")) for name, value in given if value]


def _in_graph(call: str, request: HttpRequest) -> str:
    graph = request.one("graph")
    return f"GRAPH <{graph}> {{ {call} }}" if graph and set(graph).isdisjoint("<> \n") else call
