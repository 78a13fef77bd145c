"""A change to a store: what it is, making it, and taking it back."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, Store, Triple

from textindex.terms import XSD, Graph, Subject

_STRING = NamedNode(XSD + "string")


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


def real_part(change: Change, store: Store) -> Change:
    """What the change would really do to the store, with the graphs that its quads would create."""
    added = dict.fromkeys(change.added)
    deleted = [
        quad for quad in dict.fromkeys(change.deleted) if quad not in added and quad in store
    ]
    new = [quad for quad in added if quad not in store]
    graphs = {quad.graph_name for quad in new}.union(change.created)
    named = [graph for graph in graphs if not isinstance(graph, DefaultGraph)]
    return Change(
        deleted=deleted,
        dropped=[graph for graph in change.dropped if store.contains_named_graph(graph)],
        created=[graph for graph in named if not store.contains_named_graph(graph)],
        added=new,
    )


def apply(change: Change, store: Store) -> None:
    for quad in change.deleted:
        store.remove(quad)
    for graph in change.dropped:
        store.remove_graph(graph)
    if change.added:
        store.extend(change.added)
    for graph in change.created:
        store.add_graph(graph)


def take_back(changes: Sequence[Change], store: Store) -> bool:
    """Undo whatever part of the changes was made, and say whether there was any.

    A store that took none of them is not written to, so this works where writing does not.
    """
    written = False
    for change in reversed(changes):
        inverse = Change(
            deleted=change.added,
            dropped=change.created,
            created=change.dropped,
            added=change.deleted,
        )
        needed = real_part(inverse, store)
        apply(needed, store)
        written |= any(needed)
    return written


def stored_form(quads: Iterable[Quad]) -> list[Quad]:
    """The store keeps `"007"^^xsd:int` as `7`, and the index must hold what the store does."""
    plain: list[Quad] = []
    typed: list[Quad] = []
    for quad in quads:
        term = quad.object
        has_type = type(term) is Literal and not term.language and term.datatype != _STRING
        (typed if has_type or type(term) is Triple else plain).append(quad)
    if typed:
        scratch = Store()
        scratch.extend(typed)
        plain += scratch
    return plain
