"""A change as the bytes of a journal record, and back: a line of JSON, then N-Quads.

Oxigraph writes some terms that it cannot read again, or reads as others. The quads of such a
change go into the JSON instead, term by term.
"""

import contextlib
import json
from typing import Any, TypeAlias

from pyoxigraph import (
    BlankNode,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    RdfFormat,
    Triple,
    parse,
    serialize,
)

from textindex import lenient
from textindex.storage.changes import Change
from textindex.terms import Graph, Term, is_iri, key_of, placed, subject_of

_JsonTerm: TypeAlias = list[Any]


def written(change: Change) -> bytes:
    head: dict[str, object] = {"deleted": len(change.deleted)}
    if change.dropped or change.created:
        head["dropped"] = [key_of(graph) for graph in change.dropped]
        head["created"] = [key_of(graph) for graph in change.created]
    quads = [*change.deleted, *change.added]
    lines = change.lines or _as_nquads(quads)
    if lines is None:
        head["quads"] = [[_as_json(term) for term in quad] for quad in quads]
    return json.dumps(head).encode() + b"\n" + (lines or b"")


def read(head: dict[str, Any], lines: bytes) -> Change:
    """Raises SyntaxError or MemoryError for N-Quads that were written without the check."""
    quads = _parsed(lines)
    quads += [Quad(*map(_from_json, terms)) for terms in head.get("quads", ())]
    deleted = head["deleted"]
    return Change(
        deleted=quads[:deleted],
        dropped=[subject_of(key) for key in head.get("dropped", ())],
        created=[subject_of(key) for key in head.get("created", ())],
        added=quads[deleted:],
    )


def read_whole(record: bytes) -> Change:
    """The change for which `written` gave these bytes."""
    head, _, lines = record.partition(b"\n")
    return read(json.loads(head), lines)._replace(lines=lines)


def lines_of(record: bytes) -> bytes | None:
    """The N-Quads that `written` gave. None if the quads went into the JSON instead."""
    return record.partition(b"\n")[2] or None


def adding(valid_quads: list[Quad], graph: Graph | None) -> Change:
    """The change that adds the quads, with those of the default graph moved to this one.

    Moving them as text is faster, and gives the journal its lines too.
    """
    if graph is None or isinstance(graph, DefaultGraph):
        return Change(added=valid_quads)
    if is_iri(key_of(graph)):
        # N-Triples refuses a quad that has a graph, and the parser a term that is very long.
        with contextlib.suppress(ValueError, MemoryError):
            triples = serialize(valid_quads, format=RdfFormat.N_TRIPLES) or b""
            lines = triples.replace(b" .\n", f" {graph} .\n".encode())
            return Change(added=_parsed(lines), lines=lines)
    return Change(added=placed(valid_quads, graph))


def _as_nquads(quads: list[Quad]) -> bytes | None:
    """None unless they read back the same, each from a line of its own."""
    lines = serialize(quads, format=RdfFormat.N_QUADS) or b""
    with contextlib.suppress(SyntaxError, MemoryError):
        if lines.count(b"\n") == len(quads) and _parsed(lines) == quads:
            return lines
    return None


def _parsed(lines: bytes) -> list[Quad]:
    return list(parse(lines, RdfFormat.N_QUADS, lenient=True))


def _as_json(term: Term | Graph) -> _JsonTerm:
    match term:
        case NamedNode():
            return ["iri", term.value]
        case BlankNode():
            return ["blank", term.value]
        case Literal() if term.language is None:
            return ["typed", term.value, term.datatype.value]
        case Literal():
            return ["tagged", term.value, term.language, term.direction and str(term.direction)]
        case Triple():
            return ["triple", *map(_as_json, term)]
    return ["default"]


def _from_json(term: _JsonTerm) -> Any:
    match term:
        case ["iri", text]:
            return lenient.iri(text)
        case ["blank", label]:
            return lenient.blank_node(label)
        case ["typed", text, datatype]:
            return Literal(text, datatype=lenient.iri(datatype))
        case ["tagged", text, language, direction]:
            return lenient.tagged(text, language=language, direction=direction)
        case ["triple", *parts]:
            return Triple(*map(_from_json, parts))
    return DefaultGraph()
