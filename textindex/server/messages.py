"""A request as the operations read it, and the reply that they give."""

import json
import zlib
from collections.abc import Callable, Mapping
from typing import IO, Any, NamedTuple, TypeVar
from urllib.parse import unquote_to_bytes

from starlette.requests import Request

from textindex.errors import (
    ForbiddenError,
    LimitError,
    PluginError,
    StorageError,
    TextIndexError,
    UnavailableError,
)

T = TypeVar("T")

FORM = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data"
TEXT = "text/plain; charset=utf-8"
_MOST_PARAMETERS = 1000
_STATUS = {ForbiddenError: 403, UnavailableError: 503, StorageError: 500, PluginError: 500}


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


class Asked:
    """`parameters` come from the URL and from a form."""

    def __init__(self, request: Request, headers: dict[str, str], limit: int) -> None:
        self._request, self.headers, self.limit = request, headers, limit
        self.method = request.method
        self.media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
        self.parameters: dict[str, list[str]] = {}
        self.body = b""
        self._add(request.scope["query_string"])

    @property
    def url(self) -> str:
        return f"http://{self.headers.get('host', 'localhost')}{self._request.scope['raw_path'].decode('latin-1')}"

    async def read(self) -> None:
        declared = self.headers.get("content-length", "0")
        too_large = Refusal(
            413, f"The body is past the limit of {self.limit:,} bytes, which --max-body sets."
        )
        if declared.isdecimal() and int(declared[:20]) > self.limit:
            raise too_large
        blocks, size = [], 0
        async for block in self._request.stream():
            size += len(block)
            if size > self.limit:
                raise too_large
            blocks.append(block)
        self.body = b"".join(blocks)
        if (coding := self.headers.get("content-encoding", "identity").lower()) != "identity":
            self.body = self._decoded(coding)
            if len(self.body) > self.limit:
                raise too_large
        if self.media_type == FORM:
            self._add(self.body)

    def one(self, name: str) -> str | None:
        given = self.parameters.get(name, ())
        if len(given) > 1:
            raise Refusal(400, f"The parameter {name} is given more than once.")
        return given[0] if given else None

    def text(self) -> str:
        try:
            return self.body.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            raise Refusal(400, f"The body is not UTF-8, at byte {error.start}.") from None

    def preferred(self, offers: Mapping[str, T], usual: T) -> T:
        """By the Accept header. As in Fuseki, when nothing fits the usual one is sent."""
        best, weight = usual, 0.0
        for item in self.headers.get("accept", "").lower().split(","):
            name, *options = (part.strip() for part in item.split(";"))
            quality = next((option[2:] for option in options if option.startswith("q=")), "1")
            try:
                own = float(quality) - 0.0001 * (name == "*/*")
            except ValueError:
                continue
            if own > weight and (name in offers or name == "*/*"):
                best, weight = offers.get(name, usual), own
        return best

    def _add(self, encoded: bytes) -> None:
        try:
            pairs = _parameters(encoded)
        except ValueError as error:
            raise Refusal(400, f"Cannot read the parameters: {error}") from None
        for name, value in pairs:
            self.parameters.setdefault(name, []).append(value)

    def _decoded(self, coding: str) -> bytes:
        if coding not in ("gzip", "x-gzip", "deflate"):
            raise Refusal(415, "Content-Encoding may be gzip or deflate.")
        rest, body = self.body, b""
        while rest and len(body) <= self.limit:
            unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
            try:
                body += unpacker.decompress(rest, self.limit + 1 - len(body))
            except zlib.error as error:
                raise Refusal(400, f"The body is not {coding}: {error}") from None
            if not unpacker.eof and len(body) <= self.limit:
                raise Refusal(400, f"The {coding} body is cut short.")
            rest = unpacker.unused_data
        return body


def _parameters(encoded: bytes) -> list[tuple[str, str]]:
    """As `parse_qsl`, which takes a step of Python for each of a query's many escapes."""
    if encoded.count(b"&") >= _MOST_PARAMETERS:
        raise ValueError(f"there are more than {_MOST_PARAMETERS:,}")
    pairs = (part.partition(b"=") for part in encoded.replace(b"+", b" ").split(b"&") if part)
    return [(_unquoted(name), _unquoted(value)) for name, _, value in pairs]


def _unquoted(text: bytes) -> str:
    try:
        escaped = text.replace(b"\\", b"%5c").replace(b"%", b"\\x")
        return escaped.decode("unicode_escape").encode("latin-1").decode()
    except UnicodeDecodeError:
        # A stray % stands for itself, and what is not UTF-8 fails again.
        return unquote_to_bytes(text).decode()


def too_large(error: LimitError) -> Refusal:
    return Refusal(413, f"{error}, which --max-body sets.")
