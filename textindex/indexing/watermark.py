"""What an index has seen of its store, by which a store that was put back from a copy is noticed.

A stamp changes only at a checkpoint, and a store that the user wraps carries none. So before each
commit the index notes how much of the journal it has had, and how the last quads to change stand.
"""

import json
from collections.abc import Sequence
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import Quad, Store

from textindex import lenient
from textindex.errors import storing
from textindex.storage.journalling.journal import Journal
from textindex.storage.state_files import FORMAT
from textindex.terms import key_of, subject_of

NAME = "textindex.watermark"
_LANDMARKS = 16


class Landmark(NamedTuple):
    """Where to look for a quad, and whether it should be there. Its text is not kept."""

    subject: str
    predicate: str
    present: bool


class Watermark:
    """With no folder it keeps nothing. One that is missing or damaged objects to no store."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder and folder / NAME
        self._stamp, self._journal_bytes = "", 0
        # The index's name after its last commit, or None while one is under way.
        self.index_name: str | None = None
        self._landmarks: dict[str, Landmark] = {}
        self._recent: dict[Quad, bool] = {}
        if self._path:
            self._read(self._path)

    def note(self, quads: Sequence[Quad], *, present: bool) -> None:
        """The quads were added, or deleted, for good."""
        if not self._path:
            return
        for quad in quads[-_LANDMARKS:]:
            self._recent.pop(quad, None)
            self._recent[quad] = present
            if len(self._recent) > _LANDMARKS:
                del self._recent[next(iter(self._recent))]

    def start_again(self, store: Store) -> None:
        """Keep the landmarks that still hold, for an index that has just caught up with the store."""
        self._settle()
        held = self._landmarks.items()
        self._landmarks = {digest: mark for digest, mark in held if _holds(digest, mark, store)}
        if not self._landmarks and (first := next(iter(store), None)):
            self.note([first], present=True)

    def fits(self, store: Store, journal: Journal, stamp: str) -> bool:
        """Whether the store and its journal have all that the index has seen."""
        same_journal = self._stamp == (journal.header.stamp if journal.header else stamp)
        if same_journal and journal.size < self._journal_bytes:
            return False
        held = self._landmarks.items()
        moved = {digest for digest, mark in held if not _holds(digest, mark, store)}
        return not moved or moved <= set(map(_digest, journal.quads()))

    def save(self, journal: Journal, *, index_name: str | None) -> None:
        """Written in place, since a new file for each commit would cost as much as the commit."""
        if not self._path:
            return
        self._settle()
        self.index_name = index_name
        stamp = journal.header.stamp if journal.header else ""
        content = {
            "format": FORMAT,
            "stamp": stamp,
            "journal_bytes": journal.kept,
            "index": index_name,
            "landmarks": self._landmarks,
        }
        with storing(f"cannot write {self._path}"):
            self._path.touch()
            with self._path.open("r+b", buffering=0) as file:
                file.write(json.dumps(content).encode().ljust(self._path.stat().st_size))

    def _settle(self) -> None:
        recent, self._recent = self._recent, {}
        for quad, present in recent.items():
            digest = _digest(quad)
            self._landmarks.pop(digest, None)
            self._landmarks[digest] = Landmark(key_of(quad.subject), quad.predicate.value, present)
        self._landmarks = dict(list(self._landmarks.items())[-_LANDMARKS:])

    def _read(self, path: Path) -> None:
        try:
            content = json.loads(path.read_bytes())
            if content["format"] == FORMAT:
                stamp, journal_bytes = content["stamp"], int(content["journal_bytes"])
                self._landmarks = {
                    digest: Landmark(str(subject), str(predicate), bool(present))
                    for digest, (subject, predicate, present) in content["landmarks"].items()
                }
                self._stamp, self._journal_bytes = stamp, journal_bytes
                self.index_name = content["index"]
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            pass


def _digest(quad: Quad) -> str:
    return blake2b(str(quad).encode(), digest_size=8).hexdigest()


def _holds(digest: str, mark: Landmark, store: Store) -> bool:
    near = store.quads_for_pattern(subject_of(mark.subject), lenient.iri(mark.predicate), None)
    return (digest in map(_digest, near)) == mark.present
