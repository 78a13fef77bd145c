"""Joins that are made from the predicate cache, against those that Oxigraph makes."""

import contextlib
import threading
import time
import warnings
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, Store

from tests.helpers import EX, PREFIXES, config, ex, label, load, rows, update
from tests.sparql.reference.comparison import always_cached, always_planned
from textindex import TextDataset, TextIndexWarning, assemble
from textindex.errors import ConfigError
from textindex.sparql.planning.cached_joins import joining
from textindex.sparql.planning.cached_joins import rows as text_rows
from textindex.storage import predicate_cache

UNION = "tdb2:unionDefaultGraph true"
DATA = """
    :a :label "red fox"; :p :b, :c; :q :a; :n 1, 2.5; :r [ :n 7; :p :a ] .
    :b :label "red", "red hen"; :p :a; :n 2; :q "x"@en .
    :c :label "blue hen"; :q :a, :b; :n 1 .
    :d :label "red" ."""
GRAPHS = f"{DATA} :g {{ {DATA} }} :h {{ :a :p :b, :d; :label 'red' . :d :n 1; :q :a }}"

VARIABLES = st.sampled_from(["?s", "?s", "?x", "?x", "?y", "?z"])
PATTERNS = st.builds(
    "{} {} {} .".format,
    VARIABLES | st.just("?s") | st.sampled_from(["?s", "?x", ":a"]),
    st.sampled_from([":p", ":p", ":q", ":n", ":r", "^:p", ":r/:n"]),
    VARIABLES | st.sampled_from(["?x", "?y", "?z", ":a", "01", "'x'@EN"]),
)
FILTERS = st.sampled_from(
    ["", "", "FILTER(?y > 1)", "FILTER(?x != :b)", "FILTER(!BOUND(?z))", "FILTER(?score > 0)"]
)
PARTS = st.recursive(
    PATTERNS | st.builds("GRAPH {} {{ {} }}".format, st.sampled_from([":h", "?g"]), PATTERNS),
    lambda part: st.builds(
        "OPTIONAL {{ {} {} }}".format, st.lists(part, min_size=1, max_size=2).map(" ".join), FILTERS
    ),
    max_leaves=3,
)
WHERES = st.builds(
    "{} {} {}".format,
    st.sampled_from(["?s text:query 'red' .", "(?s ?score) text:query 'red hen' .", "?s :n 1 ."]),
    st.lists(PATTERNS | PARTS, min_size=1, max_size=3).map(" ".join),
    FILTERS,
)
QUERIES = st.builds(
    str.format,
    st.sampled_from(
        [
            "SELECT * {{ {} }}",
            "SELECT ?y {{ {} }}",
            "SELECT ?y FROM :h {{ {} }}",
            "SELECT (COUNT(*) AS ?n) {{ {} }}",
            "SELECT (COUNT(DISTINCT *) AS ?n) {{ {} }}",
            "SELECT ?s {{ {} MINUS {{ ?x :q ?y }} }}",
            "SELECT ?y ?w {{ {{ SELECT ?x ?y {{ {} }} }} OPTIONAL {{ ?x :p ?w }} }}",
            "CONSTRUCT {{ ?s :new ?y }} {{ {} }}",
        ]
    ),
    WHERES,
)


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    with warnings.catch_warnings(action="ignore", category=TextIndexWarning):
        opened = [
            load(assemble(config(tmp_path_factory.mktemp("maps"), disk=True, store=store)), GRAPHS)
            for store in ("", UNION, "tx:mergeGraphs true")
        ]
    yield opened
    for ds in opened:
        ds.close()


@pytest.fixture
def made(monkeypatch):
    """Gets an entry each time that the cache makes a query's joins."""
    tables, table = [], joining._table

    def recorded(*arguments):
        tables.append(table(*arguments))
        return tables[-1]

    monkeypatch.setattr(joining, "_table", recorded)
    return tables


def exact(ds, query):
    return [tuple(row) for row in ds.query(PREFIXES + query)]


@settings(max_examples=100)
@given(QUERIES)
def test_the_cache_gives_oxigraphs_rows(datasets, query):
    with always_planned(narrow=False):
        from_the_store = [Counter(exact(ds, query)) for ds in datasets]
        with always_cached():
            assert [Counter(exact(ds, query)) for ds in datasets] == from_the_store


