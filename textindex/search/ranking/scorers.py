"""The parts of a query that score. Each gives a document's score, and a ceiling for it as a query.

Both are in points: even whole numbers, which an engine's floats add up without error.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, Protocol

from textindex.analysis import wire
from textindex.backends import tallies
from textindex.query import tree
from textindex.search.ranking import bm25
from textindex.search.ranking.candidate import Candidate, FieldText
from textindex.search.ranking.phrases import phrase_frequency

# The most that a word's repeats add to its saturation, up to each level and by each level.
_GAINED = [0.0, *(bm25.most_gained(level - 1) for level in tallies.REPEAT_LEVELS[1:]), 1.0]
_GAINS = {level: _GAINED[at + 1] - _GAINED[at] for at, level in enumerate(tallies.REPEAT_LEVELS)}


class Grading(NamedTuple):
    """How one search turns scores into points, and how many clauses each word's ceiling may take.

    If it `is_fine`, a document's points are not rounded, and an engine gives only their ceiling.
    """

    point: float
    clauses: int
    is_fine: bool = False

    def points(self, score: float) -> float:
        return score / self.point if self.is_fine else 2 * round(score / self.point / 2)

    def worth(self, score: float) -> int:
        """What a clause is worth to an engine, if this is its score."""
        return self.above(score) if self.is_fine else 2 * round(score / self.point / 2)

    def above(self, score: float) -> int:
        """More points than the score can add to another, however the two are rounded."""
        return 2 * math.ceil(score / self.point / 2) + 2


class Scorer(Protocol):
    def ceiling(self, grading: Grading) -> tree.Node:
        """A query with the same matches, which gives each at least its points."""

    def points(self, document: Candidate, grading: Grading) -> float:
        """The points of a document that matches."""

    def most_matches(self) -> float:
        """At least the number of matches, as far as the words' counts tell."""


class ConstantScorer:
    """A prefix, pattern, range or whole value: every match scores the same."""

    def __init__(self, node: tree.Node, weight: float) -> None:
        self._node, self.weight = node, weight

    def ceiling(self, grading: Grading) -> tree.Node:
        return tree.Worth(self._node, grading.worth(self.weight))

    def points(self, document: Candidate, grading: Grading) -> float:
        return grading.points(self.weight)

    def most_matches(self) -> float:
        return math.inf


class OptionalPart(NamedTuple):
    scorer: Scorer
    # What must hold for it to count. None if it gives no points where it does not match.
    condition: tree.Node | None


class SumScorer:
    """The sum of the required parts, and of the optional ones that match."""

    def __init__(
        self,
        must: Sequence[Scorer] = (),
        should: Sequence[OptionalPart] = (),
        must_not: tuple[tree.Node, ...] = (),
        filters: tuple[tree.Node, ...] = (),
    ) -> None:
        self._must, self._should, self._must_not, self._filters = must, should, must_not, filters

    def ceiling(self, grading: Grading) -> tree.Node:
        must = tuple([scorer.ceiling(grading) for scorer in self._must])
        ceilings = [scorer.ceiling(grading) for scorer, _ in self._should]
        should = tuple([ceiling for ceiling in ceilings if ceiling is not tree.NOTHING])
        return tree.Bool(must, should, self._must_not, self._filters)

    def points(self, document: Candidate, grading: Grading) -> float:
        total = 0.0
        for scorer in self._must:
            total += scorer.points(document, grading)
        for scorer, condition in self._should:
            points = scorer.points(document, grading)
            if points and (condition is None or document.holds(condition)):
                total += points
        return total

    def most_matches(self) -> float:
        if self._must or self._filters:
            return min([scorer.most_matches() for scorer in self._must], default=math.inf)
        return sum([scorer.most_matches() for scorer, _ in self._should])


class LanguageScorer:
    """A part that only the values in one language may match."""

    def __init__(self, inner: Scorer, language: tree.Leaf) -> None:
        self._inner, self._language = inner, language

    def ceiling(self, grading: Grading) -> tree.Node:
        return tree.InLanguage(self._inner.ceiling(grading), self._language)

    def points(self, document: Candidate, grading: Grading) -> float:
        return self._inner.points(document, grading)

    def most_matches(self) -> float:
        return self._inner.most_matches()


