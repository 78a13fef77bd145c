"""The passes that turn a paged search into SPARQL on the stored data, in their order."""

from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import NamedTuple

from textindex.errors import ParseError
from textindex.search.finder import Graphs
from textindex.sparql.dialects.gravsearch.knora.kinds import ANY
from textindex.sparql.dialects.gravsearch.knora.namespaces import KB, SIMPLE, is_knoras
from textindex.sparql.dialects.gravsearch.knora.node_kinds import NodeKinds
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.gravsearch.knora.value_objects import ValueObjects
from textindex.sparql.dialects.gravsearch.rewriting.annotations import read_annotations
from textindex.sparql.dialects.gravsearch.rewriting.api_view import ApiView
from textindex.sparql.dialects.gravsearch.rewriting.given_values import compare_given_values
from textindex.sparql.dialects.gravsearch.rewriting.query_names import QueryNames
from textindex.sparql.dialects.gravsearch.rewriting.stored_patterns import (
    PatternExpander,
    without_deleted,
)
from textindex.sparql.dialects.gravsearch.rewriting.subsumption import instances_of, with_subtypes
from textindex.sparql.dialects.gravsearch.rewriting.type_inspection import TypeInspector
from textindex.sparql.dialects.gravsearch.rewriting.unbound_variables import check_bound
from textindex.sparql.dialects.gravsearch.rewriting.value_filters import (
    ContentRewriter,
    check_dates,
)
from textindex.sparql.dialects.registry import MAIN_RESOURCE
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import RDF_TYPE, TRUE, Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import Filter, Group, InGraph, TriplePattern, Values
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Construct, Query, parts_of


class Translation(NamedTuple):
    """A query for the store, and what is needed to give its answer in the user's terms."""

    query: Query
    values: ValueObjects
    in_api: Callable[[str], str] = str  # gives a stored name as the query would write it
    inference: bool | None = None  # None leaves it to the dataset's settings


def main_resource(form: Construct) -> Var | None:
    """The variable that the template marks with `isMainResource true`."""
    match list({pattern.subject for pattern in _marks(form)}):
        case []:
            return None
        case [Var() as variable]:
            return variable
    raise ParseError("knora-api:isMainResource must mark exactly one variable")


def api_namespace(form: Construct) -> str | None:
    """The namespace of the template's mark, which says which schema the query is in."""
    marks = (mark.predicate for mark in _marks(form))
    return next((p.value.removesuffix("isMainResource") for p in marks if isinstance(p, Iri)), None)


def translate(
    query: Query, main: Var, environment: QueryEnvironment, prefixes: Mapping[str, str]
) -> Translation:
    """Run the passes on a CONSTRUCT. One without Gravsearch's mark gets `tx:valuePredicates` only."""
    assert isinstance(query.form, Construct)
    namespace, graphs = api_namespace(query.form), environment.graphs
    scope = Graphs.ALL if query.holds(InGraph) else graphs.scope(graphs.outside_graph_clauses)
    values = ValueObjects(environment.source, scope, knora=namespace is not None)
    if namespace is None:
        contents = ContentRewriter(environment, values, {}, by_identity=False)
        return Translation(contents.rewritten(query) if values.exist else query, values)

    if query.values:
        query = query.replace(where=Group.of(*parts_of(query.where), query.values), values=None)
    ontology = Ontology(environment.source.store)
    written = _names_in(query.where)
    names = QueryNames(ontology, prefixes, written, simple=namespace == SIMPLE)
    check_dates(query, environment)
    where, annotations, inference = read_annotations(query.where, main, ontology)
    binders = {*map(names.in_store, _kept(annotations, where))}
    query = names.translated(query.replace(where=where))
    is_knoras_data = bool(values.spellings("valueHasString")) or ontology.has(value=KB + "Resource")
    expander = PatternExpander(ontology, has_values=is_knoras_data)
    where = compare_given_values(query.where, expander.valued(query.where), _row_numbers())
    inspector = TypeInspector(environment, ontology, names)
    kinds = inspector.inspect(where, annotations)
    where = expander.group(where)
    check_bound(query.replace(where=where), main)
    view = ApiView(environment, ontology, NodeKinds(values, ontology), inspector.annotated)
    if is_knoras_data:
        where = view.typed(where)
    if is_knoras_data and not names.are_stored:
        where = view.shown(where, written, simple=names.simple)
        if kinds.get(main, ANY) == ANY:
            where = Group.of(*parts_of(where), Filter(view.stands_alone(main)))
    for flag in values.spellings("isDeleted"):
        where = without_deleted(where, Iri(flag.value), main)
    if inference is None and any(_is_or_covers_knoras(name, ontology) for name in written):
        inference = True
    if inference and not environment.source.config.reasoners:
        where = with_subtypes(where, ontology)
    else:
        where = where.rewrite(TriplePattern, lambda each: _inferred_if(each, binders, ontology))
    contents = ContentRewriter(environment, values, kinds, by_identity=not names.simple)
    query = contents.rewritten(query.replace(where=where))
    return Translation(query, values, names.in_api, inference)


def _row_numbers() -> Iterator[Var]:
    return (Var(f"row{number}", hidden=True) for number in count())


def _marks(form: Construct) -> list[TriplePattern]:
    return [
        pattern
        for pattern in form.template
        if pattern.predicate in MAIN_RESOURCE
        and (pattern.object == TRUE or isinstance(pattern.object, StringLiteral))
    ]


def _names_in(where: Group) -> list[str]:
    """The IRIs that a WHERE spells out, but for the functions that it calls."""
    functions = {call.function for call in where.find(DialectCall)}
    listed = (term for table in where.find(Values) for row in table.rows for term in row)
    iris = dict.fromkeys(term for term in (*where.find(Iri), *listed) if isinstance(term, Iri))
    return [iri.value for iri in iris if iri not in functions]


def _is_or_covers_knoras(name: str, ontology: Ontology) -> bool:
    """Whether it is one of Knora's names, or like `foaf:Person` has some of them below it."""
    return any(map(is_knoras, ontology.at_or_below(name)))


def _kept(annotations: list[TriplePattern], where: Group) -> list[Iri]:
    """The classes of the annotations that stayed in the WHERE, because they bind a variable."""
    kept = (each.object for each in where.find(TriplePattern) if each in annotations)
    return [name for name in kept if isinstance(name, Iri)]


def _inferred_if(pattern: TriplePattern, classes: set[Iri], ontology: Ontology) -> SyntaxNode:
    """Nothing is a mere `Resource`, so such a class takes in its subclasses in any query."""
    wanted = pattern.object
    if pattern.predicate == RDF_TYPE and isinstance(wanted, Iri) and wanted in classes:
        return instances_of(pattern, wanted, ontology)
    return pattern
