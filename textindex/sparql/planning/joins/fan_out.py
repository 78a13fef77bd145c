"""Joins that go back from a value which many rows share, as in `?s :city ?c . ?x :city ?c`.

Run for each row, such a join would read a city's members again for each of its hits.
"""

from collections.abc import Callable, Sequence

from textindex.sparql.planning.joins.stages import BoundVariables
from textindex.sparql.planning.query_clauses import is_repeatable
from textindex.sparql.syntax.atoms import Iri, Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Group,
    Lateral,
    TriplePattern,
    certain_in,
    mentioned_in,
    possible_in,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import selecting, subselect
from textindex.terms import TX

_NO_VALUE = Iri(TX + "noValue")


def fans_out(part: Element, bound: BoundVariables) -> bool:
    """Whether a pattern in it finds new subjects for a shared value."""
    return any(
        pattern.object in bound.shared and not pattern.subject.mentioned <= bound.possible
        for pattern in part.find(TriplePattern)
    )


def pays_by_value(
    part: Element, waiting: Sequence[Element], bound: BoundVariables, before: Sequence[Element]
) -> bool:
    """Whether to find the different values in the rows `before`, and go on from each just once."""
    if not (isinstance(part, TriplePattern) and fans_out(part, bound)):
        return False
    # With nothing to drop its rows again, each of them is needed anyway.
    beyond = _patterns_beyond(part, waiting, bound.certain)
    keys = mentioned_in([part, *beyond]) & bound.possible
    return bool(beyond) and keys <= bound.shared and all(map(is_repeatable, before))


def joined_by_value(
    before: Sequence[Element], part: Element, keys: Variables, new_variable: Callable[[], Var]
) -> list[Element]:
    """The rows `before`, joined with what the part gives for each different value of the keys."""
    # A row that lacks a key must join only with what was found for such a row.
    stand_ins = [
        Bind(BuiltIn("COALESCE", (key, _NO_VALUE)), new_variable())
        for key in sorted(keys - certain_in(before), key=str)
    ]
    rows = Group.of(*before, *stand_ins)
    values = subselect(selecting(keys | possible_in(stand_ins), distinct=True), rows)
    return [subselect(selecting(rows.possible), rows), Group.of(values, Lateral(Group.of(part)))]


def take_with_patterns_beyond(
    part: Element, waiting: list[Element], bound: BoundVariables
) -> Element:
    """A pattern in a group with those that it leads to, which no longer wait. Any other part alone."""
    if not isinstance(part, TriplePattern):
        return part
    beyond = _patterns_beyond(part, waiting, bound.certain)
    for pattern in beyond:
        waiting.remove(pattern)
    return Group.of(part, *beyond) if beyond else part


def _patterns_beyond(
    start: TriplePattern, waiting: Sequence[Element], known: Variables
) -> list[Element]:
    """The waiting patterns that `start` leads to through variables which are not `known`."""
    reached = start.mentioned - known
    found: list[Element] = []
    patterns = [part for part in waiting if isinstance(part, TriplePattern)]
    while linked := [part for part in patterns if not reached.isdisjoint(part.mentioned)]:
        for pattern in linked:
            patterns.remove(pattern)
            found.append(pattern)
            reached |= pattern.mentioned - known
    return found
