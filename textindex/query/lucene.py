"""Lucene's classic query syntax, and the complex phrases that extend it."""

import contextlib
import re

from textindex.errors import SearchParseError
from textindex.query import patterns, tree
from textindex.query.scanner import Scanner, Token, unescape

_SPACE = r" \t\n\r\u3000"
_FIRST = rf'(?:\\(?:.|\Z)|[^{_SPACE}+\-!():^\[\]"{{}}~*?\\/])'
_NEXT = rf"(?:{_FIRST}|[+-])"
_WORD_END = rf"(?!{_NEXT}|[*?])"
_QUOTED = r'"(?:\\.|[^"\\])*+"'
# Jena puts a space after a search, so a sign at its end is bare, like one before a space.
_TOKENS = re.compile(
    rf"(?P<space>[{_SPACE}]+)"
    rf"|(?P<and>(?:AND|&&){_WORD_END})|(?P<or>(?:OR|\|\|){_WORD_END})"
    rf"|(?P<bare>[+\-!](?=[{_SPACE}]|\Z))|(?P<not>NOT{_WORD_END}|[!-])|(?P<plus>\+)"
    rf"|(?P<word>{_FIRST}{_NEXT}*+(?![*?]))|(?P<star>\*{_WORD_END})"
    rf"|(?P<prefix>{_FIRST}{_NEXT}*+\*{_WORD_END})|(?P<wild>(?:{_NEXT}|[*?])++)"
    rf"|(?P<open>\()|(?P<close>\))|(?P<colon>:)|(?P<quoted>{_QUOTED})"
    rf"|(?P<boost>\^(?:[0-9]+(?:\.[0-9]+)?)?)|(?P<tilde>~{_NEXT}*+)"
    r"|(?P<regex>/(?:\\/|[^/])*/)"
    rf"|(?P<range>[\[{{](?:{_QUOTED}|[^\]}}])*+[\]}}])",
    re.DOTALL,
)
_BOUND = rf"({_QUOTED}|[^ \]}}]+)"
_RANGE = re.compile(rf".\s*{_BOUND}\s+TO\s+{_BOUND}\s*.", re.DOTALL)
_SPECIAL = re.compile(rf'[{_SPACE}+\-!():^\[\]"{{}}~*?\\/&|]')
# A word before one of these is a clause of its own, and no part of a run of plain words.
_ENDS_A_RUN = ("colon", "star", "tilde", "boost", "and", "or")
_CLAUSE_STARTS = ("word", "quoted", "prefix", "open", "range", "bare", "star", "wild", "regex")


def parse(text: str, complex_phrases: bool = False, field: str = "") -> tree.Node:
    """
    >>> parse("town:liver*")
    Clauses(clauses=[Clause(node=Prefix(field='town', text='liver'), modifier='', after_and=False, run=False)])
    """
    parser = _LuceneParser(text, _TOKENS)
    parser.complex_phrases = complex_phrases
    node = parser.clauses(field)
    parser.expect("an operator or a term", "end")
    return node


def escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)


