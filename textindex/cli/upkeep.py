"""`textindexer`, `verify` and `rules`."""

import time

import click

from textindex.assembly.datasets import choose_dataset, dataset_config
from textindex.assembly.description import Description
from textindex.cli.common import Command, counted, described, for_writing, note
from textindex.cli.dataset_access import opened
from textindex.cli.tables import print_table
from textindex.dataset import open_or_join, operations_of
from textindex.progress import progress_bar
from textindex.terms import key_of


@click.command(cls=Command, context_settings={"help_option_names": ["-h", "--help"]})
@described
@click.version_option(package_name="rdf-textindex")
def textindexer(desc: str, dataset: str | None) -> None:
    """Rebuild the index from the store. The old index stays until the new one is whole.

    Example: textindexer --desc config.ttl
    """
    config = dataset_config(choose_dataset(Description(desc), dataset))
    began = time.monotonic()
    with progress_bar("Indexing", "documents") as progress:
        ds = open_or_join(config._replace(progress=progress), rebuild=True)
    with ds:
        count = operations_of(ds).documents()
    click.echo(f"Indexed {counted(count, 'document')} in {time.monotonic() - began:.1f} s.")


@click.command(cls=Command)
@described
@click.option("--repair", is_flag=True, help="Mend what differs.")
def verify(desc: str, dataset: str | None, repair: bool) -> None:
    """Check the index's files, and compare it with the store. Exits with 1 if anything is wrong.

    Example: textindex verify --repair
    """
    with opened(desc, dataset) as ds:
        report = ds.verify(repair=repair)
    if report.clean:
        click.echo(f"The index agrees with the store: {counted(report.documents, 'document')}.")
        return
    if report.damaged:
        damaged = f"damaged in the index: {', '.join(report.damaged)}"
        if not repair:
            raise click.ClickException(f"{damaged}. --repair rebuilds it.")
        note(f"Rebuilt, since this was {damaged}.")
        return
    groups = {"missing": report.missing, "stale": report.stale, "extra": report.extra}
    rows = ((problem, key_of(subject)) for problem, found in groups.items() for subject in found)
    print_table(("document", "subject"), rows)
    totals = ", ".join(f"{len(found):,} {problem}" for problem, found in groups.items())
    if not repair:
        raise click.ClickException(f"{totals}. --repair mends them.")
    note(f"Repaired: {totals}.")


@click.command(cls=Command)
@described
@click.argument("action", type=click.Choice(["add", "remove", "list"]))
@click.option("--graph", metavar="IRI", help="Any, unless given.")
@click.option(
    "--predicate", metavar="NAME", help="An IRI, prefixed name or field. Any, unless given."
)
@click.option("--reason", default="", help="Tells apart rules of the same scope.")
def rules(
    desc: str,
    dataset: str | None,
    action: str,
    graph: str | None,
    predicate: str | None,
    reason: str,
) -> None:
    """Choose the strings that bif:contains and fts:text search, beside the entity map's.

    Example: textindex rules add --predicate http://schema.org/name
    """
    if action == "list":
        with opened(desc, dataset) as ds:
            rows = [
                (rule.graph or "any", rule.predicate or "any", rule.reason) for rule in ds.rules
            ]
        print_table(("graph", "predicate", "reason"), rows)
        return
    with for_writing(desc, dataset) as ds:
        if action == "add":
            added = ds.rules.add(graph, predicate, reason)
            click.echo("Added." if added else "Nothing changed: the rule was there.")
        else:
            removed = ds.rules.remove(graph, predicate, reason)
            click.echo("Removed." if removed else "Nothing changed: there is no such rule.")
