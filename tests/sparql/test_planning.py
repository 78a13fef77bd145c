"""The planner changes no answer, and adds little work."""

import functools
import gc
import itertools
from collections import Counter

import pytest
from pyoxigraph import (
    CanonicalizationAlgorithm,
    Dataset,
    Literal,
    Quad,
    QueryTriples,
    RdfFormat,
    Store,
)

from tests.helpers import ENTITIES, PREFIXES, ex, label, rows, update
from tests.sparql.reference import algebra
from tests.sparql.reference.comparison import Comparison
from tests.sparql.reference.limited import LimitedComparison
from tests.sparql.reference.work import WorkComparison
from textindex import TextIndexWarning
from textindex.backends.tantivy import tantivy_reader
from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.runtime.result_tables import ResultTable


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("union", [False, True])
def test_generated_queries_get_the_algebras_answers(tmp_path, seed, union):
    assert list(Comparison(tmp_path, seed, union=union).differences(150)) == []


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("union", [False, True])
def test_generated_queries_with_limits_get_the_algebras_answers(tmp_path, seed, union):
    assert list(LimitedComparison(tmp_path, seed, union=union).differences(120)) == []


@pytest.mark.parametrize("union", [False, True])
def test_generated_queries_read_little_more_than_in_oxigraph(tmp_path, union):
    assert list(WorkComparison(tmp_path, seed=1, union=union).excesses(100)) == []


@pytest.mark.parametrize("union", [False, True])
@pytest.mark.parametrize(
    "where",
    [
        # Some rows have no ?b to start from.
        '{ ?a :q ?c } UNION { ?b text:query "red" } ?d :p+ ?b',
        "?a :q ?c OPTIONAL { ?c :p ?b } OPTIONAL { ?b :p* ?b }",
        "?a :q* ?c BIND(IRI(?unbound) AS ?b) ?b :p ?d",
        # Parts that share no variable.
        "?a :p? ?a . ?b :q* ?b OPTIONAL { ?c :q* ?a }",
        '?b :p* ?a . ?b :p+ ?c . ?d text:query "red"',
    ],
)
def test_no_scan_is_repeated_for_each_row(tmp_path, union, where):
    comparison = WorkComparison(tmp_path, seed=1, union=union)
    query = f"SELECT * {{ {where} }}"
    with comparison.dataset:
        assert 0 < comparison.planned_work(query) < 8 * len(comparison.plain)


@pytest.mark.parametrize(
    "rest",
    [
        ". ?x :kind ?kind; :flag ?flag",
        "MINUS { ?x :kind ?kind; :flag ?flag }",
        "BIND(?kind AS ?same) ?x :kind ?same; :flag ?flag",
    ],
)
def test_a_value_that_many_rows_share_is_followed_once(tmp_path, rest):
    comparison = WorkComparison(tmp_path, seed=1, union=False)
    things = (f":t{n} :label 'thing'; :kind :k{n % 2} ." for n in range(200))
    query = f"SELECT ?s {{ ?s text:query 'thing'; :kind ?kind {rest} }}"
    with comparison.dataset as ds:
        update(ds, f"INSERT DATA {{ {' '.join(things)} :t0 :flag 1 }}")
        assert len(set(rows(ds, query))) == len(rows(ds, query)) == 100
        assert comparison.planned_work(query) < 1000


@pytest.mark.parametrize(
    "found", ["OPTIONAL { ?s :kind ?k }", "OPTIONAL { ?s :kind ?own } BIND(?own AS ?k)"]
)
def test_a_row_without_the_shared_value_joins_with_every_one(make, found):
    ds = make(
        ':a :label "fox"; :kind :k . :b :label "fox" . :x :kind :k; :n 1 . :y :kind :j; :n 2.'
    )
    query = f'SELECT ?s ?k ?n {{ ?s text:query "fox" {found} ?x :kind ?k; :n ?n }}'
    assert rows(ds, query) == [("a", "k", "1"), ("b", "j", "2"), ("b", "k", "1")]


def test_a_minus_does_not_see_what_its_group_is_joined_with(make):
    ds = make(':g { :a :n 1; :label "fox" }')
    optional = 'OPTIONAL { MINUS { VALUES ?g { :g } } ?s text:query "fox" }'
    assert rows(ds, f"SELECT ?n ?s {{ GRAPH ?g {{ ?x :n ?n {optional} }} }}") == [("1", "a")]


def test_a_sub_select_keeps_its_own_variable_apart_from_one_of_that_name(make):
    ds = make(':a :label "fox"; :n 1; :m 2 .')
    inner = "SELECT ?s { ?s :m ?m OPTIONAL { ?s :label ?n FILTER(?m > 5) } FILTER(!BOUND(?n)) }"
    assert rows(
        ds, f'SELECT ?s {{ ?s text:query "fox"; :n ?n BIND(1 AS ?one) {{ {inner} }} }}'
    ) == ["a"]


