"""Fuseki's services: which operations are offered at which paths."""

import re
from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from textindex.assembly.context import QUERY_TIMEOUT, TimeLimit, query_time_limit, setting_names
from textindex.assembly.datasets import choose_dataset, dataset_config, storage_of, unwrapped
from textindex.assembly.description import Description, Resource
from textindex.config import DatasetConfig
from textindex.graph_selection import GraphSelection
from textindex.terms import DEFAULT_GRAPH, UNION_GRAPH, Term


class Operation(StrEnum):
    """What an endpoint does, by Fuseki's name for it."""

    QUERY = "query"
    UPDATE = "update"
    READ_GRAPHS = "gsp-r"
    WRITE_GRAPHS = "gsp-rw"
    UPLOAD = "upload"


class Endpoint(NamedTuple):
    """One operation of a service. An empty `name` puts it at the service's own address."""

    name: str
    operation: Operation
    time_limit: TimeLimit


class Service(NamedTuple):
    """A dataset under a name. Services on one dataset have the same `config` object."""

    name: str
    config: DatasetConfig
    endpoints: tuple[Endpoint, ...]
    has_index: bool
    # For searches that do not come through an endpoint.
    time_limit: TimeLimit
    # If it shows other graphs than the dataset of `config` does.
    selection: GraphSelection | None = None

    @property
    def path(self) -> str:
        return f"/{self.name}"

    def path_of(self, endpoint: Endpoint) -> str:
        return "/" + f"{self.name}/{endpoint.name}".strip("/")


_OLD_STYLE = {
    "serviceQuery": Operation.QUERY,
    "serviceUpdate": Operation.UPDATE,
    "serviceUpload": Operation.UPLOAD,
    "serviceReadGraphStore": Operation.READ_GRAPHS,
    "serviceReadQuads": Operation.READ_GRAPHS,
    "serviceReadWriteGraphStore": Operation.WRITE_GRAPHS,
    "serviceReadWriteQuads": Operation.WRITE_GRAPHS,
}
_USUAL_ENDPOINTS = {
    Operation.QUERY: ("", "query", "sparql"),
    Operation.UPDATE: ("", "update"),
    Operation.WRITE_GRAPHS: ("", "data"),
}
_ACCESS = ("fuseki:allowedUsers", "fuseki:passwd", "fuseki:auth")
_SERVICE_NAME = re.compile(r"(?!\$)[^?#\s]*")


def services(description: Description, dataset: str | None = None) -> list[Service]:
    """Read the file's services. A file with none gets `/ds`, for the text dataset `dataset`."""
    servers = description.of_type("fuseki:Server")
    resources = service_resources(description)
    if not resources:
        return [_usual_service(choose_dataset(description, dataset), servers)]
    datasets = _SharedDatasets(description)
    found: dict[str, Service] = {}
    for service in resources:
        for owner in (*servers, service.described(), *service.listed("fuseki:endpoint")):
            _refuse_access_control(owner)
        served = datasets.served_for(service.need("fuseki:dataset"))
        contexts = [service, served.resource, _store_of(served.resource), *servers]
        endpoints = _without_repeats(_endpoints(service, contexts))
        for given in service.all("fuseki:name") or [service.need("fuseki:name")]:
            name = given.text().strip("/")
            if name in found or not _SERVICE_NAME.fullmatch(name):
                given.fail(f"{name!r} is taken, or cannot be part of a URL")
            found[name] = Service(
                name,
                served.config,
                endpoints,
                has_index=_is_text_dataset(served.resource) and served.selection is None,
                time_limit=query_time_limit(contexts),
                selection=served.selection,
            )
    return list(found.values())


def service_resources(description: Description) -> list[Resource]:
    """List the services that the file's server names, or else all that the file has."""
    servers = description.of_type("fuseki:Server")
    listed = [service for server in servers for service in server.listed("fuseki:services")]
    return listed or description.of_type("fuseki:Service")


def _usual_service(dataset: Resource, servers: list[Resource]) -> Service:
    for server in servers:
        _refuse_access_control(server)
    config = dataset_config(dataset)
    limit = query_time_limit([dataset, _store_of(dataset), *servers])
    endpoints = tuple(
        Endpoint(name, operation, limit)
        for operation, names in _USUAL_ENDPOINTS.items()
        for name in names
    )
    return Service("ds", config, endpoints, has_index=True, time_limit=limit)


