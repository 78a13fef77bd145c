"""Bounded queues: some requests run, some more wait, and the rest are told to come back."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from textindex.server.wire.replies import Refusal
from textindex.server.workers.watch import TRY_AGAIN

T = TypeVar("T")


class Lane:
    """A number of places, given out in the order of arrival. At most `queue` requests wait."""

    def __init__(self, places: int, queue: int) -> None:
        self._free, self._queue = asyncio.Semaphore(places), queue
        self.taken = self.waiting = 0

    @property
    def is_full(self) -> bool:
        return self._free.locked()

    @contextlib.asynccontextmanager
    async def place(self) -> AsyncIterator[None]:
        await self.enter()
        try:
            yield
        finally:
            self.leave()

    async def enter(self) -> None:
        """Wait for a place. If there is a free one, no other task runs meanwhile."""
        if self.is_full and self.waiting >= self._queue:
            raise Refusal(503, "The server is busy: try again shortly.", TRY_AGAIN)
        self.waiting += 1
        try:
            await self._free.acquire()
        finally:
            self.waiting -= 1
        self.taken += 1

    def leave(self) -> None:
        self.taken -= 1
        self._free.release()


class ThreadLane:
    """A lane whose places are threads of this process."""

    def __init__(self, threads: int, queue: int) -> None:
        self._lane, self._threads = Lane(threads, queue), ThreadPoolExecutor(threads)

    async def run(self, work: Callable[[], T]) -> T:
        """A thread cannot be stopped, so work that is given up keeps its place until it ends."""
        await self._lane.enter()
        running = asyncio.get_running_loop().run_in_executor(self._threads, work)
        running.add_done_callback(self._end)
        return await asyncio.shield(running)

    def _end(self, running: "asyncio.Future[T]") -> None:
        self._lane.leave()
        # Fetched, or asyncio would log the failure of work that was given up.
        running.exception()
