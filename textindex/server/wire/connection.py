"""A client's connection: uvicorn's fast parser, mended so that each request arrives whole."""

import asyncio
import socket
from collections import deque
from typing import cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol, RequestResponseCycle

# The parser counts a URL in 16 bits, and its older versions cut a longer one short.
_LONGEST_URL = 65_535
_SECONDS_BETWEEN_PROBES = 0.2


class WholeRequestProtocol(HttpToolsProtocol):
    """Declines upgrades, ignores trailers, and answers a client that has stopped sending."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # uvicorn's own parser drops, unseen, what follows the body of a last request.
        self.parser = httptools.HttpRequestParser(self)
        self._unanswered: deque[RequestResponseCycle] = deque()
        self._in_head = False
        self._malformed = False

    def data_received(self, data: bytes) -> None:
        if self._malformed:
            return
        self._unset_keepalive_if_required()
        under_way = [cycle for cycle in self._unanswered if not cycle.more_body]
        try:
            self._parse(data)
        except httptools.HttpParserError as error:
            self._refuse(error, under_way)

    def _parse(self, data: bytes) -> None:
        while True:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as offer:
                # The parser takes what follows the head for another protocol, so it starts again.
                data = self._head_without_upgrade() + data[offer.args[0] :]
                self.parser = httptools.HttpRequestParser(self)

    def _head_without_upgrade(self) -> bytes:
        method, version = self.parser.get_method(), self.parser.get_http_version()
        if method == b"CONNECT":
            raise httptools.HttpParserError("this server is no proxy")
        lines = [b"%s %s HTTP/%s" % (method, self.url, version.encode())]
        lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join([*lines, b"", b""])

    def _refuse(self, error: Exception, under_way: list[RequestResponseCycle]) -> None:
        """Fail the requests that came with the malformed bytes, which may be a part of them."""
        self._malformed = True
        if under_way:
            under_way[-1].keep_alive = False
            return
        self._drop_unanswered()
        if isinstance(error, httptools.HttpParserCallbackError):
            cause = "its URL is invalid, or too long: send a long query by POST"
        else:
            cause = f"{error}. Does Content-Length count all of the body's bytes?"
        self.send_400_response(f"The request is not valid HTTP: {cause}\n")

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._in_head = True

    def on_header(self, name: bytes, value: bytes) -> None:
        # A trailer would otherwise pass for a header.
        if self._in_head:
            super().on_header(name, value)

    def on_headers_complete(self) -> None:
        self._in_head = False
        if len(self.url) > _LONGEST_URL:
            raise httptools.HttpParserInvalidURLError
        if not self.parser.should_upgrade():
            super().on_headers_complete()
            self._unanswered.append(self.cycle)

    def on_message_complete(self) -> None:
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def on_response_complete(self) -> None:
        if self._unanswered:
            self._unanswered.popleft()
        super().on_response_complete()

    def eof_received(self) -> bool:  # type: ignore[override]
        """Stay open until each request that came whole has its answer."""
        whole = [cycle for cycle in self._unanswered if not cycle.more_body]
        if whole:
            whole[-1].keep_alive = False
            self.loop.call_later(_SECONDS_BETWEEN_PROBES, self._probe, None)
        return bool(whole)

    def _probe(self, probed: RequestResponseCycle | None) -> None:
        """Tell a client that has left from one that has only stopped sending.

        Only the first kind answers data with a reset, so one byte of the reply is sent early.
        """
        if self.transport.is_closing() or not self._unanswered:
            return
        if self.transport.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self.transport.abort()
            return
        cycle = self._unanswered[0]
        if cycle is not probed and not cycle.response_started:
            self.transport.write(b"H")
            cycle.transport = cast(asyncio.Transport, _AfterFirstByte(self.transport))
        elif cycle is not probed and cycle.chunked_encoding:
            # The next chunk's size then begins with a zero.
            self.transport.write(b"0")
        self.loop.call_later(_SECONDS_BETWEEN_PROBES, self._probe, cycle)

    def connection_lost(self, exc: Exception | None) -> None:
        self._drop_unanswered()
        super().connection_lost(exc)

    def _drop_unanswered(self) -> None:
        """uvicorn tells only the newest request that its client has gone."""
        for cycle in self._unanswered:
            cycle.disconnected = True
            cycle.message_event.set()


class _AfterFirstByte:
    """The transport for a reply whose first byte, the H of HTTP, has been sent."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._sent = transport, 1

    def write(self, data: bytes) -> None:
        self._transport.write(data[self._sent :])
        self._sent = 0

    def __getattr__(self, name: str) -> object:
        return getattr(self._transport, name)
