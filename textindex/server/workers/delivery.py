"""Sending a reply's blocks to the client."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

from starlette.types import Send

from textindex.formats import cut_short
from textindex.server.wire.replies import Refusal, send_head
from textindex.server.workers.reply_blocks import ReplyBlock

_SECONDS_FOR_A_SLOW_READER = 60
_SECONDS_FOR_A_LAST_WORD = 1


class Delivery:
    """One reply's way out. `client_gone` is awaited to learn that the client has left."""

    def __init__(
        self, send: Send, client_gone: Callable[[], Awaitable[None]], *, in_chunks: bool
    ) -> None:
        self._send, self.client_gone, self.in_chunks = send, client_gone, in_chunks
        self.has_begun = False

    async def send(self, block: ReplyBlock) -> None:
        """Send a block, and wait while the client reads slowly."""
        body = {"type": "http.response.body", "body": block.content, "more_body": not block.last}
        if not self.has_begun:
            await send_head(self._send, block.reply, len(block.content) if block.last else None)
            self.has_begun = True
            await self._send(body)
        elif block.reply.status >= 400:
            await self._cut(block.content.decode())
        else:
            try:
                async with asyncio.timeout(_SECONDS_FOR_A_SLOW_READER):
                    await self._send(body)
            except TimeoutError:
                raise Refusal(408, "The client is not reading.") from None

    async def _cut(self, cause: str) -> None:
        """Say why a reply stops. It never ends, so the connection is cut and the client fails."""
        if self.in_chunks:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_FOR_A_LAST_WORD):
                    last_word = cut_short(cause)
                    await self._send(
                        {"type": "http.response.body", "body": last_word, "more_body": True}
                    )
