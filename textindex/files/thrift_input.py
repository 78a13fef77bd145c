"""Reading RDF Thrift, the binary format in which Jena's `RDFConnectionFuseki` sends data."""

import hashlib
import io
from collections.abc import Iterator
from decimal import Decimal
from enum import IntEnum
from typing import TypeAlias

from pyoxigraph import BaseDirection, BlankNode, DefaultGraph, Literal, NamedNode, Quad, Triple
from thrift.protocol.TCompactProtocol import TCompactProtocol
from thrift.Thrift import TException, TType
from thrift.transport.TTransport import TFileObjectTransport

from textindex import limits
from textindex.errors import ParseError
from textindex.files.nesting import TOO_DEEP
from textindex.terms import DEFAULT_GRAPH_NAMES, XSD, Graph, Subject, Term

# A Thrift struct or union: the value of each field that it has, by the field's number.
Struct: TypeAlias = "dict[int, Struct | str | int | float]"

_LARGEST_SCALE = 10_000


class RowField(IntEnum):
    PREFIX = 1
    TRIPLE = 2
    QUAD = 3


class TermField(IntEnum):
    IRI = 1
    BLANK_NODE = 2
    LITERAL = 3
    PREFIXED_NAME = 4
    UNBOUND = 7
    TRIPLE = 9
    INTEGER = 10
    DOUBLE = 11
    DECIMAL = 12


class LiteralField(IntEnum):
    TEXT = 1
    LANGUAGE = 2
    DATATYPE = 3
    PREFIXED_DATATYPE = 4
    DIRECTION = 5


def read_thrift(content: bytes, name: str) -> Iterator[Quad]:
    """Give the quads of a stream of rows. As in Jena, blank nodes keep their labels."""
    stream = io.BytesIO(content)
    reader = _RowReader(stream)
    while (start := stream.tell()) < len(content):
        try:
            quad = reader.next_row()
        except (EOFError, KeyError, TException, ValueError) as error:
            reasons = {EOFError: "it is cut off", KeyError: "it is not RDF Thrift"}
            problem = reasons.get(type(error), error)
            raise ParseError(f"{name}, the row at byte {start:,}: {problem}") from None
        if quad is not None:
            yield quad


class _RowReader:
    def __init__(self, stream: io.BytesIO) -> None:
        limit = 2**31  # Thrift's own, in place of the library's 16 MB
        self._protocol = TCompactProtocol(TFileObjectTransport(stream), string_length_limit=limit)
        self._prefixes: dict[str, str] = {}

    def next_row(self) -> Quad | None:
        """Read a statement, or else a prefix."""
        match [*self._struct(depth=0).items()]:
            case [(RowField.PREFIX, {1: str(prefix), 2: str(namespace)})]:
                self._prefixes[prefix] = namespace
                return None
            case [(RowField.TRIPLE | RowField.QUAD, dict(terms))]:
                triple = self._triple(terms)
                return Quad(triple.subject, triple.predicate, triple.object, self._graph(terms))
        raise ValueError("it is no triple, quad or prefix of RDF Thrift")

    def _struct(self, depth: int) -> Struct:
        # Each triple term takes two levels. Around and inside them, a row takes up to four.
        if depth > 2 * limits.TRIPLE_TERM_NESTING + 4:
            raise ValueError(TOO_DEEP)
        protocol = self._protocol
        fields: Struct = {}
        protocol.readStructBegin()
        while True:
            _, kind, number = protocol.readFieldBegin()
            if kind == TType.STOP:
                break
            fields[number] = self._struct(depth + 1) if kind == TType.STRUCT else self._scalar(kind)
            protocol.readFieldEnd()
        protocol.readStructEnd()
        return fields

    def _scalar(self, kind: int) -> str | int | float:
        if kind == TType.STRING:
            return str(self._protocol.readBinary(), "utf-8")
        if kind in (TType.I32, TType.I64):
            return int(self._protocol.readI64())
        if kind == TType.DOUBLE:
            return float(self._protocol.readDouble())
        raise ValueError("it is not RDF Thrift")

    def _triple(self, terms: Struct) -> Triple:
        subject, predicate, object = (self._term(terms.get(number)) for number in (1, 2, 3))
        if not isinstance(subject, Subject) or not isinstance(predicate, NamedNode):
            raise ValueError(f"a triple cannot begin with {subject} {predicate}")
        return Triple(subject, predicate, object)

    def _graph(self, terms: Struct) -> Graph:
        if 4 not in terms:
            return DefaultGraph()
        name = self._term(terms[4])
        if not isinstance(name, Subject):
            raise ValueError(f"{name} cannot name a graph")
        return DefaultGraph() if name.value in DEFAULT_GRAPH_NAMES else name

    def _term(self, union: object) -> Term:
        match [*union.items()] if isinstance(union, dict) else None:
            case [(TermField.IRI, {1: str(iri)})]:
                return _blank_node(iri[2:]) if iri.startswith("_:") else _named_node(iri)
            case [(TermField.BLANK_NODE, {1: str(label)})]:
                return _blank_node(label)
            case [(TermField.LITERAL, dict(parts))]:
                return self._literal(parts)
            case [(TermField.PREFIXED_NAME, name)]:
                return self._expanded(name)
            case [(TermField.TRIPLE, dict(terms))]:
                return self._triple(terms)
            case [(TermField.INTEGER, int(number)) | (TermField.DOUBLE, float(number))]:
                return Literal(number)
            case [(TermField.DECIMAL, {1: int(digits), 2: int(scale)})] if (
                abs(scale) <= _LARGEST_SCALE
            ):
                text = f"{Decimal(f'{digits}e{-scale}'):f}"
                return Literal(text, datatype=NamedNode(XSD + "decimal"))
        raise ValueError("a term is missing, or is no term of RDF")

    def _literal(self, parts: Struct) -> Literal:
        match parts:
            case {LiteralField.TEXT: str(text), LiteralField.LANGUAGE: str(tag)} if tag:
                given = parts.get(LiteralField.DIRECTION)
                direction = BaseDirection(str(given)) if given else None
                return Literal(text, language=tag, direction=direction)
            case {LiteralField.TEXT: str(text), LiteralField.DATATYPE: str(iri)}:
                return Literal(text, datatype=_named_node(iri))
            case {LiteralField.TEXT: str(text), LiteralField.PREFIXED_DATATYPE: name}:
                return Literal(text, datatype=self._expanded(name))
            case {LiteralField.TEXT: str(text)}:
                return Literal(text)
        raise ValueError("a literal has no text")

    def _expanded(self, name: object) -> NamedNode:
        match name:
            case {1: str(prefix), 2: str(local)} if prefix in self._prefixes:
                return _named_node(self._prefixes[prefix] + local)
        raise ValueError(f"a name's prefix was not declared: {name}")


def _named_node(iri: str) -> NamedNode:
    try:
        return NamedNode(iri)
    except ValueError as error:
        raise ValueError(f"{iri[:200]!r} is no IRI: {error}") from None


def _blank_node(label: str) -> BlankNode:
    """Keep the label. Jena takes any text for one, so some have to be replaced."""
    try:
        return BlankNode(label)
    except ValueError:
        return BlankNode("b" + hashlib.sha256(label.encode()).hexdigest()[:32])
