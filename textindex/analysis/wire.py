"""Analysed text as one string, so that every engine indexes the same terms.

Positions are separated by spaces. A position that lost its token holds `GAP`, which the engine
drops. Terms that share a position are joined by `STACK`. Inside a term, a space or a control
character becomes one other character, so that lengths and edit distances stay as they were.
"""

from collections.abc import Sequence

GAP = "\x01"
STACK = "\x02"

# The space's stand-in is its neighbour, so that terms keep their order.
ESCAPES = {code: 0x10FF00 + code for code in range(0x20)} | {0x20: 0x1F}
_UNESCAPES = {new: old for old, new in ESCAPES.items()}


def escape(term: str) -> str:
    return term if term.isalnum() else term.translate(ESCAPES)


def unescape(term: str) -> str:
    return term if term.isalnum() else term.translate(_UNESCAPES)


def position(terms: Sequence[str]) -> str:
    if len(terms) == 1 and terms[0].isalnum():
        return terms[0]
    return STACK.join(map(escape, terms)) or GAP


def closed_up(encoded: str) -> str:
    """Without the spare spaces that a word of no tokens leaves."""
    if "  " in encoded:
        return " ".join(filter(None, encoded.split(" ")))
    return encoded.strip(" ")


def positions(encoded: str) -> list[Sequence[str]]:
    return [
        (item,) if item.isalnum() else () if item == GAP else [*map(unescape, item.split(STACK))]
        for item in encoded.split(" ")
        if item
    ]
