"""Take the patterns that are directions to Gravsearch out of a WHERE."""

from typing import NamedTuple

from textindex.errors import ParseError
from textindex.sparql.dialects.gravsearch.knora.namespaces import (
    KB,
    SIMPLE,
    SIMPLE_DATATYPES,
    api_local_name,
)
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.syntax.atoms import RDF_TYPE, BareLiteral, Iri, PatternTerm, Var
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Group,
    PropertyCall,
    TriplePattern,
    Values,
    mentioned_in,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.terms import RDFS, XSD

_LABEL = Iri(RDFS + "label")
_VALUES = "Text Int Decimal Boolean Uri Time Date List Color Geom Geoname Interval File Link"
_CLASSES = {"Resource", "ListNode", "StandoffTag", *(f"{each}Value" for each in _VALUES.split())}


class Annotations(NamedTuple):
    """What a query's directions say, and its WHERE without them."""

    where: Group
    types: list[TriplePattern]  # each `?x a T` and `P knora-api:objectType T`
    inference: bool | None  # None if the query does not say


def read_annotations(where: Group, main: Var, ontology: Ontology) -> Annotations:
    """Take them out at any depth, but for a class that alone gives its variable values."""
    patterns = [*where.find(TriplePattern)]
    options = [each for each in patterns if api_local_name(each.subject) == "GravsearchOptions"]
    types = [each for each in patterns if _names_a_datatype(each) or names_a_basic_class(each)]
    types += [each for each in patterns if api_local_name(each.predicate) == "objectType"]
    directions: set[Element] = {*options, *types}
    bound = _bound_in(_without(where, directions), main, ontology)
    needed = {
        each
        for each in filter(names_a_basic_class, types)
        if isinstance(each.subject, Var) and each.subject not in bound
    }
    choices = [*map(_inference_option, options)]
    return Annotations(
        _without(where, directions - needed), types, all(choices) if choices else None
    )


def names_a_basic_class(pattern: TriplePattern) -> bool:
    """Whether it is like `?x a knora-api:Resource` or `?x a knora-api:TextValue`."""
    is_class = pattern.predicate == RDF_TYPE and api_local_name(pattern.object) in _CLASSES
    return is_class and not _names_a_datatype(pattern)


def _names_a_datatype(pattern: TriplePattern) -> bool:
    if pattern.predicate != RDF_TYPE or not isinstance(pattern.object, Iri):
        return False
    iri = pattern.object.value
    return iri.startswith(XSD) or iri.removeprefix(SIMPLE) in SIMPLE_DATATYPES


def _bound_in(where: Group, main: Var, ontology: Ontology) -> Variables:
    """The variables that need no class to give them values."""
    calls = [*where.find(DialectCall)]
    if ontology.has(value=KB + "Resource"):
        # List nodes and classes have labels too, so a label does not make a resource.
        labels = (each for each in where.find(TriplePattern) if each.predicate == _LABEL)
        where = _without(where, {*labels})
        calls = [call for call in calls if api_local_name(call.function) == "standoffLink"]
    assigned = mentioned_in([*calls, *(bind.variable for bind in where.find(Bind))])
    matched = mentioned_in([*where.find(TriplePattern), *where.find(PropertyCall)])
    anywhere = matched | mentioned_in(where.find(Values))
    # An OPTIONAL or a MINUS alone gives no main resources.
    return assigned | where.certain | (anywhere - {main})


def _without(group: Group, unwanted: set[Element]) -> Group:
    inner = group.rewrite(Group, lambda each: _without(each, unwanted))
    return inner.with_elements(part for part in inner.elements if part not in unwanted)


def _inference_option(option: TriplePattern) -> bool:
    choices: dict[PatternTerm, bool] = {BareLiteral("true"): True, BareLiteral("false"): False}
    if api_local_name(option.predicate) != "useInference" or option.object not in choices:
        raise ParseError(
            "Gravsearch: knora-api:GravsearchOptions takes knora-api:useInference true or false"
        )
    return choices[option.object]
