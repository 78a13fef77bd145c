"""SPARQL through the rdflib plug-in: bindings, the union, and requests put to one graph."""

import pytest
import rdflib.plugins.sparql
from rdflib import BNode, ConjunctiveGraph, Dataset, Literal, Namespace
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

from tests.helpers import EX, PREFIXES, config
from textindex import TextIndexError

N = Namespace(EX)
FOX = Literal("fox")
DEFAULT = DATASET_DEFAULT_GRAPH_ID.n3()
DATA = """
    :a :label "owl"; :next :b .
    :g { :b :label "fox"; :next :c . :c :label "hen" }
    :h { :b :label "fox" }
"""
START = {"": "a", "g": "bc", "h": "b"}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture
def dataset(tmp_path):
    opened = Dataset(store="TextIndex")
    opened.open(str(config(tmp_path, dataset="tx:allowLoad true")))
    opened.parse(data=PREFIXES + DATA, format="trig")
    yield opened
    assert opened.store.dataset.verify().clean
    opened.close()


def short(term):
    return "" if term in (None, DATASET_DEFAULT_GRAPH_ID) else str(term).removeprefix(EX)


def rows(graph, query, **bindings):
    found = graph.query(PREFIXES + query, initBindings=bindings)
    return sorted(" ".join(map(short, row)) for row in found)


def labelled(dataset):
    """For each graph, the subjects that have a label in it."""
    graphs = {}
    for subject, _, _, graph in sorted(dataset.quads((None, N.label, None)), key=str):
        graphs[short(graph)] = graphs.get(short(graph), "") + short(subject)
    return graphs


@pytest.mark.parametrize(
    ("pattern", "wanted"),
    [
        ("?s text:query ?q", ["b"]),
        ("{ ?s text:query ?q } UNION { ?s :none ?q }", ["b"]),
        ("{ SELECT ?s { ?s text:query ?q } }", ["b"]),
        ("GRAPH ?g { ?s text:query (:label ?q 5) }", ["b", "b"]),
        ("?s :label ?l MINUS { ?s text:query ?q }", ["c"]),
        ("?s :label ?l FILTER NOT EXISTS { ?s text:query ?q }", ["c"]),
        ("?s :label ?l OPTIONAL { (?s ?n) text:query ?q } FILTER(BOUND(?n))", ["b"]),
        ("{ ?s text:query 'fox hen'; :label ?l FILTER(?l != ?q) }", ["c"]),
        ("{ ?s :label ?l FILTER(fts:text(?l, ?q)) }", ["b"]),
        ("BIND(UCASE(?q) AS ?q) BIND(?q AS ?s)", ["FOX"]),
    ],
)
def test_a_binding_reaches_every_part(dataset, pattern, wanted):
    assert rows(dataset.graph(N.g), f"SELECT ?s {{ {pattern} }}", q=FOX) == wanted


def test_a_binding_outlives_grouping(dataset):
    query = "SELECT ?s (?least + 1 AS ?n) { ?s ?p ?o } GROUP BY ?s HAVING(COUNT(*) >= ?least)"
    assert rows(dataset.graph(N.g), query, least=Literal(2)) == ["b 3"]
    query = "SELECT (COUNT(*) AS ?n) (BOUND(?q) AS ?given) { ?s :none ?o }"
    assert rows(dataset, query, q=FOX) == ["0 true"]


def test_a_hit_can_be_bound_even_to_a_blank_node(dataset):
    blank = BNode()
    dataset.add((blank, N.label, FOX))
    dataset.add((N.z, N.label, FOX))
    assert rows(dataset, "SELECT ?s { { ?s text:query 'fox' } }", s=blank) == [str(blank)]


