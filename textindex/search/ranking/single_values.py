"""The score of one value of a document, as if the document had no others."""

from textindex.backends.rows import Rows
from textindex.query import tree
from textindex.search.ranking.candidate import Candidate
from textindex.search.ranking.scorers import Grading
from textindex.search.ranking.statistics import Statistics
from textindex.search.ranking.weighing import Weighing

# No engine adds these points up, so they can be fine, and need no clauses.
_GRADING = Grading(point=1e-9, clauses=0)


class SingleValueScorer:
    """Scores values that are known to match one query."""

    def __init__(self, node: tree.Node, rows: Rows, statistics: Statistics) -> None:
        self._rows, self._scorer = rows, Weighing(node, rows.schema, statistics).scorer

    def scores(self, stored: str, places: list[int]) -> list[float]:
        """The scores of the stored document's values at these places."""
        apart = self._rows.values_apart(stored)
        candidates = (Candidate(self._rows, apart[at]) for at in places)
        return [self._scorer.points(each, _GRADING) * _GRADING.point for each in candidates]
