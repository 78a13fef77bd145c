"""Snapshots of a store and its index, made when they are asked for and removed when unused."""

import contextlib
import functools
import itertools
import queue
import shutil
import threading
import time
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from textindex.dataset.indexed_store import IndexedStore
from textindex.errors import StorageError, storing, warn
from textindex.storage.store_files import size_of_file_list

# A snapshot flushes the store, and Oxigraph takes no more writes once that has met a full disk.
_ROOM_FOR_A_FLUSH = 8 * 2**20
_ROOM_FOR_A_JOURNAL_BYTE = 4
# Some 10,000 snapshots make it so long, and a worker then takes 0.2 s to open the next.
_LONG_FILE_LIST = 11 * 2**20


class SnapshotError(StorageError):
    """The dataset can be read, but no snapshot of it can be made, as on a full disk."""


class Snapshot(NamedTuple):
    """Where another process finds the dataset as of one moment. It may lack the index."""

    store: str
    index: str | None  # type: ignore[assignment]
    rules: list[list[str | None]]


class _SnapshotPart:
    """The store's or the index's half of a snapshot. It is removed when nothing refers to it.

    `shows` is the state that it was made in, and `ends` is when it stops being offered.
    """

    def __init__(self, name: str, shows: object, lifetime: float = float("inf")) -> None:
        self.name, self.shows = name, shows
        self.ends = time.monotonic() + lifetime


class Lease(NamedTuple):
    """A snapshot, which lasts at least as long as this does."""

    snapshot: Snapshot
    store: _SnapshotPart
    index: _SnapshotPart | None  # type: ignore[assignment]


class Snapshots:
    """Makes a dataset's snapshots, as hard links in two folders on the file systems of its parts."""

    def __init__(self, indexed: IndexedStore, store_folder: Path, index_folder: Path) -> None:
        self._indexed = indexed
        self._store_folder, self._index_folder = store_folder, index_folder
        self._numbers = itertools.count(1)
        self._making = threading.Lock()
        self._latest: Lease | None = None
        self._has_warned = False
        # Removing can take a while, so it is not left to the thread that drops the last lease.
        self._removals: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._remover = threading.Thread(target=self._remove_unused, daemon=True)
        self._remover.start()

    def current(self) -> Lease | None:
        """The latest snapshot, if it has every write that has returned. This never waits."""
        latest = self._latest
        if latest is None or latest.store.shows != self._indexed.storage.writes:
            return None
        index = latest.index
        if index is None:
            return latest
        if index.shows is self._index_state() and time.monotonic() < index.ends:
            return latest
        return Lease(latest.snapshot._replace(index=None), latest.store, None)

    def take(self, *, needs_index: bool) -> Lease:
        """Give a current snapshot. Inside a write, it has that write's changes so far."""
        return self._indexed.storage.reading(lambda _: self._take(needs_index=needs_index))

    def take_before_a_long_write(self) -> None:
        """For the writer: make a snapshot for others to read meanwhile, if one can be made."""
        with contextlib.suppress(StorageError):
            self.take(needs_index=True)

    def drop_outdated(self) -> None:
        """Let go of the latest snapshot if it is no longer current, since it takes disk space."""
        if self._making.acquire(blocking=False):
            self._latest = self.current()
            self._making.release()

    def drop_latest(self) -> None:
        self._latest = None

    def close(self) -> None:
        self.drop_latest()
        self._removals.put(None)
        self._remover.join(timeout=1)

    def _take(self, *, needs_index: bool) -> Lease:
        storage = self._indexed.storage
        is_private = storage.is_mid_write
        if needs_index:
            # This commits. A cluster that is down must not keep other readers from the lock.
            self._indexed.finder()
        with self._making:
            current = None if is_private else self.current()
            if current and (current.index or not needs_index):
                return current
            index = None
            if needs_index:
                index = self._new_index_part()
            elif not (self._indexed.config.index.cluster or is_private):
                # It costs little here, and spares a search a second start.
                with contextlib.suppress(StorageError):
                    index = self._new_index_part()
            store = current.store if current else self._new_store_part()
            snapshot = Snapshot(store.name, index.name if index else None, storage.state.rules)
            lease = Lease(snapshot, store, index)
            if not is_private:
                self._latest = lease
            return lease

    def _index_state(self) -> object:
        """Something that is replaced when the index changes, though the store has not."""
        index = self._indexed.indexer.index
        # An index that follows each write changes by itself only when it is rebuilt.
        return index if self._indexed.config.sync == 0 else index.reader()

    def _new_index_part(self) -> _SnapshotPart:
        self._indexed.finder()
        state = self._index_state()
        try:
            folder = self._index_folder / f"index-{next(self._numbers)}"
            frozen = self._indexed.indexer.index.freeze(folder)
        except StorageError as error:
            if self._indexed.config.index.cluster:
                raise
            raise SnapshotError(str(error)) from None
        part = _SnapshotPart(frozen.name, state, frozen.lifetime)
        weakref.finalize(part, self._removals.put, frozen.release)
        return part

    def _new_store_part(self) -> _SnapshotPart:
        storage = self._indexed.storage
        folder = self._store_folder / f"store-{next(self._numbers)}"
        part = _SnapshotPart(str(folder), storage.writes)
        remove = functools.partial(shutil.rmtree, folder, ignore_errors=True)
        weakref.finalize(part, self._removals.put, remove)
        needed = _ROOM_FOR_A_FLUSH + _ROOM_FOR_A_JOURNAL_BYTE * storage.journal.size
        try:
            with storing("cannot make a snapshot of the store"):
                if shutil.disk_usage(self._store_folder).free < needed:
                    raise OSError("the disk is nearly full")
                storage.store.backup(folder)
                self._warn_if_slow_to_open(folder)
        except StorageError as error:
            raise SnapshotError(str(error)) from None
        return part

    def _warn_if_slow_to_open(self, folder: Path) -> None:
        if not self._has_warned and size_of_file_list(folder) > _LONG_FILE_LIST:
            self._has_warned = True
            warn(
                "after so many snapshots, a read that follows a write is slow to start: "
                "restart the server, which shortens Oxigraph's list of files"
            )

    def _remove_unused(self) -> None:
        while remove := self._removals.get():
            remove()
