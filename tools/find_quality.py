"""How well `find` ranks, with the map that `init` proposes. docs/find.md has the method.

python -m tools.find_quality FILE... [--without-roles]
python -m tools.find_quality FILE --questions QUESTIONS.json
"""

import argparse
import json
import math
import random
import re
import statistics
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode, Store

from textindex import TextDataset
from textindex.config import Field, Role
from textindex.dataset import operations_of
from textindex.prefixes import split_iri

_SAMPLE, _FEWEST = 300, 30
_LONG_WORD = re.compile(r"[^\W\d_]{5,}")
_RNG = random.Random(7)


def _mistyped(name: str) -> str:
    """With one letter of a long word dropped, doubled, swapped with the next, or replaced."""
    places = [
        at for word in _LONG_WORD.finditer(name) for at in range(word.start(), word.end() - 1)
    ]
    if not places:
        return name
    at = _RNG.choice(places)
    one, following = name[at : at + 2]
    other = name[_RNG.choice(places)]
    slip = _RNG.choice([following, one + one + following, following + one, other + following])
    return name[:at] + slip + name[at + 2 :]


def _unaccented(name: str) -> str:
    return unicodedata.normalize(
        "NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    )


def _unfinished(name: str) -> str:
    return name[:-2] if _LONG_WORD.fullmatch(name[-5:]) else name


class Trial(NamedTuple):
    title: str
    role: Role
    retyped: Callable[[str], str] | None = None
    among_first: int = 1


_TRIALS = (
    Trial("exact", Role.NAME),
    Trial("other name", Role.OTHER_NAME),
    Trial("typo", Role.NAME, _mistyped),
    Trial("no accents", Role.NAME, _unaccented),
    Trial("reversed", Role.NAME, lambda name: " ".join(reversed(name.split()))),
    Trial("unfinished", Role.NAME, _unfinished, among_first=5),
)


def _bearers(ds: TextDataset, fields: list[Field]) -> dict[str, set[NamedNode]]:
    """The resources that have each value of the fields, in lower case."""
    bearers = defaultdict(set)
    for predicate in {iri for field in fields for iri in field.predicates}:
        for subject, _, name, _ in ds.quads_for_pattern(None, NamedNode(predicate), None, None):
            if isinstance(subject, NamedNode) and isinstance(name, Literal) and name.value.strip():
                bearers[name.value.lower()].add(subject)
    return bearers


def names(ds: TextDataset, *, without_roles: bool) -> Iterator[str]:
    """For each trial, how often a resource that bears the name is among the first hits."""
    fields = operations_of(ds).config.index.entity_map.fields
    naming = {trial.role: [f for f in fields if f.role is trial.role] for trial in _TRIALS}
    by_role = {role: _bearers(ds, some) for role, some in naming.items()}
    every = _bearers(ds, [field for some in naming.values() for field in some])
    if without_roles:
        (store := Store()).extend(ds)
        texts = (field for field in fields if field.role is not Role.TYPE and field.role)
        ds = TextDataset(
            store, {field.name: field.predicates for field in texts if field.predicates}
        )
    for title, role, retyped, among_first in _TRIALS:
        typed = {name: retyped(name) if retyped else name for name in sorted(by_role[role])}
        usable = [name for name, text in typed.items() if not (retyped and text in every)]
        if len(usable) >= _FEWEST:
            right = [
                any(hit.subject in every[name] for hit in ds.find(typed[name], limit=among_first))
                for name in _RNG.sample(usable, min(_SAMPLE, len(usable)))
            ]
            yield f"{title} {statistics.mean(right):.1%}"


def questions(ds: TextDataset, path: Path) -> Iterator[str]:
    """The file lists objects with a `text`, and in `relevant` a grade for each local name."""
    asked = json.loads(path.read_text())
    for method in (ds.search, ds.find):
        shares = []
        for question in asked:
            grades = question["relevant"]
            hits = method(question["text"], limit=10)
            got = [grades.get(split_iri(hit.subject.value)[1], 0) for hit in hits]
            shares.append(_gain(got) / _gain(sorted(grades.values(), reverse=True)[:10]))
        yield f"nDCG@10 of {method.__name__} {statistics.mean(shares):.3f}"


def _gain(grades: list[int]) -> float:
    return sum(grade / math.log2(rank + 1) for rank, grade in enumerate(grades, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--questions", type=Path)
    parser.add_argument("--without-roles", action="store_true")
    given = parser.parse_args()
    for file in given.files:
        _RNG.seed(7)
        with TextDataset.from_data(file) as ds:
            if given.questions:
                figures = questions(ds, given.questions)
            else:
                figures = names(ds, without_roles=given.without_roles)
            print(f"{file.name}: {', '.join(figures)}", flush=True)


if __name__ == "__main__":
    main()
