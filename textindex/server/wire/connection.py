"""A client's connection: uvicorn's fast parser, mended so that each request arrives whole."""

import asyncio
from collections import deque

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol, RequestResponseCycle

# The parser counts a URL in 16 bits, and its older versions cut a longer one short.
_LONGEST_URL = 65_535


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
        return bool(whole)

    def connection_lost(self, exc: Exception | None) -> None:
        self._drop_unanswered()
        super().connection_lost(exc)

    def _drop_unanswered(self) -> None:
        """uvicorn tells only the newest request that its client has gone."""
        for cycle in self._unanswered:
            cycle.disconnected = True
            cycle.message_event.set()
