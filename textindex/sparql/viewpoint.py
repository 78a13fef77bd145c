"""What the default graph is to a request that is put to one graph of the store, as rdflib's are."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from pyoxigraph import DefaultGraph, NamedNode, Quad

from textindex.sparql.graphs import with_inner
from textindex.sparql.syntax import Element, Group, InGraph, Select
from textindex.terms import DEFAULT_GRAPH, Graph, Term


class Viewpoint(NamedTuple):
    """The option `viewpoint` of a query or an update."""

    graph: Graph = DefaultGraph()  # stands for the default graph
    union: bool = False  # the default graph is read as the merge of all graphs
    alone: bool = False  # `graph` is no part of a dataset: FROM cannot replace it
    default_name: NamedNode | None = None  # the caller's name for the store's default graph
    lenient: bool = (
        False  # a missing graph counts as empty, and COPY or MOVE never drops its target
    )
    read_file: Callable[[str], list[Quad]] | None = None  # LOAD's reader for a `file:` IRI

    def resolved(self, graph: Graph) -> Graph:
        """The store's graph for a name in the request."""
        return DefaultGraph() if graph == self.default_name else graph

    def select(self, select: Select, bindings: Mapping[str, Term]) -> Select:
        """The query with Jena's name for the default graph wherever GRAPH has the caller's."""
        variables = (f"?{name}" for name, term in bindings.items() if term == self.default_name)
        aliases = {str(self.default_name), *variables}

        def rename(element: Element) -> Element:
            if isinstance(element, InGraph) and element.name in aliases:
                element = InGraph(f"<{DEFAULT_GRAPH}>", element.group)
            return with_inner(element, lambda group: Group(map(rename, group.elements)))

        renamed = rename(select)
        assert isinstance(renamed, Select)
        return renamed
