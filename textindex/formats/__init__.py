"""Results, data and hits in the formats that programs read.

Every value is written exactly, or the writer raises `UnwritableError`.
"""

import contextlib
from typing import IO

from pyoxigraph import QueryBoolean, QueryResultsFormat, QuerySolutions, QueryTriples, RdfFormat

from textindex.formats.escapes import UnwritableError
from textindex.formats.found_records import (
    FOUND_COLUMNS,
    found_json,
    found_rows,
    heading_json,
    profile_json,
)
from textindex.formats.hit_records import HIT_COLUMNS, facet_filters, hit_rows, hits_json
from textindex.formats.rdf_xml import write_rdf_xml
from textindex.formats.solutions import plain, write_csv, write_solutions
from textindex.formats.statements import write_rdf

__all__ = [
    "FOUND_COLUMNS",
    "HIT_COLUMNS",
    "RDF_FORMATS",
    "SOLUTION_FORMATS",
    "UnwritableError",
    "cut_short",
    "facet_filters",
    "found_json",
    "found_rows",
    "heading_json",
    "hit_rows",
    "hits_json",
    "plain",
    "profile_json",
    "write_csv",
    "write_rdf",
    "write_rdf_xml",
    "write_results",
    "write_solutions",
]

SOLUTION_FORMATS = {
    "json": QueryResultsFormat.JSON,
    "xml": QueryResultsFormat.XML,
    "csv": QueryResultsFormat.CSV,
    "tsv": QueryResultsFormat.TSV,
}
RDF_FORMATS = {
    "ttl": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "rdf": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
    "trig": RdfFormat.TRIG,
    "nq": RdfFormat.N_QUADS,
    "n3": RdfFormat.N3,
}


def write_results(
    results: QuerySolutions | QueryBoolean | QueryTriples,
    format: QueryResultsFormat | RdfFormat,
    out: IO[bytes],
) -> None:
    """Write a query's results for a command: CSV guards formulas, and a failure leaves a mark."""
    try:
        if isinstance(results, QueryTriples):
            assert isinstance(format, RdfFormat)
            write_rdf(results, format, out)
        else:
            assert isinstance(format, QueryResultsFormat)
            write_solutions(results, format, out, guard_formulas=True)
    except BaseException as error:
        with contextlib.suppress(OSError):
            out.write(cut_short(str(error) or "interrupted"))
        raise


def cut_short(cause: str) -> bytes:
    """A last line for unfinished output. Its quote never closes, so that parsers refuse it."""
    words = " ".join(cause.replace('"', "'").split())
    return f'\n"CUT SHORT: {words}\n'.encode(errors="replace")
