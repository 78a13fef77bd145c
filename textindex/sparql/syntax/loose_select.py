"""What Virtuoso means by a SELECT whose columns are not written as SPARQL asks."""

from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.expressions import Aggregate
from textindex.sparql.syntax.query_forms import Alias, Query, Select


def unnamed_column(number: int) -> Var:
    """Virtuoso's name for it is `callret-0`, which no variable can have."""
    return Var(f"callret_{number}")


def with_implied_groups(query: Query) -> Query:
    """Group by the other columns, if some are aggregates and there is no GROUP BY."""
    form = query.form
    if query.group_by or not isinstance(form, Select) or not form.holds(Aggregate):
        return query
    keys = tuple(column for column in form.projection if not column.holds(Aggregate))
    columns = tuple(
        column.variable if isinstance(column, Alias) and column in keys else column
        for column in form.projection
    )
    return query.replace(form=form.replace(projection=columns), group_by=keys)
