"""The reply that an operation gives, and the one that an error becomes."""

import json
from collections.abc import Callable, Mapping
from typing import IO, Any, NamedTuple

from textindex.errors import (
    ForbiddenError,
    PluginError,
    StorageError,
    TextIndexError,
    UnavailableError,
)
from textindex.formats import UnwritableError

TEXT = "text/plain; charset=utf-8"
_STATUS = {
    ForbiddenError: 403,
    UnwritableError: 406,
    UnavailableError: 503,
    StorageError: 500,
    PluginError: 500,
}


class Refusal(Exception):
    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.status, self.headers = status, headers or {}


class Reply(NamedTuple):
    """A body that is a function writes itself, and is streamed if it grows large."""

    status: int = 200
    media_type: str = TEXT
    body: bytes | Callable[[IO[bytes]], object] = b""
    headers: Mapping[str, str] = {}


def json_reply(content: Any, status: int = 200) -> Reply:
    return Reply(status, "application/json", json.dumps(content).encode())


def failure(error: Refusal | TextIndexError) -> Reply:
    body = f"{error}\n".encode(errors="replace")
    if isinstance(error, Refusal):
        return Reply(error.status, TEXT, body, error.headers)
    status = next((code for kind, code in _STATUS.items() if isinstance(error, kind)), 400)
    return Reply(status, TEXT, body)
