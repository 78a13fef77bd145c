"""The ASGI application: each request is read, routed, checked and answered, in that order."""

from collections.abc import Callable, Iterable
from functools import partial

from starlette.requests import ClientDisconnect, Request
from starlette.types import Message, Receive, Scope, Send

from textindex.errors import TextIndexError
from textindex.server.access import AccessPolicy
from textindex.server.routes import Destination, Router
from textindex.server.state import Call, RequestCounts, ServerState
from textindex.server.wire.messages import FORM, HttpRequest, joined_headers
from textindex.server.wire.replies import Refusal, Reply, failure, send_head
from textindex.server.workers import Workers


class App:
    """What uvicorn calls with each request."""

    def __init__(
        self, server: ServerState, policy: AccessPolicy, note: Callable[[str], None]
    ) -> None:
        self._server, self._policy = server, policy
        self._router, self._workers = Router(server), Workers(note)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = _Exchange(scope, receive, send)
        try:
            await self._answer(exchange)
        except (Refusal, TextIndexError) as error:
            await exchange.send_whole(failure(error))
        except ClientDisconnect:
            exchange.count(good=False)

    async def _answer(self, exchange: "_Exchange") -> None:
        scope = exchange.scope
        headers = joined_headers(scope["headers"])
        self._policy.check_host(headers)
        exchange.cors_headers = self._policy.cors_headers(headers)
        request = HttpRequest(Request(scope, exchange.receive), headers, self._policy.max_body)
        path = scope["path"].rstrip("/") or "/"
        if request.method == "OPTIONS":
            await self._offer(self._router.all_at(path), request, exchange)
            return
        # Only a form has to be read to know what it asks. Other bodies wait for the checks.
        is_form = request.media_type == FORM and request.method == "POST"
        if is_form:
            await request.read()
        destination = self._router.find(path, request)
        exchange.arrive_at(destination)
        route = destination.route
        if request.method not in route.methods:
            allowed = _methods_of(self._router.all_at(path))
            message = f"{request.method} is not allowed here: use {' or '.join(route.methods)}."
            raise Refusal(405, message, {"allow": ", ".join(allowed)})
        if route.guarded:
            self._policy.check_write(headers)
        work = partial(route.handler, Call(request, self._server, destination.name))
        if route.instant:
            await exchange.send_whole(work())
            return
        if not is_form:
            await request.read()
        await self._workers.answer(
            work,
            exchange.send,
            exchange.client_gone,
            destination.time_limit_for(request),
            in_chunks=scope["http_version"] == "1.1",
        )

    async def _offer(
        self, destinations: list[Destination], request: HttpRequest, exchange: "_Exchange"
    ) -> None:
        """Answer OPTIONS. A browser's preflight succeeds only for a method that can read here."""
        headers = {"allow": ", ".join(sorted([*_methods_of(destinations), "OPTIONS"]))}
        reading = _methods_of(each for each in destinations if not each.route.guarded)
        reading = [method for method in reading if method in ("GET", "HEAD", "POST")]
        exchange.cors_headers = self._policy.preflight_headers(request.headers, reading)
        await exchange.send_whole(Reply(headers=headers))


def _methods_of(destinations: Iterable[Destination]) -> list[str]:
    return sorted({method for each in destinations for method in each.route.methods})


class _Exchange:
    """One request's way back to its client, on which replies get CORS headers and are counted."""

    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self.scope, self.receive, self._send = scope, receive, send
        self.cors_headers: dict[str, str] = {}
        self._counts: RequestCounts | None = None

    def arrive_at(self, destination: Destination) -> None:
        if destination.route.guarded:
            self.cors_headers = {}
        self._counts = destination.counts
        if self._counts:
            self._counts.started += 1

    def count(self, *, good: bool) -> None:
        if self._counts:
            self._counts.good += good
            self._counts.bad += not good

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.count(good=message["status"] < 400)
            for name, value in self.cors_headers.items():
                message["headers"].append((name.encode(), value.encode("latin-1")))
        await self._send(message)

    async def send_whole(self, reply: Reply) -> None:
        """Send a reply that did not need the request's body."""
        if any(name == b"expect" for name, _ in self.scope["headers"]):
            # The client may hold its body back, and its next request would be taken for it.
            reply = reply._replace(headers={**reply.headers, "connection": "close"})
        assert isinstance(reply.body, bytes)
        await send_head(self.send, reply, len(reply.body))
        await self.send({"type": "http.response.body", "body": reply.body})

    async def client_gone(self) -> None:
        """Return when the client has left."""
        while (await self.receive())["type"] != "http.disconnect":
            pass
