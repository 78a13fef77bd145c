"""All the triples of a predicate in memory, as a map from one end to the other.

Terms are text as SPARQL spells them, and two are the same term only if their texts are equal.
"""

import contextlib
import re
import sys
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from pyoxigraph import DefaultGraph, QueryResultsFormat, Store

from textindex.storage.tsv_stream import blocks_of, select

# About what Python needs for an entry of a dictionary, and for an item of a list.
BYTES_FOR_AN_ENTRY, _BYTES_FOR_AN_ITEM = 40, 10
_BYTES_FOR_A_LIST = 90

# Only terms that SPARQL reads back as themselves. A lenient load lets in others.
_IRI = r'<[A-Za-z][-+.A-Za-z0-9]*+:[^\x00-\x20<>"{}|^`\\]*+>'
_LITERAL = rf'"(?:[^"\\\t\n]++|\\.)*+"(?:\^\^{_IRI}|@[-a-z0-9]++)?|[-+.0-9eE]++|true|false'
_TERM = rf"(?:{_IRI}|{_LITERAL}|_:[-.\w]++)"
_SOUND_LINES = re.compile(rf"(?:{_TERM}\t{_TERM}\n)*+")


class PredicateMap(NamedTuple):
    """`first` has a value for each key, and `several` all those of a key that has more than one."""

    first: dict[str, str]
    several: dict[str, list[str]]


class NotMappable(Exception):
    """The triples hold a term that cannot be kept as text."""


def as_kept(constant: str, store: Store) -> str:
    """A constant of a query, as a map spells the term that it stands for."""
    solutions = select(store, f"SELECT * {{ VALUES ?term {{ {constant} }} }}", DefaultGraph())
    _, line, _ = (solutions.serialize(format=QueryResultsFormat.TSV) or b"").split(b"\n")
    return _decoded(line)


class MapReader:
    """Makes one map.

    `terms` has the one copy of each term that maps share. `spend` is told of the bytes that
    each block of triples takes, and may raise to end the reading.
    """

    def __init__(self, terms: dict[str, str], spend: Callable[[int], None]) -> None:
        self._terms, self._spend = terms, spend
        self._map = PredicateMap({}, {})

    def read(self, store: Store, pattern: str, pairs: int) -> PredicateMap:
        """The map from `?key` to `?value` of a pattern that has so many solutions."""
        query = f"SELECT ?key ?value {{ {pattern} }}"
        with contextlib.closing(blocks_of(store, [DefaultGraph()], [query])) as blocks:
            _variables, _, first = next(blocks).partition(b"\n")
            lines = sum(map(self._take, chain([first], blocks)))
        # An IRI with a line break in it could pass for two lines.
        if lines != pairs:
            raise NotMappable
        for values in self._map.several.values():
            values[:] = dict.fromkeys(values)
        return self._map

    def _take(self, block: bytes) -> int:
        """Add a block of lines to the map, and give their number."""
        lines = _decoded(block)
        if not _SOUND_LINES.fullmatch(lines):
            raise NotMappable
        cells = lines.replace("\n", "\t").split("\t")[:-1]
        self._spend(self._share(cells) + self._add(cells))
        return len(cells) // 2

    def _share(self, cells: list[str]) -> int:
        """Put the shared copy in the place of each cell. Gives the bytes that new ones take."""
        terms = self._terms
        new = set(cells).difference(terms)
        cells[:] = map(terms.setdefault, cells, cells)
        return sum(map(sys.getsizeof, new)) + BYTES_FOR_AN_ENTRY * len(new)

    def _add(self, cells: list[str]) -> int:
        """Add the pairs of cells to the map. Gives the bytes that they take."""
        first, several = self._map
        keys, lists = len(first), len(several)
        for key, value in zip(cells[::2], cells[1::2], strict=True):
            if key in several:
                several[key].append(value)
            elif first.setdefault(key, value) is not value:
                several[key] = [first[key], value]
        keys, lists = len(first) - keys, len(several) - lists
        items = len(cells) // 2 - keys
        return (
            BYTES_FOR_AN_ENTRY * (keys + lists)
            + _BYTES_FOR_A_LIST * lists
            + _BYTES_FOR_AN_ITEM * items
        )


def _decoded(text: bytes) -> str:
    # Planned queries mark their slots with a NUL, which TSV leaves as it is.
    return text.decode().replace("\x00", "\\u0000")
