"""From a file to its quads, with every check."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, TypedDict

from pyoxigraph import Quad, QuadParser, RdfFormat, Store, parse

from textindex.errors import TextIndexError, translating
from textindex.files.blocks import BLOCK, as_stream
from textindex.files.detection import TURTLE_FAMILY
from textindex.files.documents import RdfDocument, documents
from textindex.files.faults import in_our_words
from textindex.files.inputs import File, Input, PathLike, checked
from textindex.files.nesting import in_whole_lines, with_bounded_nesting
from textindex.files.remarks import RemarkListener, warn_of
from textindex.files.turtle import with_directive_dots
from textindex.terms import Graph, placed

NOTHING_LOADED = "Nothing was loaded."

_JSON_LD = (RdfFormat.JSON_LD, RdfFormat.STREAMING_JSON_LD)


class ParserArguments(TypedDict):
    """Arguments for pyoxigraph's `parse` and `bulk_load`."""

    input: IO[bytes]
    format: RdfFormat
    base_iri: str | None


def read_quads(
    input: Input | None,
    format: RdfFormat | None,
    path: PathLike | None,
    base_iri: str | None = None,
    lenient: bool = False,
    *,
    outcome: str = NOTHING_LOADED,
    report: RemarkListener = warn_of,
    prefixes: dict[str, str] | None = None,
) -> Iterator[Quad]:
    """The quads of `input`, or of the file or folder at `path`, with new blank nodes.

    An error may come after any number of quads, and ends in `outcome`. What is left out is told
    to `report` at the end. No other file is read on behalf of an `input`.
    `prefixes` is given those that Turtle or TriG declares.
    """
    file = checked(File(input, format, path, base_iri))
    for document in documents(file, report):
        with _placing_errors(document, outcome):
            quads = _quads(document, lenient, report)
            yield from quads
            if prefixes is not None and isinstance(quads, QuadParser):
                prefixes.update(quads.prefixes)


def fill_store(store: Store, file: File, to_graph: Graph | None, *, lenient: bool) -> None:
    """Load by Oxigraph's bulk loader, which leaves a part in the store after an error."""
    for document in documents(file):
        if document.format in TURTLE_FAMILY:
            with _placing_errors(document, NOTHING_LOADED, added_lines=1):
                arguments = turtle_arguments(document, in_bulk=True)
                store.bulk_load(**arguments, to_graph=to_graph, lenient=lenient)
            continue
        with _placing_errors(document, NOTHING_LOADED):
            if document.format == RdfFormat.RDF_XML and not lenient:
                from textindex.files import rdfxml

                lines = _in_large_reads(rdfxml.as_ntriples(document, lenient=False, report=warn_of))
                store.bulk_load(lines, RdfFormat.N_TRIPLES, to_graph=to_graph, lenient=True)
            else:
                quads = _quads(document, lenient, warn_of)
                if to_graph is not None:
                    quads = (placed([quad], to_graph)[0] for quad in quads)
                store.bulk_extend(quads)


def turtle_arguments(document: RdfDocument, *, in_bulk: bool) -> ParserArguments:
    """For N3 or a format of Turtle's family. `in_bulk` puts one line before the first."""
    if document.format in (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS):
        blocks = in_whole_lines(document.blocks)
    else:
        blocks = with_directive_dots(document.blocks)
    blocks = with_bounded_nesting(blocks, document.origin.name)
    input = _in_large_reads(blocks) if in_bulk else as_stream(blocks)
    return {"input": input, "format": document.format, "base_iri": document.base_iri}


def _quads(document: RdfDocument, lenient: bool, report: RemarkListener) -> Iterator[Quad]:
    if document.format == RdfFormat.RDF_XML:
        from textindex.files import rdfxml

        return rdfxml.quads(document, lenient=lenient, report=report)
    if document.format in _JSON_LD:
        from textindex.files import jsonld

        return jsonld.quads(document, lenient=lenient, report=report)
    arguments = turtle_arguments(document, in_bulk=False)
    return parse(**arguments, rename_blank_nodes=True, lenient=lenient)


def _in_large_reads(blocks: Iterable[bytes]) -> IO[bytes]:
    """Oxigraph takes Python's lock for each read of 1 KB. A long comment makes it read more at once."""
    return as_stream(chain([b"#" * BLOCK + b"\n"], blocks))


@contextmanager
def _placing_errors(document: RdfDocument, outcome: str, added_lines: int = 0) -> Iterator[None]:
    name = document.origin.name
    with translating(f"cannot load {name}"):
        try:
            yield
        except SyntaxError as error:
            if isinstance(error, TextIndexError):
                raise
            if document.guessed:
                outcome = f"It was taken for {document.format.name} by its content. {outcome}"
            filename = name if document.origin.url else None
            raise in_our_words(
                error, name, filename=filename, added_lines=added_lines, ending=outcome
            ) from None
