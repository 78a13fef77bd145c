"""The query tree matched against one document in Python.

This is the tree's definition. It settles what an engine can only narrow down, and it finds the
places to highlight.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from textindex.analysis.analyzer import Slot, fitted
from textindex.entity import Document
from textindex.query import patterns, schema, tree
from textindex.query.schema import Cell, Schema

_NO_VALUE = -1


@dataclass(slots=True)
class Mark:
    """A stretch of a value that matched, and the term that did."""

    value: int
    start: int
    end: int
    term: object


class _Text:
    """One cell of one value, analysed on first use."""

    def __init__(self, value: int, cell: Cell, length: int = 0) -> None:
        self.value, self.column, self._cell, self._length = value, cell.column, cell, length
        # Not `cached_property`, whose lock costs as much as analysing a word.
        self._slots: Sequence[Slot] | None = None
        self._positions: dict[Any, list[int]] | None = None

    @property
    def slots(self) -> Sequence[Slot]:
        if self._slots is None:
            _, content, analyzer = self._cell
            whole: Any = (content,)
            self._slots = (
                analyzer.slots(str(content)) if analyzer else [Slot(whole, 0, self._length)]
            )
        return self._slots

    @property
    def positions(self) -> dict[Any, list[int]]:
        if self._positions is None:
            _, content, analyzer = self._cell
            self._positions = {}
            for at, terms in enumerate(analyzer.terms(str(content)) if analyzer else [[content]]):
                for term in terms:
                    self._positions.setdefault(term, []).append(at)
        return self._positions


class Matcher:
    def __init__(self, columns: Schema, document: Document) -> None:
        self._document = document
        self._values = [
            _Text(number, cell, len(value.text))
            for number, value in enumerate(document.values)
            for cell in columns.cells(value)
        ]

    @cached_property
    def _texts(self) -> list[_Text]:
        """The values' cells, and those of the document as a whole."""
        document = self._document
        return [
            *self._values,
            _Text(_NO_VALUE, Cell(schema.SUBJECT, fitted(document.subject))),
            _Text(_NO_VALUE, Cell(schema.GRAPH, fitted(document.graph))),
            _Text(_NO_VALUE, Cell(schema.SIDE, document.values[0].field)),
        ]

    def holds(self, node: tree.Node, value: int | None = None) -> bool:
        """Whether the document matches, or that one value of it would on its own."""
        return _holds(node, self._texts if value is None else _of(self._texts, {value}))

    def marks(self, node: tree.Node) -> list[Mark]:
        """As in Lucene, every wanted term is marked, whether or not its clause holds."""
        return _marks(node, self._values)


def _of(texts: list[_Text], values: set[int]) -> list[_Text]:
    return [text for text in texts if text.value in values or text.value == _NO_VALUE]


def _in_language(language: tree.Leaf, texts: list[_Text]) -> list[_Text]:
    values = {text.value for text in texts if _spans(language, text)}
    return _of(texts, values) if values else []


def _holds(node: tree.Node, texts: list[_Text]) -> bool:
    match node:
        case tree.Bool(must, should, must_not, filters):
            if must or filters:
                wanted = all(_holds(part, texts) for part in (*filters, *must))
            else:
                wanted = any(_holds(part, texts) for part in should)
            return wanted and not any(_holds(part, texts) for part in must_not)
        case tree.Boost(inner):
            return _holds(inner, texts)
        case tree.InLanguage(inner, language):
            return _holds(inner, _in_language(language, texts))
        case tree.Everything():
            return bool(texts)
    return any(_spans(node, text) for text in texts)


def _marks(node: tree.Node, texts: list[_Text]) -> list[Mark]:
    match node:
        case tree.Bool():
            return [mark for part in (*node.must, *node.should) for mark in _marks(part, texts)]
        case tree.Boost():
            return _marks(node.inner, texts)
        case tree.InLanguage():
            return _marks(node.inner, _in_language(node.language, texts))
    marks = []
    for text in texts:
        if text.column != schema.LANGUAGE:
            for at in {at for span in _spans(node, text) for at in span}:
                slot = text.slots[at]
                start, end = _characters(node, slot) if slot.spans else (slot.start, slot.end)
                marks.append(Mark(text.value, start, end, slot.terms[0]))
    return marks


def _characters(node: tree.Node, slot: Slot) -> tuple[int, int]:
    """Where the slot's terms came from that the node asks for."""
    spans = [
        span for term, span in zip(slot.terms, slot.spans, strict=True) if _asks_for(node, term)
    ]
    return min(start for start, _ in spans), max(end for _, end in spans)


def _asks_for(node: tree.Node, term: str) -> bool:
    match node:
        case tree.Phrase(slots=slots):
            return any(term in terms for _, terms in slots)
        case tree.Term() | tree.Prefix() | tree.Pattern() | tree.Fuzzy() | tree.Range():
            return term_test(node)(term)
    return True


