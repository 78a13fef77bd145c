"""Lucene's BM25, and the statistics that it takes."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from textindex.backends import tallies
from textindex.errors import StorageError
from textindex.query import tree
from textindex.query.schema import LENGTHS, REPEATS

_DAMAGED = "the index is damaged: `textindex verify --repair` mends it"
_K1, _B = 1.2, 0.75
# Lucene keeps a length in one byte: exactly up to here, and what is more to four binary digits.
_EXACT_LENGTHS = 24
# The saturation of a value that is kept whole: one term, in a field of the mean length.
WHOLE_VALUE = 1 / (1 + _K1)


class Band(NamedTuple):
    """The documents of one length, or of a range of long ones."""

    term: tree.Term
    once: float  # the saturation of one occurrence, at the shortest of its lengths


class Corpus:
    """The live documents that have a field, or that have it in one language."""

    def __init__(self, column: str, language: str, length_counts: Mapping[str, int]) -> None:
        self.name = name = tallies.corpus_of(column, language)
        self._column, self._language = column, language
        # The number of documents in each band of lengths, by the shortest length in it.
        bands: dict[int, int] = {}
        tokens = 0
        for term, count in length_counts.items():
            entry = term.removeprefix(tallies.length_start(name))
            if not entry[1:].isdecimal():
                raise StorageError(_DAMAGED)
            tokens += int(entry[1:]) * count
            if entry[0] == tallies.BAND:
                bands[int(entry[1:])] = count
        self.size = sum(bands.values())
        if tokens and not self.size:
            raise StorageError(_DAMAGED)
        self._mean_length = tokens / self.size if tokens else 1.0
        terms = {band: tree.Term(LENGTHS, tallies.band_term(name, band)) for band in sorted(bands)}
        self.bands = [Band(term, self.saturation(1, band)) for band, term in terms.items()]
        long = [band for band in terms if band >= tallies.LONG]
        self.long_bands = [terms[band] for band in long]
        self.long_documents = sum(bands[band] for band in long)
        self.is_mostly_long = self.long_documents * 2 > self.size

    def holding(self, word: str) -> tree.Term:
        """The term of the documents that have the word."""
        return self.repeating(word, 1) if self._language else tree.Term(self._column, word)

    def repeating(self, word: str, level: int = tallies.REPEAT_LEVELS[0]) -> tree.Term:
        """The term of the documents that have the word so often, or more often."""
        return tree.Term(REPEATS, tallies.repeat_term(self.name, level, word))

    def saturation(self, frequency: float, length: int) -> float:
        """The share of its weight that a term gets when it is so frequent in a field this long."""
        if length > _EXACT_LENGTHS:
            dropped = max((length - _EXACT_LENGTHS).bit_length() - 4, 0)
            length = _EXACT_LENGTHS + (length - _EXACT_LENGTHS >> dropped << dropped)
        return frequency / (frequency + _K1 * (1 - _B + _B * length / self._mean_length))


def most_gained(frequency: float) -> float:
    """The most that this frequency adds to the saturation of one occurrence, at any length."""
    return 1 - 2 / (math.sqrt(frequency) + 1)


def rarity(holders: int, size: int) -> float:
    """The inverse document frequency of a term that `holders` of `size` documents have."""
    return math.log(1 + (max(size - holders, 0) + 0.5) / (holders + 0.5))
