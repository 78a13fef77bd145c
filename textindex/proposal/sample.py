"""One pass over data of any size, which keeps a sample of bounded size."""

import random
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice
from operator import attrgetter
from typing import NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad

from textindex.errors import warn
from textindex.terms import key_of

# Quads are kept in runs, so that a node's quads and those of its parts mostly stay together.
_RUN = 500
_FIRST_RUNS = 200
_RANDOM_RUNS = 150
_RUNS_FOR_RARE_PREDICATES = 100
_RARE = 3
_MOST_PREDICATES = 20_000
_LONGEST_TEXT = 300


class Fact(NamedTuple):
    """A triple. The `value` is a node's key, or with a `datatype` the start of a literal's text."""

    subject: str
    predicate: str
    value: str
    datatype: str = ""
    language: str = ""


class Sample(NamedTuple):
    """Some of the data's triples, and what is known of them all."""

    facts: list[Fact]
    totals: dict[str, int]  # the number of quads with each predicate
    is_whole: bool
    has_named_graphs: bool


def take_sample(quads: Iterable[Quad]) -> Sample:
    """Keep the data's start, runs from all over it, and the first quads of every predicate."""
    totals: Counter[NamedNode] = Counter()
    graph_kinds: set[type] = set()
    kept: list[list[Fact]] = []
    drawn: list[list[Fact]] = []
    chance = random.Random(0)
    candidates, remaining = 0, iter(quads)
    while run := list(islice(remaining, _RUN)):
        graph_kinds.update(map(type, map(attrgetter("graph_name"), run)))
        counts = Counter(map(attrgetter("predicate"), run))
        if len(totals) >= _MOST_PREDICATES:
            counts = Counter({each: counts[each] for each in counts if each in totals})
        rare = {predicate for predicate in counts if totals[predicate] < _RARE}
        totals.update(counts)
        if len(kept) < _FIRST_RUNS + _RUNS_FOR_RARE_PREDICATES * bool(rare):
            kept.append(_facts(run))
            continue
        if rare:
            last_of_each = {quad.predicate: quad for quad in run if quad.predicate in rare}
            kept[-1] += _facts(last_of_each.values())
        candidates += 1
        if len(drawn) < _RANDOM_RUNS:
            drawn.append(_facts(run))
        elif (place := chance.randrange(candidates)) < _RANDOM_RUNS:
            drawn[place] = _facts(run)
    if len(totals) >= _MOST_PREDICATES:
        warn(f"only the data's first {len(totals):,} predicates were looked at")
    return Sample(
        facts=list(dict.fromkeys(chain(*kept, *drawn))),
        totals={predicate.value: count for predicate, count in totals.items()},
        is_whole=candidates <= _RANDOM_RUNS,
        has_named_graphs=bool(graph_kinds - {DefaultGraph}),
    )


def _facts(quads: Iterable[Quad]) -> list[Fact]:
    # Each string that repeats is kept once.
    shared: dict[str, str] = {}
    facts = []
    for quad in quads:
        term, parts = quad.object, [key_of(quad.subject), quad.predicate.value]
        if isinstance(term, Literal):
            parts += [term.value[:_LONGEST_TEXT], term.datatype.value, term.language or ""]
        else:
            parts.append(key_of(term))
        facts.append(Fact(*map(shared.setdefault, parts, parts)))
    return facts
