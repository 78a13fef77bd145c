"""The query tree.

A parser writes it with the user's field names and words. `resolve` turns those into columns and
analysed terms, and leaves none of the three nodes that hold unanalysed text.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from textindex.query.patterns import Regex

Scalar: TypeAlias = str | int | float


class Node:
    __slots__ = ()


@dataclass(slots=True)
class Everything(Node):
    pass


@dataclass(slots=True)
class Leaf(Node):
    field: str  # before `resolve`, empty for the default field


@dataclass(slots=True)
class Words(Leaf):
    """Unanalysed text of which any term may match, and where it stands in the search string."""

    text: str
    span: tuple[int, int] = (0, 0)


@dataclass(slots=True)
class Quoted(Leaf):
    """Unanalysed text whose terms must stand together."""

    text: str
    slop: int = 0


@dataclass(slots=True)
class Clause:
    node: Node
    modifier: str = ""  # "+", "-" or nothing
    after_and: bool = False
    run: bool = False  # several plain words, analysed as one text


@dataclass(slots=True)
class Clauses(Node):
    """Lucene's clauses as written. What `AND` binds depends on which of them analysis drops."""

    clauses: list[Clause]


@dataclass(slots=True)
class Term(Leaf):
    text: str


@dataclass(slots=True)
class Variant(Term):
    """One of the terms that a fuzzy or unfinished word stands for. Its own rarity does not count."""


@dataclass(slots=True)
class AnyOf(Leaf):
    values: frozenset[Scalar]


@dataclass(slots=True)
class Prefix(Leaf):
    text: str


@dataclass(slots=True)
class Pattern(Leaf):
    regex: Regex


@dataclass(slots=True)
class Fuzzy(Leaf):
    text: str
    edits: int


@dataclass(slots=True)
class FuzzyPrefix(Leaf):
    """The terms that begin with the text, or with one edit of it. Only the engines can match it."""

    text: str


@dataclass(slots=True)
class Range(Leaf):
    low: Scalar | None
    high: Scalar | None
    with_low: bool = True
    with_high: bool = True


@dataclass(slots=True)
class Phrase(Leaf):
    """At each offset one of its terms, after moves that spread them by at most `slop`."""

    slots: tuple[tuple[int, tuple[str, ...]], ...]
    slop: int = 0


@dataclass(slots=True)
class Near(Node):
    """The parts in one value, with at most `slop` other positions between them."""

    parts: tuple[Node, ...]
    slop: int
    ordered: bool


@dataclass(slots=True)
class Bool(Node):
    """One of `should` is needed only when `must` and `filter` are empty. `filter` never scores."""

    must: tuple[Node, ...] = ()
    should: tuple[Node, ...] = ()
    must_not: tuple[Node, ...] = ()
    filter: tuple[Node, ...] = ()


@dataclass(slots=True)
class Synonyms(Bool):
    """Terms that share a position, as `should`. They score as one word."""

    @property
    def terms(self) -> list[Term]:
        return [part for part in self.should if isinstance(part, Term)]


@dataclass(slots=True)
class Worth(Node):
    """`inner`, with these points for each match. An engine's scores are sums of these alone."""

    inner: Node
    points: int


@dataclass(slots=True)
class Boost(Node):
    inner: Node
    factor: float


@dataclass(slots=True)
class InLanguage(Node):
    """`inner`, matched by those values alone whose tag matches `language`."""

    inner: Node
    language: Leaf


NOTHING = Bool()


def any_of(nodes: Iterable[Node]) -> Node:
    should = tuple(nodes)
    return should[0] if len(should) == 1 else Bool(should=should)


def any_term(column: str, texts: Sequence[str]) -> Node:
    """The terms of one position."""
    if len(texts) == 1:
        return Term(column, texts[0])
    terms = tuple(Term(column, text) for text in dict.fromkeys(texts))
    return terms[0] if len(terms) == 1 else Synonyms(should=terms) if terms else NOTHING


def filtered(node: Node, *filters: Node) -> Node:
    return Bool(must=(node,), filter=filters) if filters else node


def without(node: Node, *unwanted: Node) -> Node:
    return Bool(must=(node,), must_not=unwanted)
