"""Quads as N-Quads and back, also those that Oxigraph would not read as it wrote them."""

import re
from typing import Any

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Triple, parse, serialize

from textindex.terms import cut_string, join_value, split_value

_SOUND = re.compile(rb"""(?:<[^<>\\]*+> |"(?:[^"\\]++|\\.)*+"|<<\(|\)>>|[^<>")]++)*+""")
_IN_AN_IRI = {ord(char): f"\\u{ord(char):04X}" for char in '<>\\"\n'}


def written(quads: list[Quad]) -> bytes:
    lines = serialize(quads, format=RdfFormat.N_QUADS) or b""
    if _SOUND.fullmatch(lines):
        return lines
    # A lenient load lets in IRIs that need escapes, and Oxigraph writes none.
    return "".join(f"{' '.join(map(_term, quad))} .\n" for quad in quads).encode()


def _term(term: Any) -> str:
    if isinstance(term, Triple):
        return f"<<( {' '.join(map(_term, term))} )>>"
    if isinstance(term, NamedNode):
        return f"<{term.value.translate(_IN_AN_IRI)}>"
    if isinstance(term, Literal) and not term.language:
        return f"{Literal(term.value)}^^{_term(term.datatype)}"
    return "" if isinstance(term, DefaultGraph) else str(term)


def read(lines: bytes) -> list[Quad]:
    try:
        return list(parse(lines, RdfFormat.N_QUADS, lenient=True))
    except MemoryError:
        # A literal is too long for the parser.
        return [*map(_quad, lines.decode().split("\n")[:-1])]


def _quad(line: str) -> Quad:
    start = line.find('"')
    text, rest = cut_string(line, start) if start > 0 else ("", "")
    short = f'{line[:start]}""{rest}' if text else line
    quad = next(parse(short, RdfFormat.N_QUADS, lenient=True))

    def filled(term: Any) -> Any:
        if isinstance(term, Triple):
            return Triple(term.subject, term.predicate, filled(term.object))
        return join_value(text, split_value(term)[1]) if text else term

    return Quad(quad.subject, quad.predicate, filled(quad.object), quad.graph_name)
