"""Each line's requests, in the form that suits each system."""

import os
import random
from collections.abc import Sequence

from tools.addresses import GRAPH
from tools.benchmark.data import PREFIXES, Names
from tools.benchmark.measure import Load

# Jena stops at 10,000 hits unless it is told otherwise.
_ALL = 10_000_000
_JOIN = "?sale :address ?s; :price ?price"
_SHARES = {"entities": 1, "triples": 2}


def _share(queries: list[str], number: int) -> Load:
    """Lines that ask for the same rows get pairs of their own, so that none finds them cached."""
    return Load(queries[90:] * 8, queries[30 * number : 30 * number + 30])


class Addresses:
    def __init__(self, count: int) -> None:
        names = Names(count)
        self.many, self.large = names.pairs(count // 3000, 3000), names.pairs(count // 570, 120)
        self.broad = names.words(count // 10, 10)

    def joined(self, pairs: Sequence[tuple[str, str]], limit: int = _ALL) -> list[str]:
        search = "'town:{} AND street:{}'".format
        return [
            f"{PREFIXES} SELECT ?s ?price {{ ?s text:query ({search(*pair)} {limit}) . {_JOIN} }}"
            for pair in pairs
        ]

    def on_entities(self) -> dict[str, Load]:
        words = [
            f"{PREFIXES} SELECT ?s {{ ?s text:query ('{name}:{word}' {_ALL}) }}"
            for name, word in self.broad
        ]
        top = self.joined(self.many, 10)
        return {
            "top 10": Load(top[1000:] * 2, top[:1000]),
            "all hits": _share(self.joined(self.large), 0),
            "one word": Load(words[5:], words[:5] * 3),
        }

    def two_patterns(self, index: str) -> Load:
        pattern = (
            f"?s text:query (:town '{{}}' {_ALL}) . ?s text:query (:street '{{}}' {_ALL})".format
        )
        queries = [
            f"{PREFIXES} SELECT ?s ?price {{ {pattern(*pair)} . {_JOIN} }}" for pair in self.large
        ]
        return _share(queries, _SHARES[index])

    def for_virtuoso(self) -> dict[str, Load]:
        def joined(pair: tuple[str, str], limit: str = "") -> str:
            words = (
                "?s :town ?t . ?t bif:contains '{}' . ?s :street ?r . ?r bif:contains '{}'".format(
                    *pair
                )
            )
            return f"{PREFIXES} SELECT ?s ?price {{ {words} . {_JOIN} }} {limit}"

        words = [
            f"{PREFIXES} SELECT ?s {{ ?s :{name} ?o . ?o bif:contains '{word}' }}"
            for name, word in self.broad
        ]
        whole = [*map(joined, self.large)]
        return {
            "top 10": Load.of([joined(pair, "LIMIT 10") for pair in self.many], 1000),
            "all hits": _share(whole, 0),
            **{f"two patterns on {index}": _share(whole, n) for index, n in _SHARES.items()},
            "one word": Load(words[5:], words[:5] * 3),
        }

    def grouped(self) -> Load:
        """What `ds.search` with two facets and a sort answers, as three queries."""

        def request(name: str, word: str) -> str:
            hits = f"?s text:query ('{name}:{word}' {_ALL})"
            counts = [
                f"SELECT ?v (COUNT(*) AS ?n) {{ {hits} . ?s :{facet} ?v }} GROUP BY ?v"
                for facet in ("district", "county")
            ]
            top = f"SELECT ?price {{ {hits} . {_JOIN} }} ORDER BY DESC(?price) LIMIT 10"
            return "\t".join(PREFIXES + query for query in (top, *counts))

        return Load.of([request(*word) for word in self.broad], 5)

    def prefixes(self) -> Load:
        """The shape of Skosmos's search."""
        starts = sorted({town[:size] for town, _ in self.many for size in (5, 6, 7)})
        queries = [
            f"{PREFIXES} SELECT DISTINCT ?s ?match {{ GRAPH <urn:x-arq:UnionGraph> {{ "
            "VALUES (?prop ?l) { (:pref 'lang:en*') (:alt 'lang:en*') } "
            f"(?s ?score ?match) text:query (?prop '{start}*' 100000 ?l) . ?s ?prop ?match }} }} "
            "ORDER BY LCASE(STR(?match)) ?s LIMIT 100"
            for start in random.Random(1).sample(starts, min(400, len(starts)))
        ]
        return Load.of(queries, len(queries) // 4)


def inserts(count: int, searching: bool) -> Load:
    """Each adds a new word."""
    requests = []
    for word in (f"w{os.urandom(6).hex()}" for _ in range(count)):
        insert = f"{PREFIXES} INSERT DATA {{ GRAPH <{GRAPH}> {{ <urn:{word}> :town '{word}' }} }}"
        requests.append(
            insert + f"\t{PREFIXES} SELECT ?s {{ ?s text:query 'town:{word}' }}" * searching
        )
    return Load.of(requests, count // 2)


def inserts_and_joins(count: int) -> Load:
    """Each adds a new word, and then asks for its top 10 with their values."""
    requests = []
    for word in (f"w{os.urandom(6).hex()}" for _ in range(count)):
        insert = f"INSERT DATA {{ GRAPH <{GRAPH}> {{ <urn:{word}> :town '{word}' }} }}"
        search = f"SELECT * {{ ?s text:query ('town:{word}' 10); :town ?town }}"
        requests.append(f"{PREFIXES} {insert}\t{PREFIXES} {search}")
    return Load.of(requests, count // 2)


def prose(searches: Sequence[str]) -> Load:
    queries = [f"{PREFIXES} SELECT ?s {{ ?s text:query ('{search}' 10) }}" for search in searches]
    return Load.of(queries, len(queries) // 4)
