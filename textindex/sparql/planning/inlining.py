"""Write the tables' rows into the query.

SPARQL cannot spell a blank node. So a table that has one numbers its rows, and Oxigraph gets each
term by calling back with the number.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import itemgetter

from pyoxigraph import Literal

from textindex.sparql.planning.cached_joins.joining import join_from_cache
from textindex.sparql.planning.cached_joins.steps import CacheableJoins
from textindex.sparql.runtime.environment import START, QueryEnvironment
from textindex.sparql.runtime.result_tables import KeyedRows, ResultTable, TableLookup, TermRow
from textindex.sparql.runtime.written_values import (
    WrittenValues,
    no_rows,
    values_of_keyed,
    values_of_rows,
)
from textindex.sparql.syntax.atoms import BareLiteral, Var
from textindex.sparql.syntax.expressions import BuiltIn, Expression
from textindex.sparql.syntax.graph_patterns import Bind, Element, Filter, Group, Lateral
from textindex.sparql.syntax.query_forms import Query, Select, subselect


def signal_start(
    query: Query, environment: QueryEnvironment, on_start: Callable[[], None] | None
) -> Query:
    """Have Oxigraph call `on_start` before all else, by when it holds its snapshot of the store."""
    if on_start is None:
        return query
    first = Group.of(Filter(start_signal(environment, on_start)))
    return query.replace(where=Group.of(first, Lateral(query.where)))


def start_signal(environment: QueryEnvironment, on_start: Callable[[], None]) -> Expression:
    """A condition that calls `on_start`, and holds."""

    def signal() -> Literal:
        on_start()
        return Literal(True)

    return environment.python_call(signal, name=START)


def inline_tables(query: Query, environment: QueryEnvironment) -> Query:
    """Fetch each table's rows, if that is still to do, and put them in its place."""
    if not query.holds(ResultTable, CacheableJoins):
        return query
    leader = leading_table(query)

    def inlined(node: Element) -> Element:
        if isinstance(node, TableLookup):
            return _lookup(node, environment)
        if isinstance(node, ResultTable):
            return inlined_table(node, node.keyed_rows(), environment, leads=node is leader)
        assert isinstance(node, CacheableJoins)
        table = node.table
        keyed = table.keyed_rows() if table else None
        if joined := join_from_cache(node, keyed, environment):
            return joined
        if table is None:
            return node
        first = inlined_table(table, keyed, environment, leads=table is leader)
        return node.replace(parts=(first, *node.parts[1:]))

    return query.rewrite((ResultTable, TableLookup, CacheableJoins), inlined)


def leading_table(query: Query) -> ResultTable | None:
    """The table that a query starts with, if all the rest runs for each of its rows."""
    parts = query.where.elements
    if parts and isinstance(parts[0], CacheableJoins):
        parts = (*parts[0].parts, *parts[1:])
    match parts:
        case [ResultTable() as table, *rest] if all(isinstance(part, Lateral) for part in rest):
            return None if query.values else table
    return None


def inlined_table(
    table: ResultTable, keyed: KeyedRows | None, environment: QueryEnvironment, *, leads: bool
) -> Element:
    """A table as a sub-select, which Oxigraph runs once and never for each row of something else.

    `keyed` is what its `keyed_rows` gave. One that `leads` its query can do without the sub-select.
    """
    spells = environment.spell_terms
    values = values_of_keyed(table.variables, keyed) if keyed and spells else None
    if values is None:
        rows = keyed.rows() if keyed else table.rows()
        if not rows:
            return no_rows(table.variables)
        if not table.variables:
            return subselect(Select(), WrittenValues(table.variables, "()" * len(rows)))
        values = values_of_rows(table.variables, rows) if spells else None
        if values is None:
            return _numbered(table, rows, environment)
    return values if leads else subselect(Select(), values)


def _numbered(table: ResultTable, rows: list[TermRow], environment: QueryEnvironment) -> Group:
    number = environment.new_variable()
    binds = _binds(table, table.variables, rows, number, environment)
    return subselect(Select(table.variables), _counting(number, len(rows)), *binds)


def _lookup(lookup: TableLookup, environment: QueryEnvironment) -> Group:
    """A pattern that finds the rows of the bound keys by hashing: the first, the second and so on."""
    table, rows = lookup.table, lookup.table.rows()
    keys = [variable for variable in table.variables if variable in lookup.keys]
    others = [variable for variable in table.variables if variable not in lookup.keys]
    places = [table.variables.index(variable) for variable in keys]
    seen: Counter[TermRow] = Counter()
    numbers: dict[TermRow, Literal] = {}
    for position, row in enumerate(rows):
        key = tuple(row[at] for at in places)
        numbers[(Literal(seen[key]), *key)] = Literal(position)
        seen[key] += 1
    nth, number = environment.new_variable(), environment.new_variable()
    return Group.of(
        _counting(nth, max(seen.values(), default=0)),
        Bind(environment.python_call(lambda *key: numbers.get(key), nth, *keys), number),
        *_binds(table, others, rows, number, environment),
        Filter(BuiltIn("BOUND", (number,))),
    )


def _counting(variable: Var, size: int) -> WrittenValues:
    return WrittenValues((variable,), " ".join(map(str, range(size))))


def _binds(
    table: ResultTable,
    variables: Sequence[Var],
    rows: list[TermRow],
    number: Var,
    environment: QueryEnvironment,
) -> list[Bind]:
    """A BIND for each variable, to its term in the row that has this number."""
    numbers = [*map(Literal, range(len(rows)))] if variables else []
    binds = []
    for variable in variables:
        column = map(itemgetter(table.variables.index(variable)), rows)
        terms = dict(zip(numbers, column, strict=True))
        value: Expression = environment.python_call(terms.get, number)
        if variable in table.certain:
            # This tells Oxigraph that the variable is always bound, so that it joins by hashing.
            value = BuiltIn("COALESCE", (value, BareLiteral("0")))
        binds.append(Bind(value, variable))
    return binds
