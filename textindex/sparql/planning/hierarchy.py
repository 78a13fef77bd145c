"""The classes or the properties that a reasoner knows, each under its superiors."""

from collections import defaultdict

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
        found, seen = [top], {top}
        for node in found:
            for lower in (*self._in_schema.get(node, ()), *(low for low, _ in self._stored(node))):
                if lower not in seen:
                    seen.add(lower)
                    found.append(lower)
        return found[1:]

    def pairs(self) -> list[TermRow]:
        """Each node with each that is above it."""
        tops = dict.fromkeys([*self._in_schema, *(upper for _, upper in self._stored(None))])
        return [(lower, top) for top in tops for lower in self.below(top)]

    def _stored(self, upper: Term | None) -> list[tuple[Term, Term]]:
        return [
            (quad.subject, quad.object)
            for graph in self._graphs
            for quad in self._store.quads_for_pattern(None, self.link, upper, graph)
        ]
