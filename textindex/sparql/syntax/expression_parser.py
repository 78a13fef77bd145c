"""Parse expressions."""

from abc import ABC, abstractmethod

from textindex.sparql.syntax.atoms import Iri
from textindex.sparql.syntax.built_ins import fault_in_arguments, fault_in_name
from textindex.sparql.syntax.expressions import (
    AGGREGATES,
    Aggregate,
    BuiltIn,
    Comparison,
    Conjunction,
    Disjunction,
    Exists,
    Expression,
    FunctionCall,
    Membership,
    Product,
    Sum,
    Unary,
)
from textindex.sparql.syntax.graph_patterns import Group
from textindex.sparql.syntax.triple_parser import TripleParser
from textindex.terms import TX

_LIKE = Iri(TX + "like")
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")


class ExpressionParser(TripleParser, ABC):
    """Has a method for each level of precedence, from the loosest down."""

    @abstractmethod
    def group(self) -> Group:
        """The pattern of an EXISTS."""

    def expression(self) -> Expression:
        operands = [self._conjunction()]
        while self.lexer.take("||"):
            operands.append(self._conjunction())
        return operands[0] if len(operands) == 1 else Disjunction(tuple(operands))

    def bracketed(self) -> Expression:
        self.enter("(")
        expression = self.expression()
        self.leave(")")
        return expression

    def constraint(self) -> Expression:
        """What FILTER and HAVING take: an expression in brackets, or a call."""
        if self.lexer.text == "(":
            return self.bracketed()
        if self.lexer.kind in ("iri", "name"):
            return self._function_call(self.iri())
        return self._keyword_call()

    def _conjunction(self) -> Expression:
        operands = [self._comparison()]
        while self.lexer.take("&&"):
            operands.append(self._comparison())
        return operands[0] if len(operands) == 1 else Conjunction(tuple(operands))

    def _comparison(self) -> Expression:
        lexer = self.lexer
        left = self._sum()
        if lexer.text in _COMPARISONS:
            return Comparison(left, lexer.advance(), self._sum())
        if lexer.text not in ("IN", "NOT", "LIKE"):
            return left
        negated = lexer.take("NOT")
        if lexer.take("LIKE"):
            self.saw_virtuoso_syntax = True
            like = FunctionCall(_LIKE, (left, self._sum()))
            return Unary("!", like) if negated else like
        lexer.expect("IN")
        self.enter("(")
        return Membership(left, self._arguments(), negated=negated)

    def _sum(self) -> Expression:
        operands, operators = [self._product()], []
        while self.lexer.text in ("+", "-"):
            operators.append(self.lexer.advance())
            operands.append(self._product())
        return Sum(tuple(operands), tuple(operators)) if operators else operands[0]

    def _product(self) -> Expression:
        operands, operators = [self._unary()], []
        while self.lexer.text in ("*", "/"):
            operators.append(self.lexer.advance())
            operands.append(self._unary())
        return Product(tuple(operands), tuple(operators)) if operators else operands[0]

    def _unary(self) -> Expression:
        lexer = self.lexer
        negations = 0
        while lexer.take("!"):
            negations += 1
        sign = lexer.advance() if lexer.text in ("+", "-") else None
        operand = self._primary()
        lexer.read_as_operator()
        if sign:
            operand = Unary(sign, operand)
        if not negations:
            return operand
        # A long run of them means what one or two do, and would make a deep tree.
        return Unary("!", operand if negations % 2 else Unary("!", operand))

    def _primary(self) -> Expression:
        lexer = self.lexer
        if lexer.kind == "variable":
            return self.variable()
        if lexer.text == "(":
            return self.bracketed()
        if lexer.kind in ("iri", "name"):
            iri = self.iri()
            return self._function_call(iri) if lexer.text == "(" else iri
        if lexer.kind in ("string", "number") or lexer.text in ("TRUE", "FALSE", "<<("):
            return self.constant()
        return self._keyword_call()

    def _function_call(self, function: Iri) -> FunctionCall:
        self.enter("(")
        distinct = self.lexer.take("DISTINCT")
        return FunctionCall(function, self._arguments(), distinct=distinct)

    def _keyword_call(self) -> Expression:
        lexer = self.lexer
        if lexer.kind != "word":
            lexer.expected("an expression")
        if lexer.text in ("EXISTS", "NOT"):
            negated = lexer.take("NOT")
            lexer.expect("EXISTS")
            return Exists(self.group(), negated=negated)
        start, name = lexer.start, lexer.advance()
        self.enter("(")
        if fault := fault_in_name(name):
            lexer.fail(fault, at=start)
        if name in AGGREGATES:
            return self._aggregate(name)
        arguments = self._arguments()
        if fault := fault_in_arguments(name, len(arguments)):
            lexer.fail(fault, at=start)
        return BuiltIn(name, arguments)

    def _aggregate(self, name: str) -> Aggregate:
        """From after the opening bracket to the closing one."""
        lexer = self.lexer
        distinct = lexer.take("DISTINCT")
        argument = None if lexer.take("*") else self.expression()
        separator = None
        if lexer.take(";"):
            lexer.expect("SEPARATOR")
            lexer.expect("=")
            separator = self.string()
        self.leave(")")
        return Aggregate(name, argument, distinct=distinct, separator=separator)

    def _arguments(self) -> tuple[Expression, ...]:
        """From after the opening bracket to the closing one."""
        arguments = [] if self.lexer.text == ")" else [self.expression()]
        while self.lexer.take(","):
            arguments.append(self.expression())
        self.leave(")")
        return tuple(arguments)
