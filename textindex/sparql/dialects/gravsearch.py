"""Gravsearch's `matchText` and `matchLabel`, its main resource, and its inference."""

from collections.abc import Iterator

from pyoxigraph import NamedNode, Store

from textindex.errors import ParseError
from textindex.sparql.dialects import jena_text
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, boolean, check_arity
from textindex.sparql.dialects.registry import MAIN_RESOURCE
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import (
    RDF_TYPE,
    TRUE,
    Iri,
    RepeatedPath,
    SequencePath,
    StringLiteral,
    Var,
)
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Group,
    InGraph,
    PropertyCall,
    TriplePattern,
    Union,
    certain_in,
    possible_in,
)
from textindex.sparql.syntax.query_forms import Construct, without_braces
from textindex.terms import RDFS, TX, subject_of

# Patterns in this graph match without inference.
_EXPLICIT = Iri("http://www.knora.org/explicit")
_SUBCLASS, _SUBPROPERTY = Iri(RDFS + "subClassOf"), Iri(RDFS + "subPropertyOf")
_TYPE_OR_ABOVE = SequencePath((RDF_TYPE, RepeatedPath(_SUBCLASS, "*")))


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    check_arity(call, "knora-api:matchText", 2)
    subject, search = call.arguments
    if not (isinstance(subject, Var) and isinstance(search, Var | StringLiteral)):
        raise ParseError("knora-api:matchText and matchLabel take a variable and a string")
    table = _hits(subject, search, site)
    if site.filtered is not None and isinstance(search, StringLiteral):
        # A join would give a value to a subject that is only sometimes bound.
        sometimes_bound = possible_in(site.before) - certain_in(site.filtered)
        if subject not in sometimes_bound:
            return ResolvedCall(TRUE, table)
    found = set(table.rows())
    test = site.environment.python_call(lambda *row: boolean(row in found), *table.variables)
    return ResolvedCall(test)


def _hits(subject: Var, search: Var | StringLiteral, site: CallSite) -> ResultTable:
    """The hits of the same `text:query`, in the graph of the first pattern with the subject."""
    patterns = (part for part in site.before if isinstance(part, TriplePattern))
    graphs = (pattern.graph for pattern in patterns if subject in pattern.certain)
    graph = next(graphs, site.environment.graphs.outside_graph_clauses)
    call = PropertyCall((subject,), jena_text.TEXT_QUERY, (search,), graph)
    parts = jena_text.resolve_pattern(call, site, distinct=True)
    return next(part for part in parts if isinstance(part, ResultTable))


def main_resource(form: Construct) -> Var | None:
    """The variable that the template marks with `isMainResource true`."""
    marked = {
        pattern.subject
        for pattern in form.template
        if pattern.predicate in MAIN_RESOURCE
        and (pattern.object == TRUE or isinstance(pattern.object, StringLiteral))
    }
    match list(marked):
        case []:
            return None
        case [Var() as variable]:
            return variable
    raise ParseError("knora-api:isMainResource must mark exactly one variable")


def with_more_results_flag(form: Construct) -> Construct:
    """The template with a triple that says that another page follows, in the mark's namespace."""
    predicates = (pattern.predicate for pattern in form.template)
    mark = next(each for each in predicates if isinstance(each, Iri) and each in MAIN_RESOURCE)
    flag = Iri(mark.value.replace("isMainResource", "mayHaveMoreResults"))
    return Construct((*form.template, TriplePattern(Iri(TX + "page"), flag, TRUE)))


def with_inference(group: Group, ontology: Store | None) -> Group:
    """Patterns that also match through subclasses and subproperties. With no store, none do."""
    return Group(tuple(part for each in group.elements for part in _inferred(each, ontology)))


def _inferred(element: Element, ontology: Store | None) -> Iterator[Element]:
    match element:
        case InGraph(name, group) if name == _EXPLICIT:
            yield from without_braces(with_inference(group, None))
        case TriplePattern() if ontology is not None:
            yield _widened(element, ontology)
        case Group():
            yield with_inference(element, ontology)
        case _:
            yield element.rewrite(Group, lambda group: with_inference(group, ontology))


def _widened(pattern: TriplePattern, ontology: Store) -> Element:
    subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
    if not isinstance(predicate, Iri):
        return pattern
    if predicate == RDF_TYPE and isinstance(value, Var):
        return TriplePattern(subject, _TYPE_OR_ABOVE, value)
    is_class = predicate == RDF_TYPE
    values = _below(value, _SUBCLASS, ontology) if is_class and isinstance(value, Iri) else [value]
    branches = tuple(
        Group.of(TriplePattern(subject, link, each))
        for link in _below(predicate, _SUBPROPERTY, ontology)
        for each in values
    )
    return Union(branches) if len(branches) > 1 else pattern


def _below(top: Iri, link: Iri, ontology: Store) -> list[Iri]:
    """The top and all that is below it. Ontologies have graphs of their own, so all graphs count."""
    found = [subject_of(top.value)]
    for node in found:
        quads = ontology.quads_for_pattern(None, NamedNode(link.value), node)
        found += {quad.subject for quad in quads}.difference(found)  # type: ignore[arg-type]
    return [Iri(node.value) for node in found if isinstance(node, NamedNode)]
