"""Clients that search, write, run away and hang up while workers are killed. Needs Linux.

python -m tools.soak CLIENTS SECONDS

It fails on a wrong answer, a lost write, memory that grows, a file that is left behind, or an index
that differs from the store. A 503 is an honest answer, and a write that gets one must not be made.
"""

import contextlib
import json
import os
import random
import re
import signal
import socket
import statistics
import sys
import tempfile
import time
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import textindex
from tools import peers

_CONFIG = """
PREFIX text: <http://jena.apache.org/text#> PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
[] a text:TextDataset; text:textDocProducer "TextDocProducerEntities";
   text:dataset [ a tdb2:DatasetTDB2; tdb2:location <store> ];
   text:index [ a text:TextIndexLucene; text:directory <index>; text:storeValues true;
       text:entityMap [ text:entityField "uri"; text:defaultField "label";
           text:map ([ text:field "label"; text:predicate <x:label> ]) ] ] .
"""
_FILLER = 300
_SECONDS_TO_SETTLE = 600
# A client deletes its older words, so that the data does not grow.
_WORDS_KEPT = 20
_ENDLESS = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l"
_RUNAWAY = f"SELECT (COUNT(*) AS ?n) {{ {_ENDLESS} }}"
_GREEDY = f"SELECT * {{ {_ENDLESS} }} ORDER BY ?b"
_LARGE = "SELECT * { ?a <x:filler> ?b . ?c <x:filler> ?d } ORDER BY ?d"
# The server cannot tell that REGEX is quick, so this sends a query or a WHERE to a worker.
_IN_A_WORKER = 'FILTER(REGEX(STR(?s), "^x:"))'
_SAMPLES = 30
_SECONDS_BETWEEN_KILLS = 2


class Outcome(NamedTuple):
    """`megabytes` is the memory of the server and of a typical worker, in each third of the time."""

    done: Counter[str]
    problems: list[str]
    megabytes: list[int]


class _Busy(Exception):
    """The server answered 503."""


class _Client:
    """Keeps the words that it has written, and checks each answer against them."""

    def __init__(self, port: int, name: int) -> None:
        self._http, self._name, self._random = peers.Http(port, 120), name, random.Random(name)
        self._written = 0
        self.words: deque[str] = deque(maxlen=_WORDS_KEPT)
        self.done: Counter[str] = Counter()
        self.problems: list[str] = []

    def run(self, until: float) -> None:
        weights = {
            self.write: 30,
            self.search: 30,
            self.compare: 20,
            self.page: 15,
            self.runaway: 1,
            self.greedy: 0.3,
            self.runaway_update: 0.3,
            self.leave: 1,
            self.cut_download: 1,
        }
        step = self.write
        with contextlib.closing(self._http):
            while time.monotonic() < until:
                try:
                    step()
                    self.done[step.__name__] += 1
                except _Busy:
                    self.done["503"] += 1
                except Exception as error:
                    self.problems.append(f"{step.__name__}: {error!r}")
                (step,) = self._random.choices(list(weights), list(weights.values()))

    def expected(self) -> set[tuple[str, str]]:
        labels = {(f"x:{word}", f"common {word}") for word in self.words}
        return labels | {(f"x:last{self._name}", f"last {self.words[-1]}")} if labels else labels

    def write(self) -> None:
        self._written += 1
        word, last = f"w{self._name}x{self._written}", f"<x:last{self._name}>"
        oldest = self.words[0] if len(self.words) == _WORDS_KEPT else "none"
        where = self._random.choice([_IN_A_WORKER, "", "", ""])
        self._update(
            f'INSERT DATA {{ <x:{word}> <x:label> "common {word}" }};'
            f"DELETE {{ ?s ?p ?o }} WHERE {{ VALUES ?s {{ {last} }} {last} ?p ?o {where} }};"
            f"DELETE WHERE {{ <x:{oldest}> ?p ?o }};"
            f'INSERT DATA {{ {last} <x:label> "last {word}" }}'
        )
        self.words.append(word)

    def search(self) -> None:
        """The client's latest write is found."""
        word = self.words[-1] if self.words else "none"
        where = self._random.choice([_IN_A_WORKER, ""])
        rows = self._select(f'SELECT ?s ?o {{ ?s text:query "{word}"; <x:label> ?o {where} }}')
        wanted = {label for label in self.expected() if label[1].endswith(f" {word}")}
        assert {(row["s"], row["o"]) for row in rows} == wanted, (word, rows)

    def compare(self) -> None:
        """Store and index give every client's latest word alike, while those change."""
        rows = self._select(
            'SELECT * { { (?s ?score ?indexed) text:query "last" } UNION'
            ' { ?s <x:label> ?stored FILTER(STRSTARTS(?stored, "last")) } }'
        )
        indexed, stored = (
            sorted((row["s"], row[name]) for row in rows if name in row)
            for name in ("indexed", "stored")
        )
        assert indexed == stored, set(indexed) ^ set(stored)
        assert len(dict(stored)) == len(stored), stored

    def page(self) -> None:
        found = json.loads(self._send("GET", f"/ds/search?q=%2Bcommon+%2Bw{self._name}x*"))
        assert found["total"] == len(self.words), (found["total"], len(self.words))

    def runaway(self) -> None:
        self._expect_503("GET", f"/ds?timeout=1&query={quote(_RUNAWAY)}")

    def greedy(self) -> None:
        self._expect_503("GET", f"/ds?query={quote(_GREEDY)}")

    def runaway_update(self) -> None:
        update = (
            'INSERT DATA { <x:never> <x:label> "never" };'
            f"INSERT {{ <x:never> <x:label> ?n }} WHERE {{ {_RUNAWAY} }}"
        )
        self._expect_503("POST", "/ds?timeout=0.3", update)

    def leave(self) -> None:
        with self._asking(_RUNAWAY):
            time.sleep(self._random.random())

    def cut_download(self) -> None:
        with self._asking(_LARGE) as connection:
            connection.recv(1000)

    def _asking(self, query: str) -> socket.socket:
        connection = socket.create_connection(("127.0.0.1", self._http.port), timeout=120)
        request = f"GET /ds?query={quote(query)} HTTP/1.1\r\nHost: localhost\r\n\r\n"
        connection.sendall(request.encode())
        return connection

    def _expect_503(self, method: str, path: str, body: str | None = None) -> None:
        with contextlib.suppress(_Busy):
            raise AssertionError(self._send(method, path, body)[:200])

    def _update(self, text: str) -> None:
        self._send("POST", "/ds", text)

    def _select(self, query: str) -> list[dict[str, str]]:
        rows = json.loads(self._send("GET", f"/ds?query={quote(query)}"))["results"]["bindings"]
        return [{name: term["value"] for name, term in row.items()} for row in rows]

    def _send(self, method: str, path: str, body: str | None = None) -> bytes:
        headers = {"content_type": "application/sparql-update"} if body else {}
        status, content, _ = self._http.send(method, path, body, **headers)
        if status == 503:
            raise _Busy
        assert status < 300, (status, content[:300])
        return content


