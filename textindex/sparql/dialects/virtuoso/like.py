"""Virtuoso's `LIKE`, as a regular expression. Oxigraph's take linear time, whatever the pattern."""

import re

from pyoxigraph import Literal

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.syntax.atoms import Constant, StringLiteral
from textindex.sparql.syntax.expressions import BuiltIn, DialectCall, Expression
from textindex.terms import Term

_PART = re.compile(r"\\(?P<escaped>.)|\[(?P<negated>\^?+)(?P<members>[^\]]+)\]|.", re.DOTALL)
_MEMBER = re.compile(r"(.)(?:-(.))?", re.DOTALL)
_WILDCARDS = {"%": ".*", "*": ".*", "_": "."}


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    check_arity(call, "LIKE", 2)
    environment = site.environment
    value, pattern = call.arguments
    regex: Expression
    if isinstance(pattern, Constant):
        regex = StringLiteral(str(Literal(_regex(environment.constant(pattern)))))
    else:
        regex = environment.python_call(_regex_or_unbound, pattern)
    return ResolvedCall(BuiltIn("REGEX", (BuiltIn("STR", (value,)), regex, StringLiteral('"s"'))))


def _regex_or_unbound(pattern: Term) -> Literal | None:
    try:
        return Literal(_regex(pattern))
    except ParseError:
        return None


def _regex(pattern: Term) -> str:
    if not isinstance(pattern, Literal):
        raise ParseError(f"the pattern of LIKE must be a string, and it is {pattern}")
    # Virtuoso reads a leading ** as: the rest stands anywhere, in any case.
    if pattern.value.startswith("**"):
        return "(?i)" + "".join(map(_translated, _PART.finditer(pattern.value, 2)))
    return f"^{''.join(map(_translated, _PART.finditer(pattern.value)))}$"


def _translated(part: re.Match[str]) -> str:
    if part["members"]:
        ranges = [(low, high or low) for low, high in _MEMBER.findall(part["members"])]
        if any(low > high for low, high in ranges):
            raise ParseError(f"a range runs backwards in {part[0]}, in the pattern of LIKE")
        members = "".join(f"{_itself(low)}-{_itself(high)}" for low, high in ranges)
        return f"[{part['negated']}{members}]"
    if part[0] == "[":
        raise ParseError(f"a [ opens no class in the pattern of LIKE {part.string!r}: escape it")
    return _WILDCARDS.get(part[0]) or _itself(part["escaped"] or part[0])


def _itself(character: str) -> str:
    return character if character.isalnum() else f"\\x{{{ord(character):x}}}"
