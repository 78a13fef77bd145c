"""Guess, from its form alone, what it costs to join a part next.

A cost is a rank from 0, for a mere check, to 10, for what may have any number of rows. Below
`_LOOKUP`, the part is found from the values that are bound already.
"""

from collections.abc import Sequence

from textindex.sparql.planning.joins.stages import BoundVariables, filters_of, stages_of
from textindex.sparql.planning.query_clauses import may_aggregate
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.atoms import RDF_TYPE, Iri, Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    GraphExists,
    Group,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.query_forms import Query

_LOOKUP = 4
_TEXT_TESTS = ("REGEX", "CONTAINS", "STRSTARTS", "STRENDS")


def cheapest(waiting: Sequence[Element], bound: BoundVariables) -> Element:
    """What to join next. Ties go by the parts' text, so the order of writing does not matter."""
    if len(waiting) == 1:
        return waiting[0]
    costs = [_cost(element, bound) for element in waiting]
    least = min(costs)
    tied = [element for element, cost in zip(waiting, costs, strict=True) if cost == least]
    if len(tied) == 1:
        return tied[0]

    def tie_break(element: Element) -> tuple[float, str]:
        if isinstance(element, ResultTable):
            return element.size(), ""
        after = bound.after(element)
        next_cost = min(_cost(other, after) for other in waiting if other is not element)
        if isinstance(element, TriplePattern):
            return next_cost, f"{element.predicate} {element.subject}"
        return next_cost, ""

    return min(tied, key=tie_break)


def starts_from(element: Element, bound: BoundVariables) -> bool:
    """Whether it can begin at a bound value, so that running it for each row repeats no scan."""
    match element:
        case TriplePattern(subject, predicate, value):
            return any(term.mentioned & bound.possible for term in (subject, predicate, value))
        case Values():
            return not element.possible.isdisjoint(bound.certain)
        case Union(branches):
            return all(starts_from(branch, bound) for branch in branches)
        case Group():
            return any(starts_from(part, bound) for part in stages_of(element)[0].joined)
        case Query():
            return starts_from(element.where, bound.among(element.possible))
    return False


def _cost(element: Element, bound: BoundVariables) -> float:
    if isinstance(element, TriplePattern):
        return _pattern_cost(element, bound)
    known = bound.likely
    connected = not known.isdisjoint(element.certain)
    if isinstance(element, GraphExists):
        return 0.9 if element.certain <= known else 8
    if isinstance(element, ResultTable):
        return 0.5 if connected or not known else 5
    if isinstance(element, Values):
        if connected or len(element.rows) < 2:
            return 0.6
        return 4.5 if known else 0.8
    if element.holds(ResultTable):
        if connected:
            return _LOOKUP
        return 5 if known else 0.55
    if not connected and _is_text_scan(element):
        # One scan that leaves few rows costs less than a lookup for each member of a class.
        return min(_first_step_cost(element, bound) + 0.1, 3.7)
    if not connected:
        alone = _first_step_cost(element, bound) + 0.1
        # What shares a variable in some rows goes before a scan that shares none.
        return alone if bound.possible.isdisjoint(element.possible) else min(alone, 8.5)
    if starts_from(element, bound):
        return min(_first_step_cost(element, bound) + 0.5, _LOOKUP)
    return _LOOKUP


def _is_text_scan(element: Element) -> bool:
    """Whether it keeps only the rows whose text passes a test, as few do."""
    match element:
        case Union(branches):
            return all(map(_is_text_scan, branches))
        case Group():
            calls = (call for each in filters_of(element) for call in each.find(BuiltIn))
            tests_text = any(call.name in _TEXT_TESTS for call in calls)
            return tests_text or any(map(_is_text_scan, stages_of(element)[0].joined))
    return False


def _first_step_cost(element: Element, bound: BoundVariables) -> float:
    match element:
        case Union(branches):
            return max(_first_step_cost(branch, bound) for branch in branches)
        case Group():
            joined, then = stages_of(element)[0]
            alone = 0.6 if then is None or isinstance(then, Bind) else 9
            return min((_cost(part, bound) for part in joined), default=alone)
        case Query():
            has_few_rows = element.limit is not None or (
                may_aggregate(element) and not element.group_by
            )
            if has_few_rows:
                return 4.5 if bound.likely else 0.8
            return _first_step_cost(element.where, bound.among(element.possible))
    return 10


def _pattern_cost(pattern: TriplePattern, bound: BoundVariables) -> float:
    subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
    known = bound.likely
    vague = not (isinstance(predicate, Iri) or predicate in known)
    fixed_subject, fixed_value = not isinstance(subject, Var), not isinstance(value, Var)
    if fixed_subject or subject in known:
        if fixed_value or value in known:
            return 0 + vague
        return (2 if fixed_subject else 1) + vague
    if value in known:
        # A class has many members.
        return 3.75 if predicate == RDF_TYPE else 3 + vague / 4
    if subject in bound.possible or value in bound.possible:
        return 5.5
    if fixed_value:
        return 7 if predicate == RDF_TYPE else 6
    return 9 + vague / 2
