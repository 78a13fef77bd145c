"""Write each pattern on the union of the graphs as SPARQL that Oxigraph knows."""

from textindex.errors import TextIndexError
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import (
    UNION,
    GraphName,
    RepeatedPath,
    ReservedGraph,
    SequencePath,
)
from textindex.sparql.syntax.graph_patterns import Element, Group, InGraph, TriplePattern, Union
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query, Select, subselect


def read_union_graph(query: Query, environment: QueryEnvironment) -> Query:
    """Replace each pattern on the union by one on a graph, or by a sub-select over all of them."""
    rewritten = query
    if query.holds(ReservedGraph):
        rewritten = query.rewrite(TriplePattern, lambda pattern: _spelled(pattern, environment))
    if environment.graphs.merged and _reads_default_graph(query):
        raise TextIndexError(
            "one query cannot both follow a path through the union graph "
            "and read the default graph: name the graph of the path"
        )
    return rewritten


def _spelled(pattern: TriplePattern, environment: QueryEnvironment) -> Element:
    graphs = environment.graphs
    if pattern.graph is not UNION:
        return pattern
    if graphs.only_graph:
        return _in(graphs.only_graph, pattern)
    if pattern.predicate.holds(RepeatedPath, SequencePath):
        graphs.merge_union()
    copies: Element
    if graphs.merged:
        copies = _in(None, pattern)
    else:
        copies = _in(environment.new_variable(), pattern)
        if graphs.union_has_default:
            copies = Union((Group.of(_in(None, pattern)), Group.of(copies)))
    # A triple that is in two graphs is in their union once.
    variables = tuple(sorted(pattern.certain, key=str)) or (environment.new_variable(),)
    return subselect(Select(variables, distinct=True), copies)


def _in(graph: GraphName | None, pattern: TriplePattern) -> TriplePattern:
    return TriplePattern(pattern.subject, pattern.predicate, pattern.object, graph)


def _reads_default_graph(node: SyntaxNode) -> bool:
    if isinstance(node, TriplePattern):
        return node.graph is None
    return not isinstance(node, InGraph) and any(map(_reads_default_graph, node.children))
