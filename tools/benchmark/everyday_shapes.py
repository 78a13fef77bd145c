"""The everyday queries, and the words that are put into them."""

from enum import Enum, auto
from string import Template
from typing import NamedTuple

from tools.benchmark.data import PREFIXES, Names


class Compare(Enum):
    """How much of two systems' answers must agree. Among tied hits, each may choose its own."""

    ROWS = auto()
    SCORES = auto()
    COLUMNS = auto()  # and the number of rows


class Shape(NamedTuple):
    """`$some` is a search with some 3,000 hits in 100,000 addresses, `$many` one with 20,000."""

    name: str
    text: str
    aim: float
    compare: Compare = Compare.ROWS
    is_limited: bool = False  # its cost should follow its rows, and not the data

    @property
    def line(self) -> str:
        return f"everyday: {self.name}"


def _limited(name: str, text: str, aim: float, compare: Compare = Compare.SCORES) -> Shape:
    return Shape(name, text, aim, compare, is_limited=True)


_SALE = "?sale :address ?s; :price ?price"
_BEST = "ORDER BY DESC(?score) LIMIT 10"
_SOME, _MANY = "(?s ?score) text:query ($some)", "(?s ?score) text:query ($many)"

SHAPES = (
    _limited("Best 10 of 3,000, joined", f"SELECT * {{ {_SOME} . {_SALE} }} {_BEST}", 10),
    _limited("Best 10 of 20,000, joined", f"SELECT * {{ {_MANY} . {_SALE} }} {_BEST}", 10),
    _limited(
        "Best 10 with a filter and an OPTIONAL",
        f"SELECT * {{ {_SOME} . {_SALE} FILTER(?price > 400000) OPTIONAL {{ ?s :paon ?n }} }} {_BEST}",
        10,
    ),
    _limited(
        "Best 10 in a sub-select",
        f"SELECT * {{ {{ SELECT ?s ?score {{ {_MANY} }} {_BEST} }} {_SALE} }}",
        10,
    ),
    _limited("LIMIT alone", "SELECT ?s { ?s text:query ($some) } LIMIT 10", 10),
    _limited("LIMIT on a join", f"SELECT * {{ ?s text:query ($many) . {_SALE} }} LIMIT 10", 10),
    _limited(
        "DISTINCT with LIMIT and OFFSET",
        "SELECT DISTINCT ?s { ?s text:query ($many) . ?s a :Address } LIMIT 10 OFFSET 20",
        10,
    ),
    _limited("ASK", "ASK { ?s text:query ($some) }", 10, Compare.ROWS),
    _limited("ASK with a join", f"ASK {{ ?s text:query ($many) . {_SALE} }}", 10, Compare.ROWS),
    _limited(
        "COUNT of the hits", "SELECT (COUNT(*) AS ?n) { ?s text:query ($some) }", 10, Compare.ROWS
    ),
    Shape(
        "Best 10 that pass a selective join",
        f"SELECT * {{ {_MANY} . ?s :paon '$number' }} {_BEST}",
        3,
        Compare.COLUMNS,  # Jena reads only 10,000 of the hits
    ),
    _limited(
        "Best 10 that pass a selective filter",
        f"SELECT * {{ {_SOME} . {_SALE} FILTER(?price > 860000) }} {_BEST}",
        3,
    ),
    _limited(
        "Best 20 with five outputs",
        "SELECT * { (?s ?score ?literal ?g ?p) text:query ($some) } ORDER BY DESC(?score) LIMIT 20",
        3,
    ),
    Shape(
        "Best 10 of 3,000 ties, by subject",
        f"SELECT * {{ {_SOME} . {_SALE} }} ORDER BY DESC(?score) ?s LIMIT 10",
        2,
    ),
    Shape("3,000 hits with scores", f"SELECT * {{ {_SOME} }}", 2),
    Shape("3,000 hits with literals", "SELECT * { (?s ?score ?literal) text:query ($street) }", 2),
    Shape("3,000 hits by graph", "SELECT * { GRAPH ?g { ?s text:query ($some) } }", 2),
    Shape(
        "200 highlights",
        "SELECT * { (?s ?score ?literal) text:query ($street 200 'highlight:') }",
        2,
        Compare.SCORES,
    ),
    Shape(
        "Hits with GROUP BY",
        "SELECT ?c (COUNT(*) AS ?n) { ?s text:query ($some) . ?s :county ?c } GROUP BY ?c",
        2,
    ),
    Shape(
        "Hits with OPTIONALs",
        "SELECT * { ?s text:query ($some) OPTIONAL { ?s :postcode ?c } OPTIONAL { ?s :paon ?n } }",
        2,
    ),
    Shape(
        "Hits in a CONSTRUCT",
        f"CONSTRUCT {{ ?s :soldFor ?price }} {{ ?s text:query ($some) . {_SALE} }}",
        2,
    ),
    Shape(
        "No search: a star",
        "SELECT * { ?s :town '$town'; :street ?street; :postcode ?code; :paon ?n }",
        1.2,
    ),
    Shape("No search: a path", "SELECT * { ?s :town '$town'; ^:address/:price ?price }", 1.2),
    Shape(
        "No search: an OPTIONAL",
        f"SELECT * {{ ?s :town '$town' OPTIONAL {{ {_SALE} FILTER(?price > 400000) }} }}",
        1.2,
    ),
    Shape(
        "No search: GROUP BY",
        "SELECT ?v (COUNT(*) AS ?n) { ?s :$field ?v } GROUP BY ?v",
        1.2,
    ),
)


class Vocabulary:
    """Words of the addresses, to fill the shapes with."""

    def __init__(self, size: int) -> None:
        names = Names(size)
        self._some, self._many = names.words(size * 3 // 100, 20), names.words(size // 5, 5)
        # Words that many different literals share.
        self._streets = [
            word for field, word in names.words(size * 3 // 100, 60) if field == "street"
        ]
        near = names.words(size // 200, 200)
        self._towns = [word.upper() for field, word in near if field == "town"]

    def queries(self, shape: Shape) -> list[str]:
        """Twenty queries of the shape. No two in a row are the same."""
        template = Template(f"{PREFIXES} {shape.text}")
        return [template.substitute(self._words(number)) for number in range(20)]

    def _words(self, number: int) -> dict[str, str]:
        return {
            "some": ":{} '{}'".format(*self._some[number % len(self._some)]),
            "many": ":{} '{}'".format(*self._many[number % len(self._many)]),
            "street": f":street '{self._streets[number % len(self._streets)]}'",
            "town": self._towns[number % len(self._towns)],
            "number": str(100 + number),
            "field": ("county", "district", "town")[number % 3],
        }
