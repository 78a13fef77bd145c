"""Which graph each pattern and search reads: GRAPH is pushed down to them where we need it."""

from collections.abc import Callable, Iterator, Sequence

from textindex.sparql import names
from textindex.sparql.syntax import (
    Bind,
    Call,
    Clause,
    Element,
    Expression,
    Filter,
    Function,
    Group,
    InGraph,
    Pattern,
    Select,
    Union,
    Values,
    Verbatim,
    variables_in,
)
from textindex.sparql.tables import Table


def with_groups(expression: Expression, change: Callable[[Group], Group]) -> Expression:
    """The expression with each of its EXISTS patterns changed."""
    return tuple(
        Function(part.name, tuple(with_groups(argument, change) for argument in part.args))
        if isinstance(part, Function)
        else change(part)
        if isinstance(part, Group)
        else part
        for part in expression
    )


def with_inner(element: Element, change: Callable[[Group], Group]) -> Element:
    """The element with each group directly inside it changed."""
    match element:
        case Group():
            return change(element)
        case Clause():
            return Clause(element.keyword, change(element.group))
        case Union():
            return Union(map(change, element.branches))
        case InGraph():
            return InGraph(element.name, change(element.group))
        case Filter():
            return Filter(with_groups(element.expression, change))
        case Bind():
            return Bind(with_groups(element.expression, change), element.variable)
        case Select():
            head, modifiers = (
                with_groups(element.head, change),
                with_groups(element.modifiers, change),
            )
            return Select(head, change(element.where), modifiers, element.values)
    return element


class Placer:
    """`named` lists the IRIs of the named graphs."""

    def __init__(self, named: Callable[[], Sequence[str]]) -> None:
        self._named = named

    def select(self, select: Select, graph: str | None) -> Select:
        placed = with_inner(select, lambda group: self._group(group, graph))
        assert isinstance(placed, Select)
        return placed

    def _group(self, group: Group, graph: str | None) -> Group:
        return Group(part for element in group.elements for part in self._element(element, graph))

    def _element(self, element: Element, graph: str | None) -> Iterator[Element]:
        match element:
            case Pattern():
                yield Pattern(element.subject, element.predicate, element.object, graph)
            case Call():
                yield Call(element.outputs, element.name, element.args, graph)
            case InGraph():
                yield from self._in_graph(element)
            case Group():
                yield from spliced(self._group(element, graph))
            case Select() if graph and graph[0] == "?":
                # A sub-select runs once for each graph, and cannot see the variable.
                branches = [
                    Group((Values([graph], [[name]]), Group((self.select(element, name),))))
                    for name in self._named()
                ]
                yield Union(branches) if branches else Values([graph], [])
            case _:
                yield with_inner(element, lambda group: self._group(group, graph))

    def _in_graph(self, element: InGraph) -> Iterator[Element]:
        name, inner = element.name, element.group.elements
        simple = inner and all(type(part) in (Pattern, Union) for part in inner)
        # Oxigraph would run a sub-select over all graphs at once, and leave the variable unbound.
        if not (element.ours or simple or (name[0] == "?" and _holds_select(element.group))):
            yield element
            return
        placed = self._group(element.group, None if name in names.DEFAULT else name)
        if name not in names.GRAPHS and not _reads_first(placed, name):
            own = variables_in((name,))
            placed = Group((Verbatim(f"GRAPH {name} {{}}", own, own), *placed.parts()))
        yield from spliced(placed)


def _holds_select(element: Element) -> bool:
    """Whether it has a sub-select, or a table, which is written as one."""
    match element:
        case Group():
            return any(map(_holds_select, element.elements))
        case Union():
            return any(map(_holds_select, element.branches))
        case Clause():
            return _holds_select(element.group)
    return isinstance(element, Select | Table)


def _reads_first(group: Group, graph: str) -> bool:
    """Whether the group can match only where the graph exists, before anything is optional."""
    for element in group.elements:
        if isinstance(element, Clause):
            break
        if isinstance(element, Call | Pattern) and element.graph == graph:
            return True
        if isinstance(element, Union) and all(_reads_first(one, graph) for one in element.branches):
            return True
    return False


def spliced(group: Group) -> Sequence[Element]:
    """Braces round nothing but joins mean nothing, and without them patterns can move freely."""
    joins_only = not any(
        isinstance(part, Filter | Bind | Clause | Select) for part in group.elements
    )
    return group.elements if joins_only else (group,)
