"""What the store says about classes and properties, in any of its graphs."""

from collections.abc import Callable, Iterable

from pyoxigraph import NamedNode, Store

from textindex import lenient
from textindex.sparql.dialects.gravsearch.knora.namespaces import KB
from textindex.terms import RDF, RDFS

_OWL = "http://www.w3.org/2002/07/owl#"
_TYPE = RDF + "type"
_LINKS = (RDFS + "subClassOf", RDFS + "subPropertyOf")
SUBJECT_CONSTRAINTS = (KB + "subjectClassConstraint", RDFS + "domain")
OBJECT_CONSTRAINTS = (KB + "objectClassConstraint", KB + "objectDatatypeConstraint", RDFS + "range")
_DECLARATIONS = (
    RDFS + "Class",
    RDF + "Property",
    *(_OWL + name for name in ("Class", "ObjectProperty", "DatatypeProperty")),
)


class Ontology:
    """Answers by look-ups, so that a query pays for its own names alone."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def has(
        self, subject: str | None = None, predicate: str | None = None, value: str | None = None
    ) -> bool:
        """Whether some triple has these IRIs."""
        quads = self._store.quads_for_pattern(_node(subject), _node(predicate), _node(value))
        return next(quads, None) is not None

    def mentions(self, iri: str) -> bool:
        return self.has(predicate=iri) or self.has(subject=iri) or self.has(value=iri)

    def stated(self, subject: str, predicates: Iterable[str]) -> list[str]:
        """The IRIs that the subject has for these predicates."""
        return _iris(
            quad.object
            for predicate in predicates
            for quad in self._store.quads_for_pattern(_node(subject), _node(predicate), None)
        )

    def at_or_above(self, iri: str) -> list[str]:
        """A class or a property, and then those above it."""
        return _reached(iri, lambda lower: self.stated(lower, _LINKS))

    def at_or_below(self, iri: str) -> list[str]:
        """A class or a property, and then those below it."""
        return _reached(iri, lambda upper: self._subjects(_LINKS, upper))

    def declared(self) -> list[str]:
        """Every class and property that an ontology describes. This reads them all."""
        described = self._subjects((*_LINKS, *SUBJECT_CONSTRAINTS, *OBJECT_CONSTRAINTS), None)
        typed = (name for kind in _DECLARATIONS for name in self._subjects([_TYPE], kind))
        return sorted({*described, *typed})

    def _subjects(self, predicates: Iterable[str], value: str | None) -> list[str]:
        return _iris(
            quad.subject
            for predicate in predicates
            for quad in self._store.quads_for_pattern(None, _node(predicate), _node(value))
        )


def _node(iri: str | None) -> NamedNode | None:
    return None if iri is None else lenient.iri(iri)


def _iris(terms: Iterable[object]) -> list[str]:
    return sorted({term.value for term in terms if isinstance(term, NamedNode)})


def _reached(start: str, step: Callable[[str], list[str]]) -> list[str]:
    found, seen = [start], {start}
    for name in found:
        new = [each for each in step(name) if each not in seen]
        found += new
        seen.update(new)
    return found
