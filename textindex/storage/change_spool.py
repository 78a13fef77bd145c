"""Changes that have to wait their turn, kept in temporary files."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

from textindex.errors import storing
from textindex.storage import change_format
from textindex.storage.changes import Change

_SPOOLING = storing("cannot keep a large update in a temporary file")


def deletions_first(changes: Iterable[Change]) -> Iterator[Change]:
    """Take all the changes, and then give what they delete, followed by what they add."""
    with tempfile.TemporaryFile() as deletions, tempfile.TemporaryFile() as additions:
        for change in changes:
            _write(Change(deleted=change.deleted), deletions)
            _write(Change(added=change.added), additions)
        yield from _read(deletions)
        yield from _read(additions)


def _write(change: Change, file: IO[bytes]) -> None:
    content = change_format.written(change)
    with _SPOOLING:
        file.write(b"%d\n%b" % (len(content), content))


def _read(file: IO[bytes]) -> Iterator[Change]:
    with _SPOOLING:
        file.seek(0)
        while length := file.readline():
            head, _, lines = file.read(int(length)).partition(b"\n")
            yield change_format.read(json.loads(head), lines)
