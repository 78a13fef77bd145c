"""Groups as plain SPARQL in which the join starts from the hits.

Oxigraph would guess an order, and often scan. LATERAL makes it run each pattern for the rows that
came before, so the order written here is the order that runs.
"""

import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from textindex.sparql import names
from textindex.sparql.lexer import IRI
from textindex.sparql.narrow import meet, narrow
from textindex.sparql.order import cheapest, stages, takes_bindings
from textindex.sparql.syntax import (
    NONE,
    Bind,
    Clause,
    Element,
    Expression,
    Filter,
    Function,
    Group,
    InGraph,
    Pattern,
    Select,
    Union,
    Values,
    Variables,
    Verbatim,
)
from textindex.sparql.tables import Table
from textindex.sparql.view import View


class Given(NamedTuple):
    """What a group is run with."""

    bound: Variables = NONE
    maybe: Variables = NONE
    beside: Sequence[Element] = ()  # what it joins with, for `narrow`


_NOTHING = Given()


class Planner:
    def __init__(self, view: View, narrowing: bool = True, in_graph: bool = False) -> None:
        self._view, self._feed = view, view.feed
        self._narrowing, self._in_graph = narrowing, in_graph

    def select(self, select: Select, given: Given = _NOTHING, first: str = "") -> str:
        """`first` is a pattern to run before all else."""
        inner = Given(given.bound & select.possible, given.maybe & select.possible)
        self._view.reads_store |= select.head[0] == "DESCRIBE"
        where = self.group(select.where, inner)
        seen = Given(inner.bound | select.where.certain, inner.maybe | select.where.possible)
        return (
            f"{self.expression(select.head, seen)} "
            f"WHERE {f'{{{first} LATERAL {where}}}' if first else where} "
            f"{self.expression(select.modifiers, seen)} {select.values.text if select.values else ''}"
        )

    def expression(self, expression: Expression, given: Given) -> str:
        # No space before a bracket: Oxigraph reads `CONCAT(` and not `CONCAT (`.
        return "".join(
            [f" {part}" if type(part) is str else self._part(part, given) for part in expression]
        )

    def group(self, group: Group, given: Given) -> str:
        if len(group.elements) == 1 and isinstance(group.elements[0], Select):
            return f"{{{self.select(group.elements[0], given)}}}"
        out: list[str] = []
        outer = given
        for stage in stages(group):
            given = self._joins(stage.joined, given, outer, out)
            if stage.then:
                out.append(self._clause(stage.then, given, outer))
                given = _after(given, stage.then)
        for element in group.elements:
            if isinstance(element, Filter):
                out.append(f"FILTER({self.expression(element.expression, given)})")
        return f"{{{' '.join(out)}}}"

    def _part(self, part: str | Function | Group, given: Given) -> str:
        if isinstance(part, Function):
            name = part.name and f" {part.name}"
            return f"{name}({', '.join(self.expression(arg, given) for arg in part.args)})"
        return self.group(part, given) if isinstance(part, Group) else part

    def _joins(self, joined: list[Element], given: Given, outer: Given, out: list[str]) -> Given:
        """`outer` is what the whole group was given, which holds only inside EXISTS and LATERAL."""
        joined = meet(joined) if self._narrowing else joined
        earlier = [part for part in given.beside if not out or part not in outer.beside]
        beside = [*joined, *earlier]
        if self._narrowing and len(beside) > 1:
            narrow([part for part in joined if isinstance(part, Table)], beside, self._ask)
        if not (given.bound or any(part.driven or self._in_many_graphs(part) for part in joined)):
            # Nothing to start from: Oxigraph's own order is as good as ours.
            out += [self._alone(part, outer._replace(beside=joined)) for part in joined]
            return functools.reduce(_after, joined, given)._replace(beside=beside)
        waiting = list(joined)
        while waiting:
            part = cheapest(waiting, given.bound)
            waiting.remove(part)
            if isinstance(part, Table):
                out.append(self._table(part, given, outer, follows=bool(out)))
            elif not part.driven and takes_bindings(part, given.maybe):
                text = self._alone(part, given._replace(beside=()))
                out.append(f"LATERAL {{{text}}}" if out else text)
            else:
                others = [other for other in beside if other is not part]
                out.append(self._alone(part, outer._replace(beside=others)))
            given = _after(given, part)
        return given._replace(beside=beside)

    def _table(self, table: Table, given: Given, outer: Given, follows: bool) -> str:
        keys = table.certain & given.bound
        if outer.bound and keys and given.maybe.isdisjoint(table.possible - keys):
            text = self._feed.lookup(table.variables, table.rows(), keys, table.certain)
            return f"LATERAL {{{text}}}" if follows else f"{{{text}}}"
        return self._feed.whole(table)

    def _clause(self, clause: Bind | Clause, given: Given, outer: Given) -> str:
        if isinstance(clause, Bind):
            return f"BIND({self.expression(clause.expression, given)} AS {clause.variable})"
        keyword, group = clause.keyword, clause.group
        if keyword == "LATERAL":
            return f"LATERAL {self.group(group, given)}"
        shared = not given.bound.isdisjoint(group.certain)
        if shared and not group.driven and takes_bindings(group, given.maybe, keyword == "MINUS"):
            keyword = "FILTER NOT EXISTS" if keyword == "MINUS" else keyword
            return f"LATERAL {{{keyword} {self.group(group, given)}}}"
        # Only what is bound by this group's own earlier parts may narrow the clause's searches.
        own = [part for part in given.beside if part not in outer.beside]
        return f"{keyword} {self.group(group, outer._replace(beside=own))}"

    def _alone(self, element: Element, given: Given) -> str:
        self._view.reads_store |= not isinstance(element, Group | Union | Values)
        match element:
            case Pattern():
                return self._pattern(element)
            case Group():
                return self.group(element, given)
            case Union():
                return " UNION ".join(self.group(branch, given) for branch in element.branches)
            case InGraph():
                planner = Planner(self._view, narrowing=False, in_graph=True)
                return f"GRAPH {element.name} {planner.group(element.group, given)}"
            case Values():
                return f"{{SELECT * {{{element.text}}}}}"
        assert isinstance(element, Verbatim)
        return element.text

    def _pattern(self, pattern: Pattern) -> str:
        triple, graph = f"{pattern.subject} {pattern.predicate} {pattern.object} .", pattern.graph
        if graph is None:
            if not self._in_graph:
                self._view.use_default_graph()
            return triple
        if graph != names.UNION:
            return f"GRAPH {graph} {{{triple}}}"
        if self._view.only_graph:
            return f"GRAPH {self._view.only_graph} {{{triple}}}"
        if set(re.sub(IRI, "", pattern.predicate)[1:]) & set("*+?/"):
            self._view.merge_named_graphs()
        if not self._view.merged:
            in_named = f"GRAPH {self._feed.variable()} {{{triple}}}"
            triple = (
                f"{{{triple}}} UNION {{{in_named}}}" if self._view.union_has_default else in_named
            )
        # A triple that is in two graphs is in their union once.
        projected = " ".join(sorted(pattern.certain)) or self._feed.variable()
        return f"{{SELECT DISTINCT {projected} {{{triple}}}}}"

    def _in_many_graphs(self, element: Element) -> bool:
        return (
            isinstance(element, Pattern)
            and element.graph == names.UNION
            and not self._view.only_graph
        )

    def _ask(self, wanted: str, group: Group, limit: int) -> list[Any]:
        anchor, *route = group.elements
        first = (
            self._feed.table(anchor.variables, anchor.rows(), anchor.certain)
            if isinstance(anchor, Table)
            else self._alone(anchor, Given())
        )
        where = first + "".join(f" LATERAL {{{self._alone(step, Given())}}}" for step in route)
        if wanted == "count":
            text = f"SELECT (COUNT(*) AS ?n) {{{{SELECT * {{{where}}} LIMIT {limit}}}}}"
        else:
            text = f"SELECT {wanted} {{{where}}} LIMIT {limit}"
        return [row[0] for row in self._view.run(text)]


def _after(given: Given, element: Element) -> Given:
    return Given(given.bound | element.certain, given.maybe | element.possible, given.beside)
