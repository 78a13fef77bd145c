"""`find` on a million entities: what it adds to a build, and how long it takes."""

import itertools
import random
import shutil
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from textindex import assemble
from textindex.terms import RDF
from tools.addresses import GRAPH, NS
from tools.benchmark import data, measure
from tools.benchmark.versus import Figures, Run

_WORDS, _CLASSES, _SEARCHES = 400_000, 50, 150
_SYLLABLES = [
    first + vowel + last
    for first in ["", *"bcdfghjklmnprstvw", "br", "ch", "st", "tr"]
    for vowel in "aeiou"
    for last in ["", "", "", *"lnrs"]
]
_ROLES = {"name": "Name", "other": "OtherName", "about": "Description"}
_TYPE = f'text:field "type"; text:predicate <{RDF}type>; tx:type tx:Keyword'
_PLAIN_MAP = [f'text:field "{name}"; text:predicate :{name}' for name in _ROLES] + [_TYPE]
_MAP_WITH_ROLES = [
    f"{entry}; tx:role tx:{role}"
    for entry, role in zip(_PLAIN_MAP, [*_ROLES.values(), "Type"], strict=True)
]


class Thing(NamedTuple):
    name: list[str]
    other: list[str]
    about: list[str]


def things(count: int) -> Iterator[Thing]:
    """Made-up words that follow Zipf's law, and of which the common ones are short."""
    rng = random.Random(1)
    made = ("".join(rng.choices(_SYLLABLES, k=rng.choice((1, 2, 3, 3, 4)))) for _ in range(_WORDS))
    words = sorted(dict.fromkeys(made), key=lambda word: len(word) + rng.gauss(0, 3))
    # Names have fewer of the very commonest words than prose has.
    in_prose, in_names = (
        [*itertools.accumulate(1 / (rank + shift) for rank in range(len(words)))]
        for shift in (2, 30)
    )
    for _ in range(count):
        yield Thing(
            name=rng.choices(words, cum_weights=in_names, k=rng.choice((1, 2, 2, 2, 3, 3, 4))),
            other=rng.choices(words, cum_weights=in_names, k=rng.choice((0, 0, 2))),
            about=rng.choices(words, cum_weights=in_prose, k=rng.randint(4, 14)),
        )


def _nquads(count: int) -> Iterator[str]:
    for number, thing in enumerate(things(count)):
        subject = f"<http://example.org/thing/Q{number}>"
        yield f"{subject} <{RDF}type> <{NS}Class{number % _CLASSES}> <{GRAPH}> .\n"
        for name, words in zip(_ROLES, thing, strict=True):
            if words:
                text = " ".join(words).capitalize()
                yield f'{subject} <{NS}{name}> "{text}"@en <{GRAPH}> .\n'


def _with_typo(thing: Thing, rng: random.Random) -> str:
    longest = max(thing.name, key=len)
    at = rng.randrange(len(longest))
    spoilt = longest[:at] + rng.choice("aeinrst") + longest[at + 1 :]
    return " ".join(spoilt if word == longest else word for word in thing.name)


def _begun(thing: Thing, rng: random.Random) -> str:
    """As far as any one keystroke, from the first on."""
    name = " ".join(thing.name)
    return name[: rng.randint(1, len(name))]


_WAYS_TO_TYPE: dict[str, Callable[[Thing, random.Random], str]] = {
    "exact": lambda thing, _: " ".join(thing.name),
    "typo": _with_typo,
    "reversed": lambda thing, _: " ".join(thing.name[::-1]),
    "unfinished": _begun,
    "name and description": lambda thing, rng: f"{thing.name[0]} {rng.choice(thing.about)}",
}


def _config(run: Run, name: str, entries: list[str]) -> Path:
    return data.config(run.folder / "find", name, entries, entities=True)


def find_build(run: Run) -> Figures:
    """The same map without roles and with them. The usual size gives a million entities."""
    shutil.rmtree(run.folder / "find", ignore_errors=True)
    plain, roles = _config(run, "plain", _PLAIN_MAP), _config(run, "roles", _MAP_WITH_ROLES)
    file = data.written(plain.with_name("things.nq"), _nquads(run.size * 10 // 3))
    measure.ours("textindex", "load", "--desc", plain, file)
    for config in (plain, roles):
        cost = measure.ours("textindexer", "--desc", config)
        index = config.with_name(f"{config.stem}-index")
        yield "find, seconds of a rebuild", config.stem, cost.seconds
        yield "find, own megabytes of a rebuild", config.stem, cost.own_megabytes
        yield "find, megabytes of the index", config.stem, measure.megabytes(index)


def find_searches(run: Run) -> Figures:
    """The first ten hits, with their labels and snippets. No text is sought twice."""
    rng = random.Random(2)
    sample = iter(things(min(run.size * 10 // 3, _SEARCHES * (len(_WAYS_TO_TYPE) + 1))))
    every: list[float] = []
    with assemble(_config(run, "roles", _MAP_WITH_ROLES)) as ds:
        timer = measure.timing(lambda text: ds.find(text, limit=10))
        for thing in itertools.islice(sample, _SEARCHES):
            timer(_with_typo(thing, rng))
        for way, typed in _WAYS_TO_TYPE.items():
            seconds = [timer(typed(thing, rng)) for thing in itertools.islice(sample, _SEARCHES)]
            yield from _spread(f"find, {way}", seconds)
            every += seconds
    yield from _spread("find, all", every)


def _spread(line: str, seconds: list[float]) -> Figures:
    yield line, "median", statistics.median(seconds)
    yield line, "95th", statistics.quantiles(seconds, n=20)[-1]
