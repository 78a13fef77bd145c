"""The pieces of a text that show some words, as HTML."""

import html
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from textindex.analysis.analyzer import Slot, analyzer_for
from textindex.config import STANDARD

_SENTENCE_END = re.compile(r"""[.!?…]["'”’)\]]*(?=\s)|[。！？]|(?=\n\s*\n)""")
_CUT = "..."
_ANALYZER = analyzer_for(STANDARD)


class ExcerptStyle(NamedTuple):
    """As in Virtuoso, `piece` and `total` count only the characters of words."""

    within: int = 20_000
    piece: int = 90
    total: int = 200
    tag: str = "b"


class _Passage(NamedTuple):
    """A run of words, and the stretch of the text that shows them."""

    words: Sequence[Slot]
    start: int
    end: int
    is_cut: bool = False  # it ends before its sentence does

    @property
    def size(self) -> int:
        return sum(word.end - word.start for word in self.words)

    def shortened(self, first: int, size: int, *, through: int) -> "_Passage":
        """From the word numbered `first`, as many as fit the size, and at least to `through`."""
        stop = first
        while stop < len(self.words):
            size -= self.words[stop].end - self.words[stop].start
            if size <= 0 and stop > through:
                break
            stop += 1
        words = self.words[first:stop]
        start = words[0].start if first else self.start
        if stop < len(self.words):
            return _Passage(words, start, words[-1].end, is_cut=True)
        return self._replace(words=words, start=start)


def excerpt(searched: Sequence[str], text: str, style: ExcerptStyle) -> str:
    """The best pieces in the text's order, escaped, with each hit in the tag.

    >>> excerpt(["ferry"], "Gulls cry. Tea & a Ferry ride!", ExcerptStyle())
    '... Tea &amp; a <b>Ferry</b> ride!'
    """
    whole = _searched_part(text, style.within)
    hits = _hits(searched, whole.words)
    if not hits:
        return _written(text, [whole.shortened(0, style.total, through=0)], hits, style.tag)
    size = min(style.piece, style.total)
    pieces = [piece for each in _sentences(text, whole) for piece in _pieces(each, hits, size)]
    return _written(text, _best(pieces, hits, style.total), hits, style.tag)


def _searched_part(text: str, within: int) -> _Passage:
    if len(text) <= within:
        return _Passage(_ANALYZER.slots(text), 0, len(text))
    # One character more shows whether the last word is whole.
    words = [word for word in _ANALYZER.slots(text[: within + 1]) if word.end <= within]
    return _Passage(words, 0, words[-1].end if words else 0, is_cut=True)


def _hits(searched: Sequence[str], words: Sequence[Slot]) -> dict[int, str]:
    """For the start of each word that is a hit, the term that it matches."""
    terms: set[str] = set()
    prefixes = []
    for entry in " ".join(searched).split():
        analysed = [slot.terms[0] for slot in _ANALYZER.slots(entry)]
        if analysed and entry.rstrip("'\"").endswith("*"):
            prefixes.append(analysed.pop())
        terms.update(analysed)
    hits = {word.start: word.terms[0] for word in words if word.terms[0] in terms}
    for prefix in prefixes:
        hits |= {word.start: prefix for word in words if word.terms[0].startswith(prefix)}
    return hits


def _sentences(text: str, whole: _Passage) -> Iterator[_Passage]:
    first = start = 0
    for stop, (word, following) in enumerate(pairwise(whole.words), 1):
        if ending := _SENTENCE_END.search(text, word.end, following.start):
            yield _Passage(whole.words[first:stop], start, ending.end())
            first, start = stop, ending.end()
    yield whole._replace(words=whole.words[first:], start=start)


def _pieces(sentence: _Passage, hits: dict[int, str], size: int) -> Iterator[_Passage]:
    """Pieces that show every hit once. Each starts at most half its size before its first."""
    starts = [word.start for word in sentence.words]
    shown = 0
    for at, start in enumerate(starts):
        if start in hits and at >= shown:
            first = 0 if sentence.size < size else bisect_left(starts, start - size // 2, shown)
            piece = sentence.shortened(first, size, through=at)
            shown = first + len(piece.words)
            yield piece


def _best(pieces: list[_Passage], hits: dict[int, str], total: int) -> list[_Passage]:
    """Those with most of the words, up to the total. None comes before one that has all."""

    def variety(piece: _Passage) -> int:
        return len({hits[word.start] for word in piece.words if word.start in hits})

    everything = len(set(hits.values()))
    first = next((at for at, piece in enumerate(pieces) if variety(piece) == everything), 0)
    chosen: list[_Passage] = []
    for piece in sorted(pieces[first:], key=variety, reverse=True):
        total -= piece.size
        if chosen and total < 0:
            break
        chosen.append(piece)
    return sorted(chosen, key=lambda piece: piece.start)


def _written(text: str, pieces: list[_Passage], hits: dict[int, str], tag: str) -> str:
    parts = [_CUT] if pieces[0].start else []
    for before, piece in zip([None, *pieces], pieces, strict=False):
        marked = _marked(text, piece, hits, tag)
        starts_in_sentence = piece.words and piece.start == piece.words[0].start
        if before and starts_in_sentence and not before.is_cut and before.end < piece.start:
            parts.append(_CUT)
        parts.append(marked + _CUT * piece.is_cut)
    return " ".join(parts)


def _marked(text: str, piece: _Passage, hits: dict[int, str], tag: str) -> str:
    parts, position = [], piece.start
    for word in piece.words:
        if word.start in hits:
            parts.append(html.escape(text[position : word.start]))
            parts.append(f"<{tag}>{html.escape(text[word.start : word.end])}</{tag}>")
            position = word.end
    parts.append(html.escape(text[position : piece.end]))
    return "".join(parts).strip()
