"""Many readers or one writer. A waiting writer goes before new readers."""

import threading
from collections.abc import Callable
from typing import TypeAlias, TypeVar

T = TypeVar("T")
# Gives up the read lock early. It may be called more than once.
Release: TypeAlias = Callable[[], None]

# Ctrl-C can keep a reader that has left from saying so, and then the writer looks for itself.
_SECONDS_BETWEEN_LOOKS = 0.1


class ReadWriteLock:
    def __init__(self) -> None:
        # Entered directly, since Ctrl-C can cut `Condition.__enter__` short with the lock held.
        self._mutex = threading.Lock()
        self._changed = threading.Condition(self._mutex)
        self._readers: dict[object, int] = {}
        self._writer: int | None = None
        self._stepped = 0

    @property
    def read_by_this_thread(self) -> bool:
        return threading.get_ident() in self._readers.copy().values()

    def acquire_write(self) -> None:
        """Wait for the readers to leave. The caller must be the only writer, and may have it already."""
        with self._mutex:
            self._writer = threading.get_ident()
            while self._readers:
                self._changed.wait(_SECONDS_BETWEEN_LOOKS)

    def release_write(self, *, stepped: bool) -> None:
        """`stepped`: the store took the write in several steps."""
        with self._mutex:
            self._stepped += stepped
            self._writer = None
            self._changed.notify_all()

    def reading(self, read: Callable[[Release], T]) -> T:
        """Run `read` with writers kept out."""
        thread = threading.get_ident()
        if thread == self._writer or (self._readers and self.read_by_this_thread):
            return read(lambda: None)
        readers, ticket = self._readers, object()

        def release() -> None:
            readers.pop(ticket, None)
            self._wake_writer()

        try:
            with self._mutex:
                while self._writer is not None:
                    self._changed.wait()
                readers[ticket] = thread
            return read(release)
        finally:
            # Not by `release`: no interrupt can come before the first call of a `finally` is made.
            readers.pop(ticket, None)
            self._wake_writer()

    def stepped_writes(self) -> int:
        """Wait for the writer, and count the writes so far that could be seen half done."""
        if self._writer is not None:
            self.reading(lambda _: None)
        return self._stepped

    def _wake_writer(self) -> None:
        if self._writer is not None:
            with self._mutex:
                self._changed.notify_all()