def _megabytes(process: int) -> int:
    with contextlib.suppress(OSError):
        if found := re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process}/status").read_text()):
            return int(found[1]) // 1024
    return 0


def _kill_and_measure(server: int, until: float) -> tuple[int, list[int]]:
    """Kill a worker now and then. Gives how many, and the memory at even steps."""
    chance, memory, kills = random.Random(0), [], 0
    pause, next_kill = (until - time.monotonic()) / _SAMPLES, 0.0
    for _ in range(_SAMPLES):
        step_ends = time.monotonic() + pause
        while (now := time.monotonic()) < step_ends:
            if now >= next_kill and (workers := peers.workers_of(server)):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(chance.choice(workers), signal.SIGKILL)
                kills, next_kill = kills + 1, now + _SECONDS_BETWEEN_KILLS
            time.sleep(min(0.1, step_ends - now))
        # How many workers there are, and what runs in them, varies from moment to moment.
        # One that was just killed has no memory, and its successor has yet to start.
        alive = [*filter(None, map(_megabytes, peers.workers_of(server)))]
        of_a_worker = statistics.median_low(alive or [0])
        memory.append(_megabytes(server) + of_a_worker)
    return kills, memory


def _problems_at_rest(config: Path, clients: list[_Client]) -> list[str]:
    problems = [f"left behind: {path}" for path in config.parent.glob("*/.textindex-server-*")]
    with textindex.assemble(config) as ds:
        rows = ds.query("SELECT ?s ?o { ?s <x:label> ?o }")
        stored = {(subject.value, label.value) for subject, label in rows}
        if not (report := ds.verify()).clean:
            problems.append(f"verify: {report}")
    expected = set().union(*(client.expected() for client in clients))
    problems += [f"lost: {label}" for label in expected - stored]
    return problems + [f"never written: {label}" for label in stored - expected]


def run(folder: Path, clients: int, seconds: float) -> Outcome:
    (config := folder / "config.ttl").write_text(_CONFIG)
    limits = ("--timeout=20", "--max-memory=200")
    with peers.textindex(config, *limits) as (http, server), ThreadPoolExecutor(clients) as pool:
        filler = "".join(f"<x:f{n}> <x:filler> {n} ." for n in range(_FILLER))
        http.update("/ds", f"INSERT DATA {{ {filler} }}")
        everyone = [_Client(http.port, name) for name in range(clients)]
        until = time.monotonic() + seconds
        running = [pool.submit(client.run, until) for client in everyone]
        kills, memory = _kill_and_measure(server.pid, until)
        for client in running:
            client.result()
    done = sum((client.done for client in everyone), Counter(kills=kills))
    problems = [problem for client in everyone for problem in client.problems]
    problems += _problems_at_rest(config, everyone)
    if server.returncode:
        problems.append(f"the server's exit status is {server.returncode}")
    if "Traceback" in (log := next(folder.glob("server-*.log")).read_text()):
        problems.append(log[log.index("Traceback") :][:3000])
    third = _SAMPLES // 3
    thirds = [statistics.median_low(memory[at : at + third]) for at in range(0, _SAMPLES, third)]
    # The first third fills the caches. In a short run, the second still does.
    allowed = thirds[1] * 1.05 + 10 if seconds >= _SECONDS_TO_SETTLE else thirds[1] * 1.15 + 20
    if thirds[2] > allowed:
        problems.append(f"the memory grows: {thirds} MB")
    return Outcome(done, problems, thirds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        outcome = run(Path(home), int(sys.argv[1]), float(sys.argv[2]))
    print(dict(outcome.done), f"{outcome.megabytes} MB", *outcome.problems[:20], sep="\n")
    sys.exit(bool(outcome.problems))
