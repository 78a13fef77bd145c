"""The outputs of a `text:query` for a page of hits: scores, literals, graphs and properties."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeAlias, TypeVar

from pyoxigraph import Literal, NamedNode

from textindex.backends.protocol import MatchPage
from textindex.backends.rows import graphs_of, values_of
from textindex.query.highlight import Style
from textindex.query.tree import Node
from textindex.search.explainer import Explainer
from textindex.search.finder import Finder, SearchRequest
from textindex.terms import XSD, Term, join_value, predicate_of, subject_of

Key = TypeVar("Key", bound=Hashable)
TermColumn: TypeAlias = Sequence[Term | None]

# The places of the outputs, after the subject.
SCORE, LITERAL, GRAPH, PROPERTY = 1, 2, 3, 4
_FLOAT = NamedNode(XSD + "float")


class HitColumns:
    """Makes only the columns that a call asks for."""

    def __init__(self, finder: Finder, page: MatchPage) -> None:
        self._finder, self._page = finder, page

    def after_subject(
        self, outputs: int, search: SearchRequest, query: Node, style: Style | None
    ) -> list[TermColumn]:
        """The columns of a call that has so many outputs."""
        finder, page = self._finder, self._page
        columns = [_terms(_score, page.scores)] if outputs > SCORE else []
        if outputs <= LITERAL:
            return columns
        explainer = Explainer(finder, search, query, style)
        # Documents with the same values have the same best one.
        contents = values_of(page.stored)
        samples = dict(zip(contents, page.stored, strict=True))
        best = {key: explainer.best(finder.rows.document(each)) for key, each in samples.items()}
        if finder.schema.config.store_values:
            columns.append(_terms(lambda key: join_value(best[key].text, best[key].tag), contents))
        else:
            columns.append([None] * len(contents))
        if outputs > GRAPH:
            columns.append(self.graphs())
        if outputs > PROPERTY:
            columns.append(_terms(predicate_of, [best[key].predicate for key in contents]))
        return columns

    def graphs(self) -> TermColumn:
        if not self._finder.schema.per_graph:
            return [None] * len(self._page.stored)
        return _terms(subject_of, graphs_of(self._page.stored))


def _terms(term_of: Callable[[Key], Term | None], keys: Sequence[Key]) -> TermColumn:
    """The term for each key. Few keys differ, so each term is made once."""
    terms = {key: term_of(key) for key in set(keys)}
    return [*map(terms.__getitem__, keys)]


def _score(score: float) -> Literal:
    return Literal(f"{score:.8g}", datatype=_FLOAT)
