"""Generated searches, excerpts and LIKE patterns, here and in Debian's Virtuoso.

    python -m tools.virtuoso [CASES] [SEED]

It fails if a search or a pattern gives other rows. Excerpts are only counted: their cuts may differ.
"""

import json
import random
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pyoxigraph import QuerySolutions, Store

from textindex import TextDataset
from tools import peers

# Few enough to meet often, and with shared beginnings for the prefixes.
_WORDS = (
    "ferry ferries harbour harbours pier gull gulls tide ticket summer winter island lantern "
    "anchor anchorage rope sail sailor storm north"
).split()
_FILLERS = [f"filler{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
_DATATYPES = ("", "", "@en", "^^<urn:markdown>", "^^xsd:token")
_PRODUCERS = ("TextDocProducerTriples", "TextDocProducerEntities")
_TEXTS = 300


class Cases:
    """Seeded texts, and what to ask of them."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)

    def text(self, sentences: int) -> str:
        return " ".join(self._sentence() for _ in range(sentences))

    def triples(self) -> Iterator[str]:
        for number in range(_TEXTS):
            text = self._long_text() if number % 3 == 0 else self.text(1)
            yield f'<urn:s{number // 2}> <urn:text> "{text}"{self._random.choice(_DATATYPES)} .'

    def search(self) -> str:
        settings = self._random.choice(("", "", "", '[__enc "UTF-8"] ', '[__lang "x-any"] '))
        return settings + self._condition(2)

    def excerpt(self, sentences: int) -> str:
        words = self._random.sample(_WORDS, self._random.randint(1, 3))
        text = self.text(self._random.randint(1, sentences))
        return f"bif:search_excerpt(bif:vector({str(words)[1:-1]}), {text!r})"

    def like(self) -> str:
        parts = ("%", "%", "*", "_", "[a-h]", "[^a-m]", " ", "er", "r", "S", self._word())
        pattern = "".join(self._random.choices(parts, k=self._random.randint(1, 4))) + "%"
        # In Virtuoso, most patterns with two of these in a row match nothing.
        return re.sub("([%*])[%*]+", r"\1", pattern)

    def _word(self) -> str:
        return self._random.choice(_WORDS)

    def _long_text(self) -> str:
        """Longer than NEAR reaches. No searched word comes twice, or Virtuoso would miss pairs."""
        words = [*self._random.sample(_WORDS, 12), *self._random.choices(_FILLERS, k=200)]
        self._random.shuffle(words)
        return " ".join(words)

    def _sentence(self) -> str:
        words = self._random.choices(_WORDS + _FILLERS, k=self._random.randint(3, 12))
        return " ".join(words).capitalize() + "."

    def _condition(self, depth: int) -> str:
        if depth and self._random.random() < 0.6:
            operator = self._random.choice(("AND", "OR", "AND NOT", "and", "or"))
            both = f"{self._condition(depth - 1)} {operator} {self._condition(depth - 1)}"
            return f"({both})" if self._random.random() < 0.5 else both
        one, two, three = self._random.sample(_WORDS, 3)
        return self._random.choice(
            (
                one,
                one.upper(),
                f'"{one} {two}"',
                f"'{one[:4]}*'",
                f"{one} NEAR {two}",
                f"{one} NEAR {two} NEAR {three}",
            )
        )


class Comparison:
    """The same texts in Virtuoso and under each producer, and how often the answers agree."""

    def __init__(self, virtuoso: peers.Virtuoso, triples: list[str]) -> None:
        self._virtuoso = virtuoso
        self.asked: Counter[str] = Counter()
        self.agreed: Counter[str] = Counter()
        inserts = [f"SPARQL INSERT DATA {{ GRAPH <urn:g> {{ {each} }} }}" for each in triples]
        rule, commit = "RDF_OBJ_FT_RULE_ADD(null, null, 'all')", "VT_INC_INDEX_DB_DBA_RDF_OBJ()"
        virtuoso.sql("; ".join([f"DB.DBA.{rule}", *inserts, f"DB.DBA.{commit}", ""]))
        self._datasets = [
            TextDataset(Store(), {"text": "urn:text"}, producer=p) for p in _PRODUCERS
        ]
        self._datasets.append(TextDataset(Store()))
        self._datasets[-1].rules.add()
        for dataset in self._datasets:
            dataset.update(f"INSERT DATA {{ {' '.join(triples)} }}")

    def rows(self, kind: str, condition: str) -> None:
        query = f"SELECT ?s, ?o {{ ?s <urn:text> ?o . {condition} }}"
        theirs = sorted(
            (row["s"], row["o"]) for row in self._virtuoso.http.select("/sparql", query)
        )
        ours = [sorted(_answer(dataset, query)) for dataset in self._datasets]
        same = all(each == theirs for each in ours)
        self._count(kind, same=same)
        if theirs:
            self._count(f"{kind} with rows", same=same)
        if not same:
            print(f"{condition}: {len(theirs)} rows there, {[*map(len, ours)]} here")

    def excerpt(self, kind: str, call: str) -> None:
        query = f"SELECT {call} AS ?e {{}}"
        theirs = self._virtuoso.http.select("/sparql", query)[0]["e"]
        [(ours,)] = _answer(self._datasets[0], query)
        self._count(f"{kind}, but for spaces", same=ours.split() == theirs.split())
        self._count(f"{kind}, in the words marked", same=_marked(ours) == _marked(theirs))

    def _count(self, kind: str, *, same: bool) -> None:
        self.asked[kind] += 1
        self.agreed[kind] += same


def _answer(dataset: TextDataset, query: str) -> list[tuple[str, ...]]:
    solutions = dataset.query(query)
    assert isinstance(solutions, QuerySolutions)
    return [tuple(term.value for term in row) for row in solutions]


def _marked(excerpt: str) -> set[str]:
    return set(re.findall("<b>(.*?)</b>", excerpt.lower()))


def main(count: int = 500, seed: int = 1) -> int:
    cases = Cases(seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        peers.virtuoso(Path(folder), Path(folder)) as virtuoso,
    ):
        comparison = Comparison(virtuoso, [*cases.triples()])
        for _ in range(count):
            comparison.rows("searches", f"?o bif:contains {json.dumps(cases.search())}")
            comparison.rows("LIKE patterns", f"FILTER(?o LIKE '{cases.like()}')")
            comparison.excerpt("excerpts of one sentence", cases.excerpt(1))
            comparison.excerpt("excerpts of up to eight", cases.excerpt(8))
    for kind, asked in sorted(comparison.asked.items()):
        print(f"{comparison.agreed[kind]:6} of {asked:6} agree: {kind}")
    return any(comparison.agreed[kind] < count for kind in ("searches", "LIKE patterns"))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
