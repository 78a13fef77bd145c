"""Refuse SPARQL that is too long or too deep.

Oxigraph recurses without any limit, and a full stack ends the process. Plain queries are never
parsed by us, so this counts tokens and needs no tree.
"""

import re
from dataclasses import dataclass

from textindex import limits
from textindex.errors import LimitError, ParseError
from textindex.sparql.syntax.expressions import AGGREGATES
from textindex.sparql.syntax.lexer import IRI, Lexer

_SHORT = 1500
# Oxigraph reads the arguments of these twice, so nesting them doubles the time at each level.
_RETRIED = ("SUBSTR", "REPLACE", "REGEX", *AGGREGATES)
_OPENING = {"(", "{", "[", "<<", "<<(", "{|"}
_CLOSING = {")", "}", "]", ">>", ")>>", "|}"}
_JOINING = {"+", "-", "*", "/", "|", "!", "^", "||", "&&", "{", "BIND", "FILTER", "AS"}
_BEFORE_DATA = ("INSERT", "DELETE", "CONSTRUCT", "DATA")
_OPERANDS = ("variable", "number", "string", "name", "iri", "language")
_SURELY_IRI = re.compile(rf"(?=<[a-z]+://){IRI}|<[^'#(]{{,200}}>")


@dataclass(slots=True)
class _OpenBracket:
    """A bracket that is not closed yet, and what has been counted in it."""

    sign: str
    data: bool = False  # it holds a template or rows, which cost nothing to plan
    retried: int = 0
    patterns: int = 0


def check_query(text: str) -> None:
    """Check a whole query."""
    small = _is_small(text)
    if not (small and text.isascii()):
        check_characters(text)
    if not small:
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


def _brackets(text: str) -> int:
    return text.count("(") + text.count("{") + text.count("[") + text.count("<<")


def _count_tokens(lexer: Lexer, *, one_group: bool) -> None:
    opened = [_OpenBracket("")]
    parts, previous, after_operand, rows_follow = 0, "", False, False
    while lexer.kind != "end":
        token, inside = lexer.text, opened[-1]
        if token in _OPENING:
            data = inside.data or (token == "{" and (rows_follow or previous in _BEFORE_DATA))
            retried = inside.retried + previous.endswith(_RETRIED)
            opened.append(_OpenBracket(token, data=data, retried=retried))
            rows_follow = rows_follow and token != "{"
            limits.check(len(opened) - 1, limits.SPARQL_NESTING, "levels of brackets in SPARQL")
            limits.check(retried, limits.SPARQL_RETRIES, "nested SUBSTR, REPLACE or REGEX calls")
        elif token in _CLOSING and len(opened) > 1:
            closed = opened.pop()
            if len(opened) == 1 and one_group:
                return
            opened[-1].patterns += closed.patterns * (closed.sign != "{")
        elif not inside.data:
            rows_follow = rows_follow or token == "VALUES"
            if inside.sign == "(" and after_operand:
                if lexer.kind == "iri" and not _SURELY_IRI.fullmatch(token):
                    _count_everything(lexer.source)
                # Terms side by side are a collection's items, or a number with its sign an operator.
                signed = lexer.kind == "number" and token[0] in "+-"
                parts += signed
                inside.patterns += 2 * (lexer.kind in _OPERANDS and not signed and not rows_follow)
            inside.patterns += inside.sign != "(" and token in (".", ";", ",")
            limits.check(inside.patterns, limits.SPARQL_PATTERNS, "triple patterns in one group")
        parts += token in _JOINING and not opened[-1].data
        limits.check(parts, limits.SPARQL_PARTS, "operators and clauses in SPARQL")
        after_operand = lexer.kind in _OPERANDS or token in (")", "TRUE", "FALSE")
        previous = lexer.advance()


def _count_everything(text: str) -> None:
    """Count every sign that may be an operator, also inside strings and IRIs.

    `?a<'b>` may be a comparison and not an IRI, and then no token after it can be trusted.
    """
    if sum(map(text.count, "+-*|!(&{[")) > limits.SPARQL_PARTS:
        raise LimitError(
            "this long SPARQL has a < that is unclear, and may be past the limits: put a space after it"
        )
