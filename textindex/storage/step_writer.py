"""Making the steps of a large write on another thread, while the writer prepares the next.

That gains only where Oxigraph lets go of Python's lock for long, so it is given the quads as text.
"""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from pyoxigraph import BlankNode, DefaultGraph, Quad, RdfFormat, Store, Triple, serialize

from textindex import interrupts
from textindex.storage import changes, libc
from textindex.storage.changes import Change
from textindex.terms import Graph

# By itself Oxigraph would keep 800 MB of changes in memory. But after every second flush it
# rewrites much of the store.
_STEPS_FOR_A_FLUSH = 6


class _Deletion(NamedTuple):
    update: str
    # The quads that it leaves, since SPARQL cannot spell a blank node.
    others: Sequence[Quad]


class StepWriter:
    """Has at most one step under way."""

    def __init__(self, store: Store, *, on_disk: bool) -> None:
        self._store, self._on_disk = store, on_disk
        self._thread = ThreadPoolExecutor(1)
        self._under_way: Future[None] | None = None
        self._unflushed = 0

    def start(self, change: Change) -> None:
        """Begin a step, once the last is made. Without `lines`, its quads are not fit for text."""
        deletion = _deletion(change.deleted) if change.lines and change.deleted else None
        self.wait()
        # Ctrl-C inside Python's own threading code can leave the other thread waiting for ever.
        with interrupts.held():
            self._under_way = self._thread.submit(self._make, change, deletion)

    def wait(self) -> None:
        """Wait for the step that is under way, and raise what it raised."""
        with interrupts.held():
            step, self._under_way = self._under_way, None
            if step:
                step.result()

    def close(self) -> None:
        """Wait until the store is left alone, whatever came of the last step."""
        with interrupts.held():
            self._thread.shutdown()

    def _make(self, change: Change, deletion: _Deletion | None) -> None:
        self._unflushed += change.size
        if deletion:
            # It refuses an IRI that was loaded leniently, and a blank node inside a triple.
            with contextlib.suppress(SyntaxError):
                self._store.update(deletion.update)
                change = change._replace(deleted=deletion.others)
        # The loader would give blank nodes new labels.
        elif change.lines and b"_:" not in change.lines and not change.dropped:
            self._store.bulk_load(change.lines, RdfFormat.N_QUADS, lenient=True)
            change = change._replace(added=())
        changes.apply(change, self._store)
        if self._on_disk and self._unflushed >= _STEPS_FOR_A_FLUSH * changes.QUADS_IN_A_STEP:
            self._store.flush()
            self._unflushed = 0
            libc.give_back_free_memory()


def _deletion(quads: Sequence[Quad]) -> _Deletion:
    by_graph: defaultdict[Graph, list[Triple]] = defaultdict(list)
    others = []
    for quad in quads:
        graph = quad.graph_name
        if BlankNode in (type(quad.subject), type(quad.object), type(graph)):
            others.append(quad)
        else:
            by_graph[graph].append(quad.triple)
    blocks = "".join([_block(graph, triples) for graph, triples in by_graph.items()])
    return _Deletion(f"DELETE DATA {{{blocks}}}", others)


def _block(graph: Graph, triples: list[Triple]) -> str:
    lines = (serialize(triples, format=RdfFormat.N_TRIPLES) or b"").decode()
    return lines if isinstance(graph, DefaultGraph) else f"GRAPH {graph} {{{lines}}}\n"