def test_a_sub_select_runs_in_each_graph(dataset):
    query = "SELECT ?g ?n { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } } }"
    assert rows(dataset, query) == ["g 3", "h 1"]
    assert rows(dataset, "SELECT ?g ?w { GRAPH ?g { BIND(?q AS ?w) } }", q=FOX) == [
        "g fox",
        "h fox",
    ]


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        ("SELECT ?s { ?s text:query 'hen owl'; :label ?l }", ["a", "c"]),
        ("SELECT ?s ?g { (?s ?n ?l ?g) text:query 'fox' . ?s :label ?l }", ["b g", "b h"]),
        ("SELECT ?s FROM :h { ?s text:query 'fox hen owl' }", ["b"]),
        ("SELECT ?l FROM :g FROM :h { ?c text:query 'hen owl'; ^:next/:label ?l }", ["fox"]),
        ("SELECT ?s { ?s :label ?l FILTER(fts:text(?l, 'fox')) }", ["b"]),
        ("SELECT ?o { :a :next+ ?o }", ["b", "c"]),
        ("DESCRIBE :b", ["b label fox", "b next c"]),
        (f"SELECT ?s {{ GRAPH {DEFAULT} {{ ?s :label ?l }} }}", ["a"]),
        (f"SELECT ?s FROM {DEFAULT} FROM :h {{ ?s :label ?l }}", ["a", "b"]),
    ],
)
def test_the_union_is_a_merge_that_from_replaces(dataset, query, wanted):
    dataset.default_union = True
    assert rows(dataset, query) == wanted


def test_rdflib_can_turn_the_union_off(dataset, monkeypatch):
    dataset.default_union = True
    monkeypatch.setattr(rdflib.plugins.sparql, "SPARQL_DEFAULT_GRAPH_UNION", False)
    assert rows(dataset, "SELECT ?s { ?s :label ?l }") == ["a"]


def test_a_paged_search_reads_the_union(dataset):
    dataset.default_union = True
    query = "CONSTRUCT { ?s knora:isMainResource true } { ?s :label ?l } OFFSET "
    assert len(rows(dataset, query + "0")) == 3
    assert rows(dataset, query + "1") == []


def test_a_conjunctive_graph_writes_to_its_own_default_context(dataset):
    union = ConjunctiveGraph(dataset.store)
    union.update(PREFIXES + "INSERT { :z :label 'new' } WHERE { :b text:query 'fox' }")
    assert set(union.default_context.subjects()) == {N.z}
    assert rows(union, "SELECT ?s { ?s text:query 'new owl' }") == ["a", "z"]


@pytest.mark.parametrize(
    ("update", "changed"),
    [
        ("CLEAR DEFAULT", {"g": None}),
        ("DROP DEFAULT", {"g": None}),
        ("ADD DEFAULT TO :h", {"h": "bc"}),
        ("MOVE DEFAULT TO :k", {"g": None, "k": "bc"}),
        ("COPY :h TO DEFAULT", {"g": "b"}),
        ("MOVE DEFAULT TO :g; COPY :g TO DEFAULT", {}),
        ("WITH :h DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }", {"h": None}),
        ("DELETE { ?s ?p ?o } USING :h WHERE { ?s ?p ?o }", {"g": "c"}),
        (f"INSERT DATA {{ GRAPH {DEFAULT} {{ :z :label 'z' }} }}", {"": "az"}),
        (f"CLEAR GRAPH {DEFAULT}", {"": None}),
        ("DROP GRAPH :missing; CLEAR GRAPH :missing", {}),
    ],
)
def test_on_a_named_graph_that_graph_is_the_default(dataset, update, changed):
    dataset.graph(N.g).update(PREFIXES + update)
    wanted = {graph: subjects for graph, subjects in (START | changed).items() if subjects}
    assert labelled(dataset) == wanted


@pytest.mark.parametrize("update", ["CLEAR ALL", "DROP NAMED", "CLEAR DEFAULT; DROP SILENT ALL"])
def test_one_graph_cannot_empty_the_dataset(dataset, update):
    with pytest.raises(TextIndexError, match="needs a dataset"):
        dataset.graph(N.g).update(update)
    assert labelled(dataset) == START


def test_without_the_union_a_dataset_deletes_from_its_default_graph_alone(dataset):
    dataset.update(PREFIXES + "DELETE DATA { :b :label 'fox' }; CLEAR DEFAULT")
    assert labelled(dataset) == {"g": "bc", "h": "b"}


def test_load_reads_a_file_into_the_graph_that_was_asked(dataset, tmp_path):
    file = tmp_path / "more.ttl"
    file.write_text(PREFIXES + ':z :label "new" .')
    dataset.graph(N.h).update(f"LOAD <{file.as_uri()}>; LOAD SILENT <{file.as_uri()}.missing>")
    dataset.update(PREFIXES + f"LOAD <{file.as_uri()}> INTO GRAPH :k")
    assert labelled(dataset) == START | {"h": "bz", "k": "z"}
    with pytest.raises(TextIndexError, match=r"cannot load <.*missing>"):
        dataset.update(f"LOAD <{file.as_uri()}.missing>")
