"""Tell Knora's resources from their values, their standoff tags and the rest of the store."""

import functools
import operator

from pyoxigraph import Literal, NamedNode

from textindex.sparql.dialects.gravsearch.knora.kinds import (
    THINGS,
    VALUES,
    Kinds,
    kinds_of_datatype,
    kinds_of_type,
)
from textindex.sparql.dialects.gravsearch.knora.namespaces import KB, STORED, stored_name
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.gravsearch.knora.value_objects import ValueObjects
from textindex.terms import RDF, RDFS, Term

PARTS = VALUES | Kinds.TAG
_TYPE = NamedNode(RDF + "type")
_NO_DATA = (RDF, RDFS, "http://www.w3.org/2002/07/owl#", STORED + "knora-admin#")


class NodeKinds:
    """Says what a stored node is, by its classes. It remembers, so it serves one query."""

    def __init__(self, values: ValueObjects, ontology: Ontology) -> None:
        self._values, self._ontology = values, ontology
        self._of_class = functools.cache(self._class_kinds)
        self.of = functools.lru_cache(4096)(self._kinds)

    def is_part(self, term: Term) -> bool:
        """Whether it is a value or a standoff tag, which belong to a resource."""
        return not isinstance(term, Literal) and bool(self.of(term) & PARTS)

    def resources_with(self, node: Term) -> list[Term]:
        """A resource itself, a value's resource, or those whose list value is at or below a node."""
        values = self._values
        held = [node] if self.is_part(node) or values.is_one(node) else self._list_values(node)
        current = (each for each in held if values.get(each, "isDeleted") != Literal(True))
        holders = [quad.subject for value in current for quad in values.pointing_at(value)]
        return [each for each in (node, *holders) if Kinds.RESOURCE in self.of(each)]

    def _list_values(self, top: Term) -> list[Term]:
        values, nodes = self._values, [top]
        for node in nodes:
            for link in values.spellings("hasSubListNode"):
                nodes += [each for each in values.objects(node, link) if each not in nodes]
        links = values.spellings("valueHasListNode")
        return [q.subject for n in nodes for link in links for q in values.pointing_at(n, link)]

    def _kinds(self, term: Term) -> Kinds:
        if isinstance(term, Literal):
            return kinds_of_datatype(term.datatype.value)
        values = self._values
        classes = [each.value for each in values.objects(term, _TYPE) if type(each) is NamedNode]
        found = functools.reduce(operator.or_, map(self._of_class, classes), Kinds(0))
        if found & PARTS:
            return found & PARTS
        if values.get(term, "valueHasString") is not None:
            return VALUES
        return found if classes else Kinds.LIST_NODE

    def _class_kinds(self, iri: str) -> Kinds:
        name = stored_name(iri)
        if name.startswith(_NO_DATA):
            return Kinds(0)
        kinds = kinds_of_type(iri, self._ontology, plain_class=Kinds.RESOURCE)
        if kinds != THINGS:
            return kinds
        # One of Knora's names that the store's ontologies put below none of the basic classes.
        local = name.partition("#")[2]
        if local.startswith("Standoff") and local.endswith("Tag"):
            return Kinds.TAG
        return Kinds(0) if name.startswith(KB) and self._ontology.has(name) else Kinds.RESOURCE
