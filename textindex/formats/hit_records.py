"""Hits as rows and as JSON, and the filters that choose them."""

from collections.abc import Iterable, Iterator
from typing import Any

from textindex.errors import TextIndexError
from textindex.hits import Hit, Hits
from textindex.terms import key_of

HIT_COLUMNS = ("subject", "score", "graph", "field", "value")


def facet_filters(items: Iterable[str]) -> dict[str, str]:
    """Read filters of the form FIELD=LABEL. A second label would silently replace the first."""
    filters: dict[str, str] = {}
    for item in items:
        field, _, label = item.partition("=")
        if filters.setdefault(field, label) != label:
            raise TextIndexError(f"the field {field} has more than one filter: give it one")
    return filters


def hit_rows(hits: Hits) -> Iterator[list[str]]:
    for hit in hits:
        graph = "" if hit.graph is None else key_of(hit.graph)
        value = hit.highlight or hit.literal.value
        yield [key_of(hit.subject), f"{hit.score:.6g}", graph, hit.values[0].field, value]


def hits_json(hits: Hits, offset: int) -> dict[str, Any]:
    return {
        "total": hits.total,
        "offset": offset,
        "hits": [_hit_json(hit) for hit in hits],
        "facets": hits.facets,
        "suggestion": hits.suggestion,
    }


def _hit_json(hit: Hit) -> dict[str, Any]:
    return {
        "subject": key_of(hit.subject),
        "score": hit.score,
        "graph": None if hit.graph is None else key_of(hit.graph),
        "highlight": hit.highlight,
        "values": [
            {
                "field": match.field,
                "property": match.property and match.property.value,
                "value": match.value.value,
                "lang": getattr(match.value, "language", None),
                "spans": match.spans,
            }
            for match in hit.values
        ],
    }
