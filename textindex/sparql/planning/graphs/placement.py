"""Give each pattern and each search the graph that it reads, and take away the GRAPH round it.

Patterns can then be joined in any order, whichever graphs they read. Oxigraph does the same, but
lets the inside of `GRAPH ?g` see the variable, which changes filters, MINUS and sub-selects.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import TypeVar

from pyoxigraph import NamedNode

from textindex.sparql.planning.query_clauses import may_aggregate
from textindex.sparql.runtime.request_options import RequestOptions
from textindex.sparql.runtime.result_tables import FixedTable
from textindex.sparql.runtime.visible_graphs import VisibleGraphs
from textindex.sparql.syntax.atoms import DEFAULT, TRUE, GraphName, Iri, Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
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
    certain_in,
    mentioned_in,
    possible_in,
)
from textindex.sparql.syntax.query_forms import Describe, Query, Select, parts_of, without_braces
from textindex.terms import TX, Subject

AnyElement = TypeVar("AnyElement", bound=Element)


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


def rename_selected_graphs(query: Query, options: RequestOptions) -> Query:
    """Read the store's graph wherever GRAPH has, or may find, a service's name for it."""
    if not (options.selection and options.selection.renames):
        return query
    pairs = tuple((Iri(name), Iri(stored)) for name, stored in options.selection.named or ())
    stored_as: dict[GraphName, Iri] = dict(pairs)
    numbers = count()

    def renamed(clause: InGraph) -> Element:
        group = clause.group.rewrite(InGraph, renamed)
        if isinstance(clause.name, Var):
            stored = Var(f"stored{next(numbers)}", hidden=True)
            return Group.of(Values((clause.name, stored), pairs), InGraph(stored, group))
        if isinstance(clause.name, Iri):
            return InGraph(stored_as.get(clause.name, Iri(TX + "none")), group)
        return InGraph(clause.name, group)

    return query.rewrite(InGraph, renamed)


def place_graphs(query: Query, graphs: VisibleGraphs) -> Query:
    """Push GRAPH down to the patterns."""
    graph = graphs.outside_graph_clauses
    if graph and isinstance(query.form, Describe):
        graphs.merge_union()
    return _GraphPlacer(graphs).inside(query, graph)


class _GraphPlacer:
    """Under a graph variable, each group that reads the graph binds the variable on its own."""

    def __init__(self, graphs: VisibleGraphs) -> None:
        self._graphs, self._numbers = graphs, count()

    def _new_variable(self) -> Var:
        # Not one of a run's own, since a placed query is kept for later runs.
        return Var(f"graph{next(self._numbers)}", hidden=True)

    def inside(self, element: AnyElement, graph: GraphName | None) -> AnyElement:
        return element.rewrite(Group, lambda group: self._group(group, graph))

    def _group(self, group: Group, graph: GraphName | None) -> Group:
        parts: list[Element] = []
        for element in group.elements:
            for part in self._placed(element, graph):
                if isinstance(part, Minus) and isinstance(graph, Var):
                    parts += self._minus(part, parts, graph)
                else:
                    parts.append(part)
        placed = group.with_elements(parts)
        reads_variable = isinstance(graph, Var) and graph in placed.mentioned
        return _where_it_exists(placed, graph) if graph and reads_variable else placed

    def _placed(self, element: Element, graph: GraphName | None) -> Sequence[Element]:
        match element:
            case TriplePattern() | PropertyCall():
                return [element if graph is None else element.replace(graph=graph)]
            case InGraph():
                return self._graph_clause(element)
            case Group():
                return without_braces(self._group(element, graph))
            case Query() if isinstance(graph, Var):
                return [self._subselect(element, graph)]
        return [self.inside(element, graph)]

    def _graph_clause(self, clause: InGraph) -> Sequence[Element]:
        name, group = clause.name, clause.group
        naming: list[Element] = []
        if isinstance(name, Var) and would_see(group, name):
            hidden = self._new_variable()
            naming.append(Group.of(GraphExists(name), Bind(name, hidden)))
            name = hidden
        placed = self._group(group, None if name is DEFAULT else name)
        if isinstance(name, Var | Iri):
            placed = _where_it_exists(placed, name)
        return [*naming, *without_braces(placed)]

    def _minus(self, minus: Minus, before: Sequence[Element], graph: Var) -> list[Element]:
        """MINUS needs a variable that both solutions bind, and the graph's must not count."""
        group = minus.group
        always_shared = (certain_in(before) & group.certain) - {graph}
        if always_shared or graph not in group.possible:
            return [minus]
        shared = (possible_in(before) & group.possible) - {graph}
        return [
            part for each in sorted(shared, key=str) for part in self._minus_sharing(group, each)
        ]

    def _minus_sharing(self, group: Group, variable: Var) -> Iterator[Element]:
        """A MINUS that only takes effect where both solutions bind the variable."""
        is_bound, flag = BuiltIn("BOUND", (variable,)), self._new_variable()
        yield Bind(is_bound, flag)
        yield Minus(Group.of(group, Bind(TRUE, flag), Filter(is_bound)))

    def _subselect(self, query: Query, graph: Var) -> Element:
        """A sub-select runs once for each graph."""
        is_one_group = may_aggregate(query) and not query.group_by
        if is_one_group or query.limit is not None or query.offset:
            names = self._graphs.list_named()
            branches = tuple(self._in_one_graph(query, graph, name) for name in names)
            return Union(branches) if branches else Values((graph,), ())
        query = self.inside(query, graph)
        assert isinstance(query.form, Select)
        return query.replace(
            form=query.form.replace(projection=(*query.form.projection, graph)),
            where=_where_it_exists(query.where, graph),
            group_by=query.group_by and (*query.group_by, graph),
        )

    def _in_one_graph(self, query: Query, graph: Var, name: Subject) -> Group:
        if isinstance(name, NamedNode):
            iri = Iri(name.value)
            return Group.of(Values((graph,), ((iri,),)), Group.of(self.inside(query, iri)))
        # SPARQL cannot spell a blank node.
        inner = self._new_variable()
        query = self.inside(query, inner)
        where = Group.of(FixedTable([inner], [(name,)]), query.where)
        return Group.of(FixedTable([graph], [(name,)]), Group.of(query.replace(where=where)))


def would_see(group: Group, variable: Var) -> bool:
    """Whether anything in the group, apart from a join, has a variable of this name."""
    return any(
        variable in mentioned_in(query.children) or variable in query.in_scope
        for query in group.find(Query)
    ) or any(
        variable in part.mentioned and not isinstance(part, TriplePattern | PropertyCall)
        for part in group.elements
    )


def _where_it_exists(group: Group, graph: GraphName) -> Group:
    """The group, matching only in a graph that exists, and binding its variable from the start."""
    return group if _reads_first(group, graph) else Group.of(GraphExists(graph), *parts_of(group))


def _reads_first(group: Group, graph: GraphName) -> bool:
    """Whether the group can match only where the graph exists, before anything is optional."""
    for element in group.elements:
        match element:
            case LeftJoin() | Minus() | Lateral():
                break
            case Bind() if graph in element.mentioned:
                break
            case TriplePattern() | PropertyCall() if element.graph == graph:
                return True
            case GraphExists(name) if name == graph:
                return True
            case Group() if _reads_first(element, graph):
                return True
            case Query() if graph in element.certain:
                return True
            case Union(branches) if all(_reads_first(branch, graph) for branch in branches):
                return True
    return False
