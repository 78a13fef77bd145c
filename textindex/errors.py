"""Every error that input can cause, and the one warning."""

import contextlib
import functools
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from types import FrameType, TracebackType

_TERM_TOO_LONG = "a term in it is past the 16 MB that Oxigraph's parser takes"
_GENERATOR = 0x20  # inspect.CO_GENERATOR, without importing that
_PACKAGE = str(Path(__file__).parent)
# What SyntaxError and OSError keep outside an exception's __dict__.
_PLACE = ("filename", "lineno", "offset", "text", "end_lineno", "end_offset")
_BUILT_IN_ATTRIBUTES = (*_PLACE, "msg", "errno", "strerror")


class TextIndexError(Exception):
    """Something was wrong with the input, the configuration or the storage."""

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle without the constructor, whose arguments differ from class to class."""
        kind = type(self)
        kinds = kind.__bases__ if kind in _JOINED.values() else (kind,)
        built_in = {name: getattr(self, name, None) for name in _BUILT_IN_ATTRIBUTES}
        state = {name: value for name, value in built_in.items() if value is not None}
        return _unpickled, (kinds, self.args), state | vars(self)


class TextIndexWarning(UserWarning):
    """The call went ahead, but perhaps not as it was meant."""


class ConfigError(TextIndexError):
    """The configuration cannot be used."""


class ArgumentError(TextIndexError, ValueError):
    """An argument's value cannot be used. A ValueError too, which is what pyoxigraph raises."""


class ParseError(TextIndexError, SyntaxError):
    """SPARQL or RDF is malformed. A SyntaxError too, which is what pyoxigraph raises."""

    def __str__(self) -> str:
        # The message names the place already. SyntaxError would add `lineno` again.
        return str(self.msg)


class SearchParseError(ParseError):
    """A search string is malformed. Jena's clients match on the opening words."""

    def __init__(self, problem: str, query: str = "", position: int = 0) -> None:
        self.problem, self.query, self.position = problem, query, position
        start = max(0, position - 60)
        excerpt = query[start : position + 60].replace("\n", " ").replace("\t", " ")
        place = f" at column {position + 1}\n  {excerpt}\n  {' ' * (position - start)}^"
        super().__init__(f"Text search parse error: {problem}{place if query else ''}")


class LimitError(TextIndexError):
    """The input is past one of the limits in `limits.py`."""


class ForbiddenError(TextIndexError):
    """The request needs something that the configuration has turned off."""


class StorageError(TextIndexError, OSError):
    """A file, the store or the index failed. An OSError too, which is what pyoxigraph raises."""


class ReadOnlyError(StorageError, RuntimeError):
    """The store takes no writes. A RuntimeError too, which is what pyoxigraph raises."""


class UnavailableError(StorageError):
    """The search cluster did not answer, or gave only part of an answer."""


class PluginError(TextIndexError):
    """A user's producer or analyzer raised."""


_JOINED: dict[tuple[type, type], type[TextIndexError]] = {}


def also(kind: type[TextIndexError], theirs: type[Exception]) -> type[TextIndexError]:
    """A class that is `kind`, by name too, and that an `except` for `theirs` catches as well."""
    if issubclass(kind, theirs):
        return kind
    bases = kind, theirs
    if bases not in _JOINED:
        members = {"__module__": kind.__module__, "__doc__": kind.__doc__}
        _JOINED[bases] = type(kind.__name__, bases, members)
    return _JOINED[bases]


def _unpickled(kinds: tuple[type[TextIndexError], ...], args: tuple[object, ...]) -> TextIndexError:
    kind = functools.reduce(also, kinds)
    error = kind.__new__(kind)
    error.args = args
    return error


# A server sets this, so that a request's warnings go to its client.
collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (messages := collected.get()) is not None:
        messages.append(message)
    else:
        warnings.warn(message, TextIndexWarning, stacklevel=_first_frame_outside())


def _first_frame_outside() -> int:
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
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
    """Ours for an engine's exception, and still of its class. Any other is given back as it is."""
    if isinstance(error, TextIndexError):
        return error
    if isinstance(error, SyntaxError):
        return _with_attributes(ParseError(f"{doing}: {error.msg}"), error, _PLACE)
    if isinstance(error, OSError):
        failed = also(StorageError, _standard_class(error))(f"{doing}: {error}")
        return _with_attributes(failed, error, ["errno"])
    if isinstance(error, RecursionError):
        return LimitError(f"{doing}: it is nested too deeply")
    if isinstance(error, MemoryError):
        too_long = "buffer maximal size" in str(error)
        return LimitError(f"{doing}: {_TERM_TOO_LONG if too_long else 'the memory is full'}")
    # A Rust panic is a BaseException, and its class cannot be imported.
    if type(error).__name__ == "PanicException":
        return kind(f"{doing}: {error}")
    if isinstance(error, ValueError) and kind is TextIndexError:
        return ArgumentError(f"{doing}: {error}")
    for theirs in (ValueError, RuntimeError, OverflowError):
        if isinstance(error, theirs):
            return also(kind, theirs)(f"{doing}: {error}")
    return error


def _standard_class(error: OSError) -> type[OSError]:
    """Its nearest class that Python defines, such as FileNotFoundError."""
    standard = (kind for kind in type(error).__mro__ if kind.__module__ in ("builtins", "io"))
    return next(kind for kind in standard if issubclass(kind, OSError))


def _with_attributes(ours: Exception, theirs: Exception, names: Iterable[str]) -> Exception:
    for name in names:
        setattr(ours, name, getattr(theirs, name))
    return ours


def clear_our_frames(error: BaseException) -> None:
    """Drop the variables of this package's finished calls from an error's tracebacks.

    Some are Oxigraph's iterators, which lock the store, and which leak if another thread drops them.
    """
    cleared: set[FrameType] = set()
    for traceback in _tracebacks(error):
        frame: FrameType | None = traceback.tb_frame
        # A callback's frame also keeps its callers', which the traceback does not list.
        while frame and frame not in cleared:
            cleared.add(frame)
            may_resume = frame is not traceback.tb_frame and frame.f_code.co_flags & _GENERATOR
            if frame.f_code.co_filename.startswith(_PACKAGE) and not may_resume:
                with contextlib.suppress(RuntimeError):  # the call is still running
                    frame.clear()
            frame = frame.f_back


def _tracebacks(error: BaseException) -> Iterator[TracebackType]:
    """Each entry of the error's traceback, and of those of the errors that led to it."""
    errors = [error]
    for each in errors:
        for earlier in (each.__cause__, each.__context__):
            if earlier is not None and earlier not in errors:
                errors.append(earlier)
        traceback = each.__traceback__
        while traceback:
            yield traceback
            traceback = traceback.tb_next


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
        if error is None:
            return
        clear_our_frames(error)
        if (ours := translate(error, self._doing, self._kind)) is not error:
            raise ours from error


def storing(doing: str) -> translating:
    """`translating`, for work in which every failure is the storage's."""
    return translating(doing, StorageError)
