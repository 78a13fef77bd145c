"""How much a server takes on, and what it gives each query."""

import os
import sys
from collections.abc import Iterable
from typing import NamedTuple

from textindex.assembly.context import TimeLimit
from textindex.assembly.services import Operation, Service
from textindex.errors import ConfigError


class ServerLimits(NamedTuple):
    """`memory` is in bytes. With no `workers`, queries run on threads, and cannot be stopped."""

    workers: int
    queue: int
    time: TimeLimit = TimeLimit()
    memory: int | None = None

    def check(self) -> None:
        """Refuse limits that could not be kept."""
        if self.workers and sys.platform == "win32":
            raise ConfigError("Windows can have no workers: use --workers 0")
        if self.memory and not (self.workers and sys.platform == "linux"):
            raise ConfigError("--max-memory needs Linux, and at least one worker")

    def missing(self, services: Iterable[Service]) -> list[str]:
        """Say, with the option for it, which of time and memory some query may take without end."""
        endpoints = [endpoint for service in services for endpoint in service.endpoints]
        is_timed = self.time.whole or all(
            endpoint.time_limit.whole
            for endpoint in endpoints
            if endpoint.operation in (Operation.QUERY, Operation.UPDATE)
        )
        limits = {"time (--timeout)": is_timed, "memory (--max-memory)": self.memory}
        return [name for name, limit in limits.items() if not limit]


def usual_workers() -> int:
    """One for each core that this process may use."""
    if sys.platform == "win32":
        return 0
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
