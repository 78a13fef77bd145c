"""RDF terms as the plain strings that documents hold, and back."""

import json
from collections.abc import Callable
from typing import Protocol, TypeAlias

from pyoxigraph import (
    BlankNode,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    RdfFormat,
    Store,
    Triple,
    parse,
)

from textindex import lenient

Subject: TypeAlias = NamedNode | BlankNode
Graph: TypeAlias = NamedNode | BlankNode | DefaultGraph
Term: TypeAlias = NamedNode | BlankNode | Literal | Triple

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
TEXT = "http://jena.apache.org/text#"
TX = "urn:x-textindex:"
# With a field's name after it, this stands where a search takes a property.
FIELD = TX + "field:"

UNION_GRAPH = "urn:x-arq:UnionGraph"
# Jena has two names for the default graph. It binds the first.
DEFAULT_GRAPH = "urn:x-arq:DefaultGraphNode"
DEFAULT_GRAPH_NAMES = (DEFAULT_GRAPH, "urn:x-arq:DefaultGraph")

IRI_TAG = "<>"
_STRING = NamedNode(XSD + "string")
_JSON = json.JSONDecoder(strict=False)

CustomFunction: TypeAlias = Callable[..., Term | None]


class Accumulator(Protocol):
    """What a custom aggregate function makes for each group."""

    def accumulate(self, element: Term, /) -> object: ...

    def finish(self) -> Term | None: ...


def key_of(node: Subject | Graph | Triple) -> str:
    """An IRI as itself and a blank node as `_:label`, as in Jena's index."""
    if type(node) is NamedNode:
        return node.value
    return DEFAULT_GRAPH if type(node) is DefaultGraph else str(node)


def is_iri(text: str) -> bool:
    """Whether the text is a valid, absolute IRI."""
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def subject_of(key: str) -> Subject:
    return lenient.blank_node(key[2:]) if key.startswith("_:") else lenient.iri(key)


def predicate_of(key: str) -> NamedNode | None:
    return lenient.iri(key) if key else None


def graph_of(key: str) -> Graph:
    return DefaultGraph() if key in DEFAULT_GRAPH_NAMES else subject_of(key)


def is_empty(graph: Graph, store: Store) -> bool:
    return next(store.quads_for_pattern(None, None, None, graph), None) is None


def moved(quad: Quad, graph: Graph) -> Quad:
    return Quad(quad.subject, quad.predicate, quad.object, graph)


def placed(quads: list[Quad], graph: Graph) -> list[Quad]:
    """With those of the default graph moved to this one."""
    return [moved(quad, graph) if type(quad.graph_name) is DefaultGraph else quad for quad in quads]


def split_value(term: Literal | NamedNode) -> tuple[str, str]:
    """A value's text and its tag: nothing, `@language`, `^^datatype`, or `<>` for an IRI."""
    if isinstance(term, NamedNode):
        return term.value, IRI_TAG
    if language := term.language:
        direction = term.direction
        return term.value, f"@{language}--{direction}" if direction else "@" + language
    datatype = term.datatype
    return term.value, "" if datatype == _STRING else "^^" + datatype.value


def join_value(text: str, tag: str) -> Literal | NamedNode:
    if not tag:
        return Literal(text)
    if tag == IRI_TAG:
        return lenient.iri(text)
    if tag[0] == "^":
        return Literal(text, datatype=lenient.iri(tag[2:]))
    if tag.endswith(("--ltr", "--rtl")):
        return lenient.tagged(text, language=tag[1:-5], direction=tag[-3:])
    return lenient.tagged(text, language=tag[1:])


def language_of(tag: str) -> str:
    return tag[1:].partition("--")[0].lower() if tag.startswith("@") else ""


def parse_term(text: str) -> Term:
    """One term in Turtle's syntax, without prefixes."""
    quad: Quad = next(parse(f"<x:> <x:> {text} .", RdfFormat.TURTLE, lenient=True))
    return quad.object


def cut_string(text: str, start: int = 0) -> tuple[str, str]:
    """The string that opens there, unescaped, and what follows it.

    Oxigraph writes only escapes that JSON has too, and cannot parse the longest strings it writes.
    """
    string, end = _JSON.raw_decode(text, start)
    return string, text[end:]
