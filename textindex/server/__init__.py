"""Fuseki's protocols, a JSON search route and a search page, over HTTP. Private."""

import contextlib
import signal
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn

from textindex.assembly.description import Description
from textindex.assembly.services import services
from textindex.dataset import TextDataset, open_dataset
from textindex.errors import storing
from textindex.server.access import Policy
from textindex.server.app import App, Served
from textindex.server.connection import WholeRequestProtocol

_SECONDS_TO_FINISH = 10


def run(
    desc: str,
    dataset: str | None,
    port: int,
    policy: Policy,
    backups: Path,
    note: Callable[[str], None],
) -> None:
    """Serve until SIGINT or SIGTERM, then close each dataset."""
    described = services(Description(desc), dataset)
    family = socket.AF_INET6 if ":" in policy.host else socket.AF_INET
    with contextlib.ExitStack() as stack:
        with storing(f"cannot listen on {policy.host} port {port}: choose another with --port"):
            listener = stack.enter_context(socket.create_server((policy.host, port), family=family))
        opened: dict[int, TextDataset] = {}
        for _, config, _ in described:
            if id(config) not in opened:
                closed = config._replace(
                    allow_service=bool(config.allow_service), allow_load=bool(config.allow_load)
                )
                opened[id(config)] = stack.enter_context(open_dataset(closed))
        served = [
            Served(name, opened[id(config)], endpoints) for name, config, endpoints in described
        ]
        settings = uvicorn.Config(
            App(served, policy, backups, note),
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
        host = f"[{policy.host}]" if family == socket.AF_INET6 else policy.host
        address = f"http://{host}:{listener.getsockname()[1]}/"
        note(f"Serving {', '.join('/' + service.name for service in served)} at {address}")
        if policy.refuses_writes:
            note(
                "Writes are off on this address: set TEXTINDEX_CREDENTIALS, or pass --open-writes."
            )
        server.run([listener])
