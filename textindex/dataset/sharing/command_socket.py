"""The socket by which a command reaches the server that has its dataset, and the messages on it.

It is a file in the dataset's folder, with the owner and the mode of the folder's lock. So only
someone who could open the dataset can connect.
"""

import contextlib
import json
import os
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from textindex.config import DatasetConfig
from textindex.indexing.manifest import settings_of
from textindex.storage.scratch_folders import PREFIX

# Of the messages. A command and a server must agree on it.
VERSION = 1
_NAME = "commands.socket"
_LONGEST_ADDRESS = 100


class Message(NamedTuple):
    """JSON, and perhaps a change in the journal's format."""

    head: dict[str, Any]
    body: bytes = b""


class Channel:
    """One end of a connection. Each message of the command gets one in reply."""

    def __init__(self, connection: socket.socket) -> None:
        self._socket, self._input = connection, connection.makefile("rb")

    def send(self, head: dict[str, object], body: bytes = b"") -> None:
        line = json.dumps({**head, "length": len(body)}).encode()
        self._socket.sendall(line + b"\n" + body)

    def receive(self) -> Message:
        """Raises EOFError if the other end has gone."""
        line = self._input.readline()
        if not line.endswith(b"\n"):
            raise EOFError
        head = json.loads(line)
        body = self._input.read(length := head.pop("length"))
        if len(body) < length:
            raise EOFError
        return Message(head, body)

    def interrupt(self) -> None:
        """From another thread: make `receive` fail."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._input.close()
        self._socket.close()


def home_of(config: DatasetConfig) -> Path | None:
    """The folder in which the socket is looked for. A dataset that is all in memory has none."""
    return config.location or config.index.directory


def identity_of(config: DatasetConfig) -> dict[str, str]:
    """What must be the same for a command and a server to mean the same dataset and index."""
    folders = {"the store's folder": config.location, "text:directory": config.index.directory}
    places = {name: str(folder.resolve()) for name, folder in folders.items() if folder}
    return settings_of(config) | places


def listen(folder: Path) -> socket.socket:
    """Make the socket in a scratch folder that is inside the dataset's."""
    lock, path = (folder.parent / "textindex.lock").stat(), folder / _NAME
    with contextlib.ExitStack() as on_failure:
        listener = on_failure.enter_context(socket.socket(socket.AF_UNIX))
        with _address_of(path) as address:
            listener.bind(address)
        try:
            os.chown(path, lock.st_uid if os.geteuid() == 0 else -1, lock.st_gid)
            path.chmod(lock.st_mode & 0o666 | 0o600)
        except PermissionError:
            path.chmod(0o600)
        listener.listen()
        on_failure.pop_all()
    return listener


def connect(home: Path) -> Channel | None:
    """Reach the server that has the dataset in this folder, if there is one that lets us in."""
    for path in home.glob(f"{PREFIX}*/{_NAME}"):
        connection = socket.socket(socket.AF_UNIX)
        with contextlib.suppress(OSError), _address_of(path) as address:
            connection.connect(address)
            return Channel(connection)
        connection.close()
    return None


@contextlib.contextmanager
def _address_of(path: Path) -> Iterator[str]:
    """An address holds about 100 bytes, so a longer path goes by way of its open folder."""
    if len(bytes(path)) <= _LONGEST_ADDRESS:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
