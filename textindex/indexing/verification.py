"""Compare the index with what a rebuild would put in it."""

from dataclasses import dataclass, field

from textindex import interrupts
from textindex.backends.protocol import Row
from textindex.backends.rows import Rows, id_of, subjects_of
from textindex.errors import StorageError
from textindex.indexing.indexer import Indexer
from textindex.query import tree
from textindex.terms import Subject, subject_of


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
    with interrupts.allowed():
        return _compare(indexer)


def _compare(indexer: Indexer) -> Report:
    """Equal documents have equal ids, so ids are all that is compared."""
    wanted: dict[str, dict[int, Row]] = {}
    for deletes, adds in indexer.scan(Rows(indexer.schema)):
        for selector in deletes:
            selector.withdraw(wanted.get(selector.subject, {}))
        for row in adds:
            wanted.setdefault(row.subject, {})[row.id] = row._replace(json="")
    documents = sum(map(len, wanted.values()))
    surplus = set()
    for stored in indexer.index.reader().scan(tree.Everything()):
        subject = subjects_of([stored])[0]
        if wanted.get(subject, {}).pop(id_of(stored), None) is None:
            surplus.add(subject)
    lacking = {subject for subject, left in wanted.items() if left}
    return Report(
        documents,
        missing=_subjects(lacking - surplus),
        stale=_subjects(lacking & surplus),
        extra=_subjects(surplus - lacking),
    )


def _subjects(keys: set[str]) -> list[Subject]:
    return [subject_of(key) for key in sorted(keys)]
