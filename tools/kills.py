"""Kill a writing process again and again, and check what the next open finds.

python -m tools.kills 200

The writer acknowledges each transaction that returned. After each kill the store must hold exactly
the acknowledged ones, or one more, and the index must equal a rebuild.
"""

import collections
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, Store, parse

import textindex
from textindex.dataset import indexed_store, operations_of
from textindex.indexing.bulk import step_runners
from textindex.storage import changes

_CONFIG = """
PREFIX text: <http://jena.apache.org/text#> PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
PREFIX tx: <urn:x-textindex:> PREFIX sh: <http://www.w3.org/ns/shacl#>
[] a text:TextDataset; text:textDocProducer "{producer}"; tx:durability tx:{durability};
   text:dataset [ a tdb2:DatasetTDB2; tdb2:location <store> ];
   text:index [ a text:TextIndexLucene; text:directory <index>; text:entityMap [
       text:entityField "uri"; text:defaultField "label"; text:graphField "graph";
       text:map ([ text:field "label"; text:predicate <x:label> ] {linked}) ] ] .
"""
_LINKED = '[ text:field "near"; sh:path (<x:next> <x:label>) ]'
_SETUPS = (
    ("TextDocProducerTriples", "ProcessCrash", ""),
    ("TextDocProducerBatch", "ProcessCrash", _LINKED),
    ("TextDocProducerBatch", "PowerCut", ""),
    ("TextDocProducerTriples", "PowerCut", ""),
)
_KINDS = {
    "add": 6,
    "update": 6,
    "load": 2,
    "bulk load": 1,
    "drop": 2,
    "put": 1,
    "rewrite": 1,
    "commit": 3,
    "rebuild": 1,
    "rule": 1,
    "reopen": 1,
}


def kind_of(step: int) -> str:
    if step % 40 in (0, 1):
        return ("clear", "fill")[step % 40]
    return random.Random(step).choices(list(_KINDS), list(_KINDS.values()))[0]


def write(target: Store | textindex.TextDataset, step: int, folder: Path) -> None:
    """The same on our dataset and on a plain store."""
    rng, kind = random.Random(step), kind_of(step)
    subject, other, graph = (f"x:{name}{rng.randrange(12)}" for name in "ssg")
    count = 5000 if kind == "fill" else 300
    lines = (f'<x:s{n}> <x:label> "line {n} of step {step}" <{graph}> .\n' for n in range(count))
    if kind == "add":
        target.add(Quad(NamedNode(subject), NamedNode("x:label"), Literal(f"word{step}")))
    elif kind == "update":
        target.update(
            f"DELETE WHERE {{ <{subject}> ?p ?o }}; INSERT DATA {{ <{subject}> <x:next> <{other}> }};"
            f'INSERT DATA {{ <{other}> <x:label> "word{step}" }}; COPY DEFAULT TO <x:copy>'
        )
    elif kind in ("load", "bulk load"):
        (target.load if kind == "load" else target.bulk_load)("".join(lines), RdfFormat.N_QUADS)
    elif kind == "fill":
        (folder / "fill.nq").write_text("".join(lines))
        target.load(path=folder / "fill.nq")
    elif kind == "put":
        put(target, parse("".join(lines), RdfFormat.N_QUADS), NamedNode(graph))
    elif kind == "rewrite":
        old, new = (f"GRAPH <{graph}> {{ ?s <x:label> ?{name} }}" for name in "on")
        target.update(
            f"DELETE {{ {old} }} INSERT {{ {new} }} WHERE {{ {old} BIND(UCASE(?o) AS ?n) }}"
        )
    elif kind in ("drop", "clear"):
        target.update(f"DROP SILENT GRAPH <{graph}>" if kind == "drop" else "DROP ALL")


def put(target: Store | textindex.TextDataset, quads: Iterable[Quad], graph: NamedNode) -> None:
    if isinstance(target, Store):
        target.clear_graph(graph)
        target.extend(quads)
    else:
        operations_of(target).put(quads, graph, replace=True)


