"""Variables that have their values before a query starts, in every part of it.

A group that would not see them through a join starts with a table of one row.
"""

from collections.abc import Mapping

from textindex.sparql import names
from textindex.sparql.feed import Feed
from textindex.sparql.graphs import with_groups, with_inner
from textindex.sparql.order import takes_bindings
from textindex.sparql.syntax import (
    HIDDEN,
    Bind,
    Clause,
    Element,
    Expression,
    Function,
    Group,
    Select,
    Variables,
)
from textindex.sparql.tables import Table
from textindex.terms import Term


class InitialBindings:
    """`values` has each variable's term, by its name without the question mark."""

    def __init__(self, values: Mapping[str, Term], feed: Feed) -> None:
        self._values = {f"?{name}": term for name, term in values.items()}
        self._feed = feed

    def select(self, select: Select) -> Select:
        """The query or sub-select with the variables bound."""
        given = frozenset(self._values) - _assigned(select.head + select.modifiers)
        where = self._group(select.where, given, in_table=given)
        # Grouping hides variables from what follows it, so those expressions get the values.
        head = self._with_values(select.head)
        if head[-1] == "*":
            head = (*head[:-1], HIDDEN)
        keys, after_keys = _split_after_grouping(select.modifiers)
        modifiers = keys + self._with_values(after_keys)
        return Select(head, where, modifiers, select.values)

    def _group(self, group: Group, given: Variables, in_table: Variables) -> Group:
        # A BIND of a given variable overrules its value.
        given -= {part.variable for part in group.elements if isinstance(part, Bind)}
        variables = sorted(in_table & given)
        bound = Group(self._element(part, given) for part in group.elements)
        if not variables:
            return bound
        row = tuple(self._values[name] for name in variables)
        return Group((Table(variables, lambda _: [row]), *bound.parts()))

    def _element(self, element: Element, given: Variables) -> Element:
        if isinstance(element, Select):
            return self.select(element)
        if isinstance(element, Bind) and element.variable in self._values:
            return Bind(self._with_values(element.expression, top=False), element.variable)
        # The filters of an OPTIONAL see what stands before it.
        optional = isinstance(element, Clause) and element.keyword == "OPTIONAL"
        return with_inner(element, lambda group: self._inner(group, given, optional=optional))

    def _inner(self, group: Group, given: Variables, *, optional: bool = False) -> Group:
        join_suffices = takes_bindings(group, given, own_filters=not optional)
        in_table = frozenset() if join_suffices else given & group.mentioned
        return self._group(group, given, in_table)

    def _with_values(self, expression: Expression, *, top: bool = True) -> Expression:
        """The expression with values for variables, but for those that stand bare at the `top`."""
        given = frozenset(self._values)
        parts: list[str | Function | Group] = []
        for part in expression:
            previous = parts[-1] if parts else None
            if isinstance(part, Function) and previous == "BOUND":
                is_given = any(argument[0] in self._values for argument in part.args)
                parts[-1:] = [Function("", (("true",),))] if is_given else ["BOUND", part]
            elif isinstance(part, Function) and not names.is_our_function(part.name):
                arguments = (self._with_values(argument, top=False) for argument in part.args)
                parts.append(Function(part.name, tuple(arguments)))
            elif isinstance(part, str) and part in self._values and not top and previous != "AS":
                parts.append(self._constant(self._values[part]))
            else:
                parts += with_groups((part,), lambda group: self._group(group, given, given))
        return tuple(parts)

    def _constant(self, term: Term) -> Function:
        """A call, since SPARQL cannot spell a blank node."""
        return Function(self._feed.function(lambda: term), ())


def _assigned(expression: Expression) -> set[object]:
    """The variables that follow an AS."""
    brackets = (part for part in expression if isinstance(part, Function))
    return {arg[-1] for part in brackets for arg in part.args if arg[-2:-1] == ("AS",)}


def _split_after_grouping(modifiers: Expression) -> tuple[Expression, Expression]:
    for at, part in enumerate(modifiers):
        if part in ("HAVING", "ORDER"):
            return modifiers[:at], modifiers[at:]
    return modifiers, ()
