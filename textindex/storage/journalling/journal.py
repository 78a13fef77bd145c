"""The changes since the last checkpoint: enough to undo, redo and re-index them.

A record is a line with its payload's length and CRC-32, then the payload, which begins with a
line of JSON. The first record is the header, and each other is a change or a mark.
"""

import contextlib
import io
import json
import os
import re
import zlib
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import IO, Any, NamedTuple

from pyoxigraph import Quad

from textindex.errors import StorageError, storing
from textindex.storage.changes import Change
from textindex.storage.journalling import change_format, receipt
from textindex.storage.journalling.receipt import Receipt
from textindex.storage.state_files import FORMAT, check_format, sync_folder

NAME = "textindex.journal"
_FRAME = re.compile(rb"(\d{1,15}) ([0-9a-f]{1,8})\n")


class JournalMark(StrEnum):
    DONE = "done"  # ends a transaction
    UNDONE = "undone"  # ends one that failed after it was shown
    SHOWN = "shown"  # the transaction's changes so far may be in the index
    FILLING = "filling"  # begins a load into an empty store, whose quads are not recorded


class JournalHeader(NamedTuple):
    stamp: str  # the store's, when the journal began
    boot: str
    fsync: bool


class JournalRecord(NamedTuple):
    end: int
    head: dict[str, Any]
    body: bytes

    @property
    def mark(self) -> JournalMark | None:
        if "format" in self.head:
            return JournalMark.DONE
        return JournalMark(self.head["mark"]) if "mark" in self.head else None

    def change(self) -> Change | None:
        """None if its quads cannot be read."""
        try:
            return change_format.read(self.head, self.body)
        except (SyntaxError, MemoryError):
            return None


