"""A look at JSON-LD's text on its way to the parser, for what that does not check."""

import re
from collections import Counter
from itertools import accumulate

from textindex import limits
from textindex.files.blocks import Blocks

_KEYWORDS = frozenset(
    b"""base container context direction graph id import included index json language list nest
    none prefix propagate protected reverse set type value version vocab""".split()
)
# As a key, or as the name of a node or its type.
_KEYWORD_LIKE = re.compile(
    rb'"@(?:(?:id|type)"\s*+:\s*+"@([a-zA-Z]++)"|(?!(?:id|type|value)")([a-zA-Z]++)"\s*+:)'
)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


class JsonSurvey:
    """Bounds the nesting, and counts the words such as `@grpah`, which the parser skips."""

    def __init__(self) -> None:
        self.unknown_keywords: Counter[str] = Counter()
        self._depth = 0
        self._in_string = False

    def watched(self, blocks: Blocks) -> Blocks:
        """The same text, cut after commas, so that no key is parted from its value's start."""
        held = b""
        for block in blocks:
            text, comma, rest = block.rpartition(b",")
            if comma:
                yield self._seen(held + text + comma)
                held = b""
            held += rest
        yield self._seen(held)

    @property
    def is_unfinished(self) -> bool:
        """Whether the text so far ends inside a string or brackets."""
        return self._in_string or self._depth > 0

    def discount(self, json_literal: str) -> None:
        """The words in a JSON literal are data, and none is skipped."""
        self.unknown_keywords -= _unknown_keywords(_unescaped(json_literal.encode()))

    def _seen(self, text: bytes) -> bytes:
        unescaped = _unescaped(text)
        self.unknown_keywords += _unknown_keywords(unescaped)
        parts = unescaped.translate(None, _NOT_STRUCTURE).split(b'"')
        brackets = b"".join(parts[self._in_string :: 2])
        self._in_string ^= len(parts) % 2 == 0
        depths = list(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets), initial=self._depth))
        limits.check(max(depths), limits.JSON_NESTING, "levels of brackets in JSON-LD")
        self._depth = depths[-1]
        return text


def _unescaped(text: bytes) -> bytes:
    """With no quotation mark left inside a string."""
    return text.replace(b"\\\\", b"__").replace(b'\\"', b"__")


def _unknown_keywords(text: bytes) -> Counter[str]:
    words = (value or key for value, key in _KEYWORD_LIKE.findall(text))
    return Counter(f"@{word.decode()}" for word in words if word not in _KEYWORDS)
