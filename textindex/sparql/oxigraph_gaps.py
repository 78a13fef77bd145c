"""The plain queries that are worth planning, since Oxigraph would scan or give a wrong answer."""

from textindex.sparql.planning.graphs.placement import would_see
from textindex.sparql.syntax.atoms import RepeatedPath, Var
from textindex.sparql.syntax.graph_patterns import (
    Filter,
    Group,
    InGraph,
    LeftJoin,
    Minus,
    ServiceClause,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.query_forms import Query


def gains_from_planning(query: Query) -> bool:
    """Whether our plan is likely to be much faster than Oxigraph's, or right where that is not."""
    if query.holds(ServiceClause):
        return False
    return (
        _joins_open_path(query)
        or _nests_clauses(query)
        or any(map(_joins_filtered_groups, query.find(Union)))
        or any(map(_leaks_graph_variable, query.find(InGraph)))
    )


def _joins_open_path(query: Query) -> bool:
    """Oxigraph follows `?a p* ?b` from every node, even where the join binds one end."""
    patterns = list(query.find(TriplePattern))
    return (len(patterns) > 1 or query.holds(Values)) and any(map(_is_open_path, patterns))


def _is_open_path(pattern: TriplePattern) -> bool:
    is_open = isinstance(pattern.subject, Var) and isinstance(pattern.object, Var)
    return is_open and any(path.operator != "+" for path in pattern.find(RepeatedPath))


def _nests_clauses(query: Query) -> bool:
    """Oxigraph often runs an OPTIONAL or a UNION on the whole store if another clause is in it."""
    groups: list[Group] = [clause.group for clause in query.find(LeftJoin)]
    groups += [branch for union in query.find(Union) for branch in union.branches]
    return any(group.holds(LeftJoin, Minus, Query) for group in groups)


def _joins_filtered_groups(union: Union) -> bool:
    """Oxigraph scans for each such group in a branch, however few rows the first leaves."""
    return any(
        sum(isinstance(part, Group) and part.holds(Filter) for part in branch.elements) > 1
        for branch in union.branches
    )


def _leaks_graph_variable(clause: InGraph) -> bool:
    if not isinstance(clause.name, Var):
        return False
    return clause.holds(Query, Minus, RepeatedPath) or would_see(clause.group, clause.name)
