"""Queries that are stopped, workers that die, and what a server leaves behind."""

import json
import os
import re
import shutil
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPResponse
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.helpers import OPENSEARCH, PREFIXES, config, found
from textindex import assemble
from textindex.assembly.context import TimeLimit
from textindex.assembly.description import Description
from textindex.assembly.services import services
from textindex.server.access import AccessPolicy
from textindex.server.capacity import ServerLimits
from textindex.server.running import _guarded, cautions
from tools import peers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
on_disk = pytest.mark.parametrize("served", ["disk"], indirect=True)

UPDATE = "application/sparql-update"
NUMBERS = " ".join(map(str, range(300)))
ENDLESS = "".join(f"VALUES ?{name} {{ {NUMBERS} }}" for name in "abcde")
RUNAWAY = f"SELECT (COUNT(*) AS ?n) {{ {ENDLESS} }}"
# REGEX keeps it from being answered in the writer.
FOXES = 'SELECT ?s { ?s text:query "fox"; ?p ?o FILTER REGEX(?o, "fox") }'
FOX = PREFIXES + 'INSERT DATA { :a :label "fox" }'


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def status_of(process):
    """The fields of /proc/PID/stat after the name. One that has gone counts as asleep."""
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ["S", *["0"] * 11]


def cpu_ticks(process):
    return int(status_of(process)[11])


def ask(port, query, version="1.1"):
    connection = socket.create_connection(("127.0.0.1", port), timeout=30)
    head = f"GET /ds?query={quote(query)} HTTP/{version}\r\nHost: localhost\r\n\r\n"
    connection.sendall(head.encode())
    return connection


class Served:
    def __init__(self, http, process, folder):
        self.http, self.process, self.folder = http, process, folder

    def workers(self):
        return peers.workers_of(self.process.pid)

    def foxes(self):
        return len(self.http.select("/ds", FOXES))

    def set_running(self, start):
        """Gives what `start` does, and the worker that has then begun to use the CPU."""
        self.foxes()
        # One that is still starting uses the CPU too.
        eventually(lambda: all(status_of(worker)[0] == "S" for worker in self.workers()))
        before = {worker: cpu_ticks(worker) for worker in self.workers()}
        started = start()
        (worker, *_) = eventually(lambda: [w for w in before if cpu_ticks(w) > before[w] + 3])
        return started, worker

    def snapshots(self):
        return sorted(path.name for path in self.folder.glob("*/.textindex-server-*/*-[0-9]*"))


@pytest.fixture(scope="module", params=["disk", "memory", "opensearch"])
def served(request, tmp_path_factory):
    if request.param == "opensearch" and not OPENSEARCH:
        pytest.skip("needs an OpenSearch server: see tools/opensearch.py")
    folder = tmp_path_factory.mktemp("workers")
    cluster = OPENSEARCH if request.param == "opensearch" else None
    path = config(folder, disk=request.param != "memory", cluster=cluster)
    with peers.textindex(path, "--workers=1", "--max-memory=40", "--log-requests") as (
        http,
        process,
    ):
        http.update("/ds", FOX)
        yield Served(http, process, folder)
    assert "Traceback" not in next(folder.glob("server-*.log")).read_text()


@pytest.fixture
def own(tmp_path):
    """Starts a server for one test, with a fox in it."""
    with ExitStack() as stack:

        def start(*options, **settings):
            path = config(tmp_path, **{"disk": True} | settings)
            http, process = stack.enter_context(peers.textindex(path, "--workers=1", *options))
            http.update("/ds", FOX)
            return Served(http, process, tmp_path)

        yield start


def test_what_a_worker_keeps_of_a_predicate_does_not_outlast_a_write(own):
    http = own().http
    hens = "".join(f':s{n} :label "hen"; :n 1 .' for n in range(1500))
    http.update("/ds", f"{PREFIXES} INSERT DATA {{ {hens} }}")
    query = 'SELECT ?n { ?s text:query "hen"; :n ?n }'
    for number in (1, 2):
        # From the third on, the worker may have the predicate in memory.
        for _ in range(6):
            assert http.select("/ds", PREFIXES + query) == [{"n": str(number)}] * 1500
        http.update("/ds", PREFIXES + "DELETE { ?s :n 1 } INSERT { ?s :n 2 } WHERE { ?s :n 1 }")


