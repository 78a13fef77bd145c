"""What a caller says of the RDF to read, checked as pyoxigraph checks it."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias, cast

from pyoxigraph import NamedNode, RdfFormat

from textindex.errors import ArgumentError, translating
from textindex.files.blocks import StreamBlocks, as_stream, spooled

Input: TypeAlias = bytes | bytearray | memoryview | str | IO[bytes] | IO[str]
PathLike: TypeAlias = str | os.PathLike[str]


class File(NamedTuple):
    """RDF to read: `input`, or else the file or folder at `path`."""

    input: Input | None = None
    format: RdfFormat | None = None
    path: PathLike | None = None
    base_iri: str | None = None

    @property
    def name(self) -> str:
        """What messages call it."""
        name = self.path if self.path is not None else getattr(self.input, "name", None)
        if name == "<stdin>":
            return "standard input"
        return os.fspath(name) if isinstance(name, str | os.PathLike) else "the input"


class _UnreadableInputError(TypeError, AttributeError):
    """An AttributeError too, which is what pyoxigraph raises."""


def checked(file: File) -> File:
    """The same, with a stream for any input and an `RdfFormat` for a media type."""
    if (file.input is None) == (file.path is None):
        raise ArgumentError("give either input or path")
    if file.path is not None:
        Path(file.path)  # raises for the wrong type
    if file.base_iri is not None:
        with translating(f"the base IRI {file.base_iri!r} is no IRI", ArgumentError):
            NamedNode(file.base_iri)
    with translating("the input is not Unicode", ArgumentError):
        input = _as_readable(file.input)
    return file._replace(input=input, format=_as_format(file.format))


@contextmanager
def rereadable(file: File) -> Iterator[Callable[[], File]]:
    """A function that gives a checked file from its start each time. A stream or a pipe is copied."""
    if file.path is not None and not Path(file.path).is_fifo():
        yield lambda: file
        return
    with ExitStack() as stack:
        with translating(f"cannot load {file.name}"):
            source = cast(IO[bytes] | IO[str], file.input)
            if file.path is not None:
                source = stack.enter_context(Path(file.path).open("rb"))
            blocks = StreamBlocks(source)
            copy = stack.enter_context(spooled(blocks))
        base_iri = file.base_iri or (Path(file.path).resolve().as_uri() if file.path else None)

        def anew() -> File:
            copy.seek(0)
            stream = as_stream(StreamBlocks(copy), file.name)
            input = io.TextIOWrapper(stream, "utf-8", newline="") if blocks.is_text else stream
            return File(input, file.format, base_iri=base_iri)

        yield anew


def _as_readable(input: Input | None) -> IO[bytes] | IO[str] | None:
    if isinstance(input, str):
        return io.TextIOWrapper(io.BytesIO(input.encode()), "utf-8", newline="")
    if isinstance(input, bytes | bytearray | memoryview):
        return io.BytesIO(input)
    if input is not None and not hasattr(input, "read"):
        raise _UnreadableInputError(
            f"input is text, bytes or an open file, not {type(input).__name__}: "
            "a file's name goes in path="
        )
    return input


def _as_format(format: object) -> RdfFormat | None:
    if format is None or isinstance(format, RdfFormat):
        return format
    if not isinstance(format, str):
        raise TypeError(f"format is an RdfFormat, not {type(format).__name__}")
    found = RdfFormat.from_media_type(format)
    if found is None:
        raise ArgumentError(f"{format!r} is no media type of RDF: give an RdfFormat")
    return found
