"""A request as the operations read it."""

import binascii
import functools
import re
from collections.abc import Container, Iterable
from urllib.parse import quote, unquote_to_bytes

from pyoxigraph import NamedNode
from starlette.requests import Request

from textindex.server.wire.codings import UTF8, charset_of, decoded, decompressed, past_the_limit
from textindex.server.wire.replies import Refusal

FORM = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data"
_MOST_PARAMETERS = 1000
_SINGLE_HEADERS = ("authorization", "content-length", "content-type", "host", "origin")
_SAFE_IN_A_PATH = "/:@!$&'()*+,;="
_STRAY_PERCENT = re.compile(rb"%(?![0-9A-Fa-f]{2})")
_WITHOUT_BODY = ("GET", "HEAD", "DELETE")


def joined_headers(lines: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    """Give each header once. A list's lines are joined, and other repeats have to agree."""
    headers: dict[str, str] = {}
    for raw_name, raw_value in lines:
        name, value = raw_name.decode("latin-1"), raw_value.decode("latin-1")
        if name not in headers:
            headers[name] = value
        elif name not in _SINGLE_HEADERS:
            headers[name] += f", {value}"
        elif headers[name] != value:
            raise Refusal(400, f"The header {name} is given more than once.")
    return headers


def bare_type(content_type: str) -> str:
    return content_type.partition(";")[0].strip().lower()


class HttpRequest:
    """A request's method, headers and body. `parameters` come from the URL and from a form."""

    def __init__(self, request: Request, headers: dict[str, str], limit: int) -> None:
        self._request, self.headers, self.limit = request, headers, limit
        self.method, self._path = request.method, request.scope["path"]
        self.media_type = bare_type(headers.get("content-type", ""))
        self.parameters: dict[str, list[str]] = {}
        self.body = b""
        self._framed = "content-length" in headers or "transfer-encoding" in headers
        self._add(request.scope["query_string"])
        self._url_length = len(request.scope["query_string"])

    def __getstate__(self) -> dict[str, object]:
        """A request goes to a worker once it has been read, and without its connection."""
        return vars(self) | {"_request": None}

    @property
    def size(self) -> int:
        """The bytes of the URL's parameters and of the body."""
        return self._url_length + len(self.body)

    @property
    def url(self) -> str:
        """The address that was asked for, without its parameters, as a base for relative IRIs."""
        return _as_iri(self.headers.get("host", "localhost"), self._path)

    async def read(self) -> None:
        """Receive the whole body, and refuse one that would go unused."""
        if not self._framed:
            return
        if self.headers.get("transfer-encoding", "chunked").strip().lower() != "chunked":
            raise Refusal(501, "Transfer-Encoding may only be chunked: use Content-Encoding.")
        body = await self._received()
        if self.method in _WITHOUT_BODY:
            if body:
                raise Refusal(400, f"A {self.method} takes no body. Nothing was done.")
            return
        if "content-range" in self.headers:
            raise Refusal(400, "A body cannot be sent in ranges. Nothing was done.")
        self.body = decompressed(body, self.headers.get("content-encoding", ""), self.limit)
        if self.media_type == FORM:
            self._add(self.body, charset_of(self.headers["content-type"]) or UTF8)

    async def _received(self) -> bytes:
        declared = self.headers.get("content-length", "").strip()
        if declared.isdecimal() and int(declared[-20:]) > self.limit:
            raise past_the_limit(self.limit)
        blocks, size = [], 0
        async for block in self._request.stream():
            size += len(block)
            if size > self.limit:
                raise past_the_limit(self.limit)
            blocks.append(block)
        return b"".join(blocks)

    def content(self) -> bytes:
        """Give the body to an operation that needs one. Without a length it would seem empty."""
        if not self._framed:
            raise Refusal(411, "A body needs Content-Length, or Transfer-Encoding: chunked.")
        return self.body

    def one(self, name: str) -> str | None:
        given = self.parameters.get(name, ())
        if len(given) > 1:
            raise Refusal(400, f"The parameter {name} is given more than once.")
        return given[0] if given else None

    def text(self) -> str:
        return decoded(self.content(), charset_of(self.headers.get("content-type", "")), "the body")

    def preferred(self, offers: Container[str]) -> str:
        """Choose a media type by the Accept header. Empty if any will do, or if none fits."""
        best, weight = "", 0.0
        for item in self.headers.get("accept", "").lower().split(","):
            name, *options = (part.strip() for part in item.split(";"))
            quality = next((option[2:] for option in options if option.startswith("q=")), "1")
            try:
                own = float(quality) - 0.0001 * (name == "*/*")
            except ValueError:
                continue
            if own > weight and (name in offers or name == "*/*"):
                best, weight = name if name in offers else "", own
        return best

    def _add(self, encoded: bytes, charset: str = UTF8) -> None:
        try:
            pairs = _parameters(encoded, charset)
        except ValueError as error:
            raise Refusal(400, f"Cannot read the parameters: {error}") from None
        for name, value in pairs:
            self.parameters.setdefault(name, []).append(value)


@functools.lru_cache(256)
def _as_iri(host: str, path: str) -> str:
    try:
        return NamedNode(f"http://{host}{quote(path, safe=_SAFE_IN_A_PATH)}").value
    except ValueError:
        raise Refusal(400, f"The header Host is not a name and a port: {host!r}") from None


def _parameters(encoded: bytes, charset: str = UTF8) -> list[tuple[str, str]]:
    if encoded.count(b"&") >= _MOST_PARAMETERS:
        raise ValueError(f"there are more than {_MOST_PARAMETERS:,}")
    pairs = (field.partition(b"=") for field in encoded.split(b"&") if field)
    return [(_as_text(name, charset), _as_text(value, charset)) for name, _, value in pairs]


def _as_text(escaped: bytes, charset: str) -> str:
    escaped = escaped.replace(b"+", b" ")
    if _STRAY_PERCENT.search(escaped):
        data = unquote_to_bytes(escaped)
    else:
        # Quoted-printable has the same escapes, with = for %, and its decoder is written in C.
        data = binascii.a2b_qp(escaped.replace(b"=", b"=3D").replace(b"%", b"="))
    return data.decode() if charset == UTF8 else decoded(data, charset, "the form")
