"""Draw a search's hits in growing batches, best first, until they fill the query's limit."""

import math
import time
from collections.abc import Callable, Iterable
from copy import copy
from itertools import count, islice, takewhile
from typing import TypeAlias

from pyoxigraph import QuerySolution, QuerySolutions

from textindex.sparql.dialects.call_site import SideQuery
from textindex.sparql.dialects.hit_table import DrawnHit, HitTable
from textindex.sparql.planning.joins.narrowing import few_subjects
from textindex.sparql.planning.top_hits.demand import Demand, Ties, demands_of
from textindex.sparql.runtime.result_tables import ResultTable, keys_of
from textindex.sparql.syntax.expressions import Exists
from textindex.sparql.syntax.graph_patterns import Lateral
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query

# Runs a demand's trial on a table of some of the hits.
Trial: TypeAlias = Callable[[HitTable], QuerySolutions]

_LEAST_GROWTH, _MOST_GROWTH = 1.5, 8
# A batch is not worth its trial unless there are this many times more hits.
_SHARE = 3
# Up to this size, drawing a first batch costs little more than counting the hits.
_SMALL_BATCH = 200
# Reading this many subjects from the store costs as much as drawing and joining one hit.
_SUBJECTS_FOR_A_HIT = 8
# About what it costs to fetch and join one hit, and what a trial may cost in any case.
_SECONDS_FOR_A_HIT, _LEAST_SCAN_SECONDS = 10e-6, 0.005


def draw_top_hits(query: Query, run: Callable[[Query], QuerySolutions], ask: SideQuery) -> Query:
    """Cut each search down to the hits that the limit of its query or sub-select needs."""
    if not query.holds(ResultTable):
        return query

    def inner(node: SyntaxNode) -> SyntaxNode:
        # In EXISTS and LATERAL a sub-select runs for each row, and has other rows each time.
        return draw_top_hits(node, run, ask) if isinstance(node, Query) else node

    query = query.rewrite((Query, Exists, Lateral), inner)
    # Anew after each cut, since a trial must have the other searches as they will be.
    for number in count():
        demand = next(islice(demands_of(query), number, None), None)
        if demand is None:
            break
        query = _with_demand_met(query, demand, run, ask)
    return query


def _with_demand_met(
    query: Query, demand: Demand, run: Callable[[Query], QuerySolutions], ask: SideQuery
) -> Query:
    table = demand.search
    assert isinstance(table, HitTable)

    def trial(batch: HitTable) -> QuerySolutions:
        assert demand.trial is not None
        return run(demand.trial.rewrite(ResultTable, lambda t: batch if t is table else _lent(t)))

    needed = needed_hits(table, demand, trial, ask)
    return query.rewrite(ResultTable, lambda each: needed if each is table else each)


def _lent(table: ResultTable) -> ResultTable:
    """A copy that a trial may narrow to its own batch."""
    if not table.can_narrow:
        table.rows()  # fetched once, for all the trials and for the query
    return copy(table)


def needed_hits(table: HitTable, demand: Demand, trial: Trial, ask: SideQuery) -> HitTable:
    """A table that gives the same answer as this one, and has few hits if few are enough."""
    if not table.can_be_drawn or (demand.is_grouped and not table.can_narrow):
        return table
    return _Drawing(table, demand, trial, ask).needed()


