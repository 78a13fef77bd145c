"""Refuse a variable that is tested or sorted by, but that nothing binds. It is a slip."""

from textindex.errors import ParseError, did_you_mean
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import Bind, Element, Filter, mentioned_in, possible_in
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Alias, Query


def check_bound(query: Query, main: Var) -> None:
    """Raise for the first such variable. A search alone may bind the main one."""
    names = mentioned_in(alias.variable for alias in query.find(Alias))
    bound = possible_in(_elements(query)) | names | {main}
    tested = mentioned_in(call for call in query.find(BuiltIn) if call.name == "BOUND")
    used = mentioned_in([*query.find(Filter), *query.find(Bind), *query.order_by])
    for variable in sorted(used - bound - tested, key=str):
        hint = did_you_mean(variable.name, (each.name for each in bound if not each.hidden), "?")
        raise ParseError(f"Gravsearch: nothing in the WHERE binds {variable}{hint}")


def _elements(node: SyntaxNode) -> list[Element]:
    """Those at any depth, also inside MINUS, EXISTS and sub-selects."""
    inner = [element for child in node.children for element in _elements(child)]
    return [node, *inner] if isinstance(node, Element) else inner
