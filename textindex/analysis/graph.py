"""Tokens as a graph, for filters that let a text be read in more than one way.

A token is an edge between two nodes: "wi" and "fi" follow each other, and "wifi" runs beside both.
In a list of tokens, those that end at a node come before those that begin there. The index holds
the graph pressed flat, as Lucene's does, and a search asks for each way through it.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from textindex import limits

Node: TypeAlias = Hashable


class GraphToken(NamedTuple):
    term: str  # empty where a filter took the token out
    start: int
    end: int
    source: Node
    target: Node
    # It only joins tokens that are there too, as a shingle does, so it finds no text of its own.
    implied: bool = False


GraphFilter: TypeAlias = Callable[[list[GraphToken]], list[GraphToken]]
# The terms at each position of one way through.
Reading: TypeAlias = tuple[tuple[str, ...], ...]


class Stretch(NamedTuple):
    """A part of a text that every way passes through."""

    readings: list[Reading]
    implied: tuple[str, ...] = ()


def nodes_between(source: Node, target: Node, tokens: int) -> list[Node]:
    """The nodes of a new way of so many tokens, with both its ends."""
    return [source, *(object() for _ in range(tokens - 1)), target]


def columns(tokens: Sequence[GraphToken]) -> list[list[GraphToken]]:
    """The tokens that begin at each position. A node's position is the longest way to it."""
    positions = _positions(tokens)
    found: list[list[GraphToken]] = [[] for _ in range(max(positions.values(), default=0))]
    for token in tokens:
        found[positions[token.source]].append(token)
    return found


def flattened(tokens: Sequence[GraphToken]) -> list[list[GraphToken]]:
    """`columns`, with the positions for nodes, so that a filter can join any two neighbours."""
    positions = _positions(tokens)
    return [
        [token._replace(source=at, target=positions[token.target]) for token in column]
        for at, column in enumerate(columns(tokens))
    ]


def _positions(tokens: Sequence[GraphToken]) -> dict[Node, int]:
    positions: dict[Node, int] = {}
    latest = 0
    for token in tokens:
        # Nothing leads to a node whose tokens a filter has replaced together with their neighbours.
        latest = positions.setdefault(token.source, latest)
        positions[token.target] = max(positions.get(token.target, 0), latest + 1)
    return positions


def stretches(tokens: Sequence[GraphToken]) -> Iterator[Stretch]:
    begun: list[GraphToken] = []
    open_ends: set[Node] = set()
    for column in columns(tokens):
        begun += column
        open_ends -= {token.source for token in column}
        open_ends |= {token.target for token in column}
        if len(open_ends) == 1:
            yield _stretch(begun)
            begun = []
    if begun:
        yield _stretch(begun)


def _stretch(tokens: list[GraphToken]) -> Stretch:
    edges: dict[Node, dict[Node, list[str]]] = {}
    for token in tokens:
        if not token.implied:
            terms = edges.setdefault(token.source, {}).setdefault(token.target, [])
            if token.term and token.term not in terms:
                terms.append(token.term)
    readings = []
    ways: list[tuple[Node, Reading]] = [(tokens[0].source, ())]
    while ways:
        node, reading = ways.pop()
        if node in edges:
            ways += [(target, (*reading, tuple(terms))) for target, terms in edges[node].items()]
        else:
            readings.append(reading)
            limits.check(len(readings), limits.SEARCH_CLAUSES, "terms in a search")
    # A way that lost all its words would let any words pass in a phrase. It may still be the one
    # that decides how many positions the index gave to this stretch.
    worded = [reading for reading in readings if any(reading)]
    width = max(map(len, readings))
    if all(len(reading) < width for reading in worded):
        worded += [reading + ((),) * (width - len(reading)) for reading in worded]
    implied = tuple(token.term for token in tokens if token.implied and token.term)
    return Stretch(list(dict.fromkeys(worded)) or [((),) * width], implied)
