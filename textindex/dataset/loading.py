"""Loading a file: as one transaction, in batches, or natively where the store is empty."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad

from textindex.backends.protocol import TextIndex
from textindex.dataset.indexed_store import IndexedStore
from textindex.errors import warn
from textindex.files import File, read_quads
from textindex.files.documents import files_under
from textindex.files.faults import InvalidTermError
from textindex.files.inputs import checked, rereadable
from textindex.files.reading import fill_store
from textindex.indexing.producer_runner import BUILT_IN
from textindex.progress import progress_bar
from textindex.storage.changes import Change, first_read_now, in_steps, overlapping, stored_form
from textindex.storage.journalling.change_format import adding
from textindex.terms import Graph, placed

# Few enough that the producer hears of each batch directly.
QUADS_IN_A_TRANSACTION = 40_000
# Past this size, a file for an empty store is loaded by Oxigraph and gets a new index.
_LARGE_FILE = 200_000


def load(
    indexed: IndexedStore, file: File, to_graph: Graph | None, *, lenient: bool, bulk: bool
) -> None:
    """Load a `File`. One that is malformed or cut off loads nothing, also in bulk."""
    indexed.storage.check()
    if not isinstance(to_graph, NamedNode | BlankNode | DefaultGraph | None):
        raise TypeError(f"to_graph is a NamedNode or another graph, not {type(to_graph).__name__}")
    if not isinstance(lenient, bool):
        raise TypeError(f"lenient is True or False, not {type(lenient).__name__}")
    file = checked(file)
    try:
        _load(indexed, file, to_graph, lenient=lenient, bulk=bulk)
    except InvalidTermError as error:
        # An assembler file cannot ask for leniency, so its data is taken as Jena takes it.
        if not any(file.path == data.path for data in indexed.config.data):
            raise
        _load(indexed, file, to_graph, lenient=True, bulk=bulk)
        warn(f"{error.problem}. Invalid IRIs and language tags were loaded as they are")


def _load(
    indexed: IndexedStore, file: File, to_graph: Graph | None, *, lenient: bool, bulk: bool
) -> None:
    large = sum(version.size for version in _versions(file)) > _LARGE_FILE
    natively = functools.partial(_natively, indexed, file, to_graph, lenient=lenient)
    if large and indexed.config.producer in BUILT_IN and indexed.fill_empty_store(natively):
        return

    def changes(steps: Iterable[list[Quad]]) -> Iterator[Change]:
        for step in map(stored_form, steps):
            if lenient:
                yield Change(added=placed(step, to_graph) if to_graph else step)
            else:
                yield adding(step, to_graph)

    if bulk:
        with progress_bar("Loading", "quads") as progress:
            for batch in filter(None, _batches(file, lenient)):
                indexed.write(changes([batch]))
                progress(len(batch))
    else:
        steps = first_read_now(in_steps(read_quads(*file, lenient)))
        indexed.write(overlapping(changes(steps)))


def _batches(file: File, lenient: bool) -> Iterator[list[Quad]]:
    """The file is read to its end before the first comes, so that a fault in it loads nothing."""
    with rereadable(file) as anew:
        quads = read_quads(*anew(), lenient)
        first = list(islice(quads, QUADS_IN_A_TRANSACTION))
        if next(quads, None) is None:
            yield first
            return
        del first
        with progress_bar("Checking", "quads") as progress:
            while read := sum(1 for _ in islice(quads, QUADS_IN_A_TRANSACTION)):
                progress(read)
        outcome = "It changed while it was read, and the batches before that line were loaded."
        quads = read_quads(*anew(), lenient, outcome=outcome, report=lambda remark: None)
        while batch := list(islice(quads, QUADS_IN_A_TRANSACTION)):
            yield batch


def _natively(
    indexed: IndexedStore, file: File, to_graph: Graph | None, index: TextIndex, *, lenient: bool
) -> bool:
    """Fills the store. True if the index was filled meanwhile."""
    run = functools.partial(fill_store, indexed.store, file, to_graph, lenient=lenient)
    if lenient or indexed.indexer.schema.map.linked:
        run()
        return False
    # The file is read twice, so it must stay the same.
    before = _versions(file)
    return indexed.indexer.fill_from_file(index, file, to_graph, run) and _versions(file) == before


class _FileVersion(NamedTuple):
    inode: int
    size: int
    changed: int


def _versions(file: File) -> list[_FileVersion]:
    """One for each file on disk. There are none if any cannot be read twice, as a pipe cannot."""
    with contextlib.suppress(OSError, ValueError):
        paths = [] if file.path is None else list(files_under(Path(file.path)))
        if all(path.is_file() or path.is_dir() for path in paths):
            statuses = (path.stat() for path in paths)
            return [_FileVersion(each.st_ino, each.st_size, each.st_ctime_ns) for each in statuses]
    return []
