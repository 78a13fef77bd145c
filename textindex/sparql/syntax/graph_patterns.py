"""The parts of a WHERE, and the variables that each binds."""

from collections.abc import Iterable
from typing import TypeAlias

from textindex.sparql.syntax.atoms import (
    BareLiteral,
    Constant,
    GraphName,
    Iri,
    PathStep,
    PatternTerm,
    StoredBlank,
    Var,
)
from textindex.sparql.syntax.expressions import DialectCall, Expression
from textindex.sparql.syntax.nodes import (
    NO_VARIABLES,
    LeafNode,
    SyntaxNode,
    Variables,
    computed_once,
    syntax_node,
)


class Element(SyntaxNode):
    """Something that can stand in a group. Two that read alike are still two."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @computed_once
    def certain(self) -> Variables:
        """The variables that it binds in every solution."""
        return NO_VARIABLES

    @computed_once
    def possible(self) -> Variables:
        """The variables that it binds in some solution."""
        return self.certain

    @property
    def has_calls(self) -> bool:
        """Whether something in it waits for a dialect to resolve it."""
        return self.holds(PropertyCall, DialectCall)


@syntax_node
class PatternOption(SyntaxNode):
    """An entry of Virtuoso's `OPTION (score ?s, score_limit 20)`. The name is in upper case."""

    name: str
    value: Var | BareLiteral

    def __str__(self) -> str:
        return f"{self.name} {self.value}"


@syntax_node
class TriplePattern(Element):
    """A triple pattern. With no `graph` of its own, it reads the one that it stands in."""

    subject: PatternTerm
    predicate: Var | PathStep
    object: PatternTerm
    graph: GraphName | None = None
    options: tuple[PatternOption, ...] = ()

    @computed_once
    def certain(self) -> Variables:
        return self.mentioned

    def __str__(self) -> str:
        triple = f"{self.subject} {self.predicate} {self.object}{_options(self.options)} ."
        return f"GRAPH {self.graph} {{{triple}}}" if self.graph else triple


@syntax_node
class PropertyCall(Element):
    """A triple pattern that is a call, such as a search: `(outputs) function (arguments)`."""

    outputs: tuple[PatternTerm, ...]
    function: Iri
    arguments: tuple[PatternTerm, ...]
    graph: GraphName | None = None
    options: tuple[PatternOption, ...] = ()

    @computed_once
    def certain(self) -> Variables:
        graph = self.graph.mentioned if self.graph else NO_VARIABLES
        return graph | mentioned_in(self.outputs[:1])

    @computed_once
    def possible(self) -> Variables:
        return self.mentioned

    def __str__(self) -> str:
        outputs, arguments = _spaced(self.outputs), _spaced(self.arguments)
        call = f"({outputs}) {self.function} ({arguments}){_options(self.options)} ."
        return f"GRAPH {self.graph} {{{call}}}" if self.graph else call


@syntax_node
class Values(Element, LeafNode):
    """`VALUES`. None is `UNDEF`."""

    variables: tuple[Var, ...]
    rows: tuple[tuple[Constant | None, ...], ...]

    def __post_init__(self) -> None:
        # The rows are no children, but one pass has to learn of these.
        if any(type(term) is StoredBlank for row in self.rows for term in row):
            self.__dict__["kinds"] = self.kinds | {StoredBlank}

    @computed_once
    def certain(self) -> Variables:
        columns = enumerate(self.variables)
        return frozenset(variable for at, variable in columns if all(row[at] for row in self.rows))

    @computed_once
    def possible(self) -> Variables:
        return frozenset(self.variables)

    @computed_once
    def mentioned(self) -> Variables:  # type: ignore[override]
        return self.possible

    def __str__(self) -> str:
        rows = " ".join(f"({_spaced(term or 'UNDEF' for term in row)})" for row in self.rows)
        return f"VALUES ({_spaced(self.variables)}) {{{rows}}}"


