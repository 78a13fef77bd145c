"""What the server refuses. Every address in here is of a server that the test itself starts."""

import base64
import bz2
import gzip
import http.server
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import parse_qsl, quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import PREFIXES, config
from textindex.server.access import AccessPolicy
from textindex.server.wire import messages
from textindex.server.wire.replies import Refusal, Reply
from textindex.server.workers import reply_blocks
from tools import peers

INSERT = PREFIXES + 'INSERT DATA { :a :label "fox" }'
UPDATE, QUERY = "application/sparql-update", "application/sparql-query"
SERVICES = """
:old a fuseki:Service; fuseki:name "old"; fuseki:dataset :store;
    fuseki:serviceUpdate "update"; fuseki:serviceReadWriteGraphStore "data"; fuseki:serviceQuery "q" .
:new a fuseki:Service; fuseki:name "read"; fuseki:dataset :ds;
    fuseki:endpoint [ fuseki:operation fuseki:query ], [ fuseki:operation fuseki:gsp-r; fuseki:name "get" ] .
"""
TIME_LIMIT = """
[] a fuseki:Server; ja:context [ ja:cxtName "arq:queryTimeout"; ja:cxtValue "1500" ] .
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    path = config(tmp_path_factory.mktemp("guards"), disk=True, more=SERVICES)
    with peers.textindex(path, "--max-body=1") as (client, _):
        yield client


@pytest.fixture
def hurried(tmp_path):
    """A server with a time limit. It is in memory, since a busy disk could use up that time."""
    with peers.textindex(config(tmp_path, more=SERVICES + TIME_LIMIT)) as (client, _):
        yield client


@pytest.fixture
def bait():
    """A server that notes each request."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_POST = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as target:
        threading.Thread(target=target.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{target.server_port}/", asked
        target.shutdown()


def test_two_services_share_a_dataset_and_the_read_only_one_never_writes(server):
    server.update("/old/update", "CLEAR ALL;" + INSERT)
    attempts = [
        server.send("POST", "/read", "CLEAR ALL", content_type=UPDATE),
        server.send(
            "POST",
            "/read/get",
            "update=CLEAR+ALL",
            content_type="application/x-www-form-urlencoded",
        ),
        server.send("PUT", "/read/get?default", "", content_type="text/turtle"),
        server.send("DELETE", "/read/get?default"),
    ]
    assert [status for status, _, _ in attempts] == [415, 400, 405, 405]
    assert len(server.select("/read", 'SELECT * { ?s text:query "fox" }')) == 1


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.example"},
        {"origin": "null"},
        {"sec_fetch_site": "cross-site"},
        {"host": "other.example"},
    ],
)
def test_other_sites_cannot_write(server, headers):
    for path in ("/old/update", "/$/rebuild/old"):
        assert server.send("POST", path, INSERT, content_type=UPDATE, **headers)[0] == 403
    own = f"http://127.0.0.1:{server.port}"
    assert server.send("POST", "/old/update", INSERT, content_type=UPDATE, origin=own)[0] == 204


def test_off_loopback_writes_need_credentials_or_the_flag():
    with pytest.raises(Refusal, match="--open-writes"):
        AccessPolicy("0.0.0.0", max_body=1).check_write({})
    AccessPolicy("0.0.0.0", open_writes=True, max_body=1).check_write({})
    AccessPolicy("0.0.0.0", names=["search.example"], max_body=1).check_host(
        {"host": "Search.example:80"}
    )


def test_credentials_and_switching_fetches_on(tmp_path, bait):
    allowed = (
        'tx:allowLoad true; ja:context [ ja:cxtName "arq:httpServiceAllowed"; ja:cxtValue "true" ]'
    )
    with peers.textindex(config(tmp_path, dataset=allowed), TEXTINDEX_CREDENTIALS="me:pä:ss") as (
        client,
        _,
    ):
        statuses = [
            client.send(
                "POST",
                "/ds",
                f"LOAD SILENT <{bait[0]}>",
                content_type=UPDATE,
                authorization=f"Basic {token}",
            )[0]
            for token in (
                "",
                *(base64.b64encode(pair.encode()).decode() for pair in ("me:no", "me:pä:ss")),
            )
        ]
        client.select("/ds", f"SELECT * {{ SERVICE SILENT <{bait[0]}> {{}} }}")
    assert (statuses, len(bait[1])) == ([401, 401, 204], 2)


