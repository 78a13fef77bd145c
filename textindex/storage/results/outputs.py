"""The `output` of pyoxigraph's `dump` and `serialize`: a path, a binary file, or None for bytes."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, TypeAlias

from pyoxigraph import QueryResultsFormat, RdfFormat

from textindex.files import PathLike

Output: TypeAlias = IO[bytes] | PathLike | None


def asks_for(wanted: RdfFormat | QueryResultsFormat, output: Output, format: object) -> bool:
    """Whether this format is the one given, or else the one that the path's extension names."""
    if format is None and isinstance(output, str | os.PathLike):
        format = type(wanted).from_extension(Path(output).suffix[1:])
    elif isinstance(format, str):
        format = type(wanted).from_media_type(format)
    return format == wanted


def write_to(output: Output, write: Callable[[IO[bytes]], None]) -> bytes | None:
    """Call `write` with the output as an open file."""
    if output is None:
        buffer = io.BytesIO()
        write(buffer)
        return buffer.getvalue()
    if isinstance(output, str | os.PathLike):
        with Path(output).open("wb") as file:
            write(file)
    else:
        write(output)
        output.flush()
    return None
