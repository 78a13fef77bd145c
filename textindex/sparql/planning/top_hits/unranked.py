"""Spare the scores of hits whose order cannot show in the answer."""

from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.expressions import Aggregate, FunctionCall
from textindex.sparql.syntax.query_forms import Construct, Query

_BLIND_TO_ORDER = ("COUNT", "SUM", "AVG", "MIN", "MAX")


def leave_unranked(query: Query) -> None:
    """Tell the query's searches if their hits may come in any order."""
    if query.holds(ResultTable) and hides_order(query):
        for table in query.find(HitTable):
            table.forgo_order()


def hides_order(query: Query) -> bool:
    """Whether all of its rows go into groups or into a graph."""
    is_grouped = bool(query.group_by) or query.form.holds(Aggregate)
    if not (is_grouped or isinstance(query.form, Construct)):
        return False
    # A call by IRI may be of a user's aggregate.
    if query.holds(FunctionCall):
        return False
    if any(aggregate.name not in _BLIND_TO_ORDER for aggregate in query.find(Aggregate)):
        return False
    cutting = (each for each in query.find(Query) if each.limit is not None or each.offset)
    return all(each is query and is_grouped for each in cutting)
