"""Rows as the text of a VALUES, for the terms that SPARQL can spell."""

import re
from collections.abc import Collection, Sequence
from typing import cast

from pyoxigraph import Literal, NamedNode

from textindex.sparql.runtime.result_tables import KeyedRows, TermRow
from textindex.sparql.syntax.atoms import BareLiteral, Var
from textindex.sparql.syntax.graph_patterns import Element, Filter, Group
from textindex.sparql.syntax.nodes import LeafNode, syntax_node
from textindex.sparql.syntax.query_forms import Select, subselect
from textindex.terms import Term

# A blank node's key, or an IRI of a lenient load that would be read against the query's base.
_NO_SCHEME = re.compile(r"<(?![A-Za-z][-+.A-Za-z0-9]*+:)")


@syntax_node
class WrittenValues(Element, LeafNode):
    """VALUES whose rows are text already, since thousands of hits would be slow as nodes."""

    variables: tuple[Var, ...]
    rows: str  # each in brackets, unless there is just one variable
    columns: Sequence[Sequence[str]] = ()  # the same terms, if they are at hand

    def __str__(self) -> str:
        if len(self.variables) == 1:
            return f"VALUES {self.variables[0]} {{{self.rows}}}"
        return f"VALUES ({' '.join(map(str, self.variables))}) {{{self.rows}}}"


def no_rows(variables: tuple[Var, ...]) -> Group:
    """An empty table. For its filter, Oxigraph leaves out whatever is joined to it."""
    empty = subselect(Select(), WrittenValues(variables, ""))
    return Group.of(empty, Filter(BareLiteral("false")))


def values_of_keyed(variables: tuple[Var, ...], keyed: KeyedRows) -> WrittenValues | None:
    """None if there are no rows, or one of their terms cannot be spelled."""
    columns = spelled_keyed_columns(keyed)
    return None if columns is None else values_of_columns(variables, columns)


def values_of_rows(variables: tuple[Var, ...], rows: list[TermRow]) -> WrittenValues | None:
    """None if one of the terms cannot be spelled."""
    columns = _spelled_columns([*zip(*rows, strict=True)])
    return None if columns is None else values_of_columns(variables, columns)


def values_of_columns(
    variables: tuple[Var, ...], columns: Sequence[Sequence[str]]
) -> WrittenValues:
    """For at least one row of terms that are spelled already."""
    if len(columns) == 1:
        return WrittenValues(variables, " ".join(columns[0]), columns)
    rows = map(" ".join, zip(*columns, strict=True))
    return WrittenValues(variables, f"({')('.join(rows)})", columns)


def spelled_keyed_columns(keyed: KeyedRows) -> list[list[str]] | None:
    """None if there are no rows, or one of their terms cannot be spelled."""
    others = _spelled_columns(keyed.others)
    if others is None or not _are_spellable(keyed.subjects):
        return None
    return [[f"<{key}>" for key in keyed.subjects], *others]


def _are_spellable(iris: Sequence[str]) -> bool:
    """A lenient load lets in IRIs that would end early, or be read as escaped."""
    text = f"<{'><'.join(iris)}>"
    return text.count(">") == len(iris) and "\\" not in text and not _NO_SCHEME.search(text)


def _spelled_columns(columns: Sequence[Sequence[Term | None]]) -> list[list[str]] | None:
    spelled = []
    for column in columns:
        # Equal terms are mostly one object, and to hash a term is slow.
        identities = [*map(id, column)]
        terms = dict(zip(identities, column, strict=True))
        if not _can_be_spelled(terms.values()):
            return None
        texts = {identity: str(term) for identity, term in terms.items()}
        spelled.append([*map(texts.__getitem__, identities)])
    return spelled


def _can_be_spelled(column: Collection[Term | None]) -> bool:
    kinds = set(map(type, column))
    if kinds == {NamedNode}:
        iris = cast(Collection[NamedNode], column)
    elif kinds == {Literal}:
        iris = {literal.datatype for literal in cast(Collection[Literal], column)}
    else:
        return False
    return _are_spellable([iri.value for iri in iris])
