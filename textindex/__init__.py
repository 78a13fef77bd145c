"""Full-text search for RDF: Jena's `text:query` on pyoxigraph and Tantivy.

The names in `__all__`, here and in `textindex.producers`, are the public surface.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from textindex.assembly import assemble
    from textindex.dataset import TextDataset
    from textindex.entity import Entity
    from textindex.errors import TextIndexError, TextIndexWarning
    from textindex.hits import Hit
    from textindex.producers import TextDocProducer

__all__ = [
    "Entity",
    "Hit",
    "TextDataset",
    "TextDocProducer",
    "TextIndexError",
    "TextIndexWarning",
    "assemble",
]

# Each is imported at its first use, so that a command has begun before the slow imports do.
_HOMES = {
    "Entity": "entity",
    "Hit": "hits",
    "TextDataset": "dataset",
    "TextDocProducer": "producers",
    "TextIndexError": "errors",
    "TextIndexWarning": "errors",
    "assemble": "assembly",
}


def __getattr__(name: str) -> object:
    if name in ("errors", "producers"):
        return importlib.import_module(f"textindex.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'textindex' has no attribute {name!r}")
    return getattr(importlib.import_module(f"textindex.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
