"""What the server and a worker say to each other: pickles, each after its length.

The server sends the services once, and the worker answers READY. Then each `Job` is answered by
`ReplyBlock`s up to a last one, or by NEEDS_INDEX.
"""

import io
import pickle
import struct
from collections.abc import Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, cast

from textindex import plugins
from textindex.assembly.context import TimeLimit
from textindex.assembly.services import Service
from textindex.dataset.sharing import Lease, Snapshot
from textindex.server.state import Call, Handler
from textindex.server.wire.messages import HttpRequest

LENGTH = struct.Struct("!Q")


class Job(NamedTuple):
    """A call of a handler, on a snapshot of one service's dataset."""

    handler: Handler
    request: HttpRequest
    service: str
    snapshot: Snapshot
    in_chunks: bool
    # Whether to send RESULTS_BEGIN when the handler has returned.
    reports_begin: bool

    @classmethod
    def of(
        cls, handler: Handler, call: Call, lease: Lease, limit: TimeLimit, *, in_chunks: bool
    ) -> "Job":
        reports_begin = limit.first is not None
        return cls(
            handler, call.request, call.service.name, lease.snapshot, in_chunks, reports_begin
        )


class Signal(Enum):
    """A worker's messages other than blocks."""

    READY = auto()
    RESULTS_BEGIN = auto()
    NEEDS_INDEX = auto()


def framed(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(content)) + content


def pack_services(services: Sequence[Service]) -> bytes:
    """The assembler file may have changed by the time that a worker starts, so it gets these."""
    packed = io.BytesIO()
    _PluginPickler(packed).dump(list(services))
    return packed.getvalue()


def unpack_services(packed: bytes) -> list[Service]:
    return cast(list[Service], _PluginUnpickler(io.BytesIO(packed)).load())


class _PluginPickler(pickle.Pickler):
    """A user's class may be in a file beside the assembler file, where pickle would not look."""

    def persistent_id(self, obj: object) -> tuple[str, Path | None] | None:
        return plugins.origin_of(obj)


class _PluginUnpickler(pickle.Unpickler):
    def persistent_load(self, pid: tuple[str, Path | None]) -> object:
        return plugins.load(*pid)
