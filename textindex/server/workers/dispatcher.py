"""Choosing where a handler is called: on a thread of the process that writes, or in a worker."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from textindex.assembly.context import TimeLimit
from textindex.dataset.sharing import Lease, SharedDataset, SnapshotError, TooLong
from textindex.errors import TextIndexError
from textindex.server.capacity import ServerLimits
from textindex.server.state import Call, Handler
from textindex.server.wire.replies import Refusal, Reply
from textindex.server.workers.delegation import WorkerDelegation
from textindex.server.workers.delivery import Delivery
from textindex.server.workers.jobs import Job
from textindex.server.workers.lanes import ThreadLane
from textindex.server.workers.pool import WorkerPool
from textindex.server.workers.reply_blocks import ReplyBlock, failed_block, produce
from textindex.server.workers.scheduler import Errand, HeldUp, Scheduler
from textindex.server.workers.watch import CLIENT_LEFT, STOPPING, Watch

_THREADS = 32
_LONGEST_SHORT_REQUEST = 4096
_MOST_SHORT_BLOCKS = 16


class Dispatcher:
    """Answers the requests that need a dataset. `shared` is empty where there are no workers."""

    def __init__(
        self,
        shared: Mapping[str, SharedDataset],
        pool: WorkerPool,
        limits: ServerLimits,
        note: Callable[[str], None],
    ) -> None:
        self._shared, self.limits, self._note = shared, limits, note
        self._scheduler = Scheduler(pool, limits.workers, limits.queue)
        # Apart, so that writes that wait for each other keep no read from its thread.
        self._writing = ThreadLane(_THREADS, limits.queue)
        self._reading = ThreadLane(_THREADS, limits.queue)
        self._watches: set[Watch] = set()
        self._last_snapshot_error = ""

    def stop_all(self) -> None:
        """End every read and every WHERE, since the server is about to."""
        for watch in self._watches:
            watch.stop(STOPPING)

    async def read(
        self, handler: Handler, call: Call, limit: TimeLimit, delivery: Delivery
    ) -> None:
        """Answer a request that only reads."""
        with self._watching(limit, delivery) as watch:
            try:
                async with watch.stoppable():
                    await self._read(handler, call, watch, delivery)
            except (Refusal, TextIndexError) as error:
                await self._deliver(failed_block(error), delivery)

    async def write(
        self, handler: Handler, call: Call, limit: TimeLimit, delivery: Delivery
    ) -> None:
        """Answer a write or upkeep. Only what its handler delegates can be stopped."""
        with self._watching(limit, delivery) as watch:
            if shared := self._shared.get(call.name or ""):
                delegation = WorkerDelegation(shared, call, self._scheduler, watch)
                call = call._replace(delegation=delegation)
            await self._on_thread(self._writing, partial(handler, call), delivery)

    async def _read(self, handler: Handler, call: Call, watch: Watch, delivery: Delivery) -> None:
        if shared := self._shared.get(call.name or ""):
            try:
                await self._read_shared(shared, handler, call, watch, delivery)
                return
            except SnapshotError as error:
                if str(error) != self._last_snapshot_error:
                    self._note(f"Warning: reads run with no way to stop them: {error}")
                self._last_snapshot_error = str(error)

        def work() -> Reply:
            reply = handler(call)
            watch.results_begin()
            return reply

        await self._on_thread(self._reading, work, delivery)

    async def _read_shared(
        self, shared: SharedDataset, handler: Handler, call: Call, watch: Watch, delivery: Delivery
    ) -> None:
        """Use a worker. Where that would take a while, first see whether the read is short."""
        in_worker = partial(self._in_worker, shared, handler, call, watch, delivery)
        if not (self._scheduler.is_held_up or shared.would_rather_spare_a_snapshot()):
            with contextlib.suppress(HeldUp):
                await in_worker(impatient=True)
                return
        if not await self._answered_here(shared, handler, call, delivery):
            await in_worker(impatient=False)

    async def _answered_here(
        self, shared: SharedDataset, handler: Handler, call: Call, delivery: Delivery
    ) -> bool:
        if call.request.size > _LONGEST_SHORT_REQUEST:
            return False
        if shared.is_mid_write and shared.snapshots.current():
            return False
        blocks = await self._reading.run(partial(_short_reply, shared, handler, call, delivery))
        for block in blocks:
            await self._deliver(block, delivery)
        return bool(blocks)

    async def _in_worker(
        self,
        shared: SharedDataset,
        handler: Handler,
        call: Call,
        watch: Watch,
        delivery: Delivery,
        *,
        impatient: bool,
    ) -> None:
        snapshots = shared.snapshots

        async def leased(needs_index: bool) -> Lease:
            take = partial(snapshots.take, needs_index=needs_index)
            return (not needs_index and snapshots.current()) or await self._reading.run(take)

        # Taken before the queue, so that no place in a lane waits for a long write.
        lease = await leased(needs_index=False)

        async def make_job(needs_index: bool) -> Job:
            nonlocal lease
            lease = snapshots.current() or lease
            if needs_index and not lease.index:
                lease = await leased(needs_index=True)
            return Job.of(handler, call, lease, watch.limit, in_chunks=delivery.in_chunks)

        async def deliver(block: ReplyBlock) -> None:
            if block.reply.status >= 500:
                # The fault may be the snapshot's, as when a cluster has lost its point in time.
                snapshots.drop_latest()
            await self._deliver(block, delivery)

        errand = Errand(make_job, watch.results_begin, deliver)
        await self._scheduler.run(errand, impatient=impatient)

    async def _on_thread(
        self, lane: ThreadLane, work: Callable[[], Reply], delivery: Delivery
    ) -> None:
        loop, is_awaited = asyncio.get_running_loop(), True

        def emit(block: ReplyBlock) -> None:
            if not is_awaited:
                raise Refusal(CLIENT_LEFT.status, str(CLIENT_LEFT))
            asyncio.run_coroutine_threadsafe(delivery.send(block), loop).result()

        try:
            last = await lane.run(partial(produce, work, emit, in_chunks=delivery.in_chunks))
        finally:
            is_awaited = False
        await self._deliver(last, delivery)

    async def _deliver(self, block: ReplyBlock, delivery: Delivery) -> None:
        for line in block.notes:
            self._note(line)
        status = block.reply.status
        if delivery.has_begun and status >= 400 and status != CLIENT_LEFT.status:
            self._note(f"A reply was cut short: {block.content.decode().strip()}")
        await delivery.send(block)

    @contextlib.contextmanager
    def _watching(self, limit: TimeLimit, delivery: Delivery) -> Iterator[Watch]:
        watch = Watch(limit, delivery.client_gone)
        self._watches.add(watch)
        try:
            yield watch
        finally:
            self._watches.discard(watch)
            watch.close()


def _short_reply(
    shared: SharedDataset, handler: Handler, call: Call, delivery: Delivery
) -> list[ReplyBlock]:
    """All the blocks of the reply, or none if it may be long."""
    blocks: list[ReplyBlock] = []

    def keep(block: ReplyBlock) -> None:
        if len(blocks) == _MOST_SHORT_BLOCKS:
            raise TooLong
        blocks.append(block)

    work = partial(handler, call._replace(view=shared.for_short_work()))
    try:
        last = produce(work, keep, in_chunks=delivery.in_chunks)
    except TooLong:
        return []
    # A library may have turned `TooLong` into an error of its own, so a worker has the last word.
    return [*blocks, last] if last.reply.status < 400 else []
