"""The results of a search as a part of a query, fetched as late and as narrowly as can be."""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from textindex.errors import translating
from textindex.sparql.syntax import Element, variables_in
from textindex.terms import Term, key_of, parse_term

Row: TypeAlias = tuple[Term | None, ...]
Fetch: TypeAlias = Callable[[Collection[str] | None], list[Row]]


@functools.lru_cache(1024)
def constant(text: str) -> Term:
    quoted = text[0] == text[-1] in "'\"" and text[1:3] != text[0] * 2
    if quoted and "\\" not in text and text.isprintable():
        return Literal(text[1:-1])
    with translating(f"cannot read {text[:100]}"):
        return parse_term(text)


class Table(Element):
    """`columns` may repeat a variable or hold constants, which rows must then agree with.

    `fetch` gives the rows, or if `by_subject` those whose first column is among some keys.
    """

    driven = True
    distinct = False
    replaces: Element | None = None  # a pattern that need not be joined, since its rows are these

    def __init__(
        self,
        columns: Sequence[str],
        fetch: Fetch,
        estimate: Callable[[], int] | None = None,
        by_subject: bool = False,
        optional: Collection[str] = (),
    ) -> None:
        self.variables = [name for name in dict.fromkeys(columns) if name[0] == "?"]
        self.possible = self.mentioned = variables_in(columns)
        self.certain = self.possible.difference(optional)
        self.subject = columns[0] if columns and columns[0][0] == "?" else None
        self.narrows = by_subject and self.subject is not None
        self._columns, self._fetch, self._estimate = columns, fetch, estimate
        self._rows: list[Row] | None = None
        self._size: int | None = None
        if by_subject and not self.subject:
            self._load(keys_of([constant(columns[0])]))

    def size(self) -> int:
        """At least the number of rows."""
        if self._rows is not None or self._estimate is None:
            return len(self.rows())
        if self._size is None:
            self._size = self._estimate()
        return self._size

    def rows(self) -> list[Row]:
        return self._load(None) if self._rows is None else self._rows

    def keys(self) -> list[str] | None:
        """Where the rows are just subjects, their keys: that spares making a term of each."""
        return None

    def column(self, variable: str) -> set[Term | None]:
        at = self.variables.index(variable)
        return {row[at] for row in self.rows()}

    def narrow(self, subjects: Collection[Term | None]) -> None:
        if self._rows is None and self.narrows:
            self._load(keys_of(subjects))
        else:
            self._rows = [row for row in self.rows() if row[0] in subjects]

    def _load(self, subjects: Collection[str] | None) -> list[Row]:
        rows = self._fetch(subjects)
        columns = self._columns
        if len(self.variables) < len(columns):
            for at, name in enumerate(columns):
                if name[0] != "?":
                    wanted = constant(name)
                    rows = [row for row in rows if row[at] == wanted]
                elif (first := columns.index(name)) < at:
                    rows = [row for row in rows if row[at] == row[first]]
            kept = [columns.index(name) for name in self.variables]
            rows = [tuple(row[at] for at in kept) for row in rows]
        self._rows = list(dict.fromkeys(rows)) if self.distinct else rows
        return self._rows


def keys_of(terms: Collection[Term | None]) -> set[str]:
    return {key_of(term) for term in terms if isinstance(term, NamedNode | BlankNode)}
