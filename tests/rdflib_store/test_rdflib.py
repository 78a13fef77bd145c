"""The rdflib store plug-in: terms, graphs, prefixes and events."""

import copy
import pickle
from datetime import UTC, datetime

import pytest
from rdflib import BNode, ConjunctiveGraph, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.plugins.sparql import operators, prepareQuery, prepareUpdate
from rdflib.plugins.sparql.algebra import translateQuery
from rdflib.plugins.sparql.parser import parseQuery
from rdflib.store import TripleAddedEvent, TripleRemovedEvent

from tests.helpers import EX, PREFIXES, config, load
from textindex import TextIndexError

N, XSD = Namespace(EX), Namespace("http://www.w3.org/2001/XMLSchema#")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture
def dataset(tmp_path):
    opened = Dataset(store="TextIndex")
    opened.open(str(config(tmp_path)))
    yield opened
    opened.close()


def subjects(graph, search, **options):
    return {row.s for row in graph.query(f"SELECT ?s {{ ?s text:query {search} }}", **options)}


def test_what_rdflib_adds_and_removes_is_indexed(dataset):
    blank = BNode()
    dataset.add((blank, N.label, Literal("fox", lang="en")))
    dataset.parse(
        data=PREFIXES + ':a :label "red fox"; :n 5 . :g { :b :label "fox" }', format="trig"
    )
    assert subjects(dataset, '"fox"') == {blank, N.a}
    assert subjects(dataset.graph(N.g), '"fox"') == {N.b}
    assert dataset.value(N.a, N.n) == Literal(5)
    dataset.remove((N.a, None, None))
    dataset.remove_graph(dataset.graph(N.g))
    assert subjects(dataset, '"fox"') == {blank}
    assert dataset.store.dataset.verify().clean


def test_bindings_updates_and_prepared_queries(dataset):
    graph = dataset.graph(N.g)
    graph.update("INSERT DATA { x:a x:label 'fox' . x:b x:label 'hen' }", initNs={"x": N})
    assert subjects(graph, "?q", initBindings={"q": Literal("hen")}) == {N.b}
    graph.update(
        PREFIXES + "DELETE { ?s ?p ?o } WHERE { ?s text:query ?q; ?p ?o }",
        initBindings={"q": Literal("hen")},
    )
    prepared = prepareQuery(PREFIXES + "CONSTRUCT { ?s a :Hit } { ?s text:query 'fox hen' }")
    assert set(graph.query(prepared).graph.subjects()) == {N.a}
    assert not dataset.query("ASK { ?s text:query 'fox' }")


def test_a_union_has_a_triple_once(dataset):
    dataset.default_union = True
    for name in (N.g, N.h):
        dataset.graph(name).add((N.a, N.label, Literal("fox")))
    assert len(list(dataset.triples((None, N.label, None)))) == 1
    assert {quad[3] for quad in dataset.quads()} == {N.g, N.h}
    assert subjects(dataset, '"fox"') == {N.a}
    assert list(dataset.triples((Literal("x"), URIRef("no iri"), None))) == []


def test_quads_of_one_graph_are_of_that_graph_alone(dataset):
    for name in (N.g, N.h):
        dataset.add((N.a, N.p, N.b, name))
    assert [quad[3] for quad in dataset.quads((None, None, None, N.g))] == [N.g]


def test_triples_can_be_removed_while_they_are_read(dataset):
    union = ConjunctiveGraph(dataset.store)
    union.addN((N.a, N.p, Literal(number), name) for number in range(3) for name in (N.g, N.h))
    for triple in union:
        union.remove(triple)
    assert len(union) == 0


def test_terms_come_back_from_the_disk_as_they_went_in(dataset, tmp_path):
    terms = [
        URIRef("relative"),
        URIRef("urn:with space>and\nmore"),
        BNode("any thing/é"),
        BNode("rdflib-label-000041"),
        Literal("fox", lang="en-GB"),
        Literal("fox", lang="a-b"),
        Literal("fox", datatype=URIRef("relative")),
        Literal("fox", datatype=XSD.integer),
        Literal(1.0),
        Literal(datetime(2020, 1, 2, tzinfo=UTC)),
    ]
    subjects = {term: N.a if isinstance(term, Literal) else term for term in terms}
    triples = {(subject, N.p, term) for term, subject in subjects.items()}
    triples |= {(subject, N.label, Literal("fox")) for subject in subjects.values()}
    on_disk = str(config(tmp_path, disk=True))
    dataset.open(on_disk)
    dataset.addN((*triple, N.g) for triple in triples)
    dataset.open(on_disk)
    graph = dataset.graph(N.g)
    assert set(graph) == triples
    query = "SELECT ?s ?o { ?s text:query 'fox'; ?p ?o }"
    for term, subject in subjects.items():
        assert list(graph.query(query, initBindings={"o": term})) == [(subject, term)]
        graph.remove((None, None, term))
    assert set(graph.predicates()) == {N.label}


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (Literal("7", datatype=XSD.int), Literal(7)),
        (Literal("1.50", datatype=XSD.decimal), Literal("1.5", datatype=XSD.decimal)),
        (Literal("fox", datatype=XSD.string), Literal("fox")),
    ],
)
def test_a_literal_is_kept_in_canonical_form_and_found_by_any(dataset, given, kept):
    dataset.add((N.a, N.p, given))
    assert dataset.value(N.a, N.p) == kept
    assert (N.a, N.p, given) in dataset


