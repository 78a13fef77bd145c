"""Full-text search for RDF: Jena's `text:query` on pyoxigraph and Tantivy.

The names in `__all__`, here and in `textindex.producers`, are the public surface.
"""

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
