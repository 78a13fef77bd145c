"""A query's shape is its text with a numbered slot for each string.

Programs send the same shape with other words in it, so a shape is parsed and prepared only once.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from textindex.sparql.syntax.lexer import COMMENT, IRI, STRING

_QUOTED = re.compile(rf"({STRING})|{IRI}|{COMMENT}|\\.", re.DOTALL)
# An IRI or a comment with a quote in it may be neither: `?a<'b>c'`.
_DOUBTFUL = re.compile(r"<[^<>\s'#]*+['#][^<>\s']*+'|<[^<>\s']*+'|\x00")
_SLOT = re.compile('"\x00([0-9]+)"')
_LONGEST_SHAPE = 20_000


class QueryShape(NamedTuple):
    text: str
    strings: list[str]  # what stood in each slot, in its quotes


def shape_of(text: str) -> QueryShape | None:
    """The text with its strings taken out. None if it is too long to keep, or may be misread."""
    if len(text) >= _LONGEST_SHAPE or _DOUBTFUL.search(text):
        return None
    strings: list[str] = []

    def slot(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        strings.append(found[1])
        return f'"\x00{len(strings) - 1}"'

    return QueryShape(_QUOTED.sub(slot, text), strings)


def fill_slots(text: str, strings: Sequence[str]) -> str:
    """The text of a shape's tree, or of a part of it, with the strings put back."""
    if not strings or "\x00" not in text:
        return text
    return _SLOT.sub(lambda found: strings[int(found[1])], text)
