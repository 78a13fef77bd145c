"""How well a typed text matches one name."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from textindex.search.find.wording import Wording, typos_between, typos_in_start

# What a whole name loses for each way in which it was not typed as written.
_CASE, _ACCENTS_OR_SIGNS, _SPACES, _ORDER, _PARTED = 0.002, 0.016, 0.02, 0.03, 0.02
# A part scores this much, and up to `_SHARE` more for the share of the name that it covers.
_PART, _SHARE = 0.55, 0.25
_AT_START, _TOGETHER, _UNFINISHED = 0.03, 0.015, 0.06
# A whole name with typos scores less than this, by how much of it they spoil.
_MISSPELT, _TYPO_IN_A_LETTER = 0.76, 0.6
# A letter is more often dropped, doubled or swapped than one particular other letter is hit.
_STRAY_LETTER = 0.004
# The share of its score that a part keeps for each typo.
_PART_WITH_TYPO = 0.8
_FRACTION = re.compile(r"(?<!\d)(\d+)[.,](\d+)")


class NameMatch(NamedTuple):
    score: float
    whole: bool = False
    typos: int = 0


def match_name(typed: Wording, name: Wording) -> NameMatch | None:
    """The best way to read the text as the name or as a part of it. None if there is none."""
    if typed.key == name.key and _fractions(typed) == _fractions(name):
        return NameMatch(1 - _spelling_cost(typed, name), whole=True)
    return max(_readings(typed, name), default=None)


def _fractions(wording: Wording) -> list[tuple[str, str]]:
    """Without its sign, `1.5` would be `15`."""
    return _FRACTION.findall(wording.text)


def _spelling_cost(typed: Wording, name: Wording) -> float:
    if typed.text == name.text:
        return 0
    if typed.text.lower() == name.text.lower():
        return _CASE
    return _ACCENTS_OR_SIGNS if typed.words == name.words else _SPACES


def _readings(typed: Wording, name: Wording) -> Iterator[NameMatch]:
    if typos := typos_between(typed.key, name.key):
        yield _misspelt(typed, name, typos)
    if match := _word_by_word(typed, name, typed.words, name.words):
        yield match
    has_humps = typed.parts is not typed.words or name.parts is not name.words
    if has_humps and (match := _word_by_word(typed, name, typed.parts, name.parts)):
        yield match
    if len(typed.words) > 1 and typed.key in name.key:
        yield NameMatch(_part_score(typed, name) - _UNFINISHED)


def _word_by_word(
    typed: Wording, name: Wording, typed_words: list[str], name_words: list[str]
) -> NameMatch | None:
    """Pair each typed word with one of the name's, in any order."""
    if len(typed_words) > len(name_words):
        return None
    left, inexact = list(name_words), []
    for word in typed_words:
        if word in left:
            left.remove(word)
        else:
            inexact.append(word)
    typos, unfinished = 0, False
    for word in inexact:
        nearest = min(_pairings(word, left, is_last=word == typed_words[-1]), default=None)
        if nearest is None:
            return None
        left.remove(nearest.word)
        typos += nearest.typos
        unfinished |= nearest.unfinished
    if left or unfinished:
        score = _part_score(typed, name) - _UNFINISHED * unfinished
        return NameMatch(score * _PART_WITH_TYPO**typos, typos=typos)
    cost = _ORDER + _PARTED * _share_parted(typed_words, name_words)
    return _misspelt(typed, name, typos, cost / 2) if typos else NameMatch(1 - cost, whole=True)


def _share_parted(typed_words: list[str], name_words: list[str]) -> float:
    """Of the typed neighbours, those that are apart in the name."""
    neighbours = set(map(frozenset, pairwise(name_words)))
    parted = [pair for pair in pairwise(typed_words) if frozenset(pair) not in neighbours]
    return len(parted) / len(typed_words)


class _Pairing(NamedTuple):
    typos: int
    unfinished: bool
    word: str


def _pairings(typed: str, words: list[str], *, is_last: bool) -> Iterator[_Pairing]:
    for word in words:
        if (typos := typos_between(typed, word)) is not None:
            yield _Pairing(typos, unfinished=False, word=word)
        if is_last and (typos := typos_in_start(typed, word)) is not None:
            yield _Pairing(typos, unfinished=True, word=word)


def _misspelt(typed: Wording, name: Wording, typos: int, cost: float = 0) -> NameMatch:
    cost += _STRAY_LETTER * (not set(typed.key) <= set(name.key))
    spoilt = _TYPO_IN_A_LETTER * typos / len(typed.key) + _ORDER * (typos - 1)
    return NameMatch(_MISSPELT - spoilt - cost, whole=True, typos=typos)


def _part_score(typed: Wording, name: Wording) -> float:
    place = name.key.find(typed.key)
    bonus = _AT_START if place == 0 else _TOGETHER if place > 0 else 0
    return _PART + _SHARE * min(len(typed.key) / len(name.key), 1) + bonus
