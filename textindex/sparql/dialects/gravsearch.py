"""Gravsearch's `matchText` and `matchLabel`, and its main resource."""

from textindex.errors import ParseError
from textindex.sparql.dialects import jena_text
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, boolean, check_arity
from textindex.sparql.dialects.registry import MAIN_RESOURCE
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import (
    TRUE,
    Iri,
    StringLiteral,
    Var,
)
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import (
    PropertyCall,
    TriplePattern,
    certain_in,
    possible_in,
)
from textindex.sparql.syntax.query_forms import Construct
from textindex.terms import TX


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
