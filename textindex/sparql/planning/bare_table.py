"""Recognise a planned query that only shows the rows of a table."""

from textindex.formats.table_json import JsonTable
from textindex.sparql.planning.cached_joins.steps import CacheableJoins
from textindex.sparql.runtime.environment import START, QueryEnvironment
from textindex.sparql.runtime.written_values import WrittenValues
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.expressions import FunctionCall
from textindex.sparql.syntax.graph_patterns import Element, Filter, Group, Lateral
from textindex.sparql.syntax.query_forms import Query, Select


def as_json_table(query: Query, environment: QueryEnvironment) -> JsonTable | None:
    """The query's answer, if Oxigraph would do no more than pick its columns."""
    if not (isinstance(query.form, Select) and _keeps_every_row(query)):
        return None
    shown = [each for each in query.form.projection if isinstance(each, Var) and not each.hidden]
    table = _lone_table(query.where)
    if not (table and table.columns) or len(shown) < len(query.form.projection):
        return None
    by_variable = dict(zip(table.variables, table.columns, strict=True))
    columns = {each.name: by_variable[each] for each in shown if each in by_variable}
    if not columns:
        return None
    return JsonTable([each.name for each in shown], columns, environment.source.empty_store)


def _lone_table(part: Element) -> WrittenValues | None:
    match part:
        case WrittenValues():
            return part
        case Group((only,)) | CacheableJoins((only,)):
            return _lone_table(only)
        case Group((Group((Filter(FunctionCall(name)),)), Lateral(rest))) if name == START:
            return _lone_table(rest)
        case Query(Select(projection=())) if _keeps_every_row(part):
            return _lone_table(part.where)
    return None


def _keeps_every_row(query: Query) -> bool:
    """Whether a SELECT gives the solutions of its WHERE as they come."""
    assert isinstance(query.form, Select)
    return not (query.has_closing_clauses or query.form.distinct or query.form.reduced)
