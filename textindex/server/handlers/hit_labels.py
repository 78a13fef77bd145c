"""What `find` says of its hits and facets, for those of a `search`: labels, types, descriptions."""

from itertools import islice

from textindex.dataset import TextDataset
from textindex.formats import heading_json
from textindex.hits import Hits
from textindex.server.wire.replies import JsonObject

_LABELLED_FACET_VALUES = 50


def headings(ds: TextDataset, hits: Hits, lang: str) -> list[JsonObject]:
    """One for each hit. It is empty if the index is behind the store, and the resource has gone."""
    profiles = (ds.entity(hit.subject, limit=0, lang=lang, graph=hit.graph) for hit in hits)
    return [heading_json(profile) if profile else {} for profile in profiles]


def facet_labels(ds: TextDataset, hits: Hits, lang: str) -> dict[str, str]:
    """The labels of each facet's commonest values, where those are resources."""
    values = (islice(counts, _LABELLED_FACET_VALUES) for counts in hits.facets.values())
    iris = {value for some in values for value in some if ":" in value}
    profiles = {iri: ds.entity(iri, limit=0, lang=lang) for iri in iris}
    return {iri: profile.label for iri, profile in profiles.items() if profile}
