"""Refuse SPARQL that is too long or too deep.

Oxigraph recurses without any limit, and a full stack ends the process. Plain queries are never
parsed by us, so this counts tokens and needs no tree.
"""

import re
from dataclasses import dataclass

from textindex import limits
from textindex.errors import LimitError, ParseError
from textindex.sparql.syntax.expressions import AGGREGATES
from textindex.sparql.syntax.lexer import COMMENT, IRI, STRING, Lexer

_SHORT = 1500
# Oxigraph reads the arguments of these twice, so nesting them doubles the time at each level.
_RETRIED = ("SUBSTR", "REPLACE", "REGEX", *AGGREGATES)
_OPENING = {"(", "{", "[", "<<", "<<(", "{|"}
_CLOSING = {")", "}", "]", ">>", ")>>", "|}"}
_JOINING = {"+", "-", "*", "/", "|", "!", "^", "||", "&&", "{", "BIND", "FILTER", "AS"}
_BEFORE_DATA = ("INSERT", "DELETE", "CONSTRUCT", "DATA")
_CLAUSES = {"FILTER", "BIND", "GRAPH", "SERVICE", "VALUES"}
_TERM_KINDS = ("variable", "number", "string", "name", "iri", "blank")
_TERM_STARTS = {"A", "TRUE", "FALSE", "(", "[", "<<", "<<("}
_TERM_ENDS = {"TRUE", "FALSE", ")", "]", ">>", ")>>"}
_SURELY_IRI = re.compile(rf"(?=<[a-z]+://){IRI}|<[^'#(]{{,200}}>")
# Past this length the quick bounds would seldom do.
_LONG = 50_000
_IN_IRI = r'<>"{}|^`\x00-\x20'
# Strings, comments and what is surely an IRI. Nothing in them counts.
_OPAQUE = re.compile(rf"<(?:[a-z]++://[^{_IN_IRI}]*+|[^{_IN_IRI}'#(]{{,200}}+)>|{STRING}|{COMMENT}")
_UNCLEAR = re.compile("<(?!=? )")
_PART_SIGNS = (*"+-*/|!^&{", "bind", "filter", "as")
_BRACKET = re.compile(r"([(){}\[\]])")
_ITEM = re.compile(r"\d+|[?$:]?\w+|[^\s,=!&|<>*/]")


@dataclass(slots=True)
class _OpenBracket:
    """A bracket that is not closed yet, and what has been counted in it."""

    sign: str
    data: bool = False  # it holds a template or rows, which cost nothing to plan
    expression: bool = False  # it holds no patterns, unless in braces of their own
    retried: int = 0
    patterns: int = 0
    in_clause: bool = False  # a keyword has come, and not yet its bracket
    in_pattern: bool = False  # the pattern that is being read has been counted

    def count_patterns(self, token: str, *, is_term: bool, after_term: bool) -> None:
        """Count the triple patterns that a token in this bracket begins."""
        if self.expression:
            return
        if self.sign == "(":
            # Terms side by side are a collection's items, and not a path. Each takes two triples.
            if is_term and after_term:
                self.patterns += 2 if self.in_pattern else 4
                self.in_pattern = True
        elif token in _CLAUSES:
            self.in_clause, self.in_pattern = True, False
        elif token in (".", ";", ",", "{"):
            self.in_clause = self.in_pattern = False
        elif is_term and not (self.in_clause or self.in_pattern):
            self.patterns += 1
            self.in_pattern = True


def check_query(text: str) -> None:
    """Check a whole query."""
    small = _is_small(text)
    if not (small and text.isascii()):
        check_characters(text)
    if not (small or _is_far_from_limits(text)):
        _count_tokens(Lexer(text), one_group=False)


def check_characters(text: str) -> None:
    """Check a request's length, and that it is Unicode."""
    limits.check(len(text), limits.SPARQL_LENGTH, "characters in SPARQL")
    if not text.isascii() and (surrogate := re.search("[\ud800-\udfff]", text)):
        raise ParseError(f"SPARQL: character {surrogate.start() + 1} is not valid Unicode")


def check_group(text: str, start: int) -> None:
    """Check the WHERE of an update, which opens at `start`."""
    if not _is_small(text):
        _count_tokens(Lexer(text, start), one_group=True)