class _ServedDataset(NamedTuple):
    resource: Resource
    config: DatasetConfig
    selection: GraphSelection | None = None


class _SharedDatasets:
    """Gives one dataset for each store, however many services name it, and however they do."""

    def __init__(self, description: Description) -> None:
        # A service on the store under a text dataset gets the text dataset, so its writes are seen.
        self._text_datasets = {
            _store_key(text): text for text in description.of_type("text:TextDataset")
        }
        self._served: dict[Term | Path, _ServedDataset] = {}
        self._folders: set[Path] = set()

    def served_for(self, given: Resource) -> _ServedDataset:
        named = unwrapped(given)
        store = _store_key(named)
        resource = named if _is_text_dataset(named) else self._text_datasets.get(store, named)
        # Text datasets on one store in memory each get a copy of it.
        key = resource.term if _is_text_dataset(resource) and not isinstance(store, Path) else store
        if key not in self._served:
            self._served[key] = self._new(resource)
        served = self._served[key]
        if _is_text_dataset(named) and named.term != served.resource.term:
            named.fail(f"another text dataset has the store at {store}: give each its own")
        own, shared = storage_of(_inner(named)), storage_of(_inner(served.resource))
        if own.reasoners != shared.reasoners:
            named.warn(f"it shares a store with {served.resource.term}, and reasons as that does")
        if own.selection is None and own.union != shared.union:
            default = UNION_GRAPH if own.union else DEFAULT_GRAPH
            return served._replace(selection=GraphSelection((default,), named=None))
        return served._replace(selection=own.selection)

    def _new(self, resource: Resource) -> _ServedDataset:
        config = dataset_config(resource)
        own = set(filter(None, (config.location, config.index.directory)))
        if taken := own & self._folders:
            resource.fail(f"another dataset uses the folder {taken.pop()}: give each its own")
        self._folders |= own
        return _ServedDataset(resource, config)


def _is_text_dataset(dataset: Resource) -> bool:
    return "text:TextDataset" in dataset.types


def _inner(dataset: Resource) -> Resource:
    return dataset.need("text:dataset") if _is_text_dataset(dataset) else dataset


def _store_of(dataset: Resource) -> Resource:
    return storage_of(_inner(dataset)).resource


def _store_key(dataset: Resource) -> Term | Path:
    """Tell stores apart: by their folder, or in memory by their resource."""
    storage = storage_of(_inner(dataset))
    return storage.location or storage.resource.term


def _refuse_access_control(owner: Resource) -> None:
    for rule in _ACCESS:
        if owner.all(rule):
            owner.fail(f"{rule} is not served here. Remove it, and guard the server with a proxy")


def _without_repeats(endpoints: Iterable[Endpoint]) -> tuple[Endpoint, ...]:
    """Keep the first endpoint for each name and operation."""
    first: dict[tuple[str, Operation], Endpoint] = {}
    for endpoint in endpoints:
        first.setdefault((endpoint.name, endpoint.operation), endpoint)
    return tuple(first.values())


def _endpoints(service: Resource, contexts: list[Resource]) -> Iterator[Endpoint]:
    """Read a service's endpoints in both styles. `contexts` has the nearest setting first."""
    for endpoint in service.listed("fuseki:endpoint"):
        named = endpoint.need("fuseki:operation").name().removeprefix("fuseki:").replace("_", "-")
        if named not in tuple(Operation):
            endpoint.warn(f"the operation {named} is not served here")
            continue
        for setting in setting_names(endpoint):
            if setting != QUERY_TIMEOUT:
                endpoint.warn(f"{setting} is ignored: an endpoint takes only {QUERY_TIMEOUT}")
        limit = query_time_limit([endpoint, *contexts])
        for name in [given.text().strip("/") for given in endpoint.all("fuseki:name")] or [""]:
            yield Endpoint(name, Operation(named), limit)
    if service.all("fuseki:serviceShacl"):
        service.warn("the operation shacl is not served here")
    for property, operation in _OLD_STYLE.items():
        for given in service.all(f"fuseki:{property}"):
            # As in Fuseki, the dataset's own URL offers all that the old style names.
            for name in ("", given.text().strip("/")):
                yield Endpoint(name, operation, query_time_limit(contexts))
