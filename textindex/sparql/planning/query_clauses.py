"""Bring a query's clauses into a form that the other passes, and Oxigraph's, cannot disturb."""

from textindex.sparql.syntax.atoms import NEVER_BOUND, Var
from textindex.sparql.syntax.expressions import Aggregate, BuiltIn, Comparison, FunctionCall
from textindex.sparql.syntax.graph_patterns import Element, Group, ServiceClause, Values
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Alias, Ask, Query, Select, subselect, without_braces

_COUNT_OF_DISTINCT_ROWS = Aggregate("COUNT", None, distinct=True)
_UNSTEADY = ("RAND", "NOW", "UUID", "STRUUID", "BNODE")


def settle_clauses(query: Query) -> Query:
    """Make a closing VALUES a join, and keep the variables that passes add out of each `*`."""
    query = query.rewrite(Query, settle_clauses)
    if isinstance(query.form, Select) and not query.form.projection:
        query = query.replace(form=query.form.replace(projection=visible_variables(query)))
    if query.values and not may_aggregate(query):
        query = query.replace(where=_joined(query.values, query.where), values=None)
    if query.holds(Aggregate) and _counts_distinct_rows(query):
        query = query.replace(where=subselect(Select(visible_variables(query)), query.where))
    return query


def keep_self_comparisons(query: Query) -> Query:
    """Keep `?x = ?x` an error where `?x` is unbound. Oxigraph would make it true."""

    def kept(node: SyntaxNode) -> SyntaxNode:
        match node:
            case Comparison(Var() as one, "=", other) | BuiltIn("SAMETERM", (Var() as one, other)):
                if one == other:
                    return BuiltIn("IF", (BuiltIn("BOUND", (one,)), node, one))
        return node.rewrite((Comparison, BuiltIn), kept)

    return query.rewrite((Comparison, BuiltIn), kept)


def may_aggregate(query: Query) -> bool:
    """Whether it may group its solutions. A call by IRI may be of a custom aggregate."""
    calls = (clause.holds(Aggregate, FunctionCall) for clause in _after_grouping(query))
    return bool(query.group_by) or any(calls)


def is_steady(node: SyntaxNode) -> bool:
    """Whether it gives the same each time that it runs on the same data."""
    is_random = any(call.name in _UNSTEADY for call in node.find(BuiltIn))
    return not (is_random or node.holds(ServiceClause))


def is_repeatable(node: SyntaxNode) -> bool:
    """Whether it may run more or less often than the query says. A call by IRI may be a user's."""
    return is_steady(node) and not node.holds(FunctionCall)


def may_stop_early(query: Query) -> bool:
    """Whether it can have its answer before Oxigraph has found every solution."""
    limited = (each for each in query.find(Query) if each.limit is not None)
    reads_all = (each.order_by or may_aggregate(each) for each in limited)
    return isinstance(query.form, Ask) or not all(reads_all)


def counting(part: Element, most: int) -> Query:
    """The query for the number of a part's solutions, up to `most`."""
    count = Alias(Aggregate("COUNT", None), Var("count", hidden=True))
    return Query(Select((count,)), subselect(Select(), part, limit=most))


def has_no_columns(query: Query) -> bool:
    """Whether it is a `SELECT *` with nothing to show."""
    return isinstance(query.form, Select) and query.form.projection == (NEVER_BOUND,)


def _joined(values: Values, where: Group) -> Group:
    return Group.of(values, *without_braces(where))


def _after_grouping(query: Query) -> tuple[SyntaxNode, ...]:
    return (query.form, *query.having, *query.order_by)


def _counts_distinct_rows(query: Query) -> bool:
    clauses = _after_grouping(query)
    return any(_COUNT_OF_DISTINCT_ROWS in clause.find(Aggregate) for clause in clauses)


def visible_variables(query: Query) -> tuple[Var, ...]:
    """The columns that a `*` stands for in the query."""
    visible = [variable for variable in query.in_scope if not variable.hidden]
    return tuple(sorted(visible, key=str)) or (NEVER_BOUND,)
