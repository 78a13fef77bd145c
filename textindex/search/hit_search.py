"""A page of hits with its total and its facets, as `TextDataset.search` gives it."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from textindex.backends.rows import subjects_of
from textindex.hits import Hit, Hits
from textindex.query.highlight import Style
from textindex.search.explainer import Explainer
from textindex.search.finder import Finder, SearchRequest
from textindex.terms import subject_of


class HitOptions(NamedTuple):
    """Which of the matches to give, and what to say of them."""

    limit: int | None = None
    offset: int = 0
    sort: str | None = None
    facets: Sequence[str] = ()
    highlight: Style | None = None


def search_hits(
    finder: Finder, request: SearchRequest, options: HitOptions, correct: Callable[[], str | None]
) -> Hits:
    """Run the search. `correct` makes "did you mean", if nothing is found and it is asked for."""
    node = finder.query(request)
    page = finder.page(node, options.limit, options.offset, finder.order(options.sort))
    explain = Explainer(finder, request, node, options.highlight).details
    hits = (
        Hit(subject_of(key), score, functools.partial(explain, stored))
        for key, score, stored in zip(
            subjects_of(page.stored), page.scores, page.stored, strict=True
        )
    )
    counts = {}
    if options.facets:
        from textindex.search.facets import facet

        exact = finder.exact(node)
        counts = dict(facet(finder, exact, name) for name in options.facets)
    return Hits(hits, page.total, counts, lambda: None if page.total else correct())
