"""Reading the live dataset, but only for work that is sure to be short.

A snapshot costs some 25 ms, which a small search after a write should not have to pay. So it runs
in the writer, on a view that refuses each step that might be long before that step begins.
"""

import re
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from pyoxigraph import Quad, Store

from textindex.backends.protocol import MatchPage, Order, Reader
from textindex.dataset.indexed_store import IndexedStore
from textindex.query import tree
from textindex.search.finder import Finder
from textindex.sparql import QueryResults, RequestOptions
from textindex.sparql.short_queries import MOST_ROWS, is_sure_to_be_short

T = TypeVar("T")

_CPU_SECONDS = 0.05
_LONGEST_SEARCH = 200
_MOST_STORED_CHARACTERS = 2**20
# Regular expressions, wildcards other than a prefix's, and sloppy phrases.
_COSTLY_SYNTAX = re.compile(r'[/?]|\*[^\s)]|(?<!\w)\*|"\s*~')


class TooLong(BaseException):
    """The work may be long, and belongs in a worker. No `except Exception` stops it."""


class _Budget:
    """The CPU time that is left to the calling thread."""

    def __init__(self) -> None:
        self._ends = time.thread_time() + _CPU_SECONDS

    def check(self) -> None:
        if time.thread_time() > self._ends:
            raise TooLong

    def excuse(self, work: Callable[[], T]) -> T:
        """Do work that would be needed for a snapshot too, and do not count it."""
        began = time.thread_time()
        result = work()
        self._ends += time.thread_time() - began
        return result

    def watched(self, items: Iterator[T]) -> Iterator[T]:
        for item in items:
            self.check()
            yield item


class ShortView(IndexedStore):
    """Stands for the open dataset during one read on one thread. Raises `TooLong`."""

    def __init__(self, indexed: IndexedStore) -> None:
        vars(self).update(vars(indexed))
        self._indexed, self._budget = indexed, _Budget()
        self._finder: Finder | None = None
        self.store = cast(Store, _ShortStore(indexed.store, self._budget))
        self.empty_store = cast(Store, _ShortStore(indexed.empty_store, self._budget))

    @property
    def predicate_cache(self) -> None:
        """The writer spends no memory on maps that its next write would outdate."""

    def finder(self) -> Finder:
        if self.config.index.cluster:
            raise TooLong
        reader = self._budget.excuse(self._indexed.finder).reader
        if self._finder is None or cast(_ShortReader, self._finder.reader).whole is not reader:
            short = cast(Reader, _ShortReader(reader, self._budget))
            self._finder = self.indexer.finder_on(short, _ShortFinder)
        return self._finder


class _ShortStore:
    """The methods of a store that can be held to a budget."""

    def __init__(self, store: Store, budget: _Budget) -> None:
        self._store, self._budget = store, budget
        self.contains_named_graph = store.contains_named_graph

    def query(self, text: str, **options: Any) -> QueryResults:
        self._budget.check()
        for chosen in (options.get("default_graph"), options.get("named_graphs")):
            # A graph that is listed twice would give each of its quads twice.
            if isinstance(chosen, list | tuple) and len(set(chosen)) < len(chosen):
                raise TooLong
        declared = RequestOptions(options.get("base_iri"), options.get("prefixes"))
        if not is_sure_to_be_short(text, self._store, declared):
            raise TooLong
        return self._store.query(text, **options)

    def quads_for_pattern(self, *terms: Any, **named: Any) -> Iterator[Quad]:
        self._budget.check()
        return self._budget.watched(self._store.quads_for_pattern(*terms, **named))

    def named_graphs(self) -> Iterator[object]:
        return self._budget.watched(self._store.named_graphs())

    def __contains__(self, quad: Quad) -> bool:
        self._budget.check()
        return quad in self._store

    def __bool__(self) -> bool:
        return bool(self._store)

    def __len__(self) -> int:
        raise TooLong

    def __getattr__(self, name: str) -> object:
        raise TooLong


class _ShortFinder(Finder):
    def parse(self, text: str) -> tree.Node:
        is_plain = self.schema.config.query_parser == "QueryParser"
        if not is_plain or len(text) > _LONGEST_SEARCH or _COSTLY_SYNTAX.search(text):
            raise TooLong
        return super().parse(text)


class _ShortReader:
    """Lets the engine count, which takes one pass over the index, but fetch only few documents."""

    def __init__(self, whole: Reader, budget: _Budget) -> None:
        self.whole, self._budget = whole, budget

    def search(
        self, query: tree.Node, limit: int | None, offset: int = 0, order: Order | None = None
    ) -> MatchPage:
        self._budget.check()
        if limit is None or offset + limit > MOST_ROWS:
            self._require_few(query)
        page = self.whole.search(query, limit, offset, order)
        if sum(map(len, page.stored)) > _MOST_STORED_CHARACTERS:
            raise TooLong
        return page

    def scan(self, query: tree.Node) -> Iterator[str]:
        self._require_few(query)
        return self._budget.watched(self.whole.scan(query))

    def meeting(self, one: tree.Node, other: tree.Node) -> list[list[str]] | None:
        self._require_few(one)
        self._require_few(other)
        return self.whole.meeting(one, other)

    def __getattr__(self, name: str) -> object:
        self._budget.check()
        return getattr(self.whole, name)

    def _require_few(self, query: tree.Node) -> None:
        self._budget.check()
        if self.whole.count(query) > MOST_ROWS:
            raise TooLong
