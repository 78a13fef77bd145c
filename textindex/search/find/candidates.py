"""The documents that match a typed text, best first.

Those that match by name come first: an engine puts them in a rough order, and they are judged here, a
batch at a time. The others follow by BM25. They have every word somewhere or, for a question, any.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from textindex.backends.protocol import MatchPage, Order
from textindex.entity import Document
from textindex.query import schema, tree
from textindex.search.find.field_queries import FieldQueries
from textindex.search.find.field_roles import Roles
from textindex.search.find.judge import LEAST_FOR_A_NAME, NameJudge, Verdict
from textindex.search.find.queries import FindQueries, RoleQueries
from textindex.search.find.reader_language import LanguageChoice
from textindex.search.find.relevance import Relevance
from textindex.search.find.typed_text import TypedText
from textindex.search.finder import Finder, Scope

_GROWTH = 4
# Typos make each search slow, so a second one costs more than reading so many documents.
_FEW = 48
# A text of so many words is a question, unless it is a name or a page of things has them all.
_QUESTION_WORDS, _PAGE = 4, 10
# The BM25 score that is halfway to the least for a name.
_MIDDLING_BM25 = 10


class RankedDocument(NamedTuple):
    score: float
    id: int
    document: Document
    verdict: Verdict | None = None  # for a match by name


class Candidates:
    """`matches` is the query for them all, and `total` their number."""

    def __init__(
        self,
        finder: Finder,
        roles: Roles,
        typed: TypedText,
        language: LanguageChoice,
        graphs: Scope,
        filters: Sequence[tree.Node],
    ) -> None:
        self._finder, self._graphs, self._filters = finder, graphs, filters
        self._judge = NameJudge(typed, roles, language)
        self._queries: FindQueries = (
            RoleQueries(typed) if finder.schema.has_roles else FieldQueries(typed, finder, roles)
        )
        self._by_words = Relevance(finder, roles, typed, self._queries, language.lang)
        # The filters have no say in how the text is read, so that each keeps what its facet counted.
        self._lax = False
        every_word, page = self._with_every_word()
        if not page.total:
            self._lax = True
            every_word, page = self._with_every_word()
        self._few = None
        if page.total <= _FEW:
            self._few = self._judged(page)
            every_word = _with_ids(page.ids)
        is_name = any(each.verdict and each.verdict.match.whole for each in self._few or ())
        is_short_of_hits = len(typed.words) >= _QUESTION_WORDS and page.total < _PAGE
        self._is_question = not page.total or (is_short_of_hits and not is_name)
        self.matches = self._narrowed(
            tree.any_of([every_word, self._relevance]) if self._is_question else every_word
        )
        is_counted = not (filters or self._is_question)
        self.total = page.total if is_counted else finder.reader.count(self.matches)

    def best_first(self, wanted: int | None) -> Iterator[RankedDocument]:
        """Every match, fetched as it is needed. `wanted` is how many the caller expects to take."""
        given = []
        for ranked in self._by_name() if self._few is None else self._few_by_name(self._few):
            given.append(ranked.id)
            yield ranked
        if len(given) < self.total:
            yield from self._by_text(given, wanted and max(wanted - len(given), 1))

    def _with_every_word(self) -> tuple[tree.Node, MatchPage]:
        queries, lax = self._queries, self._lax
        query = tree.any_of([*queries.whole(lax=lax), queries.anywhere(lax=lax)])
        in_graphs = self._finder.in_scope(tree.Worth(query, 1), self._graphs)
        return query, self._finder.reader.search(in_graphs, _FEW)

    def _few_by_name(self, few: list[RankedDocument]) -> list[RankedDocument]:
        named = [ranked for ranked in few if ranked.score > LEAST_FOR_A_NAME]
        if not (named and self._filters):
            return named
        kept = self._finder.reader.search(
            tree.Worth(self._narrowed(_with_ids(r.id for r in named)), 1), _FEW
        )
        return [ranked for ranked in named if ranked.id in kept.ids]

    def _by_name(self) -> Iterator[RankedDocument]:
        """The batches do not depend on the page that is asked for, so pages never overlap."""
        whole, promising = self._queries.whole(lax=self._lax), self._queries.promising()
        signs = [*whole, *promising]
        points = [tree.Worth(sign, 1 << len(signs) - place) for place, sign in enumerate(signs)]
        in_names = tree.Worth(self._queries.in_names(lax=self._lax), 1)
        named = tree.any_of([*points[: len(whole)], in_names])
        query = self._narrowed(tree.Bool(must=(named,), should=tuple(points[len(whole) :])))
        read, size, ceiling = 0, self._queries.first_batch, 1.0
        while True:
            page = self._finder.reader.search(query, size, read, Order())
            for ranked in self._judged(page):
                ceiling = min(ceiling, ranked.score)
                yield ranked._replace(score=ceiling)
            read += size
            if read >= page.total:
                return
            size = read * _GROWTH

    def _by_text(self, given: list[int], wanted: int | None) -> Iterator[RankedDocument]:
        # The small constant keeps documents that no word scores from being read all at once.
        query = tree.Bool(
            must=(tree.Boost(tree.Everything(), 0.01),),
            should=(self._relevance,),
            must_not=(_with_ids(given),),
            filter=(self.matches,),
        )
        read, size = 0, wanted
        while True:
            page = self._finder.page(query, size, read, Order())
            for score, number, stored in zip(page.scores, page.ids, page.stored, strict=True):
                scaled = LEAST_FOR_A_NAME * score / (score + _MIDDLING_BM25)
                yield RankedDocument(scaled, number, self._finder.rows.document(stored))
            read += len(page.stored)
            if read >= page.total:
                return
            size = read * _GROWTH

    @functools.cached_property
    def _relevance(self) -> tree.Node:
        return self._by_words.query(is_question=self._is_question)

    def _judged(self, page: MatchPage) -> list[RankedDocument]:
        """The page's documents, by how well their names match."""
        batch = []
        for number, stored in zip(page.ids, page.stored, strict=True):
            document = self._finder.rows.document(stored)
            verdict = self._judge.verdict(document)
            batch.append(RankedDocument(verdict.match.score, number, document, verdict))
        # Of two things with the same name, the one that more is said of is likelier meant.
        return sorted(batch, key=lambda r: (r.score, len(r.document.values), r.id), reverse=True)

    def _narrowed(self, node: tree.Node) -> tree.Node:
        return self._finder.in_scope(tree.filtered(node, *self._filters), self._graphs)


def _with_ids(ids: Iterable[int]) -> tree.Node:
    wanted = frozenset(ids)
    return tree.AnyOf(schema.ID, wanted) if wanted else tree.NOTHING
