"""The current index, and how it keeps up with the store."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from pyoxigraph import DefaultGraph, Quad

from textindex import interrupts
from textindex.backends import engine_for
from textindex.backends.protocol import Reader, TextIndex
from textindex.backends.rows import Rows
from textindex.config import DatasetConfig, Progress, Rule
from textindex.errors import StorageError, TextIndexError, storing
from textindex.files import File
from textindex.indexing.bulk.filling import write_batches
from textindex.indexing.bulk.row_mapper import RowMapper
from textindex.indexing.bulk.step_runners import STEP_RUNNERS
from textindex.indexing.bulk.store_scan import scan, side_documents
from textindex.indexing.manifest import Manifest
from textindex.indexing.producer_runner import BUILT_IN, QUADS_AT_ONCE, ProducerRunner, Writes
from textindex.indexing.rule_scope import scope_writes
from textindex.indexing.watermark import Watermark
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.progress import progress_bar
from textindex.query import tree
from textindex.query.schema import Schema
from textindex.search.finder import Finder
from textindex.storage.changes import Change
from textindex.storage.transactional_store import TransactionalStore
from textindex.storage.tsv_stream import count_solutions
from textindex.terms import Graph

# How many times as much a quad costs when it is replayed.
_REPLAY_OVER_REBUILD = 8


class Indexer:
    """Writes reach the engine at once, and readers at the next `commit`.

    It has no index until one is opened or swapped in. `dataset` is what producers are given.
    """

    def __init__(self, config: DatasetConfig, storage: TransactionalStore, dataset: object) -> None:
        self._config, self._storage, self._dataset = config, storage, dataset
        self.folder = config.index.directory or config.location
        # Whether the index outlives the process, beside a store that does too.
        self.lasting = not storage.in_memory and bool(
            self.folder and (config.index.directory or config.index.cluster)
        )
        self.watermark = Watermark(self.folder if self.lasting else None)
        directory = config.index.directory or config.scratch
        self._engine = engine_for(config.index._replace(directory=directory))
        self._index: TextIndex | None = None
        self._finder: Finder | None = None
        self._lock = threading.RLock()
        self._committing = False
        self.pending = False
        # The engine has missed something that is in the journal.
        self.behind = False
        # It may have a part of a write that was undone, which no search must find.
        self.has_undone_changes = False
        self.use_rules(storage.state.rules)

    def use_rules(self, added: Sequence[Sequence[str | None]]) -> None:
        """Index by the assembler file's rules and these."""
        config = self._config.index
        self.schema = Schema(config._replace(rules=(*config.rules, *map(Rule._make, added))))
        vars(self).pop("runner", None)
        producer, predicates = self._config.producer, self.schema.by_predicate.values()
        one_field_each = all(len(fields) == 1 for fields in predicates)
        self._one_value = producer is TextDocProducerTriples and one_field_each
        self._one_document = producer is TextDocProducerBatch and not self.schema.per_graph

    @property
    def index(self) -> TextIndex:
        if self._index is None:
            raise TextIndexError("the dataset cannot be searched while it is being opened")
        return self._index

    @functools.cached_property
    def runner(self) -> ProducerRunner:
        """Made late, so that a producer's constructor can already read the dataset."""
        return self.new_runner()

    def new_runner(self, *, repeating: bool = False) -> ProducerRunner:
        producer, rows = self._config.producer, Rows(self.schema)
        kind = STEP_RUNNERS[producer] if producer in BUILT_IN else ProducerRunner
        return kind(producer, rows, self._storage.store, self._dataset, repeating=repeating)

    def finder(self) -> Finder:
        """The last commit's finder. It is kept, for what it has counted."""
        finder, reader, rows = self._finder, self.index.reader(), self.runner.rows
        if finder is None or finder.reader is not reader or finder.rows is not rows:
            finder = self._finder = self.finder_on(reader)
        return finder

    def finder_on(self, reader: Reader, kind: type[Finder] = Finder) -> Finder:
        rows = self.runner.rows
        return kind(reader, rows, one_value=self._one_value, one_document=self._one_document)

    def documents(self) -> int:
        return self.index.reader().count(tree.Everything())

    def scan(self, rows: Rows) -> Iterator[Writes]:
        """Every document that the store should have."""
        return scan(self._storage.store, self._config.producer, rows, self._dataset)

    def write(self, writes: Writes) -> None:
        """The store has the change whatever the engine does, so a failure waits for `commit`."""
        if not (writes.deletes or writes.adds):
            return
        with self._lock:
            self.pending = True
            if not self.behind:
                self.behind = True
                with contextlib.suppress(StorageError):
                    self.index.write(*writes)
                    self.behind = False

    def note(self, committed: Iterable[Change]) -> None:
        """Remember the last quads that a transaction changed."""
        with self._lock:
            for change in committed:
                self.watermark.note(change.deleted, present=False)
                self.watermark.note(change.added, present=True)

    def note_large(self, last: Change) -> None:
        """`note`, for a transaction of which only the last step is at hand."""
        with self._lock:
            self.note([last])
            self.watermark.start_again(self._storage.store)

    def note_undone(self) -> None:
        """A transaction fails, of which the index has had a part."""
        self.behind = self.has_undone_changes = True

    def is_cheaper_to_rebuild(self, changed: int) -> bool:
        """Whether indexing the whole store costs less than replaying this many quads."""
        most = changed * _REPLAY_OVER_REBUILD
        with storing("cannot read the store"):
            return count_solutions(self._storage.store, "?s ?p ?o", None, most) < most

    def commit(self, *, reporting: bool = False) -> None:
        """Catch up with the store, and let searches see all of it.

        `reporting` warns of the values that a replay leaves out, if nothing has yet.
        """
        with self._lock:
            # A producer that searches while the journal is replayed gets the last commit.
            if self._committing or not (self.pending or self.behind):
                return
            self._committing = True
            try:
                missed, self.behind = self.behind, True
                self.watermark.save(self._storage.journal, index_name=None)
                if missed:
                    self.index.discard()
                    rows = self.replay(self.index, self._storage.journal.quads())
                    if reporting:
                        rows.report()
                    self.watermark.start_again(self._storage.store)
                if self._storage.state.unfinished:
                    self.index_rule_scope(*self._storage.state.unfinished)
                self.index.commit()
                self._storage.state.unfinished = None
                self.pending = self.behind = self.has_undone_changes = False
                self._note_revision()
            finally:
                self._committing = False

    def index_rule_scope(self, graph: str | None, predicate: str | None) -> None:
        """Make the index right for each string there. If this fails, it is as before or `pending`."""
        self.watermark.save(self._storage.journal, index_name=None)
        try:
            with storing("cannot read the store"):
                for writes in scope_writes(self._storage.store, self.schema, graph, predicate):
                    self.index.write(*writes)
                    with interrupts.held():
                        self.index.commit()
                        self.pending = True
        except BaseException:
            self.index.discard()
            raise

    def replay(self, index: TextIndex, quads: Iterable[Quad]) -> Rows:
        """Tell a producer how each quad stands now. Whatever the index had of it, it ends right."""
        runner = self.new_runner(repeating=True)
        with progress_bar("Indexing", "quads") as progress:
            write_batches(index, self._replayed(runner, iter(quads), progress))
        return runner.rows

    def _replayed(
        self, runner: ProducerRunner, quads: Iterator[Quad], progress: Progress
    ) -> Iterator[Writes]:
        while batch := dict.fromkeys(islice(quads, QUADS_AT_ONCE)):
            there = {quad: quad in self._storage.store for quad in runner.relevant(batch)}
            gone = [quad for quad, present in there.items() if not present]
            kept = [quad for quad, present in there.items() if present]
            yield runner.feed(gone, kept)
            progress(len(batch))
            with self._lock:
                self.watermark.note(kept, present=True)

    def open(self, name: str) -> None:
        """Take up a stored index. Raises FileNotFoundError if it is gone or damaged."""
        self._index = self._engine.open(name, self.schema)
        self.behind = self._storage.journal.size > 0

    def open_frozen(self, name: str | None) -> None:
        """Take up what another process has frozen, only to search it. None lets go of it."""
        self._index = self._finder = None
        if "runner" not in vars(self):
            # A user's producer is made in the process that writes, and in no other.
            rows, store = Rows(self.schema), self._storage.store
            self.runner = ProducerRunner(TextDocProducerTriples, rows, store, self._dataset)
        self._index = self._engine.open_frozen(name, self.schema) if name else None

    @contextlib.contextmanager
    def blank_index(self) -> Iterator[TextIndex]:
        """A new index beside the current one. It is removed again unless the block swaps it in."""
        index = self._engine.create(self.schema)
        try:
            yield index
        finally:
            if self._index is not index:
                index.discard()
                with contextlib.suppress(StorageError):
                    self._engine.remove(index.name)

    def fill(self, index: TextIndex, progress: Progress | None = None) -> None:
        """Give a blank index the whole store."""
        rows = Rows(self.schema)
        with storing("cannot read the store"):
            write_batches(index, self.scan(rows), progress)
        index.commit()
        rows.report()

    def fill_from_file(
        self, index: TextIndex, file: File, to_graph: Graph | None, load: Callable[[], None]
    ) -> bool:
        """Give a blank index the file that `load` puts into the empty store, while it does so.

        False if the file is not fit for that. The index is then of no use.
        """
        from textindex.indexing.bulk.file_stream import index_while_loading

        rows = Rows(self.schema)
        mapper = RowMapper(rows, whole=self._config.producer is TextDocProducerBatch)
        stragglers = index_while_loading(index, mapper, file, to_graph or DefaultGraph(), load)
        if stragglers is None:
            return False
        self.replay(index, stragglers)
        write_batches(index, side_documents(self._storage.store, rows))
        index.commit()
        rows.report()
        return True

    def swap(self, index: TextIndex) -> None:
        """Take up an index that has the whole store. No reader may be inside."""
        with self._lock:
            old, self._index = self._index, index
            self.pending = self.behind = self.has_undone_changes = False
            self._storage.state.unfinished = None
            self.watermark.start_again(self._storage.store)
        if old:
            old.discard()

    def save(self) -> None:
        """Record which index is current, and that it matches the store's stamp."""
        stamp = self._storage.state.stamp
        with self._lock:
            self.watermark.save(self._storage.journal, index_name=self.index.name)
        if self.folder:
            Manifest.of(self.index.name, self._config, stamp).write(self.folder)

    def is_ahead(self, manifest: Manifest) -> bool:
        """Whether the index that was just opened has had writes that the store has not."""
        stamp, journal = self._storage.state.stamp, self._storage.journal
        if not self.watermark.fits(self._storage.store, journal, stamp):
            return True
        # A cluster's index may have its files beside the store, and so have been put back with it.
        # Its name then tells, which counts its revisions.
        noted = self.watermark.index_name if journal.size else manifest.index
        return noted is not None and self.index.name not in (noted, manifest.index)

    def _note_revision(self) -> None:
        if self._config.index.cluster:
            with contextlib.suppress(StorageError):
                self.watermark.save(self._storage.journal, index_name=self.index.name)

    def remove_others(self) -> None:
        self._engine.keep_only(self.index.name)

    def close(self) -> None:
        index, self._index, self._finder = self._index, None, None
        vars(self).pop("runner", None)
        if index:
            index.close()
        self._engine.close()
