"""What goes into the index: values, documents, and the entity that a producer fills."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex.config import Field, FieldType
from textindex.errors import TextIndexError, did_you_mean
from textindex.terms import Graph, Subject, Term, split_value


class Value(NamedTuple):
    """One value of one field. `terms.split_value` explains text and tag."""

    field: str
    predicate: str  # empty when the value is not the object of one of the subject's own quads
    text: str
    tag: str = ""


class Document(NamedTuple):
    subject: str
    graph: str  # empty when the document spans the graphs
    values: Sequence[Value]


def takes_iris(field: Field) -> bool:
    return field.type is FieldType.KEYWORD


def value_for(field: Field, predicate: str, term: Term) -> Value | None:
    """The term as a value of the field. Only keyword fields take IRIs, and none a blank node."""
    if isinstance(term, Literal) or (isinstance(term, NamedNode) and takes_iris(field)):
        return Value(field.name, predicate, *split_value(term))
    return None


class Entity:
    """A document in the making. `index.entity(subject, graph)` gives a producer an empty one."""

    def __init__(
        self,
        subject: Subject,
        graph: Graph | None,
        by_predicate: Mapping[str, Sequence[Field]],
        by_name: Mapping[str, Field],
    ) -> None:
        self.subject = subject
        self.graph = graph
        self._by_predicate, self._by_name = by_predicate, by_name
        self._values: set[Value] = set()

    def add_property(self, predicate: NamedNode, value: Term) -> bool:
        """Put the value into each field that the map gives the predicate. False if none took it."""
        iri = predicate.value
        taken = [self._add(field, iri, value) for field in self._by_predicate.get(iri, ())]
        return any(taken)

    def add_value(self, field: str, value: Term | str) -> bool:
        """Put a value, computed or found elsewhere, into a field of the map."""
        if field not in self._by_name:
            hint = did_you_mean(field, self._by_name)
            raise TextIndexError(f"the entity map has no field {field!r}{hint}")
        term = Literal(value) if isinstance(value, str) else value
        return self._add(self._by_name[field], "", term)

    def __bool__(self) -> bool:
        """Whether it has a value. An empty entity makes no document."""
        return bool(self._values)

    def _add(self, field: Field, predicate: str, term: Term) -> bool:
        value = value_for(field, predicate, term)
        if value is not None:
            self._values.add(value)
        return value is not None
