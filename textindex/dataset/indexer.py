"""The current index, and how it keeps up with the store."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from pyoxigraph import Quad, Store

from textindex.backends.protocol import TextIndex
from textindex.backends.rows import Rows
from textindex.backends.search import Finder
from textindex.config import DatasetConfig, IndexConfig
from textindex.dataset.feeder import QUADS_AT_ONCE, Feeder, Writes
from textindex.dataset.journal import Journal
from textindex.errors import StorageError
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.query.schema import Schema


class Indexer:
    """Writes reach the engine at once, and readers at the next `commit`."""

    def __init__(
        self, config: DatasetConfig, store: Store, dataset: object, journal: Journal
    ) -> None:
        self._kind, self._store, self._dataset, self._journal = (
            config.producer,
            store,
            dataset,
            journal,
        )
        self._lock = threading.RLock()
        self._committing = False
        self.index: TextIndex
        self.pending = False
        # The engine has missed something that is in the journal.
        self.behind = False
        self.configure(config.index)

    def configure(self, config: IndexConfig) -> None:
        self.schema = Schema(config)
        self.feeder = self.new_feeder()
        predicates = self.schema.by_predicate.values()
        self._one_value = self._kind is TextDocProducerTriples and all(
            len(f) == 1 for f in predicates
        )
        self._one_document = self._kind is TextDocProducerBatch and not self.schema.per_graph

    def new_feeder(self, repeating: bool = False) -> Feeder:
        return Feeder(self._kind, Rows(self.schema), self._store, self._dataset, repeating)

    def finder(self) -> Finder:
        return Finder(self.index.reader(), self.feeder.rows, self._one_value, self._one_document)

    def write(self, writes: Writes) -> None:
        """The store has the change whatever the engine does, so a failure waits for `commit`."""
        if not (writes[0] or writes[1]):
            return
        with self._lock:
            self.pending = True
            if not self.behind:
                self.behind = True
                with contextlib.suppress(StorageError):
                    self.index.write(*writes)
                    self.behind = False

    def commit(self) -> None:
        with self._lock:
            # A producer that searches while the journal is replayed gets the last commit.
            if self._committing or not (self.pending or self.behind):
                return
            self._committing = True
            try:
                if self.behind:
                    self.index.discard()
                    self.replay(self.index, self._journalled())
                self.behind = True
                self.index.commit()
                self.pending = self.behind = False
            finally:
                self._committing = False

    def replay(self, index: TextIndex, quads: Iterable[Quad]) -> None:
        """Tell a producer how each quad stands now. Whatever the index had of it, it ends right."""
        feeder = self.new_feeder(repeating=True)
        quads = iter(quads)
        while batch := dict.fromkeys(islice(quads, QUADS_AT_ONCE)):
            there = {quad: quad in self._store for quad in feeder.relevant(batch)}
            gone = [quad for quad, present in there.items() if not present]
            index.write(*feeder.feed(gone, [quad for quad, present in there.items() if present]))

    def swap(self, index: TextIndex) -> None:
        with self._lock:
            old, self.index = getattr(self, "index", None), index
            self.pending = self.behind = False
        if old:
            old.discard()
            old.close()

    def close(self) -> None:
        if index := getattr(self, "index", None):
            index.close()

    def _journalled(self) -> Iterator[Quad]:
        for record in self._journal.records():
            yield from record.change.deleted
            yield from record.change.added


def fill(
    index: TextIndex, batches: Iterable[Writes], progress: Callable[[int], object] | None
) -> None:
    waiting = 0
    for deletes, adds in batches:
        index.write(deletes, adds)
        if progress:
            progress(len(adds))
        # The engine keeps each delete in memory until it commits.
        waiting += len(deletes)
        if waiting > QUADS_AT_ONCE:
            index.commit()
            waiting = 0
