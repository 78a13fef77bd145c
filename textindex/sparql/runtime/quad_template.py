"""The template of a DELETE or an INSERT, which Oxigraph reads once and Python fills for each row."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pyoxigraph import BlankNode, NamedNode, Quad, Triple

from textindex.sparql.runtime.result_tables import TermRow
from textindex.sparql.syntax.atoms import Var
from textindex.terms import TX

# No template can have it by chance.
_STAND_IN = f"{TX}variable:{os.urandom(8).hex()}:"


class QuadTemplate:
    """`fill` gives the quads that Oxigraph makes of the template for a WHERE clause.

    It is asked for one row, in which an IRI stands in for each variable.
    """

    def __init__(self, variables: Sequence[Var], fill: Callable[[str], list[Quad]]) -> None:
        self._stand_ins = [NamedNode(f"{_STAND_IN}{n}") for n in range(len(variables))]
        names, row = " ".join(map(str, variables)), " ".join(map(str, self._stand_ins))
        self._patterns = [tuple(quad) for quad in fill(f"WHERE {{VALUES ({names}) {{({row})}}}}")]
        self._blank_nodes = {node for terms in self._patterns for node in _blank_nodes(terms)}

    def quads(self, rows: Iterable[TermRow]) -> Iterator[Quad]:
        """As in SPARQL, a quad is left out if a term of it is unbound or cannot stand in its place."""
        for row in rows:
            values: dict[object, object] = dict(zip(self._stand_ins, row, strict=False))
            for node in self._blank_nodes:
                values[node] = BlankNode()
            for pattern in self._patterns:
                try:
                    subject, predicate, value, graph = _filled(pattern, values)
                    if graph is not None:
                        yield Quad(subject, predicate, value, graph)
                except TypeError:
                    pass


def _filled(terms: Iterable[object], values: dict[object, object]) -> list[Any]:
    return [
        Triple(*_filled(term, values)) if type(term) is Triple else values.get(term, term)
        for term in terms
    ]


def _blank_nodes(terms: Iterable[object]) -> Iterator[BlankNode]:
    for term in terms:
        if isinstance(term, Triple):
            yield from _blank_nodes(term)
        elif isinstance(term, BlankNode):
            yield term
