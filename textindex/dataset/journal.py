"""The changes since the last checkpoint: enough to undo, redo and re-index them.

A record is a line with its payload's length and CRC-32, then the payload: a line of JSON, then
N-Quads. The first record is the header. A record that is cut short or damaged ends the journal.
"""

import io
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from textindex.dataset import nquads
from textindex.dataset.state import FORMAT, check_format, sync_folder
from textindex.errors import storing
from textindex.sparql.update import Change
from textindex.terms import key_of, subject_of

NAME = "textindex.journal"
# The marks that end a transaction, that say its changes so far are in the index, and that begin
# a load into an empty store.
DONE, SHOWN, FILLING = "done", "shown", "filling"


class Record(NamedTuple):
    end: int
    mark: str
    change: Change


def boot_id() -> str:
    """Changes when the machine restarts. Where it is unknown, every crash counts as a power cut."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return os.urandom(8).hex()


class Journal:
    """With no folder it is kept in memory, where it still mends an index that failed."""

    def __init__(self, folder: Path | None, fsync: bool) -> None:
        self._path, self._fsync = folder and folder / NAME, fsync
        self._file: IO[bytes] = io.BytesIO()
        if self._path:
            self._file = self._path.open("a+b", buffering=0)
        self.size = self._file.seek(0, os.SEEK_END)
        self._doing = storing(f"cannot write {self._path}")

    def header(self) -> dict[str, Any]:
        header: dict[str, Any] = next((json.loads(payload) for _, payload in self._payloads()), {})
        if header:
            check_format(header, self._path)
        return header

    def begin(self, stamp: str) -> None:
        """The header must be on disk before the index can get ahead of the store."""
        self._append({"format": FORMAT, "stamp": stamp, "boot": boot_id(), "fsync": self._fsync})
        self._sync()
        if self._path:
            sync_folder(self._path.parent)

    def record(self, change: Change) -> None:
        head: dict[str, Any] = {"deleted": len(change.deleted)}
        if change.dropped or change.created:
            head |= {
                "dropped": [*map(key_of, change.dropped)],
                "created": [*map(key_of, change.created)],
            }
        self._append(head, nquads.written([*change.deleted, *change.added]))
        if self._fsync:
            self._sync()

    def mark(self, mark: str) -> None:
        self._append({"mark": mark})
        if self._fsync or mark == FILLING:
            self._sync()

    def records(self) -> Iterator[Record]:
        for end, payload in self._payloads():
            line, _, body = payload.partition(b"\n")
            head = json.loads(line)
            quads = nquads.read(body) if body else []
            dropped, created = (
                [*map(subject_of, head.get(key, ()))] for key in ("dropped", "created")
            )
            deleted = head.get("deleted", 0)
            mark = DONE if "format" in head else head.get("mark", "")
            yield Record(end, mark, Change(quads[:deleted], dropped, created, quads[deleted:]))

    def cut(self, size: int) -> None:
        with self._doing:
            self._file.truncate(size)
            self.size = size
        self._sync()

    def close(self) -> None:
        self._file.close()

    def _append(self, head: dict[str, Any], body: bytes = b"") -> None:
        payload = json.dumps(head).encode() + b"\n" + body
        rest = memoryview(b"%d %x\n%b" % (len(payload), zlib.crc32(payload), payload))
        size = self.size + len(rest)
        with self._doing:
            if not self._path:
                self._file.seek(self.size)
            while rest:
                rest = rest[self._file.write(rest) :]
        self.size = size

    def _payloads(self) -> Iterator[tuple[int, bytes]]:
        in_memory = self._file.getvalue() if isinstance(self._file, io.BytesIO) else b""
        with self._path.open("rb") if self._path else io.BytesIO(in_memory) as file:
            while line := file.readline(40):
                try:
                    length, checksum = line.split()
                    payload = file.read(min(int(length), self.size))
                    if zlib.crc32(payload) != int(checksum, 16) or not payload:
                        return
                except ValueError:
                    return
                yield file.tell(), payload

    def _sync(self) -> None:
        if self._path:
            with self._doing:
                os.fsync(self._file.fileno())
