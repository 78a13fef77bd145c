"""A forked child has its parent's open files but not its threads, so it must touch no dataset."""

import os
import threading
import weakref
from typing import Protocol

from textindex.errors import TextIndexError
from textindex.storage import libc

_WAYS_OUT = (
    "Use threads, start processes with multiprocessing's `spawn` or `forkserver`, "
    "or share the dataset through `textindex serve`"
)


class Refusing(Protocol):
    def refuse(self, reason: str) -> None: ...


_owners: weakref.WeakSet[Refusing] = weakref.WeakSet()
# The first store on disk starts RocksDB's threads, and they last as long as the process.
_rocksdb_started = threading.Event()
_rocksdb_lost = threading.Event()


def keep_from_children(owner: Refusing, *, on_disk: bool) -> None:
    """In a child it will refuse every use, and nothing that it refers to will be closed."""
    _owners.add(owner)
    if on_disk:
        _rocksdb_started.set()


def check_that_stores_can_open() -> None:
    """Raise where Oxigraph would wait for ever on threads that a fork left behind."""
    if _rocksdb_lost.is_set():
        raise TextIndexError(
            "this process was forked from one that had opened a store on disk, and Oxigraph "
            f"cannot open another here. Fork before any store is opened. Or: {_WAYS_OUT}"
        )


def never_drop(held: object) -> None:
    """Keep an object alive even through the interpreter's exit."""
    import ctypes

    ctypes.pythonapi.Py_IncRef(ctypes.py_object(held))


def _in_child() -> None:
    for owner in list(_owners):
        owner.refuse(
            "the dataset was opened before this process was forked, "
            f"and only the process that opened it can use it. {_WAYS_OUT}"
        )
        never_drop(owner)
    _owners.clear()
    if _rocksdb_started.is_set() and not _rocksdb_lost.is_set():
        _rocksdb_lost.set()
        # RocksDB's last act is to join its threads, which would crash.
        libc.skip_exit_handlers()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_in_child)
