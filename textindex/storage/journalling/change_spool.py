"""Changes that have to wait their turn, kept in temporary files."""

import contextlib
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO

from textindex.errors import storing
from textindex.progress import progress_bar
from textindex.storage.changes import Change, overlapping
from textindex.storage.journalling import change_format

_SPOOLING = storing("cannot keep a large update in a temporary file")


def worked_out_now(steps: Iterator[Change]) -> Iterable[Change]:
    """Draw all the steps of one operation. Then give what they delete, followed by what they add."""
    first = list(islice(steps, 2))
    if len(first) < 2:
        return first
    import tempfile

    with contextlib.ExitStack() as files, progress_bar("Preparing", "quads") as progress:
        with _SPOOLING:
            deletions = files.enter_context(tempfile.TemporaryFile())
            additions = files.enter_context(tempfile.TemporaryFile())
        for step in chain(first, steps):
            write_change(Change(deleted=step.deleted), deletions)
            write_change(Change(added=step.added), additions)
            progress(step.size)
        files.pop_all()
    return _read_and_close(deletions, additions)


def write_change(change: Change, file: IO[bytes]) -> None:
    """Add a change to the file."""
    if not change.is_empty:
        content = change_format.written(change)
        with _SPOOLING:
            file.write(b"%d\n%b" % (len(content), content))


def read_changes(*files: IO[bytes]) -> Iterator[Change]:
    """Give each file's changes, from its start."""
    return overlapping(chain.from_iterable(map(_read, files)))


def _read_and_close(deletions: IO[bytes], additions: IO[bytes]) -> Iterator[Change]:
    with deletions, additions:
        yield from read_changes(deletions, additions)


def _read(file: IO[bytes]) -> Iterator[Change]:
    with _SPOOLING:
        file.seek(0)
        while length := file.readline():
            yield change_format.read_whole(file.read(int(length)))
