"""The planned query against the plain one: a search is the same as a pattern that lists its hits."""

import gc
import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import BlankNode, Literal, Quad, Store

from tests.helpers import ENTITIES, PREFIXES, config, ex, label, rows, update
from textindex import assemble
from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.planning import narrowing
from textindex.sparql.runtime.result_tables import ResultTable

VARIABLES = st.sampled_from(["?a", "?b", "?c"])
NODES = VARIABLES | st.sampled_from([":n0", ":n1"])
SIMPLE = st.one_of(
    st.builds(
        "{} {} {} .".format, NODES, st.sampled_from([":p", ":q", ":p/:q", "(:p|^:q)"]), NODES
    ),
    st.builds("{} SEARCH({}) .".format, VARIABLES, st.sampled_from(["red", "blue"])),
    st.builds("{} SEARCH({}) .".format, VARIABLES, st.sampled_from(["red", "blue"])),
    st.builds("VALUES {} {{ :n0 :n2 {} }}".format, VARIABLES, st.sampled_from(["", "UNDEF"])),
    st.builds("FILTER({} != {})".format, VARIABLES, NODES),
    st.builds("FILTER(!BOUND({}))".format, VARIABLES),
)


def compound(inner):
    group = st.lists(inner, min_size=1, max_size=3).map(" ".join)
    return st.one_of(
        st.builds(
            "{} {{ {} }}".format, st.sampled_from(["", "OPTIONAL", "OPTIONAL", "MINUS"]), group
        ),
        st.builds("{{ {} }} UNION {{ {} }}".format, group, group),
        st.builds("{{ SELECT DISTINCT {} {{ {} }} }}".format, VARIABLES, group),
        st.builds(
            "FILTER {} EXISTS {{ {} }}".format,
            st.sampled_from(["", "NOT"]),
            st.lists(SIMPLE.filter(lambda text: "VALUES" not in text), min_size=1, max_size=2).map(
                " ".join
            ),
        ),
    )


GROUPS = st.lists(st.recursive(SIMPLE, compound, max_leaves=5), min_size=1, max_size=4).map(
    " ".join
)


@pytest.fixture(scope="module", params=["default graph", "union of graphs"])
def pair(request, tmp_path_factory):
    """Our dataset, and a plain store of what its default graph holds."""
    rng = random.Random(1)
    nodes = [*(ex(f"n{n}") for n in range(4)), BlankNode("x"), BlankNode("y")]
    triples = {(rng.choice(nodes), ex(rng.choice("pq")), rng.choice(nodes)) for _ in range(18)}
    labels = [
        (node, ex("label"), Literal(word))
        for node in nodes
        for word in ("red", "blue")
        if rng.random() < 0.6
    ]
    plain = Store()
    plain.extend(Quad(*triple) for triple in (*triples, *labels))
    union = request.param != "default graph"
    with assemble(
        config(tmp_path_factory.mktemp("pair"), store="tdb2:unionDefaultGraph true" * union)
    ) as ds:
        for triple in (*sorted(triples, key=str), *labels):
            graphs = rng.sample("gh", 1 if triple in labels else rng.randint(1, 2))
            ds.extend(Quad(*triple, ex(graph) if union else None) for graph in graphs)
        yield ds, plain


def solutions(store, group):
    return sorted(map(str, map(tuple, store.query(f"{PREFIXES} SELECT ?a ?b ?c {{ {group} }}"))))


def both(group):
    for word in ("red", "blue"):
        group = group.replace(f"SEARCH({word})", f"SEARCH '{word}'")
    return group.replace("SEARCH", "text:query"), group.replace("SEARCH", ":label")


@settings(max_examples=400)
@given(GROUPS, st.booleans())
def test_a_planned_query_has_the_plain_ones_rows(pair, group, narrow):
    searched, listed = both(group)
    with pytest.MonkeyPatch.context() as patch:
        if narrow:
            patch.setattr(narrowing, "_FEW", 0)
            patch.setattr(narrowing, "_SHARE", 0.1)
        assert solutions(pair[0], searched) == solutions(pair[1], listed)


