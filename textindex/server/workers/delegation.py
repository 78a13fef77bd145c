"""A write's way to a worker, for the part of its work that may never end: an update's WHERE."""

import asyncio
import tempfile
from typing import IO

from textindex.dataset.sharing import Lease, SharedDataset
from textindex.errors import storing, warn
from textindex.server.state import Call, Handler
from textindex.server.wire.replies import Refusal
from textindex.server.workers.jobs import Job
from textindex.server.workers.reply_blocks import BLOCK_BYTES, ReplyBlock
from textindex.server.workers.scheduler import Errand, Scheduler
from textindex.server.workers.watch import Watch


class _LacksIndex(Exception):
    pass


class WorkerDelegation:
    """A `Delegation`. It is made on the event loop, and used on the write's thread."""

    def __init__(
        self, shared: SharedDataset, call: Call, scheduler: Scheduler, watch: Watch
    ) -> None:
        self.shared, self._call, self._scheduler, self._watch = shared, call, scheduler, watch
        self._loop = asyncio.get_running_loop()

    def body_from(self, handler: Handler) -> IO[bytes]:
        # While a write is under way, only its own thread can take a snapshot.
        take = self.shared.snapshots.take
        try:
            return self._body(handler, take(needs_index=False))
        except _LacksIndex:
            return self._body(handler, take(needs_index=True))

    def _body(self, handler: Handler, lease: Lease) -> IO[bytes]:
        job = Job.of(handler, self._call, lease, self._watch.limit, in_chunks=True)
        body = tempfile.SpooledTemporaryFile(16 * BLOCK_BYTES)  # noqa: SIM115
        try:
            last = asyncio.run_coroutine_threadsafe(self._run(job, body), self._loop).result()
            for line in last.notes:
                warn(line.removeprefix("Warning: "))
            if last.reply.status >= 400:
                raise Refusal(last.reply.status, last.content.decode().removesuffix("\n"))
        except BaseException:
            body.close()
            raise
        return body

    async def _run(self, job: Job, body: IO[bytes]) -> ReplyBlock:
        """Write the reply's blocks to the file, and give the last."""
        latest: list[ReplyBlock] = []

        async def make_job(needs_index: bool) -> Job:
            if needs_index:
                raise _LacksIndex
            return job

        async def deliver(block: ReplyBlock) -> None:
            latest[:] = [block]
            with storing("cannot keep a large update in a temporary file"):
                body.write(block.content)

        async with self._watch.stoppable():
            await self._scheduler.run_at_once(Errand(make_job, self._watch.results_begin, deliver))
        return latest[0]
