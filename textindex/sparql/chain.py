"""The commonest query: a SELECT of one search and some patterns, neither sorted nor grouped.

Its plan is the same whatever the hits are, so it is made once for each shape.
"""

import functools
from typing import NamedTuple

from textindex.sparql import names, text_query
from textindex.sparql.context import Context
from textindex.sparql.graphs import Placer
from textindex.sparql.plan import Planner
from textindex.sparql.resolve import resolve
from textindex.sparql.syntax import Call, Function, Group, Pattern, Select
from textindex.sparql.tables import Table
from textindex.sparql.view import View


class _Chain(NamedTuple):
    select: Select
    search: Call | None  # if it comes first and has no variable among its arguments
    patterns: tuple[Pattern, ...]
    narrows: bool
    # The text before the hits and after them, by what else the plan depends on.
    frames: dict[object, tuple[str, str]]


def planned(select: Select, view: View) -> str | None:
    """None for any other query."""
    chain = _chain(select, view.default_graph)
    if chain is None:
        return None
    view.feed.bare = True
    select, search, patterns, narrows, frames = chain
    if not search or view.merged or (view.default_graph and not view.only_graph):
        return Planner(view).select(resolve(select, Context(view)))
    (hits,) = text_query.resolve(search, Context(view, siblings=patterns))
    assert isinstance(hits, Table)
    if narrows and hits.narrows:
        return Planner(view).select(_led_by(hits, chain))
    key = hits.certain, view.default_graph and view.only_graph
    if (frame := frames.get(key)) is None:
        none = Table(hits.variables, lambda _: [], optional=hits.possible - hits.certain)
        text = Planner(view).select(_led_by(none, chain))
        frames.clear()
        frame = frames[key] = text.partition(view.feed.whole(none))[::2]
    view.reads_store = bool(patterns)
    return view.feed.whole(hits).join(frame)


@functools.lru_cache(512)
def _chain(select: Select, graph: str | None) -> _Chain | None:
    kinds = [*map(type, select.where.elements)]
    if not (
        kinds.count(Call) == 1 == len(kinds) - kinds.count(Pattern)
        and select.head[0] == "SELECT"
        and Function not in map(type, select.head)
        and select.modifiers[:1] in ((), ("LIMIT",))
        and not select.values
    ):
        return None
    placed = Placer(list).select(select, graph)
    first = placed.where.elements[0]
    patterns = tuple(part for part in placed.where.elements if isinstance(part, Pattern))
    search = first if isinstance(first, Call) and _is_fixed(first) else None
    return _Chain(placed, search, patterns, any(map(text_query.may_narrow, patterns)), {})


def _is_fixed(call: Call) -> bool:
    return call.name == names.TEXT_QUERY and all(arg[0] != "?" for arg in call.args)


def _led_by(table: Table, chain: _Chain) -> Select:
    return Select(chain.select.head, Group((table, *chain.patterns)), chain.select.modifiers)
