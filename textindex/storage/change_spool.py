"""Changes that have to wait their turn, kept in temporary files."""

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
            write_change(Change(deleted=change.deleted), deletions)
            write_change(Change(added=change.added), additions)
        yield from read_changes(deletions)
        yield from read_changes(additions)


def write_change(change: Change, file: IO[bytes]) -> None:
    """Add a change to the file."""
    content = change_format.written(change)
    with _SPOOLING:
        file.write(b"%d\n%b" % (len(content), content))


def read_changes(file: IO[bytes]) -> Iterator[Change]:
    """Give the file's changes, from its start."""
    with _SPOOLING:
        file.seek(0)
        while length := file.readline():
            yield change_format.read_whole(file.read(int(length)))
