"""An open store with its journal and index: transactions, checkpoints and rebuilds."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import cast

from pyoxigraph import Quad, Store

from textindex.backends import engine_for
from textindex.backends.protocol import TextIndex
from textindex.backends.rows import Rows
from textindex.backends.search import Finder
from textindex.config import DatasetConfig, IndexConfig, Rule
from textindex.dataset import journal, transaction
from textindex.dataset.gate import Gate
from textindex.dataset.handle import Handle
from textindex.dataset.indexer import Indexer, fill
from textindex.dataset.recovery import recover
from textindex.dataset.scan import is_in_memory, scan
from textindex.dataset.settings import settings_of
from textindex.dataset.state import Manifest, StoreState, new_stamp
from textindex.dataset.transaction import Transaction
from textindex.errors import StorageError, TextIndexError, storing
from textindex.query import tree
from textindex.sparql.update import Change
from textindex.terms import Subject

# Recovery replays at most this much journal, and the last transaction.
_CHECKPOINT_BYTES = 4 * 2**20
_WRITING = storing("cannot write to the store")


class Core:
    """Locks are taken in this order: `maintaining`, `writing`, the gate."""

    def __init__(self, config: DatasetConfig, handle: Handle) -> None:
        self.config, self._handle, self.store = config, handle, cast(Store, handle)
        self.union_default_graph, self.inference = config.union_default_graph, config.inference
        self.allow_service = config.allow_service is not False
        self.allow_load = config.allow_load is not False
        self.gate, self.maintaining, self._writing = Gate(), threading.RLock(), threading.RLock()
        self.in_memory = not config.location and is_in_memory(self.store)
        self.store_home = config.location or config.index.directory
        self.index_home = config.index.directory or config.location
        self.state = StoreState.read(self.store_home) or StoreState()
        self.engine = engine_for(config.index)
        self.journal = journal.Journal(None if self.in_memory else self.store_home, config.fsync)
        self.closed = False
        self._transaction: Transaction | None = None
        self._writer_thread: int | None = None
        self._half_undone = False
        self._during_rebuild: list[Quad] | None = None
        self._timer: threading.Timer | None = None
        self._few_graphs: list[list[Subject] | None] = []

    def connect(self, dataset: object) -> None:
        """`dataset` is what producers are given."""
        config = self.config._replace(index=self.with_rules())
        self._dataset, self.indexer = dataset, Indexer(config, self.store, dataset, self.journal)

    def with_rules(self) -> IndexConfig:
        index = self.config.index
        return index._replace(rules=(*index.rules, *(Rule(*rule) for rule in self.state.rules)))

    @property
    def index_config(self) -> IndexConfig:
        return self.indexer.schema.config

    def few_graphs(self) -> list[Subject] | None:
        known = self._few_graphs
        if not known:
            graphs = list(islice(self.store.named_graphs(), 2))
            known.append(graphs if len(graphs) < 2 else None)
        return known[0]

    def finder(self) -> Finder:
        """The caller is inside the gate, or is the writer."""
        if self.config.sync == 0:
            active = self._transaction if self._writer_thread == threading.get_ident() else None
            if active and active.steps and not active.producing:
                writes = active.produce()
                self.journal.mark(journal.SHOWN)
                active.keep, active.shown = self.journal.size, True
                self.indexer.write(writes)
            self.indexer.commit()
        return self.indexer.finder()

    def check(self) -> None:
        """Before any use: an undo that the disk cut short is finished first."""
        if self.closed:
            raise TextIndexError("the dataset is closed")
        if self._half_undone:
            with self.writing():
                pass

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        with self._writing:
            if self.closed:
                raise TextIndexError("the dataset is closed")
            if self._transaction:
                raise TextIndexError("a producer or a custom function cannot write to its dataset")
            if self._half_undone:
                with self.alone(), _WRITING:
                    recover(self.journal, self.store)
                    self.indexer.behind, self._half_undone = True, False
            yield

    @contextlib.contextmanager
    def alone(self) -> Iterator[None]:
        """For the writer: no reader is inside."""
        try:
            self.gate.shut()
            yield
        finally:
            self._few_graphs = []
            self.gate.open(stepped=True)

    def write(self, changes: Iterable[Change]) -> None:
        """One transaction. Each change is made before the next is drawn."""
        with self.writing():
            self.begin_journal()
            active = self._transaction = Transaction(self.indexer.feeder, self.journal.size)
            self._writer_thread = threading.get_ident()
            undone = indexed = False
            try:
                for change in changes:
                    self._step(transaction.real_part(change, self.store), active)
                writes = active.produce()
                if active.steps:
                    self.journal.mark(journal.DONE)
            except BaseException:
                undone = True
                self._undo(active)
                raise
            else:
                self.indexer.write(writes)
                indexed = True
            finally:
                # Ctrl-C can come between the journal and the index.
                self.indexer.behind |= not (undone or indexed)
                self._transaction = self._writer_thread = None
                self.gate.open(stepped=undone or not active.atomic)
            self._after_write()
        self.indexer.feeder.rows.report()

    def begin_journal(self) -> None:
        if not self.journal.size:
            try:
                self.journal.begin(self.state.stamp)
            except StorageError:
                self.journal.cut(0)
                raise

    def _step(self, change: Change, active: Transaction) -> None:
        if not any(change):
            return
        self.gate.shut()
        active.note(change)
        if self._during_rebuild is not None:
            self._during_rebuild += (*change.deleted, *change.added)
        self.journal.record(change)
        with _WRITING:
            transaction.apply(change, self.store)
        if change.created or change.dropped:
            self._few_graphs = []

    def _undo(self, active: Transaction) -> None:
        if not active.steps:
            return
        self._half_undone = True
        self.indexer.behind |= active.shown
        # The first error is the one to report. The journal lets the next call finish the undo.
        with contextlib.suppress(StorageError), _WRITING:
            transaction.undo(active.steps, self.store)
            self.journal.cut(active.keep)
            if active.shown:
                self.journal.mark(journal.DONE)
            self._half_undone = False
        self._few_graphs = []

    def _after_write(self) -> None:
        interval = self.config.sync
        if (
            interval is not None
            and self.journal.size > _CHECKPOINT_BYTES
            and not self.indexer.behind
        ):
            # The write is safe in the journal. If this fails, the next search says why.
            with contextlib.suppress(StorageError):
                self.checkpoint()
        elif interval and self.indexer.pending and not self._timer:
            self._timer = threading.Timer(interval, self._on_timer)
            self._timer.daemon = True
            self._timer.start()

    def _on_timer(self) -> None:
        with contextlib.suppress(TextIndexError), self.writing():
            self._timer = None
            try:
                self.indexer.commit()
            finally:
                self._after_write()

    def checkpoint(self, force: bool = False) -> None:
        """For the writer: make store and index durable, so that the journal can go."""
        self.indexer.commit()
        if not (self.journal.size or force):
            return
        if not self.in_memory:
            with _WRITING:
                self.store.flush()
        # A rebuild alone keeps the stamp, so that other indexes of this store stay good.
        if self.journal.size or not self.state.stamp:
            self.state.stamp = new_stamp()
        self.state.write(self.store_home)
        manifest = Manifest(self.indexer.index.name, settings_of(self.config), self.state.stamp)
        manifest.write(self.index_home)
        self.journal.cut(0)

    def rebuild(self, progress: Callable[[int], object] | None = None) -> int:
        """Beside the old index, while searches and writes go on."""
        with self.maintaining:
            with self.writing():
                changed = self._during_rebuild = []
            try:
                with self.new_index(progress) as index, self.writing():
                    self.indexer.replay(index, changed)
                    index.commit()
                    with self.alone():
                        self.indexer.swap(index)
            finally:
                self._during_rebuild = None
            with self.writing():
                self.adopt()
            return self.documents()

    def documents(self) -> int:
        return self.indexer.index.reader().count(tree.Everything())

    @contextlib.contextmanager
    def new_index(self, progress: Callable[[int], object] | None = None) -> Iterator[TextIndex]:
        """An index of the whole store."""
        rows = Rows(self.indexer.schema)
        with self._blank_index() as index:
            with storing("cannot read the store"):
                fill(index, scan(self.store, self.config.producer, rows, self._dataset), progress)
            index.commit()
            rows.report()
            yield index

    @contextlib.contextmanager
    def _blank_index(self) -> Iterator[TextIndex]:
        """It is removed again unless the block swaps it in."""
        index = self.engine.create(self.indexer.schema)
        try:
            yield index
        finally:
            if getattr(self.indexer, "index", None) is not index:
                index.discard()
                with contextlib.suppress(StorageError):
                    self.engine.remove(index.name)

    def adopt(self) -> None:
        """Record the index that was swapped in, and remove the others."""
        self.state.unfinished = None
        self.checkpoint(force=True)
        self.engine.keep_only(self.indexer.index.name)

    def fill_empty_store(self, load: Callable[[TextIndex], bool]) -> bool:
        """False if the store is not empty. `load` says whether it filled the new index too."""
        with self.maintaining, self.writing():
            if next(iter(self.store), None) or next(self.store.named_graphs(), None):
                return False
            self.checkpoint()
            self.begin_journal()
            with self.alone():
                before, self._half_undone = self.indexer.index, True
                try:
                    self.journal.mark(journal.FILLING)
                    with self._blank_index() as index:
                        if load(index):
                            self.indexer.swap(index)
                    if self.indexer.index is before:
                        with self.new_index() as index:
                            self.indexer.swap(index)
                    self.journal.mark(journal.DONE)
                except BaseException:
                    with contextlib.suppress(StorageError), _WRITING:
                        recover(self.journal, self.store)
                        self._half_undone = False
                        if self.indexer.index is not before:
                            self.rebuild()
                    raise
                self._half_undone = False
            self.adopt()
            return True

    def close(self) -> None:
        """What cannot be indexed now stays in the journal for the next open."""
        with self.maintaining, self._writing:
            if self.closed:
                return
            try:
                with contextlib.suppress(TextIndexError), self.writing():
                    self.checkpoint()
            finally:
                with self.alone():
                    self.release()

    def release(self) -> None:
        self.closed = True
        if self._timer:
            self._timer.cancel()
        self.journal.close()
        self._handle.drop()
        if indexer := vars(self).pop("indexer", None):
            indexer.close()
        self.engine.close()
