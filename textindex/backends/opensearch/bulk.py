"""Sending changes in bulk requests of a size that the cluster takes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from textindex.backends.opensearch import refused
from textindex.backends.opensearch.client import BodyTooLarge, Client, pauses
from textindex.backends.opensearch.revisions import Revisions
from textindex.backends.writes import Row
from textindex.errors import StorageError, UnavailableError

_BULK_CHARACTERS = 2_000_000
_WANTED = "errors,items.*.status,items.*.error,items.*._seq_no,items.*._primary_term"
_BAD_DOCUMENT, _NO_ALIAS, _CONFLICT, _BUSY = 400, 404, 409, 429


class _Action(NamedTuple):
    lines: str
    row: Row | None = None  # the document, if a stand-in may take its place


class BulkSender:
    def __init__(self, client: Client, revisions: Revisions) -> None:
        self._client, self._revisions = client, revisions
        self._characters = _BULK_CHARACTERS
        # For each document that got a stand-in, whose it is and why.
        self.refusals: list[str] = []

    def send(self, deleted: Iterable[int], added: Iterable[Row]) -> None:
        actions = [_Action(f'{{"delete":{{"_id":"{number}"}}}}\n') for number in deleted]
        actions += [_Action(_adding(row), row) for row in added]
        self._send_in_batches(actions)

    def _send_in_batches(self, actions: list[_Action]) -> None:
        batch: list[_Action] = []
        size = 0
        for action in actions:
            if batch and size + len(action.lines) > self._characters:
                self._send_or_split(batch)
                batch, size = [], 0
            batch.append(action)
            size += len(action.lines)
        if batch:
            self._send_or_split(batch)

    def _send_or_split(self, batch: list[_Action]) -> None:
        try:
            self._send_until_taken(batch)
        except BodyTooLarge as error:
            if len(batch) > 1:
                self._characters = sum(len(action.lines) for action in batch) // 2
                self._send_in_batches(batch)
            elif row := batch[0].row:
                size = len(row.json.encode(errors="replace"))
                reason = f"{size:,} bytes are past the cluster's http.max_content_length"
                self._send_or_split([self._stand_in(row, reason)])
            else:
                raise StorageError(str(error)) from None

    def _send_until_taken(self, actions: list[_Action]) -> None:
        """The reply is a success even when its items fail. Those that may yet succeed go again."""
        for _ in pauses():
            reply = self._client.ask(
                "POST",
                f"/{self._revisions.alias}/_bulk",
                "".join([action.lines for action in actions]) + self._revisions.next_actions(),
                require_alias="true",
                filter_path=_WANTED,
                timeout="10s",
            )
            outcomes = [next(iter(item.values())) for item in reply["items"]]
            of_marks = outcomes[len(actions) :]
            marks_moved = self._revisions.note(of_marks)
            if not reply["errors"]:
                return
            reason = next(_reason(outcome) for outcome in outcomes if "error" in outcome)
            if marks_moved:
                pairs = zip(actions, outcomes, strict=False)
                actions = [self._again(*pair) for pair in pairs if "error" in pair[1]]
            elif any(outcome["status"] in (_NO_ALIAS, _CONFLICT) for outcome in of_marks):
                self._revisions.recover()
            else:
                for outcome in of_marks:
                    self._check_may_pass(outcome)
        raise UnavailableError(f"{self._client.name} did not take {len(actions)} changes: {reason}")

    def _again(self, action: _Action, outcome: dict[str, Any]) -> _Action:
        if action.row and outcome["status"] == _BAD_DOCUMENT:
            return self._stand_in(action.row, _reason(outcome))
        self._check_may_pass(outcome)
        return action

    def _check_may_pass(self, outcome: dict[str, Any]) -> None:
        """Raise for a failure that waiting will not mend."""
        if "error" in outcome and outcome["status"] < 500 and outcome["status"] != _BUSY:
            raise StorageError(f"{self._client.name} refused a write: {_reason(outcome)}")

    def _stand_in(self, row: Row, reason: str) -> _Action:
        refusal = f"a document of {row.subject[:300]} that OpenSearch refused ({reason})"
        self.refusals.append(refusal)
        return _Action(_adding(refused.stand_in(row, refusal)))


def _adding(row: Row) -> str:
    return f'{{"index":{{"_id":"{row.id}"}}}}\n{row.json}\n'


def _reason(outcome: dict[str, Any]) -> str:
    return str(outcome["error"].get("reason"))[:300]
