"""The server's protocols, through real clients."""

import gzip
import json
import shutil
import subprocess
import sys
from urllib.parse import quote, urlencode

import pytest
from pyoxigraph import Store
from rdflib import Graph, Literal, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore
from SPARQLWrapper import JSON, POST, SPARQLWrapper

from tests.helpers import EX, PREFIXES, config
from tools import peers, soak

FORM = "application/x-www-form-urlencoded"
SEARCH = 'SELECT ?s { GRAPH ?g { ?s text:query "fox" } }'
GRAPH = f"/ds/data?graph={quote(EX)}g"
FOXES = PREFIXES + ':a :label "red fox" . :b :label "grey fox" .'


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with peers.textindex(config(folder, disk=True)) as (client, _):
        yield client, folder
    assert "Error" not in next(folder.glob("server-*.log")).read_text()


@pytest.fixture
def http(running):
    running[0].update("/ds/update", "DROP ALL")
    assert running[0].send("PUT", GRAPH, FOXES, content_type="text/turtle")[0] == 201
    return running[0]


def hits(http):
    return sorted(row["s"].removeprefix(EX) for row in http.select("/ds/query", SEARCH))


@pytest.mark.parametrize("path", ["/ds", "/ds/query", "/ds/sparql/"])
def test_each_form_of_query(http, path):
    form = urlencode({"query": SEARCH})
    replies = [
        http.send("GET", f"{path}?{form}"),
        http.send("POST", path, form, content_type=FORM),
        http.send("POST", path, SEARCH, content_type="application/sparql-query; charset=UTF-8"),
    ]
    assert [len(json.loads(body)["results"]["bindings"]) for _, body, _ in replies] == [2, 2, 2]


def test_dataset_parameters(http):
    form = urlencode(
        {"query": 'ASK FROM <urn:none> { ?s text:query "fox" }', "default-graph-uri": EX + "g"}
    )
    assert json.loads(http.send("GET", f"/ds?{form}")[1])["boolean"]
    text = (
        PREFIXES + 'INSERT { GRAPH :h { :c :label ?o } } WHERE { ?s text:query "red"; :label ?o }'
    )
    form = urlencode({"update": text, "using-graph-uri": EX + "g"})
    assert http.send("POST", "/ds/update", form, content_type=FORM)[0] == 200
    assert hits(http) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("query", "accept", "media_type"),
    [
        (
            SEARCH,
            "text/csv;q=0.5, application/sparql-results+xml",
            "application/sparql-results+xml",
        ),
        (SEARCH, "text/tab-separated-values, */*", "text/tab-separated-values"),
        (SEARCH, "image/png", "application/sparql-results+json"),
        ("DESCRIBE <urn:a>", "*/*", "text/turtle"),
        ("DESCRIBE <urn:a>", "application/ld+json", "application/ld+json"),
    ],
)
def test_content_negotiation(http, query, accept, media_type):
    headers = http.send("GET", f"/ds?query={quote(query)}", accept=accept)[2]
    assert headers.get_content_type() == media_type


def test_large_results_are_streamed_whole(http):
    numbers = " ".join(map(str, range(200)))
    query = f"SELECT * {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}"
    _, body, headers = http.send("GET", f"/ds?query={quote(query)}")
    assert (headers["transfer-encoding"], len(json.loads(body)["results"]["bindings"])) == (
        "chunked",
        40_000,
    )


def test_putting_a_graph_twice_and_dropping_it(http):
    assert http.send("PUT", GRAPH, FOXES, content_type="text/turtle")[0] == 200
    assert hits(http) == ["a", "b"]
    more = gzip.compress(f'<{EX}c> <{EX}label> "fox" .'.encode())
    _, body, _ = http.send(
        "POST", GRAPH, more, content_type="application/n-triples", content_encoding="gzip"
    )
    assert (json.loads(body)["count"], hits(http)) == (1, ["a", "b", "c"])
    assert len(Graph().parse(data=http.send("GET", GRAPH)[1], format="turtle")) == 3
    assert [http.send(method, GRAPH)[0] for method in ("HEAD", "DELETE", "DELETE", "GET")] == [
        200,
        204,
        404,
        404,
    ]
    assert hits(http) == []


def test_the_whole_dataset(http):
    trig = PREFIXES + ':h { :z :label "fox" }'
    assert http.send("PUT", "/ds", trig, content_type="application/trig")[0] == 200
    assert http.send("GET", "/ds/data", accept="application/n-quads")[1].count(b"\n") == 1
    assert (hits(http), http.send("GET", GRAPH)[0]) == (["z"], 404)


