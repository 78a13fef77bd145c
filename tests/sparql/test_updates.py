"""Every way to write, against plain pyoxigraph and against a rebuild."""

import http.server
import threading
from functools import partial

import pytest
from pyoxigraph import (
    CanonicalizationAlgorithm,
    Dataset,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    RdfFormat,
    Store,
)

from tests.helpers import EX, PREFIXES, ex, found, label, load, update
from textindex import TextIndexError, TextIndexWarning

DATA = """
:a :label "one"; :note "x" . _:b :label "two" . :g { :a :label "three" . :c :label 4 } :h { :c :note "five" }
"""
UPDATES = [
    "",
    'INSERT DATA { :n :label "new", "007"^^xsd:int . GRAPH :k { [] :label "x"@EN } };',
    'DELETE DATA { :a :label "one", "absent" . GRAPH :g { :c :label "04"^^xsd:integer } }',
    "DELETE WHERE { ?s :label ?o }",
    "delete where { GRAPH ?g { ?s :label ?o } }",
    "DELETE { ?s :label ?o } INSERT { ?s :label ?o, ?u } WHERE { ?s :label ?o BIND(UCASE(?o) AS ?u) }",
    'INSERT { GRAPH ?g { [] :label ?o; :of ?s } ?o :label "skipped" } WHERE { GRAPH ?g { ?s ?p ?o } }',
    "WITH :g DELETE { ?s :label ?o } INSERT { ?s :note ?o } WHERE { ?s :label ?o }",
    "WITH :g INSERT { ?s :label ?o } WHERE { GRAPH :h { ?s :note ?o } }",
    "INSERT { ?s :label ?o } USING :h USING NAMED :g WHERE { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
    'INSERT DATA { :n :label "a;}" }; INSERT { :x :label ?o } WHERE { :n :label ?o }',
    'INSERT DATA { :n :label "gone" }; DELETE DATA { :n :label "gone" }',
    'INSERT DATA { :a :label "said" {| :note "by me" |} }',
    "INSERT { ?s :label ?o {| :note ?o |} . _:x :of <<( ?o ?p ?s )>>, _:x } WHERE { ?s ?p ?o }",
    "INSERT { GRAPH ?n { ?s :label ?n, 1 } ?s ?n ?o, ?none } WHERE { ?s :label ?o OPTIONAL { ?s :note ?n } }",
    'INSERT { :n :label ?n, ?t } WHERE { ?s ?p ?o BIND(STRDT("07", xsd:int) AS ?n) BIND(<<( ?s ?p ?o )>> AS ?t) }',
    'INSERT { :n :label ?n, ?m } WHERE { VALUES ?n { "07"^^xsd:int 1.50 } BIND("+2"^^xsd:long AS ?m) }',
    "INSERT { [] :label 1 } WHERE { ?s ?p ?o }",
    "INSERT { :n :label ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } }",
    *(
        f"{verb} {target}"
        for verb in ("CLEAR", "DROP")
        for target in ("DEFAULT", "NAMED", "ALL", "GRAPH :g")
    ),
    *(
        f"{verb} {ends}"
        for verb in ("ADD", "MOVE", "COPY")
        for ends in (":g TO :h", "DEFAULT TO GRAPH :k", ":g TO DEFAULT", ":g TO :g")
    ),
    "CREATE GRAPH :k; CREATE SILENT GRAPH :g; DROP SILENT GRAPH :none; COPY :none TO :h",
    'DROP ALL; INSERT DATA { GRAPH :g { :a :label "three" } }',
]
FAILING = [
    'INSERT DATA { GRAPH :new { :n :label "new" } }; DROP GRAPH :g; CREATE GRAPH :h',
    "CLEAR ALL; DROP GRAPH :none",
    "MOVE :none TO :g",
    'DELETE DATA { :a :label "one" }; INSERT DATA { ?variable :label "x" }',
    'DELETE DATA { _:b :label "two" }',
    'INSERT DATA { _:x :label "new" }; INSERT DATA { _:x :note "new" }',
    "DELETE { [] :label ?o } WHERE { ?s :label ?o }",
    'INSERT DATA { :n :label "new" }; DELETE { ?s ?p ?o } WHERE { ?s text:query "new"; ?p ?o }; DROP GRAPH :none',
    'DROP ALL; INSERT { ?s :label "x" } WHERE { ?s text:query "a AND" }',
    'INSERT DATA { :n :label "unclosed" ',
]


def content(store):
    data = Dataset(store)
    data.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, data)), sorted(map(str, store.named_graphs()))


@pytest.mark.parametrize("text", UPDATES)
def test_an_update_means_what_it_means_to_oxigraph(make, producer, text):
    ds, plain = make(DATA, producer=producer), load(Store(), DATA)
    update(ds, text)
    update(plain, text)
    assert content(ds) == content(plain)
    assert ds.verify().clean


@pytest.mark.parametrize("text", FAILING)
def test_an_update_that_fails_leaves_store_and_index_as_they_were(either, producer, text):
    ds = either(DATA, producer=producer)
    before = content(ds)
    with pytest.raises(TextIndexError):
        update(ds, text)
    assert content(ds) == before
    assert found(ds, "one two new") == ["_", "a"]
    assert ds.verify().clean


