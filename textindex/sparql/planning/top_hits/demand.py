"""Work out from a query's form how many of a search's hits can reach its answer.

Where the rest of a WHERE works on each hit by itself, fewer hits give fewer rows and change none.
So once the best hits fill a LIMIT, the others can only add rows behind it.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.planning.query_clauses import is_steady
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.expressions import Aggregate, Expression
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    Group,
    LeftJoin,
    Minus,
    PropertyCall,
    Union,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import Alias, Ask, OrderCondition, Query, Select

Search: TypeAlias = HitTable | PropertyCall


class Ties(Enum):
    """Which are needed of the hits that score the same as the last one that fills the limit."""

    ANY = auto()
    ALL = auto()
    FIRST_SUBJECTS = auto()
    LAST_SUBJECTS = auto()


class Demand(NamedTuple):
    """What a query needs of one search."""

    search: Search
    rows: int
    # Gives the rows that some hits lead to. None if each hit is sure to give one.
    trial: Query | None
    # If rows must differ to count, the number of the trial's first columns that they differ in.
    distinct_columns: int
    # The search's subject if the trial has it, and its score if the query sorts by that.
    subject: Var | None
    score: Var | None
    # What every solution must join with.
    beside: tuple[Element, ...]
    ties: Ties
    is_grouped: bool  # by the subject, so that a subject's hits are needed all or not at all
    is_ask: bool

    def column_of(self, variable: Var | None) -> int | None:
        """A variable's place among the trial's columns."""
        assert self.trial and isinstance(self.trial.form, Select)
        return self.trial.form.projection.index(variable) if variable else None

    @property
    def may_drop_many(self) -> bool:
        """Whether the query has something that is there to take rows out."""
        return bool(self.trial and self.trial.holds(Filter, Minus))


class _Driver(NamedTuple):
    """A search on whose hits a part of a query works one by one."""

    search: Search
    part: Element  # of each UNION on the way to the search, it has just that branch
    visible: Variables  # the search's variables that no sub-select hides
    beside: tuple[Element, ...] = ()
    keeps_every_hit: bool = True
    is_in_union: bool = False


def demands_of(query: Query) -> Iterator[Demand]:
    """The demands of the query's own limit, and not of its sub-selects'."""
    is_ask = isinstance(query.form, Ask)
    limit = 1 if is_ask and query.limit is None else query.limit
    if not limit or query.having or query.values or not is_steady(query):
        return
    for driver in _drivers(query.where):
        if demand := _demand(query, driver, limit + (query.offset or 0)):
            yield demand
            if not driver.is_in_union:
                return  # the few hits of this search will narrow the others


def _demand(query: Query, driver: _Driver, rows: int) -> Demand | None:
    outputs = [each if each in driver.visible else None for each in driver.search.outputs[:2]]
    subject, score = (each if isinstance(each, Var) else None for each in [*outputs, None][:2])
    is_grouped = bool(query.group_by) or _aggregates(query)
    if not query.order_by:
        score = None
    elif not _is_by_score(query, score):
        return None
    columns = _distinct_columns(query)
    if is_grouped:
        if driver.is_in_union or not (query.order_by and _is_by_subject(query, subject)):
            return None
        columns = tuple(key for key in query.group_by if isinstance(key, Var))
    added = [each for each in dict.fromkeys((subject, score)) if each and each not in columns]
    assert isinstance(driver.part, Group)
    # A trial with no column of its own takes any: only its rows count.
    selected = (*columns, *added) or (Var("trial", hidden=True),)
    needs_trial = bool(columns) or not driver.keeps_every_hit
    return Demand(
        driver.search,
        rows,
        trial=Query(Select(selected), driver.part) if needs_trial else None,
        distinct_columns=len(columns),
        subject=subject,
        score=score,
        beside=driver.beside,
        ties=Ties.ALL if is_grouped else _ties(query.order_by[1:], subject),
        is_grouped=is_grouped,
        is_ask=isinstance(query.form, Ask),
    )


def _aggregates(query: Query) -> bool:
    return any(clause.holds(Aggregate) for clause in (query.form, *query.order_by))


def _distinct_columns(query: Query) -> tuple[Var | Alias, ...]:
    form = query.form
    is_distinct = isinstance(form, Select) and (form.distinct or form.reduced)
    return form.projection if isinstance(form, Select) and is_distinct else ()


def _is_by_score(query: Query, score: Var | None) -> bool:
    """Whether the best score comes first: of each row, or of each group."""
    first = query.order_by[0]
    if score is None or not first.descending:
        return False
    key = _meaning(first.expression, query)
    if key == score:
        return not query.group_by or score in query.group_by
    return isinstance(key, Aggregate) and key.name == "MAX" and key.argument == score


def _meaning(key: Expression, query: Query) -> Expression:
    """What a sort key stands for, if it is a name that the SELECT gives."""
    columns = query.form.projection if isinstance(query.form, Select) else ()
    named = (each for each in columns if isinstance(each, Alias) and each.variable == key)
    return next((alias.expression for alias in named), key)


def _is_by_subject(query: Query, subject: Var | None) -> bool:
    """Whether each group is of one subject, and gives a row of its own."""
    keys, distinct = query.group_by, _distinct_columns(query)
    is_plain = all(isinstance(key, Var) and (not distinct or key in distinct) for key in keys)
    return is_plain and subject in keys


def _ties(further_keys: tuple[OrderCondition, ...], subject: Var | None) -> Ties:
    if not further_keys:
        return Ties.ANY
    if further_keys[0].expression != subject:
        return Ties.ALL
    return Ties.LAST_SUBJECTS if further_keys[0].descending else Ties.FIRST_SUBJECTS


def _drivers(element: Element) -> Iterator[_Driver]:
    if not element.holds(ResultTable, PropertyCall):
        return
    match element:
        case HitTable() | PropertyCall():
            # A variable that stands twice drops the hits on which its places differ.
            is_plain = len(set(element.outputs)) == len(element.outputs)
            graph = element.graph if isinstance(element, HitTable) else None
            keeps = is_plain and graph not in element.outputs
            yield _Driver(element, element, element.possible, keeps_every_hit=keeps)
        case Group():
            yield from _drivers_in_group(element)
        case Union(branches):
            for branch in branches:
                yield from (each._replace(is_in_union=True) for each in _drivers(branch))
        case Query(Select() as form) if _only_selects(element):
            for driver in _drivers(element.where):
                yield driver._replace(
                    part=element.replace(where=driver.part),
                    visible=driver.visible & element.possible,
                    keeps_every_hit=driver.keeps_every_hit and not form.distinct,
                )


def _drivers_in_group(group: Group) -> Iterator[_Driver]:
    for element in group.elements:
        others = tuple(other for other in group.elements if other is not element)
        place = group.elements.index(element)
        # What is optional, and stands behind the search, takes no row away.
        keeps = place == 0 and all(isinstance(other, LeftJoin | Bind) for other in others)
        for driver in _drivers(element):
            parts = (driver.part if part is element else part for part in group.elements)
            shares_scope = not (driver.beside or element.holds(Query))
            yield driver._replace(
                part=group.with_elements(parts),
                beside=others if shares_scope else driver.beside,
                keeps_every_hit=driver.keeps_every_hit and keeps,
            )


def _only_selects(query: Query) -> bool:
    """Whether a sub-select passes its rows on. If it sorts them, users count on that order."""
    is_reduced = isinstance(query.form, Select) and query.form.reduced
    return not (query.has_closing_clauses or is_reduced or _aggregates(query))
