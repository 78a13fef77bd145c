"""Every format reads back as it was written, with a parser that is not Oxigraph's."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import pytest
import rdflib
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import (
    BaseDirection,
    BlankNode,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    QueryResultsFormat,
    RdfFormat,
    Store,
    Triple,
    parse,
    parse_query_results,
)

from tests.helpers import config
from textindex.cli import textindex
from textindex.formats import (
    UnwritableError,
    write_rdf,
    write_rdf_xml,
    write_results,
    write_solutions,
)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
S, P = NamedNode("urn:s"), NamedNode("urn:p")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
ODD = [*"\r\n\t \"'\\,;<>&=+-@#é😀\x7f\x85\xa0\u2028\ufeffa1", "\r\n", "]]>", '"""', "&amp;", "\\n"]
RDFLIB_NAMES = {
    RdfFormat.TURTLE: "turtle",
    RdfFormat.N_TRIPLES: "nt",
    RdfFormat.N_QUADS: "nquads",
    RdfFormat.TRIG: "trig",
    RdfFormat.N3: "n3",
    RdfFormat.RDF_XML: "xml",
    RdfFormat.JSON_LD: "json-ld",
}

texts = st.one_of(
    *[st.lists(st.sampled_from(ODD), max_size=6).map("".join)] * 5,
    st.text("a\x00\x01\x0b\x0c\x1f\ufffe\uffff", max_size=2),
)
paths = st.lists(st.sampled_from([*"a1,&'=:/é名😀-_(", "%20"]), max_size=4).map("".join)
iris = paths.map(lambda path: NamedNode(f"http://example.org/{path}"))
blanks = st.sampled_from(["b", "0f", "_3066", "a.b"]).map(BlankNode)
literals = st.one_of(
    texts.map(Literal),
    st.builds(Literal, texts, language=st.sampled_from(["en", "de-ch"])),
    st.builds(Literal, texts, datatype=iris),
)
predicates = st.one_of(
    st.sampled_from([P, NamedNode(RDF + "type")]), iris.map(lambda iri: NamedNode(iri.value + "p"))
)
objects = st.one_of(literals, literals, iris, blanks)
graphs = st.sampled_from([DefaultGraph(), NamedNode("urn:g&1"), NamedNode("urn:h")])


def described(term):
    """A term of either library as (kind, value, language or type)."""
    if isinstance(term, Literal):
        datatype = term.datatype.value
        return "literal", term.value, term.language or datatype.replace(XSD + "string", "")
    if isinstance(term, rdflib.Literal):
        return "literal", str(term), term.language or str(term.datatype or "")
    if isinstance(term, BlankNode | rdflib.BNode):
        return "bnode", "", ""
    return term and ("uri", term.value if isinstance(term, NamedNode) else str(term), "")


def written(write, content, format):
    out = io.BytesIO()
    write(content, format, out)
    return out.getvalue()


def solutions(terms):
    """A row for each term, in order, with a column that is unbound."""
    store = Store()
    store.extend(Quad(NamedNode(f"urn:{n:06}"), P, term) for n, term in enumerate(terms))
    return store.query("SELECT ?o ?none { ?s ?p ?o } ORDER BY ?s")


def from_json(data):
    for row in json.loads(data)["results"]["bindings"]:
        term = row["o"]
        yield term["type"], term["value"], term.get("xml:lang") or term.get("datatype", "")


def from_xml(data):
    for (term,) in ElementTree.fromstring(data).iterfind(".//{*}binding"):
        qualifier = next(iter(term.attrib.values()), "")
        yield term.tag.partition("}")[2], term.text or "", qualifier


def from_tsv(data):
    for line in data.decode().split("\n")[1:-1]:
        cell, unbound = line.split("\t")
        assert not unbound
        graph = rdflib.Graph().parse(data=f"<urn:s> <urn:p> {cell} .", format="turtle")
        yield described(next(graph.objects()))


