"""Expressions, as in FILTER, BIND and SELECT.

A run of one kind of operator is one node, so a long sum is no deep tree. Brackets are not kept:
they are written where precedence needs them.
"""

from typing import TYPE_CHECKING, ClassVar, TypeAlias

from textindex.sparql.syntax.atoms import Constant, Iri, StringLiteral, Var
from textindex.sparql.syntax.nodes import SyntaxNode, syntax_node

if TYPE_CHECKING:
    from textindex.sparql.syntax.graph_patterns import Group


class OperatorNode(SyntaxNode):
    """An expression that is written with an operator. A higher precedence binds more tightly."""

    precedence: ClassVar[int]

    def _written(self, operand: "Expression") -> str:
        looser = isinstance(operand, OperatorNode) and operand.precedence <= self.precedence
        return f"({operand})" if looser else str(operand)


@syntax_node
class Disjunction(OperatorNode):
    """`a || b`."""

    precedence = 1
    operands: "tuple[Expression, ...]"

    def __str__(self) -> str:
        return " || ".join(map(self._written, self.operands))


@syntax_node
class Conjunction(OperatorNode):
    """`a && b`."""

    precedence = 2
    operands: "tuple[Expression, ...]"

    def __str__(self) -> str:
        return " && ".join(map(self._written, self.operands))


@syntax_node
class Comparison(OperatorNode):
    """`=`, `!=`, `<`, `<=`, `>` or `>=`."""

    precedence = 3
    left: "Expression"
    operator: str
    right: "Expression"

    def __str__(self) -> str:
        return f"{self._written(self.left)} {self.operator} {self._written(self.right)}"


@syntax_node
class Membership(OperatorNode):
    """`IN` or `NOT IN`."""

    precedence = 3
    value: "Expression"
    choices: "tuple[Expression, ...]"
    negated: bool = False

    def __str__(self) -> str:
        keyword = "NOT IN" if self.negated else "IN"
        return f"{self._written(self.value)} {keyword} ({_listed(self.choices)})"


@syntax_node
class Sum(OperatorNode):
    """`a + b - c`. Each of `operators` stands between two of `operands`."""

    precedence = 4
    operands: "tuple[Expression, ...]"
    operators: tuple[str, ...]

    def __str__(self) -> str:
        return _interleaved([*map(self._written, self.operands)], self.operators)


@syntax_node
class Product(OperatorNode):
    """`a * b / c`. Each of `operators` stands between two of `operands`."""

    precedence = 5
    operands: "tuple[Expression, ...]"
    operators: tuple[str, ...]

    def __str__(self) -> str:
        return _interleaved([*map(self._written, self.operands)], self.operators)


@syntax_node
class Unary(OperatorNode):
    """`!`, `+` or `-` before an operand."""

    precedence = 6
    operator: str
    operand: "Expression"

    def __str__(self) -> str:
        return f"{self.operator} {self._written(self.operand)}"


@syntax_node
class BuiltIn(SyntaxNode):
    """A call by keyword, such as `STR(?x)`. The name is in upper case."""

    name: str
    arguments: "tuple[Expression, ...]"

    def __str__(self) -> str:
        return f"{self.name}({_listed(self.arguments)})"


@syntax_node
class FunctionCall(SyntaxNode):
    """A call by IRI. `distinct` is for a custom aggregate."""

    function: Iri
    arguments: "tuple[Expression, ...]"
    distinct: bool = False

    def __str__(self) -> str:
        return f"{self.function}({'DISTINCT ' * self.distinct}{_listed(self.arguments)})"


@syntax_node
class DialectCall(SyntaxNode):
    """A call of a function that one of our dialects has to resolve before Oxigraph can run it."""

    function: Iri
    arguments: "tuple[Expression, ...]"

    def __str__(self) -> str:
        return f"{self.function}({_listed(self.arguments)})"


@syntax_node
class Aggregate(SyntaxNode):
    """`COUNT`, `SUM` and their like. With no argument it is `COUNT(*)`."""

    name: str
    argument: "Expression | None"
    distinct: bool = False
    separator: StringLiteral | None = None

    def __str__(self) -> str:
        separator = f"; SEPARATOR={self.separator}" if self.separator else ""
        return f"{self.name}({'DISTINCT ' * self.distinct}{self.argument or '*'}{separator})"


@syntax_node
class Exists(SyntaxNode):
    """`EXISTS` or `NOT EXISTS`."""

    group: "Group"
    negated: bool = False

    def __str__(self) -> str:
        return f"{'NOT ' * self.negated}EXISTS {self.group}"


Expression: TypeAlias = (
    Var | Constant | OperatorNode | BuiltIn | FunctionCall | DialectCall | Aggregate | Exists
)

AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")


def conjuncts(expression: Expression) -> list[Expression]:
    """The conditions that must all hold for this one to."""
    if not isinstance(expression, Conjunction):
        return [expression]
    return [condition for operand in expression.operands for condition in conjuncts(operand)]


def _listed(expressions: tuple[Expression, ...]) -> str:
    return ", ".join(map(str, expressions))


def _interleaved(operands: list[str], operators: tuple[str, ...]) -> str:
    rest = (f" {sign} {operand}" for sign, operand in zip(operators, operands[1:], strict=True))
    return operands[0] + "".join(rest)