def test_nothing_is_read_beside_a_search_with_no_hits(tmp_path):
    comparison = WorkComparison(tmp_path, seed=1, union=False)
    where = "{ ?a text:query 'absent' MINUS { ?a :p ?b { SELECT DISTINCT ?c { ?c :q ?d } } } }"
    with comparison.dataset as ds:
        assert comparison.planned_work(f"SELECT * {where}") == 0
        assert rows(ds, f"SELECT (COUNT(?a) AS ?n) {where}") == ["0"]
        assert rows(ds, f"SELECT (COUNT(*) AS ?n) {where} GROUP BY ?a") == []


def test_a_path_through_the_union_leaves_out_the_hidden_default_graph(make):
    ds = make(":g { :a :up :b } :h { :a :up :b . :b :up :c }", store="tdb2:unionDefaultGraph true")
    query = "SELECT ?top { :a :up+ ?top }"
    assert rows(ds, query) == ["b", "c"]
    with pytest.warns(TextIndexWarning):
        update(ds, "INSERT DATA { :c :up :hidden }")
    assert rows(ds, query) == ["b", "c"]


def test_an_optional_value_is_looked_up_while_every_row_has_it(make, monkeypatch):
    ds = make(':a :label "fox"; :up :b . :b :n 1 . :c :n 2 .')
    texts, run = [], QueryEnvironment.run
    monkeypatch.setattr(
        QueryEnvironment, "run", lambda *a, **k: texts.append(a[1].text) or run(*a, **k)
    )
    query = 'SELECT ?s ?n { ?s text:query "fox" OPTIONAL { ?s :up ?o } OPTIONAL { ?o :n ?n } }'
    assert rows(ds, query) == [("a", "1")]
    assert texts[-1].count("LATERAL {OPTIONAL") == 2
    update(ds, 'INSERT DATA { :d :label "fox" }')
    assert rows(ds, query) == [("a", "1"), ("d", "1"), ("d", "2")]
    assert texts[-1].count("LATERAL {OPTIONAL") == 1


def test_every_order_of_a_cycle_gives_the_same_rows(tmp_path):
    comparison = Comparison(tmp_path, 1, union=True)
    links = [("?a", ":p", "?b"), ("?b", ":q", "?c"), ("?c", "?any", "?a")]
    parts = [algebra.Search("?a", '"red"'), *(algebra.Triple(*link) for link in links)]
    scope = algebra.Scope(comparison.named, comparison.default, {})
    with comparison.dataset:
        for order in itertools.permutations(parts):
            query = algebra.Select(functools.reduce(algebra.Join, order), ["?a", "?b", "?c"])
            assert query.evaluate(scope)
            assert comparison.difference(query, scope) is None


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


def test_broad_searches_that_are_kept_meet_as_new_ones_do(make, monkeypatch):
    # There is room for two of the three.
    monkeypatch.setattr(tantivy_reader, "_BROAD", 1)
    monkeypatch.setattr(tantivy_reader, "_MOST_KEPT_MATCHES", 1100)
    ds, steps = make(), {"two": 2, "three": 3, "five": 5}
    for size in (1200, 1260):
        ds.extend(
            label(f"s{n}", word) for n in range(size) for word in steps if n % steps[word] == 0
        )
        for one, other in itertools.permutations(steps, 2):
            expected = sorted(f"s{n}" for n in range(0, size, steps[one] * steps[other]))
            assert rows(ds, f'SELECT ?s {{ ?s text:query "{one}", "{other}" }}') == expected
        assert len(ds._indexed.finder().reader._broad) == 2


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


def test_several_default_graphs_are_a_merge(make):
    ds = make(":g { :a :n 3 } :h { :a :n 3, 4 }")
    total = "SELECT (SUM(?n) AS ?sum) %s { ?s :n ?n }"
    assert rows(ds, total % "FROM :g FROM :h") == ["7"]
    assert rows(ds, total % "FROM :g FROM :g") == ["3"]
    assert rows(ds, total % "", default_graph=[ex("g"), ex("h")]) == ["7"]
    update(ds, "INSERT { [] :copy ?n } USING :g USING :h WHERE { ?s :n ?n }")
    assert rows(ds, "SELECT ?n { ?s :copy ?n }") == ["3", "4"]


def test_a_star_shows_no_column_of_ours(make):
    ds = make(':a :label "fox", "red fox" .')
    solutions = ds.query(PREFIXES + 'SELECT * { [] text:query "fox" }')
    assert (solutions.variables, len(list(solutions))) == ([], 2)


def test_a_limit_counts_for_each_graph(make):
    ds = make(':small { :only :label "a plum in a long name" }')
    ds.extend(label(f"s{n}", "plum", "big") for n in range(20))
    query = 'SELECT ?g { GRAPH ?g { ?s text:query ("plum" 2) } }'
    assert rows(ds, query) == ["big", "big", "small"]


