"""The classes or the properties that a reasoner knows, each under its superiors."""

from collections import defaultdict
from collections.abc import Callable

from pyoxigraph import NamedNode, Store

from textindex.config import Reasoner
from textindex.sparql.runtime.result_tables import TermRow
from textindex.terms import Term, graph_of, subject_of


class Hierarchy:
    """What one `link`, such as rdfs:subClassOf, says in the reasoner's schema and in the store."""

    def __init__(self, link: NamedNode, reasoner: Reasoner, store: Store) -> None:
        self.link, self._store = link, store
        keys = reasoner.schema_graphs
        self._graphs = [None] if keys is None else [*map(graph_of, keys)]
        self._in_schema: dict[Term, list[Term]] = defaultdict(list)
        for lower, predicate, upper in reasoner.schema:
            if predicate == link.value:
                self._in_schema[subject_of(upper)].append(subject_of(lower))

    def below(self, top: Term) -> list[Term]:
        """All that is under it at any depth, without itself."""
        return _descendants(top, self._just_below)

    def pairs(self) -> list[TermRow]:
        """Each node with each that is above it."""
        links = defaultdict(list, {top: [*lower] for top, lower in self._in_schema.items()})
        for lower, upper in self._stored(None):
            links[upper].append(lower)
        return [(low, top) for top in [*links] for low in _descendants(top, links.__getitem__)]

    def _just_below(self, node: Term) -> list[Term]:
        return [*self._in_schema.get(node, ()), *(lower for lower, _ in self._stored(node))]

    def _stored(self, upper: Term | None) -> list[tuple[Term, Term]]:
        return [
            (quad.subject, quad.object)
            for graph in self._graphs
            for quad in self._store.quads_for_pattern(None, self.link, upper, graph)
        ]


def _descendants(top: Term, children: Callable[[Term], list[Term]]) -> list[Term]:
    found, seen = [top], {top}
    for node in found:
        for child in children(node):
            if child not in seen:
                seen.add(child)
                found.append(child)
    return found[1:]