@pytest.mark.parametrize(
    "joins",
    [
        "?s :p ?x . ?x :n ?n",
        "?x :q ?s . ?x :p ?y",
        "OPTIONAL { ?s :q ?x } OPTIONAL { ?s :n ?n FILTER(?n > 1) }",
    ],
)
def test_the_cache_keeps_the_best_hits_first_and_each_hits_rows_in_order(datasets, made, joins):
    query = f"SELECT * {{ ?s text:query 'red hen' . {joins} }}"
    for ds in datasets[:2]:
        from_the_store = exact(ds, query)
        with always_cached():
            assert exact(ds, query) == from_the_store
    assert len(made) == 2


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        ("SELECT ?n { ?s text:query 'fox'; :p ?x . ?x :n ?n }", ["1", "1", "2"]),
        ("SELECT ?n { ?s text:query 'fox'; :r [ :n ?n ] }", ["7"]),
        ("SELECT ?s { ?s text:query 'hen'; :q :a }", ["c"]),
        ("SELECT ?x { ?s :q :b; ^:p ?x }", ["a"]),
        (
            "SELECT ?s ?n { ?s text:query 'hen' OPTIONAL { ?s :n ?n FILTER(?n > 1) } }",
            [("b", "2"), ("c", None)],
        ),
        ("SELECT (COUNT(*) AS ?n) { ?s text:query 'hen'; :r ?x }", ["0"]),
    ],
)
def test_these_joins_are_made_from_the_cache(datasets, made, query, wanted):
    with always_cached():
        assert rows(datasets[1], query) == wanted
    assert len(made) == 1


def test_rows_that_show_nothing_still_count(datasets, made):
    query = "SELECT (COUNT(*) AS ?n) { ?s text:query 'hen'; :q ?x OPTIONAL { ?a :r ?b } }"
    with always_cached():
        assert rows(datasets[1], query) == ["3"]
    assert made


@settings(max_examples=8)
@given(st.lists(st.text(), max_size=4))
def test_any_literal_comes_out_of_the_cache_as_it_went_in(datasets, texts):
    ds = datasets[0]
    types = ["integer", "decimal", "double", "float", "boolean", "dateTime"]
    odd = ["+0" + "9" * 30, "1." + "1" * 30, "1e30", "-0", "true", "\x000", "\\u0041", 'a" . "b']
    values = [Literal(text) for text in texts + odd] + [Literal("a", language="en-gb")]
    values += [Literal(text, datatype=xsd(name)) for text in texts + odd for name in types]
    ds.extend(Quad(ex("d"), ex("value"), value) for value in values)
    query = "SELECT ?v { ?s text:query 'red'; :value ?v }"
    from_the_store = exact(ds, query)
    with always_cached():
        assert exact(ds, query) == from_the_store
    assert maps_of(ds) == 1
    update(ds, "DELETE WHERE { ?s :value ?v }")


def xsd(name):
    return NamedNode(f"http://www.w3.org/2001/XMLSchema#{name}")


def cache_of(ds):
    return ds._indexed.storage.predicate_cache


def maps_of(ds):
    """The number of maps in the cache, once it has read what it means to."""
    cache_of(ds).wait()
    return len(cache_of(ds)._contents.maps)


@pytest.mark.parametrize(
    "value",
    [
        "_:b",
        f"<<( <{EX}a> <{EX}b> <{EX}c> )>>",
        "<relative>",
        "<x:a b>",
        "<x:%zz>",
        r"<x:a\u003E\u0020\u003Cx:b>",
        r"<x:a\u003E\u000A\u003Cx:b\u003E\u0009\u003Cx:c>",
        '"a"^^<relative>',
        '"a"@EN',
    ],
)
def test_a_term_that_sparql_cannot_spell_is_left_to_oxigraph(make, value):
    ds = make(":a :label 'red'; :p :b .", disk=True)
    ds.load(f"<{EX}a> <{EX}p> {value} .", RdfFormat.N_TRIPLES, lenient=True)
    query = f"BASE <{EX}> SELECT ?v {{ ?s text:query 'red'; :p ?v }}"
    with always_cached():
        found = {term for (term,) in exact(ds, query)}
    assert found == {quad.object for quad in ds.quads_for_pattern(None, ex("p"), None)}


def test_a_hit_whose_iri_is_relative_is_not_read_against_the_base(make):
    ds = make()
    ds.load(f'<here> {ex("label")} "fox" .', RdfFormat.N_TRIPLES, lenient=True)
    assert rows(ds, "BASE <http://other.example/> SELECT ?s { ?s text:query 'fox' }") == ["here"]


def test_too_many_rows_are_left_to_oxigraph(datasets, made, monkeypatch):
    monkeypatch.setattr(text_rows, "_MOST_ROWS", 2)
    with always_cached():
        assert rows(datasets[1], "SELECT ?x { ?s text:query 'fox'; :p ?x }") == ["b", "c", "d"]
    assert not made


JOINED = "SELECT (SUM(?n) AS ?sum) { ?s text:query 'red'; :n ?n }"