def test_a_query_past_its_time_is_killed(served):
    served.foxes()
    before = set(served.workers())
    reply = served.http.send("GET", f"/ds?timeout=0.1&query={quote(RUNAWAY)}")
    assert reply[:2] == (503, b"Query timed out\n")
    eventually(lambda: before - set(served.workers()))
    assert served.foxes() == 1


def test_a_slow_where_is_killed_and_its_update_changes_nothing(served):
    update = f'INSERT DATA {{ :b :label "fox" }}; INSERT {{ :c :n ?n }} WHERE {{ {RUNAWAY} }}'
    reply = served.http.send("POST", "/ds?timeout=0.2", PREFIXES + update, content_type=UPDATE)
    assert (reply[:2], served.foxes()) == ((503, b"Query timed out\n"), 1)


def test_reads_go_on_while_a_where_runs_and_its_client_can_give_it_up(served):
    update = f'INSERT DATA {{ :b :label "fox" }}; INSERT {{ :c :n ?n }} WHERE {{ {RUNAWAY} }}'
    head = f"POST /ds HTTP/1.1\r\nHost: localhost\r\nContent-Type: {UPDATE}\r\nContent-Length: "
    with socket.create_connection(("127.0.0.1", served.http.port)) as connection:

        def start():
            served.http.update("/ds", FOX)
            connection.sendall(f"{head}{len(PREFIXES + update)}\r\n\r\n{PREFIXES}{update}".encode())

        served.set_running(start)
        assert len(served.http.select("/ds", 'SELECT * { ?s text:query "fox" }')) == 1
    served.http.update("/ds", FOX)
    assert served.foxes() == 1


def test_a_where_in_a_worker_sees_the_operations_before_it(served):
    where = '?s text:query "wolf"; :label ?o FILTER REGEX(?o, "wolf")'
    update = f"""INSERT DATA {{ :w :label "wolf" }};
        DELETE {{ ?s :label ?o }} INSERT {{ [] :note ?o }} WHERE {{ {where} }}"""
    served.http.update("/ds", PREFIXES + update)
    rows = served.http.select("/ds", 'SELECT ?p { ?s ?p "wolf" }')
    assert rows == [{"p": "http://example.org/note"}]


def test_a_reader_keeps_its_moment_and_holds_up_no_writer(served):
    """The string comes late, from a pattern that is slow enough for a write to come between."""
    query = f"""SELECT ?s {{
        {{ SELECT (SAMPLE("stoat") AS ?word) (COUNT(*) AS ?n) {{
            VALUES ?a {{ {NUMBERS} }} VALUES ?b {{ {NUMBERS} }} VALUES ?c {{ 1 2 3 4 5 6 7 8 9 }} }} }}
        ?s text:query ?word }}"""
    served.http.update("/ds", PREFIXES + 'INSERT DATA { :old :label "stoat" }')
    with ThreadPoolExecutor() as pool, closing(peers.Http(served.http.port)) as other:
        rows, worker = served.set_running(lambda: pool.submit(other.select, "/ds", query))
        os.kill(worker, signal.SIGSTOP)
        swap = 'DELETE DATA { :old :label "stoat" }; INSERT DATA { :new :label "stoat" }'
        served.http.update("/ds", PREFIXES + swap)
        now = served.http.select("/ds", 'SELECT ?s { ?s text:query "stoat" }')
        os.kill(worker, signal.SIGCONT)
        assert [row["s"][-3:] for row in (*rows.result(), *now)] == ["old", "new"]


