"""The routes of the Reconciliation Service API 0.2: manifest, queries, suggestions and preview."""

from urllib.parse import quote, urlencode, urlsplit

from textindex.errors import ArgumentError
from textindex.found import EntityProfile, FoundHit
from textindex.server.handlers.search_routes import number_parameter, required_parameter
from textindex.server.reconciliation.batch import read_batch, read_query
from textindex.server.reconciliation.choices import Named, Vocabulary
from textindex.server.reconciliation.matching import Contender, Matching
from textindex.server.reconciliation.preview import HEIGHT, POLICY, WIDTH, preview_html
from textindex.server.state import Call
from textindex.server.wire.replies import Json, JsonObject, Refusal, Reply, json_reply
from textindex.terms import RDFS, key_of

_SUGGESTIONS = _DEFAULT_TYPES = 10
_BATCH_SIZE = 100
# Identifiers are whole IRIs, of any namespace.
_IDENTIFIER_SPACE = "http://www.ietf.org/rfc/rfc3986"


def reconcile(call: Call) -> Reply:
    """Answer a batch of queries or, to a GET with none, give the manifest."""
    _check(call)
    request = call.request
    if "extend" in request.parameters:
        raise Refusal(400, "Data extension is not offered: ask the SPARQL endpoint.")
    if request.method != "POST" and request.parameters.keys().isdisjoint({"queries", "query"}):
        return json_reply(_manifest(call))
    results = {}
    for key, given in read_batch(required_parameter(request, "queries")).items():
        try:
            contenders, has_match = Matching(call.ds, read_query(given), _lang(call)).outcome()
        except ArgumentError as error:
            raise Refusal(400, f"In the query {key!r}: {error}") from None
        candidates = [
            _candidate_json(each, match=has_match and each is contenders[0]) for each in contenders
        ]
        results[key] = {"result": candidates}
    return json_reply(results)


def suggest_entities(call: Call) -> Reply:
    _check(call)
    start = required_parameter(call.request, "prefix")
    hits = call.ds.find(start, limit=_SUGGESTIONS, offset=_cursor(call), lang=_lang(call))
    found = [{**_entity_json(hit), "notable": _types_json(hit)} for hit in hits]
    return json_reply({"result": found})


def suggest_types(call: Call) -> Reply:
    _check(call)
    start = required_parameter(call.request, "prefix")
    return _suggested(call, Vocabulary(call.ds, _lang(call)).types(start))


def suggest_properties(call: Call) -> Reply:
    _check(call)
    start = required_parameter(call.request, "prefix")
    return _suggested(call, Vocabulary(call.ds, _lang(call)).properties(start))


def preview(call: Call) -> Reply:
    _check(call)
    key = required_parameter(call.request, "id")
    profile = call.ds.entity(key, lang=_lang(call))
    if profile is None:
        raise Refusal(404, f"The data says nothing of {key}")
    page = preview_html(profile, _view_address(call) + quote(key, safe=""))
    headers = {"content-security-policy": POLICY}
    return Reply(200, "text/html; charset=utf-8", page.encode(), headers)


def _check(call: Call) -> None:
    call.service.require_index()
    if "callback" in call.request.parameters:
        raise Refusal(400, "JSONP would let any site read the data. Use CORS: --allow-origin SITE")


def _manifest(call: Call) -> JsonObject:
    lang = _lang(call)
    endpoint = f"{_site(call)}{quote(call.service.path.rstrip('/'))}/reconcile"
    in_language = f"?{urlencode({'lang': lang})}" if lang else ""
    paths = {"entity": "/entities", "type": "/types", "property": "/properties"}
    types = Vocabulary(call.ds, lang).common_types(_DEFAULT_TYPES)
    return {
        "versions": ["0.2"],
        "name": f"textindex {call.service.path}" + (f" ({lang})" if lang else ""),
        "identifierSpace": _IDENTIFIER_SPACE,
        "schemaSpace": RDFS + "Resource",
        "defaultTypes": [each._asdict() for each in types],
        "batchSize": _BATCH_SIZE,
        "view": {"url": _view_address(call) + "{{id}}"},
        "preview": {
            "url": f"{endpoint}/preview{in_language}{'&' if lang else '?'}id=" + "{{id}}",
            "width": WIDTH,
            "height": HEIGHT,
        },
        "suggest": {
            kind: {"service_url": endpoint, "service_path": path + in_language}
            for kind, path in paths.items()
        },
    }


def _site(call: Call) -> str:
    """The server's address as the client knows it, which may be through a proxy that adds TLS."""
    is_secure = call.request.headers.get("x-forwarded-proto") == "https"
    return f"{'https' if is_secure else 'http'}://{urlsplit(call.request.url).netloc}"


def _view_address(call: Call) -> str:
    """The address of a resource on the search page, up to its IRI."""
    lang = {"lang": _lang(call)} if _lang(call) else {}
    return f"{_site(call)}/?{urlencode({'ds': call.service.path, **lang})}&iri="


def _lang(call: Call) -> str:
    """The first that is given: a client may add its own to the one in the service's address."""
    return call.request.parameters.get("lang", [""])[0]


def _cursor(call: Call) -> int:
    return number_parameter(call.request, "cursor", usual=0, most=2**31)


def _suggested(call: Call, offered: list[Named]) -> Reply:
    page = offered[_cursor(call) :][:_SUGGESTIONS]
    return json_reply({"result": [{**each._asdict(), "description": each.id} for each in page]})


def _candidate_json(contender: Contender, *, match: bool) -> JsonObject:
    features = {
        "name_score": round(contender.name_score, 4),
        "exact_name": contender.exact,
        "properties_agreeing": contender.agreeing,
        "properties_differing": contender.agreement.count(False),
    }
    return {
        **_entity_json(contender.thing),
        "type": _types_json(contender.thing),
        "score": round(contender.score, 2),
        "match": match,
        "features": [{"id": name, "value": value} for name, value in features.items()],
    }


def _entity_json(thing: FoundHit | EntityProfile) -> JsonObject:
    described = {"description": thing.description} if thing.description else {}
    return {"id": key_of(thing.subject), "name": thing.label, **described}


def _types_json(thing: FoundHit | EntityProfile) -> Json:
    return [{"id": each.iri.value, "name": each.label} for each in thing.types]
