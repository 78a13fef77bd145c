"""The reply that an operation gives, and the one that an error becomes."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import IO, NamedTuple, TypeAlias

from starlette.types import Send

from textindex.errors import (
    ForbiddenError,
    PluginError,
    StorageError,
    TextIndexError,
    UnavailableError,
)
from textindex.formats import UnwritableError

Json: TypeAlias = "str | float | Sequence[Json] | Mapping[str, Json] | None"
JsonObject: TypeAlias = Mapping[str, Json]

TEXT = "text/plain; charset=utf-8"
_STATUS = {
    ForbiddenError: 403,
    UnwritableError: 406,
    UnavailableError: 503,
    StorageError: 500,
    PluginError: 500,
}
_ALWAYS = [(b"x-content-type-options", b"nosniff")]


class Refusal(Exception):
    """Raised to answer a request with an error of HTTP."""

    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.status, self.headers = status, headers or {}


class Reply(NamedTuple):
    """An answer. A body that is a function writes itself, and is streamed if it grows large."""

    status: int = 200
    media_type: str = TEXT
    body: bytes | Callable[[IO[bytes]], object] = b""
    headers: Mapping[str, str] = {}


def json_reply(content: Json, status: int = 200) -> Reply:
    return Reply(status, "application/json", json.dumps(content).encode())


def failure(error: Refusal | TextIndexError) -> Reply:
    """Turn an error into a reply with its status and its message."""
    body = f"{error}\n".encode(errors="replace")
    if isinstance(error, Refusal):
        return Reply(error.status, TEXT, body, error.headers)
    status = next((code for kind, code in _STATUS.items() if isinstance(error, kind)), 400)
    return Reply(status, TEXT, body)


async def send_head(send: Send, reply: Reply, length: int | None) -> None:
    """Send the status and the headers. Without a `length`, the body follows in chunks."""
    headers = [(name.encode(), value.encode()) for name, value in reply.headers.items()]
    if reply.status != 204:
        headers.append((b"content-type", reply.media_type.encode()))
        if length is not None and "content-length" not in reply.headers:
            headers.append((b"content-length", b"%d" % length))
    await send(
        {"type": "http.response.start", "status": reply.status, "headers": headers + _ALWAYS}
    )
