"""Synonyms of one or several words, from rules in Solr's format."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from textindex.analysis.filters.spelling import lowercase
from textindex.analysis.graph import GraphToken, flattened, nodes_between
from textindex.errors import warn

# A rule's words. An empty one stands for a word that an earlier filter takes out.
_Words: TypeAlias = tuple[str, ...]


class SynonymFilter:
    """`a, b` makes each stand for both, or for the first without `expand`. `a => b` replaces.

    `analyse` does to a rule's words what was done to a text before this filter sees it.
    """

    def __init__(
        self,
        analyse: Callable[[str], Sequence[Sequence[str]]],
        rules: Iterable[str],
        ignore_case: bool = False,
        expand: bool = True,
    ) -> None:
        if isinstance(rules, str):
            raise ValueError(
                "synonyms come from a text:TypeFile or a text:TypeSet, not from a string"
            )
        self._analyse = analyse
        self._folded: Callable[[str], str] = lowercase if ignore_case else str
        self._meanings: dict[_Words, dict[_Words, None]] = {}
        for rule in rules:
            sides = [list(self._entries(side, rule)) for side in re.split(r"(?<!\\)=>", rule)]
            if len(sides) > 2:
                raise ValueError(f"the synonym rule {rule!r} has more than one =>")
            meanings = sides[-1] if expand or len(sides) == 2 else sides[0][:1]
            for entry in sides[0] if meanings else ():
                self._meanings.setdefault(entry, {}).update(dict.fromkeys(meanings))
        self._beginnings = {
            entry[:size] for entry in self._meanings for size in range(1, len(entry) + 1)
        }
        self._tails = _tails(self._meanings)
        self._most_words = max(map(len, self._meanings), default=0)

    def _entries(self, side: str, rule: str) -> Iterator[_Words]:
        for written in re.split(r"(?<!\\),", side):
            positions = self._analyse(re.sub(r"\\(.)", r"\1", written.strip()))
            worded = [at for at, terms in enumerate(positions) if terms]
            if worded:
                inside = positions[worded[0] : worded[-1] + 1]
                yield tuple(self._folded(terms[-1]) if terms else "" for terms in inside)
            elif written.strip():
                warn(
                    f"the analyzer leaves no word of {written.strip()!r} in the synonym rule {rule!r}"
                )

    def __call__(self, tokens: list[GraphToken]) -> list[GraphToken]:
        if not any((self._folded(token.term),) in self._beginnings for token in tokens):
            return tokens
        return self._replaced(flattened(tokens), 0)

    def from_inside(self, tokens: list[GraphToken]) -> Iterator[list[GraphToken]]:
        """The graphs of a phrase that begins with an entry's last words and goes on behind it.

        In the index, the rest of a longer synonym stands between those words and the next.
        """
        columns = flattened(tokens)
        for size in range(1, min(len(columns), self._most_words)):
            head = [column[-1] for column in columns[:size] if column]
            tail = tuple(self._folded(token.term) for token in head)
            for between in self._tails.get(tail, {}).values():
                positions = [*({token.term} for token in head), *between]
                nodes = nodes_between(object(), size, len(positions))
                yield [
                    GraphToken(word, 0, 0, nodes[at], nodes[at + 1])
                    for at, words in enumerate(positions)
                    for word in sorted(words)
                ] + self._replaced(columns, size)

    def _replaced(self, columns: list[list[GraphToken]], at: int) -> list[GraphToken]:
        made: list[GraphToken] = []
        while at < len(columns):
            entry = self._longest(columns, at)
            matched = columns[at : at + max(len(entry), 1)]
            meanings = self._meanings.get(entry, [entry])
            for meaning in meanings:
                if meaning != entry:
                    made += _in_place_of(matched, meaning, at)
            if entry in meanings:
                made += [token for column in matched for token in column]
            at += len(matched)
        return made

    def _longest(self, columns: list[list[GraphToken]], at: int) -> _Words:
        """The longest entry that begins at this position, or no words."""
        longest: _Words = ()
        begun = [longest]
        while begun and at < len(columns):
            longer = (
                (*words, self._folded(token.term)) for words in begun for token in columns[at]
            )
            begun = [words for words in dict.fromkeys(longer) if words in self._beginnings]
            longest = next((words for words in begun if words in self._meanings), longest)
            at += 1
        return longest


def _tails(meanings: dict[_Words, dict[_Words, None]]) -> dict[_Words, dict[int, list[set[str]]]]:
    """For an entry's last words, and each number of positions that a longer synonym adds, their words."""
    tails: dict[_Words, dict[int, list[set[str]]]] = {}
    for entry, synonyms in meanings.items():
        added = max(synonyms, key=len)[len(entry) :]
        if added and entry in synonyms:
            for start in range(1, len(entry)):
                by_size = tails.setdefault(entry[start:], {})
                positions = by_size.setdefault(len(added), [set() for _ in added])
                for words, word in zip(positions, added, strict=True):
                    words.add(word)
    return tails


def _in_place_of(matched: list[list[GraphToken]], words: _Words, at: int) -> Iterator[GraphToken]:
    start, end = matched[0][0].start, matched[-1][-1].end
    nodes = nodes_between(at, at + len(matched), len(words))
    for number, word in enumerate(words):
        yield GraphToken(word, start, end, nodes[number], nodes[number + 1])
