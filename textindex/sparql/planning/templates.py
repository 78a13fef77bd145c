"""Have Oxigraph make each triple of a CONSTRUCT once.

For every row it reads the terms of every triple of the template from the store, and only then sees
that the triple is incomplete or a repeat. Where most triples are optional, that is most of the work.
"""

from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import Iri, Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Filter,
    Group,
    Lateral,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.query_forms import Construct, Query, Select, subselect

_FEWEST_OPTIONAL_TRIPLES = 4


def fill_template_once(query: Query, environment: QueryEnvironment) -> Query:
    """Turn the rows into distinct triples in the WHERE, where terms are still numbers."""
    if not isinstance(query.form, Construct) or environment.options.substitutions:
        return query
    template = query.form.template
    optional = [triple for triple in template if not triple.mentioned <= query.where.certain]
    if len(optional) < _FEWEST_OPTIONAL_TRIPLES or not _can_be_filled_early(query, template):
        return query
    places = subject, predicate, value = tuple(environment.new_variable() for _ in range(3))
    each_triple = Lateral(Group.of(Union(tuple(_bound(triple, places) for triple in template))))
    where = subselect(Select(places, distinct=True), query.where, each_triple)
    return query.replace(form=Construct((TriplePattern(subject, predicate, value),)), where=where)


def _can_be_filled_early(query: Query, template: tuple[TriplePattern, ...]) -> bool:
    if query.has_closing_clauses:
        return False
    # DISTINCT keeps the triples in memory, which a query of the whole store might not fit in.
    starts_from_a_list = query.holds(Values, ResultTable)
    # A blank node is new for each row, and BIND would change how a number is written.
    terms = (term for triple in template for term in triple.children)
    return starts_from_a_list and all(type(term) in (Var, Iri) for term in terms)


def _bound(triple: TriplePattern, places: tuple[Var, ...]) -> Group:
    """A solution with the triple's terms in the places, if it has them all."""
    checks = (Filter(BuiltIn("BOUND", (each,))) for each in sorted(triple.mentioned, key=str))
    terms = (term for term in triple.children if isinstance(term, Var | Iri))
    binds = (Bind(term, place) for term, place in zip(terms, places, strict=True))
    return Group.of(Group.of(*checks), *binds)
