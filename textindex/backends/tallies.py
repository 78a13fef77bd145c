"""The terms by which an index tells how long a document's fields are, and which words they repeat.

BM25 needs both. As terms they can be counted without the deleted documents, and searched for.
Each begins with its *corpus*: the column, and the language if the column is split by language.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence

from textindex.analysis import wire

# Below this, each length is a band of its own.
LONG = 16
# A word that occurs so often in a field, or more often, has a term that says so.
REPEAT_LEVELS = (2, 3, 5, 9)
BAND, REST, STACKED = "=", "+", "^"


def corpus_of(column: str, language: str = "") -> str:
    return f"{column}@{language}" if language else column


def length_start(corpus: str) -> str:
    """What all the length terms of the corpus begin with."""
    return f"{corpus}:"


def band_term(corpus: str, band: int) -> str:
    return f"{corpus}:{BAND}{band}"


def repeat_term(corpus: str, level: int, word: str) -> str:
    return f"{corpus}:{level}:{word}"


def words_of(encoded: str) -> list[str]:
    """The terms of an analysed text, still escaped."""
    words = encoded.replace(wire.STACK, " ").split(" ")
    if wire.GAP in encoded or "" in words:
        return [word for word in words if word and word != wire.GAP]
    return words


def length_of(encoded: str) -> int:
    """The positions of a `wire.closed_up` text that hold a term. Stacked terms count once."""
    gaps = encoded.count(wire.GAP) if wire.GAP in encoded else 0
    return encoded.count(" ") + 1 - gaps if encoded else 0


@functools.lru_cache(8192)
def length_terms(corpus: str, length: int) -> str:
    """The band that the length is in, and the powers of two by which it exceeds the band's start.

    They come as the items of a JSON array, each after a comma.
    """
    if length < LONG:
        return f',"{band_term(corpus, length)}"' if length else ""
    shift = length.bit_length() - 2
    rest = [f"{corpus}:{REST}{1 << bit}" for bit in range(shift) if length >> bit & 1]
    terms = [band_term(corpus, length >> shift << shift), *rest]
    return "".join(f',"{term}"' for term in terms)


def stacked_terms(corpus: str, stacked: int) -> str:
    """`length_terms` for the terms that share a position. Lucene's mean length counts them too."""
    powers = [1 << bit for bit in range(stacked.bit_length()) if stacked >> bit & 1]
    return "".join(f',"{corpus}:{STACKED}{power}"' for power in powers)


def repeat_terms(corpus: str, words: Sequence[str]) -> str:
    """A term for each level that a word reaches, each after a space.

    A language's corpus has the level 1 too, since its column holds other languages' words as well.
    """
    of_language = "@" in corpus
    if not of_language and len(words) < LONG and len(set(words)) == len(words):
        return ""
    terms = ""
    counts = Counter(words)
    reached: Iterable[str] = counts
    for level in (1, *REPEAT_LEVELS) if of_language else REPEAT_LEVELS:
        reached = [word for word in reached if counts[word] >= level]
        terms += f" {repeat_term(corpus, level, '')}".join(["", *reached])
    return terms
