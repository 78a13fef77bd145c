"""What scores need to know about one commit of an index."""

from collections.abc import Iterable
from itertools import chain

from textindex.backends import tallies
from textindex.backends.protocol import Reader
from textindex.backends.rows import Rows
from textindex.query import schema, tree
from textindex.query.match import distance, term_test
from textindex.search.ranking.bm25 import Corpus, rarity

_REMEMBERED = 50_000
# Reading so many documents, or one in so many, costs less than going through a column's terms.
_FEW_MATCHES, _SMALL_SHARE = 200, 100
_EVERY_TERM = 2**31 - 1


class Statistics:
    """Counts of live documents, each asked of the engine when it is first needed."""

    def __init__(self, reader: Reader, rows: Rows) -> None:
        self.reader, self._rows = reader, rows
        self._corpora: dict[str, Corpus] = {}
        self._holders: dict[tuple[str, str], int] = {}

    def corpus(self, column: str, language: str = "") -> Corpus:
        name = tallies.corpus_of(column, language)
        if name not in self._corpora:
            counts = self.reader.term_counts(schema.LENGTHS, tallies.length_start(name))
            self._corpora[name] = Corpus(column, language, counts)
        return self._corpora[name]

    def holders(self, terms: Iterable[tree.Term]) -> list[int]:
        """How many documents have each term. Those not known yet take one request together."""
        if len(self._holders) > _REMEMBERED:
            self._holders = {}
        known, keys, new = self._holders, [], {}
        for term in terms:
            keys.append(key := (term.field, term.text))
            if key not in known:
                new[key] = term
        if new:
            known.update(zip(new, self.reader.counts([*new.values()]), strict=True))
        return [*map(known.__getitem__, keys)]

    def rarity_of_key(self, key: tree.Term) -> float:
        """The rarity of a subject, graph or language. Side documents have no part in it."""
        side = tree.AnyOf(schema.SIDE, frozenset(schema.SIDE_FIELDS))
        queries = [tree.without(node, side) for node in (key, tree.Everything())]
        return rarity(*self.reader.counts(queries))

    def near_terms(self, fuzzy: tree.Fuzzy) -> dict[str, float]:
        """The terms that the leaf matches, each with how like its word it is, from 0 to 1."""
        letters, matches = set(fuzzy.text), term_test(fuzzy)
        return {
            term: max(1 - distance(term, fuzzy.text) / min(len(term), len(fuzzy.text) or 1), 0)
            for term in self._terms_around(fuzzy)
            if term and len(letters.symmetric_difference(term)) <= 2 * fuzzy.edits and matches(term)
        }

    def _terms_around(self, fuzzy: tree.Fuzzy) -> Iterable[str]:
        """Every term of the documents that match. No engine tells which of them did."""
        few = max(_FEW_MATCHES, self.corpus(fuzzy.field).size // _SMALL_SHARE)
        if self.reader.count(fuzzy) > few:
            return dict(self.reader.terms(fuzzy, fuzzy.field, "", _EVERY_TERM))
        terms: set[str] = set()
        for document in map(self._rows.document, self.reader.scan(fuzzy)):
            for column, content, analyzer in chain(*map(self._rows.schema.cells, document.values)):
                if column == fuzzy.field and analyzer:
                    terms.update(*analyzer.terms(str(content)))
                elif column == fuzzy.field:
                    terms.add(str(content))
        return terms
