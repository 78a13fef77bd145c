"""`load`, `query` and `update`."""

import sys
from pathlib import Path

import click
from pyoxigraph import NamedNode, QueryBoolean, QueryTriples

from textindex.cli.common import Command, counted, described, for_writing, note
from textindex.cli.dataset_access import opened
from textindex.cli.tables import print_table
from textindex.errors import translating
from textindex.files import File, read_text
from textindex.formats import RDF_FORMATS, SOLUTION_FORMATS, plain, write_results

format_option = click.option(
    "--format",
    type=click.Choice(list(RDF_FORMATS)),
    help="Guessed from name and content, unless given.",
)
lenient_option = click.option(
    "--lenient", is_flag=True, help="Accept invalid IRIs and language tags."
)
_file = click.option(
    "--file", metavar="FILE", help="Read the SPARQL from this file; - is standard input."
)


@click.command(cls=Command)
@described
@click.argument("files", nargs=-1, required=True)
@click.option("--graph", metavar="IRI", help="The graph for triples that name none.")
@format_option
@click.option(
    "--bulk",
    is_flag=True,
    help="Write in batches, between which readers get in. Ctrl-C keeps the earlier ones.",
)
@lenient_option
def load(
    desc: str,
    dataset: str | None,
    files: tuple[str, ...],
    graph: str | None,
    format: str | None,
    bulk: bool,
    lenient: bool,
) -> None:
    """Load RDF files, zips or folders, each whole or not at all. - is standard input.

    Example: textindex load addresses.nq.gz
    """
    with translating(f"--graph {graph} is no IRI"):
        target = NamedNode(graph) if graph else None
    if missing := [name for name in files if name != "-" and not Path(name).exists()]:
        raise click.ClickException(f"there is no file {missing[0]}. Nothing was loaded.")
    with for_writing(desc, dataset) as ds:
        for name in files:
            file = named_file(name, format)
            method = ds.bulk_load if bulk else ds.load
            method(file.input, file.format, path=file.path, to_graph=target, lenient=lenient)
            note(f"Loaded {name}.")


def named_file(name: str, format: str | None) -> File:
    """The RDF that an argument and `--format` stand for."""
    known = RDF_FORMATS.get(format or "")
    return File(sys.stdin.buffer, known) if name == "-" else File(format=known, path=name)


@click.command(cls=Command)
@described
@click.argument("sparql", required=False)
@_file
@click.option(
    "--format",
    type=click.Choice(["table", *SOLUTION_FORMATS, *RDF_FORMATS]),
    help="A table, or Turtle, unless given.",
)
def query(
    desc: str, dataset: str | None, sparql: str | None, file: str | None, format: str | None
) -> None:
    """Run a SPARQL query.

    Example: textindex query 'SELECT ?s { ?s text:query "green" }'
    """
    text = _text(sparql, file)
    with opened(desc, dataset) as ds:
        results = ds.query(text)
        if isinstance(results, QueryTriples):
            name = {None: "ttl", "table": "ttl", "json": "jsonld", "xml": "rdf"}.get(format, format)
            if name not in RDF_FORMATS:
                raise click.UsageError(
                    f"this query gives triples, which --format {name} cannot hold"
                )
            write_results(results, RDF_FORMATS[name], sys.stdout.buffer)
        elif format in RDF_FORMATS:
            raise click.UsageError(f"this query gives rows, which --format {format} cannot hold")
        elif format in SOLUTION_FORMATS:
            write_results(results, SOLUTION_FORMATS[format], sys.stdout.buffer)
        elif isinstance(results, QueryBoolean):
            click.echo("true" if results else "false")
        else:
            header = [variable.value for variable in results.variables]
            note(counted(print_table(header, ([*map(plain, row)] for row in results)), "row"))


@click.command(cls=Command)
@described
@click.argument("sparql", required=False)
@_file
def update(desc: str, dataset: str | None, sparql: str | None, file: str | None) -> None:
    """Run a SPARQL update as one transaction.

    Example: textindex update 'DROP GRAPH <urn:old>'
    """
    text = _text(sparql, file)
    with for_writing(desc, dataset) as ds:
        ds.update(text)


def _text(sparql: str | None, file: str | None) -> str:
    if (sparql is None) == (file is None):
        raise click.UsageError("give the SPARQL, or --file")
    if "-" in (sparql, file):
        return read_text(sys.stdin.buffer, "standard input")
    return read_text(file) if file is not None else sparql or ""
