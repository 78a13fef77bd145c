"""What a triple pattern is made of: terms and property paths."""

from typing import TypeAlias

from pyoxigraph import Literal

from textindex.sparql.syntax.nodes import (
    LeafNode,
    SyntaxNode,
    Variables,
    computed_once,
    syntax_node,
)
from textindex.terms import DEFAULT_GRAPH, RDF, UNION_GRAPH

# A hidden variable is written with this before its name.
HIDDEN_MARK = "_\u00b7"


@syntax_node
class Var(LeafNode):
    """A variable. A hidden one is ours: `SELECT *` leaves it out."""

    name: str
    hidden: bool = False

    @computed_once
    def mentioned(self) -> Variables:  # type: ignore[override]
        return frozenset((self,))

    # Planning compares variables and IRIs all the time, so these two have quicker methods.
    def __eq__(self, other: object) -> bool:
        return type(other) is Var and self.name == other.name and self.hidden == other.hidden

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return f"?{HIDDEN_MARK}{self.name}" if self.hidden else f"?{self.name}"


@syntax_node
class Iri(LeafNode):
    """An IRI in full. Whether it is a valid one is for Oxigraph to say."""

    value: str

    def __eq__(self, other: object) -> bool:
        return type(other) is Iri and self.value == other.value

    def __hash__(self) -> int:
        return hash(self.value)

    def __str__(self) -> str:
        return f"<{self.value}>"


class StoredBlank(Iri):
    """`<_:label>`: Jena's way to name one blank node of the store where an IRI can stand."""


@syntax_node
class ReservedGraph(LeafNode):
    """A graph that Jena has a name for and the store has not: `UNION` or `DEFAULT`, below."""

    value: str

    def __str__(self) -> str:
        return f"<{self.value}>"


@syntax_node
class StringLiteral(LeafNode):
    """A literal in quotes.

    Queries that differ only in their strings share a tree, so `quoted` may be a numbered slot.
    `QueryEnvironment.constant` gives the value.
    """

    quoted: str
    language: str = ""
    datatype: Iri | None = None

    @classmethod
    def typed(cls, literal: Literal) -> "StringLiteral":
        """The node for one of Oxigraph's literals that has no language."""
        return cls(str(Literal(literal.value)), datatype=Iri(literal.datatype.value))

    def __str__(self) -> str:
        if self.language:
            return f"{self.quoted}@{self.language}"
        return f"{self.quoted}^^{self.datatype}" if self.datatype else self.quoted


@syntax_node
class BareLiteral(LeafNode):
    """A number, `true` or `false`."""

    text: str

    def __str__(self) -> str:
        return self.text


@syntax_node
class Blank(LeafNode):
    """A blank node. The parser gives each a label of its own making."""

    label: str

    def __str__(self) -> str:
        return f"_:{self.label}"


@syntax_node
class TermList(SyntaxNode):
    """`( … )`: an RDF list that starts at `head`, or a property function's arguments."""

    head: Blank
    items: "tuple[PatternTerm, ...]"

    def __str__(self) -> str:
        return f"({' '.join(map(str, self.items))})"


@syntax_node
class TripleTerm(SyntaxNode):
    """`<<( subject predicate object )>>`."""

    subject: "PatternTerm"
    predicate: Var | Iri
    object: "PatternTerm"

    def __str__(self) -> str:
        return f"<<( {self.subject} {self.predicate} {self.object} )>>"


@syntax_node
class InversePath(SyntaxNode):
    """`^step`."""

    step: "PathStep"

    def __str__(self) -> str:
        return f"(^{self.step})"


@syntax_node
class SequencePath(SyntaxNode):
    """`one/two`."""

    steps: "tuple[PathStep, ...]"

    def __str__(self) -> str:
        return f"({'/'.join(map(str, self.steps))})"


@syntax_node
class AlternativePath(SyntaxNode):
    """`one|other`."""

    steps: "tuple[PathStep, ...]"

    def __str__(self) -> str:
        return f"({'|'.join(map(str, self.steps))})"


@syntax_node
class RepeatedPath(SyntaxNode):
    """`step*`, `step+` or `step?`."""

    step: "PathStep"
    operator: str

    def __str__(self) -> str:
        return f"({self.step}{self.operator})"


@syntax_node
class NegatedPath(SyntaxNode):
    """`!(forward|^backward)`: any predicate but these."""

    forward: tuple[Iri, ...]
    backward: tuple[Iri, ...]

    def __str__(self) -> str:
        excluded = [*map(str, self.forward), *(f"^{iri}" for iri in self.backward)]
        return f"(!({'|'.join(excluded)}))"


Constant: TypeAlias = Iri | StringLiteral | BareLiteral | TripleTerm
PatternTerm: TypeAlias = Var | Constant | Blank | TermList
PathStep: TypeAlias = (
    Iri | InversePath | SequencePath | AlternativePath | RepeatedPath | NegatedPath
)
GraphName: TypeAlias = Var | Iri | ReservedGraph

UNION, DEFAULT = ReservedGraph(UNION_GRAPH), ReservedGraph(DEFAULT_GRAPH)
TRUE = BareLiteral("true")
RDF_TYPE = Iri(RDF + "type")
RDF_FIRST, RDF_REST, RDF_NIL = Iri(RDF + "first"), Iri(RDF + "rest"), Iri(RDF + "nil")
# SELECT needs a variable. This one is for when there is none to show.
NEVER_BOUND = Var("", hidden=True)
