"""RDF/XML, read by expat and handed on as N-Triples.

Oxigraph's own parser does not read XML by its rules, and takes a file that is cut off.
"""

from collections.abc import Iterator

from pyoxigraph import Quad, RdfFormat, parse

from textindex.files.blocks import Blocks, as_stream
from textindex.files.documents import RdfDocument
from textindex.files.rdfxml.grammar import RdfXmlGrammar
from textindex.files.rdfxml.ntriples import with_its_tag
from textindex.files.rdfxml.xml_reader import XmlReader
from textindex.files.remarks import RemarkListener


def as_ntriples(document: RdfDocument, *, lenient: bool, report: RemarkListener) -> Blocks:
    """Lines whose terms are checked already, unless `lenient`."""
    reader = XmlReader()
    grammar = RdfXmlGrammar(reader.parser, document.base_iri, lenient=lenient)
    for _ in reader.steps(document.blocks):
        yield reader.with_control_characters(grammar.take_lines()).encode()
    for remark, count in grammar.remarks.items():
        report(remark._replace(text=f"{document.origin.name}: {remark.text} ({count:,} in all)"))


def quads(document: RdfDocument, *, lenient: bool, report: RemarkListener) -> Iterator[Quad]:
    lines = as_stream(as_ntriples(document, lenient=lenient, report=report))
    parsed = parse(lines, RdfFormat.N_TRIPLES, rename_blank_nodes=True, lenient=True)
    return map(with_its_tag, parsed) if lenient else parsed
