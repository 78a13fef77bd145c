"""One write to the store: journalled before it is made, and undone if any part of it fails."""

import shutil
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pyoxigraph import Store

from textindex.errors import StorageError, storing, translating
from textindex.storage import changes
from textindex.storage.changes import Change
from textindex.storage.fresh_graphs import FreshGraphs
from textindex.storage.journalling import change_format
from textindex.storage.journalling.journal import Journal, JournalMark

if TYPE_CHECKING:
    from textindex.storage.step_writer import StepWriter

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
        self._step_writer: StepWriter | None = None
        self._fresh_graphs: FreshGraphs | None = None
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

    def is_large_with(self, change: Change) -> bool:
        return self.quads + change.size >= changes.QUADS_IN_A_STEP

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

    def real_part(self, change: Change) -> Change:
        """What the change would really do, after those so far."""
        only_quads = not (change.created or change.dropped)
        if self._step_writer and (not only_quads or self._step_writer.may_affect(change)):
            self.settle()
        if not self._fresh_graphs and self.is_large_with(change) and change.added:
            self._fresh_graphs = FreshGraphs(self._store)
        return changes.real_part(change, self._store, self._fresh_graphs)

    def make(self, change: Change) -> None:
        """Journal a `real_part`, and then make it. In a large write, that goes on until `settle`."""
        self.quads += change.size
        self._steps.append(change)
        written = change_format.written(change)
        place = self._journal.record(written)
        self._check_room(change)
        with writing_to_oxigraph():
            if self.large:
                self._steps[-1] = place
                self._in_background().start(change._replace(lines=change_format.lines_of(written)))
            else:
                changes.apply(change, self._store)

    def begin_to_settle(self) -> bool:
        """Give the store the additions that were held back. True if there are any to wait for."""
        with writing_to_oxigraph():
            return self._step_writer is not None and self._step_writer.load_held()

    def settle(self) -> None:
        """Wait until the store has every change so far."""
        if self._step_writer:
            with writing_to_oxigraph():
                self._step_writer.finish()

    def stop(self) -> None:
        """Leave the store alone from here on."""
        if self._step_writer:
            self._step_writer.close()

    def fill(self) -> None:
        """The store is empty, and is about to be written directly. Undoing empties it again."""
        self.filling = True
        self._journal.mark(JournalMark.FILLING)

    def show(self) -> None:
        """The index is about to get the changes so far, so the journal must keep them."""
        self._journal.mark(JournalMark.SHOWN)
        self.shown = True

    def commit(self) -> None:
        self.settle()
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

    def _in_background(self) -> "StepWriter":
        from textindex.storage.step_writer import StepWriter

        if self._step_writer is None:
            self._step_writer = StepWriter(self._store, on_disk=bool(self._journal.folder))
        return self._step_writer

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
