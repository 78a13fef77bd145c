"""The hits of a `text:query` as a table."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from copy import copy
from typing import NamedTuple, Self

from textindex.backends.protocol import MatchPage
from textindex.backends.rows import graphs_of, subjects_of
from textindex.errors import warn
from textindex.query.highlight import Style
from textindex.query.tree import Node
from textindex.search.finder import Finder, SearchRequest
from textindex.sparql.dialects.hit_columns import GRAPH, LITERAL, PROPERTY, SCORE, HitColumns
from textindex.sparql.runtime.result_tables import KeyedRows, ResultTable, TermRow
from textindex.sparql.syntax.atoms import Var
from textindex.terms import Term, subject_of

_HUGE_LIMIT = 10_000


class TextQueryArguments(NamedTuple):
    """What the arguments of one `text:query` ask for."""

    search: SearchRequest
    limit: int | None = None
    offset: int | None = None
    sort: str = ""
    highlight: Style | None = None
    facets: tuple[str, ...] = ()


class KeyedSearch(NamedTuple):
    """The arguments, for one row of values of the variables among them."""

    arguments: TextQueryArguments
    key: TermRow


class DrawnHit(NamedTuple):
    """A hit of which no row has been made yet."""

    score: float
    subject: str
    stored: str


class _RunningSearch:
    """One of a table's searches, with what has been worked out about it."""

    def __init__(self, finder: Finder, search: KeyedSearch) -> None:
        self.arguments, self.key = search
        self.query = finder.query(self.arguments.search)
        self._finder = finder
        self._estimate: int | None = None

    def estimate(self) -> int:
        if self._estimate is None:
            self._estimate = self._finder.estimate(self.query)
        return self._estimate

    def drop_idle_limit(self) -> None:
        """Drop a huge limit that is not reached, which is how Jena's users ask for every hit."""
        limit = self.arguments.limit
        if limit and limit >= _HUGE_LIMIT and self.estimate() <= limit:
            self.arguments = self.arguments._replace(limit=None)

    def among(self, subjects: Collection[str]) -> Self:
        """The same search, kept to these subjects."""
        narrowed = copy(self)
        narrowed.query, narrowed._estimate = self._finder.of_subjects(self.query, subjects), None
        return narrowed

    @property
    def is_unlimited(self) -> bool:
        return self.arguments.limit is None and self.arguments.offset is None


