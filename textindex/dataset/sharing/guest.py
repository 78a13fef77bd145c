"""A dataset that a server has open, as a command sees it.

The command reads files, parses and runs queries by itself, on snapshots. So it needs no more rights
than its user has, and Ctrl-C stops it. Only finished changes and upkeep go to the server.
"""

from collections.abc import Callable, Iterable
from typing import Any

from pyoxigraph import Store

from textindex import interrupts
from textindex.backends.protocol import TextIndex
from textindex.config import DatasetConfig, IndexConfig, Progress, Rule
from textindex.dataset.rules import Rules
from textindex.dataset.sharing import command_socket
from textindex.dataset.sharing.command_socket import Channel
from textindex.dataset.sharing.replica import Replica
from textindex.dataset.sharing.snapshots import Snapshot
from textindex.dataset.text_dataset import TextDataset, dataset_over
from textindex.errors import StorageError, TextIndexError, warn
from textindex.indexing.verification import Report
from textindex.search.finder import Finder
from textindex.storage.changes import Change
from textindex.storage.journalling import change_format
from textindex.terms import Subject, subject_of


def through_server(config: DatasetConfig) -> TextDataset | None:
    """Give the dataset as the server that has it open shares it. None if there is no such server."""
    home = command_socket.home_of(config)
    channel = command_socket.connect(home) if home else None
    if channel is None:
        return None
    guest = _Guest(config, channel)
    try:
        identity = command_socket.identity_of(config)
        guest.ask("greet", version=command_socket.VERSION, identity=identity)
    except BaseException:
        guest.close()
        raise
    return dataset_over(guest, _GuestDataset)


class _Guest(Replica):
    """Asks for a snapshot at its first read, and again at the first after each change of its own."""

    def __init__(self, config: DatasetConfig, channel: Channel) -> None:
        super().__init__(config)
        self._channel = channel
        self._is_current = self._is_writing = False

    @property
    def store(self) -> Store:
        self.catch_up()
        return self.storage.store

    @store.setter
    def store(self, _: Store) -> None:
        """It is always the storage's."""

    @property
    def index_config(self) -> IndexConfig:
        self.catch_up()
        return super().index_config

    def few_graphs(self) -> list[Subject] | None:
        self.catch_up()
        return super().few_graphs()

    def has_no_repeats(self, predicate: str) -> bool:
        self.catch_up()
        return super().has_no_repeats(predicate)

    def finder(self) -> Finder:
        self.catch_up()
        if self._shown.index is None:
            self._show_new(needs_index=True)
        return super().finder()

    def catch_up(self) -> None:
        if self._is_current:
            return
        # Outside a write, an index that came later might be of another moment than the store.
        try:
            self._show_new(needs_index=not self._is_writing)
        except TextIndexError:
            if self._is_writing:
                raise
            self._show_new(needs_index=False)

    def write(self, changes: Iterable[Change]) -> None:
        """Have the server make the changes in one transaction. It undoes them if we leave first."""
        with interrupts.held():
            try:
                with interrupts.allowed():
                    self.ask("write")
                    self._is_current, self._is_writing = False, True
                    for change in changes:
                        self.ask("change", change_format.written(change))
                        self._is_current = False
                self.ask("commit")
            except BaseException:
                self._channel.close()
                raise
            finally:
                self._is_writing = False
            self.storage.count_write()

    def fill_empty_store(self, load: Callable[[TextIndex], bool]) -> bool:
        return False

    def change(self, action: str, **arguments: object) -> dict[str, Any]:
        """`ask`, for something that outdates the snapshot."""
        self._is_current = False
        return self.ask(action, b"", **arguments)

    def ask(self, action: str, body: bytes = b"", **arguments: object) -> dict[str, Any]:
        try:
            self._channel.send({"action": action, **arguments}, body)
            answer = self._channel.receive().head
        except (EOFError, OSError):
            outcome = ", so the write may or may not have been made" if action == "commit" else ""
            raise StorageError(f"the server that has the dataset has stopped{outcome}") from None
        for warning in answer["warnings"]:
            warn(warning)
        if "error" in answer:
            raise TextIndexError(answer["error"])
        return answer

    def close(self) -> None:
        super().close()
        self._channel.close()

    def _show_new(self, *, needs_index: bool) -> None:
        self.show(Snapshot(*self.ask("snapshot", needs_index=needs_index)["snapshot"]))
        self._is_current = True


class _GuestDataset(TextDataset):
    """Leaves upkeep to the server."""

    _indexed: _Guest

    @property
    def rules(self) -> Rules:
        return _GuestRules(self._indexed)

    def sync(self) -> None:
        self._indexed.change("sync")

    @interrupts.saying("The server goes on with the rebuild.")
    def rebuild(self, progress: Progress | None = None) -> int:
        interrupts.count_write()
        documents = int(self._indexed.change("rebuild")["documents"])
        self._indexed.catch_up()
        return documents

    def verify(self, *, repair: bool = False) -> Report:
        answer = self._indexed.change("verify", repair=repair)
        missing, stale, extra = ([*map(subject_of, keys)] for keys in answer["subjects"])
        return Report(answer["documents"], missing, stale, extra, answer["damaged"])


class _GuestRules(Rules):
    _indexed: _Guest

    def _change(self, rule: Rule, *, add: bool) -> bool:
        with interrupts.held(interrupts.MADE):
            changed = bool(self._indexed.change("rule", rule=rule, add=add)["changed"])
            self._indexed.storage.count_write()
        return changed
