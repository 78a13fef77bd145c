"""What a dataset lends to a request."""

from typing import Protocol

from pyoxigraph import Store

from textindex.config import DatasetConfig, IndexConfig
from textindex.search.finder import Finder
from textindex.storage.predicate_cache import PredicateCache
from textindex.terms import Subject


class DataSource(Protocol):
    """A store, its index and their settings."""

    store: Store
    # Oxigraph looks up each term of a query in its store, which is quickest where there is none.
    empty_store: Store
    union_default_graph: bool
    inference: bool
    allow_service: bool
    allow_load: bool

    @property
    def config(self) -> DatasetConfig: ...

    @property
    def index_config(self) -> IndexConfig: ...

    def finder(self) -> Finder:
        """What searches the index, as of now."""

    def few_graphs(self) -> list[Subject] | None:
        """The named graphs, or None if there are several."""

    def has_no_repeats(self, predicate: str) -> bool:
        """For a query that reads all of a predicate's triples: whether none is in two graphs."""

    @property
    def predicate_cache(self) -> PredicateCache | None:
        """The cache of the store's predicates, if the caller may use one."""
