"""SPARQL's tokens, read one at a time: what `<` means depends on where the parser stands."""

import re
from collections import defaultdict
from typing import NoReturn

from textindex.errors import ParseError

STRING = (
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"""'
    r"|'''(?:[^'\\]++|\\.|'(?!''))*+'''"
    r'|"(?:[^"\\\n\r]++|\\.)*+"'
    r"|'(?:[^'\\\n\r]++|\\.)*+'"
)
IRI = r'<[^<>"{}|^`\x00-\x20]*+>'
COMMENT = r"#[^\r\n]*+"
SPACE = rf"(?:[ \t\r\n]++|{COMMENT})*+"

# Written by what they leave out, since wide ranges take long to compile.
_LETTER = r"[^\x00-@\[-`{-\xbf]"
_INNER = r"[^\x00-/:-@\[-^`{-\xb6\xb8-\xbf]"
PREFIX = rf"(?:{_LETTER}(?:\.*+(?:{_INNER}++|-))*+)?:"
_LOCAL = rf"(?:{_INNER}|[:%]|\\.)(?:\.*+(?:{_INNER}++|[:%-]|\\.))*+"
_TOKEN = re.compile(
    rf"{SPACE}(?:(?P<variable>[?$]{_INNER}++)"
    rf"|(?P<iri>{IRI})"
    rf"|(?P<string>{STRING})"
    rf"|(?P<blank>_:{_INNER}(?:\.*+(?:{_INNER}++|-))*+)"
    rf"|(?P<name>{PREFIX}(?:{_LOCAL})?)"
    r"|(?P<word>[A-Za-z][A-Za-z0-9_]*+)"
    r"|(?P<number>[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++|[0-9]*+\.[0-9]++|[0-9]++))"
    r"|(?P<language>@[A-Za-z]++(?:--?[A-Za-z0-9]++)*+)"
    r"|(?P<sign><<\(|\)>>|<<|>>|\{\||\|\}|&&|\|\||[!<>]=|\^\^|.)"
    r"|(?P<end>\Z))",
    re.DOTALL,
)
_BRACES = re.compile(rf"[^\"'<#\\{{}}]*+(?:{STRING}|{IRI}|{COMMENT}|\\.|([{{}}])|.)", re.DOTALL)


class Lexer:
    """A place in a text. `kind` and `text` are the next token's, and a word is in upper case."""

    def __init__(self, source: str, start: int = 0) -> None:
        self.source = source
        self.kind = self.text = ""
        self.start = self.end = start
        self.advance()

    def advance(self) -> str:
        """Move on, and give the text that was passed."""
        passed = self.text
        found = _TOKEN.match(self.source, self.end)
        assert found is not None
        kind = self.kind = found.lastgroup or ""
        self.start, self.end = found.span(kind)
        self.text = found[kind].upper() if kind == "word" else found[kind]
        return passed

    def following(self) -> str:
        """The text of the token after the next."""
        return Lexer(self.source, self.end).text

    def take(self, text: str) -> bool:
        """Pass the next token if it is this one, and say whether it was."""
        if self.text != text:
            return False
        self.advance()
        return True

    def expect(self, text: str) -> None:
        if not self.take(text):
            self.expected(text)

    def read_as_operator(self) -> None:
        """Read the next token anew after an operand, where `<` compares and `-1` subtracts."""
        if self.text.startswith("<="):
            self._shorten_to("<=")
        elif self.text.startswith(("<", "+", "-")):
            self._shorten_to(self.text[0])

    def _shorten_to(self, sign: str) -> None:
        self.kind, self.text, self.end = "sign", sign, self.start + len(sign)

    def braces(self) -> str:
        """Pass from this brace to its partner, and give that text. It must hold no expression."""
        start, depth = self.start, 0
        if self.text != "{":
            self.expected("{")
        for found in _BRACES.finditer(self.source, start):
            if found[1]:
                depth += 1 if found[1] == "{" else -1
                if not depth:
                    self.end = found.end()
                    passed = self.source[start : self.end]
                    self.advance()
                    return passed
        return self.fail("this { is never closed")

    def expected(self, what: str) -> NoReturn:
        found = self.source[self.start : self.end][:40] or "the end"
        self.fail(f"expected {what} but found {found}")

    def fail(self, problem: str, at: int | None = None) -> NoReturn:
        """Raise an error that is placed at the next token, or `at` an earlier one."""
        start = self.start if at is None else at
        line = self.source.count("\n", 0, start) + 1
        column = start - self.source.rfind("\n", 0, start)
        raise ParseError(f"SPARQL, line {line}, column {column}: {problem}")


def tokens_by_kind(text: str) -> defaultdict[str, set[str]]:
    """The distinct tokens of each kind, in a text that holds no expression."""
    tokens = defaultdict(set)
    for found in _TOKEN.finditer(text):
        kind = found.lastgroup or ""
        tokens[kind].add(found[kind])
    return tokens
