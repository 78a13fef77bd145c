"""The workers: starting and replacing them, and holding them to the limit on memory."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

from textindex.assembly.services import Service
from textindex.server.wire.replies import Refusal
from textindex.server.workers.jobs import pack_services
from textindex.server.workers.process import JobNotTaken, WorkerProcess

# A worker seldom gives memory back by itself, so one that keeps more after a job, beside its
# predicate caches, is replaced.
_MOST_KEPT_BYTES = 256 * 2**20
# After a shorter job, looking at its memory is left to `tidy`.
_SECONDS_TO_GROW = 0.01
_SECONDS_TO_KEEP_A_SPARE = 30
# Oxigraph's own caches of blocks, which the reading of a predicate can fill.
_BLOCK_CACHE_BYTES = 160 * 2**20


def room_for_caches(max_memory: int) -> int:
    """The megabytes that predicate caches may take: half of what else a worker can keep."""
    return max(max_memory // 2 - _BLOCK_CACHE_BYTES, 0) // 2 // 2**20


class WorkerPool:
    """Keeps `size` workers, and one more for each `long_job`."""

    def __init__(
        self,
        services: Sequence[Service],
        size: int,
        max_memory: int | None,
        note: Callable[[str], None],
    ) -> None:
        self._services = pack_services(services)
        self._size, self._max_memory, self._note = size, max_memory, note
        caches = {id(service.config): service.config.cache_bytes for service in services}
        self._most_kept = _MOST_KEPT_BYTES + sum(caches.values())
        if max_memory:
            self._most_kept = min(self._most_kept, max_memory // 2)
        self._workers: set[WorkerProcess] = set()
        # The last one in has the warmest caches. None stands for a worker that could not start.
        self._idle: asyncio.LifoQueue[WorkerProcess | None] = asyncio.LifoQueue()
        self._starting: set[asyncio.Task[None]] = set()
        self._unreaped: list[WorkerProcess] = []
        self._long_jobs = 0
        self._is_closed = False

    @property
    def has_idle(self) -> bool:
        return not self._idle.empty()

    @property
    def is_starting_one(self) -> bool:
        return bool(self._starting)

    async def start(self) -> None:
        self._top_up()
        await asyncio.gather(*self._starting)

    async def take(self) -> WorkerProcess:
        worker = await self._idle.get()
        if worker is None:
            raise Refusal(500, "No worker process could be started. The log has the cause.")
        worker.last_used = time.monotonic()
        return worker

    def give_back(self, worker: WorkerProcess) -> None:
        """Take a worker back. If its job is unfinished, it is killed and replaced."""
        now = time.monotonic()
        may_have_grown = now - worker.last_used > _SECONDS_TO_GROW
        if worker.has_job or (may_have_grown and worker.grown > self._most_kept):
            self._retire(worker)
            self._top_up()
        else:
            worker.last_used = now
            self._idle.put_nowait(worker)

    @contextlib.contextmanager
    def long_job(self) -> Iterator[None]:
        """Keep one more worker meanwhile, so that the others are there for quick jobs."""
        self._long_jobs += 1
        self._top_up()
        try:
            yield
        finally:
            self._long_jobs -= 1

    def check_memory(self) -> None:
        if not self._max_memory:
            return
        for worker in self._workers:
            if worker.has_job and worker.grown > self._max_memory:
                limit = f"{self._max_memory // 2**20:,} MB"
                worker.kill(Refusal(503, f"Query stopped: it needs more memory than {limit}"))

    def tidy(self) -> None:
        """Replace the idle workers that have died or grown, and end spare ones that have long been idle."""
        self._unreaped = [worker for worker in self._unreaped if worker.exit_status is None]
        idle = [self._idle.get_nowait() for _ in range(self._idle.qsize())]
        for worker in filter(None, reversed(idle)):
            is_spare = len(self._workers) > self._size + self._long_jobs
            is_unused = time.monotonic() - worker.last_used > _SECONDS_TO_KEEP_A_SPARE
            is_bloated = worker.grown > self._most_kept
            if worker.exit_status is not None or is_bloated or (is_spare and is_unused):
                self._retire(worker)
            else:
                self._idle.put_nowait(worker)
        self._top_up()

    def close(self) -> None:
        self._is_closed = True
        for task in self._starting:
            task.cancel()
        for worker in list(self._workers):
            self._retire(worker)

    def _top_up(self) -> None:
        while not self._is_closed and len(self._workers) < self._size + self._long_jobs:
            try:
                worker = WorkerProcess()
            except OSError as error:
                self._failed_to_start(str(error))
                return
            self._workers.add(worker)
            self._starting.add(task := asyncio.create_task(self._connect(worker)))
            task.add_done_callback(self._starting.discard)

    async def _connect(self, worker: WorkerProcess) -> None:
        try:
            await worker.connect(self._services)
        except (Refusal, JobNotTaken):
            status = await worker.ended()
            self._retire(worker)
            if status > 0:
                self._failed_to_start(f"it ended with the status {status}")
        else:
            self._idle.put_nowait(worker)

    def _failed_to_start(self, cause: str) -> None:
        self._note(f"A worker could not be started: {cause}")
        self._idle.put_nowait(None)

    def _retire(self, worker: WorkerProcess) -> None:
        self._workers.discard(worker)
        self._unreaped.append(worker)
        worker.close()