def _spans(node: tree.Node, text: _Text) -> list[tuple[int, ...]]:
    """Each match in the text as its positions, in order."""
    match node:
        case tree.Leaf() if node.field != text.column:
            return []
        case tree.Term():
            return [(at,) for at in text.positions.get(node.text, ())]
        case tree.Phrase():
            return _phrases(node, text)
        case tree.Leaf():
            test = term_test(node)
            return sorted(
                {(at,) for term, ats in text.positions.items() if test(term) for at in ats}
            )
        case tree.Near(parts, slop, ordered):
            lists = [_spans(part, text) for part in parts]
            return (
                list((_in_order if ordered else _in_any_order)(lists, slop)) if all(lists) else []
            )
        case tree.Bool(must, should, must_not):
            # Among positions, `(a b -c)` is a place that has a or b, and not c.
            taken = {at for part in must_not for span in _spans(part, text) for at in span}
            spans = {span for part in (*must, *should) for span in _spans(part, text)}
            return sorted(span for span in spans if taken.isdisjoint(span))
        case tree.Boost(inner) | tree.InLanguage(inner):
            return _spans(inner, text)
    return []


def _phrases(phrase: tree.Phrase, text: _Text) -> list[tuple[int, ...]]:
    lists = [
        (offset, sorted({at for term in terms for at in text.positions.get(term, ())}))
        for offset, terms in phrase.slots
    ]
    found = []
    for origin in sorted({at - offset for offset, ats in lists for at in ats}):
        used: set[int] = set()
        for offset, ats in lists:
            index = bisect_left(ats, origin + offset)
            while index < len(ats) and ats[index] in used:
                index += 1
            if index == len(ats) or ats[index] - offset > origin + phrase.slop:
                break
            used.add(ats[index])
        else:
            found.append(tuple(sorted(used)))
    return found


def _in_order(lists: list[list[tuple[int, ...]]], slop: int) -> Iterator[tuple[int, ...]]:
    for span in lists[0]:
        between = 0
        for spans in lists[1:]:
            index = bisect_left(spans, (span[-1] + 1,))
            if index == len(spans):
                return
            between += spans[index][0] - span[-1] - 1
            span += spans[index]
        if between <= slop:
            yield span


def _in_any_order(lists: list[list[tuple[int, ...]]], slop: int) -> Iterator[tuple[int, ...]]:
    cursors = [0] * len(lists)
    while True:
        spans = [spans[cursor] for spans, cursor in zip(lists, cursors, strict=True)]
        merged = tuple(sorted(at for span in spans for at in span))
        if merged[-1] - merged[0] + 1 - sum(s[-1] - s[0] + 1 for s in spans) <= slop:
            yield merged
        first = spans.index(min(spans))
        cursors[first] += 1
        if cursors[first] == len(lists[first]):
            return


def term_test(leaf: tree.Leaf) -> Callable[[Any], bool]:
    """Whether a term is one of those that the leaf stands for."""
    match leaf:
        case tree.Term(text=word):
            return lambda term: bool(term == word)
        case tree.AnyOf(values=values):
            return values.__contains__
        case tree.Prefix(text=start):
            return lambda term: term.startswith(start)
        case tree.Pattern(regex=regex):
            return patterns.matcher(regex)
        case tree.Fuzzy(text=word, edits=edits):
            return lambda term: (
                abs(len(term) - len(word)) <= edits and distance(term, word) <= edits
            )
        case tree.Range(_, low, high, with_low, with_high):
            return lambda term: (
                (low is None or term > low or (with_low and term == low))
                and (high is None or term < high or (with_high and term == high))
            )
    raise TypeError(leaf)


def distance(one: str, other: str) -> int:
    """Edits between two words; swapping neighbours is one edit."""
    before: Sequence[int] = ()
    row: Sequence[int] = range(len(other) + 1)
    for i, char in enumerate(one):
        new = [i + 1]
        for j, other_char in enumerate(other):
            cost = min(row[j + 1] + 1, new[j] + 1, row[j] + (char != other_char))
            if i and j and char == other[j - 1] and one[i - 1] == other_char:
                cost = min(cost, before[j - 1] + 1)
            new.append(cost)
        before, row = row, new
    return row[-1]


def merged(marks: Iterable[Mark]) -> tuple[tuple[int, int], ...]:
    """The marks' stretches, in order, with those that overlap made one."""
    spans: list[tuple[int, int]] = []
    for start, end in sorted([(mark.start, mark.end) for mark in marks if mark.end > mark.start]):
        if spans and start < spans[-1][1]:
            start, last = spans.pop()
            end = max(end, last)
        spans.append((start, end))
    return tuple(spans)
