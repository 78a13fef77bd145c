"""Oxigraph's open iterators, each held for the thread that made it.

Touching one on another thread aborts the process, and dropping one there leaks it, with the
store's lock. So only this module holds them, and the results that users have hold a key.
"""

import atexit
import contextlib
import os
import sys
import threading
import weakref
from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

from textindex.storage.forks import never_drop
from textindex.storage.results.thread_pools import before_the_job_ends, in_a_pool

# Rows that are kept for other threads when a thread, or its job in a pool, ends.
HANDED_OVER = 100_000


class IteratorReader(Protocol):
    """The results that read an iterator."""

    def read_ahead(self, rows: int) -> None:
        """Keep up to this many rows in memory, where any thread can read them."""

    def detach(self, rows: int) -> None:
        """`read_ahead`, then let go of the iterator."""


Key: TypeAlias = "weakref.ref[IteratorReader]"


class ThreadIterators:
    """One thread's iterators. Other threads may call only `release`."""

    def __init__(self) -> None:
        self.open: dict[Key, Any] = {}
        self.name, self.process = threading.current_thread().name, os.getpid()
        # None once the thread is gone, since a new thread can get the same number.
        self.thread: int | None = threading.get_ident()
        self._released: list[tuple[Key, int]] = []
        self._in_a_pool = in_a_pool()

    def hold(self, iterator: Iterator[Any], reader: IteratorReader) -> Key:
        """Keep the iterator until it is released, or the reader is dropped."""
        if self._released:
            self.settle()
        if self._in_a_pool:
            before_the_job_ends(self._end_job)
        key = weakref.ref(reader, self.release)
        self.open[key] = iterator
        return key

    def release(self, key: Key, rows: int = 0) -> None:
        """Let go of an iterator, keeping some rows. Another thread can only leave word to do so."""
        if self.thread != threading.get_ident():
            self._released.append((key, rows))
        elif reader := key():
            reader.detach(rows)
        else:
            self.open.pop(key, None)

    def settle(self) -> None:
        """Do what other threads left word of."""
        while self._released:
            self.release(*self._released.pop())

    def _end_job(self) -> None:
        self.settle()
        for key in self.open.copy():
            if reader := key():
                # From a custom function. The results report it, and the pool's thread must live.
                with contextlib.suppress(KeyboardInterrupt, SystemExit):
                    reader.read_ahead(HANDED_OVER)

    def end(self) -> None:
        """The thread is ending, so this is the last chance to drop its iterators."""
        self.settle()
        for key in self.open.copy():
            self.release(key, HANDED_OVER)
        self.thread = None
        _threads.discard(self)


class _ThreadEnd:
    """Python drops a thread's local values on that thread, before `join` returns."""

    def __init__(self, iterators: ThreadIterators) -> None:
        self._iterators = iterators

    def __del__(self) -> None:
        # A fork and the interpreter's exit drop them too, but on another thread.
        iterators = self._iterators
        ours = iterators.thread == threading.get_ident() and iterators.process == os.getpid()
        if ours and not sys.is_finalizing():
            iterators.end()


_threads: set[ThreadIterators] = set()
_local = threading.local()


def of_this_thread() -> ThreadIterators:
    try:
        iterators: ThreadIterators = _local.iterators
    except AttributeError:
        iterators = _local.iterators = ThreadIterators()
        _local.end = _ThreadEnd(iterators)
        _threads.add(iterators)
    return iterators


def of_all_threads() -> list[ThreadIterators]:
    return list(_threads)


def _abandon(threads: list[ThreadIterators]) -> None:
    for iterators in threads:
        if iterators.open:
            never_drop(iterators.open.copy())


def _after_fork() -> None:
    inherited = of_all_threads()
    _abandon(inherited)
    for iterators in inherited:
        iterators.thread = None
    _threads.clear()
    vars(_local).clear()


def _at_exit() -> None:
    _abandon([each for each in of_all_threads() if each.thread != threading.get_ident()])


atexit.register(_at_exit)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