def test_a_search_in_an_update_sees_the_operations_before_it(either, producer):
    ds = either(DATA, producer=producer)
    update(
        ds,
        'INSERT DATA { :n :label "two" }; DELETE { ?s ?p ?o } WHERE { ?s text:query "two"; ?p ?o }',
    )
    assert found(ds, "one two") == ["a"]
    assert len(ds) == 5


def test_each_method_of_the_store_reaches_the_index(either, producer):
    ds = either(producer=producer, graphs=False)
    steps = [
        (lambda: ds.add(label("a", "fox")), "a"),
        (lambda: ds.add(label("a", "fox")), "a"),
        (lambda: ds.extend([label("b", "fox", "g"), label("c", "fox", "h")]), "a b c"),
        (lambda: ds.bulk_extend([label("d", "fox")]), "a b c d"),
        (
            lambda: ds.bulk_load(
                PREFIXES + ':e :label "fox" .', RdfFormat.TURTLE, to_graph=ex("g")
            ),
            "a b c d e",
        ),
        (lambda: ds.remove(label("a", "fox")), "b c d e"),
        (lambda: ds.clear_graph(ex("g")), "c d"),
        (lambda: ds.remove_graph(DefaultGraph()), "c"),
        (ds.clear, ""),
    ]
    for step, expected in steps:
        step()
        assert " ".join(found(ds, "fox")) == expected
    assert list(ds.named_graphs()) == []


def test_the_index_holds_the_form_that_the_store_does(make, producer):
    ds = make(producer=producer)
    quad = Quad(
        ex("a"),
        ex("label"),
        Literal("007", datatype=NamedNode("http://www.w3.org/2001/XMLSchema#int")),
    )
    ds.add(quad)
    assert (found(ds, "7"), found(ds, "007")) == (["a"], [])
    ds.remove(quad)
    assert found(ds, "7") == []


def test_the_graph_that_a_search_binds_can_be_written_to(make):
    ds = make(DATA)
    update(ds, 'DELETE { GRAPH ?g { ?s ?p ?l } } WHERE { (?s ?sc ?l ?g ?p) text:query "one" }')
    assert found(ds, "one two") == ["_"]


def test_a_later_operation_may_declare_prefixes(make):
    ds = make()
    update(ds, 'CLEAR ALL; BASE <http://example.org/> PREFIX e: <> INSERT DATA { <a> e:label "x" }')
    assert found(ds, "x") == ["a"]


def test_load_fetches_and_indexes(make, tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIXES + ':a :label "fetched" .')
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    handler.func.extensions_map[".ttl"] = "text/turtle"
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        ds, base = make(), f"http://127.0.0.1:{server.server_port}"
        update(ds, f"LOAD <{base}/data.ttl> INTO GRAPH :g; LOAD SILENT <{base}/none.ttl>")
        with pytest.raises(TextIndexError, match="404"):
            update(ds, f"CLEAR ALL; LOAD <{base}/none.ttl>")
        server.shutdown()
    assert found(ds, "fetched", graph=ex("g")) == ["a"]


def test_a_syntax_error_names_its_line_in_the_whole_request(make):
    with pytest.raises(TextIndexError, match="line 3, column"):
        make().update("CLEAR ALL;\nCLEAR ALL;\nINSERT DATA { <urn:a> <urn:b> }")


def test_load_takes_nothing_from_a_document_that_is_cut_off(make, tmp_path):
    cut = f"""<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="{EX}">
        <r:Description r:about="{EX}a"><x:label>fetched</x:label></r:Description>"""
    (tmp_path / "cut.rdf").write_text(cut)
    (tmp_path / "whole.rdf").write_text(f"{cut}</r:RDF>")
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for base in (f"http://127.0.0.1:{server.server_port}", tmp_path.as_uri()):
            ds = make()
            with pytest.raises(TextIndexError, match=r"cut\.rdf, line 2: it is cut off"):
                update(ds, f"LOAD <{base}/cut.rdf>")
            update(ds, f"LOAD SILENT <{base}/cut.rdf>")
            assert len(ds) == 0
            update(ds, f"LOAD <{base}/whole.rdf>")
            assert found(ds, "fetched") == ["a"]
        server.shutdown()


def test_allowing_load_opens_no_local_file(make, tmp_path):
    (tmp_path / "data.nt").write_text("<urn:a> <urn:b> <urn:c> .")
    with pytest.raises(TextIndexError, match="not read files"):
        update(make(dataset="tx:allowLoad true"), f"LOAD <{tmp_path.as_uri()}/data.nt>")


@pytest.mark.parametrize(
    "write",
    [
        lambda ds: update(ds, "INSERT DATA { :a :n 1 }"),
        lambda ds: update(ds, "COPY :g TO DEFAULT"),
        lambda ds: ds.add(label("a", "fox")),
        lambda ds: ds.extend([label("a", "fox")]),
        lambda ds: load(ds, ":a :n 1 ."),
    ],
)
def test_a_write_that_the_union_hides_warns(make, write):
    ds = make(":g { :b :n 2 }", store="tdb2:unionDefaultGraph true")
    with pytest.warns(TextIndexWarning, match="unionDefaultGraph hides"):
        write(ds)
