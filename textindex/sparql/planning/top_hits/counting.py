"""Let the index answer a query that only counts a search's hits."""

from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import TRUE, BareLiteral, Var
from textindex.sparql.syntax.expressions import Aggregate, Exists, FunctionCall
from textindex.sparql.syntax.graph_patterns import Element, Group, Lateral
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Alias, Query, Select


def count_in_index(query: Query) -> Query:
    """Replace each COUNT over nothing but a search by its number."""
    if not (query.holds(Aggregate) and query.holds(ResultTable)):
        return query
    table = counted_part(query)
    if not isinstance(table, HitTable):
        return query.rewrite((Query, Exists, Lateral), _inner)
    counts = [*query.form.find(Aggregate)]
    if not (table.can_be_counted and all(_is_known(count, table) for count in counts)):
        return query

    def number(count: Aggregate) -> BareLiteral:
        return BareLiteral(str(table.count_subjects() if count.distinct else table.count()))

    return query.replace(form=query.form.rewrite(Aggregate, number), where=Group())


def counted_part(query: Query) -> Element | None:
    """The one part of the WHERE, if the query makes a single row of aggregates from it."""
    if query.group_by or query.having or query.order_by or query.values:
        return None
    form = query.form
    # A call by IRI may be of a custom aggregate.
    if not form.holds(Aggregate) or form.holds(Exists, FunctionCall):
        return None
    if not isinstance(form, Select) or not all(map(_is_of_aggregates, form.projection)):
        return None
    part: Element = query.where
    while isinstance(part, Group) and len(part.elements) == 1:
        part = part.elements[0]
    return part


def _is_of_aggregates(column: Var | Alias) -> bool:
    """Whether it has no variable outside an aggregate, which Oxigraph would have to refuse."""
    if isinstance(column, Var):
        return False
    return column.rewrite(Aggregate, lambda _: TRUE).mentioned == {column.variable}


def _inner(node: SyntaxNode) -> SyntaxNode:
    # In EXISTS and LATERAL a sub-select counts for each row.
    return count_in_index(node) if isinstance(node, Query) else node


def _is_known(count: Aggregate, table: HitTable) -> bool:
    if count.name != "COUNT":
        return False
    if count.distinct:
        return count.argument == table.subject
    return count.argument is None or count.argument in table.certain
