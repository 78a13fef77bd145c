"""Spot a join that goes back from a value which many rows share, as in `?s :city ?c . ?x :city ?c`.

Run for each row, it would read a city's members again for each of its hits.
"""

from collections.abc import Sequence

from textindex.sparql.planning.joins.stages import BoundVariables
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.graph_patterns import Element, TriplePattern
from textindex.sparql.syntax.nodes import Variables


def fans_out(part: Element, bound: BoundVariables) -> bool:
    """Whether it is a pattern that finds new subjects for a shared value."""
    if not (isinstance(part, TriplePattern) and isinstance(part.subject, Var)):
        return False
    return part.subject not in bound.possible and part.object in bound.shared


def patterns_beyond(start: Element, waiting: Sequence[Element], known: Variables) -> list[Element]:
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
