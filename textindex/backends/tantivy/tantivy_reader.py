"""Searching one commit of a Tantivy index."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import tantivy

from textindex.analysis import wire
from textindex.backends.protocol import STORED, MatchPage, Order
from textindex.backends.tantivy.tantivy_queries import SCALE, TantivyCompiler
from textindex.query import tree
from textindex.query.schema import ID, OWNER, Schema

_FIRST_FETCH = 1024
_CACHED_BLOCKS = 100
_MOST_FACET_VALUES = 60_000

_Hits = list[tuple[Any, tantivy.DocAddress]]


class TantivyReader:
    def __init__(self, index: tantivy.Index, schema: Schema) -> None:
        self._searcher = index.searcher()
        self.compile = TantivyCompiler(index.schema, self._searcher, schema).query

    def count(self, query: tree.Node) -> int:
        return self._top(self.compile(query), 1)[0]

    def search(
        self, query: tree.Node, limit: int | None, offset: int = 0, order: Order | None = None
    ) -> MatchPage:
        compiled = self.compile(query)
        wanted = None if limit is None else offset + limit
        total, hits = (
            self._ordered(compiled, wanted, order) if order else self._top(compiled, wanted)
        )
        hits = hits[offset:wanted]
        if order and order.column and hits:
            hits = self._scored(query, hits)
        return MatchPage(total, [score / SCALE for score, _ in hits], self._stored(hits))

    def scan(self, query: tree.Node) -> Iterator[str]:
        hits = self._unscored(query)
        for start in range(0, len(hits), _FIRST_FETCH):
            yield from self._stored(hits[start : start + _FIRST_FETCH])

    def meeting(self, one: tree.Node, other: tree.Node) -> list[list[str]]:
        sides = [(hits, self._numbers(OWNER, hits)) for hits in map(self._unscored, (one, other))]
        met = set(sides[0][1]).intersection(sides[1][1])
        first, second = ([*compress(hits, map(met.__contains__, keys))] for hits, keys in sides)
        # Together, since a subject's documents mostly share a block.
        stored = self._stored(first + second)
        return [stored[: len(first)], stored[len(first) :]]

    def facet(self, query: tree.Node, column: str) -> dict[tree.Scalar, int] | None:
        terms = {"field": column, "size": _MOST_FACET_VALUES, "segment_size": _MOST_FACET_VALUES}
        found = self._searcher.aggregate(self.compile(query), {"f": {"terms": terms}})["f"]
        if found["sum_other_doc_count"]:
            return None
        return {_plain(bucket["key"]): bucket["doc_count"] for bucket in found["buckets"]}

    def terms(
        self, query: tree.Node, column: str, prefix: str, limit: int
    ) -> list[tuple[str, int]]:
        among = self.compile(query)
        found = self._searcher.terms_with_prefix(column, wire.escape(prefix), among, limit)
        return [(wire.unescape(term), count) for term, count in found if count]

    def _unscored(self, query: tree.Node) -> _Hits:
        return self._top(tantivy.Query.const_score_query(self.compile(query), 1), None)[1]

    def _top(self, query: tantivy.Query, wanted: int | None, **order: Any) -> tuple[int, _Hits]:
        # Tantivy allocates for the whole limit, so a large one is cut down to the matches.
        first = min(_FIRST_FETCH if wanted is None else max(wanted, 1), _FIRST_FETCH)
        result: Any = self._searcher.search(query, first, True, **order)
        total: int = result.count
        needed = total if wanted is None else min(wanted, total)
        if needed > first:
            result = self._searcher.search(query, needed, False, **order)
        return total, result.hits

    def _ordered(self, query: tantivy.Query, wanted: int | None, order: Order) -> tuple[int, _Hits]:
        """Fetch past the last tie, then break the ties by id, which no merge changes."""
        direction = tantivy.Order.Desc if order.descending else tantivy.Order.Asc
        by: dict[str, Any] = (
            {"order_by_field": order.column, "order": direction} if order.column else {}
        )
        size = None if wanted is None else wanted + 32
        while True:
            total, hits = self._top(query, size, **by)
            if len(hits) == total or not (wanted and size) or hits[-1][0] != hits[wanted - 1][0]:
                break
            size *= 32
        ranks: dict[Any, int] = {}
        keys = [ranks.setdefault(key, len(ranks)) for key, _ in hits]
        places = sorted(zip(keys, self._numbers(ID, hits), range(len(hits)), strict=True))
        return total, [hits[place] for _, _, place in places[:wanted]]

    def _scored(self, query: tree.Node, hits: _Hits) -> _Hits:
        """A search by column gives no scores, so the page is searched for once more."""
        ids = self._numbers(ID, hits)
        _, again = self._top(
            self.compile(tree.filtered(query, tree.AnyOf(ID, frozenset(ids)))), None
        )
        by_id = dict(zip(self._numbers(ID, again), again, strict=True))
        return [by_id[number] for number in ids]

    def _numbers(self, column: str, hits: _Hits) -> Sequence[Any]:
        return self._searcher.fast_field_values(column, [address for _, address in hits])

    def _stored(self, hits: _Hits) -> list[str]:
        fetch: Any = self._searcher.doc
        if len(hits) < _CACHED_BLOCKS:
            return [fetch(address).get_first(STORED) for _, address in hits]
        # In the order of the files, each compressed block is unpacked once.
        places = [address.segment_ord << 32 | address.doc for _, address in hits]
        stored = [""] * len(hits)
        for at in sorted(range(len(hits)), key=places.__getitem__):
            stored[at] = fetch(hits[at][1]).get_first(STORED)
        return stored


def _plain(key: tree.Scalar) -> tree.Scalar:
    return wire.unescape(key) if isinstance(key, str) else key
