"""Keys that sort texts as `java.text.Collator` does: by letters, then accents, then case."""

import functools
import re
import unicodedata
from itertools import product
from typing import NamedTuple

from textindex.sparql.dialects.jena import alphabets

# Each weight is written as a character from here on, above those that part a key's levels.
_FIRST_WEIGHT = 0x20
_AFTER_ALL_LETTERS = "\uffff"
_IGNORED = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b-\u200f]")
_TURKISH_CAPITALS = {"i": "İ"}


class _Weights(NamedTuple):
    letter: str  # empty for an accent, a space or a hyphen
    accent: str
    case: str


def sort_key(language: str, text: str) -> str:
    """A string whose code points sort as the text does in this language."""
    code = language.lower().partition("-")[0]
    return _collator(code if code in alphabets.ALPHABETS else "").key(text)


class _Collator:
    def __init__(self, language: str) -> None:
        self._alphabet = alphabet = alphabets.ALPHABETS.get(language, alphabets.Alphabet())
        self._capitals = _TURKISH_CAPITALS if language == "tr" else {}
        self._weights: dict[str, list[_Weights]] = {}
        places = _places(alphabet)
        for rank, mark in enumerate(alphabets.ACCENTS_AND_GAPS, start=len(places)):
            self._weights[mark] = [_Weights("", _weight(rank), _weight(0))]
        for rank, variants in enumerate(places):
            for accent, letter in enumerate(variants):
                for case, spelling in enumerate(self._spellings(letter)):
                    weights = _Weights(_weight(rank), _weight(accent), _weight(case))
                    self._weights[spelling] = [weights]
        for ligature, (first, second) in alphabets.LIGATURES.items():
            # Java puts a ligature after all the letters that a language adds to its first one.
            added = (run.split()[-1] for run in alphabet.runs if run.startswith(f"{first} "))
            after = next(added, first)
            for case, spelling in enumerate(self._spellings(ligature), start=2):
                start = self._weights[after][0]._replace(case=_weight(case))
                self._weights.setdefault(spelling, [start, *self._weights[second]])
        digraphs = [unit for unit in self._weights if len(unit) > 1]
        self._units = re.compile("|".join([*digraphs, "."]), re.DOTALL)

    def key(self, text: str) -> str:
        units = self._units.findall(unicodedata.normalize("NFC", _IGNORED.sub("", text)))
        weights = [each for unit in units for each in self._weights.get(unit) or self._other(unit)]
        if not weights:
            return ""
        letters, accents, cases = map("".join, zip(*weights, strict=True))
        if self._alphabet.last_accent_decides:
            by_letter = "".join("\x02" * bool(each.letter) + each.accent for each in weights)
            accents = "\x02".join(reversed(by_letter.split("\x02")))
        return f"{letters}\x01{accents}\x01{cases}"

    def _spellings(self, letter: str) -> list[str]:
        """The letter in each mix of cases, in their order."""
        if letter in alphabets.SIGNS or letter in "ßςΐΰ":
            return [letter]
        cases = ((char, self._capitals.get(char, char.upper())) for char in letter)
        spellings = [*dict.fromkeys(map("".join, product(*cases)))]
        return spellings[::-1] if self._alphabet.capitals_first else spellings

    def _other(self, char: str) -> list[_Weights]:
        """A letter with accents, or else a character that has no place in the alphabet."""
        parts = unicodedata.normalize("NFD", char)
        if all(part in self._weights for part in parts):
            return [each for part in parts for each in self._weights[part]]
        return [_Weights(_AFTER_ALL_LETTERS + char, _weight(0), _weight(0))]


_collator = functools.cache(_Collator)


def _places(alphabet: alphabets.Alphabet) -> list[list[str]]:
    """The signs and letters in order, each with those that differ from it as by an accent."""
    places = [[char] for char in alphabets.SIGNS + alphabets.LETTERS]
    for run in alphabet.runs:
        new = [place.split("/") for place in run.split()]
        moved = {letter for place in new for letter in place} - {new[0][0]}
        places = [place for place in places if place[0] not in moved]
        at = places.index(new[0][:1])
        places[at : at + 1] = new
    return places


def _weight(rank: int) -> str:
    return chr(_FIRST_WEIGHT + rank)