class HitTable(ResultTable):
    """Has the call's `outputs`, then the variable of a GRAPH round it, then its `inputs`."""

    def __init__(
        self,
        finder: Finder,
        searches: Sequence[KeyedSearch],
        *,
        outputs: Sequence[Var | Term],
        graph: Var | None,
        inputs: Sequence[Var],
        subject_bound: bool,
        may_be_narrowed: bool,
        distinct: bool,
    ) -> None:
        self._finder, self.outputs, self.graph = finder, outputs, graph
        self._searches = [_RunningSearch(finder, search) for search in searches]
        per_graph, stores_values = finder.schema.per_graph, finder.schema.config.store_values
        self._graph_column = [graph] if graph and per_graph else []
        # As in Jena, the limit is for each subject when subjects come first.
        self._limit_per_subject = subject_bound or not isinstance(outputs[0], Var)
        self._met_keys: list[str] | None = None
        self._drawn: MatchPage | None = None
        self._needs_scores = True
        if len(outputs) > LITERAL and not stores_values:
            warn("the literal of a text:query stays unbound: the index needs text:storeValues true")
        if may_be_narrowed:
            # Only a search with no limit can be narrowed.
            for search in self._searches:
                search.drop_idle_limit()
        self._unlimited = all(search.is_unlimited for search in self._searches)
        optional = [*outputs[PROPERTY:]]
        if not stores_values:
            optional += outputs[LITERAL:GRAPH]
        if not per_graph:
            optional += outputs[GRAPH:PROPERTY]
        super().__init__(
            [*outputs, *self._graph_column, *inputs],
            optional=optional,
            by_subject=self._unlimited or self._limit_per_subject,
            distinct=distinct,
        )

    def fetch(self, subjects: Collection[str] | None) -> list[TermRow]:
        if self._met_keys is not None:
            return KeyedRows(self._met_keys).rows()
        return [row for search in self._searches for row in self._keyed(search, subjects).rows()]

    def forgo_order(self) -> None:
        """Let the rows come in any order. That spares the scores, unless they are an output."""
        self._needs_scores = len(self.outputs) > SCORE

    def estimate(self) -> int:
        if self._met_keys is not None:
            return len(self._met_keys)
        if self._unlimited or self._limit_per_subject:
            return sum(search.estimate() for search in self._searches)
        return super().estimate()

    def keyed_rows(self) -> KeyedRows | None:
        if not self._has_row_for_each_hit:
            return None
        if self._met_keys is not None:
            return KeyedRows(self._met_keys)
        return self._keyed(self._searches[0], None)

    @property
    def can_be_drawn(self) -> bool:
        """Whether it is one search, not yet run, whose best hits can be had without the others."""
        if len(self._searches) != 1 or self._rows is not None or self._drawn or self.distinct:
            return False
        asked = self._searches[0].arguments
        if asked.sort or asked.offset is not None or not self.subject:
            return False
        return asked.limit is None or not (self._limit_per_subject or self._graph_column)

    def best(self, size: int, *, in_any_order: bool = False) -> tuple[list[DrawnHit], int]:
        """So many of the best hits, and at least the number of all."""
        search, finder = self._searches[0], self._finder
        limit = search.arguments.limit
        if drawn := self._drawn:
            page = MatchPage(drawn.total, drawn.scores[:size], drawn.stored[:size])
        elif in_any_order and limit is None and len(self.outputs) <= SCORE:
            page = finder.some(search.query, size)
        else:
            page = finder.best(search.query, size if limit is None else min(size, limit))
        hits = [*map(DrawnHit, page.scores, subjects_of(page.stored), page.stored)]
        return hits, page.total if limit is None else min(page.total, limit)

    def with_hits(self, hits: Sequence[DrawnHit]) -> Self:
        """A table of just these hits."""
        table = copy(self)
        scores, stored = [hit.score for hit in hits], [hit.stored for hit in hits]
        table._drawn = MatchPage(len(hits), scores, stored)
        table._size, table.can_narrow = len(hits), False
        return table

    def among(self, subjects: Collection[str]) -> Self:
        """A table of the hits of just these subjects. The search must have no limit of its own."""
        table = copy(self)
        table._searches = [search.among(subjects) for search in self._searches]
        table._size = table._drawn = None
        table.can_narrow = True
        return table

    def fetched(self) -> Self:
        """A table whose hits are at hand, so that `best` need not search again."""
        table = copy(self)
        page = self._page(self._searches[0], None)
        table._drawn = page._replace(total=len(page.stored))
        table._size, table.can_narrow = len(page.stored), False
        return table

    @property
    def can_be_counted(self) -> bool:
        """Whether it has a row for each match, up to its limit."""
        return self.can_be_drawn and self._has_row_for_each_hit

    def count(self) -> int:
        """The number of rows, from the index alone."""
        search, finder = self._searches[0], self._finder
        matches, limit = finder.reader.count(finder.exact(search.query)), search.arguments.limit
        return matches if limit is None else min(matches, limit)

    def count_subjects(self) -> int:
        """The number of different subjects."""
        search, finder = self._searches[0], self._finder
        if finder.one_document:
            return self.count()
        if search.is_unlimited:
            return len(set(subjects_of(finder.every(search.query))))
        return len(set(subjects_of(self._page(search, None).stored)))

    @property
    def can_meet(self) -> bool:
        """Whether the index can join it with another search on the same subject."""
        one_search = len(self._searches) == 1
        return self.can_narrow and self._unlimited and one_search and self._rows is None

    def meet(self, other: "HitTable") -> bool:
        """Keep the hits whose subject both have. True if this table is then their whole join."""
        sides = self._finder.meeting(self._searches[0].query, other._searches[0].query)
        if sides is None:
            return False
        own_keys, other_keys = sides
        if not (self._is_just_subjects and other._is_just_subjects):
            self.narrow({*map(subject_of, own_keys)})
            other.narrow({*map(subject_of, other_keys)})
            return False
        counts = Counter(other_keys)
        self._settle([key for key in own_keys for _ in range(counts[key])])
        other._settle(list(counts))
        return True

    @property
    def _is_just_subjects(self) -> bool:
        return len(self.columns) == 1 and self._has_row_for_each_hit

    @property
    def _has_row_for_each_hit(self) -> bool:
        """Whether it is one search, not yet run, of which no hit is dropped or merged."""
        is_plain = len(self.columns) == len(self.variables) and not self.distinct
        return is_plain and len(self._searches) == 1 and self._rows is None

    def _settle(self, keys: list[str]) -> None:
        self._met_keys, self._size, self.can_narrow = keys, len(keys), False

    def _page(self, search: _RunningSearch, subjects: Collection[str] | None) -> MatchPage:
        finder, asked = self._finder, search.arguments
        if self._drawn:
            return self._drawn
        if asked.limit == 0:
            return MatchPage(0, [], [])
        query: Node = search.query
        if subjects is not None:
            query = finder.of_subjects(query, subjects)
        if search.is_unlimited and not (self._needs_scores or asked.sort):
            stored = finder.every(query)
            return MatchPage(len(stored), [0.0] * len(stored), stored)
        cut_here = self._limit_per_subject or bool(self._graph_column)
        limit, offset = (None, 0) if cut_here else (asked.limit, asked.offset or 0)
        if asked.sort or asked.offset is not None:
            order = finder.order(asked.sort)
            page = finder.page(query, limit, offset, order)
        else:
            page = finder.best(query, limit)
        if cut_here and (asked.limit or asked.offset):
            page = _cut_for_each(self._limited_by(page), page, asked.offset or 0, asked.limit)
        return page

    def _limited_by(self, page: MatchPage) -> list[Hashable]:
        """For each match, what its limit counts for: its subject, its graph, or both."""
        columns = [subjects_of(page.stored)] if self._limit_per_subject else []
        if self._graph_column:
            columns.append(graphs_of(page.stored))
        return list(zip(*columns, strict=True))

    def _keyed(self, search: _RunningSearch, subjects: Collection[str] | None) -> KeyedRows:
        page = self._page(search, subjects)
        asked = search.arguments
        outputs = HitColumns(self._finder, page)
        others = outputs.after_subject(
            len(self.outputs), asked.search, search.query, asked.highlight
        )
        if self._graph_column:
            others.append(outputs.graphs())
        inputs = ([term] * len(page.stored) for term in search.key)
        return KeyedRows(subjects_of(page.stored), [*others, *inputs])


def _cut_for_each(
    keys: Sequence[Hashable], page: MatchPage, offset: int, limit: int | None
) -> MatchPage:
    seen: Counter[Hashable] = Counter()
    kept = []
    for at, key in enumerate(keys):
        seen[key] += 1
        if seen[key] > offset and (limit is None or seen[key] <= offset + limit):
            kept.append(at)
    return MatchPage(page.total, [page.scores[at] for at in kept], [page.stored[at] for at in kept])
