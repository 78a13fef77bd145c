"""Changes that have to wait their turn, kept in temporary files."""

import tempfile
from collections.abc import Iterator
from typing import IO

from textindex.errors import storing
from textindex.storage.changes import Change
from textindex.storage.journalling import change_format

_SPOOLING = storing("cannot keep a large update in a temporary file")


class ChangeSpool:
    """Takes changes, and then gives what they delete, followed by what they add."""

    def __init__(self) -> None:
        with _SPOOLING:
            self._deletions = tempfile.TemporaryFile()  # noqa: SIM115
            self._additions = tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, change: Change) -> None:
        write_change(Change(deleted=change.deleted), self._deletions)
        write_change(Change(added=change.added), self._additions)

    def changes(self) -> Iterator[Change]:
        with self._deletions, self._additions:
            yield from read_changes(self._deletions)
            yield from read_changes(self._additions)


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
