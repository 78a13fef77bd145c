"""A dataset in a process that only reads: its store and its index are a snapshot's."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from pyoxigraph import Store

from textindex.config import DatasetConfig
from textindex.dataset.indexed_store import IndexedStore
from textindex.dataset.sharing.snapshots import Snapshot
from textindex.dataset.text_dataset import TextDataset, dataset_over
from textindex.errors import ReadOnlyError, storing
from textindex.indexing.indexer import Indexer
from textindex.search.finder import Finder
from textindex.storage.changes import Change
from textindex.storage.store_handle import StoreHandle
from textindex.storage.transactional_store import TransactionalStore

_NOTHING = Snapshot(store="", index=None, rules=[])


class IndexNeeded(BaseException):
    """The read must start again, on a snapshot that has the index. No `except Exception` stops it."""


class Replica(IndexedStore):
    """Reads the snapshot that it was last shown. Analyzers and connections outlast snapshots."""

    has_writers = False

    def __init__(self, config: DatasetConfig) -> None:
        storage = TransactionalStore(
            StoreHandle(Store()),
            None,
            in_memory=not config.location,
            fsync=False,
            wrapped=False,
            cache_bytes=config.cache_bytes,
        )
        indexer = Indexer(config, storage, dataset=None)
        resources = contextlib.ExitStack()
        resources.callback(indexer.close)
        super().__init__(config, storage, indexer, resources)
        self._shown = _NOTHING

    def as_dataset(self) -> TextDataset:
        return dataset_over(self, TextDataset)

    def show(self, snapshot: Snapshot) -> None:
        """Open the parts of the snapshot that differ from the last one's."""
        if snapshot.store != self._shown.store:
            with storing("cannot open the store's snapshot"):
                store = Store.read_only(snapshot.store) if snapshot.store else Store()
            self.storage.read_from(store)
            self._shown = self._shown._replace(store=snapshot.store)
        if (snapshot.index, snapshot.rules) != (self._shown.index, self._shown.rules):
            if snapshot.rules != self._shown.rules:
                self.indexer.use_rules(snapshot.rules)
            self._shown = snapshot._replace(index=None)
            self.indexer.open_frozen(snapshot.index)
            self._shown = snapshot

    def close_if_removed(self) -> None:
        """Let go of a snapshot that the writer has removed, since open files keep their space."""
        if self._shown.store and not Path(self._shown.store).exists():
            self.show(_NOTHING._replace(rules=self._shown.rules))

    def finder(self) -> Finder:
        if self._shown.index is None:
            raise IndexNeeded
        return self.indexer.finder()

    def write(self, changes: Iterable[Change]) -> None:
        raise ReadOnlyError("a snapshot of the dataset cannot be written to")

    def close(self) -> None:
        if not self.storage.closed:
            self.release()
