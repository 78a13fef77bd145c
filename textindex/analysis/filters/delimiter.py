"""The word delimiter: "Wi-Fi", "PowerShot" and "SD500" become their parts, and those joined."""

import enum
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from textindex.analysis.graph import GraphToken, nodes_between


class Flag(enum.IntFlag):
    """Lucene's flags, by its names and numbers."""

    GENERATE_WORD_PARTS = 1
    GENERATE_NUMBER_PARTS = 2
    CATENATE_WORDS = 4
    CATENATE_NUMBERS = 8
    CATENATE_ALL = 16
    PRESERVE_ORIGINAL = 32
    SPLIT_ON_CASE_CHANGE = 64
    SPLIT_ON_NUMERICS = 128
    STEM_ENGLISH_POSSESSIVE = 256


USUAL = (
    Flag.GENERATE_WORD_PARTS
    | Flag.GENERATE_NUMBER_PARTS
    | Flag.SPLIT_ON_CASE_CHANGE
    | Flag.SPLIT_ON_NUMERICS
    | Flag.STEM_ENGLISH_POSSESSIVE
)
_POSSESSIVE = re.compile(r"(?<=[^\W\d_])'[sS](?![^\W_])")


class _Part(NamedTuple):
    """Text from a token, and the characters of the token that it covers."""

    text: str
    start: int
    end: int


class _Placed(NamedTuple):
    """A part, and the positions that it runs between."""

    part: _Part
    first: int
    last: int


def _kind(char: str) -> str:
    """`A` for a capital, `a` for a small letter, `x` for any other, `0` for a digit, or a space."""
    category = unicodedata.category(char)
    return {"Lu": "A", "Ll": "a"}.get(category) or {"L": "x", "M": "x", "N": "0"}.get(
        category[0], " "
    )


def _joined(parts: list[_Part]) -> _Part:
    return _Part("".join(part.text for part in parts), parts[0].start, parts[-1].end)


class WordDelimiter:
    def __init__(self, flags: int = USUAL, protected: Iterable[str] = ()) -> None:
        if not 0 <= flags < 1024:
            raise ValueError(f"the word delimiter's flags are a number from 0 to 1023, not {flags}")
        self._flags, self._protected = Flag(flags), frozenset(protected)
        breaks = ["(?!)"]
        if Flag.SPLIT_ON_CASE_CHANGE in self._flags:
            breaks.append("(?<=a)A")
        if Flag.SPLIT_ON_NUMERICS in self._flags:
            breaks.append("(?<=0)[Aax]|(?<!0)0")
        # It is matched against the kinds of a token's characters.
        self._part = re.compile(f"[^ ](?:(?!{'|'.join(breaks)})[^ ])*")

    def __call__(self, tokens: list[GraphToken]) -> list[GraphToken]:
        return [part for token in tokens for part in self._split(token)]

    def _split(self, token: GraphToken) -> Iterator[GraphToken]:
        if not token.term or token.term in self._protected:
            yield token
            return
        placed = self._placed(token.term)
        width = max((last for _, _, last in placed), default=1)
        if Flag.PRESERVE_ORIGINAL in self._flags:
            placed.insert(0, _Placed(_Part(token.term, 0, len(token.term)), 0, width))
        if not placed:
            yield token._replace(term="")
        nodes = nodes_between(token.source, token.target, width)
        # After a filter that changed the token's length, its parts have no place of their own.
        has_places = len(token.term) == token.end - token.start
        for part, first, last in sorted(dict.fromkeys(placed), key=lambda placed: placed.first):
            made = token._replace(term=part.text, source=nodes[first], target=nodes[last])
            if has_places:
                made = made._replace(start=token.start + part.start, end=token.start + part.end)
            yield made

    def _parts(self, term: str) -> list[_Part]:
        if Flag.STEM_ENGLISH_POSSESSIVE in self._flags:
            term = _POSSESSIVE.sub("  ", term)
        spans = (found.span() for found in self._part.finditer("".join(map(_kind, term))))
        return [_Part(term[start:end], start, end) for start, end in spans]

    def _placed(self, term: str) -> list[_Placed]:
        parts = self._parts(term)
        if len(parts) < 2:
            return [_Placed(part, 0, 1) for part in parts]
        placed = []
        position = 0
        for is_number, group in groupby(parts, lambda part: _kind(part.text[0]) == "0"):
            run, first = list(group), position
            if (
                Flag.GENERATE_NUMBER_PARTS if is_number else Flag.GENERATE_WORD_PARTS
            ) in self._flags:
                placed += [_Placed(part, at, at + 1) for at, part in enumerate(run, first)]
                position += len(run)
            if (Flag.CATENATE_NUMBERS if is_number else Flag.CATENATE_WORDS) in self._flags:
                position = max(position, first + 1)
                placed.append(_Placed(_joined(run), first, position))
        if Flag.CATENATE_ALL in self._flags:
            placed.append(_Placed(_joined(parts), 0, max(position, 1)))
        return placed
