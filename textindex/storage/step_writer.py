"""Making the steps of a large write on another thread, while the writer prepares the next.

That gains only where Oxigraph lets go of Python's lock for long, so it is given the quads as text.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import NamedTuple

from pyoxigraph import BlankNode, DefaultGraph, Quad, RdfFormat, Store

from textindex import interrupts
from textindex.storage import changes, libc
from textindex.storage.changes import Change
from textindex.terms import Graph

# By itself Oxigraph would keep 800 MB of changes in memory. But after every second flush or
# bulk load it rewrites much of the store, so each of them takes several steps.
_STEPS_FOR_A_FLUSH = 6
_STEPS_FOR_A_LOAD = 4
_BYTES_FOR_A_LOAD = 2**26


class _Deletion(NamedTuple):
    update: str
    # The quads that it leaves, since SPARQL cannot spell a blank node.
    others: Sequence[Quad]


class StepWriter:
    """Has at most one piece of work under way, and may hold back additions for the next."""

    def __init__(self, store: Store, *, on_disk: bool) -> None:
        self._store, self._on_disk = store, on_disk
        self._thread = ThreadPoolExecutor(1)
        self._under_way: Future[None] | None = None
        self._held_lines: list[bytes] = []
        # The hashes of the quads that are held back, and of those that are under way.
        self._held: set[int] = set()
        self._unmade: set[int] = set()
        self._unflushed = 0

    def start(self, change: Change) -> None:
        """Take a step. Without `lines`, its quads are not fit for text."""
        # The loader would give blank nodes new labels.
        if change.lines and not (change.deleted or change.dropped or b"_:" in change.lines):
            self._hold(change.lines, change)
            return
        deletion = (
            _deletion(change.deleted, change.lines) if change.lines and change.deleted else None
        )
        self.load_held()
        self._submit(partial(self._make, change, deletion), _hashes(change))

    def may_affect(self, change: Change) -> bool:
        """Whether one of the change's quads may be in a step that the store does not have yet."""
        hashes = _hashes(change)
        return not (hashes.isdisjoint(self._held) and hashes.isdisjoint(self._unmade))

    def load_held(self) -> bool:
        """Begin to load the additions that are held back. False if there are none."""
        if not self._held_lines:
            return False
        lines, hashes = b"".join(self._held_lines), self._held
        self._held_lines, self._held = [], set()
        self._submit(partial(self._load, lines), hashes)
        return True

    def finish(self) -> None:
        """Wait until the store has every step, and raise what one of them raised."""
        self.load_held()
        self._wait()

    def close(self) -> None:
        """Wait until the store is left alone, whatever came of the last step."""
        with interrupts.held():
            self._thread.shutdown()

    def _hold(self, lines: bytes, change: Change) -> None:
        # At once, so that the next step does not take them for new.
        for graph in change.created:
            self._store.add_graph(graph)
        self._held_lines.append(lines)
        self._held |= _hashes(change)
        has_enough = len(self._held) >= _STEPS_FOR_A_LOAD * changes.QUADS_IN_A_STEP
        if has_enough or sum(map(len, self._held_lines)) >= _BYTES_FOR_A_LOAD:
            self.load_held()

    def _submit(self, work: Callable[[], None], hashes: set[int]) -> None:
        self._wait()
        # Ctrl-C inside Python's own threading code can leave the other thread waiting for ever.
        with interrupts.held():
            self._under_way, self._unmade = self._thread.submit(work), hashes

    def _wait(self) -> None:
        with interrupts.held():
            work, self._under_way, self._unmade = self._under_way, None, set()
            if work:
                work.result()

    def _load(self, lines: bytes) -> None:
        self._store.bulk_load(lines, RdfFormat.N_QUADS, lenient=True)
        libc.give_back_free_memory()

    def _make(self, change: Change, deletion: _Deletion | None) -> None:
        self._unflushed += change.size
        if deletion:
            # It refuses an IRI that was loaded leniently, and a blank node inside a triple.
            with contextlib.suppress(SyntaxError):
                self._store.update(deletion.update)
                change = change._replace(deleted=deletion.others)
        changes.apply(change, self._store)
        if self._on_disk and self._unflushed >= _STEPS_FOR_A_FLUSH * changes.QUADS_IN_A_STEP:
            self._store.flush()
            self._unflushed = 0
            libc.give_back_free_memory()


def _hashes(change: Change) -> set[int]:
    return set(map(hash, chain(change.deleted, change.added)))


def _deletion(quads: Sequence[Quad], nquads: bytes) -> _Deletion | None:
    """For quads with which these N-Quads begin."""
    by_graph: defaultdict[Graph, list[str]] = defaultdict(list)
    others = []
    for quad, line in zip(quads, nquads.decode().split("\n"), strict=False):
        if "_:" in line and BlankNode in map(type, quad):
            others.append(quad)
        else:
            by_graph[quad.graph_name].append(line)
    blocks = "".join([_block(graph, lines) for graph, lines in by_graph.items()])
    return _Deletion(f"DELETE DATA {{{blocks}}}", others) if blocks else None


def _block(graph: Graph, lines: list[str]) -> str:
    # Four of Oxigraph's six indexes then get their keys nearly in order, which saves a third.
    lines.sort(key=_predicate_and_object)
    if isinstance(graph, DefaultGraph):
        return "\n".join(lines)
    triples = "\n".join([*lines, ""]).replace(f" {graph} .\n", " .\n")
    return f"GRAPH {graph} {{{triples}}}\n"


def _predicate_and_object(line: str) -> str:
    return line.partition(" ")[2]
