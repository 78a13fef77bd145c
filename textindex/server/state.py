"""What a running server has, and the part of it that a handler is given."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, NamedTuple, Protocol, TypeAlias

from textindex.assembly.services import Endpoint, Operation, Service
from textindex.dataset import TextDataset
from textindex.dataset.sharing import SharedDataset
from textindex.server.tasks import Tasks
from textindex.server.wire.messages import HttpRequest
from textindex.server.wire.replies import Refusal, Reply


@dataclass
class RequestCounts:
    """An endpoint's requests. Those that are neither good nor bad have no status yet."""

    started: int = 0
    good: int = 0
    bad: int = 0


class OpenService:
    """A service, with its open dataset and its endpoints' counts."""

    def __init__(self, service: Service, ds: TextDataset) -> None:
        self.name, self.path = service.name, service.path
        self.has_index, self.time_limit = service.has_index, service.time_limit
        self.ds, self.selection = ds, service.selection
        self.endpoints, self.path_of = service.endpoints, service.path_of
        self.counts = {endpoint: RequestCounts() for endpoint in service.endpoints}

    def endpoints_for(self, operation: Operation) -> list[Endpoint]:
        return [endpoint for endpoint in self.endpoints if endpoint.operation is operation]

    def require_index(self) -> None:
        if not self.has_index:
            raise Refusal(
                400, f"The service {self.path} has no text index: it needs a text:TextDataset."
            )


class ServerState:
    """The services by name, the folder for backups, and the tasks of upkeep."""

    def __init__(self, services: Iterable[OpenService], backups: Path, tasks: Tasks) -> None:
        self.services = {service.name: service for service in services}
        self.backups, self.tasks = backups, tasks
        self.started = datetime.now(UTC)
        self._started_on_the_clock = time.monotonic()

    @property
    def uptime(self) -> float:
        return time.monotonic() - self._started_on_the_clock


class Delegation(Protocol):
    """What lets a handler that writes leave a slow part of its work to a worker."""

    shared: SharedDataset

    def body_from(self, handler: "Handler") -> IO[bytes]:
        """Have a worker call the handler, on the data as it is now. Its failure is raised."""


class Call(NamedTuple):
    """A request on its way to a handler. `name` is what stood for NAME or ID in the route's path.

    Take the dataset from `ds`, which is a `view` of the service's own for a short read.
    """

    request: HttpRequest
    server: ServerState
    name: str | None = None
    view: TextDataset | None = None
    delegation: Delegation | None = None

    @property
    def service(self) -> OpenService:
        if self.name not in self.server.services:
            raise Refusal(404, "There is no such service.")
        return self.server.services[self.name]

    @property
    def ds(self) -> TextDataset:
        return self.service.ds if self.view is None else self.view


Handler: TypeAlias = Callable[[Call], Reply]
