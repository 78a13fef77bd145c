"""The ASGI application: from a path and a request's form to the operation that answers it."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from textindex.assembly.services import QUERY, READ, UPDATE, UPLOAD, WRITE
from textindex.dataset import TextDataset, operations_of
from textindex.errors import TextIndexError
from textindex.server import admin, graph_store, search_routes, sparql_protocol
from textindex.server.access import Policy
from textindex.server.messages import FORM, HttpRequest, joined_headers
from textindex.server.replies import Refusal, Reply, failure, json_reply
from textindex.server.workers import Workers, send_head

_FILES = {
    "/": ("index.html", "text/html"),
    "/$/page.js": ("page.js", "text/javascript"),
    "/$/page.css": ("page.css", "text/css"),
}
_OWN_SOURCES_ONLY = {
    "content-security-policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "referrer-policy": "same-origin",
}
_READING = ("GET", "HEAD")


class Served(NamedTuple):
    name: str
    ds: TextDataset
    endpoints: dict[str, set[str]]

    def path_for(self, operation: str) -> str | None:
        offering = (path for path, operations in self.endpoints.items() if operation in operations)
        return next((f"{self.name}/{path}".rstrip("/") for path in offering), None)


class Work(NamedTuple):
    run: Callable[[], Reply]
    timeout: float | None = None


class App:
    def __init__(
        self, served: Sequence[Served], policy: Policy, backups: Path, note: Callable[[str], None]
    ) -> None:
        self._policy, self._backups, self._workers = policy, backups, Workers(note)
        self._served = {service.name: service for service in served}
        self._endpoints = {
            f"/{service.name}/{path}".rstrip("/"): (service, operations)
            for service in served
            for path, operations in service.endpoints.items()
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            headers = joined_headers(scope["headers"])
            self._policy.check_host(headers)
            request = HttpRequest(Request(scope, receive), headers, self._policy.max_body)
            # Only a form has to be read to know what it asks. Other bodies wait for the checks.
            is_form = request.media_type == FORM and request.method == "POST"
            if is_form:
                await request.read()
            outcome = self._route(scope["path"].rstrip("/") or "/", request)
            if isinstance(outcome, Work) and not is_form:
                await request.read()
        except (Refusal, TextIndexError) as error:
            outcome = failure(error)
        except ClientDisconnect:
            return
        if isinstance(outcome, Work):
            await self._workers.answer(
                outcome.run,
                send,
                partial(_disconnect, receive),
                outcome.timeout,
                in_chunks=scope["http_version"] == "1.1",
            )
        else:
            if any(name == b"expect" for name, _ in scope["headers"]):
                # The client may hold its body back, and its next request would be taken for it.
                outcome = outcome._replace(headers={**outcome.headers, "connection": "close"})
            assert isinstance(outcome.body, bytes)
            await send_head(send, outcome, len(outcome.body))
            await send({"type": "http.response.body", "body": outcome.body})

    def _route(self, path: str, request: HttpRequest) -> Work | Reply:
        if path in self._endpoints:
            return self._operation(*self._endpoints[path], request)
        if path == "/$/ping":
            return Reply(body=f"{datetime.now(UTC).isoformat(timespec='milliseconds')}\n".encode())
        if path.startswith(("/$/rebuild/", "/$/backup/")):
            action, _, name = path[3:].partition("/")
            return self._admin(action, name, request)
        name, _, route = path[1:].rpartition("/")
        service = self._served.get(name)
        searchable = route in ("search", "suggest") and service and service.path_for(QUERY)
        if not (searchable or path in _FILES or path == "/$/datasets"):
            raise Refusal(
                404, "Not found. The services are " + ", ".join(f"/{n}" for n in self._served)
            )
        if request.method not in _READING:
            raise Refusal(405, f"{request.method} is not allowed here.", {"allow": "GET, HEAD"})
        if searchable and service:
            answer = search_routes.search if route == "search" else search_routes.suggest
            return Work(
                partial(answer, service.ds, request), operations_of(service.ds).config.query_timeout
            )
        if path in _FILES:
            file, kind = _FILES[path]
            content = resources.files("textindex.server").joinpath("page", file).read_bytes()
            return Reply(200, f"{kind}; charset=utf-8", content, _OWN_SOURCES_ONLY)
        listed = [
            {
                "ds.name": f"/{each.name}",
                "query": query,
                "fields": search_routes.offered(each.ds) if query else [],
            }
            for each in self._served.values()
            for query in [each.path_for(QUERY)]
        ]
        return json_reply({"datasets": listed})

    def _operation(self, service: Served, offered: set[str], request: HttpRequest) -> Work | Reply:
        ds = service.ds
        if request.method == "OPTIONS":
            writes = ", PUT, DELETE" * (WRITE in offered)
            return Reply(headers={"allow": f"GET, HEAD, OPTIONS, POST{writes}"})
        operation = _asked_for(request, offered)
        if operation not in offered and not (operation == READ and WRITE in offered):
            status = 405 if operation == WRITE and READ in offered else 400
            raise Refusal(
                status,
                f"This endpoint does not offer {operation}, only {', '.join(sorted(offered))}.",
            )
        if operation == QUERY:
            return Work(
                partial(sparql_protocol.query, ds, request), operations_of(ds).config.query_timeout
            )
        if operation == READ:
            return Work(partial(graph_store.read, ds, request))
        if operation == UPLOAD and request.method != "POST":
            raise Refusal(405, "An upload is sent by POST.", {"allow": "POST"})
        self._policy.check_write(request.headers)
        return Work(
            partial(
                sparql_protocol.update if operation == UPDATE else graph_store.write, ds, request
            )
        )

    def _admin(self, action: str, name: str, request: HttpRequest) -> Work:
        if name not in self._served:
            raise Refusal(404, "There is no such service.")
        if request.method != "POST":
            raise Refusal(405, f"A {action} is asked for by POST.", {"allow": "POST"})
        self._policy.check_write(request.headers)
        ds = self._served[name].ds
        if action == "rebuild":
            return Work(partial(admin.rebuild, ds))
        return Work(partial(admin.backup, ds, name, self._backups))


def _asked_for(request: HttpRequest, offered: set[str]) -> str:
    if len(offered) == 1 and offered <= {QUERY, UPDATE, UPLOAD}:
        return next(iter(offered))
    if "query" in request.parameters or request.media_type == sparql_protocol.QUERY_TYPE:
        return QUERY
    if "update" in request.parameters or request.media_type == sparql_protocol.UPDATE_TYPE:
        return UPDATE
    if request.method in _READING:
        return READ
    return UPLOAD if UPLOAD in offered and WRITE not in offered else WRITE


async def _disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
