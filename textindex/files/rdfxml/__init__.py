"""RDF/XML, read by expat and handed on as N-Triples.

Oxigraph's own parser does not read XML by its rules, and takes a file that is cut off.
"""

from collections.abc import Callable, Iterator

from pyoxigraph import Quad, RdfFormat, parse

from textindex.files.blocks import Blocks, as_stream
from textindex.files.documents import RdfDocument
from textindex.files.rdfxml.grammar import RdfXmlGrammar
from textindex.files.rdfxml.ntriples import with_its_tag
from textindex.files.rdfxml.xml_reader import XmlReader


def as_ntriples(document: RdfDocument, *, lenient: bool, report: Callable[[str], None]) -> Blocks:
    """Lines whose terms are checked already, unless `lenient`."""
    reader = XmlReader()
    grammar = RdfXmlGrammar(reader.parser, document.base_iri, lenient=lenient)
    for _ in reader.steps(document.blocks):
        yield reader.with_control_characters(grammar.take_lines()).encode()
    for remark, count in grammar.remarks.items():
        report(f"{document.origin.name}: {remark} ({count:,} in all)")


def quads(document: RdfDocument, *, lenient: bool, report: Callable[[str], None]) -> Iterator[Quad]:
    lines = as_stream(as_ntriples(document, lenient=lenient, report=report))
    parsed = parse(lines, RdfFormat.N_TRIPLES, rename_blank_nodes=True, lenient=True)
    return map(with_its_tag, parsed) if lenient else parsed
