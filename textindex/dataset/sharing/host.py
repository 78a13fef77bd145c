"""The server's end of a command: it lends snapshots, and makes the writes that are sent."""

import contextlib
import socket
import threading
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from textindex.dataset.indexed_store import IndexedStore
from textindex.dataset.sharing import command_socket
from textindex.dataset.sharing.command_socket import Channel
from textindex.dataset.sharing.snapshots import Lease, Snapshots
from textindex.dataset.text_dataset import TextDataset
from textindex.errors import ConfigError, StorageError, TextIndexError, collected, storing
from textindex.indexing.manifest import differences
from textindex.storage.changes import Change
from textindex.storage.journalling import change_format
from textindex.terms import key_of

_Answer = dict[str, object]


class CommandHost:
    """Listens in `folder`, and serves each command on a thread of its own."""

    def __init__(self, ds: TextDataset, snapshots: Snapshots, folder: Path) -> None:
        self._ds, self._snapshots = ds, snapshots
        with storing(f"commands cannot work through this server, which has no socket in {folder}"):
            self._listener = command_socket.listen(folder)
        self._channels: set[Channel] = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        """Cut the commands off. A write that one has not finished is undone."""
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        for channel in list(self._channels):
            channel.interrupt()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                channel = Channel(self._listener.accept()[0])
                self._channels.add(channel)
                threading.Thread(target=self._serve, args=[channel], daemon=True).start()

    def _serve(self, channel: Channel) -> None:
        with contextlib.closing(channel), contextlib.suppress(EOFError, OSError):
            _Visit(self._ds, self._snapshots, channel).run()
        self._channels.discard(channel)


class _Visit:
    """One command's requests. Its snapshots are kept until it leaves."""

    def __init__(self, ds: TextDataset, snapshots: Snapshots, channel: Channel) -> None:
        self._ds, self._snapshots, self._channel = ds, snapshots, channel
        self._indexed: IndexedStore = ds._indexed
        self._leases: list[Lease] = []
        self._warnings: list[str] = []

    def run(self) -> None:
        collected.set(self._warnings)
        actions: dict[str, Callable[..., _Answer]] = {
            "greet": self._greet,
            "snapshot": self._snapshot,
            "write": self._write,
            "sync": self._sync,
            "rebuild": self._rebuild,
            "verify": self._verify,
            "rule": self._change_rule,
        }
        while True:
            arguments = self._channel.receive().head
            try:
                self._reply(actions[arguments.pop("action")](**arguments))
            except TextIndexError as error:
                self._reply({"error": str(error)})

    def _reply(self, answer: _Answer) -> None:
        self._channel.send({**answer, "warnings": list(dict.fromkeys(self._warnings))})
        self._warnings.clear()

    def _greet(self, version: int, identity: dict[str, str], **_: object) -> _Answer:
        in_use = (
            f"the dataset at {command_socket.home_of(self._indexed.config)} is in use by a server"
        )
        if version != command_socket.VERSION:
            raise StorageError(f"{in_use} of another version of textindex: stop that first")
        if changed := differences(command_socket.identity_of(self._indexed.config), identity):
            heading = f"{in_use} that has another configuration. Stop that first:"
            raise ConfigError("\n  ".join([heading, *changed]))
        return {}

    def _snapshot(self, needs_index: bool) -> _Answer:
        lease = self._snapshots.take(needs_index=needs_index)
        self._leases.append(lease)
        return {"snapshot": lease.snapshot}

    def _write(self) -> _Answer:
        with self._indexed.storage.writing(), contextlib.closing(self._sent_changes()) as changes:
            self._snapshots.take_before_a_long_write()
            self._indexed.write(changes)
        return {}

    def _sent_changes(self) -> Generator[Change, None, None]:
        """The changes up to a commit. If the command leaves first, the error undoes them."""
        self._reply({})
        while True:
            head, body = self._channel.receive()
            if head["action"] == "commit":
                return
            if head["action"] == "snapshot":
                self._reply(self._snapshot(head["needs_index"]))
            else:
                yield change_format.read_whole(body)
                self._reply({})

    def _sync(self) -> _Answer:
        self._ds.sync()
        return {}

    def _rebuild(self) -> _Answer:
        return {"documents": self._ds.rebuild()}

    def _verify(self, repair: bool) -> _Answer:
        report = self._ds.verify(repair=repair)
        subjects = (report.missing, report.stale, report.extra)
        keys = [[*map(key_of, group)] for group in subjects]
        return {"documents": report.documents, "subjects": keys, "damaged": report.damaged}

    def _change_rule(self, rule: list[Any], add: bool) -> _Answer:
        change = self._ds.rules.add if add else self._ds.rules.remove
        return {"changed": change(*rule)}
