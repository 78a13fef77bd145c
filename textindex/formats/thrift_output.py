"""Statements and solutions as RDF Thrift, in which Jena's clients keep blank nodes' labels."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO, TypeAlias

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, QuerySolutions, Triple
from thrift.protocol.TCompactProtocol import TCompactProtocol
from thrift.Thrift import TType
from thrift.transport.TTransport import TMemoryBuffer

from textindex.files.thrift_input import LiteralField, RowField, TermField
from textindex.terms import DEFAULT_GRAPH, XSD, Term

# A struct, by the numbers of its fields. Bytes are a struct that is encoded already.
_Fields: TypeAlias = "Mapping[int, _Fields | str | bytes | list[bytes]]"

_TERMS_KEPT = 4096


def write_thrift_statements(statements: Iterable[Triple | Quad], out: IO[bytes]) -> None:
    encode = _term_encoder()
    for statement in statements:
        terms: Sequence[Term] = [
            NamedNode(DEFAULT_GRAPH) if isinstance(term, DefaultGraph) else term
            for term in statement
        ]
        kind = RowField.QUAD if isinstance(statement, Quad) else RowField.TRIPLE
        out.write(_encoded({kind: dict(enumerate(map(encode, terms), start=1))}))


def write_thrift_solutions(solutions: QuerySolutions, out: IO[bytes]) -> None:
    encode = _term_encoder()
    out.write(_encoded({1: [_encoded({1: variable.value}) for variable in solutions.variables]}))
    for solution in solutions:
        out.write(_encoded({1: [*map(encode, solution)]}))


def _term_encoder() -> Callable[[Term | None], bytes]:
    """Make an encoder that remembers, since the terms of one reply repeat."""
    return functools.lru_cache(_TERMS_KEPT)(lambda term: _encoded(_term_fields(term)))


def _term_fields(term: Term | None) -> _Fields:
    if term is None:
        return {TermField.UNBOUND: {}}
    if isinstance(term, NamedNode):
        return {TermField.IRI: {1: term.value}}
    if isinstance(term, BlankNode):
        return {TermField.BLANK_NODE: {1: term.value}}
    if isinstance(term, Literal):
        return {TermField.LITERAL: _literal_fields(term)}
    return {TermField.TRIPLE: dict(enumerate(map(_term_fields, term), start=1))}


def _literal_fields(literal: Literal) -> _Fields:
    fields: dict[int, str] = {LiteralField.TEXT: literal.value}
    if literal.language:
        fields[LiteralField.LANGUAGE] = literal.language
    elif literal.datatype.value != XSD + "string":
        fields[LiteralField.DATATYPE] = literal.datatype.value
    if literal.direction:
        fields[LiteralField.DIRECTION] = literal.direction.value
    return fields


def _encoded(fields: _Fields) -> bytes:
    buffer = TMemoryBuffer()
    protocol = TCompactProtocol(buffer)
    protocol.writeStructBegin("")
    for number, value in fields.items():
        if isinstance(value, str):
            protocol.writeFieldBegin("", TType.STRING, number)
            protocol.writeString(value)
        elif isinstance(value, list):
            protocol.writeFieldBegin("", TType.LIST, number)
            protocol.writeListBegin(TType.STRUCT, len(value))
            buffer.write(b"".join(value))
            protocol.writeListEnd()
        else:
            protocol.writeFieldBegin("", TType.STRUCT, number)
            buffer.write(value if isinstance(value, bytes) else _encoded(value))
        protocol.writeFieldEnd()
    protocol.writeFieldStop()
    protocol.writeStructEnd()
    return bytes(buffer.getvalue())
