"""Make filters and ORDER BY work on what values hold, and on dates as ranges of days."""

import functools
from collections.abc import Mapping
from typing import TypeVar

from pyoxigraph import Literal

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import boolean, check_arity
from textindex.sparql.dialects.gravsearch.knora.calendars import COMPARISONS, read_date
from textindex.sparql.dialects.gravsearch.knora.kinds import ANY, Kinds
from textindex.sparql.dialects.gravsearch.knora.namespaces import SIMPLE, api_local_name
from textindex.sparql.dialects.gravsearch.knora.value_objects import DATE_TYPES, ValueObjects
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import (
    BuiltIn,
    Comparison,
    Conjunction,
    DialectCall,
    Disjunction,
    Exists,
    Expression,
    FunctionCall,
    Membership,
)
from textindex.sparql.syntax.graph_patterns import Bind, Filter
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import OrderCondition
from textindex.terms import XSD, CustomFunction, Term

AnyNode = TypeVar("AnyNode", bound=SyntaxNode)

# These ask about a node itself.
_ON_NODES = ("BOUND", "SAMETERM", "ISIRI", "ISURI", "ISBLANK")
# SPARQL cannot tell two of these apart, and Knora stores some as plain strings.
_COMPARED_AS_TEXT = ("Color", "Geom", "Geoname", "Interval", "File", "anyURI")
_REWRITTEN: tuple[type[Expression], ...] = (
    Var,
    Comparison,
    Membership,
    BuiltIn,
    DialectCall,
    Exists,
    FunctionCall,
)
_SEARCH_SYNTAX = '+"()*?'


