"""Starting the server, and ending it within ten seconds of a signal."""

import asyncio
import contextlib
import os
import signal
import socket
import threading
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from types import FrameType

import uvicorn

from textindex.assembly.services import Service
from textindex.dataset import TextDataset, open_dataset
from textindex.dataset.sharing import SharedDataset
from textindex.errors import storing
from textindex.server.access import AccessPolicy
from textindex.server.app import App
from textindex.server.capacity import ServerLimits
from textindex.server.state import OpenService, ServerState
from textindex.server.tasks import Tasks
from textindex.server.wire.connection import WholeRequestProtocol
from textindex.server.workers.caretaker import look_after
from textindex.server.workers.dispatcher import Dispatcher
from textindex.server.workers.pool import WorkerPool, room_for_caches
from textindex.storage.scratch_folders import ScratchFolders

# After a signal: queries are stopped, then connections are given up, and then the process ends.
_SECONDS_FOR_QUERIES = 5
_SECONDS_FOR_CONNECTIONS = 7
_SECONDS_FOR_EVERYTHING = 9


def run(
    services: Sequence[Service],
    policy: AccessPolicy,
    limits: ServerLimits,
    *,
    port: int,
    backups: Path,
    note: Callable[[str], None],
    log_requests: bool = False,
) -> None:
    """Serve until SIGINT or SIGTERM, then close each dataset. `note` writes to the log."""
    limits.check()
    services = _guarded(services, limits.memory)
    family = socket.AF_INET6 if ":" in policy.host else socket.AF_INET
    with contextlib.ExitStack() as stack:
        with storing(f"cannot listen on {policy.host} port {port}: choose another with --port"):
            listener = stack.enter_context(socket.create_server((policy.host, port), family=family))
        folders = stack.enter_context(contextlib.closing(ScratchFolders()))
        opened, shared = _open_services(services, folders if limits.workers else None, stack)
        tasks = stack.enter_context(contextlib.closing(Tasks(note)))
        pool = WorkerPool(services, limits.workers, limits.memory, note)
        dispatcher = Dispatcher(shared, pool, limits, note)
        state = ServerState(opened, backups, tasks)
        app = App(state, policy, dispatcher, log=note if log_requests else None)
        host = f"[{policy.host}]" if family == socket.AF_INET6 else policy.host
        address = f"http://{host}:{listener.getsockname()[1]}/"

        async def beside_the_server() -> None:
            await pool.start()
            note(f"Serving {', '.join(service.path for service in opened)} at {address}")
            for line in cautions(services, policy, limits):
                note(line)
            await look_after(pool, shared.values(), folders)

        _HttpServer(app, beside_the_server, dispatcher.stop_all, note).run([listener])


def cautions(services: Sequence[Service], policy: AccessPolicy, limits: ServerLimits) -> list[str]:
    """What to tell someone who starts a server that other machines can reach."""
    lines = []
    if policy.refuses_writes:
        lines.append(
            "Writes are off on this address: set TEXTINDEX_CREDENTIALS, or pass --open-writes."
        )
    if not policy.is_loopback and (missing := limits.missing(services)):
        lines.append(f"Warning: a query has no limit of {' or '.join(missing)}.")
    if not (policy.is_loopback or limits.workers):
        lines.append("Warning: with no workers, a query cannot be stopped.")
    return lines


def _guarded(services: Sequence[Service], max_memory: int | None) -> list[Service]:
    """Turn SERVICE and LOAD off, unless the file turns them on. Services still share a `config`.

    The predicate caches share the room that `max_memory` leaves them.
    """
    configs = {id(service.config): service.config for service in services}
    for key, config in configs.items():
        share = (
            room_for_caches(max_memory) // len(configs) if max_memory else config.predicate_cache
        )
        configs[key] = config._replace(
            allow_service=bool(config.allow_service),
            allow_load=bool(config.allow_load),
            predicate_cache=min(config.predicate_cache, share),
        )
    return [service._replace(config=configs[id(service.config)]) for service in services]


def _open_services(
    services: Sequence[Service], folders: ScratchFolders | None, stack: contextlib.ExitStack
) -> tuple[list[OpenService], dict[str, SharedDataset]]:
    """Open each dataset once. Given `folders` for its snapshots, it is shared with workers."""
    datasets: dict[int, TextDataset] = {}
    shared: dict[int, SharedDataset] = {}
    for key, config in {id(service.config): service.config for service in services}.items():
        if folders:
            shared[key] = stack.enter_context(SharedDataset(config, folders))
            datasets[key] = shared[key].ds
        else:
            datasets[key] = stack.enter_context(open_dataset(config))
    opened = [OpenService(service, datasets[id(service.config)]) for service in services]
    return opened, {each.name: shared[id(each.config)] for each in services if shared}


class _HttpServer(uvicorn.Server):
    """uvicorn's server. `beside` runs for as long as it does, and `stop_queries` hurries its end."""

    def __init__(
        self,
        app: App,
        beside: Callable[[], Coroutine[None, None, None]],
        stop_queries: Callable[[], None],
        note: Callable[[str], None],
    ) -> None:
        settings = uvicorn.Config(
            app,
            http=WholeRequestProtocol,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_SECONDS_FOR_CONNECTIONS,
        )
        super().__init__(settings)
        self._beside, self._stop_queries, self._note = beside, stop_queries, note
        # uvicorn raises the signal again when it has stopped, and there is still closing to do.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.handle_exit)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._running_beside = asyncio.create_task(self._beside())

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().call_later(_SECONDS_FOR_QUERIES, self._stop_queries)
        await super().shutdown(sockets)
        self._running_beside.cancel()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if not self.should_exit:
            deadline = threading.Timer(_SECONDS_FOR_EVERYTHING, self._end_at_once)
            deadline.daemon = True
            deadline.start()
        super().handle_exit(sig, frame)

    def _end_at_once(self) -> None:
        """As a crash would, which loses no write that has returned."""
        self._note(
            "Stopped with work unfinished. The next start undoes a write that was under way."
        )
        os._exit(0)
