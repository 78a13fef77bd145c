"""Write each pattern on several graphs so that Oxigraph gives each of its matches once."""

from textindex.errors import TextIndexError
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import UNION, GraphName, RepeatedPath, ReservedGraph, Var
from textindex.sparql.syntax.graph_patterns import Element, Group, TriplePattern, Union
from textindex.sparql.syntax.query_forms import Query, Select, subselect


def read_union_graph(query: Query, environment: QueryEnvironment) -> Query:
    """Replace each pattern on a merge of graphs by one on a graph, or by a sub-select over all."""
    graphs = environment.graphs
    rewritten = query
    if graphs.default_repeats or query.holds(ReservedGraph, RepeatedPath):
        rewritten = query.rewrite(TriplePattern, lambda pattern: _spelled(pattern, environment))
    if graphs.merged and any(pattern.graph is None for pattern in query.find(TriplePattern)):
        raise TextIndexError(
            "one query cannot both follow a path through the union graph "
            "and read the default graph: name the graph of the path"
        )
    return rewritten


def _spelled(pattern: TriplePattern, environment: QueryEnvironment) -> Element:
    graphs, is_path = environment.graphs, isinstance(pattern.predicate, RepeatedPath)
    if pattern.graph is None and graphs.default_repeats:
        return _once(pattern, pattern, environment)
    if isinstance(pattern.graph, Var) and is_path:
        # In a graph that is still to be found, Oxigraph gives a row for each first step.
        return _once(pattern, pattern, environment)
    if pattern.graph is not UNION:
        return pattern
    if graphs.only_graph:
        return _in(graphs.only_graph, pattern)
    if is_path:
        graphs.merge_union()
    copies: Element
    if graphs.merged:
        copies = _in(None, pattern)
    else:
        copies = _in(environment.new_variable(), pattern)
        if graphs.union_has_default:
            copies = Union((Group.of(_in(None, pattern)), Group.of(copies)))
    return _once(pattern, copies, environment)


def _once(pattern: TriplePattern, copies: Element, environment: QueryEnvironment) -> Element:
    variables = tuple(sorted(pattern.certain, key=str)) or (environment.new_variable(),)
    return subselect(Select(variables, distinct=True), copies)


def _in(graph: GraphName | None, pattern: TriplePattern) -> TriplePattern:
    return TriplePattern(pattern.subject, pattern.predicate, pattern.object, graph)
