"""A worker, as the server sees it: a child process, and a socket to it."""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
import time
from pathlib import Path

from textindex.server.wire.replies import Refusal
from textindex.server.workers.jobs import LENGTH, Job, Signal, framed
from textindex.server.workers.reply_blocks import BLOCK_BYTES, ReplyBlock
from textindex.server.workers.watch import TRY_AGAIN

_PROGRAM = "textindex.server.workers.child"
# Oxigraph allocates a few dozen small blocks for each lookup. With these, glibc hands them out
# from its cache for the thread, and a join takes a fifth less time.
_MALLOC_SETTINGS = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=200:glibc.malloc.mxfast=0"}


class JobNotTaken(Exception):
    """The worker had died before it read the job."""


class WorkerProcess:
    """Starts when it is made, and takes jobs once `connect` has returned.

    It is a new interpreter, since Oxigraph's threads do not survive a fork.
    """

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        environment = _MALLOC_SETTINGS | dict(os.environ)
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        environment.pop("TEXTINDEX_CREDENTIALS", None)
        with theirs:
            # In a session of its own, so that a terminal's Ctrl-C goes only to the server.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", _PROGRAM, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment,
                start_new_session=True,
            )
        self.pid = self._process.pid
        self.has_job = False
        self.last_used = time.monotonic()
        self._writer: asyncio.StreamWriter | None = None
        self._memory_at_start = 0
        self._took_job = True
        # Of the message that is being read. Waiting for its rest may be cancelled and taken up again.
        self._length: int | None = None
        self._why_killed: Refusal | None = None

    @property
    def exit_status(self) -> int | None:
        """None while it runs. A signal's number comes negated."""
        return self._process.poll()

    @property
    def grown(self) -> int:
        """The bytes of memory that it has taken since it was ready. Only Linux tells."""
        return self._memory() - self._memory_at_start

    async def connect(self, services: bytes) -> None:
        """Wait until it is ready. Raises as `receive` does."""
        self._reader, self._writer = await asyncio.open_unix_connection(
            sock=self._socket, limit=2 * BLOCK_BYTES
        )
        self._writer.write(framed(services))
        await self.receive()
        self._memory_at_start = self._memory()

    def begin(self, job: Job) -> None:
        assert self._writer is not None
        self.has_job = True
        self._took_job = not (self._writer.is_closing() or self._reader.at_eof())
        if self._took_job:
            self._writer.write(framed(job))

    async def receive(self) -> ReplyBlock | Signal:
        """Wait for its next message. Raises `JobNotTaken` or a `Refusal` if it has died."""
        if not self._took_job:
            raise JobNotTaken
        try:
            if self._length is None:
                (self._length,) = LENGTH.unpack(await self._reader.readexactly(LENGTH.size))
            message: ReplyBlock | Signal = pickle.loads(
                await self._reader.readexactly(self._length)
            )
        except ConnectionError:
            # A socket is reset only if it is closed with input that was never read.
            raise JobNotTaken from None
        except EOFError:
            died = Refusal(503, "The process that was working on this request has died.", TRY_AGAIN)
            raise self._why_killed or died from None
        self._length = None
        if message is Signal.NEEDS_INDEX or (isinstance(message, ReplyBlock) and message.last):
            self.has_job = False
        return message

    async def ended(self) -> int:
        """Wait for the exit status of a worker that has closed its socket."""
        return await asyncio.to_thread(self._process.wait)

    def kill(self, why: Refusal | None = None) -> None:
        """End it at once. `why` is what its request is told."""
        self._why_killed = why
        self._process.kill()

    def close(self) -> None:
        self.kill()
        if self._writer:
            self._writer.transport.abort()

    def _memory(self) -> int:
        """Resident pages, less those of files, which the kernel can drop."""
        try:
            _, resident, of_files, *_ = Path(f"/proc/{self.pid}/statm").read_bytes().split()
        except OSError:
            return 0
        return (int(resident) - int(of_files)) * os.sysconf("SC_PAGE_SIZE")
