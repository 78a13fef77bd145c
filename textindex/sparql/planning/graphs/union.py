"""Write each pattern on several graphs so that Oxigraph gives each of its matches once."""

from collections.abc import Iterator

from textindex.errors import TextIndexError
from textindex.sparql.planning.query_clauses import may_stop_early
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import UNION, GraphName, Iri, RepeatedPath, ReservedGraph, Var
from textindex.sparql.syntax.expressions import Exists
from textindex.sparql.syntax.graph_patterns import Element, Group, Lateral, TriplePattern, Union
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query, Select, subselect


def read_union_graph(query: Query, environment: QueryEnvironment) -> Query:
    """Replace each pattern on a merge of graphs by one on a graph, or by a sub-select over all."""
    graphs = environment.graphs
    rewritten = query
    if graphs.default_repeats or query.holds(ReservedGraph, RepeatedPath):
        scans = set() if may_stop_early(query) else set(_scans(query))
        rewritten = query.rewrite(
            TriplePattern, lambda pattern: _spelled(pattern, environment, is_scan=pattern in scans)
        )
    if graphs.merged and any(pattern.graph is None for pattern in query.find(TriplePattern)):
        raise TextIndexError(
            "one query cannot both follow a path through the union graph "
            "and read the default graph: name the graph of the path"
        )
    return rewritten


def _scans(node: SyntaxNode) -> Iterator[TriplePattern]:
    """The patterns that read every triple of their predicate, since no row comes before them."""
    match node:
        case TriplePattern(Var(), Iri(), Var()):
            yield node
        case Lateral() | Exists():
            pass
        case _:
            for child in node.children:
                if child.holds(TriplePattern):
                    yield from _scans(child)


def _spelled(pattern: TriplePattern, environment: QueryEnvironment, *, is_scan: bool) -> Element:
    graphs, predicate = environment.graphs, pattern.predicate
    is_path = isinstance(predicate, RepeatedPath)

    def once(copies: Element) -> Element:
        # Weeding out repeats adds little to a lookup, and makes a scan three times as slow.
        if is_scan and isinstance(predicate, Iri) and graphs.has_no_repeats(predicate):
            return copies
        variables = tuple(sorted(pattern.certain, key=str)) or (environment.new_variable(),)
        return subselect(Select(variables, distinct=True), copies)

    if pattern.graph is None and graphs.default_repeats:
        return once(pattern)
    if isinstance(pattern.graph, Var) and is_path:
        # In a graph that is still to be found, Oxigraph gives a row for each first step.
        return once(pattern)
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
    return once(copies)


def _in(graph: GraphName | None, pattern: TriplePattern) -> TriplePattern:
    return TriplePattern(pattern.subject, pattern.predicate, pattern.object, graph)
