"""OpenSearch indexes: making, writing and removing them. An alias names the current one."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from textindex.analysis import wire
from textindex.backends.opensearch.client import Client, Missing, pauses
from textindex.backends.opensearch.reader import OpenSearchReader
from textindex.backends.protocol import STORED, Row, Selector
from textindex.config import Cluster
from textindex.errors import ConfigError, StorageError, UnavailableError
from textindex.query import tree
from textindex.query.schema import Schema

_BULK_CHARACTERS = 2_000_000
_HELD_CHANGES = 5_000
_SELECTORS_AT_ONCE = 250
_KINDS: dict[str, dict[str, Any]] = {
    # Field data is loaded only if completions are asked for.
    "text": {"type": "text", "analyzer": "wire", "fielddata": True, "position_increment_gap": 1},
    "keyword": {"type": "keyword"},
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


class OpenSearchEngine:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._client = cluster, Client(cluster)

    def create(self, schema: Schema) -> "OpenSearchIndex":
        cluster = self._cluster
        if cluster.index_name in self._client.ask("GET", f"/{cluster.index_name}*/_alias"):
            raise ConfigError(
                f"{self._client.name} has an index called {cluster.index_name} that is not ours, "
                "and it is left untouched: choose another text:indexName"
            )
        name = f"{cluster.index_name}-{os.urandom(6).hex()}"
        columns = {column: _KINDS[kind] for column, (kind, _) in schema.columns.items()}
        settings = {
            "number_of_shards": cluster.shards,
            "number_of_replicas": cluster.replicas,
            "refresh_interval": -1,
            "max_terms_count": 2**31 - 1,
            "max_regex_length": 100_000,
            "analysis": _ANALYSIS,
        }
        stored = {STORED: {"type": "keyword", "index": False, "doc_values": False}}
        mappings = {"dynamic": "strict", "properties": columns | stored}
        self._client.ask("PUT", f"/{name}", {"settings": settings, "mappings": mappings})
        return OpenSearchIndex(self._client, name, cluster.shards)

    def open(self, name: str, schema: Schema) -> "OpenSearchIndex":
        try:
            # A cluster that is down is no reason to keep the store shut.
            with contextlib.suppress(UnavailableError):
                self._client.ask("GET", f"/{name}/_alias")
        except Missing as error:
            raise FileNotFoundError(str(error)) from error
        return OpenSearchIndex(self._client, name, self._cluster.shards)

    def remove(self, name: str) -> None:
        self._client.ask("DELETE", f"/{name}", ignore_unavailable="true")

    def keep_only(self, name: str) -> None:
        alias = self._cluster.index_name
        ours = re.compile(re.escape(alias) + "-[0-9a-f]{12}")
        others = [
            n
            for n in self._client.ask("GET", f"/{alias}-*/_alias")
            if ours.fullmatch(n) and n != name
        ]
        actions = [
            {"add": {"index": name, "alias": alias}},
            *({"remove_index": {"index": n}} for n in others),
        ]
        self._client.ask("POST", "/_aliases", {"actions": actions})

    def close(self) -> None:
        self._client.close()


class OpenSearchIndex:
    """Changes are held until there are enough for a bulk request. Sending it is the back-pressure."""

    def __init__(self, client: Client, name: str, shards: int) -> None:
        self._client, self.name, self._shards = client, name, shards
        self._deletes: dict[Selector, None] = {}
        self._adds: dict[str, dict[int, Row]] = {}
        self._held = 0
        # An earlier process may have sent changes that were never refreshed.
        self._unseen = True

    def write(self, deletes: Sequence[Selector], adds: Sequence[Row]) -> None:
        for selector in deletes:
            self._deletes[selector] = None
            selector.withdraw(self._adds.get(selector.subject, {}))
        for row in adds:
            self._adds.setdefault(row.subject, {})[row.id] = row
        self._held += len(deletes) + len(adds)
        if self._held > _HELD_CHANGES:
            self._send()

    def commit(self) -> None:
        self._send()
        self._refresh()

    def discard(self) -> None:
        """What was already sent stays. Replaying the journal over it does no harm."""
        self._deletes, self._adds, self._held = {}, {}, 0

    def reader(self) -> OpenSearchReader:
        return self._reader

    def damaged_files(self) -> list[str]:
        """Empty: the cluster checks its own files, and fails a shard that has a damaged one."""
        return []

    def close(self) -> None:
        self.discard()

    @cached_property
    def _reader(self) -> OpenSearchReader:
        return OpenSearchReader(self._client, self.name, self._shards)

    def _send(self) -> None:
        doomed = {selector.id for selector in self._deletes if selector.id is not None}
        queries = [selector.query() for selector in self._deletes if selector.id is None]
        for start in range(0, len(queries), _SELECTORS_AT_ONCE):
            self._refresh()
            doomed.update(
                self._reader.ids(tree.any_of(queries[start : start + _SELECTORS_AT_ONCE]))
            )
        rows = {number: row for held in self._adds.values() for number, row in held.items()}
        actions = [f'{{"delete":{{"_id":"{number}"}}}}\n' for number in doomed - rows.keys()]
        actions += [
            f'{{"index":{{"_id":"{number}"}}}}\n{row.json}\n' for number, row in rows.items()
        ]
        for batch in _batches(actions):
            self._unseen = True
            self._bulk(batch)
        self.discard()

    def _bulk(self, actions: list[str]) -> None:
        """The reply is a success even when its items fail. Those that may yet succeed go again."""
        for _ in pauses():
            wanted = "errors,items.*.status,items.*.error"
            reply = self._client.ask(
                "POST", f"/{self.name}/_bulk", "".join(actions), filter_path=wanted, timeout="10s"
            )
            if not reply["errors"]:
                return
            outcomes = [next(iter(item.values())) for item in reply["items"]]
            failed = [
                (action, o) for action, o in zip(actions, outcomes, strict=True) if "error" in o
            ]
            reason = failed[0][1]["error"].get("reason")
            if any(outcome["status"] < 500 and outcome["status"] != 429 for _, outcome in failed):
                raise StorageError(f"{self._client.name} refused a document: {reason}")
            actions = [action for action, _ in failed]
        raise UnavailableError(f"{self._client.name} did not take {len(actions)} changes: {reason}")

    def _refresh(self) -> None:
        for _ in pauses() if self._unseen else ():
            shards = self._client.ask("POST", f"/{self.name}/_refresh")["_shards"]
            if not shards["failed"] and shards["successful"] >= self._shards:
                self._unseen = False
                return
        if self._unseen:
            raise UnavailableError(f"{self._client.name} could not refresh every shard")


def _batches(actions: list[str]) -> Iterator[list[str]]:
    start = size = 0
    for at, action in enumerate(actions, 1):
        size += len(action)
        if size > _BULK_CHARACTERS or at == len(actions):
            yield actions[start:at]
            start, size = at, 0
