"""The settings and mappings of a new index."""

from typing import Any

from textindex.analysis import wire
from textindex.backends.protocol import STORED
from textindex.config import Cluster
from textindex.query.schema import Schema

# The most hits that one request may ask for.
WINDOW = 10_000
# The cluster counts some fields of its own against the limit.
_SPARE_FIELDS = 100
_KINDS: dict[str, dict[str, object]] = {
    # Field data is loaded only if completions are asked for.
    "text": {
        "type": "text",
        "analyzer": "wire",
        "fielddata": True,
        "position_increment_gap": 1,
        "norms": False,
    },
    "keyword": {"type": "keyword"},
    "tags": {"type": "text", "analyzer": "wire", "index_options": "docs", "norms": False},
    "integer": {"type": "long"},
    "decimal": {"type": "double"},
}
_ANALYSIS = {
    "tokenizer": {"spaces": {"type": "pattern", "pattern": " "}},
    "filter": {
        "gaps": {"type": "stop", "stopwords": [wire.GAP]},
        "stacks": {
            "type": "pattern_capture",
            "patterns": [r"([^\x02]+)"],
            "preserve_original": False,
        },
    },
    "analyzer": {"wire": {"tokenizer": "spaces", "filter": ["gaps", "stacks"]}},
}


def definition(cluster: Cluster, schema: Schema) -> dict[str, object]:
    """The body of the request that makes an index."""
    columns = {column: _KINDS[kind] for column, (kind, _, _) in schema.columns.items()}
    columns[STORED] = {"type": "keyword", "index": False, "doc_values": False}
    settings = {
        "number_of_shards": cluster.shards,
        "number_of_replicas": cluster.replicas,
        "refresh_interval": -1,
        "max_result_window": WINDOW,
        "max_terms_count": 2**31 - 1,
        "max_regex_length": 100_000,
        "mapping.total_fields.limit": len(columns) + _SPARE_FIELDS,
        "analysis": _ANALYSIS,
    }
    return {"settings": settings, "mappings": {"dynamic": "strict", "properties": columns}}


def is_ours(mappings: dict[str, Any]) -> bool:
    """False for an index that was made by hand, or by the cluster when it got a document."""
    return mappings.get("dynamic") == "strict" and STORED in mappings.get("properties", ())
