"""Fuseki's protocols and upkeep, JSON search routes and a search page, over HTTP. Private.

A request comes in through `wire`, and `app` finds its route in `routes` and asks `access` whether
it may. Then one of the `handlers` answers it, on a thread of `workers`.
"""

import contextlib
import signal
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

import uvicorn

from textindex.assembly.services import Service
from textindex.dataset import TextDataset, open_dataset
from textindex.errors import storing
from textindex.server.access import AccessPolicy
from textindex.server.app import App
from textindex.server.state import OpenService, ServerState
from textindex.server.tasks import Tasks
from textindex.server.wire.connection import WholeRequestProtocol

_SECONDS_TO_FINISH = 10


def run(
    services: Sequence[Service],
    policy: AccessPolicy,
    *,
    port: int,
    backups: Path,
    note: Callable[[str], None],
) -> None:
    """Serve until SIGINT or SIGTERM, then close each dataset. `note` writes to the log."""
    family = socket.AF_INET6 if ":" in policy.host else socket.AF_INET
    with contextlib.ExitStack() as stack:
        with storing(f"cannot listen on {policy.host} port {port}: choose another with --port"):
            listener = stack.enter_context(socket.create_server((policy.host, port), family=family))
        opened = _open_services(services, stack)
        tasks = stack.enter_context(contextlib.closing(Tasks(note)))
        server = _http_server(App(ServerState(opened, backups, tasks), policy, note))
        host = f"[{policy.host}]" if family == socket.AF_INET6 else policy.host
        address = f"http://{host}:{listener.getsockname()[1]}/"
        note(f"Serving {', '.join(service.path for service in opened)} at {address}")
        if policy.refuses_writes:
            note(
                "Writes are off on this address: set TEXTINDEX_CREDENTIALS, or pass --open-writes."
            )
        server.run([listener])


def _open_services(services: Sequence[Service], stack: contextlib.ExitStack) -> list[OpenService]:
    """Open each dataset once, with SERVICE and LOAD off unless its file turns them on."""
    datasets: dict[int, TextDataset] = {}
    for service in services:
        config = service.config
        if id(config) not in datasets:
            guarded = config._replace(
                allow_service=bool(config.allow_service), allow_load=bool(config.allow_load)
            )
            datasets[id(config)] = stack.enter_context(open_dataset(guarded))
    return [OpenService(service, datasets[id(service.config)]) for service in services]


def _http_server(app: App) -> uvicorn.Server:
    settings = uvicorn.Config(
        app,
        http=WholeRequestProtocol,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    server = uvicorn.Server(settings)
    # uvicorn raises the signal again when it has stopped, and there is still closing to do.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    return server