class WordScorer:
    """BM25 for a word, or for several that count as one. `weigh` completes its weight."""

    def __init__(self, words: Sequence[str], corpus: bm25.Corpus, weight: float) -> None:
        self.words, self._corpus = words, corpus
        self.weight = weight
        self._escaped = [*map(wire.escape, words)]
        self._holding = [*map(corpus.holding, words)]
        # The terms whose documents `weigh` needs counted: each word's, then its repeats'.
        # Long texts repeat most words, so there it is not worth asking.
        self.counted = self._holding
        if not corpus.is_mostly_long:
            self.counted = [*self._holding, *map(corpus.repeating, words)]
        # How many documents have the words, added up, and the words that some may repeat.
        self.holders = 0
        self._repeated = words

    def weigh(self, counts: Iterator[int], *, by_rarity: bool) -> None:
        """Take a count for each of `counted`, and multiply the weight by the words' rarity."""
        holders = [*islice(counts, len(self.words))]
        self.holders = sum(holders)
        if not self._corpus.is_mostly_long:
            self._repeated = [word for word in self.words if next(counts)]
        if by_rarity:
            self.weight *= self._rarity(holders)

    def most(self) -> float:
        """The most that the ceiling gives any document."""
        return self.weight * len(self.words) * 2

    def most_matches(self) -> float:
        return self.holders

    def band_clauses(self) -> int:
        """About how many more clauses its ceiling has than a plain search for it."""
        return len(self._corpus.bands) - 1

    def doubts(self, grading: Grading) -> list[tree.Term] | None:
        """Terms of which a document has one if its ceiling may be too high. None if any may be."""
        irregular = self._irregular(grading)
        return None if irregular is None else irregular + self._holding[1:]

    def ceiling(self, grading: Grading) -> tree.Node:
        if not self.holders:
            return tree.NOTHING
        if not self._fits(grading):
            return tree.Worth(tree.any_of(self._holding), grading.above(self.weight))
        parts = self._once(self._holding[0], grading)
        for holding in self._holding[1:]:
            # Together they score less than each alone, but for the rounding.
            parts += [*self._once(holding, grading), tree.Worth(holding, grading.above(0))]
        for word in self._repeated:
            parts += self._again(word, grading)
        return tree.any_of(parts)

    def points(self, document: Candidate, grading: Grading) -> float:
        text = document.text(self._corpus.name)
        if text is None or not (frequency := self._frequency(text)):
            return 0
        return grading.points(self.weight * self._corpus.saturation(frequency, text.length))

    def _rarity(self, holders: list[int]) -> float:
        return bm25.rarity(max(holders), self._corpus.size)

    def _frequency(self, text: FieldText) -> float:
        return sum(map(text.count, self._escaped))

    def _irregular(self, grading: Grading) -> list[tree.Term] | None:
        """The terms of the documents that are long or repeat a word. None if most are long."""
        corpus = self._corpus
        if corpus.is_mostly_long or not self._fits(grading):
            return None
        return [*corpus.long_bands, *map(corpus.repeating, self._repeated)]

    def _fits(self, grading: Grading) -> bool:
        """Whether there are clauses enough for a close ceiling."""
        return 2 * len(self._corpus.bands) + len(_GAINS) + 2 <= grading.clauses

    def _once(self, holding: tree.Term, grading: Grading) -> list[tree.Node]:
        """For each band of lengths, the points of one occurrence of a word."""
        bands = self._corpus.bands
        return [
            tree.Worth(
                tree.Bool(must=(holding, band.term)) if len(bands) > 1 else holding,
                grading.worth(self.weight * band.once),
            )
            for band in bands
        ]

    def _again(self, word: str, grading: Grading) -> list[tree.Node]:
        """For each level of repeats, the most points that it adds to the level before."""
        return [
            tree.Worth(self._corpus.repeating(word, level), grading.above(self.weight * gain))
            for level, gain in _GAINS.items()
        ]


class PhraseScorer(WordScorer):
    """BM25 for a phrase, which is as rare as all its words together."""

    def __init__(self, phrase: tree.Phrase, corpus: bm25.Corpus, weight: float) -> None:
        words = [word for _, terms in phrase.slots for word in terms]
        super().__init__(words, corpus, weight)
        self._phrase = phrase
        # Such a phrase is no more frequent than its first word.
        self._is_plain = not phrase.slop and len(words) == len(phrase.slots)
        self._has_gaps = phrase.slots[-1][0] >= len(phrase.slots)

    def most(self) -> float:
        return self.weight * 2

    def doubts(self, grading: Grading) -> list[tree.Term] | None:
        return self._irregular(grading) if self._is_plain else None

    def ceiling(self, grading: Grading) -> tree.Node:
        if not self.holders:
            return tree.NOTHING
        first, *others = self._phrase.slots[0][1]
        parts: list[tree.Node] = []
        if others or not self._fits(grading):
            holding = tree.any_of(map(self._corpus.holding, (first, *others)))
            parts += [tree.Worth(holding, grading.above(self.weight))]
        elif self._is_plain:
            parts += self._once(self._holding[0], grading)
            parts += self._again(first, grading) if first in self._repeated else ()
        else:
            repeats = [self._corpus.repeating(word) for word in self._repeated]
            alternatives = [word for _, terms in self._phrase.slots for word in terms[1:]]
            again = tree.any_of([*repeats, *map(self._corpus.holding, alternatives)])
            parts += self._once(self._holding[0], grading)
            parts += [tree.Worth(again, grading.above(self.weight))]
        return tree.Bool(should=tuple(parts), filter=(self._phrase,))

    def _rarity(self, holders: list[int]) -> float:
        return sum([bm25.rarity(count, self._corpus.size) for count in holders if count])

    def _frequency(self, text: FieldText) -> float:
        if self._is_plain and not self._has_gaps and text.is_plain:
            return text.count(" ".join(self._escaped))
        return sum([phrase_frequency(self._phrase, value) for value in text.values])