@on_disk
def test_a_worker_forgets_what_it_found_out_about_an_earlier_snapshot(served):
    query = PREFIXES + "SELECT * { GRAPH <urn:x-arq:UnionGraph> { ?s :n ?o } FILTER REGEX(?o, '') }"
    served.http.update(
        "/ds", PREFIXES + 'INSERT DATA { GRAPH :g { :a :n "1" } GRAPH :h { :b :n "1" } }'
    )
    counts = [len(served.http.select("/ds", query)) for _ in range(5)]
    served.http.update("/ds", PREFIXES + 'INSERT DATA { GRAPH :h { :a :n "1" } }')
    counts += [len(served.http.select("/ds", query)) for _ in range(5)]
    assert counts == [2] * 10


@on_disk
def test_a_query_past_its_memory_is_killed(served):
    status, body, _ = served.http.send(
        "GET", "/ds?query=" + quote(f"SELECT * {{{ENDLESS}}} ORDER BY ?a")
    )
    assert (status, body) == (503, b"Query stopped: it needs more memory than 40 MB\n")
    assert served.foxes() == 1


@on_disk
def test_a_client_that_leaves_stops_its_query_and_one_that_only_stops_sending_does_not(served):
    for version in ("1.1", "1.0"):
        connection, worker = served.set_running(lambda v=version: ask(served.http.port, RUNAWAY, v))
        connection.close()
        eventually(lambda w=worker: w not in served.workers())
    served.foxes()
    for worker in (workers := served.workers()):
        os.kill(worker, signal.SIGSTOP)
    with ask(served.http.port, FOXES) as connection:
        connection.shutdown(socket.SHUT_WR)
        first = connection.recv(1)
        for worker in workers:
            os.kill(worker, signal.SIGCONT)
        reply = first + connection.makefile("rb").read()
    assert reply.startswith(b"HTTP/1.1 200 OK\r\n")
    assert len(json.loads(reply.partition(b"\r\n\r\n")[2])["results"]["bindings"]) == 1


@on_disk
def test_a_client_that_stops_sending_during_a_reply_gets_all_of_it(served):
    long = " ".join(f'"{n}{"x" * 500}"' for n in range(60))
    with ask(
        served.http.port, f"SELECT * {{ VALUES ?a {{{long}}} VALUES ?b {{{NUMBERS}}} }}"
    ) as link:
        reply = HTTPResponse(link)
        reply.begin()
        link.shutdown(socket.SHUT_WR)
        # Long enough for the server to ask whether the client is still there.
        time.sleep(0.5)
        assert len(json.loads(reply.read())["results"]["bindings"]) == 60 * 300


@on_disk
def test_a_worker_that_dies_is_replaced(served):
    connection, worker = served.set_running(lambda: ask(served.http.port, RUNAWAY))
    os.kill(worker, signal.SIGKILL)
    with connection:
        assert re.match(rb"HTTP/1.1 503.*retry-after: 1", connection.recv(1000), re.DOTALL)
    for child in peers.children_of(served.process.pid):
        os.kill(child, signal.SIGKILL)
    assert served.foxes() == 1
    log = next(served.folder.glob("server-*.log")).read_text()
    assert re.search(r"^20\S+ 127.0.0.1 GET /ds 503 [\d.]+ ms$", log, re.MULTILINE)


def test_a_full_queue_says_503_and_cheap_queries_go_on(own):
    served = own("--max-queue=0")
    with ExitStack() as connections:
        for running in (2, 3):
            connections.enter_context(ask(served.http.port, RUNAWAY))
            eventually(lambda count=running: len(served.workers()) == count)
            assert served.foxes() == 1
        status, _, headers = served.http.send("GET", f"/ds?query={quote(RUNAWAY)}")
        assert (status, headers["retry-after"], served.foxes()) == (503, "1", 1)


def test_snapshots_are_made_when_needed_and_none_outlives_a_kill(own):
    served = own()
    assert len(served.http.select("/ds", 'SELECT * { ?s text:query ("fox" 10); ?p ?o }')) == 1
    assert served.snapshots() == []
    served.foxes()
    served.foxes()
    assert served.snapshots() == ["index-1", "store-2"]
    served.http.update("/ds", PREFIXES + 'INSERT DATA { :b :label "fox" }')
    eventually(lambda: not served.snapshots())
    connection, _ = served.set_running(lambda: ask(served.http.port, RUNAWAY))
    children = peers.children_of(served.process.pid)
    with connection:
        served.process.kill()
        eventually(lambda: not any(map(peers.command_of, children)))
    assert list(served.folder.glob("*/.textindex-server-*")) == []


