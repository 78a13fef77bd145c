"""The hits of a `text:query` as a table."""

import weakref
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex.backends.details import Explainer
from textindex.backends.protocol import Page
from textindex.backends.rows import subjects_of
from textindex.backends.search import Finder, Search
from textindex.errors import warn
from textindex.query.highlight import Style
from textindex.query.tree import Node
from textindex.sparql.syntax import Call
from textindex.sparql.tables import Row, Table
from textindex.terms import XSD, Term, join_value, predicate_of, subject_of

_FLOAT = NamedNode(XSD + "float")
_HUGE = 10_000


class Request(NamedTuple):
    search: Search
    limit: int | None = None
    style: Style | None = None
    sort: str = ""
    offset: int | None = None
    facets: tuple[str, ...] = ()


class HitTable(Table):
    """Each request comes with its values of `inputs`, the variables among the call's arguments."""

    def __init__(
        self,
        finder: Finder,
        call: Call,
        inputs: Sequence[str],
        requests: Sequence[tuple[Request, Row]],
        subject_bound: bool,
        may_narrow: bool,
    ) -> None:
        self._finder, self._outputs = finder, call.outputs
        outputs, per_graph = call.outputs, finder.schema.per_graph
        self._graph = [call.graph] if per_graph and call.graph and call.graph[0] == "?" else []
        self._searches = [(request, finder.query(request.search), key) for request, key in requests]
        # As in Jena, the limit is for each subject when subjects come first.
        self._each = subject_bound or outputs[0][0] != "?"
        self._stored = finder.schema.config.store_values
        self._counts: dict[int, int] = {}
        self._met: list[str] | None = None
        if len(outputs) > 2 and not self._stored:
            warn("the literal of a text:query stays unbound: the index needs text:storeValues true")
        if may_narrow:
            self._drop_idle_limits()
        self._whole = all(r.limit is None and r.offset is None for r, _, _ in self._searches)
        known = (True, True, self._stored, per_graph, False)
        # In a cycle, it would hold its hits and its commit of the index until the next collection.
        table = weakref.proxy(self)
        super().__init__(
            [*outputs, *self._graph, *inputs],
            partial(HitTable._fetched, table),
            partial(HitTable._estimated, table) if self._whole or self._each else None,
            by_subject=self._whole or self._each,
            optional=[name for name, sure in zip(outputs, known, strict=False) if not sure],
        )

    @property
    def can_meet(self) -> bool:
        return self.narrows and self._whole and len(self._searches) == 1 and self._rows is None

    def meet(self, other: "HitTable") -> bool:
        """Keep the hits whose subject both have. True if this table is then their whole join."""
        sides = self._finder.meeting(self._searches[0][1], other._searches[0][1])
        if sides is None:
            return False
        if not (self._just_subjects and other._just_subjects):
            for table, keys in zip((self, other), sides, strict=True):
                table.narrow({*map(subject_of, keys)})
            return False
        counts = Counter(sides[1])
        self._settle([key for key in sides[0] for _ in range(counts[key])])
        other._settle(list(counts))
        return True

    def keys(self) -> list[str] | None:
        if not self._just_subjects:
            return None
        if self._met is not None:
            return self._met
        return subjects_of(self._page(*self._searches[0][:2], None).stored)

    @property
    def _just_subjects(self) -> bool:
        one_column = len(self._columns) == len(self.variables) == len(self._searches) == 1
        return one_column and self._rows is None and not self.distinct

    def _settle(self, keys: list[str]) -> None:
        self._met, self._size, self.narrows = keys, len(keys), False

    def _drop_idle_limits(self) -> None:
        """Jena's users give a huge limit to mean none, and only a search without one can be narrowed."""
        for at, (request, node, key) in enumerate(self._searches):
            if request.limit and request.limit >= _HUGE and self._count(at) <= request.limit:
                self._searches[at] = request._replace(limit=None), node, key

    def _count(self, at: int) -> int:
        if at not in self._counts:
            self._counts[at] = self._finder.estimate(self._searches[at][1])
        return self._counts[at]

    def _estimated(self) -> int:
        return sum(map(self._count, range(len(self._searches))))

    def _fetched(self, subjects: Collection[str] | None) -> list[Row]:
        if self._met is not None:
            return [(subject_of(key),) for key in self._met]
        finder = self._finder
        rows: list[Row] = []
        for request, node, key in self._searches:
            page = self._page(request, node, subjects)
            columns: list[Sequence[Term | None]] = [[*map(subject_of, subjects_of(page.stored))]]
            if len(self._outputs) > 1:
                columns.append([Literal(f"{score:.8g}", datatype=_FLOAT) for score in page.scores])
            if len(self._outputs) > 2 or self._graph:
                columns += self._details(
                    page, Explainer(finder, request.search, node, request.style)
                )
            rows += zip(*columns, *([term] * len(page.stored) for term in key), strict=True)
        return rows

    def _page(self, request: Request, node: Node, subjects: Collection[str] | None) -> Page:
        finder = self._finder
        if request.limit == 0:
            return Page(0, [], [])
        narrowed = node if subjects is None else finder.of_subjects(node, subjects)
        limit, offset = (None, 0) if self._each else (request.limit, request.offset or 0)
        if request.sort or request.offset is not None:
            order = finder.order(request.sort)
            page = finder.reader.search(finder.exact(narrowed), limit, offset, order)
        else:
            page = finder.best(narrowed, limit)
        if self._each and (request.limit or request.offset):
            page = _for_each_subject(page, request.offset or 0, request.limit)
        return page

    def _details(self, page: Page, explainer: Explainer) -> list[Sequence[Term | None]]:
        documents = [*map(self._finder.rows.document, page.stored)]
        per_graph = self._finder.schema.per_graph
        graphs = [subject_of(doc.graph) if per_graph else None for doc in documents]
        best = [*map(explainer.best, documents)] if len(self._outputs) > 2 else []
        columns: list[Sequence[Term | None]] = [
            [join_value(value.text, value.tag) if self._stored else None for value in best],
            graphs,
            [predicate_of(value.predicate) for value in best] if len(self._outputs) > 4 else [],
        ]
        return columns[: max(len(self._outputs) - 2, 0)] + [graphs] * len(self._graph)


def _for_each_subject(page: Page, offset: int, limit: int | None) -> Page:
    seen: Counter[str] = Counter()
    kept = []
    for at, subject in enumerate(subjects_of(page.stored)):
        seen[subject] += 1
        if seen[subject] > offset and (limit is None or seen[subject] <= offset + limit):
            kept.append(at)
    return Page(page.total, [page.scores[at] for at in kept], [page.stored[at] for at in kept])
