"""A CONSTRUCT answered a page of main resources at a time, as Gravsearch does it."""

from collections.abc import Callable
from typing import NamedTuple

from pyoxigraph import QuerySolutions, QueryTriples

from textindex.errors import ParseError
from textindex.sparql.dialects import gravsearch
from textindex.sparql.runtime.environment import QueryResults
from textindex.sparql.runtime.result_tables import FixedTable
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.expressions import Aggregate, BuiltIn
from textindex.sparql.syntax.graph_patterns import Filter, Group
from textindex.sparql.syntax.query_forms import (
    Alias,
    Construct,
    OrderCondition,
    Query,
    Select,
    parts_of,
)
from textindex.terms import Subject

# Far past any last page, and small enough for Oxigraph to count to.
_LAST_PAGE = 10**18 - 1


class ResourcePage(NamedTuple):
    resources: list[Subject]
    more: bool  # another page follows


class PagedSearch:
    """Asks for a page's main resources with one query, and for their triples with another.

    `number` is the page that the query's OFFSET asks for.
    """

    def __init__(
        self,
        query: Query,
        main: str | None,
        run: Callable[[Query], QueryResults],
    ) -> None:
        self._form, self._main = _template_and_main(query, main)
        if query.group_by or query.having or query.limit is not None:
            raise ParseError(
                "a paged search takes ORDER BY and OFFSET alone: tx:pageSize sets the size of a page"
            )
        self.number = min(query.offset or 0, _LAST_PAGE)
        self._order = (*query.order_by, OrderCondition(self._main))
        self._run = run
        values = [query.values] if query.values else []
        self._where = Group.of(
            *parts_of(query.where), *values, Filter(BuiltIn("BOUND", (self._main,)))
        )

    def resources(self, number: int, size: int) -> ResourcePage:
        """The main resources of one page."""
        form = Select((self._main,), distinct=True)
        query = Query(form, self._where, order_by=self._order, limit=size + 1, offset=number * size)
        found = [solution[0] for solution in self._solutions(query)]
        return ResourcePage(found[:size], more=len(found) > size)

    def triples(self, resources: list[Subject], *, more: bool = False) -> QueryTriples:
        """What the template gives for them. With `more`, also that another page follows."""
        form = gravsearch.with_more_results_flag(self._form) if more else self._form
        page = FixedTable([self._main], [(resource,) for resource in resources])
        triples = self._run(Query(form, Group.of(*self._where.elements, page)))
        assert isinstance(triples, QueryTriples)
        return triples

    def count(self) -> int:
        """The number of main resources on all pages."""
        total = Alias(Aggregate("COUNT", self._main, distinct=True), Var("total", hidden=True))
        (solution,) = self._solutions(Query(Select((total,)), self._where))
        return int(solution[0].value)

    def _solutions(self, query: Query) -> QuerySolutions:
        solutions = self._run(query)
        assert isinstance(solutions, QuerySolutions)
        return solutions


def _template_and_main(query: Query, name: str | None) -> tuple[Construct, Var]:
    if isinstance(query.form, Construct):
        main = Var(name.lstrip("?$")) if name else gravsearch.main_resource(query.form)
        if main in query.where.possible:
            return query.form, main
        if main:
            raise ParseError(f"the main resource {main} is not bound by the WHERE")
    raise ParseError(
        "a paged search is a CONSTRUCT: give its main variable, "
        "or mark it in the template with knora-api:isMainResource true"
    )
