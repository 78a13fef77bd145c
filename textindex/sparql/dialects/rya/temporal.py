"""Rya's temporal functions, on instants and on intervals."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from textindex import values
from textindex.errors import ParseError, did_you_mean
from textindex.producers.side import LONGEST_TIME
from textindex.query import schema, tree
from textindex.query.periods import period
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, boolean, check_arity
from textindex.sparql.dialects.rya.range_candidates import with_candidates
from textindex.sparql.syntax.atoms import Constant
from textindex.sparql.syntax.expressions import DialectCall
from textindex.terms import Term

_START, _END = 0, 1
# The times at `_START` and at `_END`. An instant is both its ends.
_Period: TypeAlias = tuple[int, int]


class _Ends(NamedTuple):
    """How an end of the first argument compares with an end of the second."""

    first: int
    sign: str
    second: int


_INSIDE = [_Ends(_START, ">", _START), _Ends(_END, "<", _END)]
_RELATIONS = {
    "before": [_Ends(_END, "<", _START)],
    "after": [_Ends(_START, ">", _END)],
    "equals": [_Ends(_START, "=", _START), _Ends(_END, "=", _END)],
    "within": _INSIDE,
    "insideInterval": _INSIDE,
    "beforeInterval": [_Ends(_END, "<", _START)],
    "afterInterval": [_Ends(_START, ">", _END)],
    "hasBeginningInterval": [_Ends(_START, "=", _START)],
    "hasEndInterval": [_Ends(_END, "=", _END)],
    "meets": [_Ends(_END, "=", _START)],
    "overlaps": [_Ends(_START, "<", _START), _Ends(_END, ">", _START), _Ends(_END, "<", _END)],
    "starts": [_Ends(_START, "=", _START), _Ends(_END, "<", _END)],
    "during": _INSIDE,
    "finishes": [_Ends(_START, ">", _START), _Ends(_END, "=", _END)],
}
_BETWEEN_INTERVALS = ("meets", "overlaps", "starts", "during", "finishes")
_WITH_AN_INTERVAL = ("within", "insideInterval", "beforeInterval", "afterInterval")
_COMPARE = {"<": operator.lt, ">": operator.gt, "=": operator.eq}
_MIRRORED = {"<": ">", ">": "<", "=": "="}


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    environment = site.environment
    name = call.function.value.partition("#")[2]
    if name not in _RELATIONS:
        raise ParseError(f"there is no function {call.function}{did_you_mean(name, _RELATIONS)}")
    check_arity(call, f"tempo:{name}", 2)
    relation = _RELATIONS[name]
    needs_interval = (name in _BETWEEN_INTERVALS, name in _BETWEEN_INTERVALS + _WITH_AN_INTERVAL)

    def holds(*terms: Term) -> Literal:
        one, other = map(_period, terms, needs_interval)
        if one is None or other is None:
            return boolean(False)
        return boolean(all(_COMPARE[sign](one[a], other[b]) for a, sign, b in relation))

    test = environment.python_call(holds, *call.arguments)
    resolved = ResolvedCall(test)
    for at, argument in enumerate(call.arguments):
        if not isinstance(argument, Constant):
            continue
        given = _period(environment.constant(argument), needs_interval[at])
        if given is None:
            kind = "" if needs_interval[at] else "a date, a date-time or "
            raise ParseError(
                f"tempo:{name} needs {kind}an interval [start,end] that does not end "
                f"before it starts, and {environment.spelling(argument)} is none"
            )
        ranges = _ranges(relation, given, given_first=at == 0)
        resolved = with_candidates(test, site, call.arguments[1 - at], schema.TIME_FIELD, ranges)
    return resolved


@functools.lru_cache(256)
def _period(term: Term, interval_only: bool) -> _Period | None:
    if not isinstance(term, Literal) or len(term.value) > LONGEST_TIME:
        return None
    return period(term.value, interval_only=interval_only)


def _ranges(relation: Sequence[_Ends], given: _Period, *, given_first: bool) -> list[tree.Range]:
    """Where the stored ends can be. The bounds are inclusive, since the function has the last word."""
    lows, highs = [values.INT_MIN] * 2, [values.INT_MAX] * 2
    for own, sign, other in relation:
        if given_first:
            own, sign, other = other, _MIRRORED[sign], own
        if sign != "<":
            lows[own] = max(lows[own], given[other])
        if sign != ">":
            highs[own] = min(highs[own], given[other])
    # Nothing ends before it starts, and one narrow range costs less than two wide ones.
    start = tree.Range(schema.START, lows[_START], min(highs))
    if lows[_END] <= lows[_START]:
        return [start]
    return [start, tree.Range(schema.END, lows[_END], highs[_END])]
