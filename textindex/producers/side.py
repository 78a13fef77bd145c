"""Side documents: one for each quad that a rule, the time index or the geo index covers."""

from collections.abc import Iterator

from pyoxigraph import Literal, Quad

from textindex.config import IndexConfig
from textindex.entity import Document, Value
from textindex.query.schema import RULE_FIELD, SHAPE_FIELD, TIME_FIELD
from textindex.terms import key_of, split_value

LONGEST_TIME = 200
_GEOMETRY = "^^http://www.opengis.net/ont/geosparql#"
_BUILT_IN = "^^http://www.w3.org/2001/XMLSchema#"
_BUILT_IN_TEXT = frozenset(
    "normalizedString token language Name NCName NMTOKEN ID IDREF ENTITY QName anyURI".split()
)


class SideDocuments:
    def __init__(self, config: IndexConfig) -> None:
        self._rules = {(rule.graph, rule.predicate) for rule in config.rules}
        self._temporal, self._geo = config.temporal_predicates, config.geo_predicates
        wanted: set[str | None] = {predicate for _, predicate in self._rules}
        for predicates in (self._temporal, self._geo):
            wanted.update(() if predicates is None else predicates or (None,))
        # None is every predicate.
        self.predicates = None if None in wanted else {iri for iri in wanted if iri}

    def of_quad(self, quad: Quad) -> Iterator[Document]:
        term = quad.object
        if isinstance(term, Literal):
            subject, graph = key_of(quad.subject), key_of(quad.graph_name)
            for value in self.values(graph, quad.predicate.value, *split_value(term)):
                yield Document(subject, graph, (value,))

    def values(self, graph: str, predicate: str, text: str, tag: str) -> Iterator[Value]:
        scopes = ((graph, predicate), (graph, None), (None, predicate), (None, None))
        if is_text(tag) and not self._rules.isdisjoint(scopes):
            yield Value(RULE_FIELD, predicate, text, tag)
        if covers(self._temporal, predicate) and len(text) <= LONGEST_TIME:
            yield Value(TIME_FIELD, predicate, text, tag)
        if covers(self._geo, predicate) and tag.startswith(_GEOMETRY):
            yield Value(SHAPE_FIELD, predicate, text, tag)


def is_text(tag: str) -> bool:
    """Whether rules take a literal with this tag: any but a shape, or a number, date or the like."""
    if tag.startswith(_BUILT_IN):
        return tag.removeprefix(_BUILT_IN) in _BUILT_IN_TEXT
    return not tag.startswith(_GEOMETRY)


def covers(predicates: tuple[str, ...] | None, predicate: str | None) -> bool:
    return predicates is not None and (not predicates or predicate in predicates)
