"""Compare the index with what a rebuild would put in it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, cast

from textindex import interrupts
from textindex.backends.protocol import Reader
from textindex.backends.rows import Rows, id_of, subjects_of
from textindex.backends.writes import SubjectSelector
from textindex.errors import StorageError
from textindex.indexing.indexer import Indexer
from textindex.progress import progress_bar
from textindex.query import tree
from textindex.query.schema import ID
from textindex.terms import Subject, subject_of

if TYPE_CHECKING:
    import sqlite3

# An engine lists all the matches of a scan in memory, so the index is read in slices of this size.
_SLICE = 50_000
_IDS = 2**63

_TABLES = """
    CREATE TABLE wanted (subject, id, graph, side, PRIMARY KEY (subject, id)) WITHOUT ROWID;
    CREATE TABLE indexed (subject, id);
"""
_WITHDRAW = """
    DELETE FROM wanted WHERE subject = :subject AND CASE WHEN :id IS NULL
        THEN side = :side AND graph = coalesce(:graph, graph) ELSE id = :id END
"""
# A document counts 1 where it is wanted, and -1 each time that it is indexed.
_DIFFERENCES = """
    SELECT subject, sum(n) FROM
        (SELECT subject, id, 1 AS n FROM wanted UNION ALL SELECT subject, id, -1 FROM indexed)
    GROUP BY id, subject HAVING sum(n) != 0
"""


@dataclass(frozen=True)
class Report:
    """The subjects whose documents are not in the index, are out of date, or should not be there.

    `damaged` names the index's files whose checksums are wrong. Documents are then not compared.
    """

    documents: int
    missing: list[Subject]
    stale: list[Subject]
    extra: list[Subject]
    damaged: list[str] = field(default_factory=list)

    @property
    def clean(self) -> bool:
        return not (self.missing or self.stale or self.extra or self.damaged)


def verify(indexer: Indexer) -> Report:
    """For the writer: check the index's files, and then its documents."""
    try:
        with interrupts.allowed():
            indexer.commit()
    except StorageError:
        if not indexer.index.damaged_files():
            raise
    if damaged := indexer.index.damaged_files():
        return Report(0, [], [], [], damaged)
    with _temporary_database() as database, interrupts.allowed():
        return _compare(indexer, database)


@contextlib.contextmanager
def _temporary_database() -> Iterator["sqlite3.Connection"]:
    """SQLite sorts on disk, so memory does not grow with the documents."""
    import sqlite3

    try:
        with contextlib.closing(sqlite3.connect("")) as database:
            database.executescript(_TABLES)
            yield database
    except sqlite3.Error as error:
        raise StorageError(f"cannot use a temporary file to verify the index: {error}") from None


def _compare(indexer: Indexer, database: "sqlite3.Connection") -> Report:
    """Equal documents have equal ids, so ids are all that is compared."""
    with progress_bar("Verifying", "documents") as progress:
        for deletes, adds in indexer.scan(Rows(indexer.schema)):
            # A scan deletes only what a producer asks it to.
            selectors = cast(list[SubjectSelector], deletes)
            database.executemany(_WITHDRAW, (selector._asdict() for selector in selectors))
            rows = ((row.subject, row.id, row.graph, row.side) for row in adds)
            database.executemany("INSERT OR IGNORE INTO wanted VALUES (?, ?, ?, ?)", rows)
            progress(len(adds))
    with progress_bar("Reading the index", "documents") as progress:
        for part in _indexed(indexer.index.reader()):
            progress(database.executemany("INSERT INTO indexed VALUES (?, ?)", part).rowcount)
    (documents,) = database.execute("SELECT count(*) FROM wanted").fetchone()
    lacking: set[str] = set()
    surplus: set[str] = set()
    for subject, balance in database.execute(_DIFFERENCES):
        (lacking if balance > 0 else surplus).add(subject)
    return Report(
        documents,
        missing=_subjects(lacking - surplus),
        stale=_subjects(lacking & surplus),
        extra=_subjects(surplus - lacking),
    )


def _indexed(reader: Reader) -> Iterator[Iterator[tuple[str, int]]]:
    """The subject and the id of each document in the index, slice by slice."""
    slices = reader.count(tree.Everything()) // _SLICE + 1
    for low, beyond in pairwise(_IDS * n // slices for n in range(slices + 1)):
        found = reader.scan(tree.Range(ID, low, beyond - 1))
        yield ((subjects_of([stored])[0], id_of(stored)) for stored in found)


def _subjects(keys: set[str]) -> list[Subject]:
    return [subject_of(key) for key in sorted(keys)]