class _LuceneParser(Scanner):
    complex_phrases = False

    def clauses(self, field: str) -> tree.Clauses:
        clauses: list[tree.Clause] = []
        while not clauses or self.coming not in ("close", "end"):
            if self.coming == "word" and self._is_plain_word(1):
                clauses.append(tree.Clause(self._run(field), run=True))
                continue
            conjunction = self.take("and", "or") if clauses else None
            modifier = self.take("plus", "not")
            sign = "" if not modifier else "+" if modifier.kind == "plus" else "-"
            after_and = conjunction is not None and conjunction.kind == "and"
            clauses.append(tree.Clause(self._clause(field), sign, after_and))
        return tree.Clauses(clauses)

    def _run(self, field: str) -> tree.Words:
        """Plain words side by side are analysed as one text, so a keyword may hold spaces."""
        words = [self.expect("a word", "word")]
        while self._is_plain_word(0):
            words.append(self.expect("a word", "word"))
        text = unescape(" ".join(word.text for word in words))
        return tree.Words(field, text, (words[0].start, words[-1].start + len(words[-1].text)))

    def _is_plain_word(self, ahead: int) -> bool:
        return self.peek(ahead).kind == "word" and self.peek(ahead + 1).kind not in _ENDS_A_RUN

    def _clause(self, field: str) -> tree.Node:
        if self.peek(1).kind == "colon" and (name := self.take("word", "star")):
            field = unescape(name.text)
            self.take("colon")
        node: tree.Node
        token = self.take(*_CLAUSE_STARTS) or self.expected("a term")
        if token.kind == "open":
            node = self.clauses(field)
            self.expect(")", "close")
            boost = self.take("boost")
        elif token.kind == "range":
            node, boost = self._range(field, token), self.take("boost")
        elif self.coming not in ("boost", "tilde"):
            return self._term(field, token, None)
        else:
            boost, tilde = self.take("boost"), self.take("tilde")
            node = self._term(field, token, tilde)
            boost = boost or self.take("boost")
        if boost is None:
            return node
        if boost.text == "^":
            self.fail("expected a number after ^", boost.start + 1)
        return tree.Boost(node, min(float(boost.text[1:]), 1e9))

    def _term(self, field: str, token: Token, tilde: Token | None) -> tree.Node:
        kind, text, start = token.kind, token.text, token.start
        if kind == "star":
            return tree.Everything() if field == "*" else tree.Prefix(field, "")
        if kind == "prefix":
            return tree.Prefix(field, unescape(text[:-1]))
        if kind == "wild":
            return tree.Pattern(field, patterns.wildcard(text, unescape))
        if kind == "regex":
            regex = patterns.parse(text[1:-1], lambda why, at: self.fail(why, start + 1 + at))
            return tree.Pattern(field, regex)
        if kind == "quoted":
            return self._phrase(field, token, tilde)
        if tilde:
            return tree.Fuzzy(field, unescape(text), self._edits(tilde, len(unescape(text))))
        return tree.Words(field, unescape(text), (start, start + len(text)))

    def _phrase(self, field: str, token: Token, tilde: Token | None) -> tree.Node:
        text, slop = unescape(token.text[1:-1]), int(self._amount(tilde, 0))
        if not self.complex_phrases or not text.strip():
            return tree.Quoted(field, text, slop)
        try:
            inner = parse(text, field=field)
        except SearchParseError as error:
            self.fail(error.problem, token.start + 1 + error.position)
        assert isinstance(inner, tree.Clauses)
        if any(isinstance(clause.node, tree.Quoted) for clause in inner.clauses):
            self.fail("a phrase cannot hold another phrase", token.start)
        return tree.Near((inner,), slop, ordered=True)

    def _edits(self, tilde: Token, length: int) -> int:
        amount = self._amount(tilde, 2)
        if amount >= 1 and amount != int(amount):
            self.fail("an edit distance is a whole number", tilde.start)
        # Below 1 it is the old measure: the share of the word that must stay.
        return min(int((1 - amount) * length if 0 < amount < 1 else amount), 2)

    def _amount(self, tilde: Token | None, default: float) -> float:
        amount = default
        if tilde:
            with contextlib.suppress(ValueError):
                amount = float(tilde.text[1:])
            if not amount >= 0:
                self.fail("the number after ~ cannot be negative", tilde.start)
        return min(amount, 1e6)

    def _range(self, field: str, token: Token) -> tree.Range:
        found = _RANGE.fullmatch(token.text)
        if not found:
            self.fail("expected a range such as [a TO b]", token.start)
        low, high = (
            None if bound == "*" else unescape(bound[1:-1] if _is_quoted(bound) else bound)
            for bound in found.groups()
        )
        return tree.Range(field, low, high, token.text[0] == "[", token.text[-1] == "]")


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"'
