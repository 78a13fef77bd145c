"""Searching one commit of a Tantivy index."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, compress
from operator import itemgetter
from typing import NamedTuple, TypeAlias, cast

import tantivy

from textindex.analysis import wire
from textindex.backends.protocol import STORED, MatchPage, Order
from textindex.backends.tantivy.tantivy_queries import TantivyCompiler
from textindex.query import tree
from textindex.query.schema import ID, OWNER, Schema, indexed

_FIRST_FETCH = 1024
_CACHED_BLOCKS = 100
_MOST_FACET_VALUES = 60_000
# Fetched beyond a limit, in the hope of getting past the hits that tie with the last.
_SPARE = 32
# Matches that are kept for `meeting` take some 80 bytes each.
_BROAD, _MOST_KEPT_MATCHES = 10_000, 400_000
_BY_POINTS, _BY_ID = Order(), Order(ID)
_FALLING, _RISING = tantivy.Order.Desc, tantivy.Order.Asc

# Each with its points or, in a column's order, its value there.
_Hits: TypeAlias = list[tuple[float, tantivy.DocAddress]]
_Addresses: TypeAlias = list[tantivy.DocAddress]
_KEY, _ADDRESS = itemgetter(0), itemgetter(1)


class _OwnedMatches(NamedTuple):
    """All of a query's matches, each with the hash of its subject."""

    query: tree.Node
    addresses: _Addresses
    owners: list[int]

    def of(self, owners: Iterable[int]) -> _Addresses:
        return [*compress(self.addresses, map(set(owners).__contains__, self.owners))]


