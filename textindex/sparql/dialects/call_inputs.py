"""The values that the variables among a call's arguments take, for a table that joins on them."""

from collections.abc import Iterator
from typing import NamedTuple

from pyoxigraph import NamedNode

from textindex.sparql.dialects.call_site import CallSite
from textindex.sparql.runtime.result_tables import TermRow
from textindex.sparql.syntax.atoms import Iri, Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import Bind, PropertyCall
from textindex.terms import TX, Term

_UNBOUND = NamedNode(TX + "unbound")


class BoundArguments(NamedTuple):
    """A call's arguments for one row of values, and what that row has in the table's `keys`."""

    terms: list[Term | None]
    key: TermRow


class CallInputs:
    """The table has the columns `keys`, and `binds` must stand before it."""

    def __init__(self, call: PropertyCall, site: CallSite) -> None:
        self._arguments, self._environment = call.arguments, site.environment
        self._variables = [*dict.fromkeys([a for a in call.arguments if isinstance(a, Var)])]
        self._rows = site.values_of(self._variables) if self._variables else [()]
        self.keys = list(self._variables)
        self.binds: list[Bind] = []
        # An unbound input would join with the hits of every value.
        for at, variable in enumerate(self._variables):
            if any(row[at] is None for row in self._rows):
                self.keys[at] = site.environment.new_variable()
                or_unbound = BuiltIn("COALESCE", (variable, Iri(_UNBOUND.value)))
                self.binds.append(Bind(or_unbound, self.keys[at]))

    def __iter__(self) -> Iterator[BoundArguments]:
        place_of, constant = self._variables.index, self._environment.constant
        for row in self._rows:
            terms = [
                row[place_of(each)] if isinstance(each, Var) else constant(each)
                for each in self._arguments
            ]
            yield BoundArguments(terms, tuple([_UNBOUND if t is None else t for t in row]))
