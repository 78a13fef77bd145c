"""Telling the index that we wrote from one that was emptied, replaced or restored.

Each shard holds one small document, its mark, with the number of the last bulk request. A bulk
request moves the marks on only if they are as we left them, and every search counts those that are
new enough. Writes go through an alias, since the cluster makes a missing index but no missing alias.
"""

import contextlib
import itertools
import json
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

from textindex.backends.opensearch import mapping
from textindex.backends.opensearch.client import Client, Missing, pauses
from textindex.backends.opensearch.opensearch_queries import Query
from textindex.errors import StorageError, UnavailableError
from textindex.query.schema import OWNER, SIDE

# Marks use columns that every index has. With no id and no text, they match no search.
MARK = "revision"


class _Version(NamedTuple):
    """Which version of a mark we last saw, in the words of a bulk action."""

    if_seq_no: int
    if_primary_term: int


class Revisions:
    """The marks of one index. At revision 0 it may have none yet, and is then given them."""

    def __init__(self, client: Client, index: str, revision: int) -> None:
        self._client, self._index = client, index
        self.alias = f"{index}-writes"
        self.shards = 0
        # What searches must see, what the cluster has taken, and the last number that was used.
        self.committed = self._taken = self._last = revision
        # Whether searches must find the marks, and whether we have written them ourselves.
        self.marked, self._moved = revision > 0, False
        # By the routing key that puts each mark in its shard.
        self._marks: dict[str, _Version | None] = {}
        self._connecting = threading.Lock()
        self._connected = False

    def connect(self) -> None:
        """Read the marks, once. Raises `Missing` if the index is older than the revision."""
        with self._connecting:
            if self._connected:
                return
            self.check()
            self.committed = self._taken
            if not self.marked:
                # An index that is closed to writes can still be searched.
                with contextlib.suppress(StorageError):
                    self._begin()
            self._connected = True

    def next_actions(self) -> str:
        """The end of a bulk request, which moves every mark on. `note` takes its outcomes."""
        self._last += 1
        return self._actions(self._last)

    def note(self, outcomes: Sequence[dict[str, Any]]) -> bool:
        """Record what became of the last actions, and say whether every mark moved."""
        for key, outcome in zip(list(self._marks), outcomes, strict=True):
            if "error" not in outcome:
                self._marks[key] = _Version(outcome["_seq_no"], outcome["_primary_term"])
        if any("error" in outcome for outcome in outcomes):
            return False
        self._taken, self._moved = self._last, True
        return True

    def commit(self) -> None:
        """Show searches all that the cluster has taken, and from then on demand it."""
        self.refresh()
        self.committed = self._taken
        self.marked |= self._moved

    def recover(self) -> None:
        """Go on after a mark or the alias was not as expected, unless the index has lost changes."""
        self.refresh()
        self.check()
        self._add_alias()

    def check(self) -> None:
        """Read the marks again. Raises `Missing` if they are older than what was taken."""
        hits = self._search()
        if (self.marked or self._moved) and not self._suffice(hits):
            # A copy that has just come back may not show all that it has.
            self.refresh()
            hits = self._search()
            if not self._suffice(hits):
                raise self.loss()
        self._marks = {
            hit["_routing"]: _Version(hit["_seq_no"], hit["_primary_term"]) for hit in hits
        }
        if self._suffice(hits):
            revisions = [hit["_source"][OWNER] for hit in hits]
            self._taken, self._last = min(revisions), max(self._last, *revisions)
            self.marked = True
        else:
            (about,) = self._client.ask("GET", f"/{self._index}/_mapping").values()
            if not mapping.is_ours(about["mappings"]):
                raise self.loss()

    def refresh(self) -> None:
        for _ in pauses():
            shards = self._client.ask("POST", f"/{self._index}/_refresh")["_shards"]
            if not shards["failed"] and shards["successful"] >= self.shards:
                return
            # An index that took the place of ours may have fewer shards.
            self._search()
        raise UnavailableError(f"{self._client.name} could not refresh every shard")

    def current(self) -> Query:
        """Matches one mark in each shard that has all that is committed."""
        new_enough = {"range": {OWNER: {"gte": self.committed}}}
        return {"bool": {"filter": [{"term": {SIDE: MARK}}, new_enough]}}

    def loss(self) -> Missing:
        problem = f"{self._index} was emptied, replaced, or restored from an older snapshot"
        return Missing(self._client.name, problem)

    def _begin(self) -> None:
        """Give each shard its first mark."""
        self._add_alias()
        reply = self._client.ask(
            "POST", f"/{self.alias}/_bulk", self._actions(0), require_alias="true"
        )
        if self.note([item["index"] for item in reply["items"]]):
            self.commit()

    def _add_alias(self) -> None:
        action = {"add": {"index": self._index, "alias": self.alias, "is_write_index": True}}
        self._client.ask("POST", "/_aliases", {"actions": [action]})

    def _actions(self, revision: int) -> str:
        if len(self._marks) < self.shards:
            self._marks = dict.fromkeys(self._routings()) | self._marks
        lines: list[dict[str, Any]] = []
        for key, version in self._marks.items():
            condition = version._asdict() if version else {}
            lines.append({"index": {"_id": f"{MARK}-{key}", "routing": key, **condition}})
            lines.append({SIDE: MARK, OWNER: revision})
        return "".join(json.dumps(line) + "\n" for line in lines)

    def _routings(self) -> list[str]:
        """For each shard, the first number that is routed to it."""
        if self.shards == 1:
            return ["0"]
        found: dict[int, str] = {}
        numbers = map(str, itertools.count())
        while len(found) < self.shards:
            key = next(numbers)
            reply = self._client.ask("GET", f"/{self._index}/_search_shards", routing=key)
            found.setdefault(reply["shards"][0][0]["shard"], key)
        return list(found.values())

    def _suffice(self, hits: list[Any]) -> bool:
        return sum(hit["_source"][OWNER] >= self._taken for hit in hits) == self.shards

    def _search(self) -> list[Any]:
        body = {
            "query": {"term": {SIDE: MARK}},
            "size": mapping.WINDOW,
            "seq_no_primary_term": True,
        }
        (reply,) = self._client.search([({"index": self._index}, body)])
        self.shards = reply["_shards"]["total"]
        return list(reply["hits"].get("hits", ()))
