"""IRIs, language tags and literals, written as N-Triples has them."""

import functools
import re

from pyoxigraph import Literal, NamedNode, Quad

from textindex.lenient import tagged

_PARTS = re.compile(r"([a-zA-Z][\w+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)
_NEEDS_ESCAPE = {ord(char): f"\\u{ord(char):04X}" for char in '<>\\"\n\r'}
_TAG = re.compile(r"[a-z]+(?:-[a-z0-9]+)*")
# N-Triples cannot spell a tag such as en_US, so on its way through it is a datatype.
_ODD_TAG = "urn:x-textindex:language:"


def iri_term(reference: str, base: str | None, lenient: bool) -> str:
    if "/." not in reference and ":" in reference:
        try:
            NamedNode(reference)
            return f"<{reference}>"
        except ValueError:
            pass
    iri = resolved(reference, base)
    try:
        NamedNode(iri)
    except ValueError as error:
        if not lenient:
            raise SyntaxError(f"Invalid IRI <{iri}>: {error}") from None
        iri = iri.translate(_NEEDS_ESCAPE)
    return f"<{iri}>"


def resolved(reference: str, base: str | None) -> str:
    """By RFC 3986, for any scheme, and for IRIs that are not valid.

    >>> resolved("../c?q", "x://host/a/b/d#f")
    'x://host/a/c?q'
    """
    if base is not None and reference[:1] in ("", "#"):
        return base.partition("#")[0] + reference
    scheme, host, path, query, fragment = _split(reference)
    if not scheme:
        if base is None:
            return reference
        scheme, base_host, base_path, base_query, _ = _split(base)
        if not host:
            host = base_host
            if not path:
                path, query = base_path, query or base_query
            elif path[0] != "/":
                folder = base_path[: base_path.rfind("/") + 1]
                path = (folder or ("/" if host else "")) + path
    return scheme + host + _without_dot_segments(path) + query + fragment


def _split(iri: str) -> tuple[str, ...]:
    found = _PARTS.fullmatch(iri)
    assert found is not None
    return found.groups("")


def _without_dot_segments(path: str) -> str:
    if "/." not in path:
        return path
    root = "/" if path[0] == "/" else ""
    segments = path.removeprefix("/").split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    if segments[-1] in (".", ".."):
        kept.append("")
    return root + "/".join(kept)


def quoted(text: str) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r")
    return f'"{text}"'


@functools.lru_cache(1024)
def language_suffix(language: str, direction: str, lenient: bool) -> str:
    """What follows the text of a literal in this language."""
    if not language:
        return ""
    tag = language.lower()
    try:
        Literal("", language=tag)
    except ValueError as error:
        if not lenient:
            raise SyntaxError(f"Invalid language tag {language!r}: {error}") from None
        if not _TAG.fullmatch(tag):
            return f"^^<{_ODD_TAG}{tag.encode().hex()}>"
    return f"@{tag}--{direction}" if direction else f"@{tag}"


def with_its_tag(quad: Quad) -> Quad:
    """Turns the datatype that stands for an invalid language tag into that tag."""
    term = quad.object
    if type(term) is not Literal or not term.datatype.value.startswith(_ODD_TAG):
        return quad
    tag = bytes.fromhex(term.datatype.value.removeprefix(_ODD_TAG)).decode()
    return Quad(quad.subject, quad.predicate, tagged(term.value, language=tag))
