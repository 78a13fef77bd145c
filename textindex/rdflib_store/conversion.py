"""rdflib's terms as Oxigraph's, and back."""

import re
from typing import TypeAlias

import pyoxigraph as ox
from rdflib import BNode, Graph, Literal, URIRef, Variable
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, QuotedGraph
from rdflib.term import IdentifiedNode, Identifier, Node

from textindex import terms
from textindex.errors import TextIndexError, translating

Statement: TypeAlias = tuple[Node, Node, Node]

DEFAULT_NAME = ox.NamedNode(str(DATASET_DEFAULT_GRAPH_ID))
NO_FORMULAS = "the store cannot hold N3 formulas or variables"

_CONVERTING = translating("the store cannot hold this term")
# Any string can be a label in rdflib. One that Turtle cannot spell is stored in hexadecimal.
_ENCODED_LABEL = re.compile("rdflib-label-((?:[0-9a-f]{6})*)")


def to_term(node: object) -> terms.Subject | ox.Literal:
    """The term for one of rdflib's. A graph stands for its name."""
    if isinstance(node, QuotedGraph | Variable):
        raise TextIndexError(NO_FORMULAS)
    with _CONVERTING:
        match node:
            case Literal():
                return _to_literal(node)
            case BNode():
                return _to_blank_node(str(node))
            case Graph():
                return to_term(node.identifier)
            case URIRef() if not node or str(node).startswith("_:"):
                raise TextIndexError(f"the store cannot hold <{node}> as an IRI")
            case URIRef():
                # rdflib takes relative and malformed IRIs, as a lenient load does.
                return terms.subject_of(str(node))
            case str():
                return ox.NamedNode(str(node))
    raise TextIndexError(f"{node!r} is not one of rdflib's terms")


def to_graph_name(context: object) -> terms.Graph:
    name = DEFAULT_NAME if context is None else to_term(context)
    if isinstance(name, ox.Literal):
        raise TextIndexError(f"the literal {name} cannot name a graph")
    return ox.DefaultGraph() if name == DEFAULT_NAME else name


def to_quad(statement: Statement, context: object) -> ox.Quad:
    subject, predicate, value = map(to_term, statement)
    if isinstance(subject, ox.Literal):
        raise TextIndexError(f"the store cannot hold the literal {subject} as a subject")
    if not isinstance(predicate, ox.NamedNode):
        raise TextIndexError(f"the store cannot hold {predicate} as a predicate: it is no IRI")
    return ox.Quad(subject, predicate, value, to_graph_name(context))


def from_term(term: terms.Term) -> Identifier:
    if isinstance(term, ox.Literal):
        return _from_literal(term)
    if isinstance(term, ox.Triple):
        raise TextIndexError(f"rdflib has no term for the triple {term}")
    return from_graph_name(term)


def from_graph_name(name: terms.Graph) -> IdentifiedNode:
    if isinstance(name, ox.NamedNode):
        return URIRef(name.value)
    if isinstance(name, ox.DefaultGraph):
        return DATASET_DEFAULT_GRAPH_ID
    if encoded := _ENCODED_LABEL.fullmatch(name.value):
        codes = (int(digits, 16) for digits in re.findall(".{6}", encoded[1]))
        return BNode("".join(map(chr, codes)))
    return BNode(name.value)


def from_triple(triple: ox.Triple | ox.Quad) -> Statement:
    return from_term(triple.subject), from_term(triple.predicate), from_term(triple.object)


def _to_blank_node(label: str) -> ox.BlankNode:
    if not _ENCODED_LABEL.fullmatch(label):
        try:
            return ox.BlankNode(label)
        except ValueError:
            pass
    return ox.BlankNode("rdflib-label-" + "".join(f"{ord(char):06x}" for char in label))


def _to_literal(literal: Literal) -> ox.Literal | ox.NamedNode:
    if literal.language:
        return terms.join_value(str(literal), f"@{literal.language.lower()}")
    return terms.join_value(str(literal), f"^^{literal.datatype}" if literal.datatype else "")


def _from_literal(term: ox.Literal) -> Literal:
    """In rdflib's normal form, where that finds the stored term again."""
    if term.language or term.datatype.value == terms.XSD + "string":
        return Literal(term.value, lang=term.language)
    datatype = URIRef(term.datatype.value)
    normal = Literal(term.value, datatype=datatype)
    if str(normal) == term.value or _stored_alike(term, _to_literal(normal)):
        return normal
    return Literal(term.value, datatype=datatype, normalize=False)


def _stored_alike(one: terms.Term, other: terms.Term) -> bool:
    scratch = ox.Store()
    scratch.add(ox.Quad(DEFAULT_NAME, DEFAULT_NAME, one))
    return ox.Quad(DEFAULT_NAME, DEFAULT_NAME, other) in scratch