class ContentRewriter:
    """Rewrites one query's expressions. The variables stay bound to the value objects.

    With `by_identity`, as in the complex schema, two of Knora's values are equal if they are one.
    """

    def __init__(
        self,
        environment: QueryEnvironment,
        values: ValueObjects,
        kinds: Mapping[Var, Kinds],
        *,
        by_identity: bool,
    ) -> None:
        self._environment, self._values, self._kinds = environment, values, kinds
        self._by_identity = by_identity
        # A join asks about one value again and again.
        self._content = functools.lru_cache(4096)(values.content)
        self._days = functools.lru_cache(4096)(values.days)

    def rewritten(self, node: AnyNode) -> AnyNode:
        """A query or a part of one, with every FILTER, BIND and ORDER BY in it rewritten."""
        return node.rewrite((Filter, Bind, OrderCondition), self._clause)

    def _clause(self, clause: SyntaxNode) -> SyntaxNode:
        match clause:
            case Filter(condition):
                return Filter(self._expression(condition))
            case Bind(expression, variable) if not isinstance(expression, Var):
                return Bind(self._expression(expression), variable)
            case OrderCondition(expression, descending):
                key = _date_argument(expression) or expression
                if isinstance(key, Var) and self._may_be_a_value(key):
                    return OrderCondition(self._call(self._values.sort_key, key), descending)
                return OrderCondition(self._expression(expression), descending)
        return clause

    def _expression(self, node: Expression) -> Expression:
        match node:
            case Var():
                is_wrapped = self._values.exist and self._may_be_a_value(node)
                return self._call(self._content, node) if is_wrapped else node
            case Comparison():
                return self._comparison(node)
            case Membership(value, choices, negated) if choices:
                if all(isinstance(choice, Iri) for choice in choices):
                    return node.replace(value=self._node(value))
                if any(_own_datatype(each) or _has_language(each) for each in choices):
                    tests = (Comparison(value, "!=" if negated else "=", each) for each in choices)
                    joined = Conjunction if negated else Disjunction
                    return joined(tuple(map(self._comparison, tests)))
            case BuiltIn("LANG", (Var() as variable,)) if self._values.exist:
                return self._call(self._values.language, variable)
            case BuiltIn("STR", (Var() as variable,)) if self._by_identity:
                return BuiltIn("STR", (self._own_content(variable),))
            case BuiltIn(name, arguments) if name in _ON_NODES:
                return BuiltIn(name, tuple(map(self._node, arguments)))
            case DialectCall():
                return self._dialect_call(node)
            case FunctionCall(function) if self._is_ours(function):
                return node  # an earlier pass wrote it, and means the nodes
            case Exists():
                return self.rewritten(node)
        return node.rewrite(_REWRITTEN, self._expression)

    def _is_ours(self, function: Iri) -> bool:
        return any(name.value == function.value for name in self._environment.functions)

    def _node(self, expression: Expression) -> Expression:
        """An operand in which a variable means its node."""
        return expression if isinstance(expression, Var) else self._expression(expression)

    def _comparison(self, comparison: Comparison) -> Expression:
        left, operator, right = comparison.left, comparison.operator, comparison.right
        datatypes = {_own_datatype(left), _own_datatype(right)}
        if isinstance(left, Iri) or isinstance(right, Iri):
            return Comparison(self._node(left), operator, self._node(right))
        if "Date" in datatypes or _date_argument(left) or _date_argument(right):
            return self._dates(comparison)
        if "ListNode" in datatypes:
            return self._list_labels(comparison)
        if self._values.exist and (_has_language(left) or _has_language(right)):
            return Comparison(self._tagged(left), operator, self._tagged(right))
        if isinstance(left, Var) and isinstance(right, Var):
            return self._two_variables(left, operator, right)
        as_text = self._values.exist and not datatypes.isdisjoint(_COMPARED_AS_TEXT)
        return self._contents(comparison, as_text=as_text)

    def _tagged(self, side: Expression) -> Expression:
        is_variable = isinstance(side, Var)
        return self._call(self._values.tagged, side) if is_variable else self._expression(side)

    def _two_variables(self, left: Var, operator: str, right: Var) -> Expression:
        if self._by_identity and operator in ("=", "!="):
            return Comparison(self._own_content(left), operator, self._own_content(right))
        comparison = Comparison(left, operator, right)
        shared = self._kinds.get(left, ANY) & self._kinds.get(right, ANY)
        contents = self._contents(comparison, as_text=shared == Kinds.URI)
        if Kinds.DATE in shared:
            return BuiltIn("COALESCE", (self._dates(comparison), contents))
        return contents

    def _contents(self, comparison: Comparison, *, as_text: bool) -> Comparison:
        left, right = self._expression(comparison.left), self._expression(comparison.right)
        if as_text:
            left, right = BuiltIn("STR", (left,)), BuiltIn("STR", (right,))
        return Comparison(left, comparison.operator, right)

    def _dates(self, comparison: Comparison) -> Expression:
        holds = COMPARISONS[comparison.operator]

        def compare(left: Term, right: Term) -> Literal | None:
            one, other = self._days(left), self._days(right)
            return boolean(holds(one, other)) if one and other else None

        sides = (comparison.left, comparison.right)
        return self._call(compare, *(self._node(_date_argument(each) or each) for each in sides))

    def _list_labels(self, comparison: Comparison) -> Expression:
        if comparison.operator not in ("=", "!="):
            raise ParseError(
                f"Gravsearch: a knora-api:ListNode takes = or !=, not {comparison.operator}"
            )

        def compare(*sides: Term) -> Literal | None:
            one, other = ({each.value for each in self._values.list_labels(side)} for side in sides)
            differ = one.isdisjoint(other)
            return boolean(differ == (comparison.operator == "!=")) if one and other else None

        return self._call(compare, self._node(comparison.left), self._node(comparison.right))

    def _dialect_call(self, call: DialectCall) -> Expression:
        if argument := _date_argument(call):
            return self._call(self._content, self._node(argument))
        if api_local_name(call.function) == "matchTextInStandoff":
            check_arity(call, "knora-api:matchTextInStandoff", 3)
            value, _, search = call.arguments
            in_text = DialectCall(Iri(SIMPLE + "matchText"), (value, search))
            return Conjunction((in_text, self._call(self._tag_has_words, *call.arguments)))
        # Another dialect finds its index by the variable that it is given.
        arguments = tuple(map(self._node, call.arguments))
        return DialectCall(call.function, arguments)

    def _tag_has_words(self, value: Term, tag: Term, search: Term) -> Literal | None:
        text = self._values.text(value, "valueHasString")
        start = self._values.number(tag, "standoffTagHasStart")
        end = self._values.number(tag, "standoffTagHasEnd")
        if text is None or start is None or end is None or not isinstance(search, Literal):
            return None
        tagged = text[start:end].casefold()
        words = (word for word in search.value.split() if word not in ("AND", "OR"))
        return boolean(all(word.strip(_SEARCH_SYNTAX).casefold() in tagged for word in words))

    def _own_content(self, variable: Var) -> Expression:
        values = self._values
        return self._call(values.own_content, variable) if values.own_predicates else variable

    def _may_be_a_value(self, variable: Var) -> bool:
        return self._kinds.get(variable, ANY) not in Kinds.RESOURCE | Kinds.LIST_NODE

    def _call(self, function: CustomFunction, *arguments: Expression) -> Expression:
        return self._environment.python_call(function, *arguments)


def check_dates(query: SyntaxNode, environment: QueryEnvironment) -> None:
    """Raise for a date literal that stands for no days."""
    for node in query.find(StringLiteral):
        literal = environment.constant(node)
        if isinstance(literal, Literal) and literal.datatype in DATE_TYPES:
            try:
                read_date(literal.value)
            except ValueError as error:
                raise ParseError(f"Gravsearch: {literal.value!r} is no date: {error}") from None


def _own_datatype(node: Expression) -> str | None:
    """The local name of a literal's datatype, if SPARQL does not know how to compare it."""
    if not isinstance(node, StringLiteral):
        return None
    return "anyURI" if node.datatype == Iri(XSD + "anyURI") else api_local_name(node.datatype)


def _has_language(node: Expression) -> bool:
    return isinstance(node, StringLiteral) and bool(node.language)


def _date_argument(node: Expression) -> Expression | None:
    """What `toSimpleDate` is given, if this is a call of it."""
    if not (isinstance(node, DialectCall) and api_local_name(node.function) == "toSimpleDate"):
        return None
    check_arity(node, "knora-api:toSimpleDate", 1)
    return node.arguments[0]
