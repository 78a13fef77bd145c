"""Give some variables their values before a query starts, in every part of it.

A group that would not see them through a join starts with a table of one row.
"""

from collections.abc import Mapping

from textindex.sparql.planning.joins.stages import BoundVariables, takes_bindings
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.runtime.result_tables import FixedTable
from textindex.sparql.syntax.atoms import NEVER_BOUND, TRUE, Var
from textindex.sparql.syntax.expressions import BuiltIn, DialectCall, Expression
from textindex.sparql.syntax.graph_patterns import Bind, Element, Group, LeftJoin
from textindex.sparql.syntax.nodes import NO_VARIABLES, SyntaxNode, Variables
from textindex.sparql.syntax.query_forms import (
    Alias,
    Describe,
    Query,
    QueryForm,
    Select,
    parts_of,
)
from textindex.terms import Term


def bind_initial_values(query: Query, environment: QueryEnvironment) -> Query:
    """Bind the variables of the option `bindings`."""
    bindings = environment.options.bindings
    return _InitialBinder(bindings, environment).query(query) if bindings else query


class _InitialBinder:
    def __init__(self, bindings: Mapping[str, Term], environment: QueryEnvironment) -> None:
        self._values = {Var(name): term for name, term in bindings.items()}
        self._environment = environment

    def query(self, query: Query) -> Query:
        projection = query.form.projection if isinstance(query.form, Select) else ()
        aliases = (each for each in (*projection, *query.group_by) if isinstance(each, Alias))
        given = frozenset(self._values) - {alias.variable for alias in aliases}
        # Grouping hides variables from what follows it, so those expressions get the values.
        order_by = (
            key
            if isinstance(key.expression, Var) and key.expression not in given
            else key.replace(expression=self._with_values(key.expression))
            for key in query.order_by
        )
        return query.replace(
            form=self._form(query.form),
            where=self._group(query.where, given, in_table=given),
            having=tuple(map(self._with_values, query.having)),
            order_by=tuple(order_by),
        )

    def _form(self, form: QueryForm) -> QueryForm:
        # A star that is still there had nothing to select, and the bindings do not change that.
        match form:
            case Select(projection=()):
                return form.replace(projection=(NEVER_BOUND,))
            case Describe(resources=()):
                return Describe((NEVER_BOUND,))
        return form.rewrite(
            Alias, lambda alias: Alias(self._with_values(alias.expression), alias.variable)
        )

    def _group(self, group: Group, given: Variables, in_table: Variables) -> Group:
        # A BIND of a given variable overrules its value.
        given -= {part.variable for part in group.elements if isinstance(part, Bind)}
        variables = sorted(in_table & given, key=str)
        bound = Group(tuple(self._element(part, given) for part in group.elements))
        if not variables:
            return bound
        row = tuple(self._values[variable] for variable in variables)
        return Group.of(FixedTable(variables, [row]), *parts_of(bound))

    def _element(self, element: Element, given: Variables) -> Element:
        match element:
            case Query():
                return self.query(element)
            case Bind(expression, variable) if variable in self._values:
                return Bind(self._with_values(expression), variable)
            case Group():
                return self._inner(element, given, own_filters=True)
        # The filters of an OPTIONAL see what stands before it.
        own_filters = not isinstance(element, LeftJoin)
        return element.rewrite(
            Group, lambda group: self._inner(group, given, own_filters=own_filters)
        )

    def _inner(self, group: Group, given: Variables, *, own_filters: bool) -> Group:
        outside = BoundVariables(possible=given)
        join_suffices = takes_bindings(group, outside, own_filters=own_filters)
        return self._group(group, given, NO_VARIABLES if join_suffices else given & group.mentioned)

    def _with_values(self, expression: Expression) -> Expression:
        """The expression with values for variables. A dialect's call keeps its variables."""
        match expression:
            case Var() if expression in self._values:
                term = self._values[expression]
                # A call, since SPARQL cannot spell a blank node.
                return self._environment.python_call(lambda: term)
            case BuiltIn("BOUND", (variable,)):
                return TRUE if variable in self._values else expression
            case DialectCall():
                return expression.rewrite(Group, self._inside_expression)
        return expression.rewrite((Var, BuiltIn, DialectCall, Group), self._inside_expression)

    def _inside_expression(self, node: SyntaxNode) -> SyntaxNode:
        if isinstance(node, Group):
            given = frozenset(self._values)
            return self._group(node, given, in_table=given)
        assert isinstance(node, Expression)
        return self._with_values(node)
