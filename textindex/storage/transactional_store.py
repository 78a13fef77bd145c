"""A store with transactions: one writer at a time, readers that see no half write, and undo."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import TypeVar, cast

from pyoxigraph import Store

from textindex import interrupts
from textindex.errors import ReadOnlyError, StorageError, TextIndexError, storing, warn
from textindex.storage.changes import Change
from textindex.storage.journalling.journal import Journal
from textindex.storage.predicate_cache import PredicateCache
from textindex.storage.read_write_lock import ReadWriteLock, Release
from textindex.storage.recovery import recover
from textindex.storage.repeated_triples import RepeatedTriples
from textindex.storage.state_files import StoreState, new_stamp
from textindex.storage.store_handle import StoreHandle
from textindex.storage.transaction import Transaction, writing_to_oxigraph
from textindex.terms import Subject

T = TypeVar("T")

_CLOSED = "the dataset is closed"
_NESTED = "a producer or a custom function cannot write to its dataset"
# A store of up to this many quads is copied into memory if the disk has no room for an undo.
_MOST_COPIED = 1_000_000


class TransactionalStore:
    """Recovers from a crash as it is made. `folder` is for its journal and its state.

    `wrapped`: the store is a user's, and its own files are elsewhere.
    `cache_bytes` is the size of the predicate cache.
    """

    def __init__(
        self,
        handle: StoreHandle,
        folder: Path | None,
        *,
        in_memory: bool,
        fsync: bool,
        wrapped: bool,
        cache_bytes: int,
    ) -> None:
        self.state = StoreState.read(folder) or StoreState()
        self.journal = Journal(None if in_memory else folder, fsync=fsync)
        self._original = cast(Store, handle)
        # What everyone reads: the store, or a copy of it while an undo has no room.
        self._readable = StoreHandle(self._original)
        self._reads_a_copy = False
        self.store = cast(Store, self._readable)
        self._handles = (handle, self._readable)
        self.folder, self.in_memory = folder, in_memory
        self.read_only = _is_read_only(self.store)
        self._lock = ReadWriteLock()
        self._one_writer = threading.RLock()
        self.writes = 0
        self._refusal = ""
        self._running: Transaction | None = None
        # A transaction that failed, for as long as the disk keeps it from being undone.
        self._failed: Transaction | None = None
        self._half_undone = False
        self._few_graphs: list[list[Subject] | None] = []
        self.repeated_triples = RepeatedTriples()
        self.predicate_cache = PredicateCache(cache_bytes)
        try:
            self._recover(wrapped=wrapped)
        except BaseException:
            self._let_go()
            raise

    @property
    def closed(self) -> bool:
        return bool(self._refusal)

    @property
    def is_mid_write(self) -> bool:
        """Whether the store has uncommitted changes, which only their writer can read."""
        running = self._running
        return running is not None and running.begun

    def refuse(self, reason: str) -> None:
        """From now on, every use fails with this message."""
        self._refusal = reason

    def check(self) -> None:
        """Before any read: raise if the store is closed, or has half a write in it."""
        if self._half_undone and not self._refusal:
            with self.writing():
                pass
        self._check_inside()

    def reading(self, read: Callable[[Release], T]) -> T:
        """Run `read` with writers kept out. It is given the way to let them in early."""

        def checked(release: Release) -> T:
            self._check_inside()
            return read(release)

        self.check()
        return self._lock.reading(checked)

    def snapshot(self, read: Callable[[], T], again: Callable[[Release], T] | None = None) -> T:
        """Run `read` without holding writers up. If a write got in the way, run it again with them out."""
        self.check()
        before = self._lock.stepped_writes()
        result = read()
        if self._lock.stepped_writes() == before:
            return result
        return self.reading(again or (lambda _: read()))

    def few_graphs(self) -> list[Subject] | None:
        """The named graphs, if there is at most one."""
        known = self._few_graphs
        if not known:
            graphs = list(islice(self.store.named_graphs(), 2))
            known.append(graphs if len(graphs) < 2 else None)
        return known[0]

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Be the only writer. Readers go on, and Ctrl-C waits unless the block allows it."""
        with self._turn():
            if self._half_undone:
                self.finish_undo()
            yield

    @contextlib.contextmanager
    def alone(self) -> Iterator[None]:
        """For the writer: keep readers out too."""
        try:
            self._lock.acquire_write()
            yield
        finally:
            self._forget_findings()
            self._lock.release_write(stepped=True)

    @contextlib.contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """For the writer. Unless the block commits it, the transaction is undone."""
        if self.read_only:
            raise ReadOnlyError("cannot write to the store: it is open for reading only")
        self.finish_undo()
        self.journal.begin(self.state.stamp)
        running = self._running = Transaction(self.store, self.journal)
        try:
            yield running
        finally:
            running.stop()
            if running.committed:
                self.count_write()
            elif running.begun:
                self._give_up(running)
            if running.filling or not running.committed:
                self._forget_findings()
            self._running = None
            self._lock.release_write(stepped=not running.atomic)

    def real_part(self, change: Change) -> Change:
        """What the change would really do, after those of the running transaction so far."""
        assert self._running is not None
        return change if change.is_real else self._running.real_part(change)

    def make(self, real: Change) -> None:
        """Make a `real_part` in the running transaction."""
        running = self._running
        assert running is not None
        if not real.is_empty:
            self._lock.acquire_write()
            self._forget_triples()
            running.make(real)
        if not real.overlaps:
            running.settle()
        if real.created or real.dropped:
            self._few_graphs = []

    def fill(self) -> None:
        """Let the running transaction write to `store` directly. The store must be empty."""
        assert self._running is not None
        self._lock.acquire_write()
        self._running.fill()

    def read_from(self, snapshot: Store) -> None:
        """For a replica of another process's store: go on to another snapshot of it.

        A replica has one thread, which may be reading, so no lock is taken.
        """
        for handle in self._handles:
            handle.point_at(snapshot)
        self._forget_findings()

    def count_write(self) -> None:
        """Record that a write can no longer be undone, for what Ctrl-C says."""
        self.writes += 1
        interrupts.count_write()

    def finish_undo(self) -> None:
        """For the writer: undo the transaction that the disk had no room to undo, or raise."""
        if self._failed:
            with self.alone():
                self._undo()

    def save(self, *, new_state: bool) -> None:
        """For the writer: put the store on disk. `new_state` gives it a stamp that no index has."""
        self.finish_undo()
        self.flush()
        if new_state or not self.state.stamp:
            self.state.stamp = new_stamp()
        self.state.write(self.folder)

    def flush(self) -> None:
        if not (self.in_memory or self.read_only):
            with writing_to_oxigraph():
                self._original.flush()

    def close(self) -> None:
        """Wait for the writer and the readers, and let go of the store."""
        with self._turn(), self.alone():
            self._refusal = _CLOSED
            self._let_go()

    def _forget_findings(self) -> None:
        """Drop all that was found out about the store, which may hold anything else by now."""
        self._few_graphs = []
        self._forget_triples()

    def _forget_triples(self) -> None:
        self.repeated_triples = RepeatedTriples()
        self.predicate_cache.forget()

    def _let_go(self) -> None:
        self.predicate_cache.forget()
        self.predicate_cache.wait()
        self.journal.close()
        for handle in self._handles:
            handle.drop()

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        # Before any lock: in a forked child, a thread that is gone may hold it.
        if self._refusal:
            raise TextIndexError(self._refusal)
        if self._lock.read_by_this_thread:
            raise TextIndexError(_NESTED)
        with interrupts.held():
            interrupts.acquire(self._one_writer)
            try:
                if self._refusal or self._running:
                    raise TextIndexError(self._refusal or _NESTED)
                yield
            finally:
                self._one_writer.release()

    def _check_inside(self) -> None:
        if self._refusal:
            raise TextIndexError(self._refusal)
        if self._half_undone:
            raise StorageError("a write failed, and cannot be undone until the disk has room")

    def _recover(self, *, wrapped: bool) -> None:
        self.recovery = recover(self.journal, self.store, self.state.stamp, wrapped=wrapped)
        unfinished = self.recovery.unfinished
        if unfinished.filling and self.folder and self.store:
            self._set_aside(self.folder)
        if self.recovery.damage:
            # The journal stays as it is until a new index is made, in case of another crash.
            unfinished.take_back(self.store)
        elif unfinished.begun or self.journal.kept < self.journal.size:
            self._give_up(unfinished)

    def _set_aside(self, folder: Path) -> None:
        """Keep what a load left before it is undone: another program may have added to it since."""
        kept = folder / f"unfinished-load-{new_stamp()}"
        with storing("cannot recover the store"):
            self.store.backup(kept)
        warn(
            f"a load was cut off, and has been undone. "
            f"What the store held is in {kept}: delete that if it is not needed"
        )

    def _give_up(self, failed: Transaction) -> None:
        """Undo it in the store, or else in a copy that serves the reads until the disk has room."""
        self._failed = failed
        # The error that stopped the write is the one to report. The next write tries again.
        with contextlib.suppress(StorageError):
            self._undo()
        if self._half_undone:
            with contextlib.suppress(StorageError):
                copy = Store() if failed.filling else _copy_of(self.store)
                failed.take_back(copy)
                self._readable.point_at(copy)
                self._reads_a_copy = True
                self._half_undone = False

    def _undo(self) -> None:
        failed = self._failed
        assert failed is not None
        try:
            written = failed.take_back(self._original)
        except StorageError:
            self._half_undone = not self._reads_a_copy
            raise
        self._readable.point_at(self._original)
        self._reads_a_copy = False
        self._half_undone = False
        if written and (self.journal.fsync or failed.filling):
            # Otherwise a power cut could lose the undo, with no record left to make it again.
            self.flush()
        failed.forget()
        self._failed = None


def _copy_of(store: Store) -> Store:
    with storing("cannot read the store"):
        if len(store) > _MOST_COPIED:
            raise StorageError("the store is too large to copy into memory")
        copy = Store()
        copy.extend(store)
        for graph in store.named_graphs():
            copy.add_graph(graph)
    return copy


def _is_read_only(store: Store) -> bool:
    """pyoxigraph tells only by refusing a write."""
    try:
        store.extend([])
    except RuntimeError:
        return True
    except OSError:
        pass
    return False
