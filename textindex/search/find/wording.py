"""A name or a typed text, in the forms in which the two are compared."""

import functools
import unicodedata
from typing import NamedTuple

from rapidfuzz.distance import OSA

from textindex.analysis import loose_words

_ONE_TYPO_FROM, _TWO_TYPOS_FROM = 4, 8


class Wording(NamedTuple):
    text: str  # with single spaces
    words: list[str]
    parts: list[str]  # the words, with those in camelCase taken apart
    key: str  # the words run together


def wording_of(text: str) -> Wording:
    """Read a text for comparison."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    words, parted = loose_words.words(text), loose_words.humps_apart(text)
    return Wording(
        text, words, words if parted == text else loose_words.words(parted), "".join(words)
    )


# Names come up again and again while someone types.
wording_of_name = functools.lru_cache(20_000)(wording_of)


def most_typos(typed: str) -> int:
    """How many typos a word or a key of this length may have."""
    return (len(typed) >= _ONE_TYPO_FROM) + (len(typed) >= _TWO_TYPOS_FROM)


def is_code(word: str) -> bool:
    """Whether it has digits and few letters, so that any other character means another thing."""
    return bool(_digits(word)) and sum(map(str.isalpha, word)) <= _ONE_TYPO_FROM


def typos_between(typed: str, meant: str) -> int | None:
    """The letters added, dropped, changed or swapped, or None if too many, or if digits differ."""
    most = most_typos(typed)
    typos = OSA.distance(typed, meant, score_cutoff=most)
    if typos > most or (typos and _digits(typed) != _digits(meant)):
        return None
    return typos


def typos_in_start(typed: str, meant: str) -> int | None:
    """The typos in an unfinished word: none or one. None if `meant` does not begin so."""
    if meant.startswith(typed):
        return 0
    size = len(typed)
    if size > _ONE_TYPO_FROM and len(meant) > size and not _digits(typed):
        starts = (meant[: size - 1], meant[:size], meant[: size + 1])
        if any(OSA.distance(typed, start, score_cutoff=1) == 1 for start in starts):
            return 1
    return None


def _digits(text: str) -> list[str]:
    return [] if text.isalpha() else [*filter(str.isdigit, text)]
