"""Make VALUES compare its literals with what value objects hold, as a FILTER does."""

from collections.abc import Iterator

from textindex.errors import ParseError
from textindex.sparql.syntax.atoms import BareLiteral, Constant, StringLiteral, Var
from textindex.sparql.syntax.expressions import (
    BuiltIn,
    Comparison,
    Conjunction,
    Disjunction,
    Expression,
    Unary,
)
from textindex.sparql.syntax.graph_patterns import Bind, Element, Filter, Group, Values, possible_in
from textindex.sparql.syntax.nodes import Variables


def compare_given_values(group: Group, valued: Variables, unused: Iterator[Var]) -> Group:
    """Turn the columns that give literals to the `valued` variables into filters."""

    def compared(table: Values, beside: Variables) -> Iterator[Element]:
        places = [
            at
            for at, variable in enumerate(table.variables)
            if variable in valued and any(_is_literal(row[at]) for row in table.rows)
        ]
        if not places:
            yield table
            return
        for variable in (table.variables[at] for at in places):
            if variable not in beside:
                raise ParseError(
                    f"Gravsearch: {variable} stands for a value, so give it literals "
                    "in the group of the pattern that binds it"
                )
        # The other columns still join, and the row's number ties them to the filter.
        others = [at for at in range(len(table.variables)) if at not in places]
        row_number = next(unused)
        numbered = {BareLiteral(str(number)): row for number, row in enumerate(table.rows)}
        yield Values(
            (row_number, *(table.variables[at] for at in others)),
            tuple((number, *(row[at] for at in others)) for number, row in numbered.items()),
        )
        choices = []
        for number, row in numbered.items():
            tests = [_holds(table.variables[at], given) for at in places if (given := row[at])]
            choices.append(Conjunction((Comparison(row_number, "=", number), *tests)))
        yield Filter(Disjunction(tuple(choices)))

    group = group.rewrite(Group, lambda inner: compare_given_values(inner, valued, unused))
    beside = possible_in(each for each in group.elements if not isinstance(each, Values | Bind))
    elements: list[Element] = []
    for element in group.elements:
        match element:
            case Bind(StringLiteral() | BareLiteral() as given, variable) if variable in valued:
                elements += compared(Values((variable,), ((given,),)), beside)
            case Values():
                elements += compared(element, beside)
            case _:
                elements.append(element)
    return group.with_elements(elements)


def _holds(variable: Var, given: Constant) -> Expression:
    """As in a join, an unbound variable fits any row."""
    is_unbound = Unary("!", BuiltIn("BOUND", (variable,)))
    return Disjunction((is_unbound, Comparison(variable, "=", given)))


def _is_literal(term: Constant | None) -> bool:
    return isinstance(term, StringLiteral | BareLiteral)
