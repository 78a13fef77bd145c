"""Give each pattern and each search the graph that it reads, and take away the GRAPH round it.

Patterns can then be joined in any order, whichever graphs they read.
"""

from collections.abc import Iterator

from textindex.sparql.runtime.request_options import RequestOptions
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.runtime.visible_graphs import VisibleGraphs
from textindex.sparql.syntax.atoms import DEFAULT, GraphName, Iri, ReservedGraph, Var
from textindex.sparql.syntax.graph_patterns import (
    Element,
    GraphExists,
    Group,
    InGraph,
    Lateral,
    LeftJoin,
    Minus,
    PropertyCall,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.query_forms import Describe, Query, parts_of, without_braces


def rename_default_graph(query: Query, options: RequestOptions) -> Query:
    """Read the default graph wherever GRAPH has the caller's own name for it."""
    own_name = options.viewpoint and options.viewpoint.default_name
    if not own_name:
        return query
    bound_to_it = (Var(name) for name, term in (options.bindings or {}).items() if term == own_name)
    aliases = {Iri(own_name.value), *bound_to_it}

    def renamed(clause: InGraph) -> InGraph:
        name = DEFAULT if clause.name in aliases else clause.name
        return InGraph(name, clause.group.rewrite(InGraph, renamed))

    return query.rewrite(InGraph, renamed)


def place_graphs(query: Query, graphs: VisibleGraphs) -> Query:
    """Push GRAPH down to the patterns, except where Oxigraph can be left to run it as it is."""
    graph = graphs.outside_graph_clauses
    if graph and isinstance(query.form, Describe):
        graphs.merge_union()
    return query.rewrite(Group, lambda group: _placed_group(group, graph, graphs))


def _placed_group(group: Group, graph: GraphName | None, graphs: VisibleGraphs) -> Group:
    parts = [part for each in group.elements for part in _placed(each, graph, graphs)]
    return group.with_elements(parts)


def _placed(element: Element, graph: GraphName | None, graphs: VisibleGraphs) -> Iterator[Element]:
    match element:
        case TriplePattern() | PropertyCall():
            yield element if graph is None else element.replace(graph=graph)
        case InGraph():
            yield from _without_graph_clause(element, graphs)
        case Group():
            yield from without_braces(_placed_group(element, graph, graphs))
        case Query() if isinstance(graph, Var):
            yield _in_each_graph(element, graph, graphs)
        case _:
            yield element.rewrite(Group, lambda group: _placed_group(group, graph, graphs))


def _without_graph_clause(clause: InGraph, graphs: VisibleGraphs) -> tuple[Element, ...]:
    name, inner = clause.name, clause.group.elements
    needs_us = clause.has_calls or clause.holds(ReservedGraph)
    only_joins = bool(inner) and all(isinstance(part, TriplePattern | Union) for part in inner)
    # Oxigraph would run a sub-select over all graphs at once, and leave the variable unbound.
    has_subselect = isinstance(name, Var) and clause.holds(Query, ResultTable)
    if not (needs_us or only_joins or has_subselect):
        return (clause,)
    placed = _placed_group(clause.group, None if name is DEFAULT else name, graphs)
    if not isinstance(name, ReservedGraph) and not _reads_first(placed, name):
        placed = Group.of(GraphExists(name), *parts_of(placed))
    return without_braces(placed)


def _in_each_graph(query: Query, variable: Var, graphs: VisibleGraphs) -> Element:
    """A sub-select under `GRAPH ?g`, which runs once for each graph and cannot see the variable."""
    branches = tuple(
        Group.of(Values((variable,), ((name,),)), _placed_group(Group.of(query), name, graphs))
        for name in graphs.named_iris()
    )
    return Union(branches) if branches else Values((variable,), ())


def _reads_first(group: Group, graph: GraphName) -> bool:
    """Whether the group can match only where the graph exists, before anything is optional."""
    for element in group.elements:
        match element:
            case LeftJoin() | Minus() | Lateral():
                break
            case TriplePattern() | PropertyCall() if element.graph == graph:
                return True
            case Union(branches) if all(_reads_first(branch, graph) for branch in branches):
                return True
    return False
