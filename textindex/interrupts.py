"""Ctrl-C during a write: raised where the write can be undone, and held back everywhere else.

Python runs a signal's handler between any two steps of the main thread, also inside a function
that Oxigraph calls, where the exception is swallowed. So a write wraps the handlers, and
remembers what they raise.
"""

import _signal  # type: ignore[import-not-found]  # `signal` spends 3 µs a call on enums
import functools
import threading
from collections.abc import Callable
from types import FrameType, TracebackType
from typing import ParamSpec, TypeAlias, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
_Handler: TypeAlias = Callable[[int, FrameType | None], object]

NOT_MADE = "The write was not made: nothing has changed."
MADE = "The write was made, whole."
PARTLY_MADE = "The batches that were finished are kept, each whole."

_SECONDS_BETWEEN_LOOKS = 0.1
# The signals whose handlers commonly raise.
_SIGNALS = [
    getattr(_signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGALRM", "SIGHUP")
    if hasattr(_signal, name)
]


class _Watch:
    """The main thread's handlers, wrapped from the start of a write to its end."""

    def __init__(self) -> None:
        self.active = False
        self.holding = True
        self.caught: BaseException | None = None
        self.writes = 0
        self._handlers: dict[int, _Handler] = {}

    def start(self) -> None:
        for number in _SIGNALS:
            if callable(handler := _signal.getsignal(number)):
                self._handlers[number] = handler
                _signal.signal(number, self._handle)
        self.active = True

    def stop(self) -> None:
        self.active = False
        for number, handler in self._handlers.items():
            # A handler may have put another in its place.
            if _signal.getsignal(number) == self._handle:
                _signal.signal(number, handler)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        try:
            self._handlers[number](number, frame)
        except BaseException as error:
            if not self.active:
                raise
            self.caught = self.caught or error
            if not self.holding:
                # What follows is cleaning up, which a second Ctrl-C must not cut short.
                self.holding = True
                raise


class _Thread(threading.local):
    watch: _Watch | None = None


_thread = _Thread()


def _current() -> _Watch | None:
    watch = _thread.watch
    return watch if watch and watch.active else None


class held:
    """A block that an interrupt waits for. `made` is what to say of a write that it finished."""

    __slots__ = ("_made", "_outermost", "_was_holding", "_watch")

    def __init__(self, made: str = "") -> None:
        self._made = made

    def __enter__(self) -> None:
        watch = _current()
        self._outermost = watch is None
        if watch is None and threading.current_thread() is threading.main_thread():
            watch = _thread.watch = _Watch()
            watch.start()
        self._watch = watch
        if watch:
            self._was_holding, watch.holding = watch.holding, True

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        watch = self._watch
        if watch is None:
            return
        if not self._outermost:
            if not self._was_holding:
                check()
                watch.holding = False
            return
        _thread.watch = None
        try:
            watch.stop()
        except BaseException as late:
            watch.caught = watch.caught or late
        interrupt = watch.caught or error
        if self._made and isinstance(interrupt, KeyboardInterrupt):
            interrupt.add_note(self._made if watch.writes else NOT_MADE)
        if watch.caught and watch.caught is not error:
            raise watch.caught from None


class allowed:
    """Inside `held`: a block that may be cut off anywhere. It ends only if nothing was swallowed."""

    __slots__ = ("_was_holding", "_watch")

    def __enter__(self) -> None:
        check()
        watch = self._watch = _current()
        if watch:
            self._was_holding, watch.holding = watch.holding, False

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self._watch:
            self._watch.holding = self._was_holding or bool(self._watch.caught)
        if error is None:
            check()


def check() -> None:
    """Raise the interrupt that was held back or swallowed, if there is one."""
    watch = _current()
    if watch and watch.caught:
        raise watch.caught


def unswallowed(work: Callable[[], T]) -> T:
    """Run `work`, and raise an interrupt that came meanwhile even if Oxigraph swallowed it."""
    with held(), allowed():
        return work()


def acquire(lock: "threading.RLock") -> None:
    """Inside `held`: wait for the lock, unless an interrupt comes first."""
    while not lock.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
        check()


def count_write() -> None:
    """Record that a write can no longer be undone."""
    if watch := _current():
        watch.writes += 1


def saying(made: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """For a method that writes: its KeyboardInterrupt has a note, `made` or `NOT_MADE`."""

    def decorate(method: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(method)
        def watched(*args: P.args, **options: P.kwargs) -> T:
            with held(made), allowed():
                return method(*args, **options)

        return watched

    return decorate


def all_or_nothing(method: Callable[P, T]) -> Callable[P, T]:
    """`saying`, for a method that is one transaction."""
    return saying(MADE)(method)
