"""What Virtuoso means by a SELECT that SPARQL would refuse or read in another way."""

from textindex.errors import ParseError
from textindex.sparql.syntax.atoms import BareLiteral, Iri, Var
from textindex.sparql.syntax.expressions import Aggregate, Exists
from textindex.sparql.syntax.graph_patterns import Group, mentioned_in
from textindex.sparql.syntax.nodes import NO_VARIABLES, SyntaxNode, Variables
from textindex.sparql.syntax.query_forms import Alias, OrderCondition, Query, Select

_NAMESPACES = ("bif:", "sql:", "http://www.openlinksw.com/schemas/")


def unnamed_column(number: int) -> Var:
    """Virtuoso's name for it is `callret-0`, which no variable can have."""
    return Var(f"callret_{number}")


def has_virtuoso_names(query: Query) -> bool:
    return any(iri.value.startswith(_NAMESPACES) for iri in query.find(Iri))


def read_as_virtuoso(query: Query) -> Query:
    """Spell out the sorting, the grouping and the names that it and its sub-selects imply."""
    query = query.rewrite(Query, read_as_virtuoso)
    form = query.form
    if not isinstance(form, Select):
        return query
    order_by = tuple(_by_column(key, form) for key in query.order_by)
    return _with_reused_names(_with_implied_groups(query.replace(order_by=order_by), form))


def check_columns(query: Query) -> None:
    """Raise for the columns that SPARQL refuses, since Oxigraph's messages name none."""
    for select in query.find(Query):
        if not isinstance(select.form, Select):
            continue
        for name in _reused_names(select):
            raise ParseError(
                f"SPARQL: AS {name} needs a new name, because the query binds {name} already"
            )
        for column in _ungrouped(select, select.form):
            name = min(_outside_aggregates(column) - _grouped(select, select.form), key=str)
            raise ParseError(
                f"SPARQL: {name} is selected from groups of rows, so it must be in GROUP BY "
                f"or in an aggregate such as SAMPLE({name})"
            )


def _by_column(key: OrderCondition, form: Select) -> OrderCondition:
    """`DESC(2)` sorts by the second column."""
    if not (isinstance(key.expression, BareLiteral) and key.expression.text.isdecimal()):
        return key
    for number, column in enumerate(form.projection, 1):
        if key.expression.text.lstrip("0") == str(number):
            return key.replace(expression=_name(column))
    raise ParseError(f"SPARQL: ORDER BY {key.expression}, but the SELECT lists no such column")


def _with_implied_groups(query: Query, form: Select) -> Query:
    """Group by the other columns, if some are aggregates and there is no GROUP BY."""
    keys = tuple(column for column in _ungrouped(query, form) if not column.holds(Aggregate))
    if query.group_by or not keys:
        return query
    columns = tuple(_name(column) if column in keys else column for column in form.projection)
    return query.replace(form=form.replace(projection=columns), group_by=keys)


def _with_reused_names(query: Query) -> Query:
    """Select `?n * 2 AS ?n` under a hidden name, and rename it outside."""
    hidden = {name: Var(f"column_{name.name}", hidden=True) for name in _reused_names(query)}
    if not hidden:
        return query
    assert isinstance(query.form, Select)
    inner: list[Var | Alias] = []
    outer: list[Var | Alias] = []
    for column in query.form.projection:
        if isinstance(column, Alias) and column.variable in hidden:
            inner.append(column.replace(variable=hidden[column.variable]))
            outer.append(Alias(hidden[column.variable], column.variable))
        else:
            inner.append(column)
            outer.append(_name(column))
    order_by = tuple(
        key.replace(expression=hidden.get(name, name))
        if isinstance(name := key.expression, Var)
        else key
        for key in query.order_by
    )
    rows = query.replace(
        form=query.form.replace(projection=tuple(inner)), dataset=(), order_by=order_by
    )
    return Query(Select(tuple(outer)), Group.of(rows), query.dataset)


def _reused_names(query: Query) -> list[Var]:
    """The names that AS gives although they are bound."""
    assert isinstance(query.form, Select)
    has_groups = query.group_by or any(
        part.holds(Aggregate) for part in (query.form, *query.having, *query.order_by)
    )
    taken = _keys(query) if has_groups else query.in_scope
    aliases = (column for column in query.form.projection if isinstance(column, Alias))
    return [alias.variable for alias in aliases if alias.variable in taken]


def _ungrouped(query: Query, form: Select) -> list[Var | Alias]:
    """The columns that need a variable which grouping has taken away."""
    if not _is_grouped(query):
        return []
    grouped = _grouped(query, form)
    return [column for column in form.projection if _outside_aggregates(column) - grouped]


def _is_grouped(query: Query) -> bool:
    # An aggregate inside an EXISTS belongs to a sub-select.
    return bool(query.group_by) or (query.form.holds(Aggregate) and not query.form.holds(Exists))


def _grouped(query: Query, form: Select) -> Variables:
    """The variables that a column may use once the rows are grouped."""
    aliases = {column.variable for column in form.projection if isinstance(column, Alias)}
    given = query.values.possible if query.values else NO_VARIABLES
    return _keys(query) | given | (aliases - query.in_scope) | _aggregated(form)


def _aggregated(form: Select) -> Variables:
    return mentioned_in(_name(column) for column in form.projection if column.holds(Aggregate))


def _keys(query: Query) -> Variables:
    return mentioned_in(_name(key) for key in query.group_by if isinstance(key, Var | Alias))


def _outside_aggregates(node: SyntaxNode) -> Variables:
    if isinstance(node, Alias):
        return _outside_aggregates(node.expression)
    if isinstance(node, Aggregate | Exists):
        return NO_VARIABLES
    if isinstance(node, Var):
        return node.mentioned
    return NO_VARIABLES.union(*map(_outside_aggregates, node.children))


def _name(column: Var | Alias) -> Var:
    return column.variable if isinstance(column, Alias) else column
