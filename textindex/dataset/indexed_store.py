"""A store and its index, and the order of their work: writes, checkpoints, rebuilds and closing."""

import contextlib
import threading
from collections.abc import Callable, Generator, Iterable, Iterator

from pyoxigraph import DefaultGraph, Quad, Store

from textindex import interrupts
from textindex.backends.protocol import TextIndex
from textindex.config import DatasetConfig, IndexConfig, Progress
from textindex.dataset.running_write import RunningWrite
from textindex.errors import StorageError, TextIndexError, warn
from textindex.indexing.bulk.store_scan import has_default_graph
from textindex.indexing.indexer import Indexer
from textindex.progress import progress_bar
from textindex.search.finder import Finder
from textindex.storage import forks
from textindex.storage.changes import Change
from textindex.storage.predicate_cache import PredicateCache
from textindex.storage.transaction import Transaction
from textindex.storage.transactional_store import TransactionalStore
from textindex.terms import Subject

# Recovery replays at most this much journal, and the last transaction.
_CHECKPOINT_BYTES = 4 * 2**20
_HIDDEN_BY_UNION = (
    "data went into the default graph, which unionDefaultGraph hides from queries: "
    "put it into a named graph, with GRAPH, to_graph=, ?graph= or --graph"
)


class IndexedStore:
    """Makes each write in the store and then in the index, and is the `DataSource` of requests.

    Locks are taken in this order: `maintaining`, the store's writer, the store's readers.

    `resources` closes the parts and frees their folders.
    """

    has_writers = True

    def __init__(
        self,
        config: DatasetConfig,
        storage: TransactionalStore,
        indexer: Indexer,
        resources: contextlib.ExitStack,
    ) -> None:
        self.config, self.storage, self.indexer = config, storage, indexer
        self.store, self.empty_store = storage.store, Store()
        self.union_default_graph, self.inference = config.union_default_graph, config.inference
        self._hides_default_graph = config.union_default_graph and not config.union_has_default
        self.allow_service = config.allow_service is not False
        self.allow_load = config.allow_load is not False
        self._resources = resources
        self._maintaining = threading.RLock()
        self._running: RunningWrite | None = None
        self._during_rebuild: list[Quad] | None = None
        self._timer: threading.Timer | None = None
        forks.keep_from_children(self, on_disk=not storage.in_memory)

    @property
    def index_config(self) -> IndexConfig:
        return self.indexer.schema.config

    def few_graphs(self) -> list[Subject] | None:
        return self.storage.few_graphs()

    def has_no_repeats(self, predicate: str) -> bool:
        return self.storage.repeated_triples.are_ruled_out(predicate, self.store)

    @property
    def predicate_cache(self) -> PredicateCache | None:
        cache = self.storage.predicate_cache
        return cache if cache.most_bytes and not self.storage.is_mid_write else None

    def refuse(self, reason: str) -> None:
        self.storage.refuse(reason)

    def finder(self) -> Finder:
        """The caller is reading, or is the writer, who then finds its own changes."""
        if self.config.sync == 0 or self.indexer.has_undone_changes:
            if (running := self._running) and running.thread == threading.get_ident():
                running.show()
            self.indexer.commit()
        return self.indexer.finder()

    def write(self, changes: Iterable[Change]) -> None:
        """Make the changes in one transaction. Each is made before the next is drawn."""
        with self.storage.writing():
            with self.storage.transaction() as transaction:
                hidden = self._write(changes, transaction)
            if transaction.large:
                self._after_large_write()
            self._after_write()
            rows = self.indexer.runner.rows
        rows.report()
        if hidden:
            warn(_HIDDEN_BY_UNION)

    def checkpoint(self) -> None:
        """For the writer: make store and index durable, so that the journal can go."""
        self.storage.finish_undo()
        self.indexer.pending |= self.storage.state.unfinished is not None
        with interrupts.allowed():
            self.indexer.commit()
        if self.storage.journal.size:
            self._save(new_state=True)

    @contextlib.contextmanager
    def maintaining(self) -> Iterator[None]:
        """One rebuild, large load or change of rules at a time. Ctrl-C waits unless allowed."""
        self.storage.check()
        with interrupts.held():
            interrupts.acquire(self._maintaining)
            try:
                yield
            finally:
                self._maintaining.release()

    def rebuild(self, progress: Progress | None = None, *, new_state: bool = False) -> int:
        """Make a new index beside the old, while searches and writes go on. Gives its size.

        Without `new_state` the store keeps its stamp, so that its other indexes stay good.
        """
        with self.maintaining():
            with self.storage.writing():
                changed = self._during_rebuild = []
            try:
                with self.indexer.blank_index() as index:
                    with interrupts.allowed():
                        self.indexer.fill(index, progress)
                    with self.storage.writing():
                        self.indexer.replay(index, changed)
                        index.commit()
                        with self.storage.alone():
                            self.indexer.swap(index)
                        interrupts.count_write()
                        self._adopt(new_state=new_state or self.storage.journal.size > 0)
            finally:
                self._during_rebuild = None
            return self.indexer.documents()

    def fill_empty_store(self, load: Callable[[TextIndex], bool]) -> bool:
        """Let `load` write to the store directly, and give the store a new index.

        `load` says whether it filled that index too. Gives False if the store is not empty.
        """
        with self.maintaining(), self.storage.writing():
            if self.store or next(self.store.named_graphs(), None):
                return False
            self.checkpoint()
            with self.storage.transaction() as transaction, contextlib.ExitStack() as indexes:
                self.storage.fill()
                index = indexes.enter_context(self.indexer.blank_index())
                with interrupts.allowed():
                    indexed = load(index)
                if not indexed:
                    indexes.close()
                    index = indexes.enter_context(self.indexer.blank_index())
                    with progress_bar("Indexing", "documents") as progress, interrupts.allowed():
                        self.indexer.fill(index, progress)
                transaction.commit()
                self.indexer.swap(index)
            # The load is safe in the journal. If this fails, the next opening makes the index anew.
            with contextlib.suppress(StorageError):
                self._adopt(new_state=True)
            if self._hides_default_graph and has_default_graph(self.store):
                warn(_HIDDEN_BY_UNION)
            return True

    def close(self) -> None:
        """What cannot be indexed now stays in the journal for the next opening."""
        if self.storage.closed:
            return
        with interrupts.held(), self._maintaining:
            if self.storage.closed:
                return
            try:
                with contextlib.suppress(TextIndexError), self.storage.writing():
                    self.checkpoint()
            finally:
                self.release()

    def release(self) -> None:
        """Close with no checkpoint, as a crash would."""
        with interrupts.held():
            self.storage.close()
            if self._timer:
                self._timer.cancel()
            self._resources.close()

    def _write(self, changes: Iterable[Change], transaction: Transaction) -> bool:
        """Make, index and commit the changes. True if the union hides a quad that they add."""
        running = self._running = RunningWrite(self.storage, transaction, self.indexer)
        hidden = False
        try:
            with progress_bar("Writing", "quads") as progress, interrupts.allowed():
                for change in changes:
                    real = self.storage.real_part(change)
                    running.make(real)
                    hidden |= self._hides_default_graph and _adds_to_default_graph(real)
                    progress(change.size)
            running.commit(may_rebuild=self._during_rebuild is None)
        finally:
            self._running = None
            running.end()
            if isinstance(changes, Generator):
                # It may hold one of Oxigraph's iterators, which a traceback must not keep.
                changes.close()
            if self._during_rebuild is not None:
                for step in transaction.steps():
                    self._during_rebuild += (*step.deleted, *step.added)
        return hidden

    def _after_large_write(self) -> None:
        """Let the journal go, and the index that a new one may have replaced."""
        if not self.indexer.behind and self._during_rebuild is None:
            with contextlib.suppress(StorageError):
                self.checkpoint()
                self.indexer.remove_others()

    def _save(self, *, new_state: bool) -> None:
        self.storage.save(new_state=new_state)
        self.indexer.save()
        self.storage.journal.cut(0)

    def _adopt(self, *, new_state: bool) -> None:
        """Record the index that was swapped in, and remove the others."""
        self._save(new_state=new_state)
        self.indexer.remove_others()

    def _after_write(self) -> None:
        interval = self.config.sync
        journal_is_long = self.storage.journal.size > _CHECKPOINT_BYTES
        if interval is not None and journal_is_long and not self.indexer.behind:
            # The write is safe in the journal. If this fails, the next search says why.
            with contextlib.suppress(StorageError):
                self.checkpoint()
        elif interval and self.indexer.pending and not self._timer:
            self._timer = threading.Timer(interval, self._on_timer)
            self._timer.daemon = True
            self._timer.start()

    def _on_timer(self) -> None:
        with contextlib.suppress(TextIndexError), self.storage.writing():
            self._timer = None
            try:
                self.indexer.commit()
            finally:
                self._after_write()


def _adds_to_default_graph(change: Change) -> bool:
    return any(type(quad.graph_name) is DefaultGraph for quad in change.added)
