"""Lucene's Surround syntax: `3W(a, b*)`, `a 2N b`, AND, OR, NOT. Its terms are not analysed."""

import re

from textindex.query import patterns, tree
from textindex.query.scanner import Scanner, Token, unescape

_CHAR = r'[^\s,()":^]'
_TOKENS = re.compile(
    rf"(?P<space>\s+)|(?:(?P<OR>OR|or)|(?P<AND>AND|and)|(?P<NOT>NOT|not)"
    rf"|(?P<N>(?:[1-9][0-9]?)?[Nn])|(?P<W>(?:[1-9][0-9]?)?[Ww]))(?!{_CHAR})"
    r"|(?P<open>\()|(?P<close>\))|(?P<comma>,)|(?P<colon>:)|(?P<boost>\^[0-9]+(?:\.[0-9]+)?)"
    rf'|(?P<quoted>"(?:\\.|[^"\\])+"\*?)|(?P<word>{_CHAR}+)'
)
_LOOSEST_FIRST = ("OR", "AND", "NOT", "N", "W")


def parse(text: str) -> tree.Node:
    parser = _SurroundParser(text, _TOKENS)
    node = parser.query("")
    parser.expect("an operator", "end")
    return node


class _SurroundParser(Scanner):
    def query(self, field: str) -> tree.Node:
        fields = []
        while self.peek(1).kind == "colon":
            fields.append(self.expect("a field", "word").text)
            self.take("colon")
        if len(fields) > 1:
            self.fail("Surround's list of several fields is not supported", self.peek().start)
        return self._infix(fields[0] if fields else field, 0)

    def _infix(self, field: str, level: int) -> tree.Node:
        if level == len(_LOOSEST_FIRST):
            node = self._primary(field)
            while boost := self.take("boost"):
                node = tree.Boost(node, min(float(boost.text[1:]), 1e9))
            return node
        node = self._infix(field, level + 1)
        while operator := self.take(_LOOSEST_FIRST[level]):
            parts = [node, self._infix(field, level + 1)]
            while operator.kind in ("OR", "AND", "NOT") and self.take(operator.kind):
                parts.append(self._infix(field, level + 1))
            node = self._combine(operator, parts)
        return node

    def _primary(self, field: str) -> tree.Node:
        operator = self.take("OR", "AND", "N", "W")
        if operator or self.coming == "open":
            self.expect("(", "open")
            parts = [self.query(field)]
            while operator and self.take("comma"):
                parts.append(self.query(field))
            if operator and len(parts) < 2:
                self.expected("a comma")
            self.expect(")", "close")
            return self._combine(operator, parts) if operator else parts[0]
        token = self.expect("a term", "word", "quoted")
        kind, text = token.kind, token.text
        if kind == "quoted" and text.endswith("*"):
            return tree.Prefix(field, unescape(text[1:-2]))
        if kind == "quoted":
            return tree.Term(field, unescape(text[1:-1]))
        if "*" in text or "?" in text:
            return tree.Pattern(field, patterns.wildcard(text, str))
        return tree.Term(field, text)

    def _combine(self, operator: Token, parts: list[tree.Node]) -> tree.Node:
        if operator.kind == "OR":
            return tree.any_of(parts)
        if operator.kind == "AND":
            return tree.Bool(must=tuple(parts))
        if operator.kind == "NOT":
            return tree.without(*parts)
        if any(isinstance(part, tree.Bool) and part.must for part in parts):
            self.fail(f"AND and NOT cannot stand inside {operator.text}", operator.start)
        return tree.Near(tuple(parts), int(operator.text[:-1] or 1) - 1, operator.kind == "W")
