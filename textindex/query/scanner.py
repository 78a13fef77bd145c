"""The token stream that each search syntax reads from."""

import re
from dataclasses import dataclass
from typing import NoReturn

from textindex import limits
from textindex.errors import SearchParseError

_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|(.)|\Z)", re.DOTALL)


@dataclass(slots=True)
class Token:
    kind: str
    text: str
    start: int


class Scanner:
    """Tokens named after the groups of `pattern`, then `end`. A group `space` is skipped."""

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        limits.check(len(text), limits.SEARCH_LENGTH, "characters in a search")
        self.text = text
        self._tokens: list[Token] = []
        self._at = self._depth = position = 0
        if surrogate := not text.isascii() and re.search("[\ud800-\udfff]", text):
            self.text = text.encode(errors="replace").decode()
            self.fail("it is not valid Unicode", surrogate.start())
        while position < len(text):
            found = pattern.match(text, position)
            if not found:
                char = text[position]
                closing = char in "\"'/[{"
                self.fail(f"{char} is never closed" if closing else f"unexpected {char}", position)
            if found.lastgroup != "space":
                self._tokens.append(Token(found.lastgroup or "", found[0], position))
            position = found.end()
        self._tokens += [Token("end", "", len(text))] * 3
        # The kind of the next token.
        self.coming = self._tokens[0].kind

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[self._at + ahead]

    def take(self, *kinds: str) -> Token | None:
        if self.coming not in kinds:
            return None
        token = self._tokens[self._at]
        self._at += 1
        self.coming = self._tokens[self._at].kind
        if token.kind in ("open", "close"):
            self._depth += 1 if token.kind == "open" else -1
            limits.check(self._depth, limits.SEARCH_NESTING, "levels of brackets in a search")
        return token

    def expect(self, what: str, *kinds: str) -> Token:
        return self.take(*kinds) or self.expected(what)

    def expected(self, what: str) -> NoReturn:
        token = self.peek()
        self.fail(f"expected {what} but found {token.text or 'the end'}", token.start)

    def fail(self, problem: str, position: int) -> NoReturn:
        raise SearchParseError(problem, self.text, position)


def unescape(text: str) -> str:
    if "\\" not in text:
        return text
    plain = _ESCAPE.sub(_escaped, text)
    # Two escapes may spell one character, as they do in Java.
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _escaped(found: re.Match[str]) -> str:
    # A backslash at the very end escapes the space that Jena puts there.
    return chr(int(found[1], 16)) if found[1] else found[2] or " "
