"""Turtle, TriG and N3 as Jena takes them."""

import re

from textindex.files.blocks import Blocks

# Whatever can hide a directive is matched too, so that text inside it is left alone.
_TURTLE = re.compile(
    rb'''"""(?:[^"\\]++|\\.|"(?!""))*+(?:"""|(?P<open>\Z))'''
    rb"""|'''(?:[^'\\]++|\\.|'(?!''))*+(?:'''|(?P<open_too>\Z))"""
    rb"""|"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|<[^<>\s]*+>|#[^\r\n]*+|\\."""
    rb"""|(?P<directive>@(?:prefix\s++[^\s:<]*+:|base)\s*+<[^<>\s]*+>)"""
    rb"""(?=(?:\s++|#[^\r\n]*+)*+(?P<next>.?))""",
    re.DOTALL,
)


def with_directive_dots(blocks: Blocks) -> Blocks:
    """End each `@prefix` and `@base` with the dot that Jena lets its users forget."""
    held = b""
    for block in blocks:
        held += block
        end = held.rfind(b"\n") + 1
        mended, used = _mend(held[:end], final=False)
        held = held[used:]
        yield mended
    yield _mend(held, final=True)[0]


def _mend(text: bytes, final: bool) -> tuple[bytes, int]:
    """The mended start of `text` and its length there. What may go on in the next block waits."""
    if not any(sign in text for sign in (b"@prefix", b"@base", b'"""', b"'''")):
        return text, len(text)
    pieces, start, end = [], 0, len(text)
    for found in _TURTLE.finditer(text):
        unfinished = found.lastgroup in ("open", "open_too") or found["next"] == b""
        if unfinished and not final:
            end = found.start()
            break
        # A file that stops right after a directive's IRI was cut off there.
        if found["directive"] and found["next"] != b"." and found.end() < len(text):
            pieces += [text[start : found.end()], b" ."]
            start = found.end()
    return b"".join([*pieces, text[start:end]]), end
