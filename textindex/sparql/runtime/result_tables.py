"""The results of a search as a part of a query, fetched as late and as narrowly as can be."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from pyoxigraph import BlankNode, NamedNode

from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.graph_patterns import Element
from textindex.sparql.syntax.nodes import LeafNode, Variables, computed_once, syntax_node
from textindex.terms import Term, key_of, subject_of

TermRow: TypeAlias = tuple[Term | None, ...]


class KeyedRows(NamedTuple):
    """Rows by column, with the index's keys for the subjects: that spares making a term of each."""

    subjects: list[str]
    others: Sequence[Sequence[Term | None]] = ()

    def rows(self) -> list[TermRow]:
        return list(zip(map(subject_of, self.subjects), *self.others, strict=True))


class ResultTable(Element, LeafNode):
    """Rows that stand in a group as VALUES would. The one node that changes: it can be narrowed.

    `columns` may repeat a variable or hold constants, which rows must then agree with. `optional`
    ones can be unbound. With `by_subject`, `fetch` can keep to some values of the first column.
    """

    def __init__(
        self,
        columns: Sequence[Var | Term],
        *,
        optional: Collection[Var | Term] = (),
        by_subject: bool = False,
        distinct: bool = False,
    ) -> None:
        self.columns, self.distinct = columns, distinct
        self.variables = tuple(dict.fromkeys([each for each in columns if isinstance(each, Var)]))
        self.possible = self.mentioned = frozenset(self.variables)
        self.certain = self.possible.difference(optional)
        first = columns[0] if columns else None
        self.subject = first if isinstance(first, Var) else None
        self.can_narrow = by_subject and self.subject is not None
        self._fixed_subject = keys_of([first]) if by_subject and not self.subject else None
        self._rows: list[TermRow] | None = None
        self._size: int | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({' '.join(map(str, self.columns))})"

    def fetch(self, subjects: Collection[str] | None) -> list[TermRow]:
        """Get the rows, with a term for each of `columns`: all, or those of these subjects' keys."""
        raise NotImplementedError

    def estimate(self) -> int:
        """At least the number of rows. A subclass may know that without fetching them."""
        return len(self.rows())

    def keyed_rows(self) -> KeyedRows | None:
        """What `rows` would give, if the table can give it in this form."""
        return None

    def size(self) -> int:
        """The number of rows, or until they are fetched the estimate."""
        if self._rows is not None or self._fixed_subject is not None:
            return len(self.rows())
        if self._size is None:
            self._size = self.estimate()
        return self._size

    def rows(self) -> list[TermRow]:
        """The rows, with a term for each of `variables`."""
        return self._load(self._fixed_subject) if self._rows is None else self._rows

    def values_of(self, variable: Var) -> set[Term | None]:
        at = self.variables.index(variable)
        return {row[at] for row in self.rows()}

    def narrow(self, subjects: Collection[Term | None]) -> None:
        """Keep only the rows of these subjects."""
        if self._rows is None and self.can_narrow:
            self._load(keys_of(subjects))
        else:
            self._rows = [row for row in self.rows() if row[0] in subjects]

    def _load(self, subjects: Collection[str] | None) -> list[TermRow]:
        rows = self.fetch(subjects)
        if len(self.variables) < len(self.columns):
            rows = self._agreeing(rows)
        self._rows = list(dict.fromkeys(rows)) if self.distinct else rows
        return self._rows

    def _agreeing(self, rows: list[TermRow]) -> list[TermRow]:
        """The rows that fit the constants and the repeated variables, without those columns."""
        columns = self.columns
        for at, column in enumerate(columns):
            if not isinstance(column, Var):
                rows = [row for row in rows if row[at] == column]
            elif (first := columns.index(column)) < at:
                rows = [row for row in rows if row[at] == row[first]]
        kept = [columns.index(variable) for variable in self.variables]
        return [tuple(row[at] for at in kept) for row in rows]


class FixedTable(ResultTable):
    """A table whose rows are at hand."""

    def __init__(
        self, columns: Sequence[Var | Term], rows: list[TermRow], *, optional: Collection[Var] = ()
    ) -> None:
        super().__init__(columns, optional=optional)
        self._given = rows

    def fetch(self, subjects: Collection[str] | None) -> list[TermRow]:
        return self._given


@syntax_node
class TableLookup(Element):
    """A table at a place where `keys` are bound already, so that only their rows are looked up."""

    table: ResultTable
    keys: Variables

    @computed_once
    def possible(self) -> Variables:
        return self.table.possible


def keys_of(terms: Iterable[object]) -> set[str]:
    """The index's keys for those of the terms that can be subjects."""
    return {key_of(term) for term in terms if isinstance(term, NamedNode | BlankNode)}