def test_reads_and_updates_go_on_where_no_snapshot_can_be_made(own):
    served = own()
    shutil.rmtree(next(served.folder.glob("store/.textindex-server-*")))
    where = '?s :label ?o FILTER REGEX(?o, "fox")'
    served.http.update("/ds", f"{PREFIXES} INSERT {{ :b :label ?o }} WHERE {{ {where} }}")
    assert served.foxes() == 2
    assert "no way to stop" in next(served.folder.glob("server-*.log")).read_text()


def test_opening_removes_what_a_killed_server_left(tmp_path):
    assemble(path := config(tmp_path, disk=True)).close()
    (left := tmp_path / "store" / ".textindex-server-0" / "store-1").mkdir(parents=True)
    assemble(path).close()
    assert not left.parent.exists()


def test_sigterm_ends_a_server_whose_update_never_would(own):
    served = own()
    update = f'INSERT DATA {{ :b :label "fox" }}; INSERT {{ :c :n ?n }} WHERE {{ {RUNAWAY} }}'
    with ThreadPoolExecutor() as pool, closing(peers.Http(served.http.port)) as other:
        reply, _ = served.set_running(
            lambda: pool.submit(other.send, "POST", "/ds", PREFIXES + update, content_type=UPDATE)
        )
        for worker in served.workers():
            os.kill(worker, signal.SIGSTOP)
        served.process.terminate()
        assert (served.process.wait(30), reply.result()[0]) == (0, 503)
    with assemble(served.folder / "config.ttl") as ds:
        assert found(ds, "fox") == ["a"]


def test_a_worker_has_the_users_analyzer_though_the_assembler_file_has_gone(own, tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Backwards:\n    def __call__(self, word):\n        return word[::-1]\n"
    )
    analyzer = """text:analyzer [ a text:ConfigurableAnalyzer; text:tokenizer text:StandardTokenizer;
        text:filters ( <python:mine:Backwards> ) ]"""
    served = own(index=analyzer)
    (tmp_path / "config.ttl").unlink()
    os.kill(served.workers()[0], signal.SIGKILL)
    assert served.foxes() == 1


def test_with_no_workers_queries_run_on_threads(own):
    served = own("--workers=0")
    rows = served.http.select(
        "/ds", f"SELECT * {{ VALUES ?a {{{NUMBERS}}} VALUES ?b {{1 2 3 4}} }}"
    )
    assert (served.foxes(), len(rows), peers.children_of(served.process.pid)) == (1, 1200, [])


@pytest.mark.parametrize(
    ("host", "limits", "warned"),
    [
        ("127.0.0.1", {}, []),
        ("0.0.0.0", {}, ["--timeout", "--max-memory"]),
        ("0.0.0.0", {"time": TimeLimit(whole=9)}, ["--max-memory"]),
        ("0.0.0.0", {"time": TimeLimit(whole=9), "memory": 2**30}, []),
    ],
)
def test_off_loopback_start_up_warns_of_missing_limits(tmp_path, host, limits, warned):
    policy = AccessPolicy(host, open_writes=True, max_body=1)
    lines = cautions(services(Description(config(tmp_path))), policy, ServerLimits(1, 1, **limits))
    assert re.findall(r"--[\w-]+", " ".join(lines)) == warned


def test_predicate_caches_get_only_the_memory_that_a_worker_can_keep(tmp_path):
    served = services(Description(config(tmp_path)))
    limits = [None, *(megabytes * 2**20 for megabytes in (100, 400, 1000))]
    sizes = [_guarded(served, limit)[0].config.predicate_cache for limit in limits]
    assert sizes == [128, 0, 20, 128]
