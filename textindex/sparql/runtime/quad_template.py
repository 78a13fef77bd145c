"""The template of a DELETE or an INSERT, which Oxigraph reads once and Python fills for each row."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, TypeAlias

from pyoxigraph import BlankNode, NamedNode, Quad, Triple

from textindex.sparql.runtime.result_tables import TermRow
from textindex.sparql.syntax.atoms import Var
from textindex.terms import TX

# No template can have it by chance.
_STAND_IN = f"{TX}variable:{os.urandom(8).hex()}:"

# For each stand-in and blank node of a template, its term in each row.
_Columns: TypeAlias = dict[object, Iterable[object]]


class QuadTemplate:
    """`fill` gives the quads that Oxigraph makes of the template for a WHERE clause.

    It is asked for one row, in which an IRI stands in for each variable.
    """

    def __init__(self, variables: Sequence[Var], fill: Callable[[str], list[Quad]]) -> None:
        self._stand_ins = [NamedNode(f"{_STAND_IN}{n}") for n in range(len(variables))]
        names, row = " ".join(map(str, variables)), " ".join(map(str, self._stand_ins))
        self._patterns = [tuple(quad) for quad in fill(f"WHERE {{VALUES ({names}) {{({row})}}}}")]
        self._blank_nodes = {node for terms in self._patterns for node in _blank_nodes(terms)}

    def quads(self, rows: Sequence[TermRow]) -> list[Quad]:
        """As in SPARQL, a quad is left out if a term of it is unbound or cannot stand in its place."""
        columns: _Columns = dict(zip(self._stand_ins, zip(*rows, strict=True), strict=False))
        for node in self._blank_nodes:
            columns[node] = [BlankNode() for _ in rows]
        by_pattern = [map(_quad, *_filled(each, columns, len(rows))) for each in self._patterns]
        row_by_row = chain.from_iterable(zip(*by_pattern, strict=True))
        return [quad for quad in dict.fromkeys(row_by_row) if quad is not None]


def _filled(terms: Iterable[object], columns: _Columns, rows: int) -> Iterator[Iterable[object]]:
    """For each of a pattern's terms, what it is in each row."""
    for term in terms:
        if isinstance(term, Triple):
            yield map(_triple, *_filled(term, columns, rows))
        else:
            yield columns.get(term, repeat(term, rows))


def _quad(subject: Any, predicate: Any, value: Any, graph: Any) -> Quad | None:
    try:
        return None if graph is None else Quad(subject, predicate, value, graph)
    except TypeError:
        return None


def _triple(subject: Any, predicate: Any, value: Any) -> Triple | None:
    try:
        return Triple(subject, predicate, value)
    except TypeError:
        return None


def _blank_nodes(terms: Iterable[object]) -> Iterator[BlankNode]:
    for term in terms:
        if isinstance(term, Triple):
            yield from _blank_nodes(term)
        elif isinstance(term, BlankNode):
            yield term
