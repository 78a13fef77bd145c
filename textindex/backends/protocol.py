"""What an engine must offer. Queries reach it resolved and relaxed, and text analysed."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from textindex.backends.writes import Row, Selector
from textindex.errors import StorageError
from textindex.query.schema import Schema
from textindex.query.tree import Node, Scalar

STORED = "stored"
# About the most that a query's points add up to. A 32-bit float holds that with bits to spare.
MOST_POINTS = 3_400_000


class IndexLost(StorageError):
    """The index went missing, or lost changes, while it was open. Only a rebuild mends it."""


class Order(NamedTuple):
    """By a column's least value, or by points when there is none. Ties go by id, highest first."""

    column: str = ""
    descending: bool = True


class MatchPage(NamedTuple):
    """Some matches, and the number of all. From a `Reader`, the scores are the query's points."""

    total: int
    scores: list[float]
    stored: list[str]
    ids: Sequence[int] = ()


class Reader(Protocol):
    """The index as of one commit."""

    # How many clauses a query may spend on its points.
    most_clauses: int

    def count(self, query: Node) -> int: ...

    def counts(self, queries: Sequence[Node]) -> list[int]:
        """The number of matches of each query."""

    def term_counts(self, column: str, prefix: str) -> dict[str, int]:
        """The documents for each of the few terms that have this beginning."""

    def search(
        self, query: Node, limit: int | None, offset: int = 0, order: Order | None = None
    ) -> MatchPage:
        """A page of the matches. With no order, they come in any."""

    def scan(self, query: Node) -> Iterator[str]:
        """The stored form of every match."""

    def meeting(self, one: Node, other: Node) -> list[list[str]] | None:
        """For each query, at least the matches whose subject the other matches too.

        None if the engine cannot tell without reading every match.
        """

    def facet(self, query: Node, column: str) -> dict[Scalar, int] | None:
        """Matches for each value, or None when there are more values than the engine can count."""

    def terms(self, query: Node, column: str, prefix: str, limit: int) -> list[tuple[str, int]]:
        """The commonest terms with this beginning among the matches, and their counts."""


class FrozenIndex(NamedTuple):
    """One commit, kept for other processes. `name` is what `Engine.open_frozen` takes."""

    name: str
    release: Callable[[], object]
    # After this many seconds, no new search should start on it.
    lifetime: float = float("inf")


class TextIndex(Protocol):
    @property
    def name(self) -> str:
        """What `Engine.open` takes to find the index again. A commit may change it."""

    def write(self, deletes: Sequence[Selector], adds: Sequence[Row]) -> None:
        """Delete, then add. Readers see neither until `commit`."""

    def commit(self) -> None: ...

    def discard(self) -> None:
        """Forget what is not committed, so that work can go on after a failure."""

    def reader(self) -> Reader:
        """The last commit's reader. Each commit that changes something has a new one."""

    def freeze(self, folder: Path) -> FrozenIndex:
        """Keep the last commit as it is, whatever is written later. `folder` is a free name."""

    def damaged_files(self) -> list[str]:
        """The index's files whose checksums are wrong."""

    def close(self) -> None:
        """Finish the work in the background. A later write takes it up again."""


class Engine(Protocol):
    """Makes indexes side by side, so that a rebuild can be swapped in whole."""

    def create(self, schema: Schema) -> TextIndex: ...

    def open(self, name: str, schema: Schema) -> TextIndex:
        """Raises FileNotFoundError when the index is gone or damaged."""

    def open_frozen(self, name: str, schema: Schema) -> TextIndex:
        """Open what `TextIndex.freeze` has kept, for reading."""

    def remove(self, name: str) -> None: ...

    def keep_only(self, name: str) -> None:
        """Make this the current index, and remove our others."""

    def close(self) -> None: ...
