"""Running a last step on a pool's thread, before the result of its job goes to another.

`asyncio.to_thread` and `run_in_executor` use `concurrent.futures`, which has no hook for this.
So its work item is looked up on the stack. Where there is none, the step is not run.
"""

import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from concurrent.futures import Future


class _DelayedFuture:
    """Takes the future's place in a work item. The job's caller keeps the real one."""

    def __init__(self, future: "Future[object]", step: Callable[[], None]) -> None:
        self._future, self._step = future, step

    def set_result(self, result: object) -> None:
        try:
            self._step()
        finally:
            self._future.set_result(result)

    def set_exception(self, error: BaseException) -> None:
        try:
            self._step()
        finally:
            self._future.set_exception(error)


def in_a_pool() -> bool:
    """Whether this thread belongs to a `ThreadPoolExecutor`."""
    return any(_pool_frames())


def before_the_job_ends(step: Callable[[], None]) -> None:
    """Run `step` once the running job has returned or raised. A job takes only its first step."""
    frame = next(_pool_frames(), None)
    if frame and frame.f_code.co_name == "run":
        item = frame.f_locals["self"]
        if hasattr(item, "future") and not isinstance(item.future, _DelayedFuture):
            item.future = _DelayedFuture(item.future, step)


def _pool_frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_globals.get("__name__") == "concurrent.futures.thread":
            yield frame
        frame = frame.f_back