def writer(folder: Path, first: int) -> None:
    indexed_store._CHECKPOINT_BYTES = 50_000
    if first % 2:
        # All that changes hundreds of quads is then made as a large write is.
        changes.QUADS_IN_A_STEP = 100
        step_runners._IN_BULK = 50
    os.write(1, b"started\n")
    ds = textindex.assemble(folder / "config.ttl")
    for step in itertools.count(first):
        os.write(1, b"%d\n" % step)
        write(ds, step, folder)
        if kind_of(step) == "commit":
            ds.search("line", limit=1)
        elif kind_of(step) == "rebuild":
            ds.rebuild()
        elif kind_of(step) == "rule":
            _ = ds.rules.add(None, "x:label") or ds.rules.remove(None, "x:label")
        elif kind_of(step) == "reopen":
            ds.close()
            ds = textindex.assemble(folder / "config.ttl")


def kill_once(folder: Path, first: int, steps: int, seconds: float) -> int | None:
    """So long after so many steps have begun. Gives the step under way, or None during opening."""
    command = [sys.executable, "-m", "tools.kills", "--writer", str(folder), str(first)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, cwd=Path(__file__).parent.parent
    ) as process:
        assert process.stdout is not None
        begun = [process.stdout.readline() for _ in range(steps + 1)][1:]
        time.sleep(seconds)
        assert process.poll() is None, "the writer failed by itself"
        process.kill()
        begun += process.stdout.read().split()
    return int(begun[-1]) if begun else None


def run(
    folder: Path, kills: int, setup: int, seed: int = 0
) -> tuple[collections.Counter[str], float]:
    """What was interrupted how often, and the longest recovery in seconds."""
    producer, durability, linked = _SETUPS[setup]
    (folder / "config.ttl").write_text(
        _CONFIG.format(producer=producer, durability=durability, linked=linked)
    )
    rng, model, step, slowest = random.Random(seed), Store(), 1, 0.0
    interrupted: collections.Counter[str] = collections.Counter()
    while interrupted.total() < kills:
        last = kill_once(folder, step, rng.randint(1, 12), 10 ** rng.uniform(-4.5, -0.7))
        interrupted["recovery" if last is None else kind_of(last)] += 1
        if last is not None and rng.random() < 0.3:
            # Again at once, while it recovers. If it gets to write, it repeats the same step.
            again = kill_once(folder, last, 0, rng.uniform(0, 0.06))
            interrupted["recovery" if again is None else kind_of(again)] += 1
            last = last if again is None else again
        for done in range(step, last or step):
            write(model, done, folder)
        step = last or step
        began = time.monotonic()
        with textindex.assemble(folder / "config.ttl") as ds:
            slowest = max(slowest, time.monotonic() - began)
            if set(ds) != set(model):
                write(model, step, folder)
                step += 1
            assert set(ds) == set(model), f"the store is wrong after step {step}"
            assert ds.verify().clean, f"the index is wrong after step {step}"
    return interrupted, slowest


def main(kills: int) -> None:
    total: collections.Counter[str] = collections.Counter()
    slowest = 0.0
    for setup in range(len(_SETUPS)):
        with tempfile.TemporaryDirectory() as folder:
            interrupted, seconds = run(Path(folder), -(-kills // len(_SETUPS)), setup, seed=setup)
        total, slowest = total + interrupted, max(slowest, seconds)
    print(f"{total.total()} kills, all recovered; the slowest open took {slowest:.2f} s")
    print(", ".join(f"{count} in {kind}" for kind, count in total.most_common()))


if __name__ == "__main__":
    # A kill is no damage, so recovery must have nothing else to say.
    warnings.simplefilter("error", textindex.TextIndexWarning)
    warnings.filterwarnings("ignore", "a load was cut off")
    if sys.argv[1] == "--writer":
        writer(Path(sys.argv[2]), int(sys.argv[3]))
    main(int(sys.argv[1]))
