"""A document for each entity."""

from itertools import islice

from pyoxigraph import BlankNode, NamedNode, Quad

from textindex.entity import Entity
from textindex.producers.base import Action, Quads, TextDocProducer
from textindex.producers.paths import INSTANCE_OF, PathWalker
from textindex.producers.writer import IndexWriter
from textindex.terms import Graph, Subject

# Up to this many quads, reading all of a subject beats asking for each predicate.
_SMALL_SUBJECT = 200


class TextDocProducerBatch(TextDocProducer):
    """One document with all of a subject's fields: for each graph, if the map has a graph field."""

    def __init__(self, dataset: Quads, index: IndexWriter) -> None:
        self.dataset, self.index = dataset, index
        entity_map = index._schema.map
        self._predicates = {NamedNode(iri) for iri in index._schema.by_predicate}
        self._links = [
            (field.name, PathWalker(path)) for field in entity_map.fields for path in field.paths
        ]
        self._classes = {NamedNode(iri) for iri in entity_map.target_classes}
        self._typing = PathWalker(INSTANCE_OF)
        self._routes = [route for _, route in self._links] + [self._typing] * bool(self._classes)
        self._marks = {NamedNode(iri) for iri in entity_map.skipped.subjects_of}
        self._nesting = {NamedNode(iri) for iri in entity_map.skipped.nested_under}
        self._touched: dict[tuple[Subject, Graph | None], None] = {}

    def change(self, action: Action, quad: Quad) -> None:
        graph = quad.graph_name if self.index.per_graph else None
        if quad.predicate in self._predicates or quad.predicate in self._marks:
            self._touched[quad.subject, graph] = None  # type: ignore[index]
        if quad.predicate in self._nesting and isinstance(quad.object, BlankNode):
            self._touched[quad.object, graph] = None
        for route in self._routes:
            for subject in route.origins(self.dataset, quad, graph):
                self._touched[subject, graph] = None

    def finish(self) -> None:
        touched, self._touched = self._touched, {}
        for subject, graph in touched:
            self.index.update(self.build(subject, graph))

    def reset(self) -> None:
        self._touched = {}

    def build(self, subject: Subject, graph: Graph | None) -> Entity:
        """The subject's entity as the store has it now. A subclass may add values to it."""
        entity = self.index.entity(subject, graph)
        if self._is_left_out(subject, graph):
            return entity
        for quad in self._mapped_quads(subject, graph):
            entity.add_property(quad.predicate, quad.object)
        ends = [
            (name, end)
            for name, route in self._links
            for end in route.ends(self.dataset, subject, graph)
        ]
        # A path of no steps leads from every node to itself, which alone makes no entity.
        for name, end in sorted(ends, key=lambda pair: pair[1] == subject):
            if entity or end != subject:
                entity.add_value(name, end)
        return entity

    def _is_left_out(self, subject: Subject, graph: Graph | None) -> bool:
        find = self.dataset.quads_for_pattern
        if any(any(find(subject, mark, None, graph)) for mark in self._marks):
            return True
        links = self._nesting if isinstance(subject, BlankNode) else ()
        if any(any(find(None, link, subject, graph)) for link in links):
            return True
        classes = self._typing.ends(self.dataset, subject, graph)
        return bool(self._classes) and self._classes.isdisjoint(classes)

    def _mapped_quads(self, subject: Subject, graph: Graph | None) -> list[Quad]:
        find = self.dataset.quads_for_pattern
        quads = list(islice(find(subject, None, None, graph), _SMALL_SUBJECT))
        if len(quads) < _SMALL_SUBJECT:
            return quads
        return [
            quad for predicate in self._predicates for quad in find(subject, predicate, None, graph)
        ]

    def _subjects_query(self) -> str:
        """Every subject that may have a document."""
        steps = {(predicate, False) for predicate in self._predicates}
        steps = steps.union(*(route.first_steps() for _, route in self._links))
        patterns = (
            f"{{?o {p} ?s FILTER(isIRI(?s) || isBlank(?s))}}" if inverse else f"{{?s {p} ?o}}"
            for p, inverse in steps
        )
        return f"SELECT DISTINCT ?s {{{' UNION '.join(patterns)}}}"

    def _watched(self) -> set[NamedNode]:
        walked = (route.predicates for route in self._routes)
        return self._predicates.union(self._marks, self._nesting, *walked)


TextDocProducerEntities = TextDocProducerBatch
