"""Keeps in memory the predicates that queries look up by the thousand, until the next write.

A lookup in the store costs as much as reading three or four triples of a scan. So a predicate is
read once its lookups suggest that this will pay. That is done on a thread, and no query waits for it.
"""

import contextlib
import threading
import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from pyoxigraph import DefaultGraph, Store

from textindex import interrupts
from textindex.errors import TextIndexError
from textindex.storage.predicate_maps import (
    BYTES_FOR_AN_ENTRY,
    MapReader,
    NotMappable,
    PredicateMap,
)
from textindex.storage.tsv_stream import count_solutions

_FIRST_PRICE = 2000
# A predicate is read when it has had one lookup for so many of its triples.
_TRIPLES_FOR_A_LOOKUP = 50
# The reading has paid when the map has answered one for so many.
_TRIPLES_FOR_A_HIT = 3
# A predicate that did not fit is tried again after this many times more lookups.
_AFTER_A_REFUSAL = 16
_MOST_ACCOUNTS = 1000
# What a triple takes if one of its terms is new, and short.
_BYTES_FOR_A_TRIPLE = 4 * BYTES_FOR_AN_ENTRY
_STORE_ERRORS = (OSError, RuntimeError, SyntaxError, MemoryError, TextIndexError)

_readers: weakref.WeakSet[threading.Thread] = weakref.WeakSet()


@dataclass
class _Account:
    """What is known of one pattern. `lookups` are those since the last write, or since it was read."""

    price: int = _FIRST_PRICE  # the lookups after which it is read
    lookups: int = 0
    triples_read: int = 0
    was_refused: bool = False


@dataclass
class _Contents:
    """The maps of one state of the store."""

    maps: dict[str, PredicateMap] = field(default_factory=dict)
    terms: dict[str, str] = field(default_factory=dict)
    size: int = 0


class _Outdated(Exception):
    pass


class _NoRoom(Exception):
    pass


class PredicateCache:
    """Has maps of up to about `most_bytes`. Each is of a SPARQL pattern with `?key` and `?value`."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._contents = _Contents()
        self._accounts: dict[str, _Account] = {}
        self._is_used = False
        self._lock = threading.Lock()
        self._reader: threading.Thread | None = None

    def maps_for(self, patterns: Sequence[str], lookups: int, store: Store) -> list[PredicateMap]:
        """For a query that makes so many lookups in each pattern: the maps up to the first missing.

        The caller keeps writers out.
        """
        with self._lock:
            self._is_used = True
            due = self._charge(patterns, lookups)
            if due and not (self._reader and self._reader.is_alive()):
                self._start_reading(due, store)
            maps = self._contents.maps
            return [maps[pattern] for pattern in takewhile(maps.__contains__, patterns)]

    def forget(self) -> None:
        """The store is about to change, or has changed."""
        if not self._is_used:
            return
        with self._lock:
            self._is_used = False
            self._contents = _Contents()
            for account in self._accounts.values():
                if account.triples_read:
                    has_paid = account.lookups * _TRIPLES_FOR_A_HIT >= account.triples_read
                    account.price = _FIRST_PRICE if has_paid else 2 * account.price
                account.lookups = account.triples_read = 0

    def wait(self) -> None:
        """Wait until nothing is being read. After `forget`, that is soon."""
        if reader := self._reader:
            with interrupts.held():
                reader.join()

    def _charge(self, patterns: Sequence[str], lookups: int) -> list[str]:
        """Count the lookups, and give the patterns that are worth reading."""
        if len(self._accounts) > _MOST_ACCOUNTS:
            self._accounts.clear()
        due = []
        for pattern in dict.fromkeys(patterns):
            account = self._accounts.setdefault(pattern, _Account())
            # A program that asks just once has nothing to gain.
            is_repeated = account.lookups > 0
            account.lookups += lookups
            if pattern in self._contents.maps:
                continue
            if is_repeated and account.lookups >= account.price:
                due.append(pattern)
            if account.was_refused:
                break  # the maps behind it would be of no use
        return due

    def _start_reading(self, patterns: list[str], store: Store) -> None:
        contents = self._contents
        accounts = {pattern: self._accounts[pattern] for pattern in patterns}

        def read() -> None:
            # Queries go on without the maps, and report what is wrong with the store.
            with contextlib.suppress(_Outdated, *_STORE_ERRORS):
                for pattern, account in accounts.items():
                    if not self._read(pattern, account, contents, store):
                        return

        reader = threading.Thread(target=read, name="textindex predicate cache", daemon=False)
        # Ctrl-C inside Python's own threading code can leave the other thread waiting for ever.
        with interrupts.held(), contextlib.suppress(RuntimeError):
            reader.start()
            self._reader = reader
            _readers.add(reader)

    def _read(self, pattern: str, account: _Account, contents: _Contents, store: Store) -> bool:
        """Add a pattern's map to the contents. False if it is too early for that, or cannot be."""
        size_before = contents.size

        def spend(size: int) -> None:
            contents.size += size
            if contents is not self._contents:
                raise _Outdated
            if contents.size > self.most_bytes:
                raise _NoRoom

        spend(0)
        most = self.most_bytes // _BYTES_FOR_A_TRIPLE
        triples = count_solutions(store, pattern, DefaultGraph(), most)
        if triples == most:
            _refuse(account)
            return False
        account.price = max(account.price, triples // _TRIPLES_FOR_A_LOOKUP)
        if account.lookups < account.price:
            return False
        account.lookups, account.triples_read = 0, triples
        try:
            contents.maps[pattern] = MapReader(contents.terms, spend).read(store, pattern, triples)
        except (NotMappable, _NoRoom) as error:
            if isinstance(error, NotMappable) or not size_before:
                _refuse(account)
            # Maps share their terms, so the only way to free those is to begin again.
            self.forget()
            return False
        account.was_refused = False
        return True


def wait_for_all_readers() -> bool:
    """One may still hold the store of a dataset that was dropped unclosed. False if none runs."""
    running = [reader for reader in _readers.copy() if reader.is_alive()]
    for reader in running:
        reader.join()
    return bool(running)


def _refuse(account: _Account) -> None:
    account.was_refused = True
    account.price = _AFTER_A_REFUSAL * max(account.price, account.lookups)
    account.triples_read = 0
