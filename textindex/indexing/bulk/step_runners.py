"""The built-in producers' documents for one step of a large write, made as a rebuild makes them."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from pyoxigraph import NamedNode, Quad, Triple

from textindex.backends.rows import Rows
from textindex.backends.writes import IdSelector, Row
from textindex.config import ProducerClass
from textindex.indexing.bulk.row_mapper import RowMapper, Shares
from textindex.indexing.producer_runner import Parts, ProducerRunner, Writes
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.producers.side import SideDocuments
from textindex.query.schema import Schema
from textindex.storage.changes import Change
from textindex.terms import Graph, Subject, key_of

# From this many quads on, this is faster than the default producer.
_IN_BULK = 1_000

# A subject, and its graph unless a document spans them all.
_Owner: TypeAlias = tuple[Subject, Graph | None]


class _StepRunner(ProducerRunner):
    _whole: bool

    def feed_part(self, deleted: Sequence[Quad], added: Sequence[Quad]) -> Writes:
        adds = list(self._adding.rows(added))
        ids = [row.id for row in self._deleting.rows(deleted)] if deleted else []
        if self._repeating:
            ids += [row.id for row in adds]
        return Writes([IdSelector(frozenset(ids))] if ids else [], adds)

    def free_memory(self) -> None:
        for name in ("_adding", "_deleting"):
            vars(self).pop(name, None)

    @functools.cached_property
    def _adding(self) -> "_QuadMapper":
        return _QuadMapper(self.rows, whole=self._whole)

    @functools.cached_property
    def _deleting(self) -> "_QuadMapper":
        """A value that cannot be indexed was never added, and its deletion is no error."""
        schema = Schema(self.rows.schema.config._replace(ignore_errors=True))
        return _QuadMapper(Rows(schema), whole=self._whole)


class _TriplesRunner(_StepRunner):
    """A quad's documents depend on no other quad."""

    _whole = False

    def split(self, change: Change, settle: Callable[[], None]) -> Parts:
        return Parts(alone=change, rest=Change())

    def feed(self, deleted: Sequence[Quad], added: Sequence[Quad]) -> Writes:
        is_small = len(deleted) + len(added) < _IN_BULK
        return (super().feed if is_small else self.feed_part)(deleted, added)


class _EntitiesRunner(_StepRunner):
    """With no linked fields, a subject that is new to the store has all its values in the step."""

    _whole = True

    def split(self, change: Change, settle: Callable[[], None]) -> Parts:
        if self.rows.schema.map.linked or change.deleted:
            return super().split(change, settle)
        settle()
        is_new = functools.cache(self._is_new)
        alone: list[Quad] = []
        rest: list[Quad] = []
        for quad in self.relevant(change.added):
            (alone if is_new(self._adding.owner(quad)) else rest).append(quad)
        return Parts(Change(added=alone), Change(added=rest))

    def _is_new(self, owner: _Owner) -> bool:
        subject, graph = owner
        return next(self._store.quads_for_pattern(subject, None, None, graph), None) is None


STEP_RUNNERS: dict[ProducerClass, type[ProducerRunner]] = {
    TextDocProducerTriples: _TriplesRunner,
    TextDocProducerBatch: _EntitiesRunner,
}


class _QuadMapper:
    """A row for each value, or with `whole` for each subject, and the side documents."""

    def __init__(self, rows: Rows, *, whole: bool) -> None:
        self._rows, self._side = rows, SideDocuments(rows.schema.config)
        self._mapper = RowMapper(rows, whole=whole)
        self._objects = {NamedNode(iri): known for iri, known in self._mapper.objects.items()}

    def owner(self, quad: Quad) -> _Owner:
        graph = None if self._mapper.spans_graphs else quad.graph_name
        return quad.subject, graph  # type: ignore[return-value]

    def rows(self, quads: Sequence[Quad]) -> Iterator[Row]:
        values: defaultdict[_Owner, list[Shares]] = defaultdict(list)
        for quad in quads:
            objects, term = self._objects.get(quad.predicate), quad.object
            if objects is None or type(term) is Triple:
                continue
            if shares := objects[str(term)]:
                values[self.owner(quad)].append(shares)
        for (subject, graph), of_owner in values.items():
            if graph is None:
                # A value may be in several graphs.
                yield from self._mapper.rows(key_of(subject), "", dict.fromkeys(of_owner))
            else:
                yield from self._mapper.rows(key_of(subject), key_of(graph), of_owner)
        if self._side.predicates != set():
            documents = (document for quad in quads for document in self._side.of_quad(quad))
            yield from filter(None, map(self._rows.row, documents))
