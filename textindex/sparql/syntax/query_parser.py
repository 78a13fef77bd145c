"""Parse queries and their groups."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from textindex.sparql.syntax.atoms import Constant, Iri, Var
from textindex.sparql.syntax.expression_parser import ExpressionParser
from textindex.sparql.syntax.expressions import Expression
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    Group,
    InGraph,
    Lateral,
    LeftJoin,
    Minus,
    ServiceClause,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.lexer import IRI
from textindex.sparql.syntax.loose_select import (
    has_virtuoso_names,
    read_as_virtuoso,
    unnamed_column,
)
from textindex.sparql.syntax.query_forms import (
    Alias,
    Ask,
    Construct,
    DatasetClause,
    Describe,
    OrderCondition,
    Query,
    QueryForm,
    Select,
)

Key = TypeVar("Key")

_BEFORE_A_GROUP: dict[str, Callable[[Group], Element]] = {
    "OPTIONAL": LeftJoin,
    "MINUS": Minus,
    "LATERAL": Lateral,
}
# What ends a list of keys in GROUP BY, HAVING or ORDER BY. The empty token is the text's end.
_AFTER_KEYS = ("HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES", "}", "")


class _Column(NamedTuple):
    shown: Var | Alias
    is_loose: bool  # it is written as only Virtuoso takes it


class QueryParser(ExpressionParser):
    """Reads a query from after its declarations."""

    def query(self) -> Query:
        lexer = self.lexer
        form = self._form()
        dataset = self.dataset("FROM")
        has_where = lexer.take("WHERE") or lexer.text == "{" or not isinstance(form, Describe)
        where = self.group() if has_where else Group()
        query = self._with_modifiers(form or self._template(where), where, dataset)
        if lexer.kind != "end":
            lexer.expected("the end")
        if self.saw_virtuoso_syntax or has_virtuoso_names(query):
            self.saw_virtuoso_syntax = True
            query = read_as_virtuoso(query)
        return query

    def dataset(self, keyword: str) -> tuple[DatasetClause, ...]:
        clauses = []
        while self.lexer.take(keyword):
            named = self.lexer.take("NAMED")
            clauses.append(DatasetClause(self.iri(), named=named))
        return tuple(clauses)

    def group(self) -> Group:
        lexer = self.lexer
        self.enter("{")
        if lexer.take("SELECT"):
            form = self._select()
            lexer.take("WHERE")
            group = Group.of(self._with_modifiers(form, self.group()))
        else:
            group = Group(self._elements())
        self.leave("}")
        return group

    def _form(self) -> QueryForm | None:
        """None for `CONSTRUCT WHERE`, whose template is still to come."""
        lexer = self.lexer
        if lexer.take("SELECT"):
            return self._select()
        if lexer.take("CONSTRUCT"):
            return self._template(self.group()) if lexer.text == "{" else None
        if lexer.take("DESCRIBE"):
            return self._describe()
        if lexer.take("ASK"):
            return Ask()
        return lexer.expected("SELECT, CONSTRUCT, DESCRIBE or ASK")

    def _select(self) -> Select:
        lexer = self.lexer
        distinct = lexer.take("DISTINCT")
        reduced = not distinct and lexer.take("REDUCED")
        if lexer.take("*"):
            return Select(distinct=distinct, reduced=reduced)
        columns = [self._column(0)]
        while lexer.text == "," or self._at_column():
            has_comma = lexer.take(",")
            column = self._column(len(columns))
            columns.append(column._replace(is_loose=True) if has_comma else column)
        form = Select(tuple(each.shown for each in columns), distinct=distinct, reduced=reduced)
        if any(column.is_loose for column in columns):
            self.saw_virtuoso_syntax = True
        return form

    def _at_column(self) -> bool:
        lexer = self.lexer
        if lexer.kind in ("word", "iri", "name"):
            return lexer.text not in ("FROM", "WHERE") and lexer.following() in ("(", "AS")
        if lexer.kind in ("string", "number"):
            return lexer.following() == "AS"
        return lexer.kind == "variable" or lexer.text == "("

    def _column(self, number: int) -> _Column:
        """Virtuoso needs neither the brackets round an expression nor a name for it."""
        lexer = self.lexer
        if not (self._at_column() or (number and lexer.kind == "string")):
            lexer.expected("a variable")
        if lexer.kind == "variable" and re.fullmatch(IRI, lexer.following()):
            return _Column(self.variable(), is_loose=False)  # an IRI follows, not a comparison
        if lexer.text == "(":
            self.enter("(")
            expression = self.expression()
            name = self.variable() if lexer.take("AS") else None
            self.leave(")")
            if name:
                return _Column(Alias(expression, name), is_loose=False)
        else:
            expression = self.expression()
            if isinstance(expression, Var) and lexer.text != "AS":
                return _Column(expression, is_loose=False)
        if lexer.take("AS"):
            name = self.variable()
        else:
            name = expression if isinstance(expression, Var) else unnamed_column(number)
        return _Column(name if name == expression else Alias(expression, name), is_loose=True)

    def _describe(self) -> Describe:
        resources: list[Var | Iri] = []
        if not self.lexer.take("*"):
            while not resources or self.lexer.kind in ("variable", "iri", "name"):
                resources.append(self.variable_or_iri())
        return Describe(tuple(resources))

    def _template(self, group: Group) -> Construct:
        patterns = tuple(part for part in group.elements if isinstance(part, TriplePattern))
        if len(patterns) < len(group.elements):
            self.lexer.fail("a CONSTRUCT template holds triples and nothing else")
        return Construct(patterns)

    def _alias(self) -> Alias:
        self.enter("(")
        expression = self.expression()
        self.lexer.expect("AS")
        alias = Alias(expression, self.variable())
        self.leave(")")
        return alias

    def _elements(self) -> tuple[Element, ...]:
        lexer = self.lexer
        elements: list[Element] = []
        while lexer.text != "}":
            if element := self._other_than_triples():
                elements.append(element)
                lexer.take(".")
                continue
            self.triples(elements)
            if not lexer.take(".") and lexer.kind != "word" and lexer.text not in ("{", "}"):
                lexer.expected(". or }")
        return tuple(elements)

    def _other_than_triples(self) -> Element | None:
        lexer = self.lexer
        if lexer.text == "{":
            branches = [self.group()]
            while lexer.take("UNION"):
                branches.append(self.group())
            return branches[0] if len(branches) == 1 else Union(tuple(branches))
        if lexer.kind != "word":
            return None
        if lexer.text in _BEFORE_A_GROUP:
            return _BEFORE_A_GROUP[lexer.advance()](self.group())
        if lexer.take("GRAPH"):
            return InGraph(self.variable_or_iri(), self.group())
        if lexer.take("FILTER"):
            return Filter(self.constraint())
        if lexer.take("BIND"):
            alias = self._alias()
            return Bind(alias.expression, alias.variable)
        return self._service() if lexer.text == "SERVICE" else self._values()

    def _service(self) -> ServiceClause:
        lexer = self.lexer
        start = lexer.start
        lexer.expect("SERVICE")
        lexer.take("SILENT")
        self.variable_or_iri()
        variables = self.group().possible
        return ServiceClause(lexer.source[start : lexer.start], variables)

    def _values(self) -> Values | None:
        lexer = self.lexer
        if not lexer.take("VALUES"):
            return None
        bracketed = lexer.take("(")
        variables = [] if bracketed else [self.variable()]
        while bracketed and not lexer.take(")"):
            variables.append(self.variable())
        lexer.expect("{")
        rows = []
        while not lexer.take("}"):
            if bracketed:
                lexer.expect("(")
            rows.append(tuple([self._value() for _ in variables]))
            if bracketed:
                lexer.expect(")")
        return Values(tuple(variables), tuple(rows))

    def _value(self) -> Constant | None:
        if self.lexer.kind in ("variable", "blank") or self.lexer.text == "[":
            self.lexer.expected("a constant")
        return None if self.lexer.take("UNDEF") else self.constant()

    def _with_modifiers(
        self, form: QueryForm, where: Group, dataset: tuple[DatasetClause, ...] = ()
    ) -> Query:
        group_by = self._keys(self._group_key, "GROUP", "BY")
        having = self._keys(self.constraint, "HAVING")
        order_by = self._keys(self._order_key, "ORDER", "BY")
        offset, limit = self._number_after("OFFSET"), self._number_after("LIMIT")
        if offset is None:
            offset = self._number_after("OFFSET")
        values = self._values()
        query = Query(form, where, dataset, group_by, having, order_by, limit, offset, values)
        # An update has sub-selects too, and never comes to the end of `query`.
        return read_as_virtuoso(query) if self.saw_virtuoso_syntax else query

    def _keys(self, key: Callable[[], Key], *keywords: str) -> tuple[Key, ...]:
        """The keys that follow the keywords, or none if those are not next."""
        if self.lexer.text != keywords[0]:
            return ()
        for keyword in keywords:
            self.lexer.expect(keyword)
        keys = [key()]
        while self.lexer.text not in _AFTER_KEYS:
            keys.append(key())
        return tuple(keys)

    def _group_key(self) -> Expression | Alias:
        lexer = self.lexer
        if lexer.text != "(":
            return self._variable_or_constraint()
        self.enter("(")
        expression = self.expression()
        key = Alias(expression, self.variable()) if lexer.take("AS") else expression
        self.leave(")")
        return key

    def _order_key(self) -> OrderCondition:
        lexer = self.lexer
        direction = lexer.advance() if lexer.text in ("ASC", "DESC") else None
        if lexer.kind == "number" or (direction and lexer.kind == "variable"):
            self.saw_virtuoso_syntax = True
            key: Expression = self.constant() if lexer.kind == "number" else self.variable()
        else:
            key = self.bracketed() if direction else self._variable_or_constraint()
        return OrderCondition(key, descending=direction == "DESC")

    def _variable_or_constraint(self) -> Expression:
        return self.variable() if self.lexer.kind == "variable" else self.constraint()

    def _number_after(self, keyword: str) -> int | None:
        lexer = self.lexer
        if not lexer.take(keyword):
            return None
        if not (lexer.kind == "number" and lexer.text.isdecimal()):
            lexer.expected("a whole number")
        return int(lexer.advance())
