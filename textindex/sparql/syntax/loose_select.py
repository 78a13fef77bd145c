"""What Virtuoso means by a SELECT whose columns are not written as SPARQL asks."""

from textindex.sparql.syntax.atoms import BareLiteral, Var
from textindex.sparql.syntax.expressions import Aggregate
from textindex.sparql.syntax.query_forms import Alias, OrderCondition, Query, Select


def unnamed_column(number: int) -> Var:
    """Virtuoso's name for it is `callret-0`, which no variable can have."""
    return Var(f"callret_{number}")


def read_as_virtuoso(query: Query) -> Query:
    """Spell out the sorting and the grouping that such a SELECT implies."""
    form = query.form
    assert isinstance(form, Select)
    order_by = tuple(_by_column(key, form) for key in query.order_by)
    return _with_implied_groups(query.replace(order_by=order_by), form)


def _by_column(key: OrderCondition, form: Select) -> OrderCondition:
    """`DESC(2)` sorts by the second column."""
    for number, column in enumerate(form.projection, 1):
        if key.expression == BareLiteral(str(number)):
            return key.replace(expression=column.variable if isinstance(column, Alias) else column)
    return key


def _with_implied_groups(query: Query, form: Select) -> Query:
    """Group by the other columns, if some are aggregates and there is no GROUP BY."""
    if query.group_by or not form.holds(Aggregate):
        return query
    keys = tuple(column for column in form.projection if not column.holds(Aggregate))
    columns = tuple(
        column.variable if isinstance(column, Alias) and column in keys else column
        for column in form.projection
    )
    return query.replace(form=form.replace(projection=columns), group_by=keys)