def test_a_literal_that_rdflib_would_rewrite_can_be_removed(dataset):
    values = '"AB"^^xsd:hexBinary, "2020-01-02T03:04:05.123456789"^^xsd:dateTime'
    load(dataset.store.dataset, f":a :p {values} .")
    for quad in dataset.quads():
        dataset.remove(quad)
    assert len(dataset) == 0


@pytest.mark.parametrize(
    ("triple", "problem"),
    [
        ((Literal("x"), N.p, N.b), "as a subject"),
        ((N.a, BNode(), N.b), "as a predicate"),
        ((N.a, N.p, URIRef("")), "as an IRI"),
        ((URIRef("_:x"), N.p, N.b), "as an IRI"),
    ],
)
def test_what_rdf_cannot_say_is_refused_with_its_batch(dataset, triple, problem):
    with pytest.raises(TextIndexError, match=problem):
        dataset.addN([(N.a, N.p, N.b, N.g), (*triple, N.g)])
    assert len(dataset) == 0
    assert triple not in dataset


def test_n3_is_read_but_for_formulas(dataset):
    graph = dataset.graph(N.g).parse(data="<urn:a> <urn:p> 1 .", format="n3")
    with pytest.raises(TextIndexError, match="formulas"):
        graph.parse(data="{ <urn:a> <urn:p> 2 } => { <urn:a> <urn:p> 3 } .", format="n3")
    assert len(dataset) == 1


def only_value(graph, expression, **options):
    ((value,),) = graph.query(f"SELECT ({expression} AS ?x) {{}}", **options)
    return value


def test_base_and_prefixes(dataset):
    dataset.bind("here", "#")
    assert only_value(dataset, "<a>", base=EX) == N.a
    assert only_value(dataset, "here:a", base=EX) == N["#a"]
    assert only_value(dataset, "xsd:int", initNs={"x": N}) == XSD.int
    with pytest.raises(TextIndexError, match="here:"):
        only_value(dataset, "here:a")


def test_listing_and_dumping_graphs_leaves_the_prefixes(dataset):
    dataset.bind("schema", N, replace=True)
    dataset.bind("types", XSD)
    dataset.add((N.a, N.p, N.b, N.g))
    before = set(dataset.namespaces())
    assert "schema:a" in dataset.serialize(format="trig")
    assert set(dataset.namespaces()) == before


def test_a_prepared_request_keeps_its_own_base_and_prefixes(dataset):
    dataset.bind("x", "urn:other:")
    dataset.update(prepareUpdate("INSERT DATA { <a> x:label 'fox' }", initNs={"x": N}, base=EX))
    prepared = prepareQuery("DESCRIBE ?s { ?s x:label ?l }", initNs={"x": N})
    result = dataset.query(prepared, initBindings={"l": Literal("fox")})
    assert (result.type, list(result)) == ("DESCRIBE", [(N.a, N.label, Literal("fox"))])


def test_bare_algebra_is_left_to_rdflib_unless_it_searches(dataset):
    dataset.add((N.a, N.label, Literal("fox")))
    assert dataset.query(translateQuery(parseQuery("ASK { ?s ?p 'fox' }")))
    with pytest.raises(TextIndexError, match="needs its text"):
        dataset.query(translateQuery(parseQuery(PREFIXES + "ASK { ?s text:query 'fox' }")))


def test_a_binding_that_names_no_variable_is_ignored(dataset):
    assert only_value(dataset, "?v", initBindings={"?v": N.a, "v) {": N.b, "w": None}) == N.a


def test_registered_functions_can_be_called(dataset):
    def twice(term):
        return Literal(str(term) * 2)

    operators.register_custom_function(N.twice, twice)
    try:
        assert only_value(dataset, f"<{N.twice}>('ab')") == Literal("abab")
    finally:
        operators.unregister_custom_function(N.twice, twice)


def test_events_tell_of_each_kind_of_write(dataset):
    heard = []

    def listen(event):
        heard.append((type(event), event.triple[2], event.context.identifier))

    graph = dataset.graph(N.g)
    dataset.store.dispatcher.subscribe(TripleAddedEvent, listen)
    graph.add((N.a, N.p, N.one))
    graph.addN([(N.a, N.p, N.two, graph)])
    graph.remove((N.a, N.p, N.one))
    dataset.store.dispatcher.subscribe(TripleRemovedEvent, listen)
    with pytest.raises(TextIndexError):
        graph.update(PREFIXES + "INSERT DATA { :a :p :undone }; CLEAR ALL")
    graph.update(PREFIXES + "DELETE { ?s ?p ?o } INSERT { ?s ?p :three } WHERE { ?s ?p ?o }")
    graph.remove((N.a, N.p, None))
    assert heard == [
        (TripleAddedEvent, N.one, N.g),
        (TripleAddedEvent, N.two, N.g),
        (TripleRemovedEvent, N.two, N.g),
        (TripleAddedEvent, N.three, N.g),
        (TripleRemovedEvent, None, N.g),
    ]


def test_a_store_that_is_not_open_says_so():
    with pytest.raises(TextIndexError, match="not open"):
        len(Graph(store="TextIndex"))


def test_the_differences_in_tags_patterns_and_copies_that_the_manual_lists(dataset):
    dataset.add((N.a, N.label, Literal("x", lang="en-GB")))
    (row,) = dataset.query("SELECT (LANG(?o) AS ?tag) (REGEX(?o, '^(?!y)') AS ?is) { ?s ?p ?o }")
    assert tuple(row) == (Literal("en-gb"), None)
    for duplicate in (pickle.dumps, copy.deepcopy):
        with pytest.raises(TextIndexError, match="cannot be pickled"):
            duplicate(dataset)
