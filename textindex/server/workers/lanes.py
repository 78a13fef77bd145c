"""Bounded queues: some requests run, some more wait, and the rest are told to come back."""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from textindex.server.wire.replies import Refusal
from textindex.server.workers.watch import TRY_AGAIN

T = TypeVar("T")


class Lane:
    """A number of places, given out in the order of arrival. At most `queue` requests wait.

    With `from_both_ends`, every second place goes to the newest instead. A burst of requests
    then delays those after it little, and nobody waits for ever.
    """

    def __init__(self, places: int, queue: int, *, from_both_ends: bool = False) -> None:
        self._places, self._queue, self._from_both_ends = places, queue, from_both_ends
        self._waiting: deque[asyncio.Future[None]] = deque()
        self._newest_is_next = False
        self.taken = 0

    @property
    def is_full(self) -> bool:
        return self.taken == self._places

    @contextlib.asynccontextmanager
    async def place(self) -> AsyncIterator[None]:
        await self.enter()
        try:
            yield
        finally:
            self.leave()

    async def enter(self) -> None:
        """Wait for a place. If there is a free one, no other task runs meanwhile."""
        if not self.is_full:
            self.taken += 1
            return
        if len(self._waiting) >= self._queue:
            raise Refusal(503, "The server is busy: try again shortly.", TRY_AGAIN)
        turn = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self.leave()
            elif turn in self._waiting:
                self._waiting.remove(turn)
            raise

    def leave(self) -> None:
        """Hand the place on, or free it."""
        while self._waiting:
            turn = self._waiting.pop() if self._newest_is_next else self._waiting.popleft()
            if not turn.cancelled():
                self._newest_is_next = self._from_both_ends and not self._newest_is_next
                turn.set_result(None)
                return
        self.taken -= 1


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
