"""The matches of one query, best first and with their scores.

An engine's own BM25 counts deleted documents, and Tantivy's counts those that lack the field. So
the engine only adds up points, which are at least the score. Where they may be more, they are odd,
and the document is scored from its text.
"""

import heapq
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from textindex.backends.protocol import MOST_POINTS, MatchPage, Order
from textindex.backends.rows import Rows
from textindex.query import tree
from textindex.query.relax import relax
from textindex.search.ranking.candidate import Candidate
from textindex.search.ranking.scorers import Grading, WordScorer
from textindex.search.ranking.statistics import Statistics
from textindex.search.ranking.weighing import Weighing

_GROWTH = 3
# Scoring so many documents in vain costs less than asking the engine for ceilings.
_FEW = 30
# Reading so many in vain costs about what it would to count the matches first.
_FIRST_LOOK = 12
# Past this ratio of boosts, whole points are too coarse for the words that have the lesser one.
_MOST_BOOST_RATIO = 100
_BY_POINTS = Order()


# Points or their ceiling, id and stored form. A plain tuple, since there is one for every match.
_Match: TypeAlias = tuple[float, int, str]


class Ranker:
    """Equal scores go by id, the highest first. `one_value`: no document has several values."""

    def __init__(
        self, node: tree.Node, rows: Rows, statistics: Statistics, *, one_value: bool
    ) -> None:
        self._node, self._rows, self._reader = node, rows, statistics.reader
        self._one_value = one_value
        self.relaxed, self.is_exact = relax(node, one_value)
        weighing = Weighing(node, rows.schema, statistics)
        self._scorer, leaves = weighing.scorer, [leaf for leaf in weighing.words if leaf.holders]
        most = sum([leaf.weight for leaf in weighing.constants] + [leaf.most() for leaf in leaves])
        words = sum([len(leaf.words) for leaf in leaves])
        clauses = (self._reader.most_clauses - len(weighing.constants)) // max(words, 1)
        is_fine = weighing.boost_ratio > _MOST_BOOST_RATIO
        self._grading = Grading(most / MOST_POINTS or 1.0, clauses, is_fine)
        self._doubts_all = is_fine or not self.is_exact or (one_value and self._is_rare(leaves))
        self._doubts: list[tree.Term] = []
        for leaf in leaves:
            doubts = leaf.doubts(self._grading)
            self._doubts_all |= doubts is None
            self._doubts += doubts or ()

    def best(self, limit: int | None, offset: int = 0, among: tree.Node | None = None) -> MatchPage:
        """A page of the matches by score.

        `among` has exactly the matches. Without it, the total may be too high.
        """
        wanted = None if limit is None else offset + limit
        if self._doubts_all and (page := self._if_few(among or self.relaxed, wanted)):
            matches = _matches(page)
        else:
            query = self._ceilings(among)
            size = wanted and wanted * (_GROWTH if self._doubts_all else 1)
            page = self._reader.search(query, size, 0, _BY_POINTS)
            if self._is_settled(page):
                scores = self._scores(page.scores[offset:])
                return MatchPage(page.total, scores, page.stored[offset:], page.ids[offset:])
            matches = self._continued(query, page)
        leaders = self._leaders(matches, wanted, checking=not (self.is_exact or among))
        return self._page(page.total, leaders[offset:])

    def by_column(
        self, order: Order, limit: int | None, offset: int, among: tree.Node
    ) -> MatchPage:
        """A page of the matches in a column's order. `among` has exactly the matches."""
        query = tree.Worth(among, MOST_POINTS) if self._doubts_all else self._ceilings(among)
        page = self._reader.search(query, limit, offset, order)
        return self._page(page.total, [*map(self._scored, _matches(page))])

    def _is_rare(self, leaves: list[WordScorer]) -> bool:
        """Whether scoring every match is the cheaper way. A value costs as much as a band's clause."""
        clauses = sum([leaf.band_clauses() for leaf in leaves])
        return clauses > 0 and self._scorer.most_matches() <= min(clauses, _FIRST_LOOK)

    def _if_few(self, matches: tree.Node, wanted: int | None) -> MatchPage | None:
        """Every match, with a ceiling above all scores. None if far fewer are wanted."""
        query = tree.Worth(matches, 2 * MOST_POINTS)
        page = self._reader.search(query, None if wanted is None else _FIRST_LOOK, 0, _BY_POINTS)
        if wanted is None or len(page.stored) == page.total:
            return page
        if page.total > wanted + _FEW:
            return None
        return self._reader.search(query, page.total, 0, _BY_POINTS)

    def _is_settled(self, page: MatchPage) -> bool:
        """Whether the page has its matches' own points, and no ceiling."""
        if self._doubts_all:
            return False
        return not (self._doubts and any(points % 2 for points in page.scores))

    def _ceilings(self, among: tree.Node | None) -> tree.Node:
        """A query that gives each match at least its points."""
        query, _ = relax(self._scorer.ceiling(self._grading), self._one_value)
        if among and not self.is_exact:
            return tree.filtered(query, among)
        if self._doubts and not self._doubts_all:
            doubts = {(term.field, term.text): term for term in self._doubts}
            return tree.Bool(must=(query,), should=(tree.Worth(tree.any_of(doubts.values()), 1),))
        return query

    def _continued(self, query: tree.Node, page: MatchPage) -> Iterator[_Match]:
        """The matches from the first page on, by their ceilings."""
        read = 0
        while page.stored:
            yield from _matches(page)
            read += len(page.stored)
            if read >= page.total:
                return
            page = self._reader.search(query, read * (_GROWTH - 1), read, _BY_POINTS)

    def _leaders(
        self, matches: Iterable[_Match], wanted: int | None, *, checking: bool
    ) -> list[_Match]:
        """The `wanted` best, in order. Scoring stops at the first ceiling that is below them all."""
        if wanted is None:
            held = filter(self._holds, matches) if checking else matches
            return sorted(map(self._scored, held), reverse=True)
        leaders: list[_Match] = []
        for match in matches if wanted else ():
            full = len(leaders) == wanted
            if full and match < leaders[0]:
                break
            scored = self._scored(match)
            if (not full or scored > leaders[0]) and (not checking or self._holds(match)):
                (heapq.heapreplace if full else heapq.heappush)(leaders, scored)
        return sorted(leaders, reverse=True)

    def _holds(self, match: _Match) -> bool:
        _, _, stored = match
        return Candidate(self._rows, stored).holds(self._node)

    def _scored(self, match: _Match) -> _Match:
        """The match with its points in place of their ceiling."""
        ceiling, number, stored = match
        if not (self._doubts_all or ceiling % 2):
            return match
        return self._scorer.points(Candidate(self._rows, stored), self._grading), number, stored

    def _page(self, total: int, matches: list[_Match]) -> MatchPage:
        points, ids, stored = zip(*matches, strict=True) if matches else ((), (), ())
        return MatchPage(total, self._scores(points), [*stored], [*ids])

    def _scores(self, points: Iterable[float]) -> list[float]:
        point = self._grading.point
        return [each * point for each in points]


def _matches(page: MatchPage) -> Iterator[_Match]:
    return zip(page.scores, page.ids, page.stored, strict=True)
