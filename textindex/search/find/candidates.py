"""The documents that match a typed text, best first.

Those that match by name come first: an engine puts them in a rough order, and they are judged here, a
batch at a time. The others follow by BM25. They have every word somewhere or, for a question, any.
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
from textindex.search.find.relevance import Relevance
from textindex.search.find.roles import Roles
from textindex.search.find.typed_text import TypedText
from textindex.search.finder import Finder, Scope

_GROWTH = 4
# A text of so many words is a question, unless it is a name or a page of things has them all.
_QUESTION_WORDS, _PAGE = 4, 10
# The BM25 score that is halfway to the least for a name.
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
        self._language, self._graphs, self._filters = language, graphs, filters
        self._judge = NameJudge(typed, roles, language)
        self._queries: FindQueries = (
            RoleQueries(typed) if finder.schema.has_roles else FieldQueries(typed, finder, roles)
        )
        # The filters have no say in how the text is read, so that each keeps what its facet counted.
        for lax in (False, True):
            whole = self._queries.whole(lax=lax)
            every_word = tree.any_of([whole, self._queries.anywhere(lax=lax)])
            if count := self._count_in_graphs(every_word):
                break
        self._named = tree.any_of([whole, self._queries.in_names(lax=lax)]) if count else None
        is_short_of_hits = len(typed.words) >= _QUESTION_WORDS and count < _PAGE
        self._is_question = not count or (is_short_of_hits and not self._count_in_graphs(whole))
        wanted = [every_word] if count else []
        if self._is_question:
            wanted.append(self._relevance)
        self.matches = self._narrowed(tree.any_of(wanted))
        self.total = finder.reader.count(self.matches) if filters or self._is_question else count

    def best_first(self, wanted: int | None) -> Iterator[RankedDocument]:
        """Every match, fetched as it is needed. `wanted` is how many the caller expects to take."""
        given = 0
        for ranked in self._by_name(self._named) if self._named and self.total else ():
            given += 1
            yield ranked
        if given < self.total:
            yield from self._by_text(wanted and max(wanted - given, 1))

    def _by_name(self, named: tree.Node) -> Iterator[RankedDocument]:
        """The batches do not depend on the page that is asked for, so pages never overlap."""
        signs = reversed(self._queries.promise())
        points = tuple(tree.Worth(sign, 2 << place) for place, sign in enumerate(signs))
        query = tree.Bool(must=(tree.Worth(self._narrowed(named), 1),), should=points)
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

    def _by_text(self, wanted: int | None) -> Iterator[RankedDocument]:
        # The small constant keeps documents that no word scores from being read all at once.
        query = tree.Bool(
            must=(tree.Boost(tree.Everything(), 0.01),),
            should=(self._relevance,),
            must_not=(self._named,) if self._named else (),
            filter=(self.matches,),
        )
        read, size = 0, wanted
        while True:
            page = self._finder.page(query, size, read, Order())
            for score, stored in zip(page.scores, page.stored, strict=True):
                share = score / (score + _MIDDLING_BM25)
                yield RankedDocument(LEAST_FOR_A_NAME * share, self._document(stored))
            read += len(page.stored)
            if read >= page.total:
                return
            size = read * _GROWTH

    @functools.cached_property
    def _relevance(self) -> tree.Node:
        lang = self._language.lang
        relevance = Relevance(self._finder, self._roles, self._typed, self._queries, lang)
        return relevance.query(is_question=self._is_question)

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