class _Drawing:
    """Each round tries the new hits together with the earlier ones that led to a row."""

    def __init__(self, table: HitTable, demand: Demand, trial: Trial, ask: SideQuery) -> None:
        self._table, self._demand, self._trial, self._ask = table, demand, trial, ask
        self._first_size = _first_size(demand)

    def needed(self) -> HitTable:
        table, size = self._table, self._first_size
        if size > _SMALL_BATCH and size * _SHARE > table.size():
            return table
        kept: list[DrawnHit] = []
        tried = 0
        while True:
            hits, total = table.best(size, in_any_order=self._demand.is_ask)
            if self._demand.is_ask:
                kept, tried = [], 0  # in any order, a batch need not begin with the last one
            if len(hits) < size or size >= total:
                return table.with_hits(kept + hits[tried:])
            began = time.thread_time()
            kept, found = self._leading_to_rows(kept + hits[tried:])
            if found >= self._demand.rows:
                return self._completed(kept, hits, total)
            # The trial has a scan in it, which each further round would repeat.
            if time.thread_time() - began > _LEAST_SCAN_SECONDS + total * _SECONDS_FOR_A_HIT:
                return table
            tried, size = size, self._grown(size, found)
            if self._narrow(min(size, total // _SHARE) * _SUBJECTS_FOR_A_HIT):
                return self.needed()
            if size * _SHARE > total:
                return table

    def _grown(self, size: int, found: int) -> int:
        """The next batch's size: a quarter more than should be enough, going by the last."""
        growth = 1.25 * self._demand.rows / found if found else _MOST_GROWTH
        return math.ceil(size * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH))

    def _narrow(self, most: int) -> bool:
        """Keep the search to the subjects that the query allows, if they are fewer than `most`."""
        subject = self._table.subject
        if not (self._table.can_narrow and subject):
            return False
        subjects = few_subjects(subject, self._demand.beside, most, self._ask)
        if subjects is not None:
            # A search among many subjects is slow to start, so it runs just once.
            self._table = self._table.among(keys_of(subjects)).fetched()
        return subjects is not None

    def _leading_to_rows(self, hits: list[DrawnHit]) -> tuple[list[DrawnHit], int]:
        """The hits that may have a part in the answer, and the number of rows that they give."""
        demand = self._demand
        if demand.trial is None:
            scores = [hit.score for hit in hits]
        else:
            scores, subjects = self._read(self._trial(self._table.with_hits(hits)))
            hits = [hit for hit in hits if hit.subject in subjects] if demand.subject else hits
        if demand.score and len(scores) >= demand.rows:
            last = sorted(scores, reverse=True)[demand.rows - 1]
            # A score comes back from Oxigraph with fewer digits.
            least = min((hit.score for hit in hits), key=lambda score: abs(score - last))
            hits = [hit for hit in hits if hit.score >= least]
        return hits, len(scores)

    def _read(self, solutions: Iterable[QuerySolution]) -> tuple[list[float], set[str]]:
        """The best score of each row that counts, and the rows' subjects.

        If the query does not sort, the scores are 0, and reading stops at enough rows.
        """
        demand = self._demand
        columns = range(demand.distinct_columns)
        subject_at, score_at = demand.column_of(demand.subject), demand.column_of(demand.score)
        scores: dict[object, float] = {}
        subjects = set()
        for number, solution in enumerate(solutions):
            row = tuple([solution[at] for at in columns]) if columns else number
            score = 0.0 if score_at is None else float(solution[score_at].value)
            scores[row] = max(score, scores.get(row, score))
            if subject_at is not None:
                subjects.add(solution[subject_at])
            if score_at is None and len(scores) == demand.rows:
                break
        return list(scores.values()), keys_of(subjects)

    def _completed(self, kept: list[DrawnHit], drawn: list[DrawnHit], total: int) -> HitTable:
        """The hits that fill the limit, with those that a further sort key could put before them."""
        table, ties = self._table, self._demand.ties
        if ties is not Ties.ANY:
            score = kept[-1].score
            better = [hit for hit in kept if hit.score > score]
            tied = self._scoring(score, drawn, total)
            kept = better + tied if ties is Ties.ALL else self._by_subject(better, tied)
        if self._demand.is_grouped:
            return table.among({hit.subject for hit in kept})
        return table.with_hits(kept)

    def _scoring(self, score: float, drawn: list[DrawnHit], total: int) -> list[DrawnHit]:
        """Every hit that has this score."""
        size = len(drawn)
        while len(drawn) == size and drawn[-1].score == score:
            size *= _MOST_GROWTH
            if size * _MOST_GROWTH > total:
                size = max(size, total + 1)  # one step less, for hits that all tie
            drawn, _ = self._table.best(size)
        return [hit for hit in drawn if hit.score == score]

    def _by_subject(self, better: list[DrawnHit], tied: list[DrawnHit]) -> list[DrawnHit]:
        """The better hits, and enough of the tied ones in their subjects' order."""
        if any(hit.subject.startswith("_:") for hit in tied):
            return better + tied  # the order of blank nodes is Oxigraph's to choose
        tied.sort(key=lambda hit: hit.subject, reverse=self._demand.ties is Ties.LAST_SUBJECTS)
        kept, tried, size = better, 0, self._first_size
        while size * _SHARE <= len(tied):
            size = _past_subject(tied, size)
            kept, found = self._leading_to_rows(kept + tied[tried:size])
            if found >= self._demand.rows:
                return kept
            tried, size = size, self._grown(size, found)
        return kept + tied[tried:]


def _first_size(demand: Demand) -> int:
    """Some hits more than the rows that are wanted, since a second round costs more than they do."""
    factor = 2 if demand.may_drop_many else 1.2
    return int(demand.rows * factor) + 1


def _past_subject(hits: list[DrawnHit], size: int) -> int:
    """The least size from this one on at which no subject's hits are parted."""
    last = hits[size - 1].subject
    return size + len([*takewhile(lambda hit: hit.subject == last, hits[size:])])
