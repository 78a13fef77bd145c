"""The ASGI application: each request is read, routed, checked and answered, in that order."""

import asyncio
import time
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from starlette.requests import ClientDisconnect, Request
from starlette.types import Message, Receive, Scope, Send

from textindex.errors import TextIndexError
from textindex.server.access import AccessPolicy
from textindex.server.routes import Destination, Router
from textindex.server.state import Call, RequestCounts, ServerState
from textindex.server.wire.messages import FORM, HttpRequest, joined_headers
from textindex.server.wire.replies import Refusal, Reply, failure, send_head
from textindex.server.workers.delivery import Delivery
from textindex.server.workers.dispatcher import Dispatcher
from textindex.server.workers.watch import CLIENT_LEFT, STOPPING


class App:
    """What uvicorn calls with each request. `log` is given a line for each, once it has ended."""

    def __init__(
        self,
        server: ServerState,
        policy: AccessPolicy,
        dispatcher: Dispatcher,
        log: Callable[[str], None] | None,
    ) -> None:
        self._server, self._policy, self._log = server, policy, log
        self._router, self._dispatcher = Router(server), dispatcher

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = _Exchange(scope, receive, send)
        try:
            await self._answer(exchange)
        except (Refusal, TextIndexError) as error:
            await exchange.send_whole(failure(error))
        except ClientDisconnect:
            exchange.count(good=False)
        except asyncio.CancelledError:
            # uvicorn has stopped waiting for it, and would log a traceback.
            if exchange.status is None:
                await exchange.send_whole(failure(STOPPING))
        if self._log:
            self._log(exchange.log_line())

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
        call = Call(request, self._server, destination.name)
        if route.instant:
            await exchange.send_whole(route.handler(call))
            return
        if not is_form:
            await request.read()
        dispatcher = self._dispatcher
        limit = destination.time_limit_for(request, dispatcher.limits.time)
        in_chunks = scope["http_version"] == "1.1"
        delivery = Delivery(exchange.send, exchange.client_gone, in_chunks=in_chunks)
        answer = dispatcher.write if route.guarded else dispatcher.read
        await answer(route.handler, call, limit, delivery)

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
        self.status: int | None = None
        self._counts: RequestCounts | None = None
        self._began = time.monotonic()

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
            self.status = message["status"]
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

    def log_line(self) -> str:
        """The time, the client, the request without its parameters, the status and the duration."""
        scope = self.scope
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        client = scope["client"][0] if scope.get("client") else "-"
        request = f"{scope['method']} {scope['raw_path'].decode('latin-1')}"
        milliseconds = (time.monotonic() - self._began) * 1000
        return f"{now} {client} {request} {self.status or CLIENT_LEFT.status} {milliseconds:.1f} ms"

    async def client_gone(self) -> None:
        """Return when the client has left."""
        while (await self.receive())["type"] != "http.disconnect":
            pass
