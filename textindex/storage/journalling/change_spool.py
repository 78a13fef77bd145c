"""Changes that have to wait their turn, kept in temporary files."""

import contextlib
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO

from textindex.errors import storing
from textindex.progress import progress_bar
from textindex.storage.changes import Change, overlapping
from textindex.storage.journalling import change_format

_SPOOLING = storing("cannot keep a large update in a temporary file")


def deletions_first(steps: Iterator[Change]) -> Iterator[Change]:
    """Give what the steps of one operation delete, as they come, and then what they add.

    A step must not depend on whether the deletions before it are made.
    """
    try:
        first = list(islice(steps, 2))
        if len(first) < 2:
            yield from first
            return
        steps = chain(iter(first), steps)
        del first
        with _temporary_file() as additions:
            for step in steps:
                write_change(Change(added=step.added), additions)
                yield Change(deleted=step.deleted, overlaps=True)
            yield from read_changes(additions)
    finally:
        # They may hold one of Oxigraph's iterators, and a traceback may keep this frame.
        del steps


def worked_out_now(steps: Iterator[Change]) -> Iterator[Change]:
    """The same steps, all drawn before the first is given."""
    first = list(islice(steps, 2))
    if len(first) < 2:
        return iter(first)
    with contextlib.ExitStack() as on_failure, progress_bar("Preparing", "quads") as progress:
        file = on_failure.enter_context(_temporary_file())
        for step in chain(first, steps):
            write_change(step, file)
            progress(step.size)
        on_failure.pop_all()
    return read_and_close(file)


def write_change(change: Change, file: IO[bytes]) -> None:
    """Add a change to the file."""
    if not change.is_empty:
        content = change_format.written(change)
        with _SPOOLING:
            file.write(b"%d\n%b" % (len(content), content))


def read_changes(file: IO[bytes]) -> Iterator[Change]:
    """Give the file's changes, from its start."""
    return overlapping(_read(file))


def read_and_close(file: IO[bytes]) -> Iterator[Change]:
    """`read_changes`, and then close the file."""
    with file:
        yield from read_changes(file)


def _read(file: IO[bytes]) -> Iterator[Change]:
    with _SPOOLING:
        file.seek(0)
        while length := file.readline():
            yield change_format.read_whole(file.read(int(length)))


def _temporary_file() -> IO[bytes]:
    import tempfile

    with _SPOOLING:
        return tempfile.TemporaryFile()
