"""Triples and quads in any of RDF's formats."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import IO, TypeAlias, cast

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Triple, serialize

from textindex.formats.escapes import SPECIAL_IN_IRI, UnwritableError, turtle_iri
from textindex.formats.rdf_xml import write_rdf_xml
from textindex.terms import Term

Statement: TypeAlias = Triple | Quad

_STATEMENTS_IN_A_BATCH = 1000
_SUBJECT, _PREDICATE_IRI, _OBJECT = map(attrgetter, ("subject", "predicate.value", "object"))
_SPECIAL_BYTES = bytes(code for code in range(128) if SPECIAL_IN_IRI.match(chr(code)))


def write_rdf(statements: Iterable[Statement], format: RdfFormat, out: IO[bytes]) -> None:
    """Write the statements so that a parser reads the same ones back."""
    if not format.supports_datasets:
        statements = _triples(statements, format)
    if format == RdfFormat.RDF_XML:
        write_rdf_xml(cast(Iterable[Triple], statements), out)
    elif format in (RdfFormat.JSON_LD, RdfFormat.STREAMING_JSON_LD):
        serialize(cast(Iterable[Quad], _fit_for_json_ld(statements)), out, format)
    else:
        _write_turtle_family(iter(statements), format, out)


def _triples(statements: Iterable[Statement], format: RdfFormat) -> Iterator[Triple]:
    for statement in statements:
        if isinstance(statement, Triple):
            yield statement
        elif isinstance(statement.graph_name, DefaultGraph):
            yield statement.triple
        else:
            raise UnwritableError(
                f"{format.name} cannot hold the graph {statement.graph_name}: "
                "choose TriG or N-Quads"
            )


def _fit_for_json_ld(statements: Iterable[Statement]) -> Iterator[Statement]:
    for statement in statements:
        if isinstance(statement.object, Triple):
            raise UnwritableError(
                f"JSON-LD cannot hold the triple term of {statement.subject} "
                f"{statement.predicate}: choose Turtle or TriG"
            )
        yield statement


def _write_turtle_family(
    statements: Iterator[Statement], format: RdfFormat, out: IO[bytes]
) -> None:
    """In these formats, documents that follow each other make one document."""
    while batch := list(islice(statements, _STATEMENTS_IN_A_BATCH)):
        if _has_special_iri(batch):
            out.write("".join(_line(statement, format) for statement in batch).encode())
        else:
            out.write(serialize(cast(list[Quad], batch), format=format) or b"")


def _has_special_iri(statements: Sequence[Statement]) -> bool:
    """Taking the terms column by column, and deleting the special bytes, is the fast way to tell."""
    graphs = (each.graph_name for each in statements if type(each) is Quad)
    terms = chain(map(_SUBJECT, statements), map(_OBJECT, statements), graphs)
    iris = [*map(_PREDICATE_IRI, statements)]
    for term in terms:
        if type(term) is NamedNode:
            iris.append(term.value)
        elif type(term) is Literal:
            iris.append(term.datatype.value)
        elif type(term) is Triple and _has_special_iri([term]):
            return True
    text = "".join(iris).encode()
    return len(text.translate(None, _SPECIAL_BYTES)) < len(text)


def _line(statement: Statement, format: RdfFormat) -> str:
    triple = _spelled_terms(statement)
    if isinstance(statement, Triple) or isinstance(statement.graph_name, DefaultGraph):
        return f"{triple} .\n"
    graph = _spelled(statement.graph_name)
    return f"{triple} {graph} .\n" if format == RdfFormat.N_QUADS else f"{graph} {{ {triple} }}\n"


def _spelled_terms(statement: Statement) -> str:
    return " ".join(map(_spelled, (statement.subject, statement.predicate, statement.object)))


def _spelled(term: Term) -> str:
    if isinstance(term, NamedNode):
        return turtle_iri(term.value)
    if isinstance(term, Triple):
        return f"<<( {_spelled_terms(term)} )>>"
    if isinstance(term, Literal) and SPECIAL_IN_IRI.search(term.datatype.value):
        return f"{Literal(term.value)}^^{turtle_iri(term.datatype.value)}"
    return str(term)
