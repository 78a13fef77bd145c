"""The one look at a query's text, which lets a plain query through without being parsed."""

import functools
import re

from textindex.sparql.dialects.registry import NAMESPACES
from textindex.sparql.syntax.lexer import SPACE
from textindex.sparql.syntax.prologue import Prologue

# Jena's names for the union and the default graph begin with the last.
OUR_NAMESPACES = (*NAMESPACES, "urn:x-arq:")

# An IRI's scheme, and its host if it has one: all that a relative IRI is sure to keep of its base.
_ORIGIN = re.compile(r"[^:]*:(?://[^/?#]*)?")
_IN_BRACKETS = re.compile(f"<(?:_:|//|{'|'.join(map(re.escape, OUR_NAMESPACES))})")
_REPEAT = re.compile(r"[*+?](?<=[\w>)].)(?!\w)")
_VARIABLE = re.compile(r"[?$]\w+")
_BRACE = re.compile("[{}]")
_ALIAS = re.compile(rf"as{SPACE}[?$](\w*)")


def is_surely_plain(body: str, prologue: Prologue, *, from_matters: bool) -> bool:
    """True only if the text can hold nothing that is ours to read. False: its tree must decide.

    It must also be sure to have no second FROM, and with `from_matters` no first.
    """
    for sign in _signs(prologue):
        if sign in body:
            return False
    lower = body.lower()
    if _IN_BRACKETS.search(body) or "group_concat" in lower or _may_have_alias_in_having(lower):
        return False
    return lower.count("from") < (1 if from_matters else 2)


def is_surely_simple(body: str) -> bool:
    """True only if the text has no path that could repeat between variables, and no deep group."""
    if ("*" in body or "+" in body or "? " in body) and _REPEAT.search(body):
        has_two_variables = len(set(_VARIABLE.findall(body))) > 1
        if has_two_variables or "graph" in body.lower():
            return False
    if body.count("{") < 3:
        return True
    braces = "".join(_BRACE.findall(body))
    # Each pass takes away the innermost groups, so two leave nothing of a shallow query.
    return not braces.replace("{}", "").replace("{}", "")


def _may_have_alias_in_having(lower: str) -> bool:
    rest = lower.partition("having")[2]
    return bool(rest) and any(
        f"?{name}" in rest or f"${name}" in rest for name in _ALIAS.findall(lower)
    )


@functools.lru_cache(256)
def _signs(prologue: Prologue) -> tuple[str, ...]:
    """One of these is in any text that spells one of our IRIs other than in full."""
    origin = _ORIGIN.match(prologue.base or "")
    if origin and any(start.startswith(origin[0]) for start in OUR_NAMESPACES):
        return ("",)
    prefixes = (
        f"{prefix}:"
        for prefix, iri in prologue.prefixes.items()
        if any(start.startswith(iri) or iri.startswith(start) for start in OUR_NAMESPACES)
    )
    return ("\\u", "\\U", *prefixes)
