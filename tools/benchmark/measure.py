"""Timing processes, calls and servers. Each figure is in seconds, a median unless it is one run."""

import contextlib
import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.parse
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeAlias

from pyoxigraph import QueryResultsFormat

from textindex import TextDataset
from tools import peers

_JSON = "application/sparql-results+json"
_TURNS = 20

# Makes a request, and gives its seconds.
Timer: TypeAlias = Callable[[str], float]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    own_megabytes: float


class Load(NamedTuple):
    """Requests to warm up with, and others to time. In one, a tab parts an update from a query."""

    warm: Sequence[str]
    timed: Sequence[str]

    @classmethod
    def of(cls, requests: Sequence[str], timed: int) -> "Load":
        return cls(requests[timed:], requests[:timed])


def process(*command: str | Path) -> Cost:
    meter = Path(__file__).with_name("meter.py")
    done = subprocess.run([sys.executable, "-P", meter, *command], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr[:1500])
    return Cost(*map(float, done.stdout.split()))


def ours(command: str, *arguments: str | Path) -> Cost:
    return process(Path(sys.executable).with_name(command), *arguments)


@functools.cache
def _compiled() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    source = Path(__file__).with_name("Helper.java")
    subprocess.run(
        ["javac", "-proc:none", "-cp", peers.jena_classpath(), "-d", folder.name, source],
        check=True,
    )
    return folder


def helper(*arguments: str | Path) -> list[str]:
    return [
        "java",
        "-Xmx4g",
        "-cp",
        peers.jena_classpath() + os.pathsep + _compiled().name,
        "Helper",
        *map(str, arguments),
    ]


def in_turns(timers: Mapping[str, tuple[Timer, Load]], turns: int = _TURNS) -> dict[str, float]:
    """The systems take turns, so that a slow spell of the machine falls on them all."""
    seconds: dict[str, list[float]] = {system: [] for system in timers}
    for timer, load in timers.values():
        for request in load.warm:
            timer(request)
    for turn in range(turns):
        for system, (timer, load) in timers.items():
            start, end = (len(load.timed) * at // turns for at in (turn, turn + 1))
            seconds[system] += map(timer, load.timed[start:end])
    return {system: statistics.median(each) for system, each in seconds.items()}


def median(timer: Timer, load: Load) -> float:
    return in_turns({"": (timer, load)})[""]


def timing(run: Callable[[str], object]) -> Timer:
    def timer(request: str) -> float:
        began = time.perf_counter()
        for text in request.split("\t"):
            run(text)
        return time.perf_counter() - began

    return timer


def in_process(ds: TextDataset) -> Timer:
    def run(text: str) -> object:
        if " DATA " in text:
            return ds.update(text)
        return ds.query(text).serialize(format=QueryResultsFormat.JSON)

    return timing(run)


@contextlib.contextmanager
def in_jena(config: Path) -> Iterator[Timer]:
    """The JVM times each request itself."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(helper("time", config), text=True, **pipes) as jena:

        def timer(request: str) -> float:
            print(request, file=jena.stdin, flush=True)
            return float(jena.stdout.readline())

        yield timer


def over_http(http: peers.Http, path: str = "/ds") -> Timer:
    return timing(functools.partial(_send, http, path))


def _send(http: peers.Http, path: str, text: str) -> None:
    if " DATA " in text:
        http.update(path, text)
    elif (
        status := http.send("GET", f"{path}?query={urllib.parse.quote(text)}", accept=_JSON)[0]
    ) != 200:
        raise RuntimeError(f"status {status} for {text}")


def _hammer(port: int, queries: Sequence[str], seconds: float) -> int:
    count, until = 0, time.monotonic() + seconds
    with contextlib.closing(peers.Http(port)) as http:
        while time.monotonic() < until:
            _send(http, "/ds", queries[count % len(queries)])
            count += 1
    return count


def requests_a_second(
    http: peers.Http, queries: Sequence[str], clients: int = 8, seconds: float = 10
) -> float:
    """The first round warms up."""
    with ProcessPoolExecutor(clients) as pool:
        for _ in range(2):
            shares = [queries[n::clients] for n in range(clients)]
            counts = sum(pool.map(_hammer, [http.port] * clients, shares, [seconds] * clients))
    return counts / seconds


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 2**20


def read_into_cache(folder: Path) -> None:
    """A large load pushes other files out of the kernel's cache."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            while file.read(1 << 24):
                pass