@pytest.mark.parametrize(
    "pattern",
    [
        "SERVICE <$> {}",
        "sErViCeSILENT<$>{}",
        "{} #\rSERVICE <$> {}",
        "VALUES ?x { <$> } SERVICE ?x {}",
        "FILTER(!EXISTS { SERVICE <$> {} })",
        'OPTIONAL { ?s ?p ("""a") } SERVICE <$> {}',
        "SERVICE <$> { ?a ?b ?q } ?s text:query ?q",
    ],
)
def test_service_is_off_however_it_is_spelled(server, bait, pattern):
    pattern = pattern.replace("$", bait[0])
    for text, kind in (
        (f"ASK {{ {pattern} }}", QUERY),
        (f"INSERT {{ <x:a> <x:b> 1 }} WHERE {{ {pattern} }}", UPDATE),
    ):
        assert server.send("POST", "/old", text, content_type=kind)[0] in (400, 403)
    assert bait[1] == []


def test_load_is_off_but_the_words_are_free(server, bait):
    hidden = 'INSERT DATA { <x:a> <x:b> ("""a") }; LOAD <$>; INSERT DATA { <x:a> <x:b> ("""a") }'
    for text in ("LOAD <$>", "CLEAR ALL;load silent<$>", hidden):
        assert server.send("POST", "/old", text.replace("$", bait[0]), content_type=UPDATE)[0] in (
            400,
            403,
        )
    assert bait[1] == []
    server.update(
        "/old", 'PREFIX service: <x:> INSERT DATA { service:load service:b "SERVICE <x:> {} LOAD" }'
    )
    assert server.select("/read", "SELECT ?service { ?service ?p 'SERVICE <x:> {} LOAD' }") == [
        {"service": "x:load"}
    ]


def test_bodies_have_a_limit_also_when_unpacked(server):
    large = b" " * 2_000_000
    bodies = [
        (gzip.compress(large), {"content_encoding": "gzip"}),
        (gzip.compress(bz2.compress(large)), {}),
        (None, {"content_length": str(len(large))}),
        (iter([large]), {}),
    ]
    for body, headers in bodies:
        with closing(peers.Http(server.port)) as client:
            assert (
                client.send("POST", "/old/data", body, content_type="text/turtle", **headers)[0]
                == 413
            )


def test_an_endless_reply_to_http_1_0_does_not_fill_the_disk(monkeypatch):
    monkeypatch.setattr(reply_blocks, "_LARGEST_SPOOL", 500_000)
    sent = []

    def endless(out):
        while True:
            out.write(b"x" * 1000)

    last = reply_blocks.produce(lambda: Reply(body=endless), sent.append, in_chunks=False)
    assert (sent, last.reply.status, b"HTTP/1.1" in last.content) == ([], 505, True)


def test_a_slow_query_times_out_and_blocks_nobody(hurried):
    numbers = " ".join(map(str, range(400)))
    slow = (
        "SELECT (COUNT(*) AS ?n) {"
        + "".join(f"VALUES ?{v} {{ {numbers} }}" for v in "abc")
        + "FILTER(?a + ?b > ?c) }"
    )
    with ThreadPoolExecutor() as pool, closing(peers.Http(hurried.port)) as other:
        waiting = pool.submit(other.send, "GET", f"/read?query={quote(slow)}")
        while not waiting.done():
            hurried.update("/old", INSERT)
            assert hurried.select("/read", 'SELECT * { ?s text:query "fox" }')
        assert waiting.result()[:2] == (503, b"Query timed out\n")


@given(
    st.lists(st.sampled_from([*"a=&+%\\x4 é_\r\n", "%41", "%C3%A9", "%ff", "%5C", "\\u"])).map(
        "".join
    )
)
def test_parameters_are_read_as_the_standard_library_reads_them(text):
    try:
        expected = parse_qsl(text, keep_blank_values=True, errors="strict")
    except ValueError:
        with pytest.raises(ValueError, match="utf-8"):
            messages._parameters(text.encode())
    else:
        assert messages._parameters(text.encode()) == expected
