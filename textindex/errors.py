"""Every error that input can cause, and the one warning."""

import sys
import warnings
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from types import FrameType, TracebackType

_TERM_TOO_LONG = "a term in it is past the 16 MB that Oxigraph's parser takes"


class TextIndexError(Exception):
    """Something was wrong with the input, the configuration or the storage."""


class TextIndexWarning(UserWarning):
    """The call went ahead, but perhaps not as it was meant."""


class ConfigError(TextIndexError):
    """The configuration cannot be used."""


class ArgumentError(TextIndexError, ValueError):
    """An argument's value cannot be used. A ValueError too, which is what pyoxigraph raises."""


class ParseError(TextIndexError, SyntaxError):
    """SPARQL or RDF is malformed. A SyntaxError too, which is what pyoxigraph raises."""


class SearchParseError(ParseError):
    """A search string is malformed. Jena's clients match on the opening words."""

    def __init__(self, problem: str, query: str = "", position: int = 0) -> None:
        self.problem, self.query, self.position = problem, query, position
        start = max(0, position - 60)
        excerpt = query[start : position + 60].replace("\n", " ").replace("\t", " ")
        place = f" at column {position + 1}\n  {excerpt}\n  {' ' * (position - start)}^"
        super().__init__(f"Text search parse error: {problem}{place if query else ''}")

    def __reduce__(self) -> tuple[type, tuple[str, str, int]]:
        return type(self), (self.problem, self.query, self.position)


class LimitError(TextIndexError):
    """The input is past one of the limits in `limits.py`."""


class ForbiddenError(TextIndexError):
    """The request needs something that the configuration has turned off."""


class StorageError(TextIndexError, OSError):
    """A file, the store or the index failed. An OSError too, which is what pyoxigraph raises."""


class UnavailableError(StorageError):
    """The search cluster did not answer, or gave only part of an answer."""


class PluginError(TextIndexError):
    """A user's producer or analyzer raised."""


# A server sets this, so that a request's warnings go to its client.
collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (messages := collected.get()) is not None:
        messages.append(message)
    else:
        warnings.warn(message, TextIndexWarning, stacklevel=_first_frame_outside())


def _first_frame_outside() -> int:
    package, level = str(Path(__file__).parent), 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    return level


def did_you_mean(name: str, known: Iterable[str], prefix: str = "") -> str:
    """The end of a message that offers the nearest name, or nothing when none is near."""
    import difflib

    by_lower = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f"; did you mean {prefix}{by_lower[near[0]]}?" if near else ""


def translate(
    error: BaseException, doing: str, kind: type[TextIndexError] = TextIndexError
) -> BaseException:
    """Ours for an engine's exception; the exception itself when it is no engine's."""
    if isinstance(error, TextIndexError):
        return error
    if isinstance(error, SyntaxError):
        return ParseError(f"{doing}: {error.msg}")
    if isinstance(error, OSError):
        return StorageError(f"{doing}: {error}")
    if isinstance(error, RecursionError):
        return LimitError(f"{doing}: it is nested too deeply")
    if isinstance(error, MemoryError):
        too_long = "buffer maximal size" in str(error)
        return LimitError(f"{doing}: {_TERM_TOO_LONG if too_long else 'the memory is full'}")
    # A Rust panic is a BaseException, and its class cannot be imported.
    panicked = type(error).__name__ == "PanicException"
    if panicked or isinstance(error, ValueError | RuntimeError | OverflowError):
        return kind(f"{doing}: {error}")
    return error


class translating:
    """A context in which the engines' exceptions become ours. A class, since it is on hot paths."""

    __slots__ = ("_doing", "_kind")

    def __init__(self, doing: str, kind: type[TextIndexError] = TextIndexError) -> None:
        self._doing, self._kind = doing, kind

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is not None and (ours := translate(error, self._doing, self._kind)) is not error:
            raise ours from error


def storing(doing: str) -> translating:
    """`translating`, for work in which every failure is the storage's."""
    return translating(doing, StorageError)
