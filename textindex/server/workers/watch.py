"""Ending a request's work at its time limit, when its client has left, or when the server stops."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable

from textindex.assembly.context import TimeLimit
from textindex.server.wire.replies import Refusal

TRY_AGAIN = {"retry-after": "1"}
TIMED_OUT = Refusal(503, "Query timed out")
STOPPING = Refusal(503, "The server is stopping. A write is made whole or not at all.", TRY_AGAIN)
# Only the log sees this status, which is nginx's.
CLIENT_LEFT = Refusal(499, "The client has left.")

# Most requests have ended by then, and need no task to listen for their client.
_SECONDS_UNWATCHED = 0.1


class Watch:
    """Stops the work inside `stoppable`. Its clock starts with the first such block."""

    def __init__(self, limit: TimeLimit, client_gone: Callable[[], Awaitable[None]]) -> None:
        self.limit, self._client_gone = limit, client_gone
        self._reason: Refusal | None = None
        self._scope: asyncio.Timeout | None = None
        self._alarms: list[asyncio.TimerHandle | asyncio.Future[None]] = []
        self._results_began = False

    @contextlib.asynccontextmanager
    async def stoppable(self) -> AsyncIterator[None]:
        """Cancel the block when there is a reason to stop, and raise that reason instead."""
        if not self._alarms:
            self._set_alarms()
        self._raise_reason()
        try:
            async with asyncio.timeout(None) as self._scope:
                yield
        except TimeoutError:
            self._raise_reason()
            raise
        finally:
            self._scope = None

    def stop(self, reason: Refusal) -> None:
        self._reason = self._reason or reason
        if self._scope and not self._scope.expired():
            self._scope.reschedule(0)

    def results_begin(self) -> None:
        """Record that the handler has returned: its query has searched, grouped and sorted."""
        self._results_began = True

    def close(self) -> None:
        for alarm in self._alarms:
            alarm.cancel()
        self._alarms.clear()

    def _raise_reason(self) -> None:
        if reason := self._reason:
            # A copy, since each raise adds to an exception's traceback.
            raise Refusal(reason.status, str(reason), reason.headers) from None

    def _set_alarms(self) -> None:
        later = asyncio.get_running_loop().call_later
        self._alarms.append(later(_SECONDS_UNWATCHED, self._listen_for_client))
        if self.limit.whole:
            self._alarms.append(later(self.limit.whole, self.stop, TIMED_OUT))
        if self.limit.first:
            self._alarms.append(later(self.limit.first, self._stop_unless_begun))

    def _stop_unless_begun(self) -> None:
        if not self._results_began:
            self.stop(TIMED_OUT)

    def _listen_for_client(self) -> None:
        async def listen() -> None:
            await self._client_gone()
            self.stop(CLIENT_LEFT)

        self._alarms.append(asyncio.ensure_future(listen()))
