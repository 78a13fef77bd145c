"""A store that can be let go of. Oxigraph has no close: its lock goes with the last reference."""

import os
from collections.abc import Iterator
from typing import Any

from pyoxigraph import Quad, Store

from textindex.errors import TextIndexError


class StoreHandle:
    """Stands for the store everywhere, so that no frame of a kept traceback holds the store itself."""

    def __init__(self, store: Store) -> None:
        self.point_at(store)

    def point_at(self, store: Store) -> None:
        vars(self).update({name: getattr(store, name) for name in dir(Store) if name[0] != "_"})
        self._store = store

    def drop(self) -> None:
        vars(self).clear()

    def __getattr__(self, name: str) -> Any:
        raise TextIndexError("the dataset is closed")

    def __contains__(self, quad: Quad) -> bool:
        return quad in self._store

    def __iter__(self) -> Iterator[Quad]:
        return self._store.quads_for_pattern(None, None, None)

    def __str__(self) -> str:
        return str(self._store)

    def __len__(self) -> int:
        return len(self._store)

    def __bool__(self) -> bool:
        return bool(self._store)


def is_in_memory(store: Store) -> bool:
    """pyoxigraph tells only by refusing a backup. On disk, this one fails because its target exists."""
    try:
        store.backup(os.devnull)
    except (OSError, RuntimeError) as error:
        return "in-memory" in str(error)
    return False
