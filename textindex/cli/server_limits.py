"""The options of `serve` that say how much it takes on."""

from typing import TYPE_CHECKING

import click

from textindex.assembly.context import TimeLimit, parse_time_limit
from textindex.cli.common import F

if TYPE_CHECKING:
    from textindex.server.capacity import ServerLimits


def _time_limit(_: click.Context, __: click.Parameter, text: str | None) -> TimeLimit:
    limit = TimeLimit() if text is None else parse_time_limit(text, units_in_a_second=1)
    if limit is None:
        raise click.BadParameter(f"it takes seconds, as 30 or 0.5, not {text!r}")
    return limit


_OPTIONS = (
    click.option(
        "--workers",
        type=click.IntRange(0, 1024),
        metavar="N",
        help="The processes that answer quick queries. One for each core, unless given. "
        "With 0, no query can be stopped.",
    ),
    click.option(
        "--timeout", callback=_time_limit, metavar="SECONDS", help="The most time for a query."
    ),
    click.option(
        "--max-memory", type=click.IntRange(1), metavar="MB", help="The most memory for a query."
    ),
    click.option(
        "--max-queue",
        default=128,
        show_default=True,
        type=click.IntRange(0),
        metavar="N",
        help="How many requests may wait in a queue, before the next gets a 503.",
    ),
)


def limit_options(command: F) -> F:
    """Give a command the parameters of `server_limits`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def server_limits(
    workers: int | None, timeout: TimeLimit, max_memory: int | None, max_queue: int
) -> "ServerLimits":
    from textindex.server.capacity import ServerLimits, usual_workers

    memory = max_memory * 2**20 if max_memory else None
    return ServerLimits(usual_workers() if workers is None else workers, max_queue, timeout, memory)