@syntax_node
class ServiceClause(Element, LeafNode):
    """`SERVICE`, as written. It belongs to the other endpoint, which may have a text index too."""

    text: str
    variables: Variables

    @computed_once
    def possible(self) -> Variables:
        return self.variables

    @computed_once
    def mentioned(self) -> Variables:  # type: ignore[override]
        return self.variables

    def __str__(self) -> str:
        # The text may end in a comment.
        return f"{self.text}\n"


@syntax_node
class Filter(Element):
    """`FILTER`."""

    condition: Expression

    def __str__(self) -> str:
        return f"FILTER({self.condition})"


@syntax_node
class Bind(Element):
    """`BIND`."""

    expression: Expression
    variable: Var

    @computed_once
    def possible(self) -> Variables:
        return self.variable.mentioned

    def __str__(self) -> str:
        return f"BIND({self.expression} AS {self.variable})"


@syntax_node
class Group(Element):
    """`{ … }`. A sub-select is a `Query` alone in its group."""

    elements: tuple[Element, ...] = ()

    @classmethod
    def of(cls, *elements: Element) -> "Group":
        return cls(elements)

    def with_elements(self, elements: Iterable[Element]) -> "Group":
        """A group of these: this very one if they are its own, so that nothing is worked out anew."""
        new = tuple(elements)
        return self if new == self.elements else Group(new)

    @computed_once
    def certain(self) -> Variables:
        return certain_in(self.elements)

    @computed_once
    def possible(self) -> Variables:
        return possible_in(self.elements)

    def __str__(self) -> str:
        return f"{{{' '.join(map(str, self.elements))}}}"


@syntax_node
class LeftJoin(Element):
    """`OPTIONAL`."""

    group: Group

    @computed_once
    def possible(self) -> Variables:
        return self.group.possible

    def __str__(self) -> str:
        return f"OPTIONAL {self.group}"


@syntax_node
class Minus(Element):
    """`MINUS`."""

    group: Group

    def __str__(self) -> str:
        return f"MINUS {self.group}"


@syntax_node
class Lateral(Element):
    """`LATERAL`: the group runs once for each solution of what comes before it."""

    group: Group

    @computed_once
    def certain(self) -> Variables:
        return self.group.certain

    @computed_once
    def possible(self) -> Variables:
        return self.group.possible

    def __str__(self) -> str:
        return f"LATERAL {self.group}"


@syntax_node
class Union(Element):
    """`UNION`."""

    branches: tuple[Group, ...]

    @computed_once
    def certain(self) -> Variables:
        return frozenset.intersection(*(branch.certain for branch in self.branches))

    @computed_once
    def possible(self) -> Variables:
        return possible_in(self.branches)

    def __str__(self) -> str:
        return " UNION ".join(map(str, self.branches))


@syntax_node
class InGraph(Element):
    """`GRAPH name { … }`."""

    name: GraphName
    group: Group

    @computed_once
    def certain(self) -> Variables:
        return self.group.certain | self.name.mentioned

    @computed_once
    def possible(self) -> Variables:
        return self.group.possible | self.name.mentioned

    def __str__(self) -> str:
        return f"GRAPH {self.name} {self.group}"


@syntax_node
class GraphExists(Element):
    """A test that a named graph exists, which binds a variable to each that does."""

    name: GraphName

    @computed_once
    def certain(self) -> Variables:
        return self.name.mentioned

    def __str__(self) -> str:
        return f"GRAPH {self.name} {{}}"


# These work on the solutions of what stands before them, so their place in a group matters.
OrderedElement: TypeAlias = Bind | LeftJoin | Minus | Lateral


def certain_in(elements: Iterable[Element]) -> Variables:
    return NO_VARIABLES.union(*[element.certain for element in elements])


def possible_in(elements: Iterable[Element]) -> Variables:
    return NO_VARIABLES.union(*[element.possible for element in elements])


def mentioned_in(nodes: Iterable[SyntaxNode]) -> Variables:
    return NO_VARIABLES.union(*[node.mentioned for node in nodes])


def _spaced(terms: Iterable[object]) -> str:
    return " ".join(map(str, terms))


def _options(options: tuple[PatternOption, ...]) -> str:
    return f" OPTION ({', '.join(map(str, options))})" if options else ""
