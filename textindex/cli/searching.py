"""`search`."""

import json
import sys
from itertools import chain
from typing import Any

import click

from textindex.assembly import assemble
from textindex.cli.common import Command, counted, described, note
from textindex.cli.tables import print_table
from textindex.formats import HIT_COLUMNS, facet_filters, hit_rows, hits_json, write_csv
from textindex.hits import Hits
from textindex.terms import UNION_GRAPH, key_of

_LONGEST_SUMMARY = 160


@click.command(cls=Command)
@described
@click.argument("query")
@click.option("--limit", type=click.IntRange(0), help="At most this many hits. All, unless given.")
@click.option("--offset", default=0, type=click.IntRange(0), help="Skip this many.")
@click.option(
    "--property",
    "properties",
    multiple=True,
    metavar="NAME",
    help="Search this IRI, prefixed name or field.",
)
@click.option("--lang", default="", metavar="TAG", help="Search this language alone.")
@click.option("--graph", metavar="IRI", help="Search this graph, and not the default one.")
@click.option("--sort", metavar="FIELD", help="Rising by this field, or falling with - before it.")
@click.option(
    "--facet", "facets", multiple=True, metavar="FIELD", help="Count this field's values."
)
@click.option(
    "--filter",
    "filters",
    multiple=True,
    metavar="FIELD=LABEL",
    help="Keep one of a facet's values.",
)
@click.option("--highlight", is_flag=True, help="Mark the words that matched.")
@click.option("--format", default="table", type=click.Choice(["table", "json", "csv"]))
def search(
    desc: str,
    dataset: str | None,
    query: str,
    filters: tuple[str, ...],
    format: str,
    **options: Any,
) -> None:
    """Search, in Lucene's syntax.

    Example: textindex search --desc config.ttl "town:liverpool AND street:green"
    """
    if options["facets"] and format == "csv":
        raise click.UsageError("CSV has no room for --facet: use --format json")
    chosen = facet_filters(filters)
    with assemble(desc, dataset) as ds:
        hits = ds.search(query, filters=chosen, **options)
        if format == "json":
            click.echo(json.dumps(hits_json(hits, options["offset"]), indent=1))
        elif format == "csv":
            write_csv(chain([HIT_COLUMNS], hit_rows(hits)), sys.stdout.buffer)
        else:
            _print(hits)
            if (
                not (hits.total or options["graph"])
                and ds.search(query, limit=0, graph=UNION_GRAPH).total
            ):
                note(f"Named graphs may have hits: add --graph {UNION_GRAPH}")


def _print(hits: Hits) -> None:
    rows = []
    for hit in hits:
        texts = [
            hit.highlight or hit.literal.value,
            *(match.value.value for match in hit.values[1:]),
        ]
        summary = ", ".join(f"{m.field}: {text}" for m, text in zip(hit.values, texts, strict=True))
        cut = summary[:_LONGEST_SUMMARY] + "…" * (len(summary) > _LONGEST_SUMMARY)
        rows.append((f"{hit.score:.3f}", key_of(hit.subject), cut))
    if rows:
        print_table(("score", "subject", "values"), rows)
    for name, counts in hits.facets.items():
        click.echo()
        print_table((name, "hits"), ((label, f"{count:,}") for label, count in counts.items()))
    shown = f"{len(hits):,} of " * (len(hits) < hits.total)
    hint = f" Did you mean: {hits.suggestion}" if hits.suggestion else ""
    note(f"{shown}{counted(hits.total, 'hit')}.{hint}")
