"""The update operations on whole graphs: CREATE, CLEAR, DROP, ADD, COPY and MOVE."""

from collections.abc import Iterator

from pyoxigraph import DefaultGraph, NamedNode, Store

from textindex.errors import TextIndexError
from textindex.sparql.runtime.request_options import Viewpoint
from textindex.sparql.syntax.update_parser import (
    ClearGraphs,
    CreateGraph,
    GraphKeyword,
    GraphTarget,
    TransferGraph,
)
from textindex.storage.changes import Change, emptied, in_steps, overlapping
from textindex.terms import DEFAULT_GRAPH_NAMES, Graph, moved


class GraphManager:
    """Gives each operation's changes. One must be applied before the next is asked for."""

    def __init__(self, store: Store, viewpoint: Viewpoint) -> None:
        self._store, self._viewpoint = store, viewpoint

    def create(self, operation: CreateGraph) -> Iterator[Change]:
        if not self._exists(operation.graph):
            yield Change(created=[operation.graph])
        elif not operation.silent:
            raise TextIndexError(f"CREATE: the graph {operation.graph} already exists")

    def clear(self, operation: ClearGraphs) -> Iterator[Change]:
        """CLEAR or DROP, or the end of a MOVE."""
        verb, target = operation.verb, operation.target
        if self._viewpoint.alone and target in (GraphKeyword.ALL, GraphKeyword.NAMED):
            raise TextIndexError(
                f"{verb} {target.value} needs a dataset: on one graph, use {verb} DEFAULT"
            )
        if verb == "CLEAR" and self._is_whole_union(target):
            target = GraphKeyword.ALL
        if self._exists(target):
            yield from emptied(self._store, self._graphs(target), drop=verb != "CLEAR")
        elif not (operation.silent or self._viewpoint.lenient):
            raise TextIndexError(f"{verb}: the graph {target} does not exist")

    def transfer(self, operation: TransferGraph) -> Iterator[Change]:
        """ADD, COPY or MOVE."""
        (source,), (target,) = self._graphs(operation.source), self._graphs(operation.target)
        if source == target:
            return
        if operation.verb != "ADD":
            yield from emptied(self._store, [target], drop=not self._viewpoint.lenient)
        read = None if self._is_whole_union(operation.source) else source
        quads = self._store.quads_for_pattern(None, None, None, read)
        steps = in_steps(moved(quad, target) for quad in quads)
        yield from overlapping(Change(added=step) for step in steps)
        if operation.verb == "MOVE":
            yield from self.clear(ClearGraphs("MOVE", operation.source, silent=operation.silent))

    def _is_whole_union(self, target: GraphTarget) -> bool:
        return self._viewpoint.union and target is GraphKeyword.DEFAULT

    def _exists(self, target: GraphTarget) -> bool:
        if isinstance(target, GraphKeyword):
            return True
        return self._store.contains_named_graph(self._graphs(target)[0])

    def _graphs(self, target: GraphTarget) -> list[Graph]:
        """The store's graphs that the request means."""
        default = self._viewpoint.graph
        if isinstance(target, NamedNode):
            is_default = target.value in DEFAULT_GRAPH_NAMES
            return [default if is_default else self._viewpoint.resolved(target)]
        if target is GraphKeyword.DEFAULT:
            return [default]
        graphs: list[Graph] = [DefaultGraph(), *self._store.named_graphs()]
        return graphs if target is GraphKeyword.ALL else [g for g in graphs if g != default]
