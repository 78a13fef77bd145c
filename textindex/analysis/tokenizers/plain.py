"""The tokenizers that go by Unicode's classes of characters, or by length."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

from textindex.analysis.libraries import unicode_pattern

if TYPE_CHECKING:
    import regex

Piece: TypeAlias = tuple[str, int, int]
Tokenizer: TypeAlias = Callable[[str], Iterable[Piece]]

LONGEST = 255  # Lucene cuts a longer token into several

_ASCII_WORD = re.compile(
    r"_*+[A-Za-z0-9](?:\w++|(?<=[A-Za-z])[:.'](?=[A-Za-z])|(?<=\d)[,;.'](?=\d))*+|(?P<skip>_++)",
    re.ASCII,
)
# The same by what lies between words.
_BLANKED = "".join(c if c.isalnum() or c in "_:.',;" else " " for c in map(chr, range(128)))
_LOOSE_SIGN = re.compile(r"[:.',;](?<![A-Za-z][:.'](?=[A-Za-z]))(?<![0-9][,;.'](?=[0-9]))")
# Java's isWhitespace: Unicode's spaces, less the three that forbid a break.
_NOT_SPACE = re.compile("[^\t-\r\x1c- \u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000]+")


def _word_pattern() -> str:
    """The word boundaries of Unicode's annex 29, and the scripts that Lucene treats apart."""

    def one(*classes: str) -> str:
        return "[" + "".join(rf"\p{{wb={name}}}" for name in classes) + "]"

    tail = one("Extend", "Format", "ZWJ") + "*+"
    letter, hebrew = one("ALetter", "Hebrew_Letter") + tail, one("Hebrew_Letter") + tail
    digit, katakana = one("Numeric") + tail, one("Katakana") + tail
    joiner = f"(?:{one('ExtendNumLet')}{tail})"
    in_letters = one("MidLetter", "MidNumLet", "Single_Quote") + tail
    in_digits = one("MidNum", "MidNumLet", "Single_Quote") + tail
    unit = (
        f"(?:{hebrew}\"{tail}(?={hebrew})|{letter}{in_letters}(?={letter})|{hebrew}'{tail}"
        f"|{letter}|{digit}{in_digits}(?={digit})|{digit})"
    )
    run = f"(?:(?:{katakana})++|{unit}++)"
    picture = rf"\p{{Extended_Pictographic}}[{one('Extend', 'Format')}--\ufe0e]*+"
    return "|".join(
        (
            rf"[#*]\ufe0f?\u20e3{tail}",
            rf"{joiner}*+{run}(?:{joiner}++{run})*+{joiner}*+",
            rf"(?P<skip>{joiner}++)",
            rf"{picture}(?:\u200d++{picture})*+\u200d*+",
            rf"(?:\p{{wb=Regional_Indicator}}{tail}){{2}}",
            rf"(?:\p{{lb=SA}}{tail})++",
            rf"[\p{{Han}}\p{{Hiragana}}]{tail}",
        )
    )


_WORD = _word_pattern()
_CJK = r"[\p{Han}\p{Hiragana}\p{wb=Katakana}\p{Hangul}]++"


def _pieces(matches: "Iterable[re.Match[str] | regex.Match[str]]") -> Iterator[Piece]:
    for found in matches:
        if found.lastgroup == "skip":
            continue
        start, end = found.span()
        if end - start <= LONGEST:
            yield found[0], start, end
            continue
        for at in range(start, end, LONGEST):
            stop = min(at + LONGEST, end)
            yield found.string[at:stop], at, stop


def standard(text: str) -> Iterator[Piece]:
    return _pieces((_ASCII_WORD if text.isascii() else unicode_pattern(_WORD)).finditer(text))


def standard_words(text: str) -> list[str] | None:
    """The same for ASCII, without places and much faster. None where a word must be cut."""
    text = text.translate(_BLANKED).replace(". ", " ").replace(", ", " ")
    words = _LOOSE_SIGN.sub(" ", text).split()
    words = [word for word in words if word.strip("_")] if "_" in text else words
    return words if words and max(map(len, words)) <= LONGEST else None


def letter(text: str) -> Iterator[Piece]:
    return _pieces(unicode_pattern(r"\p{L}+").finditer(text))


def whitespace(text: str) -> Iterator[Piece]:
    return _pieces(_NOT_SPACE.finditer(text))


def keyword(text: str) -> list[Piece]:
    return [(text, 0, len(text))]


def cjk(text: str) -> Iterator[Piece]:
    """Standard words, but overlapping pairs in Chinese, Japanese and Korean."""
    runs: list[tuple[int, int, bool]] = []
    for word, start, end in standard(text):
        paired = bool(unicode_pattern(_CJK).fullmatch(word))
        if paired and runs and runs[-1][1:] == (start, True):
            start = runs.pop()[0]
        runs.append((start, end, paired))
    for start, end, paired in runs:
        if paired and end - start > 1:
            yield from ((text[at : at + 2], at, at + 2) for at in range(start, end - 1))
        else:
            yield text[start:end], start, end


def ngram(shortest: int = 1, longest: int = 2) -> Tokenizer:
    check_sizes(shortest, longest)
    return lambda text: (
        (text[start:end], start, end)
        for start in range(len(text))
        for end in range(start + shortest, min(start + longest, len(text)) + 1)
    )


def edge_ngram(shortest: int = 1, longest: int = 1) -> Tokenizer:
    check_sizes(shortest, longest)
    return lambda text: (
        (text[:end], 0, end) for end in range(shortest, min(longest, len(text)) + 1)
    )


def check_sizes(shortest: int, longest: int) -> None:
    if not 1 <= shortest <= longest:
        raise ValueError(f"gram sizes must rise from 1 or more, and are {shortest} and {longest}")


def from_plugin(plugin: Callable[[str], Iterable[str | Piece]]) -> Tokenizer:
    """A user's tokenizer may give bare strings; their places are then looked up in the text."""

    def tokenize(text: str) -> Iterator[Piece]:
        at = 0
        for token in plugin(text):
            if isinstance(token, str):
                found = re.compile(re.escape(token), re.IGNORECASE).search(text, at)
                start, at = found.span() if found else (at, at)
                token = (token, start, at)
            yield token

    return tokenize