def boot_id() -> str:
    """Changes when the machine restarts. Where it is unknown, every crash counts as a power cut."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return os.urandom(8).hex()


class Journal:
    """With no folder it is kept in memory, where it still mends an index that failed."""

    def __init__(self, folder: Path | None, *, fsync: bool) -> None:
        self.folder, self.fsync = folder, fsync
        self.name = str(folder / NAME) if folder else "the journal"
        self._writing = storing(f"cannot write {self.name}")
        self._file: IO[bytes] = (folder / NAME).open("a+b", buffering=0) if folder else io.BytesIO()
        self._receipts: IO[bytes] | None = None
        self.size = self._file.seek(0, os.SEEK_END)
        self.header = self._read_header()
        # No undo cuts the journal shorter than this.
        self.kept = self.size
        self._finished = self.size

    def receipt(self) -> Receipt | None:
        found = receipt.read_receipt(self.folder) if self.folder else None
        of_another = found and self.header and found.stamp != self.header.stamp
        return None if of_another else found

    def begin(self, stamp: str) -> None:
        """Write the header, which must be on disk before the index can get ahead of the store."""
        if self.size:
            return
        header = JournalHeader(stamp, boot_id(), self.fsync)
        try:
            self._append(json.dumps({"format": FORMAT, **header._asdict()}).encode() + b"\n")
            self._sync()
            if self.folder:
                with self._writing:
                    sync_folder(self.folder)
        except StorageError:
            self._truncate(0)
            raise
        self.header, self.kept, self._finished = header, self.size, self.size

    def record(self, written_change: bytes) -> int:
        """Append a change, and give the place of its record."""
        place = self.size
        self._append(written_change)
        if self.fsync:
            self._sync()
        self._write_receipt(self.size)
        return place

    def mark(self, mark: JournalMark) -> None:
        self._append(b'{"mark": "%b"}\n' % mark.encode())
        if self.fsync or mark is JournalMark.FILLING:
            self._sync()
        if mark is JournalMark.FILLING:
            self._write_receipt(self.size)
            return
        self.kept = self.size
        if mark is not JournalMark.SHOWN:
            self._finished = self.size
        # The mark counts from here on, and a receipt that lags does no harm.
        with contextlib.suppress(StorageError):
            self._write_receipt(self.size)

    def cut(self, size: int) -> None:
        """Shorten the journal. The receipt goes first, or a crash between would look like damage."""
        self._finished = min(self._finished, size)
        if self._receipts or self.receipt():
            self._write_receipt(size, sync=True)
        self._truncate(size)
        if not size:
            self.header = None
        self._sync()

    def records(self, start: int = 0) -> Iterator[JournalRecord]:
        """The sound records from there on, up to the first that is not."""
        with self._reading() as file:
            file.seek(start)
            while frame := _FRAME.fullmatch(file.readline(40)):
                payload = file.read(min(int(frame[1]), self.size))
                if len(payload) != int(frame[1]) or not _fits(frame, payload):
                    return
                line, _, body = payload.partition(b"\n")
                yield JournalRecord(file.tell(), json.loads(line), body)

    def change_at(self, place: int) -> Change:
        record = next(self.records(place), None)
        if record is None or (change := record.change()) is None:
            raise StorageError(f"{self.name} is damaged at byte {place:,}")
        return change

    def quads(self) -> Iterator[Quad]:
        """Every quad that it says was deleted or added, for good or not."""
        end, size = 0, self.size
        for record in self.records():
            if record.mark is None:
                if (change := record.change()) is None:
                    break
                yield from change.deleted
                yield from change.added
            end = record.end
        if end < size:
            raise StorageError(f"{self.name} is damaged at byte {end:,}: rebuild the index")

    def is_torn_at(self, start: int, *, power_cut: bool) -> bool:
        """Whether what stands there, where no sound record does, is only a write that broke off."""
        with self._reading() as file:
            file.seek(start)
            rest = file.read()
        for frame in _FRAME.finditer(rest):
            if _fits(frame, rest[frame.end() : frame.end() + int(frame[1])]):
                return False
        first = _FRAME.match(rest)
        too_short = len(rest) - first.end() < int(first[1]) if first else b"\n" not in rest
        # A power cut can leave blocks that were never written.
        return too_short or power_cut

    def close(self) -> None:
        self._file.close()
        if self._receipts:
            self._receipts.close()

    def _read_header(self) -> JournalHeader | None:
        first = next(self.records(), None)
        if first is None or "format" not in first.head:
            return None
        check_format(first.head, self.name)
        return JournalHeader(first.head["stamp"], first.head["boot"], first.head["fsync"])

    def _reading(self) -> IO[bytes]:
        if isinstance(self._file, io.BytesIO):
            return io.BytesIO(self._file.getvalue())
        with storing(f"cannot read {self.name}"):
            return Path(self.name).open("rb")

    def _append(self, payload: bytes) -> None:
        rest = memoryview(b"%d %x\n%b" % (len(payload), zlib.crc32(payload), payload))
        size = self.size + len(rest)
        with self._writing:
            if not self.folder:
                self._file.seek(self.size)
            while rest:
                rest = rest[self._file.write(rest) :]
        self.size = size

    def _truncate(self, size: int) -> None:
        with self._writing:
            self._file.truncate(size)
        self.size = self.kept = size

    def _write_receipt(self, written: int, *, sync: bool = False) -> None:
        if not self.folder:
            return
        stamp = self.header.stamp if self.header else ""
        with self._writing:
            if self._receipts is None:
                (path := self.folder / receipt.NAME).touch()
                self._receipts = path.open("r+b", buffering=0)
            self._receipts.seek(0)
            self._receipts.write(Receipt(stamp, self._finished, written).encoded())
            if sync:
                os.fsync(self._receipts.fileno())

    def _sync(self) -> None:
        if self.folder:
            with self._writing:
                os.fsync(self._file.fileno())


def _fits(frame: re.Match[bytes], payload: bytes) -> bool:
    return bool(payload) and zlib.crc32(payload) == int(frame[2], 16)
