"""A bound on triple terms inside each other, past which Oxigraph would overflow its stack."""

import re

from textindex import limits
from textindex.errors import LimitError
from textindex.files.blocks import Blocks

TOO_DEEP = f"triple terms are nested past the limit of {limits.TRIPLE_TERM_NESTING} levels"

_OPENING, _CLOSING = b"<<(", b")>>"
# Passes over all that can hide a bracket: strings, IRIs, comments and escapes.
_NEXT_BRACKET = re.compile(
    rb"""(?:[^<)"'#\\]++|<(?!<)[^>\n]*+>?|<<(?!\()|\)(?!>>)|#[^\r\n]*+|\\.?"""
    rb'''|"""(?:[^"\\]++|\\.|"(?!""))*+(?:""")?|"(?:[^"\\\n]++|\\.)*+"?'''
    rb"""|'''(?:[^'\\]++|\\.|'(?!''))*+(?:''')?|'(?:[^'\\\n]++|\\.)*+'?)*+(<<\(|\)>>|\Z)""",
    re.DOTALL,
)
_BYTES_SHOWN = 100


def with_bounded_nesting(blocks: Blocks, name: str) -> Blocks:
    """Pass on Turtle or its kin, until it nests too deeply. No block may end inside a token."""
    depth = 0
    for block in blocks:
        # On RDF, rfind is three times as fast as `in`.
        if depth or block.rfind(_OPENING) >= 0:
            depth = _depth_after(block, depth, name)
        yield block


def in_whole_lines(blocks: Blocks) -> Blocks:
    """Cut the same bytes anew, so that each block ends where a line does."""
    unfinished: list[bytes] = []
    for block in blocks:
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r") + 1
        if end:
            yield b"".join([*unfinished, memoryview(block)[:end]])
            unfinished.clear()
        unfinished.append(block[end:])
    yield b"".join(unfinished)


def _depth_after(block: bytes, depth: int, name: str) -> int:
    outermost = 0
    for found in _NEXT_BRACKET.finditer(block):
        if found[1] == _CLOSING:
            depth = max(depth - 1, 0)
        elif found[1] == _OPENING:
            if not depth:
                outermost = found.start(1)
            depth += 1
            if depth > limits.TRIPLE_TERM_NESTING:
                # Counting lines would slow every file, so the line is quoted.
                start = block.rfind(b"\n", 0, outermost) + 1
                line = block[start : start + _BYTES_SHOWN].decode(errors="replace")
                raise LimitError(f"{name}, at {line!r}: {TOO_DEEP}")
    return depth
