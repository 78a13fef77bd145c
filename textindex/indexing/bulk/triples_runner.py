"""Many changed quads at once, as the documents of the default producer."""

import functools
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from pyoxigraph import NamedNode, Quad, Store, Triple

from textindex.backends.rows import Rows
from textindex.backends.writes import IdSelector, Row
from textindex.indexing.bulk.row_mapper import RowMapper
from textindex.indexing.producer_runner import ProducerRunner, Writes
from textindex.producers import TextDocProducerTriples
from textindex.producers.side import SideDocuments
from textindex.query.schema import Schema
from textindex.terms import key_of

# From this many quads on, the rows are made as a rebuild makes them.
_IN_BULK = 1_000


class TriplesRunner(ProducerRunner):
    """A quad's documents depend on no other quad, so a write can be told to it in any parts."""

    takes_parts = True

    def __init__(self, rows: Rows, store: Store, *, repeating: bool) -> None:
        super().__init__(TextDocProducerTriples, rows, store, store, repeating=repeating)
        self._repeating = repeating

    def feed(self, deleted: Sequence[Quad], added: Sequence[Quad]) -> Writes:
        if len(deleted) + len(added) < _IN_BULK:
            return super().feed(deleted, added)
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
        return _QuadMapper(self.rows)

    @functools.cached_property
    def _deleting(self) -> "_QuadMapper":
        """A value that cannot be indexed was never added, and its deletion is no error."""
        return _QuadMapper(Rows(Schema(self.rows.schema.config._replace(ignore_errors=True))))


class _QuadMapper:
    def __init__(self, rows: Rows) -> None:
        self._rows, self._side = rows, SideDocuments(rows.schema.config)
        self._mapper = RowMapper(rows, whole=False)
        self._objects = {NamedNode(iri): known for iri, known in self._mapper.objects.items()}

    def rows(self, quads: Sequence[Quad]) -> Iterator[Row]:
        for (subject, graph), together in groupby(quads, attrgetter("subject", "graph_name")):
            values = []
            for quad in together:
                objects, term = self._objects.get(quad.predicate), quad.object
                if objects is None or type(term) is Triple:
                    continue
                if shares := objects[str(term)]:
                    values.append(shares)
            if values:
                yield from self._mapper.rows(key_of(subject), key_of(graph), values)
        if self._side.predicates != set():
            documents = (document for quad in quads for document in self._side.of_quad(quad))
            yield from filter(None, map(self._rows.row, documents))
