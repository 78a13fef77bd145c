"""OpenSearch indexes: making, writing and removing them. An alias names the current one."""

import contextlib
import functools
import os
import re
from collections.abc import Sequence
from pathlib import Path

from textindex.backends.opensearch import mapping, refused
from textindex.backends.opensearch.bulk import BulkSender
from textindex.backends.opensearch.client import Client, Missing
from textindex.backends.opensearch.opensearch_reader import (
    OpenSearchReader,
    PointInTime,
    close_point,
    open_point,
)
from textindex.backends.opensearch.revisions import Revisions
from textindex.backends.protocol import FrozenIndex
from textindex.backends.writes import IdSelector, Row, Selector, SubjectSelector
from textindex.config import Cluster
from textindex.errors import ConfigError, UnavailableError, warn
from textindex.query import tree
from textindex.query.schema import Schema

_HELD_CHANGES = 5_000
_SELECTORS_AT_ONCE = 250
# The cluster drops a point in time that is not used for this long, as after a crash.
_KEEP_FROZEN = "10m"
_SECONDS_TO_OFFER_FROZEN = 60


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
        self._client.ask("PUT", f"/{name}", mapping.definition(cluster, schema))
        return OpenSearchIndex(self._client, name, schema, building=True)

    def open(self, name: str, schema: Schema) -> "OpenSearchIndex":
        index = OpenSearchIndex(self._client, name, schema)
        try:
            # A cluster that is down is no reason to keep the store shut.
            with contextlib.suppress(UnavailableError):
                index.connect()
        except Missing as error:
            raise FileNotFoundError(error.problem) from error
        return index

    def open_frozen(self, name: str, schema: Schema) -> "OpenSearchIndex":
        index, _, point = name.partition(" ")
        frozen = {"id": point, "keep_alive": _KEEP_FROZEN}
        return OpenSearchIndex(self._client, index, schema, frozen=frozen)

    def remove(self, name: str) -> None:
        self._client.ask("DELETE", f"/{_parted(name)[0]}", ignore_unavailable="true")

    def keep_only(self, name: str) -> None:
        name, _ = _parted(name)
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

    def __init__(
        self,
        client: Client,
        name: str,
        schema: Schema,
        *,
        building: bool = False,
        frozen: PointInTime | None = None,
    ) -> None:
        self._client = client
        self._index, revision = _parted(name)
        self._revisions = Revisions(client, self._index, revision)
        self._new_reader = functools.partial(
            OpenSearchReader, client, self._index, schema, self._revisions, frozen
        )
        self._reader = self._new_reader()
        self._sender = BulkSender(client, self._revisions)
        self._ignore_errors, self._building = schema.config.ignore_errors, building
        self._deletes: dict[SubjectSelector, None] = {}
        self._adds: dict[str, dict[int, Row]] = {}
        self._held = 0
        # An earlier process may have sent changes that were never refreshed.
        self._unseen = True

    @property
    def name(self) -> str:
        """The cluster's name for the index, and the revision that `open` will ask of it."""
        revision = self._revisions.committed
        return f"{self._index}@{revision}" if revision else self._index

    def connect(self) -> None:
        self._revisions.connect()

    def write(self, deletes: Sequence[Selector], adds: Sequence[Row]) -> None:
        for selector in deletes:
            if isinstance(selector, IdSelector):
                self._send(selector.ids)
            else:
                self._deletes[selector] = None
                selector.withdraw(self._adds.get(selector.subject, {}))
        for row in adds:
            self._adds.setdefault(row.subject, {})[row.id] = row
        self._held += len(deletes) + len(adds)
        if self._held > _HELD_CHANGES:
            self._send()

    def commit(self) -> None:
        self._send()
        if self._unseen:
            self._revisions.commit()
            self._reader = self._new_reader()
        self._unseen = False
        if self._building:
            # No search has looked at it yet, and it is about to replace a good index.
            self._revisions.check()
        refusals, self._sender.refusals = self._sender.refusals, []
        # In other cases the next search says it.
        worth_a_warning, self._building = self._building or self._ignore_errors, False
        if refusals and worth_a_warning:
            warn(f"left out of the index: {refused.summary(len(refusals), refusals[0])}")

    def discard(self) -> None:
        """What was already sent stays. Replaying the journal over it does no harm."""
        self._deletes, self._adds, self._held = {}, {}, 0

    def reader(self) -> OpenSearchReader:
        return self._reader

    def freeze(self, folder: Path) -> FrozenIndex:
        """Open a point in time. The cluster keeps it, so `folder` is not made."""
        self.connect()
        point = open_point(self._client, self._index, _KEEP_FROZEN)
        release = functools.partial(close_point, self._client, point)
        return FrozenIndex(f"{self.name} {point['id']}", release, _SECONDS_TO_OFFER_FROZEN)

    def damaged_files(self) -> list[str]:
        """Empty: the cluster checks its own files, and fails a shard that has a damaged one."""
        return []

    def close(self) -> None:
        self.discard()

    def _send(self, then_delete: frozenset[int] = frozenset()) -> None:
        """Send what is held, and with it the deletion of these ids, which comes after it."""
        self.connect()
        doomed = {selector.id for selector in self._deletes if selector.id is not None}
        doomed |= then_delete
        queries = [selector.query() for selector in self._deletes if selector.id is None]
        if queries and self._unseen:
            self._revisions.refresh()
            self._reader = self._new_reader()
        for start in range(0, len(queries), _SELECTORS_AT_ONCE):
            doomed.update(
                self._reader.ids(tree.any_of(queries[start : start + _SELECTORS_AT_ONCE]))
            )
        held = (row for of_subject in self._adds.values() for row in of_subject.values())
        rows = {row.id: row for row in held if row.id not in then_delete}
        if doomed or rows:
            self._unseen = True
            self._sender.send(doomed - rows.keys(), rows.values())
        self.discard()


def _parted(name: str) -> tuple[str, int]:
    """The two parts of `OpenSearchIndex.name`."""
    found = re.fullmatch(r"(.*)@([0-9]+)", name)
    return (found[1], int(found[2])) if found else (name, 0)