@pytest.mark.parametrize(
    ("method", "path", "body", "media_type", "status", "message"),
    [
        (
            "POST",
            "/ds",
            'SELECT * { { SELECT ?s { ?s text:query "a AND" } } }',
            "application/sparql-query",
            400,
            "Text search parse error",
        ),
        ("POST", "/ds/query", "SELEKT", "application/sparql-query", 400, "line 1"),
        ("POST", "/ds/query", b"\xff", "application/sparql-query", 400, "not UTF-8"),
        ("POST", "/ds/query", "ASK {}", "text/plain", 415, "application/sparql-query"),
        ("GET", "/ds/query?query=a&query=b", None, "", 400, "more than once"),
        ("GET", "/ds/update?update=CLEAR+ALL", None, "", 405, "POST"),
        (
            "POST",
            "/ds/query",
            "CLEAR ALL",
            "application/sparql-update",
            415,
            "application/sparql-query",
        ),
        ("PUT", GRAPH, ":a :b", "text/turtle", 400, "line 1"),
        ("PUT", GRAPH, "x", "image/png", 400, "text/turtle"),
        ("PUT", "/ds/data?graph=no+iri", "", "text/turtle", 400, "is no IRI"),
        ("POST", "/ds/data", "--x", "multipart/form-data", 400, "form"),
        ("GET", "/ds/search?q=a+AND", None, "", 400, "Text search parse error"),
        ("GET", "/ds/search?q=a&limit=-1", None, "", 400, "limit takes a number"),
        ("GET", "/ds/search?q=a&filter=f=1&filter=f=2", None, "", 400, "more than one filter"),
        ("GET", "/other", None, "", 404, "/ds"),
    ],
)
def test_bad_requests_change_nothing(http, method, path, body, media_type, status, message):
    code, text, _ = http.send(method, path, body, content_type=media_type)
    assert (code, message in text.decode()) == (status, True), text
    assert hits(http) == ["a", "b"]


def test_the_search_route(http):
    asked = urlencode({"q": "fox re oops:x", "graph": EX + "g", "limit": 1, "offset": 1})
    answer = json.loads(http.send("GET", f"/ds/search?{asked}")[1])
    assert (answer["total"], len(answer["hits"]), len(answer["warnings"])) == (2, 1, 1)
    assert answer["hits"][0]["highlight"].endswith("↦fox↤")
    assert len(http.select("/ds", answer["sparql"])) == 2
    assert json.loads(http.send("GET", f"/ds/suggest?q=gr&graph={EX}g")[1]) == ["grey"]


def test_the_find_and_entity_routes(http):
    asked = urlencode({"q": 'fox "gray', "graph": EX + "g"})
    answer = json.loads(http.send("GET", f"/ds/find?{asked}")[1])
    (hit,) = answer["hits"]
    assert (hit["label"], hit["whole_name"], hit["typos"]) == ("grey fox", True, 1)
    assert [row["subject"] for row in http.select("/ds", answer["sparql"])] == [EX + "b"]
    entity = json.loads(http.send("GET", f"/ds/entity?iri={EX}b&graph={EX}g")[1])
    assert (entity["fields"], entity["links"]["items"]) == ({"label": ["grey fox"]}, [])
    assert entity["values"]["items"][0]["property"] == {"iri": EX + "label", "label": "label"}
    paths = ("find", "find?q=a&limit=x", "entity", f"entity?iri={EX}nothing")
    assert [http.send("GET", f"/ds/{path}")[0] for path in paths] == [400, 400, 400, 404]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_sparqlwrapper_and_rdflib(http):
    base = f"http://127.0.0.1:{http.port}/ds"
    wrapper = SPARQLWrapper(f"{base}/query", f"{base}/update", returnFormat=JSON)
    wrapper.setMethod(POST)
    wrapper.setQuery(PREFIXES + 'INSERT DATA { GRAPH :g { :c :label "fox" } }')
    wrapper.query()
    graph = Graph(SPARQLUpdateStore(f"{base}/query", f"{base}/update"), URIRef(EX + "g"))
    graph.add((URIRef(EX + "d"), URIRef(EX + "label"), Literal("fox")))
    graph.remove((URIRef(EX + "a"), None, None))
    wrapper.setQuery(SEARCH)
    assert len(wrapper.queryAndConvert()["results"]["bindings"]) == 3
    assert len(graph.query(PREFIXES + 'SELECT ?s { ?s text:query "fox" }')) == 3


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_upload_with_curl(http, tmp_path):
    (tmp_path / "up.ttl.gz").write_bytes(gzip.compress((PREFIXES + ':up :label "fox" .').encode()))
    command = ["curl", "-sf", "--noproxy", "*", "-F", "file=@up.ttl.gz", "-F", f"graph={EX}h"]
    subprocess.run([*command, f"http://127.0.0.1:{http.port}/ds/data"], cwd=tmp_path, check=True)
    assert hits(http) == ["a", "b", "up"]


def test_rebuild_and_backup_while_serving(http, running):
    assert json.loads(http.send("POST", "/$/rebuild/ds")[1]) == {"documents": 2}
    name = json.loads(http.send("POST", "/$/backup/ds")[1])["backup"]
    assert len(Store(str(running[1] / "backups" / name))) == 2
    assert http.send("GET", "/$/rebuild/ds")[0] == 405


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_many_clients_then_sigterm(tmp_path):
    outcome = soak.run(tmp_path, clients=4, seconds=1)
    assert (outcome.problems, outcome.done["write"] > 0) == ([], True)
