"""The query that ranks things by their text, where no name decides: BM25 on the fields' own terms."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from rapidfuzz.distance import Prefix

from textindex.analysis import loose_words
from textindex.analysis.analyzer import analyzer_for
from textindex.analysis.languages import known_language, language_analyzer
from textindex.backends import tallies
from textindex.backends.protocol import Order
from textindex.config import Field
from textindex.query import tree
from textindex.search.find.field_roles import Roles
from textindex.search.find.queries import FindQueries
from textindex.search.find.typed_text import TypedText, TypedWord
from textindex.search.find.wording import typos_between, typos_in_start
from textindex.search.finder import Finder

# A cluster takes 1,024 clauses in all.
_TERMS_IN_FIELDS = 400
_MOST_RESPELT, _SAMPLE = 3, 5
_SHORTEST_STEM, _MOST_FORMS = 4, 4
_COMMON = 20_000
_MOST_PAIRS, _PAIR_BOOST = 20, 0.2


def stemmer(lang: str) -> Callable[[str], str]:
    """What gives a word's stem, by `lang` or English. That of a function word is empty."""
    encode = analyzer_for(language_analyzer(known_language(lang) or "en")).encode
    return lambda word: "".join(tallies.words_of(encode(word)))


class Relevance:
    """A question loses its function words and gains other forms of the rest, by `lang` or English."""

    def __init__(
        self, finder: Finder, roles: Roles, typed: TypedText, queries: FindQueries, lang: str
    ) -> None:
        self._finder, self._schema = finder, finder.schema
        self._fields, self._typed, self._queries = roles.text_fields(), typed, queries
        self._stem = stemmer(lang)

    def query(self, *, is_question: bool) -> tree.Node:
        """Any of the words, in any text field."""
        if not self._fields:
            return tree.NOTHING
        text = self._text(is_question=is_question)
        most = max(_TERMS_IN_FIELDS // len(self._fields), 1)
        forms = self._other_forms(text, most) if is_question else {}
        parts = [self._in_field(field, text, forms, most) for field in self._fields]
        if is_question:
            parts += self._neighbours(self._prose_field())
        return tree.any_of(parts)

    def _text(self, *, is_question: bool) -> str:
        """The words worth scoring. One that no field has is spelt as the data spells it."""
        holders, words, pieces = self._holders(), self._typed.words, self._typed.text.split()
        if is_question:
            telling = [piece for piece in pieces if self._stem(piece)]
        else:
            # Every match has every word, and the commonest are slow to score and say little.
            telling = [piece for piece in pieces if holders[loose_words.fold(piece)] < _COMMON]
        long = [word for word in words if len(word.folded) >= _SHORTEST_STEM]
        unknown = [word for word in long if holders.get(word.folded) == 0]
        respelt = unknown[:_MOST_RESPELT] if is_question or len(unknown) == len(words) else []
        return " ".join([*(telling or pieces), *map(self._respelt, respelt)])

    def _neighbours(self, field: Field) -> list[tree.Node]:
        """A little more for each two of the words that stand together, as they do in the text."""
        column = self._schema.column(field.name)
        positions = self._positions(field, self._typed.text)
        kept = [terms[0] if terms and self._stem(terms[0]) else "" for terms in positions]
        pairs = [pair for pair in pairwise(kept) if all(pair)][:_MOST_PAIRS]
        phrases = (tree.Phrase(column, ((0, (one,)), (1, (other,)))) for one, other in pairs)
        return [tree.Boost(phrase, _PAIR_BOOST * field.boost) for phrase in phrases]

    def _prose_field(self) -> Field:
        statistics, column_of = self._finder.statistics, self._schema.column
        return max(self._fields, key=lambda f: statistics.corpus(column_of(f.name)).long_documents)

    def _in_field(
        self, field: Field, text: str, forms: dict[str, list[str]], most: int
    ) -> tree.Node:
        column, parts = self._schema.column(field.name), []
        for terms in self._terms(field, text):
            alike = [*terms, *forms.get(terms[0], ())]
            parts.append(tree.any_term(column, alike))
            if (most := most - len(alike)) <= 0:
                break
        return tree.Boost(tree.any_of(parts), field.boost)

    def _terms(self, field: Field, text: str) -> list[Sequence[str]]:
        return [terms for terms in self._positions(field, text) if terms]

    def _positions(self, field: Field, text: str) -> list[Sequence[str]]:
        spec = self._schema.config.query_analyzer
        analyzer = analyzer_for(spec) if spec else self._schema.analyzer(field)
        return analyzer.terms(text)

    def _other_forms(self, text: str, most: int) -> dict[str, list[str]]:
        """For each term, the commonest that have the same stem, in the field with most prose."""
        field = self._prose_field()
        forms: dict[str, list[str]] = {}
        filters = (field.analyzer or self._schema.config.analyzer).filters
        if any(part.name.endswith("stem") for part in filters):
            return forms
        for term in dict.fromkeys(terms[0] for terms in self._terms(field, text)[:most]):
            stem = self._stem(term)
            start = term[: Prefix.similarity(term, stem)]
            if len(start) >= _SHORTEST_STEM and term.isalpha():
                counts = self._finder.reader.term_counts(self._schema.column(field.name), start)
                alike = [each for each in counts if each != term and self._stem(each) == stem]
                forms[term] = sorted(alike, key=lambda each: (-counts[each], each))[:_MOST_FORMS]
        return forms

    def _holders(self) -> Counter[str]:
        """For each word that is no stop word, about how many documents have it."""
        terms = [
            (word, tree.Term(self._schema.column(field.name), position[0]))
            for word in self._typed.words
            for field in self._fields
            for position in self._terms(field, word.written)
        ]
        holders: Counter[str] = Counter()
        counts = self._finder.statistics.holders(term for _, term in terms)
        for (word, _), count in zip(terms, counts, strict=True):
            holders[word.folded] += count
        return holders

    def _respelt(self, word: TypedWord) -> str:
        """The nearest word in a few of the documents that match, as it is written there."""
        holders = tree.Worth(self._queries.word(word, lax=True), 1)
        sample = self._finder.reader.search(holders, _SAMPLE, 0, Order()).stored
        values = (value for stored in sample for value in self._finder.rows.document(stored).values)
        texts = {other: value.text for value in values for other in loose_words.words(value.text)}
        near = [(typos_between(word.folded, other), other) for other in texts]
        near += [(typos_in_start(word.folded, other), other) for other in texts if word.is_last]
        known = [(typos, len(other), other) for typos, other in near if typos is not None]
        if not known:
            return ""
        *_, nearest = min(known)
        text = texts[nearest]
        placed = loose_words.placed_words(text)
        return next((text[start:end] for other, start, end in placed if other == nearest), "")
