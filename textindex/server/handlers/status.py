"""What the server says of itself, in Fuseki's shapes: its services, requests and tasks."""

import functools
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib import metadata
from itertools import count
from typing import TYPE_CHECKING

from textindex.assembly.services import Operation
from textindex.dataset import operations_of
from textindex.server.state import Call, OpenService, RequestCounts, ServerState
from textindex.server.tasks import Task
from textindex.server.wire.replies import JsonObject, Refusal, Reply, json_reply

if TYPE_CHECKING:
    from prometheus_client import Metric

_DESCRIPTIONS = {
    Operation.QUERY: "SPARQL Query",
    Operation.UPDATE: "SPARQL Update",
    Operation.READ_GRAPHS: "Graph Store Protocol (Read)",
    Operation.WRITE_GRAPHS: "Graph Store Protocol",
    Operation.UPLOAD: "File Upload",
}


def ping(call: Call) -> Reply:
    return Reply(body=f"{_time(datetime.now(UTC))}\n".encode())


def server(call: Call) -> Reply:
    return json_reply(
        {
            "version": _version(),
            "startDateTime": _time(call.server.started),
            "uptime": int(call.server.uptime),
            "datasets": [*map(_described, call.server.services.values())],
        }
    )


def datasets(call: Call) -> Reply:
    return json_reply({"datasets": [*map(_described, call.server.services.values())]})


def dataset(call: Call) -> Reply:
    return json_reply(_described(call.service))


def stats(call: Call) -> Reply:
    """Count the requests to each endpoint, of one service or of all."""
    services = call.server.services.values() if call.name is None else [call.service]
    return json_reply({"datasets": {service.path: _stats_of(service) for service in services}})


def metrics(call: Call) -> Reply:
    """Give the counts of `stats` and the process's own figures, in Prometheus's format."""
    from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_RequestCollector(call.server))
    return Reply(200, "text/plain; version=0.0.4; charset=utf-8", generate_latest(registry))


def tasks(call: Call) -> Reply:
    return json_reply([*map(_task_json, call.server.tasks)])


def task(call: Call) -> Reply:
    for found in call.server.tasks:
        if found.id == call.name:
            return json_reply(_task_json(found))
    raise Refusal(404, "There is no such task.")


def _described(service: OpenService) -> JsonObject:
    """Describe a service as Fuseki does, and add what the search page needs."""
    offered = [
        {
            "srv.type": operation,
            "srv.description": description,
            "srv.endpoints": [endpoint.name for endpoint in endpoints],
        }
        for operation, description in _DESCRIPTIONS.items()
        if (endpoints := service.endpoints_for(operation))
    ]
    queried = service.endpoints_for(Operation.QUERY)
    return {
        "ds.name": service.path,
        "ds.state": True,
        "ds.services": offered,
        "query": (service.path_of(queried[0])[1:] or ".") if queried else None,
        "fields": _fields(service) if queried else [],
    }


def _fields(service: OpenService) -> list[JsonObject]:
    entities = operations_of(service.ds).config.index.entity_map
    return [
        {
            "name": field.name,
            "type": field.type,
            "facet": field.facet,
            "default": field.name in entities.default_fields,
        }
        for field in entities.fields
        if field.indexed
    ]


def _stats_of(service: OpenService) -> JsonObject:
    endpoints: dict[str, JsonObject] = {}
    total, unnamed = RequestCounts(), count(1)
    for endpoint, counts in service.counts.items():
        total.started += counts.started
        total.good += counts.good
        total.bad += counts.bad
        endpoints[endpoint.name or f"_{next(unnamed)}"] = {
            **_counts_json(counts),
            "operation": endpoint.operation,
            "description": _DESCRIPTIONS[endpoint.operation],
        }
    return {**_counts_json(total), "endpoints": endpoints}


def _counts_json(counts: RequestCounts) -> JsonObject:
    return {"Requests": counts.started, "RequestsGood": counts.good, "RequestsBad": counts.bad}


class _RequestCollector:
    """Gives each endpoint's counts to Prometheus, under Fuseki's names and labels."""

    def __init__(self, server: ServerState) -> None:
        self._server = server

    def collect(self) -> "Iterator[Metric]":
        from prometheus_client.core import GaugeMetricFamily

        names = ("application", "dataset", "description", "endpoint", "operation")
        started = GaugeMetricFamily("fuseki_requests", "Requests", labels=names)
        good = GaugeMetricFamily("fuseki_requests_good", "Requests that succeeded", labels=names)
        bad = GaugeMetricFamily("fuseki_requests_bad", "Requests that failed", labels=names)
        for service in self._server.services.values():
            for endpoint, counts in service.counts.items():
                description = _DESCRIPTIONS[endpoint.operation]
                labels = ("fuseki", service.path, description, endpoint.name, endpoint.operation)
                started.add_metric(labels, counts.started)
                good.add_metric(labels, counts.good)
                bad.add_metric(labels, counts.bad)
        yield from (started, good, bad)
        yield GaugeMetricFamily("process_uptime_seconds", "Time since start", self._server.uptime)


def _task_json(task: Task) -> JsonObject:
    described = {"task": task.title, "taskId": task.id, "started": _time(task.started)}
    if task.finished is None:
        return described
    cause = {} if task.error is None else {"error": task.error}
    return {**described, "finished": _time(task.finished), "success": not cause, **cause}


def _time(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")


@functools.cache
def _version() -> str:
    try:
        return metadata.version("rdf-textindex")
    except metadata.PackageNotFoundError:  # run from a checkout
        return "unknown"
