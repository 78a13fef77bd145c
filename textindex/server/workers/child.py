"""A worker's program: it answers one job after another, until the server ends or kills it."""

import contextlib
import gc
import os
import pickle
import select
import signal
import socket
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import cast

from textindex.assembly.services import Service
from textindex.dataset.sharing import IndexNeeded, Replica
from textindex.server.state import Call, OpenService, ServerState
from textindex.server.tasks import Tasks
from textindex.server.wire.replies import Refusal, Reply
from textindex.server.workers.jobs import LENGTH, Job, Signal, framed, unpack_services
from textindex.server.workers.reply_blocks import ReplyBlock, failed_block, produce
from textindex.storage import libc

_SECONDS_BETWEEN_CLEANUPS = 1


class _Child:
    def __init__(self, connection: socket.socket) -> None:
        self._socket, self._input = connection, connection.makefile("rb")
        self._replicas: dict[str, Replica] = {}
        self._server = self._state_for(unpack_services(cast(bytes, self._receive())))

    def run(self) -> None:
        self._send(Signal.READY)
        waiting = select.poll()
        waiting.register(self._socket, select.POLLIN)
        while True:
            if waiting.poll(_SECONDS_BETWEEN_CLEANUPS * 1000):
                self._answer(cast(Job, self._receive()))
                continue
            for replica in self._replicas.values():
                replica.close_if_removed()

    def _state_for(self, services: Sequence[Service]) -> ServerState:
        by_config: dict[int, Replica] = {}
        for service in services:
            if id(service.config) not in by_config:
                by_config[id(service.config)] = Replica(service.config)
            self._replicas[service.name] = by_config[id(service.config)]
        opened = [OpenService(each, self._replicas[each.name].as_dataset()) for each in services]
        # Backups and tasks are for the guarded routes, which never come here.
        return ServerState(opened, backups=Path(), tasks=Tasks(print))

    def _answer(self, job: Job) -> None:
        has_sent = False

        def emit(block: ReplyBlock) -> None:
            nonlocal has_sent
            has_sent = True
            self._send(block)

        try:
            self._send(produce(partial(self._call, job), emit, in_chunks=job.in_chunks))
        except IndexNeeded:
            too_late = Refusal(500, "A reply cannot make its first search after it has begun.")
            self._send(failed_block(too_late) if has_sent else Signal.NEEDS_INDEX)

    def _call(self, job: Job) -> Reply:
        self._replicas[job.service].show(job.snapshot)
        reply = job.handler(Call(job.request, self._server, job.service))
        if job.reports_begin:
            self._send(Signal.RESULTS_BEGIN)
        return reply

    def _send(self, message: object) -> None:
        self._socket.sendall(framed(message))

    def _receive(self) -> object:
        if len(length := self._input.read(LENGTH.size)) < LENGTH.size:
            raise EOFError
        return pickle.loads(self._input.read(*LENGTH.unpack(length)))


def _end_with_parent() -> None:
    """Elsewhere than on Linux, a worker notices only when it next uses its socket."""
    libc.end_with_parent()
    # If memory runs out, the kernel should kill a worker and not the writer.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("500")


def main(descriptor: int) -> None:
    _end_with_parent()
    # Each query would otherwise wrap Python's handler, to guard against Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with contextlib.suppress(EOFError, ConnectionError):
        child = _Child(socket.socket(fileno=descriptor))
        # Rows and hits come by the million and form no cycles, so collecting often is wasted.
        gc.freeze()
        gc.set_threshold(100_000)
        child.run()
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]))
