"""A change to a store: what it is, making it, and taking it back."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, Store, Triple

from textindex.progress import progress_bar
from textindex.storage.fresh_graphs import FreshGraphs
from textindex.terms import XSD, Graph, Subject

T = TypeVar("T")

# A larger write is made in steps of this size, and kept only in the journal.
QUADS_IN_A_STEP = 50_000
# From this many on, Oxigraph's bulk loader adds them faster than a transaction does.
_MANY_QUADS = 10_000

_STRING = NamedNode(XSD + "string")


class Change(NamedTuple):
    """What one operation asks for, in the order in which it is done."""

    deleted: Sequence[Quad] = ()
    dropped: Sequence[Subject] = ()
    created: Sequence[Subject] = ()
    added: Sequence[Quad] = ()
    # The next change may be drawn before this one is made.
    overlaps: bool = False
    # It is known to be its own `real_part`.
    is_real: bool = False
    # N-Quads that are known to read as the deleted and then the added quads, if any are at hand.
    lines: bytes | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.deleted or self.added or self.dropped or self.created)

    @property
    def size(self) -> int:
        return len(self.deleted) + len(self.added)


def in_steps(quads: Iterable[T]) -> Iterator[list[T]]:
    """The quads in lists that are each small enough for one step."""
    quads = iter(quads)
    while step := list(islice(quads, QUADS_IN_A_STEP)):
        yield step


def first_read_now(steps: Iterator[list[Quad]]) -> Iterator[list[Quad]]:
    """The same steps. A small input is thus read to its end before other writers have to wait."""
    return chain(list(islice(steps, 1)), steps)


def overlapping(steps: Iterable[Change]) -> Iterator[Change]:
    """Mark changes that can be worked out whether or not those before them are made."""
    try:
        for step in steps:
            yield step._replace(overlaps=True)
    finally:
        # They may hold one of Oxigraph's iterators, and a traceback may keep this frame.
        del steps
    # Whatever follows finds them all made.
    yield Change()


def emptied(store: Store, graphs: Sequence[Graph], *, drop: bool) -> Iterator[Change]:
    """The changes that delete all in these graphs, and with `drop` the graphs too."""
    quads = chain.from_iterable(store.quads_for_pattern(None, None, None, g) for g in graphs)
    yield from overlapping(Change(deleted=step, is_real=True) for step in in_steps(quads))
    if drop:
        yield Change(dropped=[graph for graph in graphs if not isinstance(graph, DefaultGraph)])


def real_part(change: Change, store: Store, fresh: FreshGraphs | None = None) -> Change:
    """What the change would really do to the store, with the graphs that its quads would create."""
    added = dict.fromkeys(change.added)
    deleted = [
        quad for quad in dict.fromkeys(change.deleted) if quad not in added and quad in store
    ]
    doubtful = fresh.may_be_stored(added) if fresh else added
    for quad in [quad for quad in doubtful if quad in store]:
        del added[quad]
    new = list(added)
    graphs = {quad.graph_name for quad in new}.union(change.created)
    named = [graph for graph in graphs if not isinstance(graph, DefaultGraph)]
    return Change(
        deleted=deleted,
        dropped=[graph for graph in change.dropped if store.contains_named_graph(graph)],
        created=[graph for graph in named if not store.contains_named_graph(graph)],
        added=new,
        overlaps=change.overlaps,
        lines=change.lines if len(deleted) + len(new) == change.size else None,
    )


def apply(change: Change, store: Store) -> None:
    for quad in change.deleted:
        store.remove(quad)
    for graph in change.dropped:
        store.remove_graph(graph)
    if len(change.added) >= _MANY_QUADS:
        store.bulk_extend(change.added)
    elif change.added:
        store.extend(change.added)
    for graph in change.created:
        store.add_graph(graph)


def take_back(last_first: Iterable[Change], store: Store) -> bool:
    """Undo whatever part of the changes was made, and say whether there was any.

    A store that took none of them is not written to, so this works where writing does not.
    """
    written = False
    with progress_bar("Undoing", "quads") as progress:
        for change in last_first:
            inverse = Change(
                deleted=change.added,
                dropped=change.created,
                created=change.dropped,
                added=change.deleted,
            )
            needed = real_part(inverse, store)
            apply(needed, store)
            written |= not needed.is_empty
            progress(change.size)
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
