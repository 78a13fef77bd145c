"""What a dialect is given with a call, and what it gives back."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from textindex.errors import ParseError
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.runtime.result_tables import ResultTable, TermRow
from textindex.sparql.syntax.atoms import Iri, Var
from textindex.sparql.syntax.expressions import DialectCall, Expression
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    Group,
    PropertyCall,
    TriplePattern,
    Values,
    certain_in,
    mentioned_in,
    possible_in,
)
from textindex.sparql.syntax.nodes import NO_VARIABLES, Variables
from textindex.sparql.syntax.query_forms import Alias, Query, Select, subselect

# Runs a SELECT that has no calls in it, while the query that needs its rows is being planned.
SideQuery: TypeAlias = Callable[[Query], list[TermRow]]

_BOOLEANS = {True: Literal(True), False: Literal(False)}


class ResolvedCall(NamedTuple):
    """What stands for a function call.

    A call that is a whole condition of a FILTER may also give a `table` to join to that group, so
    that the join starts from the index. `replaces` is a pattern whose rows the table has already.
    """

    expression: Expression
    table: ResultTable | None = None
    replaces: Element | None = None


class CallSite(NamedTuple):
    """Where a call stands in its query: what is bound there, and what comes after it."""

    environment: QueryEnvironment
    ask: SideQuery
    before: tuple[Element, ...] = ()  # the earlier parts of this group and of those round it
    after: tuple[Element, ...] = ()  # the later parts of this group and of those round it
    siblings: tuple[Element, ...] = ()  # the later parts of this group alone
    # The group's parts, if the call is a condition that every solution of theirs must meet.
    filtered: tuple[Element, ...] | None = None

    def past(self, element: Element) -> "CallSite":
        """The site just after the element."""
        before = self.before
        if isinstance(element, Bind):
            before = tuple(part for part in before if element.variable not in part.possible)
        return CallSite(self.environment, self.ask, (*before, element), self.after, self.siblings)

    def inside_subselect(self, selected: Variables) -> "CallSite":
        """The site at a sub-select's start, where only what it selects can come from outside."""
        shared = selected & possible_in(self.before)
        if not shared:
            return CallSite(self.environment, self.ask)
        form = Select(tuple(sorted(shared, key=str)), distinct=True)
        outside = subselect(form, *self._binders(shared))
        return CallSite(self.environment, self.ask, after=(outside,))

    def binds(self, term: object) -> bool:
        """Whether the term is a variable that is bound here in every solution."""
        return any(term in part.certain for part in self.before)

    def patterns_with_object(self, expression: Expression) -> list[TriplePattern]:
        """The patterns with no path that have this variable as their object, nearest first."""
        return [
            part
            for part in reversed(self.before)
            if isinstance(expression, Var)
            and isinstance(part, TriplePattern)
            and isinstance(part.predicate, Var | Iri)
            and part.object == expression
        ]

    def values_of(self, arguments: Sequence[Expression]) -> list[TermRow]:
        """Each distinct row of values. There may be more than the query goes on to use."""
        parts = self._binders(mentioned_in(arguments))
        match parts:
            case [Values() as values] if all(each in values.variables for each in arguments):
                return self._listed_in(values, arguments)
        columns = tuple(Alias(each, self.environment.new_variable()) for each in arguments)
        return self.ask(Query(Select(columns, distinct=True), Group(tuple(parts))))

    def _listed_in(self, values: Values, variables: Sequence[Expression]) -> list[TermRow]:
        constant = self.environment.constant
        places = [values.variables.index(variable) for variable in variables]
        rows = ([row[at] for at in places] for row in values.rows)
        terms = (tuple(constant(term) if term else None for term in row) for row in rows)
        return list(dict.fromkeys(terms))

    def _binders(self, needed: Variables) -> list[Element]:
        """The parts of the query that give these variables their values."""
        unbound = needed - possible_in(self.before)
        later = [part for part in self.after if not part.has_calls]
        parts = [*self.before, *(part for part in later if part.possible & unbound)]
        for part in parts:
            if isinstance(part, Values | ResultTable) and needed <= part.certain:
                return [part]
        reached, previous = needed, NO_VARIABLES
        while reached != previous:
            previous = reached
            reached |= mentioned_in(part for part in parts if part.mentioned & previous)
        connected = [part for part in parts if part.mentioned & reached]
        certain = certain_in(connected)
        filters = (part for part in later if isinstance(part, Filter) and part.mentioned)
        return [*connected, *(part for part in filters if part.mentioned <= certain)]


# A dialect's `resolve_pattern` gives the elements that stand for the call.
PatternResolver: TypeAlias = Callable[[PropertyCall, CallSite], Iterable[Element]]
# A dialect's `resolve_function` is given a call whose arguments are resolved already.
FunctionResolver: TypeAlias = Callable[[DialectCall, CallSite], ResolvedCall]


def check_arity(call: DialectCall, name: str, *allowed: int) -> None:
    if len(call.arguments) not in allowed:
        counts = " or ".join(map(str, allowed))
        raise ParseError(f"{name} takes {counts} arguments, not {len(call.arguments)}")


def boolean(value: bool) -> Literal:
    """The literal for a truth value, for a function that Oxigraph calls on each row."""
    return _BOOLEANS[value]
