"""One write to the store: journalled before it is made, and undone if any part of it fails."""

import shutil
from collections.abc import Sequence

from pyoxigraph import Store

from textindex.errors import StorageError, storing, translating
from textindex.storage import changes
from textindex.storage.changes import Change
from textindex.storage.journal import Journal, JournalMark

# Generous guesses of what Oxigraph logs to make a change and then to undo it.
_ROOM_FOR_ANY_WRITE = 64 * 2**10
_ROOM_FOR_A_QUAD = 2**10
_ROOM_FOR_A_JOURNAL_BYTE = 2


def writing_to_oxigraph() -> translating:
    return storing("cannot write to the store, which may have to be closed and opened again")


class Transaction:
    """The changes of one write, and the way back.

    `steps` and `filling` are given for one that a crash left unfinished.
    """

    def __init__(
        self, store: Store, journal: Journal, steps: Sequence[Change] = (), *, filling: bool = False
    ) -> None:
        self._store, self._journal = store, journal
        self._began = journal.size
        self.steps = list(steps)
        self.filling = filling
        # The index may hold some of its changes.
        self.shown = False
        self.committed = False
        self._quads = 0

    @property
    def begun(self) -> bool:
        return bool(self.steps) or self.filling

    @property
    def atomic(self) -> bool:
        """Whether the store took all of it in one go, so that no reader can have seen a part."""
        if len(self.steps) != 1 or not self.committed:
            return not self.begun
        step = self.steps[0]
        return len(step.deleted) + len(step.dropped) + bool(step.added) <= 1

    def make(self, change: Change) -> None:
        """Journal the change, and then make it. It must be a `real_part`."""
        self.steps.append(change)
        self._journal.record(change)
        self._quads += len(change.deleted) + len(change.added)
        self._check_room()
        with writing_to_oxigraph():
            changes.apply(change, self._store)

    def fill(self) -> None:
        """The store is empty, and is about to be written directly. Undoing empties it again."""
        self.filling = True
        self._journal.mark(JournalMark.FILLING)

    def show(self) -> None:
        """The index is about to get the changes so far, so the journal must keep them."""
        self._journal.mark(JournalMark.SHOWN)
        self.shown = True

    def commit(self) -> None:
        if self.begun:
            self._journal.mark(JournalMark.DONE)
        self.committed = True

    def take_back(self, store: Store) -> bool:
        """Bring the store, or a copy of it, to how it was before. True if it had to be written."""
        with writing_to_oxigraph():
            if self.filling and (store or next(store.named_graphs(), None)):
                store.clear()
                return True
            return changes.take_back(self.steps, store)

    def forget(self) -> None:
        """Once it is taken back: take it out of the journal too."""
        self._journal.cut(self._journal.kept)
        if self.shown:
            self._journal.mark(JournalMark.UNDONE)

    def _check_room(self) -> None:
        """Once Oxigraph has met a full disk it takes no more writes, not even an undo."""
        if not (folder := self._journal.folder):
            return
        journalled = self._journal.size - self._began
        needed = (
            _ROOM_FOR_ANY_WRITE
            + _ROOM_FOR_A_QUAD * self._quads
            + _ROOM_FOR_A_JOURNAL_BYTE * journalled
        )
        with storing("cannot write to the store"):
            free = shutil.disk_usage(folder).free
        if free < needed:
            raise StorageError(
                f"cannot write to the store: No space left on device. This write needs "
                f"{needed:,} bytes at {folder}, where {free:,} are free"
            )
