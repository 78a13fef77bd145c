"""Which handler answers a request. To add a route, write a handler and add a line to `ROUTES`."""

from typing import NamedTuple

from textindex.assembly.context import TimeLimit, parse_time_limit
from textindex.assembly.services import Endpoint, Operation
from textindex.server.handlers import (
    graph_store,
    gravsearch_routes,
    maintenance,
    reconcile_routes,
    search_page,
    search_routes,
    sparql_protocol,
    status,
)
from textindex.server.state import Handler, OpenService, RequestCounts, ServerState
from textindex.server.wire.messages import HttpRequest
from textindex.server.wire.replies import Refusal

GET, POST, PUT, DELETE = ("GET", "HEAD"), ("POST",), ("PUT",), ("DELETE",)


class Route(NamedTuple):
    """A handler, and the requests that it takes.

    One that is neither `guarded` nor `instant` reads a service's data. It is called in a worker
    process, so it must be a module's function, and may be stopped and called again.
    """

    methods: tuple[str, ...]
    handler: Handler
    # Only for those who may write. It runs in the process that writes.
    guarded: bool = False
    # Ends at the time limit for queries. In a write, only an update's WHERE can be ended.
    timed: bool = False
    # Touches neither a dataset nor the disk, so it needs no worker and answers when all are busy.
    instant: bool = False


# A path begins or ends with NAME, which is a service's name, or ends with ID, or has neither.
ROUTES: dict[str, list[Route]] = {
    "/": [Route(GET, search_page.html, instant=True)],
    "/$/page.js": [Route(GET, search_page.script, instant=True)],
    "/$/page.css": [Route(GET, search_page.style, instant=True)],
    "/$/modules/ID": [Route(GET, search_page.module, instant=True)],
    "/NAME/reconcile": [Route(GET + POST, reconcile_routes.reconcile, timed=True)],
    "/NAME/reconcile/entities": [Route(GET, reconcile_routes.suggest_entities, timed=True)],
    "/NAME/reconcile/types": [Route(GET, reconcile_routes.suggest_types, timed=True)],
    "/NAME/reconcile/properties": [Route(GET, reconcile_routes.suggest_properties, timed=True)],
    "/NAME/reconcile/preview": [Route(GET, reconcile_routes.preview, timed=True)],
    "/NAME/find": [Route(GET, search_routes.find, timed=True)],
    "/NAME/entity": [Route(GET, search_routes.entity, timed=True)],
    "/NAME/search": [Route(GET, search_routes.search, timed=True)],
    "/NAME/suggest": [Route(GET, search_routes.suggest, timed=True)],
    "/NAME/searchextended": [Route(GET + POST, gravsearch_routes.page, timed=True)],
    "/NAME/searchextended/count": [Route(GET + POST, gravsearch_routes.count, timed=True)],
    "/$/ping": [Route(GET + POST, status.ping, instant=True)],
    "/$/datasets": [
        Route(GET, status.datasets, instant=True),
        Route(POST + PUT + DELETE, maintenance.refuse_to_change_datasets, instant=True),
    ],
    "/$/datasets/NAME": [
        Route(GET, status.dataset, instant=True),
        Route(POST + PUT + DELETE, maintenance.refuse_to_change_datasets, instant=True),
    ],
    "/$/server": [Route(GET + POST, status.server, guarded=True, instant=True)],
    "/$/stats": [Route(GET + POST, status.stats, guarded=True, instant=True)],
    "/$/stats/NAME": [Route(GET + POST, status.stats, guarded=True, instant=True)],
    "/$/metrics": [Route(GET, status.metrics, guarded=True, instant=True)],
    "/$/tasks": [Route(GET, status.tasks, guarded=True, instant=True)],
    "/$/tasks/ID": [Route(GET, status.task, guarded=True, instant=True)],
    "/$/backups-list": [Route(GET + POST, maintenance.list_backups, guarded=True)],
    "/$/backup/NAME": [Route(POST, maintenance.backup, guarded=True)],
    "/$/backups/NAME": [Route(POST, maintenance.backup, guarded=True)],
    "/$/compact/NAME": [Route(POST, maintenance.compact, guarded=True)],
    "/$/rebuild/NAME": [Route(POST, maintenance.rebuild, guarded=True)],
    "/$/sync/NAME": [Route(POST, maintenance.sync, guarded=True)],
    "/$/rules/NAME": [
        Route(GET, maintenance.list_rules, guarded=True),
        Route(POST + DELETE, maintenance.change_rule, guarded=True),
    ],
}
_FIXED_PATHS = {
    path: routes for path, routes in ROUTES.items() if {"NAME", "ID"}.isdisjoint(path.split("/"))
}

# The assembler file gives these their paths.
OPERATIONS: dict[Operation, Route] = {
    Operation.QUERY: Route(GET + POST, sparql_protocol.query, timed=True),
    Operation.UPDATE: Route(POST, sparql_protocol.update, guarded=True, timed=True),
    Operation.READ_GRAPHS: Route(GET, graph_store.read),
    Operation.WRITE_GRAPHS: Route(POST + PUT + DELETE, graph_store.write, guarded=True),
    Operation.UPLOAD: Route(POST, graph_store.write, guarded=True),
}