@pytest.mark.parametrize(
    ("name", "read"), [("json", from_json), ("xml", from_xml), ("tsv", from_tsv)]
)
@settings(max_examples=50)
@given(terms=st.lists(objects, max_size=6))
def test_solutions_read_back(name, read, terms):
    format = getattr(QueryResultsFormat, name.upper())
    if name == "xml" and any(NOT_IN_XML.search(term.value) for term in terms):
        with pytest.raises(UnwritableError, match="XML cannot hold the character U"):
            written(write_solutions, solutions(terms), format)
        return
    found = read(written(write_solutions, solutions(terms), format))
    unlabelled = [(kind, "" if kind == "bnode" else value, more) for kind, value, more in found]
    assert unlabelled == [described(term) for term in terms]


@settings(max_examples=50)
@given(st.lists(objects, max_size=6))
def test_csv_reads_back(terms):
    text = written(write_solutions, solutions(terms), QueryResultsFormat.CSV).decode()
    expected = [["_:" * isinstance(term, BlankNode) + term.value, ""] for term in terms]
    assert list(csv.reader(io.StringIO(text, newline=""), strict=True)) == [
        ["o", "none"],
        *expected,
    ]


@pytest.mark.parametrize("format", RDFLIB_NAMES, ids=RDFLIB_NAMES.values())
@settings(max_examples=35)
@given(
    st.lists(
        st.builds(Quad, st.one_of(st.just(S), iris, blanks), predicates, objects, graphs),
        max_size=6,
    )
)
def test_statements_read_back(format, quads):
    if not format.supports_datasets:
        quads = [Quad(*quad.triple) for quad in quads]
    if format == RdfFormat.RDF_XML and any(NOT_IN_XML.search(q.object.value) for q in quads):
        with pytest.raises(UnwritableError, match="XML cannot hold the character U"):
            written(write_rdf, quads, format)
        return
    dataset = rdflib.Dataset()
    dataset.parse(data=written(write_rdf, quads, format), format=RDFLIB_NAMES[format])
    found = list(dataset.quads())
    default = str(rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    assert sorted((*map(described, quad[:3]), str(quad[3])) for quad in found) == sorted(
        (*map(described, quad.triple), getattr(quad.graph_name, "value", default))
        for quad in set(quads)
    )
    assert len({term for quad in found for term in quad if isinstance(term, rdflib.BNode)}) == len(
        {term for quad in quads for term in quad if isinstance(term, BlankNode)}
    )


@pytest.mark.parametrize("format", RDFLIB_NAMES, ids=RDFLIB_NAMES.values())
def test_lexical_forms_directions_and_long_output_are_kept(format):
    forms = [("+01", "integer"), ("1.", "decimal"), ("1", "double"), ("1", "boolean"), ("", "date")]
    terms = [Literal(form, datatype=NamedNode(XSD + name)) for form, name in forms]
    terms.append(NamedNode("urn:1"))
    if format != RdfFormat.N3:
        terms.append(Literal("x", language="ar", direction=BaseDirection.RTL))
    if format not in (RdfFormat.JSON_LD, RdfFormat.N3):
        terms.append(Triple(S, P, Triple(S, P, Literal("a\r"))))
    terms += [Literal(f"é\r{number}") for number in range(2500)]
    triples = [Triple(S, NamedNode(RDF + "type"), term) for term in reversed(terms)]
    assert [quad.triple for quad in parse(written(write_rdf, triples, format), format)] == triples


@pytest.mark.parametrize("format", [QueryResultsFormat.XML, QueryResultsFormat.TSV])
def test_long_solutions_and_triple_terms_are_kept(format):
    terms = [Literal("é😀\r" * length) for length in (*range(150), 9000)]
    terms += [Triple(S, P, Triple(S, P, Literal(' )>> "', language="en"))), Literal(-1)]
    rows = parse_query_results(written(write_solutions, solutions(terms), format), format)
    assert [row["o"] for row in rows] == terms


@pytest.mark.parametrize(
    ("statement", "format", "message"),
    [
        (Triple(S, NamedNode("http://example.org/1"), S), RdfFormat.RDF_XML, "example.org/1>"),
        (Triple(S, NamedNode("http://example.org/"), S), RdfFormat.RDF_XML, "XML name"),
        (Triple(S, NamedNode(RDF + "li"), S), RdfFormat.RDF_XML, "its own use"),
        (Triple(S, NamedNode(RDF + "bagID"), S), RdfFormat.RDF_XML, "its own use"),
        (Triple(S, P, Triple(S, P, S)), RdfFormat.JSON_LD, "triple term"),
        (Quad(S, P, S, S), RdfFormat.TURTLE, "the graph <urn:s>"),
    ],
)
def test_what_a_format_cannot_hold_is_an_error(statement, format, message):
    with pytest.raises(UnwritableError, match=message):
        written(write_rdf, [statement], format)


def test_rdf_xml_uses_the_prefixes_that_xml_allows():
    out = io.BytesIO()
    prefixes = {"u": "urn:", "": "urn:a:", "rdf": "urn:b:", "1": "urn:c:"}
    names = ["urn:p", "urn:a:p", "urn:b:p", "urn:c:p"]
    write_rdf_xml([Triple(S, NamedNode(name), S) for name in names], out, prefixes=prefixes)
    assert b"<u:p " in out.getvalue()
    graph = rdflib.Graph().parse(data=out.getvalue(), format="xml")
    assert set(map(str, graph.predicates())) == set(names)


def leniently(escaped_iri):
    line = f"<urn:s> <urn:p> <{escaped_iri}> ."
    return next(parse(line, RdfFormat.N_TRIPLES, lenient=True)).object


@pytest.mark.parametrize("iri", [r"urn:a\u0020b", r"urn:a\u003E\u0020\u003Curn:b", r"urn:\u005Cn"])
def test_the_invalid_iris_of_a_lenient_load_are_escaped(iri):
    odd = leniently(iri)
    terms = [odd, Literal("a", datatype=odd)]
    quads = [Quad(odd, odd, term, odd) for term in (*terms, Triple(S, P, odd))] + [Quad(S, P, S)]
    for format in (RdfFormat.N_QUADS, RdfFormat.TRIG):
        assert list(parse(written(write_rdf, quads, format), format, lenient=True)) == quads
    tsv = written(write_solutions, solutions(terms), QueryResultsFormat.TSV).decode()
    assert tsv == f'?o\t?none\n<{iri}>\t\n"a"^^<{iri}>\t\n'


@pytest.mark.parametrize("iri", [r"urn:a\u000Ab", r"urn:a\u003E\u0009\u003Curn:b"])
def test_tsv_refuses_an_iri_that_would_shift_its_cells(iri):
    with pytest.raises(UnwritableError, match="TSV cannot hold"):
        written(write_solutions, solutions([leniently(iri)]), QueryResultsFormat.TSV)


def test_a_command_guards_formulas_and_marks_unfinished_output():
    results = solutions([Literal("=1+1"), Literal("-1"), Triple(S, P, S)])
    assert written(write_results, results, QueryResultsFormat.CSV).split(b",\r\n")[-4:] == [
        b"o,none\r\n'=1+1",
        b"-1",
        b"<<( <urn:s> <urn:p> <urn:s> )>>",
        b"",
    ]
    out = io.BytesIO()
    with pytest.raises(UnwritableError):
        write_results(solutions([S] * 500 + [Literal("\x01")]), QueryResultsFormat.XML, out)
    assert out.getvalue().splitlines()[-1].startswith(b'"CUT SHORT: XML cannot hold')
    assert b"</sparql>" not in out.getvalue()


@pytest.mark.parametrize("form", ["SELECT ?o", "CONSTRUCT { <urn:s> <urn:p> ?o }"])
def test_the_query_command_writes_exact_xml_or_fails(tmp_path, form):
    def query(value):
        options = ["query", f"--desc={config(tmp_path)}", "--format=xml"]
        return CliRunner().invoke(textindex, [*options, f'{form} {{ BIND("{value}" AS ?o) }}'])

    assert "a\r\nb" in ElementTree.fromstring(query(r"a\r\nb").stdout_bytes).itertext()
    failed = query(r"a\u0001b")
    assert (failed.exit_code, "U+0001" in failed.stderr) == (1, True)
