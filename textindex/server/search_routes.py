"""The JSON routes that the page uses: `search` and `suggest`."""

from typing import Any

from pyoxigraph import Literal

from textindex.dataset import TextDataset, operations_of
from textindex.errors import collected
from textindex.formats import facet_filters, hits_json
from textindex.server.messages import HttpRequest
from textindex.server.replies import Refusal, Reply, json_reply
from textindex.terms import TEXT

_LARGEST_PAGE = 10_000


def search(ds: TextDataset, request: HttpRequest) -> Reply:
    text, several = request.one("q"), request.parameters
    if text is None:
        raise Refusal(400, "The parameter q is missing.")
    offset = _number(request, "offset", 0, 2**31)
    hits = ds.search(
        text,
        limit=_number(request, "limit", 10, _LARGEST_PAGE),
        offset=offset,
        properties=several.get("property", ()),
        lang=request.one("lang") or "",
        graph=request.one("graph"),
        sort=request.one("sort"),
        facets=several.get("facet", ()),
        filters=facet_filters(several.get("filter", ())),
        highlight=request.one("highlight") or True,
        typing=request.one("typing") == "true",
    )
    warnings = collected.get() or []
    content = hits_json(hits, offset) | {"warnings": list(dict.fromkeys(warnings))}
    warnings.clear()
    return json_reply(content | {"sparql": _as_sparql(text, request)})


def suggest(ds: TextDataset, request: HttpRequest) -> Reply:
    limit = _number(request, "limit", 10, _LARGEST_PAGE)
    fields = request.parameters.get("field", ())
    return json_reply(
        ds.suggest(request.one("q") or "", fields=fields, limit=limit, graph=request.one("graph"))
    )


def offered(ds: TextDataset) -> list[dict[str, Any]]:
    entities = operations_of(ds).config.index.entity_map
    return [
        {
            "name": f.name,
            "type": f.type,
            "facet": f.facet,
            "default": f.name in entities.default_fields,
        }
        for f in entities.fields
        if f.indexed
    ]


def _number(request: HttpRequest, name: str, usual: int, most: int) -> int:
    text = request.one(name) or str(usual)
    if not (text.isascii() and text.isdecimal() and len(text) < 12 and int(text) <= most):
        raise Refusal(400, f"{name} takes a number from 0 to {most:,}.")
    return int(text)


def _as_sparql(text: str, request: HttpRequest) -> str:
    """The query that finds the same hits. Its properties have been checked by the search."""
    several = request.parameters
    names = ("lang", "sort", "filter", "typing")
    options = [f"{name}:{value}" for name in names for value in several.get(name, ()) if value]
    properties = [f"<{iri}>" for iri in several.get("property", ())]
    arguments = " ".join([*properties, *(str(Literal(argument)) for argument in (text, *options))])
    call = f"(?subject ?score) text:query ({arguments})"
    if graph := request.one("graph"):
        call = f"GRAPH <{graph}> {{ {call} }}" if set(graph).isdisjoint("<> \n") else call
    order = "" if request.one("sort") else "\nORDER BY DESC(?score)"
    return f"PREFIX text: <{TEXT}>\nSELECT ?subject ?score {{\n  {call}\n}}{order}"
