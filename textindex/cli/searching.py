"""`find` and `search`."""

import json
import sys
from itertools import chain
from typing import Any

import click

from textindex.cli.common import Command, counted, described, note
from textindex.cli.dataset_access import opened
from textindex.cli.tables import print_table
from textindex.formats import (
    FOUND_COLUMNS,
    HIT_COLUMNS,
    facet_filters,
    found_json,
    found_rows,
    hit_rows,
    hits_json,
    write_csv,
)
from textindex.found import FoundHits
from textindex.hits import Hits
from textindex.terms import UNION_GRAPH, key_of

_LONGEST_SUMMARY = 160
_TRY_NAMED_GRAPHS = f"Named graphs may have hits: add --graph {UNION_GRAPH}"

_offset = click.option("--offset", default=0, type=click.IntRange(0), help="Skip this many.")
_graph = click.option("--graph", metavar="IRI", help="Search this graph, and not the default one.")
_facets = click.option(
    "--facet", "facets", multiple=True, metavar="FIELD", help="Count this field's values."
)
_filters = click.option(
    "--filter",
    "filters",
    multiple=True,
    metavar="FIELD=LABEL",
    help="Keep one of a facet's values.",
)
_format = click.option(
    "--format",
    default="table",
    type=click.Choice(["table", "json", "csv"]),
    help="A table, unless given.",
)


@click.command(cls=Command)
@described
@click.argument("text", nargs=-1, required=True)
@click.option(
    "--limit", default=10, show_default=True, type=click.IntRange(0), help="At most this many hits."
)
@_offset
@click.option("--lang", default="", metavar="TAG", help="Prefer this language.")
@_graph
@click.option("--type", "types", multiple=True, metavar="IRI", help="Keep things of this class.")
@_facets
@_filters
@_format
def find(
    desc: str,
    dataset: str | None,
    text: tuple[str, ...],
    filters: tuple[str, ...],
    format: str,
    **options: Any,
) -> None:
    """Find things by name, forgiving typos. The text has no syntax.

    Example: textindex find educacion rural
    """
    _check_format(format, options["facets"])
    chosen = facet_filters(filters)
    with opened(desc, dataset) as ds:
        hits = ds.find(" ".join(text), filters=chosen, **options)
        if format == "json":
            click.echo(json.dumps(found_json(hits, options["offset"]), indent=1))
        elif format == "csv":
            write_csv(chain([FOUND_COLUMNS], found_rows(hits)), sys.stdout.buffer)
        else:
            _print_found(hits)
            if (
                not (hits.total or options["graph"] or filters or options["types"])
                and ds.find(" ".join(text), limit=0, graph=UNION_GRAPH).total
            ):
                note(_TRY_NAMED_GRAPHS)


@click.command(cls=Command)
@described
@click.argument("query")
@click.option("--limit", type=click.IntRange(0), help="At most this many hits. All, unless given.")
@_offset
@click.option(
    "--property",
    "properties",
    multiple=True,
    metavar="NAME",
    help="Search this IRI, prefixed name or field.",
)
@click.option("--lang", default="", metavar="TAG", help="Search this language alone.")
@_graph
@click.option("--sort", metavar="FIELD", help="Rising by this field, or falling with - before it.")
@_facets
@_filters
@click.option("--highlight", is_flag=True, help="Mark the words that matched.")
@_format
def search(
    desc: str,
    dataset: str | None,
    query: str,
    filters: tuple[str, ...],
    format: str,
    **options: Any,
) -> None:
    """Search, in Lucene's syntax.

    Example: textindex search "town:liverpool AND street:green"
    """
    _check_format(format, options["facets"])
    chosen = facet_filters(filters)
    with opened(desc, dataset) as ds:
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
                note(_TRY_NAMED_GRAPHS)


def _check_format(format: str, facets: tuple[str, ...]) -> None:
    if facets and format == "csv":
        raise click.UsageError("CSV has no room for --facet: use --format json")


def _print_found(hits: FoundHits) -> None:
    rows = [
        (score, label, types, subject, snippet * (snippet not in (label, subject)))
        for subject, score, label, types, snippet in found_rows(hits)
    ]
    if rows:
        print_table(("score", "label", "types", "subject", "matched"), rows)
    _print_counts(hits)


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
    _print_counts(hits, f" Did you mean: {hits.suggestion}" if hits.suggestion else "")


def _print_counts(hits: Hits | FoundHits, hint: str = "") -> None:
    for name, counts in hits.facets.items():
        click.echo()
        print_table((name, "hits"), ((label, f"{count:,}") for label, count in counts.items()))
    shown = f"{len(hits):,} of " * (len(hits) < hits.total)
    note(f"{shown}{counted(hits.total, 'hit')}.{hint}")