class TantivyReader:
    """`has_deletions`: the index may hold documents that are deleted and not yet merged away."""

    most_clauses = 20_000

    def __init__(self, index: tantivy.Index, schema: Schema, *, has_deletions: bool) -> None:
        self._searcher, self._has_deletions = index.searcher(), has_deletions
        self.compile = TantivyCompiler(index.schema, self._searcher, schema).query
        # A ranking asks for one page after another, and its query can have hundreds of clauses.
        self._last: tuple[tree.Node, tantivy.Query] = tree.NOTHING, tantivy.Query.empty_query()
        self._broad: list[_OwnedMatches] = []

    def count(self, query: tree.Node) -> int:
        if isinstance(query, tree.Term):
            # The dictionary knows how many documents have a term, the deleted ones among them.
            holders = self._searcher.doc_freq(query.field, indexed(query.field, query.text))
            if not (holders and self._has_deletions):
                return holders
        return self._top(self.compile(query), 1)[0]

    def counts(self, queries: Sequence[tree.Node]) -> list[int]:
        return [*map(self.count, queries)]

    def term_counts(self, column: str, prefix: str) -> dict[str, int]:
        terms = [term for term, _ in self._searcher.terms_with_prefix(column, prefix)]
        counts = {term: self.count(tree.Term(column, term)) for term in terms}
        return {term: count for term, count in counts.items() if count}

    def search(
        self, query: tree.Node, limit: int | None, offset: int = 0, order: Order | None = None
    ) -> MatchPage:
        last, compiled = self._last
        if last is not query:
            compiled = self.compile(query)
            self._last = query, compiled
        wanted = None if limit is None else offset + limit
        if order == _BY_POINTS and (same := _same_points(query)) is not None:
            # All the matches tie, as those of a prefix do, so their ids alone give the order.
            total, hits = self._top(compiled, wanted, _BY_ID)
            hits = hits[offset:wanted]
            stored = self._stored([*map(_ADDRESS, hits)])
            return MatchPage(total, [same] * len(hits), stored, [*map(_KEY, hits)])
        if order is None:
            total, hits = self._top(compiled, wanted)
        else:
            total, hits = self._ordered(compiled, wanted, order)
        hits = hits[offset:wanted]
        if order and order.column and hits:
            hits = self._scored(query, hits)
        stored = self._stored([*map(_ADDRESS, hits)])
        return MatchPage(total, [*map(_KEY, hits)], stored, self._ids(hits))

    def scan(self, query: tree.Node) -> Iterator[str]:
        return self._read(self._addresses(query))

    def meeting(self, one: tree.Node, other: tree.Node) -> list[list[str]]:
        own, others = self._owned(one), self._owned(other)
        second = others.of(own.owners)
        first = own.of(self._owners(second))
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
        # Tantivy allocates for the whole limit, and ends the process if it cannot.
        most = limit if limit <= _FIRST_FETCH else None
        found = self._searcher.terms_with_prefix(column, wire.escape(prefix), among, most)[:limit]
        return [(wire.unescape(term), count) for term, count in found if count]

    def _owned(self, query: tree.Node) -> _OwnedMatches:
        """The latest broad ones are kept. They cost the most, and few words are so common."""
        for known in self._broad:
            if known.query == query:
                return known
        addresses = self._addresses(query)
        found = _OwnedMatches(query, addresses, self._owners(addresses))
        if _BROAD <= len(addresses) <= _MOST_KEPT_MATCHES:
            latest = [found, *self._broad]
            totals = accumulate(len(each.addresses) for each in latest)
            self._broad = [*compress(latest, (total <= _MOST_KEPT_MATCHES for total in totals))]
        return found

    def _addresses(self, query: tree.Node) -> _Addresses:
        """Those of all the matches. Since they tie, they come in the order of the files."""
        _, hits = self._top(tantivy.Query.const_score_query(self.compile(query), 1), None)
        return [*map(_ADDRESS, hits)]

    def _top(
        self, query: tantivy.Query, wanted: int | None, order: Order = _BY_POINTS
    ) -> tuple[int, _Hits]:
        """The number of matches, and the first of them. Ties come in any order."""
        column = order.column or None
        direction = _FALLING if order.descending else _RISING
        # Tantivy allocates for the whole limit, so a large one is cut down to the matches.
        first = _FIRST_FETCH if wanted is None else min(wanted or 1, _FIRST_FETCH)
        search = self._searcher.search
        result = search(query, first, count=True, order_by_field=column, order=direction)
        total: int = result.count  # type: ignore[attr-defined]
        needed = total if wanted is None else min(wanted, total)
        if needed > first:
            result = search(query, needed, count=False, order_by_field=column, order=direction)
        return total, result.hits

    def _ordered(self, query: tantivy.Query, wanted: int | None, order: Order) -> tuple[int, _Hits]:
        """Fetch past the last tie, then break the ties by id, which no merge changes."""
        size = None if wanted is None else wanted + _SPARE
        while True:
            total, hits = self._top(query, size, order)
            if len(hits) == total or not (wanted and size) or hits[-1][0] != hits[wanted - 1][0]:
                break
            if not order.column and (tie := hits[-1][0]):
                hits = [hit for hit in hits if hit[0] > tie]
                hits += self._highest_ids(query, tie, wanted - len(hits))
                break
            size *= 32
        ids = self._ids(hits)
        places = sorted(range(len(hits)), key=ids.__getitem__, reverse=True)
        if hits and hits[0][0] != hits[-1][0]:
            ranks: dict[float, int] = {}
            keys = [ranks.setdefault(key, len(ranks)) for key, _ in hits]
            places.sort(key=keys.__getitem__)
        return total, [hits[place] for place in places[:wanted]]

    def _highest_ids(self, query: tantivy.Query, points: float, wanted: int) -> _Hits:
        """Of the many matches with these points, at least the `wanted` that have the highest ids.

        Tantivy cannot sort by two keys, but it can multiply the points by log2(2 + id).
        """
        size = wanted + 2 * _SPARE
        while True:
            hits = self._searcher.search(query, size, count=False, weight_by_field=ID).hits
            tied = [
                (weighted, address)
                for (weighted, address), number in zip(hits, self._ids(hits), strict=True)
                if round(weighted / math.log2(2 + number)) == points
            ]
            if len(hits) < size or (len(tied) >= wanted and tied[wanted - 1][0] > hits[-1][0]):
                return [(points, address) for _, address in tied]
            size *= 8

    def _scored(self, query: tree.Node, hits: _Hits) -> _Hits:
        """The same hits with their points, which a search by column does not give."""
        ids = self._ids(hits)
        _, again = self._top(
            self.compile(tree.filtered(query, tree.AnyOf(ID, frozenset(ids)))), None
        )
        by_id = dict(zip(self._ids(again), again, strict=True))
        return [by_id[number] for number in ids]

    def _ids(self, hits: _Hits) -> list[int]:
        return cast("list[int]", self._searcher.fast_field_values(ID, [*map(_ADDRESS, hits)]))

    def _owners(self, addresses: _Addresses) -> list[int]:
        return cast("list[int]", self._searcher.fast_field_values(OWNER, addresses))

    def _stored(self, addresses: _Addresses) -> list[str]:
        if len(addresses) < _CACHED_BLOCKS:
            return [*self._read(addresses)]
        # In the order of the files, each compressed block is unpacked once.
        places = [address.segment_ord << 32 | address.doc for address in addresses]
        order = sorted(range(len(addresses)), key=places.__getitem__)
        stored = [""] * len(addresses)
        for at, text in zip(order, self._read(map(addresses.__getitem__, order)), strict=True):
            stored[at] = text
        return stored

    def _read(self, addresses: Iterable[tantivy.DocAddress]) -> Iterator[str]:
        documents = map(self._searcher.doc, addresses)
        return (document.get_first(STORED) or "" for document in documents)


def _same_points(query: tree.Node) -> float | None:
    """The points of every match, if the query's form shows that they cannot differ."""
    match query:
        case tree.Worth():
            return float(query.points)
        case tree.Bool(must=(), should=(only,), filter=()):
            return _same_points(only)
        case tree.Bool(must, should=()):
            parts = [same for part in must if (same := _same_points(part)) is not None]
            return sum(parts) if len(parts) == len(must) else None
    return None


def _plain(key: tree.Scalar) -> tree.Scalar:
    return wire.unescape(key) if isinstance(key, str) else key
