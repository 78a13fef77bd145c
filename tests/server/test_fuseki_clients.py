"""What Fuseki's clients and scripts expect: upkeep, CORS, Thrift, time limits, the protocol's errors."""

import base64
import json
import time
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families
from pyoxigraph import Store

from tests.formats.test_thrift import QUADS, written
from tests.helpers import EX, PREFIXES, config
from textindex.errors import ConfigError
from textindex.files.thrift_input import read_thrift
from textindex.server.access import AccessPolicy
from textindex.server.tasks import Tasks
from tools import peers

SITE = "https://editor.example"
FORM = "application/x-www-form-urlencoded"
QUERY, UPDATE, THRIFT = (
    f"application/{name}" for name in ("sparql-query", "sparql-update", "rdf+thrift")
)
ADMIN = {"authorization": f"Basic {base64.b64encode(b'me:secret').decode()}"}
SERVICES = """
:main a fuseki:Service; fuseki:name "ds"; fuseki:dataset :ds;
    fuseki:serviceQuery "query"; fuseki:serviceUpdate "update"; fuseki:serviceReadWriteGraphStore "data";
    fuseki:endpoint [ fuseki:operation fuseki:query; fuseki:name "whole";
            ja:context [ ja:cxtName "arq:queryTimeout"; ja:cxtValue 10 ] ],
        [ fuseki:operation fuseki:query; fuseki:name "first";
            ja:context [ ja:cxtName "arq:queryTimeout"; ja:cxtValue "10,60000" ] ] .
:root a fuseki:Service; fuseki:name ""; fuseki:dataset :ds;
    fuseki:serviceQuery "sparql"; fuseki:serviceReadGraphStore "get" .
:plain a fuseki:Service; fuseki:name "plain"; fuseki:dataset [ a ja:MemoryDataset ];
    fuseki:serviceQuery "query" .
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuseki")


@pytest.fixture(scope="module")
def running(folder):
    path = config(folder, disk=True, dataset="tx:sync tx:Manual", more=SERVICES)
    options = (f"--allow-origin={SITE.upper()}:443/",)
    with peers.textindex(path, *options, TEXTINDEX_CREDENTIALS="me:secret") as (client, _):
        yield client
    assert "Traceback" not in next(folder.glob("server-*.log")).read_text()


@pytest.fixture
def http(running):
    insert = PREFIXES + 'DROP ALL; INSERT DATA { :a :label "fox"; :other "hen" }'
    assert running.send("POST", "/ds", insert, content_type=UPDATE, **ADMIN)[0] == 204
    return running


def upkeep(http, method, path):
    status, body, _ = http.send(method, f"/$/{path}", **ADMIN)
    assert status == 200, body
    return json.loads(body)


def test_the_server_and_its_datasets(http):
    described = json.loads(http.send("GET", "/$/datasets/plain")[1])
    query = {"srv.type": "query", "srv.description": "SPARQL Query", "srv.endpoints": ["", "query"]}
    assert described == {
        "ds.name": "/plain",
        "ds.state": True,
        "ds.services": [query],
        "query": "plain",
        "fields": [],
    }
    server = upkeep(http, "GET", "server")
    assert server.keys() == {"version", "startDateTime", "uptime", "datasets"}
    assert server["datasets"] == json.loads(http.send("GET", "/$/datasets")[1])["datasets"]
    assert described in server["datasets"]


@pytest.mark.parametrize("line", ["POST /$/datasets?dbName=x&dbType=mem", "DELETE /$/datasets/ds"])
def test_datasets_are_not_made_or_deleted(http, line):
    status, body, _ = http.send(*line.split(), **ADMIN)
    assert (status, b"edit the assembler file" in body) == (405, True)


def test_stats_and_metrics_count_requests(http):
    def counts():
        stats = upkeep(http, "GET", "stats/ds")["datasets"]["/ds"]["endpoints"]["query"]
        text = http.send("GET", "/$/metrics", **ADMIN)[1].decode()
        measured = [
            sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
            if (sample.labels.get("dataset"), sample.labels.get("endpoint")) == ("/ds", "query")
        ]
        assert measured == [stats["Requests"], stats["RequestsGood"], stats["RequestsBad"]]
        return measured

    before = counts()
    for query in ("ASK{}", "ASK{}", "ASK{"):
        http.send("GET", f"/ds/query?query={quote(query)}")
    assert [now - then for now, then in zip(counts(), before, strict=True)] == [3, 2, 1]


def test_a_backup_is_whole_when_its_reply_comes(http, folder):
    earlier = upkeep(http, "GET", "backups-list")["backups"]
    reply = upkeep(http, "POST", "backup/ds")
    task = upkeep(http, "GET", f"tasks/{reply['taskId']}")
    assert (task["task"], task["success"]) == ("Backup", True)
    assert task in upkeep(http, "GET", "tasks")
    of_memory = upkeep(http, "POST", "backup/plain")["backup"]
    listed = sorted([*earlier, reply["backup"], of_memory])
    assert upkeep(http, "GET", "backups-list") == {"backups": listed}
    assert len(Store(str(folder / "backups" / reply["backup"]))) == 2


def test_a_backup_has_both_of_fusekis_spellings(http, folder):
    name = upkeep(http, "POST", "backups/ds")["backup"]
    assert len(Store(str(folder / "backups" / name))) == 2


def test_compacting_is_a_task(http):
    path = f"tasks/{upkeep(http, 'POST', 'compact/ds?deleteOld=true')['taskId']}"
    while "finished" not in (task := upkeep(http, "GET", path)):
        time.sleep(0.01)
    assert (task["task"], task["success"]) == ("Compact", True)
    assert len(http.select("/ds", "SELECT * { ?s ?p ?o }")) == 2


def test_a_task_that_fails_says_why(tmp_path):
    log = []
    tasks = Tasks(log.append)
    task = tasks.start("Compact", (tmp_path / "gone").read_text)
    while not task.finished:
        time.sleep(0.01)
    tasks.close()
    assert "gone" in task.error and "gone" in log[0]


def test_sync_and_rules(http):
    assert upkeep(http, "POST", "sync/ds") == {"documents": 1}
    rule = f"rules/ds?predicate={EX}other&reason=notes"
    added = {"graph": None, "predicate": f"{EX}other", "reason": "notes"}
    assert upkeep(http, "POST", rule) == {"changed": True, "rules": [added]}
    assert upkeep(http, "GET", "rules/ds") == {"rules": [added]}
    assert len(http.select("/ds", 'SELECT ?s { ?s ?p ?o . ?o bif:contains "hen" }')) == 1
    assert upkeep(http, "DELETE", rule) == {"changed": True, "rules": []}
    assert http.send("POST", "/$/rules/ds?predicat=urn:p", **ADMIN)[0] == 400
    assert http.send("POST", "/$/rules/ds", "{}", content_type="text/json", **ADMIN)[0] == 400


@pytest.mark.parametrize(
    "line",
    [f"GET /$/{name}" for name in "server stats metrics tasks tasks/1 backups-list".split()]
    + [f"POST /$/{name}/ds" for name in "backup backups compact rebuild sync rules".split()],
)
def test_upkeep_follows_the_write_guard(http, line):
    assert http.send(*line.split())[0] == 401
    assert http.send(*line.split(), origin=SITE, **ADMIN)[0] == 403


@pytest.mark.parametrize("path", ["stats/x", "datasets/x", "tasks/0", "stats/NAME", "x"])
def test_what_is_not_there(http, path):
    assert http.send("GET", f"/$/{path}", **ADMIN)[0] == 404


@pytest.mark.parametrize("path", ["/ds?query=ASK%7B%7D", "/ds?query=x", "/ds/data", "/search?q=a"])
def test_only_the_allowed_site_can_read(http, path):
    for origin, allowed in ((SITE, SITE), (f"{SITE}.other.example", None)):
        headers = http.send("GET", path, origin=origin)[2]
        assert headers["access-control-allow-origin"] == allowed
        assert "Origin" in headers.get_all("vary")


@pytest.mark.parametrize(
    ("path", "method", "allowed"),
    [
        ("/ds", "POST", True),
        ("/ds/data", "GET", True),
        ("/ds/search", "GET", True),
        ("/ds/data", "POST", False),
        ("/ds", "PUT", False),
        ("/ds/update", "POST", False),
        ("/$/backup/ds", "POST", False),
    ],
)
def test_preflight_succeeds_only_for_reading(http, path, method, allowed):
    asked = {"access_control_request_method": method, "access_control_request_headers": "x-mine"}
    status, _, headers = http.send("OPTIONS", path, origin=SITE, **asked)
    granted = [headers[f"access-control-allow-{name}"] for name in ("origin", "headers")]
    assert (status, granted) == (200, [SITE, "x-mine"] if allowed else [None, None])


def test_an_allowed_site_cannot_write(http):
    sent = http.send("POST", "/ds", "update=DROP+ALL", content_type=FORM, origin=SITE, **ADMIN)
    assert (sent[0], sent[2]["access-control-allow-origin"]) == (403, None)


def test_no_site_can_read_by_default():
    closed = AccessPolicy("localhost", max_body=1)
    preflight = {"origin": SITE, "access-control-request-method": "GET"}
    assert closed.cors_headers(preflight) == closed.preflight_headers(preflight, ["GET"]) == {}
    with pytest.raises(ConfigError, match="--allow-origin takes"):
        AccessPolicy("localhost", origins=["editor.example"], max_body=1)


def test_thrift_goes_in_and_comes_out(http):
    assert http.send("PUT", "/ds", written(QUADS), content_type=THRIFT, **ADMIN)[0] == 200
    cut_off = written(QUADS[:2])[:-1]
    assert http.send("PUT", "/ds", cut_off, content_type=THRIFT, **ADMIN)[0] == 400
    stored = Store()
    stored.extend(QUADS)
    assert set(read_thrift(http.send("GET", "/ds", accept=THRIFT)[1], "")) == set(stored)


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("whole", 503),
        ("first", 503),
        ("whole?timeout=60", 503),
        ("query?timeout=.01", 503),
        ("query", 200),
    ],
)
def test_time_limits(http, path, status):
    numbers = " ".join(map(str, range(70)))
    tables = "".join(f"VALUES ?{name} {{ {numbers} }}" for name in "abc")
    slow = f"SELECT (SUM(?a * ?b + ?c) AS ?n) {{ {tables} }}"
    assert http.send("POST", f"/ds/{path}", slow, content_type=QUERY)[0] == status


def test_a_service_with_an_empty_name_shares_the_root_with_the_page(http):
    for path in ("/", "/sparql"):
        assert len(http.select(path, "SELECT * { ?s ?p ?o }")) == 2
    assert b"fox" in http.send("GET", "/")[1]
    assert http.send("GET", "/", accept="text/html,*/*;q=0.8")[1].startswith(b"<!")


def test_relative_iris_are_from_the_endpoint(http):
    http.send(
        "POST", "/ds/update", "INSERT DATA { <a> <urn:p> <#b> }", content_type=UPDATE, **ADMIN
    )
    found = http.select("/ds/query", "SELECT ?o { <a> <urn:p> ?o }")
    assert found == [{"o": f"http://127.0.0.1:{http.port}/ds/update#b"}]


@pytest.mark.parametrize(
    "route", ["search?q=a", "suggest?q=a", "query?query=" + quote('ASK { ?s text:query "a" }')]
)
def test_a_search_without_an_index_names_the_service(http, route):
    status, body, _ = http.send("GET", f"/plain/{route}")
    assert (status, b"/plain" in body, b"index" in body) == (400, True, True)


@pytest.mark.parametrize(
    ("line", "body", "media_type", "status"),
    [
        ("PUT /ds?query=ASK%7B%7D", "", FORM, 405),
        ("POST /ds/query", "query=ASK%7B%7D", "", 415),
        ("POST /ds/query", "ASK {}".encode("utf-16"), f"{QUERY}; charset=UTF-16", 400),
        ("GET /ds?update=DROP+ALL", None, "", 405),
        ("POST /ds", "update=DROP+ALL&update=DROP+ALL", FORM, 400),
        ("POST /ds/update", "update=DROP+ALL", "", 415),
        ("POST /ds/update", "DROP ALL", "text/plain", 415),
        ("POST /ds?using-graph-uri=urn:g", "WITH <urn:h> INSERT {} WHERE {}", UPDATE, 400),
        ("POST /ds?using-named-graph-uri=urn:g", "INSERT {} USING <urn:h> WHERE {}", UPDATE, 400),
        ("PUT /ds/data?graph=relative", "", "text/turtle", 400),
        ("PATCH /ds/data?default", "", "text/turtle", 405),
        ("DELETE /ds/data", None, "", 405),
    ],
)
def test_errors_that_the_protocols_ask_for(http, line, body, media_type, status):
    code, _, headers = http.send(*line.split(), body, content_type=media_type, **ADMIN)
    assert (code, "allow" in headers) == (status, status == 405)
    assert len(http.select("/ds", "SELECT * { ?s ?p ?o }")) == 2
