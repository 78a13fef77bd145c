"""DSP-API's routes for Gravsearch: a page of `searchextended` as JSON-LD, and its count."""

from textindex.server.state import Call
from textindex.server.wire.messages import HttpRequest
from textindex.server.wire.replies import Json, Refusal, Reply, json_reply


def page(call: Call) -> Reply:
    return _json_ld(call.ds.page(_query(call.request)).tree)


def count(call: Call) -> Reply:
    number = call.ds.count(_query(call.request))
    return _json_ld({"@context": {"schema": "http://schema.org/"}, "schema:numberOfItems": number})


def _query(request: HttpRequest) -> str:
    """Give the parameter `query`, or else the body, of whatever type the client says it is."""
    text = request.one("query") or (request.text() if request.method == "POST" else "")
    if not text.strip():
        raise Refusal(400, "Send the query as the body, or as the parameter query.")
    return text


def _json_ld(content: Json) -> Reply:
    return Reply(200, "application/ld+json", json_reply(content).body)
