"""What every command shares: its dataset, and how errors and warnings reach the user."""

import contextlib
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import click

from textindex import interrupts
from textindex.cli.dataset_access import opened
from textindex.cli.tables import printable
from textindex.dataset import TextDataset, operations_of
from textindex.errors import TextIndexError, TextIndexWarning, translate

F = TypeVar("F", bound=Callable[..., Any])

USUAL_DESCRIPTION = "textindex.ttl"


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        _require_description(ctx)
        # Rows and hits come by the million and form no cycles, so collecting often is wasted.
        gc.set_threshold(100_000)
        sys.unraisablehook = _unless_an_interrupt
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        for name in {"query", "sparql"} & ctx.params.keys():
            # In an ASCII locale, Python leaves the UTF-8 of an argument undecoded.
            with contextlib.suppress(UnicodeError, AttributeError):
                ctx.params[name] = ctx.params[name].encode(errors="surrogateescape").decode()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", TextIndexWarning)
                warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
                return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            note(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]))
            ctx.exit(130)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BaseException as error:
            if isinstance(error, BrokenPipeError) or isinstance(error.__cause__, BrokenPipeError):
                # The reader, such as `head`, has had enough.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                ctx.exit(0)
            ours = translate(error, f"{ctx.info_name} failed")
            if isinstance(ours, TextIndexError):
                raise click.ClickException(printable(str(ours), lines=True)) from None
            raise


def _unless_an_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python would print Ctrl-C that lands in a finalizer. A write stops for it all the same."""
    if unraisable.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(unraisable)


def note(message: str) -> None:
    """For people. Standard output is kept for results."""
    click.echo(printable(message, lines=True), err=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def described(function: F) -> F:
    dataset = click.option(
        "--dataset", metavar="IRI", help="Which text dataset, if it has several."
    )
    desc = click.option(
        "--desc",
        default=USUAL_DESCRIPTION,
        show_default=True,
        metavar="FILE",
        help="The assembler file.",
    )
    return desc(dataset(function))


def _require_description(ctx: click.Context) -> None:
    """Say how to get an assembler file, where none is named and the usual one is missing."""
    is_usual = ctx.get_parameter_source("desc") is click.core.ParameterSource.DEFAULT
    # A command that is given `data` writes the file, or does without.
    if is_usual and not ctx.params.get("data") and not os.path.lexists(USUAL_DESCRIPTION):
        raise click.UsageError(
            f"there is no {USUAL_DESCRIPTION} here. Name an assembler file with --desc, "
            "or write one with: textindex init DATA",
            ctx,
        )


@contextlib.contextmanager
def for_writing(desc: str, dataset: str | None) -> Iterator[TextDataset]:
    """The dataset, for a command that changes it. After Ctrl-C, a note says what is left."""
    some_kept = False
    try:
        with opened(desc, dataset) as ds:
            writes = operations_of(ds).writes
            try:
                yield ds
                _finish_writing(ds)
            finally:
                some_kept = operations_of(ds).writes > writes
    except KeyboardInterrupt as interrupt:
        said = getattr(interrupt, "__notes__", [])
        if not some_kept:
            interrupt.__notes__ = [interrupts.NOT_MADE]
        elif said == [interrupts.NOT_MADE]:
            interrupt.__notes__ = ["The write under way was not made. Those before it are kept."]
        elif not said:
            interrupt.__notes__ = ["No write was under way, and each that was made is kept."]
        raise


def _finish_writing(ds: TextDataset) -> None:
    if operations_of(ds).in_memory:
        note("Warning: this store is in memory, so the change ends with the command.")
    # Closing would keep quiet about an index that cannot be written.
    try:
        ds.sync()
    except TextIndexError as error:
        note(f"Warning: the store has the change, and the index will catch up later: {error}")
