"""Each request's work on a thread of its own, since results belong to the thread that made them."""

import asyncio
import contextlib
import queue
import tempfile
import threading
import traceback
from collections.abc import Awaitable, Callable
from typing import IO, NamedTuple, cast

from starlette.types import Send

from textindex.assembly.context import TimeLimit
from textindex.errors import TextIndexError, collected
from textindex.formats import cut_short
from textindex.server.wire.replies import TEXT, Refusal, Reply, failure, send_head

_MOST_THREADS = 64
_BLOCK = 64 * 1024
_BLOCKS_AHEAD = 4
_SECONDS_FOR_A_SLOW_READER = 60
# Nothing else stops an endless reply that waits on the disk, since no client is reading it yet.
_LARGEST_SPOOL = 2**30


class Workers:
    """A pool of threads. They are daemons, since a query that never ends must not block the exit."""

    def __init__(self, note: Callable[[str], None]) -> None:
        self._note = note
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._idle = threading.Semaphore(0)
        self._threads = 0

    async def answer(
        self,
        work: Callable[[], Reply],
        send: Send,
        gone: Callable[[], Awaitable[None]],
        limit: TimeLimit,
        *,
        in_chunks: bool,
    ) -> None:
        """Do the work and send its reply. `gone` is awaited to learn that the client has left."""
        stream = _ReplyStream(asyncio.get_running_loop(), in_chunks=in_chunks)
        self._jobs.put(lambda: self._run(work, stream))
        if not self._idle.acquire(blocking=False) and self._threads < _MOST_THREADS:
            self._threads += 1
            threading.Thread(target=self._serve, daemon=True).start()
        alarms = ((limit.first, stream.time_out_unless_begun), (limit.whole, stream.time_out))
        timers = [stream.loop.call_later(delay, alarm) for delay, alarm in alarms if delay]
        try:
            reply, block, last = await stream.blocks.get()
            await send_head(send, reply, len(block) if last else None)
            if not last:
                watcher = asyncio.ensure_future(gone())
                watcher.add_done_callback(lambda _: stream.abandon())
            while True:
                await send({"type": "http.response.body", "body": block, "more_body": not last})
                if last:
                    return
                stream.room.release()
                reply, block, last = await stream.blocks.get()
                if reply.status >= 400:
                    await self._cut(send, block.decode(), stream)
                    return
        finally:
            stream.abandon()
            for timer in timers:
                timer.cancel()

    async def _cut(self, send: Send, cause: str, stream: "_ReplyStream") -> None:
        """Say why a reply stops. It never ends, so the connection is cut and the client fails."""
        if not stream.abandoned:
            self._note(f"A reply was cut short: {cause.strip()}")
        if stream.in_chunks:
            await send({"type": "http.response.body", "body": cut_short(cause), "more_body": True})

    def _serve(self) -> None:
        while True:
            self._jobs.get()()
            self._idle.release()

    def _run(self, work: Callable[[], Reply], stream: "_ReplyStream") -> None:
        warnings: list[str] = []
        collected.set(warnings)
        try:
            stream.deliver(work())
        except (Refusal, TextIndexError) as error:
            stream.fail(failure(error))
        except BaseException as error:
            if not stream.abandoned:
                self._note("".join(traceback.format_exception(error)))
            stream.fail(Reply(500, TEXT, b"The server failed. Its log has the cause.\n"))
        for warning in dict.fromkeys(warnings):
            self._note(f"Warning: {warning}")


class _ReplyBlock(NamedTuple):
    """A piece of a body, with the reply that it belongs to."""

    reply: Reply
    content: bytes
    last: bool


class _ReplyStream:
    """A file for the worker to write to. It waits when the client reads slowly."""

    def __init__(self, loop: asyncio.AbstractEventLoop, *, in_chunks: bool) -> None:
        self.loop, self.in_chunks = loop, in_chunks
        self.blocks: asyncio.Queue[_ReplyBlock] = asyncio.Queue()
        self.room = threading.Semaphore(_BLOCKS_AHEAD)
        self.abandoned = False
        self._begun = False
        self._reply = Reply()
        self._held = bytearray()
        self._spool: IO[bytes] | None = None

    def deliver(self, reply: Reply) -> None:
        self._begun = True
        # The body holds the results, which must not reach the event loop's thread.
        self._reply = reply._replace(body=b"")
        if callable(reply.body) and self.in_chunks:
            reply.body(cast(IO[bytes], self))
        elif callable(reply.body):
            self._measure_first(reply.body)
        rest = bytes(self._held) if callable(reply.body) else reply.body
        self._pass(_ReplyBlock(self._reply, rest, last=True))

    def _measure_first(self, write: Callable[[IO[bytes]], object]) -> None:
        """Send a body with its length. In HTTP/1.0, nothing else tells the whole from a part."""
        with tempfile.SpooledTemporaryFile(_BLOCK * _BLOCKS_AHEAD) as spool:
            self._spool = spool
            write(cast(IO[bytes], self))
            self._spool = None
            headers = {**self._reply.headers, "content-length": str(spool.tell())}
            self._reply = self._reply._replace(headers=headers)
            spool.seek(0)
            while block := spool.read(_BLOCK):
                self.write(block)

    def fail(self, reply: Reply) -> None:
        assert isinstance(reply.body, bytes)
        self._pass(_ReplyBlock(reply, reply.body, last=True))

    def time_out(self) -> None:
        self.fail(Reply(503, TEXT, b"Query timed out\n"))

    def time_out_unless_begun(self) -> None:
        """Time out if the handler has not returned, as while a query searches, groups or sorts."""
        if not self._begun:
            self.time_out()

    def abandon(self) -> None:
        self.abandoned = True
        self.room.release()

    def write(self, data: bytes) -> int:
        if self._spool is not None and not self.abandoned:
            if self._spool.tell() + len(data) > _LARGEST_SPOOL:
                raise Refusal(505, f"A reply of over {_LARGEST_SPOOL:,} bytes needs HTTP/1.1.")
            return self._spool.write(data)
        self._held += data
        if len(self._held) >= _BLOCK:
            if self.abandoned or not self.room.acquire(timeout=_SECONDS_FOR_A_SLOW_READER):
                self.abandoned = True
                raise BrokenPipeError("the client is not reading")
            self._pass(_ReplyBlock(self._reply, bytes(self._held), last=False))
            self._held.clear()
        return len(data)

    def flush(self) -> None:
        """Blocks leave when they are full."""

    def _pass(self, block: _ReplyBlock) -> None:
        with contextlib.suppress(RuntimeError):  # the server has stopped
            self.loop.call_soon_threadsafe(self.blocks.put_nowait, block)
