"""From a query tree to its scorers, each with the weight that Lucene would give it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from textindex.query import schema, tree
from textindex.query.schema import Schema
from textindex.search.ranking import bm25
from textindex.search.ranking.scorers import (
    ConstantScorer,
    LanguageScorer,
    OptionalPart,
    PhraseScorer,
    Scorer,
    SumScorer,
    WordScorer,
)
from textindex.search.ranking.statistics import Statistics

# Lucene searches only so many of a fuzzy word's nearest terms. Here the others match, for nothing.
_SCORED_NEAR_TERMS = 50
_HIGHEST_BOOST = 1e30
_KEYS = (schema.SUBJECT, schema.GRAPH, schema.LANGUAGE)


class _Place(NamedTuple):
    """What the nodes above a node mean for it."""

    boost: float = 1.0
    languages: tuple[tree.Leaf, ...] = ()


_TOP = _Place()


class Weighing:
    """The scorer of a query, and the scorers of its leaves."""

    def __init__(self, node: tree.Node, columns: Schema, statistics: Statistics) -> None:
        self._schema, self._statistics = columns, statistics
        self.constants: list[ConstantScorer] = []
        self.words: list[WordScorer] = []
        # Those whose weight is complete without their own rarity.
        self._weighed: set[WordScorer] = set()
        self._boosts = {1.0}
        self.scorer = self._scorer(node, _TOP)
        # All at once, since each request to a cluster takes its time.
        counts = iter(statistics.holders([term for word in self.words for term in word.counted]))
        for word in self.words:
            word.weigh(counts, by_rarity=word not in self._weighed)

    @property
    def boost_ratio(self) -> float:
        """How many times greater its greatest boost is than its least."""
        return max(self._boosts) / min(self._boosts)

    def _scorer(self, node: tree.Node, place: _Place) -> Scorer:
        match node:
            case tree.Term() if self._is_text(node.field):
                scorer = self._word(node.field, [node.text], place)
                if isinstance(node, tree.Variant):
                    self._weighed.add(scorer)
                return scorer
            case tree.Term():
                rarity = 1.0 if isinstance(node, tree.Variant) else self._whole_rarity(node)
                return self._constant(node, place.boost * rarity * bm25.WHOLE_VALUE)
            case tree.Synonyms():
                return self._word(node.terms[0].field, [term.text for term in node.terms], place)
            case tree.Bool():
                required = [self._scorer(part, place) for part in node.must]
                optional = [self._optional(part, place) for part in node.should]
                return SumScorer(required, optional, node.must_not, node.filter)
            case tree.Phrase():
                self.words.append(PhraseScorer(node, self._corpus(node.field, place), place.boost))
                return self.words[-1]
            case tree.Boost(inner, factor):
                boost = min(place.boost * min(factor, _HIGHEST_BOOST), _HIGHEST_BOOST)
                # What adds the same to every document has no order to keep.
                if boost and not isinstance(inner, tree.Everything):
                    self._boosts.add(boost)
                return self._scorer(inner, place._replace(boost=boost))
            case tree.InLanguage(inner, language):
                within = place._replace(languages=(*place.languages, language))
                return LanguageScorer(self._scorer(inner, within), language)
            case tree.Fuzzy(column) if column not in _KEYS:
                return self._fuzzy(node, place)
            case tree.Near(parts):
                wanted = [self._optional(part, place) for part in _wanted(parts)]
                return SumScorer(should=wanted, filters=(node,))
        return self._constant(node, place.boost)

    def _optional(self, node: tree.Node, place: _Place) -> OptionalPart:
        scorer = self._scorer(node, place)
        if not place.languages and self._tests_itself(node):
            return OptionalPart(scorer, None)
        for language in reversed(place.languages):
            node = tree.InLanguage(node, language)
        return OptionalPart(scorer, node)

    def _tests_itself(self, node: tree.Node) -> bool:
        """Whether its scorer gives no points to a document that does not match."""
        match node:
            case tree.Term(column) | tree.Phrase(column) | tree.Fuzzy(column):
                return self._is_text(column)
            case tree.Boost(inner):
                return self._tests_itself(inner)
            case tree.Bool(must, _, must_not, filters):
                return not (must or must_not or filters)
        return False

    def _fuzzy(self, fuzzy: tree.Fuzzy, place: _Place) -> Scorer:
        """Each near term weighs by its likeness, and all are as rare as the commonest of them."""
        column, corpus = fuzzy.field, self._corpus(fuzzy.field, place)
        likeness = self._statistics.near_terms(fuzzy)
        counts = self._statistics.holders([corpus.holding(word) for word in likeness])
        holders = {word: count for word, count in zip(likeness, counts, strict=True) if count}
        nearest = sorted(holders, key=lambda word: (-likeness[word], word))[:_SCORED_NEAR_TERMS]
        commonest = max(map(holders.__getitem__, nearest), default=0)
        weight = place.boost * bm25.rarity(commonest, corpus.size)
        places = {word: place._replace(boost=weight * likeness[word]) for word in nearest}
        terms = [self._optional(tree.Variant(column, word), places[word]) for word in nearest]
        return SumScorer(should=terms, filters=(fuzzy,) if len(holders) > len(nearest) else ())

    def _word(self, column: str, words: list[str], place: _Place) -> WordScorer:
        self.words.append(WordScorer(words, self._corpus(column, place), place.boost))
        return self.words[-1]

    def _constant(self, node: tree.Node, weight: float) -> ConstantScorer:
        self.constants.append(ConstantScorer(node, weight))
        return self.constants[-1]

    def _whole_rarity(self, term: tree.Term) -> float:
        if term.field in _KEYS:
            return self._statistics.rarity_of_key(term)
        (holders,) = self._statistics.holders([term])
        return bm25.rarity(holders, self._statistics.corpus(term.field).size)

    def _corpus(self, column: str, place: _Place) -> bm25.Corpus:
        language = place.languages[-1] if self._schema.columns[column].by_language else None
        tag = language.text if isinstance(language, tree.Term) else ""
        return self._statistics.corpus(column, tag)

    def _is_text(self, column: str) -> bool:
        return self._schema.columns[column].kind == "text"


def _wanted(parts: Sequence[tree.Node]) -> Iterator[tree.Node]:
    """The parts of a `Near` that score. A negation there is of a position, not of a document."""
    for part in parts:
        if isinstance(part, tree.Bool):
            yield from _wanted((*part.must, *part.should))
        else:
            yield part