def check_data(block: str) -> None:
    """Check an update's data or template, which can only be too deep."""
    if _brackets(block) > limits.SPARQL_NESTING:
        _count_tokens(Lexer(f"DATA {block}"), one_group=False)


def _is_small(text: str) -> bool:
    return (
        len(text) < _SHORT
        and text.count("(") <= limits.SPARQL_RETRIES
        and _brackets(text) <= limits.SPARQL_NESTING
    )


def _is_far_from_limits(text: str) -> bool:
    """Whether bounds that are ten times as quick to get as the counts are within the limits."""
    if len(text) > _LONG:
        return False
    bare = _OPAQUE.sub("'", text)
    if "\\" in bare or _UNCLEAR.search(bare):
        return False
    lower = bare.lower()
    if sum(map(lower.count, _PART_SIGNS)) > limits.SPARQL_PARTS:
        return False
    pieces = _BRACKET.split(bare)
    deepest = min(limits.SPARQL_NESTING, limits.SPARQL_RETRIES)
    opened, in_parentheses = [""], []
    for bracket, following in zip(pieces[1::2], pieces[2::2], strict=True):
        if bracket in "({[":
            if opened[-1] == "(":
                in_parentheses.append(bracket)
            opened.append(bracket)
            if len(opened) > deepest + 1:
                return False
        elif len(opened) > 1:
            opened.pop()
        if opened[-1] == "(":
            in_parentheses.append(following)
    # A pattern begins after a separator or a bracket, and an item of a collection takes two.
    items = len(_ITEM.findall(" ".join(in_parentheses)))
    return sum(map(bare.count, ".;,({{[[")) + 2 * items <= limits.SPARQL_PATTERNS


def _brackets(text: str) -> int:
    return text.count("(") + text.count("{") + text.count("[") + text.count("<<")


def _count_tokens(lexer: Lexer, *, one_group: bool) -> None:
    opened = [_OpenBracket("", expression=True)]
    parts, previous, after_term, rows_follow = 0, "", False, False
    while lexer.kind != "end":
        token, inside = lexer.text, opened[-1]
        if not inside.data:
            rows_follow = rows_follow or token == "VALUES"
            inside.expression |= token == "SELECT"
            is_term = lexer.kind in _TERM_KINDS or token in _TERM_STARTS
            inside.count_patterns(token, is_term=is_term, after_term=after_term)
            if inside.sign == "(" and inside.expression and after_term:
                if lexer.kind == "iri" and not _SURELY_IRI.fullmatch(token):
                    _count_everything(lexer.source)
                # After an operand, a number's sign is an operator.
                parts += lexer.kind == "number" and token[0] in "+-"
        if token in _OPENING:
            data = inside.data or (token == "{" and (rows_follow or previous in _BEFORE_DATA))
            expression = token != "{" and (inside.expression or inside.in_clause)
            retried = inside.retried + previous.endswith(_RETRIED)
            opened.append(_OpenBracket(token, data=data, expression=expression, retried=retried))
            inside.in_clause = False
            rows_follow = rows_follow and token != "{"
            limits.check(len(opened) - 1, limits.SPARQL_NESTING, "levels of brackets in SPARQL")
            limits.check(retried, limits.SPARQL_RETRIES, "nested SUBSTR, REPLACE or REGEX calls")
        elif token in _CLOSING and len(opened) > 1:
            closed = opened.pop()
            if len(opened) == 1 and one_group:
                return
            opened[-1].patterns += closed.patterns * (closed.sign != "{")
        limits.check(opened[-1].patterns, limits.SPARQL_PATTERNS, "triple patterns in one group")
        parts += token in _JOINING and not opened[-1].data
        limits.check(parts, limits.SPARQL_PARTS, "operators and clauses in SPARQL")
        after_term = lexer.kind in (*_TERM_KINDS, "language") or token in _TERM_ENDS
        previous = lexer.advance()


def _count_everything(text: str) -> None:
    """Count every sign that may be an operator, also inside strings and IRIs.

    `?a<'b>` may be a comparison and not an IRI, and then no token after it can be trusted.
    """
    if sum(map(text.count, "+-*|!(&{[")) > limits.SPARQL_PARTS:
        raise LimitError(
            "this long SPARQL has a < that is unclear, and may be past the limits: put a space after it"
        )
