"""Terms that a lenient parser lets into a store, and pyoxigraph's constructors refuse."""

import json

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, parse

_ESCAPED_IN_AN_IRI = {ord(char): f"\\u{ord(char):04X}" for char in "<>\\"}


def iri(text: str) -> NamedNode:
    try:
        return NamedNode(text)
    except ValueError:
        line = f"<x:> <{text.translate(_ESCAPED_IN_AN_IRI)}> <x:> ."
        quad: Quad = next(parse(line, RdfFormat.N_TRIPLES, lenient=True))
        return quad.predicate


def blank_node(label: str) -> BlankNode:
    try:
        return BlankNode(label)
    except ValueError:
        node = _read_as_json_ld({"@id": f"_:{label}"})
        assert isinstance(node, BlankNode)
        return node


def tagged(text: str, *, language: str, direction: str | None = None) -> Literal:
    """A literal with exactly this language tag, whose case the constructor would change."""
    if direction is None and language.islower():
        try:
            return Literal(text, language=language)
        except ValueError:
            pass
    literal = _read_as_json_ld({"@value": text, "@language": language, "@direction": direction})
    assert isinstance(literal, Literal)
    return literal


def _read_as_json_ld(value: dict[str, str | None]) -> object:
    """JSON-LD is the one format that can spell any label and any tag."""
    given = {key: part for key, part in value.items() if part is not None}
    document = json.dumps({"@id": "x:", "urn:x": given}, ensure_ascii=False)
    return next(parse(document, RdfFormat.JSON_LD, lenient=True)).object
