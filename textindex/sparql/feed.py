"""Rows of terms as SPARQL. Blank nodes cannot be written, so those come from custom functions."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from pyoxigraph import Literal, NamedNode

from textindex.sparql.syntax import HIDDEN, Variables
from textindex.sparql.tables import Row, Table
from textindex.terms import TX, subject_of


class Feed:
    """With `spelled`, terms go into the text where they can, which is faster."""

    def __init__(self, spelled: bool = True) -> None:
        self.functions: dict[NamedNode, Callable[..., Any]] = {}
        self._spelled = spelled
        # A query's only table, which comes first, can do without its sub-select.
        self.bare = False
        self._numbers = count()

    def variable(self) -> str:
        return f"{HIDDEN}{next(self._numbers)}"

    def function(self, implementation: Callable[..., Any]) -> str:
        name = f"{TX}function{len(self.functions)}"
        self.functions[NamedNode(name)] = implementation
        return f"<{name}>"

    def table(self, variables: Sequence[str], rows: Sequence[Row], certain: Variables) -> str:
        """A sub-select, which Oxigraph evaluates once and never for each row of another pattern."""
        names = " ".join(variables)
        if not (rows and variables):
            return f"{{SELECT * {{VALUES ({names}) {{{'()' * len(rows)}}}}}}}"
        columns = list(zip(*rows, strict=True))
        if self._spelled and all(map(_can_be_spelled, columns)):
            cells = zip(*(map(str, column) for column in columns), strict=True)
            return self._values(f"({names})", f"({')('.join(map(' '.join, cells))})")
        number = self.variable()
        binds = self._binds(number, variables, columns, certain)
        return f"{{SELECT {names} {{{_counting(number, len(rows))} {binds}}}}}"

    def whole(self, table: Table) -> str:
        if (keys := table.keys()) is None:
            return self.table(table.variables, table.rows(), table.certain)
        (variable,) = table.variables
        text = f"<{'><'.join(keys)}>"
        if (
            self._spelled
            and text.count(">") == len(keys)
            and "<_:" not in text
            and "\\" not in text
        ):
            return self._values(variable, text)
        return self.table([variable], [(subject_of(key),) for key in keys], frozenset({variable}))

    def lookup(
        self, variables: Sequence[str], rows: Sequence[Row], keys: Variables, certain: Variables
    ) -> str:
        """For use where `keys` are bound: their rows are found by hashing."""
        given = [at for at, name in enumerate(variables) if name in keys]
        others = [at for at, name in enumerate(variables) if name not in keys]
        seen: dict[Row, int] = {}
        numbers: dict[Row, Literal] = {}
        for position, row in enumerate(rows):
            key = tuple(row[at] for at in given)
            seen[key] = seen.get(key, -1) + 1
            numbers[(Literal(seen[key]), *key)] = Literal(position)
        nth, number = self.variable(), self.variable()
        find = self.function(lambda *key: numbers.get(key))
        columns = [[row[at] for row in rows] for at in others]
        binds = self._binds(number, [variables[at] for at in others], columns, certain)
        return (
            f"{_counting(nth, max(seen.values(), default=-1) + 1)} "
            f"BIND({find}({','.join([nth, *(variables[at] for at in given)])}) AS {number}) "
            f"{binds} FILTER(BOUND({number}))"
        )

    def _values(self, variables: str, rows: str) -> str:
        text = f"VALUES {variables} {{{rows}}}"
        return text if self.bare else f"{{SELECT * {{{text}}}}}"

    def _binds(
        self,
        number: str,
        variables: Sequence[str],
        columns: Sequence[Sequence[Any]],
        certain: Variables,
    ) -> str:
        numbers = [*map(Literal, range(len(columns[0])))] if columns else []
        binds = []
        for name, column in zip(variables, columns, strict=True):
            value = f"{self.function(dict(zip(numbers, column, strict=True)).get)}({number})"
            # COALESCE tells Oxigraph that the variable is always bound, so it joins by hashing.
            binds.append(f"BIND({f'COALESCE({value},0)' if name in certain else value} AS {name})")
        return " ".join(binds)


def _counting(variable: str, size: int) -> str:
    return f"VALUES {variable} {{{' '.join(map(str, range(size)))}}}"


def _can_be_spelled(column: Sequence[Any]) -> bool:
    """A lenient load lets in IRIs that would end early, or be read as escaped."""
    kinds = set(map(type, column))
    if kinds not in ({NamedNode}, {Literal}):
        return False
    iris = column if NamedNode in kinds else {literal.datatype for literal in column}
    text = "".join([iri.value for iri in iris])
    return ">" not in text and "\\" not in text
