"""Queries as people write them, on a store of many graphs with the default producer."""

import functools
import itertools
import json
import shutil
import urllib.parse
from collections.abc import Iterator
from pathlib import Path

from pyoxigraph import RdfFormat, parse

from tools import peers
from tools.addresses import GRAPH, nquads
from tools.benchmark import data, measure, versus
from tools.benchmark.everyday_shapes import SHAPES, Compare, Shape, Vocabulary
from tools.benchmark.measure import Load
from tools.benchmark.versus import Figures, Run

_GRAPHS, _QUADS_OF_AN_ADDRESS = 20, 10
_COMPARED, _TURNS = 3, 4
# Each system warms up on a shape for this long, within these numbers of queries.
_WARM_SECONDS, _LEAST_WARM, _MOST_WARM = 0.7, 9, 100


def everyday(run: Run) -> Figures:
    """On a third of the addresses, which is 100,000 at the usual size. The stores are kept."""
    size = run.size // 3
    words = Vocabulary(size)
    asked = {shape: words.queries(shape) for shape in SHAPES}
    with (
        peers.fuseki(stored(run.folder, "jena", size)) as theirs,
        peers.textindex(stored(run.folder, "ours", size)) as (own, _),
    ):
        for shape, queries in asked.items():
            for query in queries[:_COMPARED]:
                _compare(shape, _rows(own, query), _rows(theirs, query))
        yield from _timed(asked, {"jena http": theirs, "ours http": own})


def everyday_tenfold(run: Run) -> Figures:
    """The limited shapes, with the same words on a tenth of the data and on all of it."""
    size = run.size // 3
    words = Vocabulary(size)
    asked = {shape: words.queries(shape) for shape in SHAPES if shape.is_limited}
    with (
        peers.textindex(stored(run.folder, "ours", size // 10)) as (small, _),
        peers.textindex(stored(run.folder, "ours", size)) as (large, _),
    ):
        yield from _timed(asked, {"tenth": small, "whole": large})


def stored(folder: Path, system: str, size: int) -> Path:
    """The system's assembler file. Its store and index are made if an earlier run left none."""
    home = folder / f"{system}-everyday-{size}"
    is_ready = (home / "ready").exists()
    if not is_ready:
        shutil.rmtree(home, ignore_errors=True)
    keys = 'text:langField "lang"; text:graphField "graph";'
    config = data.config(
        home, "everyday", data.ADDRESS_MAP, index="text:storeValues true;", keys=keys
    )
    if is_ready:
        return config
    file = data.written(home / "addresses.nq", _in_many_graphs(size))
    if system == "ours":
        measure.ours("textindex", "load", "--desc", config, file)
        versus.compacted(config)
    else:
        measure.process(*measure.helper("load", home / "store", file))
        measure.process(*peers.java(versus.JENA_INDEXER, f"--desc={config}"))
    file.unlink()
    (home / "ready").touch()
    return config


def _in_many_graphs(size: int) -> Iterator[str]:
    for number, line in enumerate(nquads(size)):
        yield line.replace(f"<{GRAPH}>", f"<{GRAPH}/{number // _QUADS_OF_AN_ADDRESS % _GRAPHS}>")


def _timed(asked: dict[Shape, list[str]], servers: dict[str, peers.Http]) -> Figures:
    """Warm up on every shape before any is timed, since the JVM compiles for a long while."""
    timers = {name: measure.timing(functools.partial(_ask, http)) for name, http in servers.items()}
    for queries, timer in itertools.product(asked.values(), timers.values()):
        _warm_up(timer, queries)
    for shape, queries in asked.items():
        loads = {name: (timer, Load((), queries)) for name, timer in timers.items()}
        for name, seconds in measure.in_turns(loads, _TURNS).items():
            yield shape.line, name, seconds


def _warm_up(timer: measure.Timer, queries: list[str]) -> None:
    spent = 0.0
    for done, query in enumerate(itertools.cycle(queries), 1):
        spent += timer(query)
        if done == _MOST_WARM or (done >= _LEAST_WARM and spent > _WARM_SECONDS):
            return


def _ask(http: peers.Http, query: str) -> bytes:
    accept = "application/n-triples" if "CONSTRUCT" in query else "application/sparql-results+json"
    status, body, _ = http.send("GET", f"/ds?query={urllib.parse.quote(query)}", accept=accept)
    if status != 200:
        raise RuntimeError(f"status {status} for {query}: {body[:300]!r}")
    return body


def _rows(http: peers.Http, query: str) -> list[dict[str, str]]:
    body = _ask(http, query)
    if "CONSTRUCT" in query:
        triples = {str(quad) for quad in parse(body, RdfFormat.N_TRIPLES)}
        return [{"triple": triple} for triple in triples]
    answer = json.loads(body)
    if "boolean" in answer:
        return [{"answer": str(answer["boolean"])}]
    rows = answer["results"]["bindings"]
    return [{name: term["value"] for name, term in row.items()} for row in rows]


def _compare(shape: Shape, ours: list[dict[str, str]], theirs: list[dict[str, str]]) -> None:
    def comparable(rows: list[dict[str, str]]) -> list[list[tuple[str, str]]]:
        return sorted(sorted(_cells(row, shape.compare)) for row in rows)

    if not ours or comparable(ours) != comparable(theirs):
        raise RuntimeError(f"the rows differ for {shape.name}: {ours[:2]} and {theirs[:2]}")


def _cells(row: dict[str, str], compare: Compare) -> Iterator[tuple[str, str]]:
    for name, value in row.items():
        if name == "score":
            yield name, f"{float(value):.3g}" if compare is not Compare.COLUMNS else ""
        else:
            yield name, value if compare is Compare.ROWS else ""
