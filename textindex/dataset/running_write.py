"""One transaction, and the way in which its changes reach the index."""

import contextlib
import threading

from textindex import interrupts
from textindex.errors import StorageError
from textindex.indexing.indexer import Indexer
from textindex.indexing.net_change import NetChange
from textindex.indexing.producer_runner import Writes
from textindex.progress import progress_bar
from textindex.storage import changes
from textindex.storage.changes import Change
from textindex.storage.transaction import Transaction
from textindex.storage.transactional_store import TransactionalStore

# The engine keeps each delete in memory until it commits.
_STEPS_FOR_A_COMMIT = 20


class RunningWrite:
    """The producer hears of a write once, at its end, unless the write is too large to remember.

    Of such a write, each step's part that stands alone is indexed at once. If the rest is still
    too much, the write is replayed from the journal, or the index is built anew.
    """

    def __init__(
        self, storage: TransactionalStore, transaction: Transaction, indexer: Indexer
    ) -> None:
        self.thread = threading.get_ident()
        self._storage, self._transaction, self._indexer = storage, transaction, indexer
        self._runner = indexer.runner
        self._news = NetChange(self._runner)
        self._deletions = 0

    def make(self, real: Change) -> None:
        """Make a `real_part` in the store, and see to its way into the index."""
        if not real.overlaps and self._transaction.shown and self._transaction.begin_to_settle():
            # The index has the time of the store's last load to save its own part.
            self._commit_index()
        if not self._transaction.is_large_with(real) or self._news.overflowed:
            self._storage.make(real)
            self._news.note(real)
            return
        alone, rest = self._runner.split(real, settle=self._transaction.settle)
        if alone.size and self._news.must_precede(alone):
            self._hand_over(self._news.produce())
        self._storage.make(real)
        self._news.note(rest)
        if alone.size:
            self._index_part(alone)

    def show(self) -> None:
        """Give the index the changes so far, for a search that is part of the write."""
        if self._news.overflowed:
            self._replay()
        elif self._transaction.begun and not self._news.producing:
            self._hand_over(self._news.produce())

    def commit(self, *, may_rebuild: bool) -> None:
        """Commit the transaction, unless the producer raises or Ctrl-C comes first."""
        with interrupts.allowed():
            writes = self._news.produce()
        if self._news.overflowed:
            if not (may_rebuild and self._commit_with_a_new_index()):
                self._replay()
        elif self._transaction.large and self._transaction.shown:
            self._hand_over(writes)
            writes = Writes()
            self._commit_index()
        if not self._transaction.committed:
            self._transaction.commit()
        self._note_landmarks()
        self._indexer.write(writes)

    def end(self) -> None:
        """Whether it was committed or is about to be undone."""
        self._runner.free_memory()
        if self._transaction.shown and not self._transaction.committed:
            self._indexer.note_undone()

    def _index_part(self, part: Change) -> None:
        self._hand_over(self._runner.feed_part(part.deleted, part.added))
        self._deletions += len(part.deleted)
        if self._deletions >= _STEPS_FOR_A_COMMIT * changes.QUADS_IN_A_STEP:
            self._deletions = 0
            self._commit_index()

    def _hand_over(self, writes: Writes) -> None:
        with interrupts.held():
            self._transaction.show()
            self._indexer.write(writes)

    def _commit_with_a_new_index(self) -> bool:
        """False, with nothing done, where that costs more than a replay or cannot be."""
        transaction, indexer = self._transaction, self._indexer
        with contextlib.suppress(StorageError):
            if indexer.is_cheaper_to_rebuild(transaction.quads):
                with indexer.blank_index() as index:
                    with progress_bar("Indexing", "documents") as progress, interrupts.allowed():
                        indexer.fill(index, progress)
                    transaction.commit()
                    indexer.swap(index)
        return transaction.committed

    def _replay(self) -> None:
        """Index the write from the journal, while a producer's error can still undo it."""
        with interrupts.held():
            self._transaction.show()
            self._indexer.behind = True
        self._commit_index()

    def _commit_index(self) -> None:
        # An index that has fallen behind, or lacks a rule, catches up by reading the store.
        if self._indexer.behind or self._storage.state.unfinished:
            self._transaction.settle()
        # If the index cannot be written, the next search tries again.
        with contextlib.suppress(StorageError), interrupts.allowed():
            self._indexer.commit(reporting=True)

    def _note_landmarks(self) -> None:
        if self._transaction.large:
            steps = self._transaction.steps(last_first=True)
            self._indexer.note_large(next(step for step in steps if step.size))
        else:
            self._indexer.note(self._transaction.steps())
