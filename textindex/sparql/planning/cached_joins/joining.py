"""Replace a query's first joins by their rows, as far as the predicate cache has their maps."""

import contextlib
from itertools import takewhile

from textindex.search.finder import Graphs
from textindex.sparql.planning.cached_joins.rows import (
    LeftToOxigraph,
    StepRunner,
    TextRows,
    written,
)
from textindex.sparql.planning.cached_joins.steps import CacheableJoins, Lookup, lookups_in
from textindex.sparql.planning.query_clauses import counting
from textindex.sparql.runtime.environment import QueryEnvironment, WrittenQuery
from textindex.sparql.runtime.result_tables import KeyedRows
from textindex.sparql.runtime.written_values import no_rows, spelled_keyed_columns
from textindex.sparql.syntax.graph_patterns import Element, mentioned_in
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import Select, subselect
from textindex.storage.predicate_maps import PredicateMap
from textindex.terms import DEFAULT_GRAPH, is_iri

# With fewer rows, Oxigraph is done before the cache has gained anything.
_FEWEST_ROWS = 100
_MOST_COUNTED = 10_000
_RUNS_IN_A_PAUSE = 15


def join_from_cache(
    joins: CacheableJoins, keyed: KeyedRows | None, environment: QueryEnvironment
) -> CacheableJoins | None:
    """The joins with a table for their first parts, or None if the cache cannot help.

    If they start from a table, `keyed` is what its `keyed_rows` gave.
    """
    if environment.predicate_cache is None:
        return None
    if joins.table is None:
        return _from_pattern(joins, environment)
    return _from_hits(joins, keyed, environment) if keyed else None


def _from_hits(
    joins: CacheableJoins, hits: KeyedRows, environment: QueryEnvironment
) -> CacheableJoins | None:
    size = len(hits.subjects)
    if size < _FEWEST_ROWS or not (maps := _maps(joins, size, environment)):
        return None
    columns = spelled_keyed_columns(hits)
    if columns is None:
        return None
    assert joins.table is not None
    start = TextRows(dict(zip(joins.table.variables, columns, strict=True)), range(size))
    return _joined(joins, start, maps, environment)


def _from_pattern(joins: CacheableJoins, environment: QueryEnvironment) -> CacheableJoins | None:
    if joins.pause.runs > 0:
        joins.pause.runs -= 1
        return None
    (counted,) = environment.select(WrittenQuery.of(counting(joins.parts[0], _MOST_COUNTED)))
    size = int(counted[0].value)
    if size < _FEWEST_ROWS:
        joins.pause.runs = _RUNS_IN_A_PAUSE
        return None
    maps = _maps(joins, size, environment)
    return _joined(joins, TextRows({}, range(1)), maps, environment) if maps else None


def _maps(
    joins: CacheableJoins, rows: int, environment: QueryEnvironment
) -> dict[Lookup, PredicateMap]:
    """The maps of the lookups, up to the first that has none."""
    patterns: dict[Lookup, str] = {}
    for lookup in lookups_in(joins.steps):
        if not (pattern := _pattern(lookup, environment)):
            break
        patterns[lookup] = pattern
    cache, store = environment.predicate_cache, environment.source.store
    maps = cache.maps_for([*patterns.values()], rows, store) if cache else []
    return dict(zip(patterns, maps, strict=False))


def _pattern(lookup: Lookup, environment: QueryEnvironment) -> str | None:
    """All that a lookup can find, as the cache takes it. None if it reads a choice of graphs."""
    subject, value = ("?value", "?key") if lookup.is_backward else ("?key", "?value")
    triple = f"{subject} {lookup.predicate} {value}"
    scope = environment.graphs.scope(lookup.graph)
    if scope is Graphs.ALL:
        return f"{{ {triple} }} UNION {{ GRAPH ?graph {{ {triple} }} }}"
    if scope is Graphs.NAMED:
        return f"GRAPH ?graph {{ {triple} }}"
    if len(scope) != 1:
        return None
    (graph,) = scope
    if graph == DEFAULT_GRAPH:
        return triple
    return f"GRAPH <{graph}> {{ {triple} }}" if is_iri(graph) else None


def _joined(
    joins: CacheableJoins,
    start: TextRows,
    maps: dict[Lookup, PredicateMap],
    environment: QueryEnvironment,
) -> CacheableJoins | None:
    steps = [*takewhile(lambda step: maps.keys() >= {*lookups_in([step])}, joins.steps)]
    if not steps:
        return None
    left = joins.parts[len(joins.parts) - len(joins.steps) + len(steps) :]
    with contextlib.suppress(LeftToOxigraph):
        rows = StepRunner(maps, environment).run(steps, start)
        table = _table(rows, joins.wanted | mentioned_in(left))
        return joins.replace(parts=(table, *left), steps=())
    return None


def _table(rows: TextRows, wanted: Variables) -> Element:
    columns = {name: column for name, column in rows.columns.items() if name in wanted}
    if not rows.origins:
        return no_rows(tuple(columns))
    # Rows that show nothing still count.
    columns = columns or rows.numbers()
    return subselect(Select(), written(columns))
