"""Searching an OpenSearch index."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

from textindex.analysis import wire
from textindex.backends.opensearch import refused
from textindex.backends.opensearch.client import Client, pauses
from textindex.backends.opensearch.mapping import WINDOW
from textindex.backends.opensearch.opensearch_queries import OpenSearchCompiler, Query, pattern
from textindex.backends.opensearch.revisions import MARK, Revisions
from textindex.backends.protocol import STORED, MatchPage, Order
from textindex.errors import LimitError, StorageError, UnavailableError
from textindex.query import patterns, tree
from textindex.query.schema import ID, SIDE, Schema

_MOST_BUCKETS = 60_000
_KEEP = "2m"
_COUNTS_AT_ONCE = 500

# As a search names it: by its `id`, with a new `keep_alive`.
PointInTime: TypeAlias = dict[str, str]


def open_point(client: Client, index: str, keep: str) -> PointInTime:
    path = f"/{index}/_search/point_in_time"
    opened = client.ask("POST", path, keep_alive=keep, allow_partial_pit_creation="false")
    return {"id": opened["pit_id"], "keep_alive": keep}


def close_point(client: Client, point: PointInTime) -> None:
    with contextlib.suppress(StorageError):
        client.ask("DELETE", "/_search/point_in_time", {"pit_id": [point["id"]]})


class OpenSearchReader:
    """Searches the index as it is, or as it was at the point `frozen`."""

    # By default, a cluster takes 1,024 in all.
    most_clauses = 900

    def __init__(
        self,
        client: Client,
        index: str,
        schema: Schema,
        revisions: Revisions,
        frozen: PointInTime | None = None,
    ) -> None:
        self._frozen = frozen
        self._client, self._index, self._schema, self._revisions = client, index, schema, revisions

    def count(self, query: tree.Node) -> int:
        if isinstance(query, tree.Everything):
            # Refused documents count, so that an index that has some can be opened and mended.
            return _total(self._ask({"query": self._compiler.query(query), "size": 0})[0])
        return _total(self._answer({"query": self._compile(query), "size": 0}))

    def counts(self, queries: Sequence[tree.Node]) -> list[int]:
        counts = []
        for start in range(0, len(queries), _COUNTS_AT_ONCE):
            some = queries[start : start + _COUNTS_AT_ONCE]
            each: Query = {"filters": {"filters": [*map(self._compiler.query, some)]}}
            buckets = self._aggregated(tree.any_of(some), each)["buckets"]
            counts += [bucket["doc_count"] for bucket in buckets]
        return counts

    def term_counts(self, column: str, prefix: str) -> dict[str, int]:
        return dict(self.terms(tree.Everything(), column, prefix, WINDOW))

    def search(
        self, query: tree.Node, limit: int | None, offset: int = 0, order: Order | None = None
    ) -> MatchPage:
        body = {
            "query": self._compile(query),
            "sort": [*self._sort_keys(order), {ID: "desc"}],
            "track_scores": True,
            "_source": [STORED],
        }
        wanted = None if limit is None else offset + limit
        first = self._answer({**body, "size": WINDOW if wanted is None else min(wanted, WINDOW)})
        hits = list(self._continued(first, body, wanted))[offset:]
        scores = [hit["_score"] for hit in hits]
        return MatchPage(
            _total(first), scores, [*map(_stored, hits)], [hit["sort"][-1] for hit in hits]
        )

    def scan(self, query: tree.Node) -> Iterator[str]:
        body = {"query": self._compile(query), "sort": [ID], "_source": [STORED]}
        return map(_stored, self._continued(self._answer({**body, "size": WINDOW}), body))

    def meeting(self, one: tree.Node, other: tree.Node) -> None:
        return None

    def ids(self, query: tree.Node) -> list[int]:
        """The ids of the matches, for deleting them. Refused documents are among them."""
        body = {"query": self._compiler.query(query), "sort": [ID], "_source": False}
        first, _ = self._ask({**body, "size": WINDOW})
        return [hit["sort"][0] for hit in self._continued(first, body)]

    def facet(self, query: tree.Node, column: str) -> dict[tree.Scalar, int] | None:
        found = self._commonest(query, {"field": column, "size": _MOST_BUCKETS})
        return None if not found or found["sum_other_doc_count"] else dict(_counts(found))

    def terms(
        self, query: tree.Node, column: str, prefix: str, limit: int
    ) -> list[tuple[str, int]]:
        begun = pattern(patterns.sequence([patterns.literal(prefix), patterns.ANY_TEXT]))
        narrowed = tree.filtered(query, tree.Prefix(column, prefix))
        size = min(limit, _MOST_BUCKETS)
        found = self._commonest(narrowed, {"field": column, "include": begun, "size": size})
        if found and not found["doc_count_error_upper_bound"]:
            cut_short = limit > size and found["sum_other_doc_count"]
            if not cut_short:
                return _counts(found)
        every = self._every_term(narrowed, column, wire.escape(prefix))
        best = sorted(every, key=lambda item: -item[1])[:limit]
        return [(wire.unescape(term), count) for term, count in best]

    @cached_property
    def _compiler(self) -> OpenSearchCompiler:
        return OpenSearchCompiler(self._schema, self._client.version)

    def _compile(self, query: tree.Node) -> Query:
        compiled = self._compiler.query(query)
        if self._schema.config.ignore_errors:
            return {"bool": {"must": compiled, "must_not": refused.STAND_INS}}
        return compiled

    def _sort_keys(self, order: Order | None) -> list[str | Query]:
        if not (order and order.column):
            return ["_score"]
        ways = ["desc", "asc"] if order.descending else ["asc", "desc"]
        # A missing integer sorts as the last there is. The other way round, the two come apart.
        if self._schema.columns[order.column].kind != "integer":
            del ways[1]
        return [{order.column: {"order": way, "mode": "min"}} for way in ways]

    def _commonest(self, query: tree.Node, terms: Query) -> Any:
        """A terms aggregation, or None if the cluster's search.max_buckets is too low for it."""
        try:
            return self._aggregated(query, {"terms": {**terms, "shard_size": _MOST_BUCKETS}})
        except LimitError as error:
            if "too_many_buckets" not in str(error):
                raise
            return None

    def _every_term(self, query: tree.Node, column: str, start: str) -> Iterator[tuple[str, int]]:
        """In order, the terms with this beginning and their exact counts."""
        paging = {"sources": [{"term": {"terms": {"field": column}}}], "size": WINDOW}
        if start:
            paging["after"] = {"term": start[:-1]}
        while buckets := self._aggregated(query, {"composite": paging})["buckets"]:
            counts = [(bucket["key"]["term"], bucket["doc_count"]) for bucket in buckets]
            yield from (item for item in counts if item[0].startswith(start))
            if counts[-1][0][: len(start)] > start:
                return
            paging["after"] = buckets[-1]["key"]

    def _aggregated(self, query: tree.Node, aggregation: Query) -> Any:
        body = {"query": self._compile(query), "size": 0, "aggs": {"f": aggregation}}
        return self._answer(body)["aggregations"]["f"]

    def _continued(
        self, first: Any, body: Mapping[str, object], wanted: int | None = None
    ) -> Iterator[Any]:
        """The hits of the first reply or, if more are wanted than it has, of as many as it takes."""
        if len(_hits(first)) in (_total(first), wanted):
            return iter(_hits(first))
        return islice(self._paged(body), wanted)

    def _paged(self, body: Mapping[str, object]) -> Iterator[Any]:
        """From one point in time, so that no write shifts the pages."""
        point = self._frozen or open_point(self._client, self._index, _KEEP)
        body = {**body, "size": WINDOW, "pit": point}
        try:
            reply, _ = self._ask(body)
            left = _total(reply)
            while hits := _hits(reply):
                yield from hits
                if not (left := left - len(hits)):
                    return
                reply, _ = self._ask({**body, "search_after": hits[-1]["sort"]})
            if left:
                raise UnavailableError(
                    f"{self._client.name} gave only part of an answer: {left:,} hits never came"
                )
        finally:
            if not self._frozen:
                close_point(self._client, point)

    def _answer(self, body: Mapping[str, object]) -> Any:
        """The reply to a search, if no refused document might have been among its hits."""
        reply, refusals = self._ask(body)
        if refusals and not self._schema.config.ignore_errors:
            example, _ = self._ask({"query": refused.STAND_INS, "size": 1, "sort": [ID]})
            for hit in _hits(example):
                raise refused.error(_total(example), _stored(hit))
        return reply

    def _ask(self, body: Mapping[str, object]) -> tuple[Any, int]:
        """The reply to a search of an index that has lost nothing, and how many it has refused."""
        revisions = self._revisions
        revisions.connect()
        where = {"index": self._index}
        if self._frozen:
            body = {**body, "pit": self._frozen}
        options = {} if "pit" in body else where
        # Unless it counts the hits, a sorted search skips those that lack the column.
        body = {**body, "track_total_hits": True}
        for _ in pauses():
            marked = revisions.marked
            reply, health = self._client.search([(options, body), (where, self._health_check())])
            counts = health["aggregations"]["kinds"]["buckets"]
            if not marked or counts["current"]["doc_count"] == health["_shards"]["total"]:
                return reply, counts["refused"]["doc_count"]
            # A copy that has just come back may not show all that it has.
            with contextlib.suppress(StorageError):
                revisions.refresh()
        raise revisions.loss()

    def _health_check(self) -> Query:
        """A search that the cluster answers from its cache until the index changes."""
        kinds = {"current": self._revisions.current(), "refused": refused.STAND_INS}
        return {
            "query": {"terms": {SIDE: [MARK, refused.STAND_IN]}},
            "size": 0,
            "aggs": {"kinds": {"filters": {"filters": kinds}}},
        }


def _total(reply: Any) -> int:
    return int(reply["hits"]["total"]["value"])


def _hits(reply: Any) -> list[Any]:
    return list(reply["hits"].get("hits", ()))


def _stored(hit: Any) -> str:
    return str(hit["_source"][STORED])


def _counts(aggregated: Any) -> list[tuple[Any, int]]:
    keys = ((bucket["key"], bucket["doc_count"]) for bucket in aggregated["buckets"])
    return [(wire.unescape(key) if isinstance(key, str) else key, count) for key, count in keys]
