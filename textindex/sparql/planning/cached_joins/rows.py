"""Solutions as columns of text, and the steps that extend them from the predicate cache."""

from collections.abc import Mapping, Sequence
from itertools import chain, compress, repeat
from operator import eq
from typing import NamedTuple

from textindex.formats.table_json import UNBOUND
from textindex.sparql.planning.cached_joins.steps import End, Lookup, OptionalSteps, Step
from textindex.sparql.runtime.environment import QueryEnvironment, WrittenQuery
from textindex.sparql.runtime.written_values import WrittenValues, values_of_columns
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.graph_patterns import Filter, Group, mentioned_in
from textindex.sparql.syntax.query_forms import Query, Select
from textindex.storage.predicate_maps import PredicateMap, as_kept

# Oxigraph makes more rows than this one at a time, in little memory.
_MOST_ROWS, _MOST_CHARACTERS = 100_000, 2**24
_NUMBER = Var("place", hidden=True)


class LeftToOxigraph(Exception):
    """The rows are too many to be written into a query, or have a blank node."""


class TextRows(NamedTuple):
    """`origins` says for each row which of an OPTIONAL's first rows it comes from."""

    columns: dict[Var, Sequence[str]]
    origins: Sequence[int]

    def at(self, places: Sequence[int]) -> "TextRows":
        columns = {name: _picked(column, places) for name, column in self.columns.items()}
        return TextRows(columns, [*map(self.origins.__getitem__, places)])

    def where(self, passes: Sequence[object]) -> "TextRows":
        return self if all(passes) else self.at([*compress(range(len(passes)), passes)])

    def numbers(self) -> dict[Var, Sequence[str]]:
        """A column that has each row's place."""
        return {_NUMBER: [*map(str, range(len(self.origins)))]}

    def with_column(self, variable: Var, column: Sequence[str]) -> "TextRows":
        return TextRows({**self.columns, variable: column}, self.origins)


def written(columns: Mapping[Var, Sequence[str]]) -> WrittenValues:
    """The columns as VALUES."""
    if sum(map(len, chain.from_iterable(columns.values()))) > _MOST_CHARACTERS:
        raise LeftToOxigraph
    # No term has a line break in it.
    if any("\n_:" in "\n".join(["", *column]) for column in columns.values()):
        raise LeftToOxigraph
    return values_of_columns(tuple(columns), [*columns.values()])


class StepRunner:
    """Gives the rows that Oxigraph would give for the steps, each row's matches in its place."""

    def __init__(self, maps: Mapping[Lookup, PredicateMap], environment: QueryEnvironment) -> None:
        self._maps, self._environment = maps, environment

    def run(self, steps: Sequence[Step], rows: TextRows) -> TextRows:
        for step in steps:
            if isinstance(step, OptionalSteps):
                rows = self._optional(step, rows)
            elif isinstance(step.value, Var) and step.value not in rows.columns:
                rows = self._extended(step, step.value, rows)
            else:
                rows = self._checked(step, rows)
        return rows

    def _column(self, end: End, rows: TextRows) -> Sequence[str]:
        if isinstance(end, Var):
            return rows.columns[end]
        environment = self._environment
        term = as_kept(environment.spelling(end), environment.source.empty_store)
        return [term] * len(rows.origins)

    def _extended(self, lookup: Lookup, variable: Var, rows: TextRows) -> TextRows:
        first, several = self._maps[lookup]
        keys = self._column(lookup.key, rows)
        if several.keys().isdisjoint(keys):
            values = [*map(first.get, keys, repeat(""))]
            return rows.with_column(variable, values).where(values)
        found = [several.get(key) or ([first[key]] if key in first else []) for key in keys]
        counts = [*map(len, found)]
        if sum(counts) > _MOST_ROWS:
            raise LeftToOxigraph
        places = [*chain.from_iterable(map(repeat, range(len(keys)), counts))]
        return rows.at(places).with_column(variable, [*chain.from_iterable(found)])

    def _checked(self, lookup: Lookup, rows: TextRows) -> TextRows:
        first, several = self._maps[lookup]
        keys, values = self._column(lookup.key, rows), self._column(lookup.value, rows)
        if several.keys().isdisjoint(keys):
            return rows.where([*map(eq, map(first.get, keys), values)])
        # A key can have very many values, and stand in very many rows.
        allowed = {key: set(several.get(key) or [first.get(key, "")]) for key in set(keys)}
        return rows.where([value in allowed[key] for key, value in zip(keys, values, strict=True)])

    def _optional(self, optional: OptionalSteps, rows: TextRows) -> TextRows:
        places = range(len(rows.origins))
        matched = self.run(optional.steps, TextRows(rows.columns, places))
        if optional.filters:
            matched = self._filtered(optional.filters, matched)
        if matched.origins is places:
            return TextRows(matched.columns, rows.origins)
        unmatched = [*set(places).difference(matched.origins)]
        origins = [*matched.origins, *unmatched]
        order = sorted(range(len(origins)), key=origins.__getitem__)
        joined = rows.at([*map(origins.__getitem__, order)])
        for variable, column in matched.columns.items():
            if variable not in rows.columns:
                filled = [*column, *repeat(UNBOUND, len(unmatched))]
                joined = joined.with_column(variable, _picked(filled, order))
        return joined

    def _filtered(self, filters: Sequence[Filter], rows: TextRows) -> TextRows:
        """Oxigraph says which rows pass, so that an expression means the same everywhere."""
        if not rows.origins:
            return rows
        used = mentioned_in(filters)
        columns = {name: column for name, column in rows.columns.items() if name in used}
        query = Query(Select((_NUMBER,)), Group.of(written(columns | rows.numbers()), *filters))
        passing = self._environment.select(WrittenQuery.of(query))
        return rows.at([int(solution[0].value) for solution in passing])


def _picked(column: Sequence[str], places: Sequence[int]) -> Sequence[str]:
    return [*map(column.__getitem__, places)]
