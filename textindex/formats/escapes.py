"""Text as XML and Turtle have to spell it."""

import re

from textindex.errors import TextIndexError

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SPECIAL_IN_XML = re.compile('[\x00-\x1f&<>"\ufffe\uffff]')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
# Only a lenient load lets these into an IRI, and Oxigraph writes them as they are.
SPECIAL_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')


class UnwritableError(TextIndexError):
    """The format that was asked for cannot hold a value."""


def check_xml(text: str) -> None:
    """Refuse the characters that XML 1.0 cannot hold, even as references."""
    if found := _NOT_IN_XML.search(text):
        around = text[max(found.start() - 30, 0) : found.end() + 30]
        raise UnwritableError(
            f"XML cannot hold the character U+{ord(found[0]):04X}, in {around!r}: "
            "choose another format"
        )


def xml_text(text: str) -> str:
    """Escape an attribute or content. A parser would change a bare tab or line end."""
    if not _SPECIAL_IN_XML.search(text):
        return text
    check_xml(text)
    return _SPECIAL_IN_XML.sub(lambda found: _ENTITIES.get(found[0], f"&#{ord(found[0])};"), text)


def turtle_iri(iri: str) -> str:
    escaped = SPECIAL_IN_IRI.sub(lambda found: f"\\u{ord(found[0]):04X}", iri)
    return f"<{escaped}>"
