"""The Reconciliation Service API, on a running server."""

import json
import shutil
from urllib.parse import quote, urlencode, urlsplit

import pytest

from tests.helpers import ROOT
from tools import peers

DEF, PLACE = "http://example.org/def/", "http://example.org/place/"
SKOS = "http://www.w3.org/2004/02/skos/core#"
SITE = "http://127.0.0.1:3333"
MARKUP = "<script>alert(1)</script> trap"
MORE = f"""PREFIX : <{DEF}> PREFIX place: <{PLACE}> PREFIX skos: <{SKOS}> INSERT DATA {{
    place:c skos:prefLabel "C" ; skos:notation "15" .
    place:rhine :navigable true ; :surveyed "1817-03-11"^^<http://www.w3.org/2001/XMLSchema#date> .
    place:vienna a :Port .
    place:speed skos:prefLabel "metre per second" . place:pace skos:prefLabel "second per metre" .
    <javascript:alert(1)> skos:prefLabel "{MARKUP}" ; :note "{MARKUP}!" .
    {" ".join(f'place:mill{n} skos:prefLabel "Mill" ; :number {n} .' for n in range(80))}
}}"""


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    folder = shutil.copytree(ROOT / "assembler", tmp_path_factory.mktemp("reconcile") / "assembler")
    config = folder / "birds.ttl"
    config.write_text(config.read_text().replace("birds-data", "places-data"))
    with peers.textindex(config, f"--allow-origin={SITE}") as (client, _):
        client.update("/ds", MORE)
        yield client
    assert "Traceback" not in next(folder.glob("server-*.log")).read_text()


def get(http, address, **headers):
    parts = urlsplit(address)
    status, body, _ = http.send("GET", f"{parts.path}?{parts.query}", **headers)
    assert status == 200, body
    return json.loads(body)


def post(http, queries, path="/ds/reconcile"):
    form = "application/x-www-form-urlencoded"
    return http.send("POST", path, urlencode({"queries": queries}), content_type=form)


def candidates(http, query):
    """The ends of their IRIs, with a star on a match."""
    status, body, _ = post(http, json.dumps({"q": query}))
    assert status == 200, body
    result = json.loads(body)["q"]["result"]
    scores = [each["score"] for each in result]
    assert scores == sorted(scores, reverse=True)
    return [each["id"].removeprefix(PLACE) + "*" * each["match"] for each in result]


def having(pid, value):
    return {"properties": [{"pid": pid, "v": value}]}


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Vienna", "vienna*"),
        ("KOLN", "cologne*"),
        ("القاهرة", "cairo*"),
        ("HU", "hungary*"),
        (PLACE + "cairo", "cairo*"),
        ("Regensbrug", "regensburg"),
        ("Regens", "regensburg"),
        ("cathedral", "cologne"),
        ("C", "c*"),
        ("C++", "c"),
        ("1.5", "c"),
        ("States, United", "usa*"),
        ("States United", "usa"),
    ],
)
def test_only_a_whole_name_with_no_typo_matches(http, text, first):
    found = candidates(http, {"query": text})
    assert found[0] == first
    assert not any(each.endswith("*") for each in found[1:])


def test_a_namesake_prevents_a_match_even_past_the_limit(http):
    assert sorted(candidates(http, {"query": "Cairo"})) == ["cairo", "cairo-illinois"]
    assert candidates(http, {"query": "Cairo", "limit": 1}) in (["cairo"], ["cairo-illinois"])


def test_the_same_words_in_another_order_are_no_rival(http):
    assert candidates(http, {"query": "metre per second"}) == ["speed*", "pace"]
    assert candidates(http, {"query": "second per metre", "limit": 1}) == ["pace*"]


def test_types_narrow_down_and_have_their_subclasses(http):
    assert candidates(http, {"query": "Cairo", "type": DEF + "Capital"}) == ["cairo*"]
    cities = candidates(http, {"query": "Cairo", "type": DEF + "City", "type_strict": "should"})
    assert sorted(cities) == ["cairo", "cairo-illinois"]
    assert candidates(http, {"query": "Cairo", "type": DEF + "River"}) == []
    both = {"query": "Danube", "type": [DEF + "City", DEF + "Port"]}
    assert sorted(candidates(http, both)) == ["budapest", "regensburg", "vienna"]
    assert candidates(http, both | {"type_strict": "all"}) == ["vienna"]


@pytest.mark.parametrize(
    "value",
    ["United States", "etats unis", "US", PLACE + "usa", {"id": PLACE + "usa"}, ["x", "US"]],
)
def test_a_linked_thing_tells_namesakes_apart(http, value):
    query = {"query": "Cairo"} | having(DEF + "country", value)
    assert candidates(http, query) == ["cairo-illinois*", "cairo"]


@pytest.mark.parametrize(
    ("pid", "agreeing", "differing"),
    [
        ("length", 1230, 123),
        (DEF + "length", "1230.0", -1230),
        (DEF + "navigable", True, False),
        (DEF + "surveyed", "1817-03", "1818"),
        ("skos:prefLabel", "RHEIN", "Rhe"),
        ("type", {"id": DEF + "River"}, "city"),
    ],
)
def test_a_property_that_differs_prevents_a_match(http, pid, agreeing, differing):
    assert candidates(http, {"query": "Rhine"} | having(pid, agreeing))[0] == "rhine*"
    assert "rhine" in candidates(http, {"query": "Rhine"} | having(pid, differing))


