"""Quad changes through the producer and the side indexes, to what the engine must write."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from pyoxigraph import NamedNode, Quad, Store

from textindex import plugins
from textindex.backends.rows import Rows
from textindex.backends.writes import Row, Selector
from textindex.config import ProducerClass
from textindex.errors import ConfigError, PluginError, TextIndexError
from textindex.producers import Action, IndexWriter, TextDocProducerBatch, TextDocProducerTriples
from textindex.producers.side import SideDocuments
from textindex.storage.changes import Change
from textindex.terms import Graph, Subject

BUILT_IN = (TextDocProducerTriples, TextDocProducerBatch)
QUADS_AT_ONCE = 20_000


class Writes(NamedTuple):
    """What an index must delete, and then add."""

    deletes: Sequence[Selector] = ()
    adds: Sequence[Row] = ()


class Parts(NamedTuple):
    """A change, as the part whose documents depend on no other quads, and the rest."""

    alone: Change
    rest: Change


class ProducerRunner:
    """Tells one producer of changes, and gathers what it writes.

    `repeating`: it may be told of a change twice, as when the journal is replayed.
    """

    def __init__(
        self,
        kind: ProducerClass,
        rows: Rows,
        store: Store,
        dataset: object,
        *,
        repeating: bool = False,
    ) -> None:
        self.rows, self._name = rows, plugins.name_of(kind)
        self._store, self._repeating = store, repeating
        self.built_in = kind in BUILT_IN
        self._writer = IndexWriter(
            rows, trusted=kind is TextDocProducerBatch or (kind in BUILT_IN and not repeating)
        )
        self._side, self._side_writer = (
            SideDocuments(rows.schema.config),
            IndexWriter(rows, trusted=not repeating),
        )
        self._producer = _construct(kind, store if kind in BUILT_IN else dataset, self._writer)
        # The predicates that matter. None is all of them.
        self.watched: set[NamedNode] | None = None
        if kind in BUILT_IN and self._side.predicates is not None:
            self.watched = {*map(NamedNode, (*rows.schema.by_predicate, *self._side.predicates))}
            if kind is TextDocProducerBatch:
                self.watched |= self._producer._watched()

    def relevant(self, quads: Iterable[Quad]) -> list[Quad]:
        watched = self.watched
        return (
            list(quads)
            if watched is None
            else [quad for quad in quads if quad.predicate in watched]
        )

    def feed(self, deleted: Sequence[Quad], added: Sequence[Quad]) -> Writes:
        """Tell the producer of one transaction. If that fails, nothing of it is kept."""
        producer = self._producer
        try:
            producer.start()
            for action, quads in ((Action.DELETE, deleted), (Action.ADD, added)):
                for quad in quads:
                    producer.change(action, quad)
            producer.finish()
            if self._side.predicates != set():
                self._feed_side(deleted, added)
            deletes, adds = self._writer._take()
            side_deletes, side_adds = self._side_writer._take()
            return Writes(deletes + side_deletes, adds + side_adds)
        except BaseException as error:
            self._writer._take()
            self._side_writer._take()
            self._reset()
            if isinstance(error, TextIndexError) or not isinstance(error, Exception):
                raise
            raise PluginError(
                f"the producer {self._name} raised {type(error).__name__}: {error}"
            ) from error

    def split(self, change: Change, settle: Callable[[], None]) -> Parts:
        """Part a step of a large write. After `settle`, the store has the steps before it."""
        return Parts(alone=Change(), rest=change)

    def feed_part(self, deleted: Sequence[Quad], added: Sequence[Quad]) -> Writes:
        """`feed`, for a part that stands alone. The store may still be taking it."""
        return self.feed(deleted, added)

    def free_memory(self) -> None:
        """After a large write: forget what was remembered to make it fast."""

    @property
    def subjects_query(self) -> str | None:
        """For a producer that leaves it to `TextDocProducerBatch` to say what is built."""
        kind = type(self._producer)
        inherits = all(
            getattr(kind, name, None) is getattr(TextDocProducerBatch, name)
            for name in ("change", "finish")
        )
        return self._producer._subjects_query() if inherits else None

    def build(self, subjects: Iterable[Subject], graph: Graph | None) -> list[Row]:
        self._producer._touched = {(subject, graph): None for subject in subjects}
        return list(self.feed([], []).adds)

    def _feed_side(self, deleted: Sequence[Quad], added: Sequence[Quad]) -> None:
        for quad in deleted:
            for document in self._side.of_quad(quad):
                self._side_writer._delete(document)
        for quad in added:
            for document in self._side.of_quad(quad):
                self._side_writer._add(document)

    def _reset(self) -> None:
        try:
            self._producer.reset()
        except Exception as error:
            raise PluginError(f"reset of the producer {self._name} raised {error!r}") from error


def _construct(kind: ProducerClass, dataset: object, writer: IndexWriter) -> Any:
    name = plugins.name_of(kind)
    try:
        both = kind is TextDocProducerBatch or (kind not in BUILT_IN and _takes_two(kind))
        producer = kind(dataset, writer) if both else kind(writer)
    except Exception as error:
        raise ConfigError(
            f"cannot make the producer {name}, whose constructor should take (index) "
            f"or (dataset, index): {type(error).__name__}: {error}"
        ) from error
    for method in ("start", "change", "finish", "reset"):
        if not callable(getattr(producer, method, None)):
            raise ConfigError(
                f"the producer {name} has no method {method}: subclass TextDocProducer"
            )
    return producer


def _takes_two(kind: ProducerClass) -> bool:
    signature = inspect.signature(kind)
    try:
        signature.bind(None, None)
    except TypeError:
        return False
    return next(iter(signature.parameters)) != "index"
