"""`<_:label>`, by which Jena names a blank node of the store, and a blank node's label as text.

SPARQL can spell neither, so the tree gets calls in their place.
"""

from collections.abc import Iterator
from itertools import count

from pyoxigraph import BlankNode, Literal, NamedNode

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.dialects.registry import BLANK_NODE, TEXT_OF
from textindex.sparql.runtime.result_tables import FixedTable
from textindex.sparql.syntax.atoms import Iri, StoredBlank, Var
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Group,
    InGraph,
    PropertyCall,
    TriplePattern,
    Values,
)
from textindex.sparql.syntax.nodes import Kind, SyntaxNode
from textindex.sparql.syntax.query_forms import Construct, Describe, Query, parts_of
from textindex.terms import Term

# In a call, a blank node is an IRI that has its label after this.
_CARRIER = BLANK_NODE.value + ":"


def with_calls_for_stored_blanks(query: Query) -> Query:
    """Replace each `<_:label>` by a call, or by a variable that a call binds."""
    return _BlankNamer().query(query)


class _BlankNamer:
    def __init__(self) -> None:
        self._numbers = count()

    def query(self, query: Query) -> Query:
        form, where = query.form, query.where
        calls: list[Element] = []
        if isinstance(form, Construct):
            form = Construct(tuple(self._with_variables(each, calls) for each in form.template))
        elif isinstance(form, Describe):
            form = self._with_variables(form, calls)
        if query.values and query.values.holds(StoredBlank) and not query.group_by:
            where = Group.of(query.values, where)
            query = query.replace(values=None)
        if calls:
            where = Group.of(*parts_of(where), *calls)
        named = query.replace(form=form, where=where).rewrite((Group, StoredBlank), self._inner)
        return named.replace(dataset=query.dataset)

    def _inner(self, node: SyntaxNode) -> SyntaxNode:
        if isinstance(node, StoredBlank):
            return DialectCall(BLANK_NODE, (_carried(node),))
        assert isinstance(node, Group)
        return self._group(node)

    def _group(self, group: Group) -> Group:
        return group.with_elements(part for each in group.elements for part in self._element(each))

    def _element(self, element: Element) -> list[Element]:
        calls: list[Element] = []
        match element:
            case TriplePattern() | PropertyCall():
                element = self._with_variables(element, calls)
            case InGraph(StoredBlank() as name, group):
                element = InGraph(self._variable(name, calls), self._group(group))
            case Values() if element.holds(StoredBlank):
                element = self._values(element)
            case Query():
                element = self.query(element)
            case Group():
                element = self._group(element)
            case _:
                element = element.rewrite((Group, StoredBlank), self._inner)
        return [*calls, element]

    def _with_variables(self, node: Kind, calls: list[Element]) -> Kind:
        return node.rewrite(StoredBlank, lambda blank: self._variable(blank, calls))

    def _new_variable(self) -> Var:
        return Var(f"n{next(self._numbers)}", hidden=True)

    def _variable(self, blank: StoredBlank, calls: list[Element]) -> Var:
        variable = self._new_variable()
        calls.append(PropertyCall((variable,), BLANK_NODE, (_carried(blank),)))
        return variable

    def _values(self, values: Values) -> Group:
        columns = tuple(self._new_variable() for _ in values.variables)
        rows = tuple(
            tuple(_carried(term) if isinstance(term, StoredBlank) else term for term in row)
            for row in values.rows
        )
        binds = (
            Bind(DialectCall(BLANK_NODE, (column,)), variable)
            for column, variable in zip(columns, values.variables, strict=True)
        )
        return Group.of(Values(columns, rows), *binds)


def _carried(blank: StoredBlank) -> Iri:
    label = blank.value.removeprefix("_:")
    try:
        BlankNode(label)
    except ValueError:
        raise ParseError(f"SPARQL: {blank} is no IRI, and no label of a blank node") from None
    return Iri(_CARRIER + label)


def resolve_pattern(call: PropertyCall, site: CallSite) -> Iterator[Element]:
    environment = site.environment
    for output, argument in zip(call.outputs, call.arguments, strict=False):
        blank = _uncarried(environment.constant(argument))
        yield FixedTable([environment.column(output)], [(blank,)])


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    check_arity(call, str(call.function), 1)
    function = _text_of if call.function == TEXT_OF else _uncarried
    return ResolvedCall(site.environment.python_call(function, *call.arguments))


def _uncarried(term: Term) -> Term:
    if isinstance(term, NamedNode) and term.value.startswith(_CARRIER):
        return BlankNode(term.value.removeprefix(_CARRIER))
    return term


def _text_of(term: Term) -> Literal:
    return Literal(str(term))
