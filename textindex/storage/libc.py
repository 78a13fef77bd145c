"""What only the C library can do for this process. Each does nothing where it has no way."""

import functools
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import ctypes

_PR_SET_PDEATHSIG, _SIGKILL = 1, 9


def end_with_parent() -> None:
    """Have this process killed when its parent ends."""
    if libc := _having("prctl"):
        libc.prctl(_PR_SET_PDEATHSIG, _SIGKILL)


def give_back_free_memory() -> None:
    """Return to the system what the threads have freed, which glibc would keep."""
    if libc := _having("malloc_trim"):
        libc.malloc_trim(0)


def skip_exit_handlers() -> None:
    """End once Python has finished, before the handlers that libraries have set so far."""
    if libc := _having("on_exit"):
        libc.on_exit(libc._exit, None)


@functools.cache
def _having(function: str) -> "ctypes.CDLL | None":
    """The C library, if it has this function."""
    if sys.platform == "win32":
        return None
    import ctypes

    libc = ctypes.CDLL(None)
    return libc if hasattr(libc, function) else None
