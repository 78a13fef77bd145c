"""Sharing the workers between quick requests and slow ones, which nothing tells apart beforehand.

Each request starts in the quick lane, and its reply is held back. If it is still running after
half a second, it moves to the slow lane. If that is full, it is killed, and starts again when its
turn comes there. So the quick lane keeps moving, however many slow requests there are.
"""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from textindex.server.wire.replies import Refusal
from textindex.server.workers.jobs import Job, Signal
from textindex.server.workers.lanes import Lane
from textindex.server.workers.pool import WorkerPool
from textindex.server.workers.process import JobNotTaken, WorkerProcess
from textindex.server.workers.reply_blocks import ReplyBlock

_QUICK_SECONDS = 0.5
_QUICK_BLOCKS = 128
_SECONDS_OF_PATIENCE = 0.1
_SLOW_PLACES_FOR_A_WORKER = 2


class HeldUp(Exception):
    """An impatient errand has had no turn."""


class Errand(NamedTuple):
    """A job that can be started more than once, and where its outcome goes."""

    # It is told whether the job has turned out to need the index.
    make_job: Callable[[bool], Awaitable[Job]]
    results_begin: Callable[[], None]
    deliver: Callable[[ReplyBlock], Awaitable[None]]


class Scheduler:
    """Runs errands on a pool's workers."""

    def __init__(self, pool: WorkerPool, workers: int, queue: int) -> None:
        self._pool = pool
        self._quick = Lane(workers, queue, from_both_ends=True)
        self._slow = Lane(_SLOW_PLACES_FOR_A_WORKER * workers, queue)
        # Whole replies wait in memory for clients that read slowly, so their number has a bound.
        self._downloads = Lane(workers + queue, queue)

    @property
    def is_held_up(self) -> bool:
        """Whether a new request would wait for more than its turn among quick ones."""
        if self._pool.has_idle and not self._quick.is_full:
            return False
        return bool(self._slow.taken) or self._pool.is_starting_one

    async def run(self, errand: Errand, *, impatient: bool = False) -> None:
        """Run an errand in the lanes. Cancelling this kills its worker."""
        await (self._enter_soon() if impatient and self._quick.is_full else self._quick.enter())
        with contextlib.closing(_Attempt(errand, self._pool)) as attempt:
            try:
                is_done = await attempt.run_briefly()
            finally:
                self._quick.leave()
            if is_done and attempt.is_one_block:
                await attempt.finish()
            elif is_done:
                async with self._downloads.place():
                    await attempt.finish()
            else:
                if self._slow.is_full:
                    attempt.close()
                async with self._slow.place():
                    with self._pool.long_job():
                        await attempt.finish()

    async def run_at_once(self, errand: Errand) -> None:
        """Run an errand for the writer, which must not wait behind readers."""
        with self._pool.long_job(), contextlib.closing(_Attempt(errand, self._pool)) as attempt:
            await attempt.finish()

    async def _enter_soon(self) -> None:
        try:
            async with asyncio.timeout(_SECONDS_OF_PATIENCE):
                await self._quick.enter()
        except (TimeoutError, Refusal):
            raise HeldUp from None


class _Attempt:
    """An errand's progress: its worker while it has one, and the blocks that are held back."""

    def __init__(self, errand: Errand, pool: WorkerPool) -> None:
        self._errand, self._pool = errand, pool
        self._worker: WorkerProcess | None = None
        self._needs_index = False
        self._held: list[ReplyBlock] = []

    @property
    def is_one_block(self) -> bool:
        return len(self._held) == 1

    async def run_briefly(self) -> bool:
        """Hold back the reply's blocks for as long as a quick job may take. True if they end."""
        await self._start()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_QUICK_SECONDS):
                while len(self._held) < _QUICK_BLOCKS:
                    self._held.append(block := await self._next_block())
                    if block.last:
                        return True
        return False

    async def finish(self) -> None:
        """Deliver the blocks that were held back, and then the rest."""
        self._held.reverse()
        while True:
            block = self._held.pop() if self._held else await self._next_block()
            await self._errand.deliver(block)
            if block.last:
                return

    def close(self) -> None:
        """Give up what was done. The next step starts from the beginning."""
        self._held.clear()
        self._give_back()

    async def _start(self) -> WorkerProcess:
        if self._worker is None:
            job = await self._errand.make_job(self._needs_index)
            self._worker = await self._pool.take()
            self._worker.begin(job)
        return self._worker

    async def _next_block(self) -> ReplyBlock:
        while True:
            try:
                message = await (await self._start()).receive()
            except JobNotTaken:
                self._give_back()
                continue
            if message is Signal.RESULTS_BEGIN:
                self._errand.results_begin()
            elif isinstance(message, Signal):
                self._needs_index = True
                self._give_back()
            else:
                if message.last:
                    self._give_back()
                return message

    def _give_back(self) -> None:
        worker, self._worker = self._worker, None
        if worker:
            self._pool.give_back(worker)