class Destination(NamedTuple):
    """A route at one path. `name` is for its `Call`, and `counts` are an endpoint's."""

    route: Route
    name: str | None = None
    time_limit: TimeLimit = TimeLimit()
    counts: RequestCounts | None = None

    def time_limit_for(self, request: HttpRequest, overall: TimeLimit) -> TimeLimit:
        """Give the request's limit. As in Fuseki, `timeout=` in seconds can only shorten it."""
        if not self.route.timed:
            return TimeLimit()
        given = request.parameters.get("timeout")
        asked = parse_time_limit(given[0], units_in_a_second=1) if given else None
        limit = self.time_limit.within(overall)
        return limit.within(asked) if asked else limit


class Router:
    """Finds the destination of a request, among the routes and the services' endpoints."""

    def __init__(self, server: ServerState) -> None:
        self._services = server.services
        self._endpoints: dict[str, dict[Operation, Destination]] = {}
        # Where two services have the same path, the one with the longer name gets it.
        for service in sorted(server.services.values(), key=lambda service: len(service.name)):
            self._endpoints |= _endpoints_by_path(service)

    def find(self, path: str, request: HttpRequest) -> Destination:
        """Choose by the path, the method, and for an endpoint by what the request holds."""
        if path in self._endpoints and not self._is_for_the_page(path, request):
            offered = self._endpoints[path]
            return offered[_operation_for(request, offered)]
        destinations = self.all_at(path)
        fitting = (each for each in destinations if request.method in each.route.methods)
        return next(fitting, destinations[0])

    def all_at(self, path: str) -> list[Destination]:
        """List what the path offers, by any method."""
        endpoints = [*self._endpoints.get(path, {}).values()]
        if endpoints or path in _FIXED_PATHS:
            return [*map(Destination, _FIXED_PATHS.get(path, ())), *endpoints]
        found = self._server_routes(path) if path.startswith("/$/") else self._service_routes(path)
        if not found:
            names = ", ".join(service.path for service in self._services.values())
            raise Refusal(404, f"Not found. The services are {names}")
        return found

    def _server_routes(self, path: str) -> list[Destination]:
        action, _, name = path.removeprefix("/$/").partition("/")
        routes = ROUTES.get(f"/$/{action}/NAME") or ROUTES.get(f"/$/{action}/ID", [])
        return [Destination(route, name) for route in routes]

    def _service_routes(self, path: str) -> list[Destination]:
        """These read the data, so only a service that answers queries has them."""
        name, _, action = path[1:].rpartition("/")
        outer, _, parent = name.rpartition("/")
        if f"/NAME/{parent}/{action}" in ROUTES:
            name, action = outer, f"{parent}/{action}"
        service = self._services.get(name)
        if service is None or not service.endpoints_for(Operation.QUERY):
            return []
        routes = ROUTES.get(f"/NAME/{action}", [])
        return [Destination(route, name, service.time_limit) for route in routes]

    def _is_for_the_page(self, path: str, request: HttpRequest) -> bool:
        """A service with an empty name shares `/` with the search page."""
        if path != "/" or request.method not in GET:
            return False
        if request.parameters.keys() & {"query", "update", "graph", "default"}:
            return False
        has_graphs = Operation.READ_GRAPHS in self._endpoints[path]
        return not has_graphs or "text/html" in request.headers.get("accept", "")


def _endpoints_by_path(service: OpenService) -> dict[str, dict[Operation, Destination]]:
    found: dict[str, dict[Operation, Destination]] = {}
    for endpoint in service.endpoints:
        offered = found.setdefault(service.path_of(endpoint), {})
        for operation in _operations_of(endpoint):
            counts = service.counts[endpoint]
            destination = Destination(
                OPERATIONS[operation], service.name, endpoint.time_limit, counts
            )
            offered.setdefault(operation, destination)
    return found


def _operations_of(endpoint: Endpoint) -> list[Operation]:
    if endpoint.operation is Operation.WRITE_GRAPHS:
        return [Operation.READ_GRAPHS, Operation.WRITE_GRAPHS]
    return [endpoint.operation]


def _operation_for(request: HttpRequest, offered: dict[Operation, Destination]) -> Operation:
    """Tell what a request asks of an endpoint's path, which may offer several operations."""
    if len(offered) == 1 and Operation.READ_GRAPHS not in offered:
        return next(iter(offered))
    if "query" in request.parameters or request.media_type == sparql_protocol.QUERY_TYPE:
        asked = Operation.QUERY
    elif "update" in request.parameters or request.media_type == sparql_protocol.UPDATE_TYPE:
        asked = Operation.UPDATE
    elif request.method in GET:
        asked = Operation.READ_GRAPHS
    elif Operation.UPLOAD in offered and Operation.WRITE_GRAPHS not in offered:
        asked = Operation.UPLOAD
    else:
        asked = Operation.WRITE_GRAPHS
    if asked in offered:
        return asked
    message = f"This endpoint does not offer {asked}, only {', '.join(sorted(offered))}."
    if asked is Operation.WRITE_GRAPHS and Operation.READ_GRAPHS in offered:
        raise Refusal(405, message, {"allow": ", ".join(GET)})
    raise Refusal(400, message)
