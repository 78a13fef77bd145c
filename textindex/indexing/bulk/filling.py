"""Writing a long run of batches to an index."""

from collections.abc import Iterable

from textindex.backends.protocol import TextIndex
from textindex.backends.writes import IdSelector
from textindex.config import Progress
from textindex.indexing.producer_runner import QUADS_AT_ONCE, Writes


def write_batches(
    index: TextIndex, batches: Iterable[Writes], progress: Progress | None = None
) -> None:
    """Write each batch, and tell `progress` its size. The last ones are left to commit."""
    waiting = 0
    for deletes, adds in batches:
        index.write(deletes, adds)
        if progress:
            progress(len(adds))
        # The engine keeps each delete in memory until it commits.
        waiting += sum(len(each.ids) if isinstance(each, IdSelector) else 1 for each in deletes)
        if waiting > QUADS_AT_ONCE:
            index.commit()
            waiting = 0