@pytest.mark.parametrize(
    "pattern",
    [
        ":s7 :up ?o . ?o :up* ?top FILTER(:read(?top))",
        ":s7 :up ?o OPTIONAL { ?o :up* ?top FILTER(:read(?top)) OPTIONAL { ?top :label ?l } }",
        "VALUES ?s { :s7 } GRAPH :g { { ?x :up ?s } UNION { ?s :up ?o OPTIONAL "
        "{ ?o :up* ?top FILTER(:read(?top)) } } }",
    ],
)
def test_a_query_with_no_search_starts_from_its_constants(make, pattern):
    tree = " ".join(f":s{n} :up :s{n // 3} ." for n in range(1, 300))
    ds, read = make(f"{tree} :g {{ {tree} }}"), []
    functions = {ex("read"): lambda term: read.append(term) or Literal(True)}
    assert rows(ds, f"SELECT ?top {{ {pattern} }}", custom_functions=functions)
    assert read == [ex("s2"), ex("s0")]


def test_a_sub_select_with_no_search_runs_for_each_graph(make):
    ds = make(":g { :a :n 1, 2 } :h { :a :n 3 }")
    query = "SELECT ?g ?count { GRAPH ?g { SELECT (COUNT(*) AS ?count) { ?s :n ?n } } }"
    assert rows(ds, query) == [("g", "2"), ("h", "1")]
    update(ds, "INSERT DATA { GRAPH :i { :a :m 1 } }")
    assert rows(ds, query) == [("g", "2"), ("h", "1"), ("i", "0")]


def test_an_optional_comes_back_when_its_predicate_does(make):
    ds = make(':a :label "fox" .')
    query = 'SELECT ?s ?n { ?s text:query "fox" OPTIONAL { ?s :n ?n } }'
    assert rows(ds, query) == [("a", None)]
    construct = query.replace("SELECT ?s ?n", "CONSTRUCT { ?s :n ?n; :found [] }")
    assert rows(ds, construct) == [("a", "found", "_")]
    update(ds, "INSERT DATA { :a :n 1 }")
    assert rows(ds, query) == [("a", "1")]


@pytest.mark.parametrize("condition", ["?n = ?n", "sameTerm(?n, ?n)"])
def test_an_unbound_variable_does_not_equal_itself(make, condition):
    ds = make(':a :label "fox" . :b :label "fox"; :n 1 .')
    query = f'SELECT ?s {{ ?s text:query "fox" OPTIONAL {{ ?s :n ?n }} FILTER({condition}) }}'
    assert rows(ds, query) == ["b"]


def test_a_template_of_optional_triples_gives_what_oxigraph_gives(make):
    ds = make(""":a :label "fox"; :p :b, _:c, 01; :q "x" . :b :q :a, "y"@en . _:c :r 2 .
        :d :label "fox" .""")
    plain = Store()
    plain.extend(ds)
    template = "?s a :Hit . ?s :p ?p . ?p :back ?s . ?p :q ?q . ?s ?q ?p . ?p :r ?r . ?s :no ?no"
    rest = "OPTIONAL { ?s :p ?p { ?p :q ?q } UNION { ?p :r ?r } UNION {} }"
    for extra in ("", ". [] :of ?p", ". ?s :n 007"):
        query = f"{PREFIXES} CONSTRUCT {{ {template} {extra} }} {{ ?s %s 'fox' {rest} }}"
        ours, theirs = ds.query(query % "text:query"), plain.query(query % ":label")
        graphs = [Dataset(Quad(*triple) for triple in each) for each in (ours, theirs)]
        for graph in graphs:
            graph.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
        assert graphs[0] == graphs[1]
        assert len(graphs[0]) >= 11


def test_a_scan_that_tests_text_goes_before_a_class_and_its_other_filters(make):
    ds = make(" ".join(f':s{n} a :Kind; :label "{n}"; :note "n{n}" .' for n in range(200)))
    read = []
    functions = {ex("read"): lambda term: read.append(term.value) or Literal(True)}
    query = """SELECT ?s {
        { ?s :label ?l FILTER(REGEX(?l, "^7$")) }
        UNION { { ?s :note ?n FILTER(REGEX(?n, "^n8$")) } { ?s :label ?l FILTER(:read(?l)) } }
        ?s a ?type VALUES ?type { :Kind } }"""
    assert (rows(ds, query, custom_functions=functions), read) == (["s7", "s8"], ["8"])


@pytest.mark.parametrize("dataset", ["", "FROM :g FROM :h"])
@pytest.mark.parametrize("described", [":a {dataset}", "?s {dataset} {{ ?s text:query 'fox' }}"])
def test_a_description_from_several_graphs_has_each_triple_once(make, dataset, described):
    facts = ":a :label 'fox'; :p 1, _:x . _:x :q 2 ."
    ds = make(f":g {{ {facts} }} :h {{ {facts} :a :p 3 }}", store="tdb2:unionDefaultGraph true")
    query = f"{PREFIXES} DESCRIBE {described.format(dataset=dataset)}"
    triples = ds.query(query)
    assert isinstance(triples, QueryTriples)
    assert Counter(triples) == Counter({quad.triple for quad in ds})
    assert ds.query(query).serialize(format=RdfFormat.N_TRIPLES).count(b"\n") == 5
