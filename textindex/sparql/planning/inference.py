"""Make patterns follow subclasses and subproperties, as a reasoner would have it.

A pattern becomes a union of the ways in which it can hold, in which each row comes once.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pyoxigraph import NamedNode

from textindex.config import Reasoner
from textindex.sparql.planning.hierarchy import Hierarchy
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.runtime.result_tables import FixedTable, TermRow
from textindex.sparql.syntax.atoms import (
    DEFAULT,
    RDF_TYPE,
    AlternativePath,
    GraphName,
    InversePath,
    Iri,
    NegatedPath,
    PathStep,
    PatternTerm,
    RepeatedPath,
    SequencePath,
    Var,
)
from textindex.sparql.syntax.expressions import Membership
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    Group,
    InGraph,
    Lateral,
    TriplePattern,
    Union,
    Values,
    certain_in,
)
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query, Select, subselect, without_braces
from textindex.terms import DEFAULT_GRAPH, RDFS, key_of

# Gravsearch's name for where patterns match without inference.
_EXPLICIT = Iri("http://www.knora.org/explicit")
_TYPE = NamedNode(RDF_TYPE.value)
_SUBCLASS, _SUBPROPERTY = NamedNode(RDFS + "subClassOf"), NamedNode(RDFS + "subPropertyOf")


def follow_hierarchies(
    query: Query, environment: QueryEnvironment, reasoners: Sequence[Reasoner]
) -> Query:
    """Widen each pattern that reads a graph with a reasoner."""
    rewriter = _GraphRewriter(environment, reasoners)
    return query.rewrite(Group, lambda group: rewriter.group(group, None))


class _GraphRewriter:
    """Finds the reasoner of each pattern. In its methods, `graph` is None outside any GRAPH."""

    def __init__(self, environment: QueryEnvironment, reasoners: Sequence[Reasoner]) -> None:
        self._environment = environment
        self._wideners = {each.graph: _PatternWidener(environment, each) for each in reasoners}

    def group(self, group: Group, graph: GraphName | None) -> Group:
        out: list[Element] = []
        for element in group.elements:
            match element:
                case InGraph(name, inner) if name == _EXPLICIT:
                    out += without_braces(_GraphRewriter(self._environment, ()).group(inner, graph))
                case InGraph(name, inner):
                    out.append(InGraph(name, self.group(inner, name)))
                case TriplePattern():
                    widened = self._pattern(element, graph)
                    # Oxigraph would run a sub-select for all subjects, not just for those at hand.
                    is_joined = not certain_in(out).isdisjoint((element.subject, element.object))
                    by_row = is_joined and widened.holds(Query) and not isinstance(graph, Var)
                    out.append(Lateral(Group.of(widened)) if by_row else widened)
                case Group():
                    out.append(self.group(element, graph))
                case _:
                    out.append(element.rewrite(Group, lambda inner: self.group(inner, graph)))
        return group.with_elements(out)

    def _pattern(self, pattern: TriplePattern, graph: GraphName | None) -> Element:
        if isinstance(graph, Var) and None not in self._wideners:
            return self._in_any_graph(pattern, graph)
        widener = self._wideners.get(None) or self._wideners.get(self._key(graph))
        return widener.widened(pattern) if widener else pattern

    def _key(self, graph: GraphName | None) -> str | None:
        if isinstance(graph, Iri):
            return graph.value
        chosen = self._environment.graphs.default
        if graph is None and chosen is not None:
            return key_of(chosen[0]) if len(chosen) == 1 else None
        return DEFAULT_GRAPH if graph in (None, DEFAULT) else None

    def _in_any_graph(self, pattern: TriplePattern, graph: Var) -> Element:
        """For where only some named graphs have a reasoner."""
        names = tuple(Iri(key) for key in self._wideners if key and key != DEFAULT_GRAPH)
        if not names:
            return pattern
        elsewhere = Filter(Membership(graph, names, negated=True))
        branches = [Group.of(InGraph(graph, Group.of(pattern)), elsewhere)]
        for name in names:
            widened = InGraph(name, Group.of(self._pattern(pattern, name)))
            branches.append(Group.of(Values((graph,), ((name,),)), widened))
        return Union(tuple(branches))


class _PatternWidener:
    """Rewrites patterns for one reasoner."""

    def __init__(self, environment: QueryEnvironment, reasoner: Reasoner) -> None:
        self._environment, self._shows_schema = environment, reasoner.shows_schema
        self._classes = Hierarchy(_SUBCLASS, reasoner, environment.source.store)
        self._properties = Hierarchy(_SUBPROPERTY, reasoner, environment.source.store)

    def widened(self, pattern: TriplePattern) -> Element:
        start, predicate, end = pattern.subject, pattern.predicate, pattern.object
        if isinstance(predicate, Var | Iri):
            return self._triple(pattern)
        match predicate:
            case InversePath(step):
                return self.widened(TriplePattern(end, step, start))
            case AlternativePath(steps):
                ways = (self.widened(TriplePattern(start, step, end)) for step in steps)
                return Union(tuple(map(Group.of, ways)))
            case SequencePath(steps):
                stops = [start, *(self._environment.new_variable() for _ in steps[1:]), end]
                links = zip(steps, pairwise(stops), strict=True)
                return Group(tuple(self.widened(TriplePattern(a, p, b)) for p, (a, b) in links))
            case RepeatedPath():
                return pattern.replace(predicate=predicate.rewrite((Iri, NegatedPath), self._step))
        return pattern

    def _triple(self, pattern: TriplePattern) -> Element:
        stated = pattern.replace(predicate=self._step(pattern.predicate))
        branches = [Group(parts) for parts in self._derivations(pattern)]
        if not branches and stated.predicate == pattern.predicate:
            return pattern
        variables = tuple(sorted(pattern.certain, key=str)) or (self._environment.new_variable(),)
        ways = Union((Group.of(stated), *branches)) if branches else stated
        return subselect(Select(variables, distinct=True), ways)

    def _derivations(self, pattern: TriplePattern) -> Iterator[tuple[Element, ...]]:
        """The ways in which it can hold without being stated."""
        subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
        assert isinstance(predicate, Var | Iri)
        stated = self._environment.new_variable()
        if isinstance(predicate, Var) and (pairs := self._properties.pairs()):
            yield TriplePattern(subject, stated, value), self._table((stated, predicate), pairs)
        if isinstance(predicate, Var) or predicate == RDF_TYPE:
            rows = [(*pair, _TYPE) for pair in self._pairs_up_to(value, self._classes)]
            if rows:
                typed = TriplePattern(subject, self._or_below(RDF_TYPE), stated)
                yield typed, self._table((stated, value, predicate), rows)
        for hierarchy in (self._classes, self._properties) if self._shows_schema else ():
            if isinstance(predicate, Var) or predicate.value == hierarchy.link.value:
                pairs = hierarchy.pairs()
                pairs += dict.fromkeys((node, node) for pair in pairs for node in pair)
                if rows := [(*pair, hierarchy.link) for pair in pairs]:
                    yield (self._table((subject, value, predicate), rows),)

    def _pairs_up_to(self, top: PatternTerm, hierarchy: Hierarchy) -> list[TermRow]:
        if isinstance(top, Var):
            return hierarchy.pairs()
        if not isinstance(top, Iri):
            return []
        node = self._environment.constant(top)
        return [(lower, node) for lower in hierarchy.below(node)]

    def _table(self, columns: Sequence[PatternTerm], rows: Sequence[TermRow]) -> FixedTable:
        if any(not isinstance(column, Var) and column.mentioned for column in columns):
            # A triple term with variables in it is no class and no property.
            return FixedTable([], [])
        return FixedTable([*map(self._environment.column, columns)], list(rows))

    def _or_below(self, predicate: Iri) -> PathStep:
        lower = self._properties.below(self._environment.constant(predicate))
        return _any_of([predicate, *(Iri(n.value) for n in lower if isinstance(n, NamedNode))])

    def _step(self, step: SyntaxNode) -> SyntaxNode:
        return self._or_below(step) if isinstance(step, Iri) else step


def _any_of(predicates: Sequence[Iri]) -> PathStep:
    """A path of alternatives. Halving keeps it shallow."""
    if len(predicates) == 1:
        return predicates[0]
    half = len(predicates) // 2
    return AlternativePath((_any_of(predicates[:half]), _any_of(predicates[half:])))
