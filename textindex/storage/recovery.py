"""What the journal says at opening: which write a crash left unfinished, and whether to trust it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pyoxigraph import Store

from textindex.errors import storing
from textindex.storage import changes
from textindex.storage.changes import Change
from textindex.storage.journal import Journal, JournalMark, boot_id
from textindex.storage.transaction import Transaction

_MAY_BE_HALF = "The write that was under way, which had not returned, may be made in part"


class Recovery(NamedTuple):
    unfinished: Transaction
    # Why the journal does not hold every change since the checkpoint. Empty if it does.
    damage: str = ""
    # Whether replaying the journal is enough to bring an index up to date.
    replayable: bool = True


@dataclass
class _Reading:
    """What a run of sound records comes to."""

    end: int
    kept: int
    unfinished: list[Change] = field(default_factory=list)
    shown: bool = False
    filling: bool = False
    filled: bool = False
    unreadable: bool = False


def recover(journal: Journal, store: Store) -> Recovery:
    """Redo what a power cut lost, and find the transaction to undo. It may be run again and again.

    Only a write that is known not to have returned is ever given to undo.
    """
    header, receipt = journal.header, journal.receipt()
    power_cut = header is not None and header.boot != boot_id()
    reading, damage = _read(journal, start=0), ""
    problem = _problem(journal, reading.end)
    if reading.unreadable:
        damage = f"{journal.name} has a record that cannot be read"
    if receipt and reading.end < receipt.finished:
        reading, damage = _read(journal, start=receipt.finished), problem
    if receipt and not power_cut:
        if reading.end < receipt.written:
            damage = f"{problem}. {_MAY_BE_HALF}"
    elif reading.end < journal.size and not journal.is_torn_at(reading.end, power_cut=power_cut):
        # What looks unfinished may have its end in the part that is lost.
        reading, damage = _Reading(reading.end, reading.kept), problem

    synced = header is not None and header.fsync
    if power_cut and synced and not damage:
        _redo(journal, store)
    journal.kept = reading.kept
    unfinished = Transaction(store, journal, reading.unfinished, filling=reading.filling)
    unfinished.shown = reading.shown
    lost_writes = power_cut and not synced
    return Recovery(unfinished, damage, replayable=not (damage or reading.filled or lost_writes))


def _read(journal: Journal, start: int) -> _Reading:
    reading = _Reading(end=start, kept=start)
    for record in journal.records(start):
        reading.end = record.end
        match record.mark:
            case JournalMark.DONE | JournalMark.UNDONE:
                reading.filled |= reading.filling
                reading.unfinished, reading.kept = [], record.end
                reading.shown = reading.filling = False
            case JournalMark.SHOWN:
                reading.shown, reading.kept = True, record.end
            case JournalMark.FILLING:
                reading.filling = True
            case None if (change := record.change()) is not None:
                reading.unfinished.append(change)
            case None:
                reading.unreadable = True
    return reading


def _problem(journal: Journal, sound_bytes: int) -> str:
    if not journal.size:
        return f"{journal.name} is missing or empty, though writes were made since it was emptied"
    harm = "cut off" if sound_bytes == journal.size else "damaged or cut off"
    return f"{journal.name} is {harm} at byte {sound_bytes:,}"


def _redo(journal: Journal, store: Store) -> None:
    """The store's own log is not synced, so the disk may have lost what the journal has."""
    steps: list[Change] = []
    with storing("cannot recover the store"):
        for record in journal.records():
            if record.mark is JournalMark.DONE:
                for step in steps:
                    changes.apply(changes.real_part(step, store), store)
            if record.mark in (JournalMark.DONE, JournalMark.UNDONE):
                steps = []
            elif record.mark is None and (change := record.change()):
                steps.append(change)
