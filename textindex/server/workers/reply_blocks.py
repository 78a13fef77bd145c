"""Calling a handler, and cutting its reply into blocks. This happens on a thread or in a worker."""

import tempfile
import traceback
from collections.abc import Callable
from typing import IO, NamedTuple, cast

from textindex.dataset.sharing import IndexNeeded, TooLong
from textindex.errors import TextIndexError, clear_our_frames, collected
from textindex.server.wire.replies import TEXT, Refusal, Reply, failure

BLOCK_BYTES = 64 * 1024
# Nothing else stops an endless reply that waits on the disk, since no client is reading it yet.
_LARGEST_SPOOL = 2**30


class ReplyBlock(NamedTuple):
    """A piece of a body, with the reply that it belongs to. `notes` are for the server's log.

    A block whose reply is a failure ends the body, and its content is the cause.
    """

    reply: Reply
    content: bytes
    last: bool
    notes: tuple[str, ...] = ()


def failed_block(error: Refusal | TextIndexError) -> ReplyBlock:
    reply = failure(error)
    assert isinstance(reply.body, bytes)
    return ReplyBlock(reply._replace(body=b""), reply.body, last=True)


def produce(
    work: Callable[[], Reply], emit: Callable[[ReplyBlock], object], *, in_chunks: bool
) -> ReplyBlock:
    """Do the work, and give the last block of its reply. Those before it go to `emit`."""
    warnings: list[str] = []
    notes = []
    token = collected.set(warnings)
    try:
        last = _BodyFile(emit).cut_up(work(), in_chunks=in_chunks)
    except BaseException as error:
        # Oxigraph's iterators in the frames would leak if another thread collected them.
        clear_our_frames(error)
        if isinstance(error, IndexNeeded | TooLong):
            raise
        if isinstance(error, Refusal | TextIndexError):
            last = failed_block(error)
        else:
            notes.append("".join(traceback.format_exception(error)))
            cause = b"The server failed. Its log has the cause.\n"
            last = ReplyBlock(Reply(500, TEXT), cause, last=True)
    finally:
        collected.reset(token)
    notes += [f"Warning: {warning}" for warning in dict.fromkeys(warnings)]
    return last._replace(notes=tuple(notes)) if notes else last


class _BodyFile:
    """The file that a body writes itself to."""

    def __init__(self, emit: Callable[[ReplyBlock], object]) -> None:
        self._emit = emit
        self._reply = Reply()
        self._held = bytearray()
        self._spool: IO[bytes] | None = None

    def cut_up(self, reply: Reply, *, in_chunks: bool) -> ReplyBlock:
        # The body holds the results, which must stay on this thread.
        self._reply = reply._replace(body=b"")
        if not callable(reply.body):
            return ReplyBlock(self._reply, reply.body, last=True)
        if in_chunks:
            reply.body(cast(IO[bytes], self))
        else:
            self._measure_first(reply.body)
        return ReplyBlock(self._reply, bytes(self._held), last=True)

    def write(self, data: bytes) -> int:
        if self._spool is not None:
            if self._spool.tell() + len(data) > _LARGEST_SPOOL:
                raise Refusal(505, f"A reply of over {_LARGEST_SPOOL:,} bytes needs HTTP/1.1.")
            return self._spool.write(data)
        self._held += data
        if len(self._held) >= BLOCK_BYTES:
            self._emit(ReplyBlock(self._reply, bytes(self._held), last=False))
            self._held.clear()
        return len(data)

    def flush(self) -> None:
        """Blocks leave when they are full."""

    def _measure_first(self, write: Callable[[IO[bytes]], object]) -> None:
        """Send a body with its length. In HTTP/1.0, nothing else tells the whole from a part."""
        with tempfile.SpooledTemporaryFile(4 * BLOCK_BYTES) as spool:
            self._spool = spool
            write(cast(IO[bytes], self))
            self._spool = None
            headers = {**self._reply.headers, "content-length": str(spool.tell())}
            self._reply = self._reply._replace(headers=headers)
            spool.seek(0)
            while block := spool.read(BLOCK_BYTES):
                self.write(block)
