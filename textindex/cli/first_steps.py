"""From RDF files to an assembler file, and to a dataset that lasts as long as the command."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import click
from click.core import ParameterSource

from textindex.assembly import assemble
from textindex.cli.common import USUAL_DESCRIPTION, counted, note
from textindex.cli.data import named_file
from textindex.files import read_quads
from textindex.storage.scratch_folders import ScratchFolders


def write_description(
    target: Path, data: Sequence[Path], format: str | None, *, lenient: bool
) -> list[str]:
    """Write the assembler file that suits the data, and give the names of its fields."""
    from textindex.assembly.proposed_file import AssemblerWriter
    from textindex.proposal import propose

    files = (named_file(str(path), format) for path in data)
    prefixes: dict[str, str] = {}
    each = (read_quads(*file, lenient, outcome="", prefixes=prefixes) for file in files)
    proposal = propose(chain.from_iterable(each))
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(AssemblerWriter(prefixes).file(proposal, target.stem), encoding="utf-8")
    return [field.name for field in proposal.fields]


def temporary_dataset(data: Sequence[Path], format: str | None, *, lenient: bool) -> str:
    """Do what `init` and `load` do, in a folder that goes with the command. Gives the assembler file."""
    context = click.get_current_context()
    for option in ("desc", "dataset"):
        if context.get_parameter_source(option) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"give DATA or --{option}. To add to a store: textindex load")
    folder = _folder_for(context)
    paths = [_readable_twice(path, folder / str(number)) for number, path in enumerate(data)]
    desc = folder / USUAL_DESCRIPTION
    names = write_description(desc, paths, format, lenient=lenient)
    note(f"Indexing {counted(len(names), 'field')}: {', '.join(names)}.")
    with assemble(desc) as ds:
        for path in paths:
            file = named_file(str(path), format)
            ds.bulk_load(None, file.format, path=file.path, lenient=lenient)
    note("This copy, and any change to it, ends with the server. To keep one: textindex init")
    return str(desc)


def _folder_for(context: click.Context) -> Path:
    """A folder that goes with the command, also if that is killed, where the system allows."""
    if sys.platform == "win32":
        return Path(context.with_resource(tempfile.TemporaryDirectory(prefix="textindex-")))
    return context.with_resource(contextlib.closing(ScratchFolders())).temporary(in_memory=False)


def _readable_twice(path: Path, folder: Path) -> Path:
    """The path itself, or a copy of what standard input or a pipe gives."""
    is_input = str(path) == "-"
    if not (is_input or path.is_fifo() or path.is_char_device()):
        return path
    folder.mkdir()
    copy = folder / ("standard input" if is_input else path.name)
    with sys.stdin.buffer if is_input else path.open("rb") as source, copy.open("wb") as target:
        shutil.copyfileobj(source, target)
    return copy
