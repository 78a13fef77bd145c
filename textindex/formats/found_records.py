"""What `find` and `entity` give, as JSON and as rows."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from textindex.found import EntityProfile, FoundHit, FoundHits, Labelled, Statements
from textindex.terms import key_of

FOUND_COLUMNS = ("subject", "score", "label", "types", "snippet")


def found_rows(hits: FoundHits) -> Iterator[list[str]]:
    for hit in hits:
        types = ", ".join(each.label for each in hit.types)
        yield [key_of(hit.subject), f"{hit.score:.3f}", hit.label, types, hit.snippet]


def found_json(hits: FoundHits, offset: int) -> dict[str, Any]:
    return {
        "total": hits.total,
        "offset": offset,
        "hits": [*map(_hit_json, hits)],
        "facets": hits.facets,
        "facet_labels": hits.facet_labels,
    }


def profile_json(profile: EntityProfile) -> dict[str, Any]:
    fields = {
        name: [each.isoformat() if isinstance(each, datetime) else each for each in values]
        for name, values in profile.fields.items()
    }
    return {
        **heading_json(profile),
        "fields": fields,
        "values": _statements_json(profile.values),
        "links": _statements_json(profile.links),
        "backlinks": _statements_json(profile.backlinks),
    }


def _hit_json(hit: FoundHit) -> dict[str, Any]:
    return {
        **heading_json(hit),
        "score": hit.score,
        "snippet": hit.snippet,
        "spans": hit.spans,
        "field": hit.field,
        "whole_name": hit.whole_name,
        "typos": hit.typos,
        "graph": None if hit.graph is None else key_of(hit.graph),
    }


def heading_json(thing: FoundHit | EntityProfile) -> dict[str, Any]:
    return {
        "subject": key_of(thing.subject),
        "label": thing.label,
        "lang": thing.lang,
        "types": [*map(_labelled_json, thing.types)],
        "description": thing.description,
    }


def _labelled_json(labelled: Labelled) -> dict[str, str]:
    return {"iri": labelled.iri.value, "label": labelled.label}


def _statements_json(statements: Statements) -> dict[str, Any]:
    items = []
    for named_by, term, label in statements:
        item: dict[str, Any] = {"property": _labelled_json(named_by), "label": label}
        if isinstance(term, Literal):
            item |= {"value": term.value, "lang": term.language, "datatype": term.datatype.value}
        else:
            item["subject"] = key_of(term) if isinstance(term, NamedNode | BlankNode) else None
        items.append(item)
    return {"items": items, "more": statements.more}