def test_every_order_of_a_cycle_gives_the_same_rows(pair):
    patterns = ["?a SEARCH(red) .", "?a :p ?b .", "?b :q ?c .", "?c ?any ?a .", "?c :label ?l ."]
    expected = solutions(pair[1], both(" ".join(patterns))[1])
    assert expected
    for order in itertools.permutations(patterns):
        assert solutions(pair[0], both(" ".join(order))[0]) == expected


def test_two_broad_searches_on_one_subject_meet(either):
    ds = either()
    ds.extend(
        label(f"s{n}", word)
        for n in range(900)
        for word, step in (("two", 2), ("three", 3))
        if n % step == 0
    )
    assert rows(ds, 'SELECT ?s { ?s text:query "two", "three" }') == sorted(
        f"s{n}" for n in range(0, 900, 6)
    )


@pytest.mark.parametrize("graphs", [False, True])
def test_searches_meet_on_whole_entities(either, graphs):
    ds = either(producer=ENTITIES, graphs=graphs)
    words = (("two", 2), ("three", 3), ("five", 5))
    ds.extend(label(f"s{n}", word) for n in range(1200) for word, step in words if n % step == 0)
    for searches, step in (('"two", "three"', 6), ('"two", "three", "five"', 30)):
        expected = sorted(f"s{n}" for n in range(0, 1200, step))
        assert rows(ds, f"SELECT ?s {{ ?s text:query {searches} }}") == expected
    assert rows(ds, 'SELECT ?s { ?s text:query "two -three", "three" }') == []


def test_one_shape_is_planned_for_the_graphs_that_there_are_now(make):
    ds = make(':g { :a :label "fox"; :n 1 }', store="tdb2:unionDefaultGraph true")
    query = 'SELECT ?s ?n { ?s text:query ("fox" 10) . ?s :n ?n }'
    assert rows(ds, query) == rows(ds, query) == [("a", "1")]
    update(ds, 'DROP GRAPH :g; INSERT DATA { GRAPH :h { _:b :label "fox"; :n 2 } }')
    assert rows(ds, query) == [("_", "2")]
    update(ds, 'INSERT DATA { GRAPH :g { :c :label "fox" } GRAPH :h { :c :n 3 } }')
    assert rows(ds, query) == [("_", "2"), ("c", "3")]
    assert rows(make(':d :label "fox"; :n 4 .'), query) == [("d", "4")]


def test_searches_that_meet_keep_a_row_for_each_document_and_their_outputs(make):
    ds = make()
    ds.extend(label(f"s{n}", text) for n in range(300) for text in ("two", "two more", "three"))
    assert len(rows(ds, 'SELECT ?s { ?s text:query "two", "three" }')) == 600
    scored = rows(ds, 'SELECT DISTINCT ?l { (?s ?sc ?l) text:query "two" . ?s text:query "three" }')
    assert scored == ["two", "two more"]


def test_a_selective_pattern_narrows_the_search_before_its_hits_are_fetched(make, monkeypatch):
    ds = make(":sale :at :s7; :price 5 .")
    ds.extend(label(f"s{n}", "common") for n in range(1000))
    fetched, load = [], ResultTable._load
    monkeypatch.setattr(
        ResultTable, "_load", lambda *a: fetched.append(len(got := load(*a))) or got
    )
    assert rows(ds, 'SELECT ?s { ?s text:query ("common" 100000) . ?x :at ?s; :price 5 }') == ["s7"]
    assert fetched == [1]


@pytest.mark.parametrize("rest", ["", "?s :n ?n", 'OPTIONAL { ?s text:query "den" }'])
def test_a_query_frees_its_hits_without_the_garbage_collector(make, rest):
    ds = make(':a :label "fox"; :n 1 .')
    gc.collect()
    gc.disable()
    try:
        assert rows(ds, f'SELECT ?s {{ ?s text:query "fox" . {rest} }}') == ["a"]
        assert not any(type(each) is HitTable for each in gc.get_objects())
    finally:
        gc.enable()