def test_a_missing_property_or_an_empty_cell_is_no_objection(http):
    assert candidates(http, {"query": "Vienna"} | having("length", 5))[0] == "vienna*"
    assert candidates(http, {"query": "Rhine"} | having("length", ""))[0] == "rhine*"
    assert candidates(http, {"query": " "}) == []


def test_properties_reach_every_namesake(http):
    for number in (0, 41, 79):
        query = {"query": "Mill", "limit": 1} | having(DEF + "number", number)
        assert candidates(http, query) == [f"mill{number}*"]


def test_properties_alone_find_things(http):
    assert candidates(http, having("code", "eg")) == ["egypt*"]
    assert candidates(http, having("length", 6650)) == ["nile*"]
    assert candidates(http, having("length", "long")) == []
    assert candidates(http, having(DEF + "number", 7)) == ["mill7*"]
    in_germany = having(DEF + "country", "Germany")
    assert candidates(http, in_germany) == ["cologne", "regensburg"]
    in_germany["properties"].append({"pid": DEF + "river", "v": "Donau"})
    assert candidates(http, in_germany) == ["regensburg*"]


@pytest.mark.parametrize(
    ("queries", "message"),
    [
        ("{", "not JSON"),
        ("[" * 5000, "not JSON"),
        ('{"q": {"query": "\\ud800"}}', "not JSON"),
        ("[]", "must be an object"),
        ('{"q7": "Cairo"}', "In the query 'q7'"),
        ('{"q": {}}', "needs a query or properties"),
        ('{"q": {"query": 5}}', "must be a string"),
        ('{"q": {"query": "a", "props": []}}', "the key 'props'"),
        ('{"q": {"query": "a", "limit": 0}}', "limit must be"),
        ('{"q": {"query": "a", "limit": [1]}}', "limit must be"),
        ('{"q": {"query": "a", "type": "City"}}', "the type 'City'"),
        ('{"q": {"query": "a", "type_strict": "no"}}', "type_strict"),
        ('{"q": {"properties": [{"pid": "lenght", "v": 1}]}}', "length"),
        ('{"q": {"properties": [{"pid": "length"}]}}', "must have the form"),
        ('{"q": {"properties": [{"pid": "length", "v": {}}]}}', "with an id"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_batch_is_told_why(http, queries, message):
    status, body, _ = post(http, queries)
    assert status == 400
    assert message in body.decode()


def test_the_manifests_addresses_work_and_keep_its_language(http):
    manifest = get(http, "/ds/reconcile?lang=fr")
    assert manifest["versions"] == ["0.2"]
    assert manifest["defaultTypes"][0] == {"id": DEF + "Country", "name": "pays"}

    def suggested(kind, start):
        service = manifest["suggest"][kind]
        address = f"{service['service_url']}{service['service_path']}&prefix={quote(start)}"
        return [(each["id"], each["name"]) for each in get(http, address)["result"]]

    assert suggested("entity", "regensb") == [(PLACE + "regensburg", "Ratisbonne")]
    assert (
        suggested("type", "fleu") == suggested("type", DEF + "River") == [(DEF + "River", "fleuve")]
    )
    assert suggested("property", "trouve") == [(DEF + "river", "se trouve sur")]
    assert suggested("property", "syno") == [("synonym", "synonym")]
    for kind, expected in (("preview", "Le Caire"), ("view", "<title>textindex")):
        address = manifest[kind]["url"].replace("{{id}}", quote(PLACE + "cairo", safe=""))
        path = address.removeprefix(f"http://127.0.0.1:{http.port}")
        assert expected in http.send("GET", path)[1].decode()
    behind_a_proxy = get(http, "/ds/reconcile", x_forwarded_proto="https")
    assert behind_a_proxy["view"]["url"].startswith("https://127.0.0.1:")


def test_the_cursor_pages_suggestions(http):
    pages = [get(http, f"/ds/reconcile/entities?prefix=mill&cursor={n}") for n in (0, 10)]
    assert len({each["id"] for page in pages for each in page["result"]}) == 20


def test_a_preview_keeps_data_as_text_and_can_be_framed(http):
    status, body, headers = http.send("GET", "/ds/reconcile/preview?id=javascript:alert(1)")
    assert status == 200
    assert body.count(b"&lt;script&gt;") == 3
    assert b"<script" not in body
    assert b'href="javascript' not in body
    assert "default-src 'none'" in headers["content-security-policy"]
    assert "frame-ancestors" not in headers["content-security-policy"]
    assert http.send("GET", "/ds/reconcile/preview?id=urn:nothing")[0] == 404


@pytest.mark.parametrize("path", ["", "/entities?prefix=a", f"/preview?id={PLACE}nile"])
def test_only_allowed_sites_may_read(http, path):
    for origin, granted in ((SITE, SITE), ("https://example.org", None)):
        headers = http.send("GET", "/ds/reconcile" + path, origin=origin)[2]
        assert headers["access-control-allow-origin"] == granted


def test_jsonp_is_refused(http):
    status, body, _ = http.send("GET", "/ds/reconcile?callback=f")
    assert status == 400
    assert b"--allow-origin" in body
