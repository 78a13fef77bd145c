"""Ways to use other people's libraries: late, optionally, and from many threads."""

import functools
import importlib
import threading
from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

from textindex.errors import ConfigError

if TYPE_CHECKING:
    import regex

_Answer = TypeVar("_Answer")


def from_extra(module: str, extra: str) -> ModuleType:
    """Imports a module that only one of our extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ConfigError(
            f"it needs {error.name or module}: pip install 'rdf-textindex[{extra}]'"
        ) from error


def one_at_a_time(function: Callable[[str], _Answer]) -> Callable[[str], _Answer]:
    """The function behind a lock: the libraries' objects keep state, and searches run in threads."""
    lock = threading.Lock()

    def locked(text: str) -> _Answer:
        with lock:
            return function(text)

    return locked


@functools.cache
def unicode_pattern(pattern: str) -> "regex.Pattern[str]":
    """Compiles a pattern that may name Unicode's properties."""
    # Imported late: ASCII text never needs it.
    import regex

    return regex.compile(pattern, regex.V1)
