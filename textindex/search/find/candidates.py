"""The documents that match a typed text, best first.

Those that match by name come first, then those that have every word somewhere, and for a question
those that have any. An engine orders each group, and names are then judged here, a batch at a time.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from textindex.backends.protocol import Order
from textindex.entity import Document
from textindex.query import tree
from textindex.search.find.field_queries import FieldQueries
from textindex.search.find.judge import LEAST_FOR_A_NAME, NameJudge, Verdict
from textindex.search.find.languages import LanguageChoice
from textindex.search.find.queries import FindQueries, RoleQueries
from textindex.search.find.relevance import relevance
from textindex.search.find.roles import Roles
from textindex.search.find.typed_text import TypedText
from textindex.search.finder import Finder, Scope

_GROWTH = 4
# A text of so many words is a question, unless it is a name or a page of things has them all.
_QUESTION_WORDS, _PAGE = 4, 10
# The scores of those with some of the words are below this, and of those with all above it.
_SOME_WORDS = 0.2
# The BM25 score that is halfway up its group's range.
_MIDDLING_BM25 = 10


class RankedDocument(NamedTuple):
    score: float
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
        self._finder, self._roles, self._typed = finder, roles, typed
        self._graphs, self._filters = graphs, filters
        self._judge = NameJudge(typed, roles, language)
        self._queries: FindQueries = (
            RoleQueries(typed) if finder.schema.has_roles else FieldQueries(typed, finder, roles)
        )
        # The filters have no say in how the text is read, so that each keeps what its facet counted.
        for lax in (False, True):
            whole = self._queries.whole(lax=lax)
            self._every_word = tree.any_of([whole, self._queries.anywhere(lax=lax)])
            if count := self._count_in_graphs(self._every_word):
                break
        self._named = tree.any_of([whole, self._queries.in_names(lax=lax)])
        self._has_every_word = bool(count)
        is_long = len(typed.words) >= _QUESTION_WORDS
        self._is_question = not count or (
            is_long and count < _PAGE and not self._count_in_graphs(whole)
        )
        wanted = [self._every_word] * bool(count) + [
            self._relevance for _ in range(self._is_question)
        ]
        self.matches = self._narrowed(tree.any_of(wanted))
        self.total = finder.reader.count(self.matches) if filters or self._is_question else count

    def best_first(self, wanted: int | None) -> Iterator[RankedDocument]:
        """Every match, fetched as it is needed. `wanted` is how many the caller expects to take."""
        left = self.total
        for group in self._groups(wanted):
            if not left:
                return
            for ranked in group:
                left -= 1
                yield ranked

    def _groups(self, wanted: int | None) -> Iterator[Iterator[RankedDocument]]:
        if self._has_every_word:
            yield self._by_name()
            unnamed = tree.without(self._every_word, self._named)
            yield self._by_text(unnamed, wanted, _SOME_WORDS, LEAST_FOR_A_NAME)
        if self._is_question:
            seen = [self._every_word] * self._has_every_word
            yield self._by_text(tree.without(self._relevance, *seen), wanted, 0, _SOME_WORDS)

    def _by_name(self) -> Iterator[RankedDocument]:
        """The batches do not depend on the page that is asked for, so pages never overlap."""
        signs = reversed(self._queries.promise())
        points = tuple(tree.Worth(sign, 2 << place) for place, sign in enumerate(signs))
        query = tree.Bool(must=(tree.Worth(self._narrowed(self._named), 1),), should=points)
        read, size, ceiling = 0, self._queries.first_batch, 1.0
        while True:
            page = self._finder.reader.search(query, size, read, Order())
            batch = [*map(self._judged, page.stored)]
            # Of two things with the same name, the one that more is said of is likelier meant.
            batch.sort(key=lambda ranked: (-ranked.score, -len(ranked.document.values)))
            for ranked in batch:
                ceiling = min(ceiling, ranked.score)
                yield ranked._replace(score=ceiling)
            read += size
            if read >= page.total:
                return
            size = read * _GROWTH

    def _by_text(
        self, among: tree.Node, wanted: int | None, least: float, most: float
    ) -> Iterator[RankedDocument]:
        # The small constant keeps documents that no word scores from being read all at once.
        query = tree.Bool(
            must=(tree.Boost(tree.Everything(), 0.01),),
            should=(self._relevance,),
            filter=(self._narrowed(among),),
        )
        read, size = 0, wanted
        while True:
            page = self._finder.page(query, size, read, Order())
            for score, stored in zip(page.scores, page.stored, strict=True):
                share = score / (score + _MIDDLING_BM25)
                yield RankedDocument(least + (most - least) * share, self._document(stored))
            read += len(page.stored)
            if read >= page.total:
                return
            size = read * _GROWTH

    @functools.cached_property
    def _relevance(self) -> tree.Node:
        return relevance(self._finder, self._roles, self._typed, self._queries)

    def _judged(self, stored: str) -> RankedDocument:
        document = self._document(stored)
        verdict = self._judge.verdict(document)
        return RankedDocument(verdict.match.score, document, verdict)

    def _document(self, stored: str) -> Document:
        return self._finder.rows.document(stored)

    def _count_in_graphs(self, node: tree.Node) -> int:
        return self._finder.reader.count(self._finder.in_scope(node, self._graphs))

    def _narrowed(self, node: tree.Node) -> tree.Node:
        return self._finder.in_scope(tree.filtered(node, *self._filters), self._graphs)
