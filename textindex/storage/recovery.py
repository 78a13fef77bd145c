"""What the journal says at opening: which write a crash left unfinished, and whether to trust it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pyoxigraph import Quad, Store

from textindex.errors import storing, warn
from textindex.storage import changes
from textindex.storage.changes import Change
from textindex.storage.journalling.journal import Journal, JournalMark, boot_id
from textindex.storage.transaction import Transaction
from textindex.terms import Subject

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
    # The places of the changes that no mark has ended.
    unfinished: list[int] = field(default_factory=list)
    shown: bool = False
    filling: bool = False
    filled: bool = False
    unreadable: bool = False


def recover(journal: Journal, store: Store, stamp: str, *, wrapped: bool) -> Recovery:
    """Redo what the store lost, and find the transaction to undo. It may be run again and again.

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

    lost_writes = power_cut and not (header and header.fsync)
    if header and header.stamp == stamp and not (damage or lost_writes):
        missing = _missing(journal, store, but_for=map(journal.change_at, reading.unfinished))
        if not missing.is_empty and wrapped and not power_cut:
            # Nothing ties such a store to the journal, and it may be a copy that was put back.
            damage = f"the store lacks writes that {journal.name} has"
        elif not missing.is_empty:
            _redo(missing, store, expected=power_cut)
    journal.kept = reading.kept
    unfinished = Transaction(store, journal, reading.unfinished, filling=reading.filling)
    unfinished.shown = reading.shown
    return Recovery(unfinished, damage, replayable=not (damage or reading.filled or lost_writes))


def _read(journal: Journal, start: int) -> _Reading:
    reading = _Reading(end=start, kept=start)
    for record in journal.records(start):
        place, reading.end = reading.end, record.end
        match record.mark:
            case JournalMark.DONE | JournalMark.UNDONE:
                reading.filled |= reading.filling
                reading.unfinished, reading.kept = [], record.end
                reading.shown = reading.filling = False
            case JournalMark.SHOWN:
                reading.shown, reading.kept = True, record.end
            case JournalMark.FILLING:
                reading.filling = True
            case None if record.change() is not None:
                reading.unfinished.append(place)
            case None:
                reading.unreadable = True
    return reading


def _problem(journal: Journal, sound_bytes: int) -> str:
    if not journal.size:
        return f"{journal.name} is missing or empty, though writes were made since it was emptied"
    harm = "cut off" if sound_bytes == journal.size else "damaged or cut off"
    return f"{journal.name} is {harm} at byte {sound_bytes:,}"


def _missing(journal: Journal, store: Store, but_for: Iterable[Change]) -> Change:
    """The part of the finished transactions that the store does not have."""
    quads: dict[Quad, bool] = {}
    graphs: dict[Subject, bool] = {}
    for step in _finished_steps(journal):
        quads |= dict.fromkeys(step.deleted, False) | dict.fromkeys(step.added, True)
        graphs |= dict.fromkeys(step.dropped, False) | dict.fromkeys(step.created, True)
    for step in but_for if quads or graphs else ():
        for quad in (*step.deleted, *step.added):
            quads.pop(quad, None)
        for graph in (*step.dropped, *step.created):
            graphs.pop(graph, None)
    with storing("cannot recover the store"):
        # A graph that has quads was filled again by a write that went round the dataset.
        gone = [graph for graph, there in graphs.items() if not there]
        deleted = {quad for quad, there in quads.items() if not there}
        net = Change(
            deleted=list(deleted),
            dropped=[graph for graph in gone if _holds_only(deleted, graph, store)],
            created=[graph for graph, there in graphs.items() if there],
            added=[quad for quad, there in quads.items() if there],
        )
        return changes.real_part(net, store)


def _holds_only(quads: set[Quad], graph: Subject, store: Store) -> bool:
    return quads.issuperset(store.quads_for_pattern(None, None, None, graph))


def _finished_steps(journal: Journal) -> Iterator[Change]:
    place, places = 0, list[int]()
    for record in journal.records():
        if record.mark is JournalMark.DONE:
            yield from map(journal.change_at, places)
        if record.mark in (JournalMark.DONE, JournalMark.UNDONE):
            places = []
        elif record.mark is None:
            places.append(place)
        place = record.end


def _redo(missing: Change, store: Store, *, expected: bool) -> None:
    """The store's own log is not synced, so after a power cut it is expected to be behind."""
    with storing("cannot recover the store"):
        changes.apply(missing, store)
    if not expected:
        count = len(missing.deleted) + len(missing.added)
        warn(
            f"the store had lost changes to {count:,} quads, which were made again from the journal"
        )