def numbered(ds, size=1000):
    ds.extend(label(f"s{number}", "red") for number in range(size))
    ds.extend(Quad(ex(f"s{number}"), ex("n"), Literal(1)) for number in range(size))
    return ds


def queries_until_cached(ds, most=20):
    for number in range(1, most + 1):
        rows(ds, JOINED)
        if maps_of(ds):
            return number
    return None


def test_a_predicate_is_read_once_it_is_much_looked_up(make, made):
    ds = numbered(make(disk=True))
    assert queries_until_cached(ds) == 2
    assert not made
    assert rows(ds, JOINED) == ["1000"]
    assert made


@pytest.mark.parametrize(
    ("write", "wanted"),
    [
        ("INSERT DATA { :s1 :n 5 }", "1005"),
        ("DELETE DATA { :s1 :n 1 }", "999"),
        ("DELETE { ?s :n 1 } INSERT { ?s :n 2 } WHERE { ?s text:query 'red'; :n 1 }", "2000"),
        (
            "INSERT DATA { :s1 :n 5 }; INSERT { :s2 :n ?n } WHERE { ?s text:query 'red'; :n ?n }",
            "1010",
        ),
        ("INSERT DATA { :s1 :n 5 }; DROP GRAPH :absent", "1000"),
        ("CLEAR ALL", "0"),
    ],
)
def test_no_answer_comes_from_before_a_write(make, write, wanted):
    ds = numbered(make(disk=True))
    with always_cached():
        assert rows(ds, JOINED) == ["1000"]
        with contextlib.suppress(RuntimeError):
            update(ds, write)
        assert rows(ds, JOINED) == [wanted]


def test_a_write_outdates_a_map_that_is_still_being_read(make, monkeypatch):
    ds = numbered(make(disk=True))
    was_read, was_written = threading.Event(), threading.Event()
    read = predicate_cache.MapReader.read

    def read_and_wait(*arguments):
        found = read(*arguments)
        was_read.set()
        was_written.wait()
        return found

    monkeypatch.setattr(predicate_cache.MapReader, "read", read_and_wait)
    assert [rows(ds, JOINED), rows(ds, JOINED)] == [["1000"], ["1000"]]
    assert was_read.wait(30)
    update(ds, "INSERT DATA { :s1 :n 5 }")
    was_written.set()
    assert maps_of(ds) == 0
    assert rows(ds, JOINED) == ["1005"]


def test_a_map_that_writes_keep_outdating_is_read_ever_more_rarely(make):
    ds = numbered(make(disk=True))
    waits = []
    for number in range(3):
        waits.append(queries_until_cached(ds))
        ds.add(label("other", str(number)))
    assert waits == [2, 4, 8]
    queries_until_cached(ds)
    rows(ds, JOINED)
    ds.add(label("other", "after it has paid"))
    assert queries_until_cached(ds) == 2


def test_the_cache_keeps_to_its_size(make):
    ds = numbered(make(disk=True, dataset="tx:predicateCache 1"))
    ds.extend(Quad(ex(f"s{n}"), ex("long"), Literal(f"{n:2000}")) for n in range(1000))
    query = "SELECT (COUNT(?v) AS ?n) { ?s text:query 'red'; :long ?v }"
    for _ in range(4):
        assert rows(ds, query) == ["1000"]
        assert maps_of(ds) == 0
    assert queries_until_cached(ds)
    assert 0 < cache_of(ds)._contents.size < 2**20


def test_the_cache_can_be_turned_off(make):
    assert queries_until_cached(numbered(make(disk=True, dataset="tx:predicateCache 0")), 4) is None
    with pytest.raises(ConfigError, match="predicateCache"):
        make(disk=True, dataset="tx:predicateCache -1")


def test_a_users_own_store_is_always_read_afresh(tmp_path):
    store = Store(tmp_path / "store")
    with TextDataset.from_data(numbered(store)) as ds, always_cached():
        assert rows(ds, JOINED) == ["1000"]
        store.add(Quad(ex("s1"), ex("n"), Literal(5)))
        assert rows(ds, JOINED) == ["1005"]


@pytest.mark.parametrize("closing", [True, False])
def test_a_dataset_can_be_opened_again_though_a_map_was_being_read(tmp_path, monkeypatch, closing):
    path, count_solutions = config(tmp_path, disk=True), predicate_cache.count_solutions

    def count_slowly(*arguments):
        time.sleep(0.3)
        return count_solutions(*arguments)

    monkeypatch.setattr(predicate_cache, "count_solutions", count_slowly)
    ds = numbered(assemble(path))
    ds.sync()
    assert [rows(ds, JOINED), rows(ds, JOINED)] == [["1000"], ["1000"]]
    if closing:
        ds.close()
    del ds
    with assemble(path) as ds:
        assert rows(ds, JOINED) == ["1000"]
