"""One write to the store: journalled before it is made, and undone if any part of it fails."""

import shutil
from collections.abc import Iterator, Sequence

from pyoxigraph import Store

from textindex.errors import StorageError, storing, translating
from textindex.storage import changes
from textindex.storage.changes import Change
from textindex.storage.journalling.journal import Journal, JournalMark

# Generous guesses of what Oxigraph logs to make a change and then to undo it.
_ROOM_FOR_ANY_WRITE = 64 * 2**10
_ROOM_FOR_A_QUAD = 2**10
_ROOM_FOR_A_JOURNAL_BYTE = 2


def writing_to_oxigraph() -> translating:
    return storing("cannot write to the store, which may have to be closed and opened again")


class Transaction:
    """The changes of one write, and the way back.

    For one that a crash left unfinished, `places` says where the journal has its changes.
    """

    def __init__(
        self, store: Store, journal: Journal, places: Sequence[int] = (), *, filling: bool = False
    ) -> None:
        self._store, self._journal = store, journal
        self._began = journal.size
        # Each change, or its place in the journal once there are too many quads to keep.
        self._steps: list[Change | int] = list(places)
        self.filling = filling
        # The index may hold some of its changes.
        self.shown = False
        self.committed = False
        self.quads = 0

    @property
    def begun(self) -> bool:
        return bool(self._steps) or self.filling

    @property
    def large(self) -> bool:
        return self.quads >= changes.QUADS_IN_A_STEP

    @property
    def atomic(self) -> bool:
        """Whether the store took all of it in one go, so that no reader can have seen a part."""
        match self._steps:
            case [Change(deleted, dropped, _, added)] if self.committed:
                return len(deleted) + len(dropped) + bool(added) <= 1
        return not self.begun

    def steps(self, *, last_first: bool = False) -> Iterator[Change]:
        for step in reversed(self._steps) if last_first else self._steps:
            yield step if isinstance(step, Change) else self._journal.change_at(step)

    def make(self, change: Change) -> None:
        """Journal the change, and then make it. It must be a `real_part`."""
        self.quads += change.size
        self._steps.append(change)
        place = self._journal.record(change)
        self._check_room(change)
        with writing_to_oxigraph():
            changes.apply(change, self._store)
            if self.large:
                self._steps[-1] = place
                self._free_memory()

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
            return changes.take_back(self.steps(last_first=True), store)

    def forget(self) -> None:
        """Once it is taken back: take it out of the journal too."""
        self._journal.cut(self._journal.kept)
        if self.shown:
            self._journal.mark(JournalMark.UNDONE)

    def _free_memory(self) -> None:
        """Oxigraph would keep hundreds of megabytes of changes before it wrote them out."""
        if self._journal.folder:
            self._store.flush()

    def _check_room(self, change: Change) -> None:
        """Once Oxigraph has met a full disk it takes no more writes, not even an undo."""
        if not (folder := self._journal.folder):
            return
        journalled = self._journal.size - self._began
        needed = (
            _ROOM_FOR_ANY_WRITE
            + _ROOM_FOR_A_QUAD * change.size
            + _ROOM_FOR_A_JOURNAL_BYTE * journalled
        )
        with storing("cannot write to the store"):
            free = shutil.disk_usage(folder).free
        if free < needed:
            raise StorageError(
                f"cannot write to the store: No space left on device. This write needs "
                f"{needed:,} bytes at {folder}, where {free:,} are free"
            )
