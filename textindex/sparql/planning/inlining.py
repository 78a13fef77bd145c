"""Write the tables' rows into the query.

SPARQL cannot spell a blank node. So a table that has one numbers its rows, and Oxigraph gets each
term by calling back with the number.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from operator import itemgetter
from typing import cast

from pyoxigraph import Literal, NamedNode

from textindex.sparql.runtime.environment import START, QueryEnvironment
from textindex.sparql.runtime.result_tables import KeyedRows, ResultTable, TableLookup, TermRow
from textindex.sparql.syntax.atoms import BareLiteral, Var
from textindex.sparql.syntax.expressions import BuiltIn, Expression
from textindex.sparql.syntax.graph_patterns import Bind, Element, Filter, Group, Lateral
from textindex.sparql.syntax.nodes import LeafNode, syntax_node
from textindex.sparql.syntax.query_forms import Query, Select, subselect
from textindex.terms import Term


@syntax_node
class WrittenValues(Element, LeafNode):
    """VALUES whose rows are text already, since thousands of hits would be slow as nodes."""

    variables: tuple[Var, ...]
    rows: str  # each in brackets, unless there is just one variable

    def __str__(self) -> str:
        if len(self.variables) == 1:
            return f"VALUES {self.variables[0]} {{{self.rows}}}"
        return f"VALUES ({' '.join(map(str, self.variables))}) {{{self.rows}}}"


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
    if not query.holds(ResultTable):
        return query
    leader = leading_table(query)

    def inlined(node: Element) -> Element:
        if isinstance(node, TableLookup):
            return _lookup(node, environment)
        assert isinstance(node, ResultTable)
        return inlined_table(node, environment, leads=node is leader)

    return query.rewrite((ResultTable, TableLookup), inlined)


def leading_table(query: Query) -> ResultTable | None:
    """The table that a query starts with, if all the rest runs for each of its rows."""
    match query.where.elements:
        case [ResultTable() as table, *rest] if all(isinstance(part, Lateral) for part in rest):
            return None if query.values else table
    return None


def inlined_table(table: ResultTable, environment: QueryEnvironment, *, leads: bool) -> Element:
    """A table as a sub-select, which Oxigraph runs once and never for each row of something else.

    One that `leads` its query can do without that.
    """
    keyed = table.keyed_rows()
    spelled = _spelled_keyed(keyed) if keyed and environment.spell_terms else None
    if spelled is None:
        rows = keyed.rows() if keyed else table.rows()
        if not rows:
            # For the filter, Oxigraph leaves out whatever is joined to the table.
            empty = subselect(Select(), WrittenValues(table.variables, ""))
            return Group.of(empty, Filter(BareLiteral("false")))
        if not table.variables:
            return subselect(Select(), WrittenValues(table.variables, "()" * len(rows)))
        spelled = _spelled_rows(rows) if environment.spell_terms else None
        if spelled is None:
            return _numbered(table, rows, environment)
    values = WrittenValues(table.variables, spelled)
    return values if leads else subselect(Select(), values)


def _numbered(table: ResultTable, rows: list[TermRow], environment: QueryEnvironment) -> Group:
    number = environment.new_variable()
    binds = _binds(table, table.variables, rows, number, environment)
    return subselect(Select(table.variables), _counting(number, len(rows)), *binds)


def _spelled_keyed(keyed: KeyedRows) -> str | None:
    """The rows as text, or None if there are none or one of their terms cannot be spelled."""
    keys = keyed.subjects
    subjects = f"<{'><'.join(keys)}>"
    if subjects.count(">") != len(keys) or "<_:" in subjects or "\\" in subjects:
        return None
    if not keyed.others:
        return subjects
    others = _spelled_columns(keyed.others)
    return None if others is None else _side_by_side([[f"<{key}>" for key in keys], *others])


def _spelled_rows(rows: list[TermRow]) -> str | None:
    """The rows as text, or None if one of their terms cannot be spelled."""
    columns = _spelled_columns([*zip(*rows, strict=True)])
    if columns is None:
        return None
    return " ".join(columns[0]) if len(columns) == 1 else _side_by_side(columns)


def _spelled_columns(columns: Sequence[Sequence[Term | None]]) -> list[list[str]] | None:
    spelled = []
    for column in columns:
        terms = set(column)
        if not _can_be_spelled(terms):
            return None
        texts = {term: str(term) for term in terms}
        spelled.append([*map(texts.__getitem__, column)])
    return spelled


def _side_by_side(columns: list[list[str]]) -> str:
    return f"({')('.join(map(' '.join, zip(*columns, strict=True)))})"


def _can_be_spelled(column: Collection[Term | None]) -> bool:
    kinds = set(map(type, column))
    if kinds == {NamedNode}:
        iris = cast(Collection[NamedNode], column)
    elif kinds == {Literal}:
        iris = {literal.datatype for literal in cast(Collection[Literal], column)}
    else:
        return False
    # A lenient load lets in IRIs that would end early, or be read as escaped.
    text = "".join([iri.value for iri in iris])
    return ">" not in text and "\\" not in text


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
