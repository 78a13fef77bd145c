"""`init`, `check` and `serve`."""

import os
import shlex
from pathlib import Path
from typing import Any

import click

from textindex.assembly import summary
from textindex.assembly.datasets import choose_dataset, dataset_config
from textindex.assembly.description import Description
from textindex.assembly.services import service_resources, services
from textindex.cli.common import USUAL_DESCRIPTION, Command, counted, described, note
from textindex.cli.data import format_option, lenient_option
from textindex.cli.first_steps import temporary_dataset, write_description
from textindex.cli.server_limits import limit_options, server_limits
from textindex.cli.tables import print_table
from textindex.dataset import check_that_it_opens
from textindex.errors import ConfigError, warn


@click.command(cls=Command)
@click.argument("data", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--desc",
    default=USUAL_DESCRIPTION,
    show_default=True,
    metavar="FILE",
    help="The file to write.",
)
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
@format_option
@lenient_option
def init(data: tuple[Path, ...], desc: str, force: bool, format: str | None, lenient: bool) -> None:
    """Propose an assembler file for some RDF files, zips or folders. - is standard input.

    Example: textindex init data.ttl
    """
    target = Path(desc)
    if target.resolve() in map(Path.resolve, data):
        raise ConfigError(f"{desc} is one of the data files: name another with --desc")
    if target.exists() and not force:
        raise ConfigError(f"{desc} exists: name another with --desc, or replace it with --force")
    names = write_description(target, data, format, lenient=lenient)
    note(f"Wrote {desc} with {counted(len(names), 'field')}: {', '.join(names)}. Next:")
    named = ["--desc", desc] if desc != USUAL_DESCRIPTION else []
    options = ["--format", format] if format else []
    options += ["--lenient"] if lenient else []
    note("  " + shlex.join(["textindex", "load", *named, *options, *map(str, data)]))
    note("  " + shlex.join(["textindex", "serve", *named]))


@click.command(cls=Command)
@described
def check(desc: str, dataset: str | None) -> None:
    """Show what an assembler file will index and serve, or why it cannot. Creates nothing.

    Example: textindex check --desc config.ttl
    """
    description = Description(desc)
    served = services(description, dataset) if service_resources(description) else []
    shown = [] if dataset else description.of_type("text:TextDataset")
    if dataset or not (shown or served):
        shown = [choose_dataset(description, dataset)]
    configs = [dataset_config(resource) for resource in shown]
    for resource, config in zip(shown, configs, strict=True):
        print_table((), [("dataset", str(resource.term)), *summary.overview(config)])
        click.echo()
        print_table(("field", "from", "read as"), summary.fields(config))
    if served:
        click.echo()
        print_table(("path", "offers"), summary.endpoints(served))
    elif len(shown) > 1:
        warn(f"{desc} has several text datasets and no service, so serve needs --dataset")
    else:
        # It gets the usual service, with the settings of any fuseki:Server.
        services(description, dataset)
    for service in served:
        if service.config not in configs:
            configs.append(service.config)
    for config in configs:
        check_that_it_opens(config)


@click.command(cls=Command)
@click.argument("data", nargs=-1, type=click.Path(path_type=Path))
@format_option
@lenient_option
@described
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    default=3030,
    show_default=True,
    type=click.IntRange(0, 65535),
    help="0 picks a free one.",
)
@click.option(
    "--allow-host", multiple=True, metavar="NAME", help="Another name that clients may use."
)
@click.option(
    "--allow-origin",
    multiple=True,
    metavar="ORIGIN",
    help="A site whose pages may read, such as https://example.org, or * for any.",
)
@click.option("--open-writes", is_flag=True, help="Let anyone who can reach the server write.")
@click.option(
    "--max-body",
    default=256,
    show_default=True,
    type=click.IntRange(1),
    metavar="MB",
    help="The largest request.",
)
@click.option(
    "--backups",
    default="backups",
    show_default=True,
    type=click.Path(path_type=Path),
    help="The folder for backups.",
)
@limit_options
@click.option("--log-requests", is_flag=True, help="Log each request's status and time.")
def serve(
    data: tuple[Path, ...],
    format: str | None,
    lenient: bool,
    desc: str,
    dataset: str | None,
    host: str,
    port: int,
    allow_host: tuple[str, ...],
    allow_origin: tuple[str, ...],
    open_writes: bool,
    max_body: int,
    backups: Path,
    log_requests: bool,
    **limits: Any,
) -> None:
    """Serve SPARQL as Fuseki does, with a search page and reconciliation.

    DATA is RDF files, zips or folders. They are indexed as init proposes, in a temporary copy.
    Without DATA it serves the assembler file, and the other commands work through it meanwhile.

    With TEXTINDEX_CREDENTIALS=user:password in the environment, writes need those.

    Example: textindex serve data.ttl --port 3030
    """
    try:
        from textindex.server.access import AccessPolicy
        from textindex.server.running import run
    except ModuleNotFoundError as error:
        raise ConfigError(
            f"serve needs {error.name}: pip install 'rdf-textindex[server]'"
        ) from None
    policy = AccessPolicy(
        host,
        names=allow_host,
        origins=allow_origin,
        credentials=os.environ.get("TEXTINDEX_CREDENTIALS"),
        open_writes=open_writes,
        max_body=max_body * 2**20,
    )
    if data:
        desc = temporary_dataset(data, format, lenient=lenient)
    elif format or lenient:
        raise click.UsageError("--format and --lenient are for DATA, and none is given")
    run(
        services(Description(desc), dataset),
        policy,
        server_limits(**limits),
        port=port,
        backups=backups,
        note=note,
        log_requests=log_requests,
    )
