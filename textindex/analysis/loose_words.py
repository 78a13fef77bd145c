"""Words as `find` compares them: in any script, and without case, accents or elided articles."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from textindex.analysis.filters import NORMALIZERS
from textindex.analysis.libraries import unicode_pattern

_LONGEST_WORD = 80
_ASCII_WORD = re.compile("[A-Za-z0-9]+")
_ASCII_FOLDED = "".join(c.lower() if c.isalnum() else " " for c in map(chr, range(128)))
# These scripts put no spaces between words, so each letter counts as one.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"
_LETTER = r"[[\p{L}\p{N}\p{M}\u00ad\u200d]--\u02bc]"
_WORD = rf"[{_UNSPACED}&&{_LETTER}]\p{{M}}*|[{_LETTER}--{_UNSPACED}]+"
_SIGNS = r"[\p{S}\p{P}]+"
_ELIDED = re.compile(
    r"\b(?:[cdjlmnst]|qu|un|gl|all|[dn]ell|[cs][ou]ll|dall|(?:jus|lors|puis)qu)['’ʼ](?=[^\W\d])",
    re.IGNORECASE,
)
_ASCII_HUMP = re.compile("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_HUMP = r"(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})"
_unicode_folding = NORMALIZERS["unicode_folding"]()


class PlacedWord(NamedTuple):
    word: str
    start: int
    end: int


def words(text: str) -> list[str]:
    """The folded words of a text. In one that has none, such as `%`, signs count as words.

    >>> words("L'École d’été, km/h"), words("東京 tower"), words("%")
    (['ecole', 'ete', 'km', 'h'], ['東', '京', 'tower'], ['%'])
    """
    if text.isascii():
        found = _without_elisions(text).translate(_ASCII_FOLDED).split()
        if len(text) > _LONGEST_WORD and max(map(len, found), default=0) > _LONGEST_WORD:
            found = [word[:_LONGEST_WORD] for word in found]
    else:
        found = [*filter(None, map(fold, unicode_pattern(_WORD).findall(_without_elisions(text))))]
    return found or [placed.word for placed in _signs(text)]


def placed_words(text: str) -> list[PlacedWord]:
    """The same words as `words` gives, with their places."""
    pattern = _ASCII_WORD if text.isascii() else unicode_pattern(_WORD)
    matches = pattern.finditer(_without_elisions(text))
    found = [PlacedWord(word, *match.span()) for match in matches if (word := fold(match[0]))]
    return found or [*_signs(text)]


def humps_apart(text: str) -> str:
    """The text with a space at each hump of camelCase.

    >>> humps_apart("dateOfBirth, XMLSchema, URLs")
    'date Of Birth, XML Schema, URLs'
    """
    if text.istitle() or text[1:].islower():
        return text
    return (_ASCII_HUMP if text.isascii() else unicode_pattern(_HUMP)).sub(" ", text)


@functools.lru_cache(200_000)
def fold(word: str) -> str:
    """One word without its case and accents."""
    folded = _unicode_folding(word)
    if not folded.isalnum():
        folded = "".join(unicode_pattern(_LETTER).findall(folded))
    return folded[:_LONGEST_WORD]


def _without_elisions(text: str) -> str:
    if "'" in text or "’" in text or "ʼ" in text:
        return _ELIDED.sub(lambda found: " " * len(found[0]), text)
    return text


def _signs(text: str) -> Iterator[PlacedWord]:
    for match in unicode_pattern(_SIGNS).finditer(text):
        yield PlacedWord(match[0][:_LONGEST_WORD], *match.span())
