"""Marks on the original text, cut into fragments as Jena does it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from textindex.analysis.analyzer import Slot
from textindex.errors import TextIndexError
from textindex.query.match import Mark, merged

# Unicode's separators, and the Tibetan syllable and phrase signs.
_BETWEEN = re.compile("[ \xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\u0f0b-\u0f0d]*")


class Style(NamedTuple):
    fragments: int = 3
    size: int = 128
    start: str = "↦"
    end: str = "↤"
    separator: str = "∣"
    join_marks: bool = True
    join_fragments: bool = True

    @classmethod
    def parse(cls, options: str) -> "Style":
        """Jena's options, such as `s:<em> | e:</em> | z:60`."""
        given = dict(
            part.strip().partition(":")[::2] for part in options.split("|") if part.strip()
        )
        if unknown := given.keys() - {"m", "z", "s", "e", "f", "jh", "jf"}:
            raise TextIndexError(
                f"unknown highlight option {min(unknown)!r}: there are m, z, s, e, f, jh and jf"
            )
        usual = cls()
        sizes = (given.get("m", str(usual.fragments)), given.get("z", str(usual.size)))
        if not all(re.fullmatch("[1-9][0-9]{0,8}", size.strip()) for size in sizes):
            raise TextIndexError(f"highlight options m and z take a positive number: {options!r}")
        return cls(
            int(sizes[0]),
            int(sizes[1]),
            given.get("s", usual.start),
            given.get("e", usual.end),
            given.get("f", usual.separator),
            given.get("jh") != "n",
            given.get("jf") != "n",
        )


class _Fragment(NamedTuple):
    score: int
    start: int
    end: int


def highlight(text: str, slots: Sequence[Slot], marks: Sequence[Mark], style: Style) -> str:
    """The best fragments of the text, best first, with the marks in them."""
    spans = merged(marks)
    cuts = _cuts(slots, spans, style.size)
    fragments = [
        _Fragment(len({mark.term for mark in marks if start <= mark.start < end}), start, end)
        for start, end in zip([0, *cuts], [*cuts, len(text)], strict=True)
    ]
    best = sorted(fragments, key=lambda fragment: -fragment.score)[: style.fragments]
    if style.join_fragments:
        best = [fragment for fragment in _joined(best) if fragment.score] or best[:1]
    return style.separator.join(_marked(text, start, end, spans, style) for _, start, end in best)


def marked_whole(text: str, marks: Sequence[Mark], style: Style) -> str:
    """What `highlight` gives for a text that is shorter than a fragment."""
    return _marked(text, 0, len(text), merged(marks), style)


def _cuts(slots: Sequence[Slot], spans: Sequence[tuple[int, int]], size: int) -> list[int]:
    """A fragment ends before the first token that reaches the next multiple of `size`."""
    cuts: list[int] = []
    last_end = None
    for slot in slots:
        if not slot.terms:
            continue
        if last_end is not None and slot.start >= last_end and slot.end >= size * (len(cuts) + 1):
            cuts += [] if any(start < last_end < end for start, end in spans) else [last_end]
        last_end = max(slot.end, last_end or 0)
    return cuts


def _joined(best: list[_Fragment]) -> list[_Fragment]:
    joined: list[_Fragment] = []
    for score, start, end in sorted(best, key=lambda fragment: fragment.start):
        if joined and joined[-1].end == start:
            before = joined.pop()
            score, start = max(score, before.score), before.start
        joined.append(_Fragment(score, start, end))
    return sorted(joined, key=lambda fragment: -fragment.score)


def _marked(
    text: str, first: int, stop: int, spans: Sequence[tuple[int, int]], style: Style
) -> str:
    pieces: list[str] = []
    at = first
    for start, end in spans:
        if not first <= start < stop:
            continue
        if pieces and style.join_marks and _BETWEEN.fullmatch(text, at, start):
            pieces[-1:] = [text[at:end], style.end]
        else:
            pieces += [text[at:start], style.start, text[start:end], style.end]
        at = end
    return "".join([*pieces, text[at:stop]])
