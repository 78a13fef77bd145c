"""A dataset that is made of some graphs of a store, perhaps under other names."""

from collections.abc import Iterable
from typing import NamedTuple

from pyoxigraph import DefaultGraph, Store

from textindex.errors import ArgumentError
from textindex.terms import DEFAULT_GRAPH, UNION_GRAPH, Graph, graph_of, key_of


class GraphSelection(NamedTuple):
    """The store's graphs that make up the default graph, and those that have names, by their keys.

    `named` pairs each name with the store's graph. None is all, under their own names: then only
    the default graph that queries read is another, and writes go to the store as it is.
    """

    default: tuple[str, ...] = ()
    named: tuple[tuple[str, str], ...] | None = ()

    @property
    def renames(self) -> bool:
        return any(name != stored for name, stored in self.named or ())

    def to_read(self, graphs: Iterable[Graph], store: Store) -> list[Graph]:
        """The store's graphs that these stand for. One that is not selected stands for none."""
        named = dict(self.named or ())
        meanings = {DEFAULT_GRAPH: self.default, UNION_GRAPH: tuple(named.values())}
        meanings.update((name, (stored,)) for name, stored in named.items())
        found: list[Graph] = []
        for key in (key for graph in graphs for key in meanings.get(key_of(graph), ())):
            found += store.named_graphs() if key == UNION_GRAPH else [graph_of(key)]
        return list(dict.fromkeys(found))

    def to_write(self, graph: Graph) -> Graph:
        """The one graph of the store that takes a write to this one."""
        if self.named is None:
            return graph
        if not isinstance(graph, DefaultGraph):
            if stored := dict(self.named).get(key_of(graph)):
                return graph_of(stored)
            raise ArgumentError(f"{graph} is not among this service's graphs")
        if len(self.default) != 1 or UNION_GRAPH in self.default:
            raise ArgumentError(
                "this service's default graph is not one graph, and takes no writes"
            )
        return graph_of(self.default[0])
