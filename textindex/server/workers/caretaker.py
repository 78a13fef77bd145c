"""The checks that a server makes between its requests."""

import asyncio
import contextlib
import gc
import itertools
from collections.abc import Collection

from textindex.dataset.sharing import SharedDataset
from textindex.server.workers.pool import WorkerPool
from textindex.storage import libc
from textindex.storage.scratch_folders import ScratchFolders

_SECONDS_FOR_A_TURN = 0.05
_TURNS_FOR_A_TIDYING = 5
_TURNS_FOR_A_COLLECTION = 100


async def look_after(
    pool: WorkerPool, datasets: Collection[SharedDataset], folders: ScratchFolders
) -> None:
    """Watch the workers and the snapshots until this is cancelled, and then kill the workers."""
    with contextlib.closing(pool):
        for turn in itertools.count(1):
            await asyncio.sleep(_SECONDS_FOR_A_TURN)
            pool.check_memory()
            if turn % _TURNS_FOR_A_TIDYING == 0:
                pool.tidy()
                for dataset in datasets:
                    dataset.snapshots.drop_outdated()
                # If no process can be started now, the next turn tries again.
                with contextlib.suppress(OSError):
                    folders.keep_watched()
            if turn % _TURNS_FOR_A_COLLECTION == 0:
                # A stopped request's traceback can hold a snapshot, and an idle server never collects.
                gc.collect()
                # A server that writes would grow without this.
                await asyncio.to_thread(libc.give_back_free_memory)
