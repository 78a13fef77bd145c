"""Sparing a large write the lookups of the quads that it adds to graphs which it found empty."""

import functools
from collections.abc import Collection

from pyoxigraph import Quad, Store

from textindex.terms import is_empty

# With more quads than marks, more are looked up in vain, and memory stays the same.
_MARKS = 2**24
_REMEMBERED_GRAPHS = 10_000


class FreshGraphs:
    """Such a graph has only what the write gave it, so each addition leaves a mark by its hash.

    It must be told of every addition that the store may not have yet.
    """

    def __init__(self, store: Store) -> None:
        self._marks = bytearray(_MARKS)
        self._was_empty = functools.lru_cache(_REMEMBERED_GRAPHS)(
            functools.partial(is_empty, store=store)
        )

    def may_be_stored(self, added: Collection[Quad]) -> list[Quad]:
        """Note a step's additions, and give those that the store may have already."""
        marks, doubtful = self._marks, []
        for quad in added:
            place = hash(quad) % _MARKS
            if marks[place] or not self._was_empty(quad.graph_name):
                doubtful.append(quad)
            marks[place] = 1
        return doubtful
