"""What a write asks of the store."""

from collections.abc import Sequence
from typing import NamedTuple

from pyoxigraph import DefaultGraph, Quad, Store

from textindex.terms import Graph, Subject


class Change(NamedTuple):
    """What one operation asks for, in the order in which it is done."""

    deleted: Sequence[Quad] = ()
    dropped: Sequence[Subject] = ()
    created: Sequence[Subject] = ()
    added: Sequence[Quad] = ()


def emptied(store: Store, graphs: Sequence[Graph], *, drop: bool) -> Change:
    """The change that deletes all in these graphs, and with `drop` the graphs too."""
    quads = [quad for graph in graphs for quad in store.quads_for_pattern(None, None, None, graph)]
    named = [graph for graph in graphs if not isinstance(graph, DefaultGraph)]
    return Change(deleted=quads, dropped=named if drop else [])
