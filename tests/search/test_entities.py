"""Linked and typed fields, facets, sorting, paging and suggestions."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, Quad

from tests.helpers import ENTITIES, config, ex, found, label, load, ordered, rows, short, update
from textindex import TextIndexError, TextIndexWarning, assemble
from textindex.producers import TextDocProducerBatch

FIELDS = """
[ text:field "label"; text:predicate :label; tx:boost 3 ]
[ text:field "town"; sh:path (:at :town); tx:facet true ]
[ text:field "buyer"; sh:path ([ sh:inversePath :bought ] [ sh:alternativePath (:name :nick) ]) ]
[ text:field "kind"; text:predicate :kind; tx:type tx:Keyword ]
[ text:field "price"; text:predicate :price; tx:type tx:Integer; tx:ranges (100 200) ]
[ text:field "area"; text:predicate :area; tx:type tx:Decimal ]
[ text:field "date"; text:predicate :date; tx:type tx:DateTime ]
[ text:field "new"; text:predicate :new; tx:type tx:Boolean ]
"""
DATA = """
:x :town "Liverpool" . :y :town "New Liverpool" . :Flat rdfs:subClassOf :Sale .
:a a :Sale; :at :x; :label "green house"; :kind :House; :price 90; :area 50.5; :new true;
   :date "2020-01-01T23:00:00-02:00"^^xsd:dateTime .
:b a :Sale; :at :x; :label "greenhouse"; :kind "Barn Conversion"; :price 1000; :area 9; :date "1600-05-01" .
:c a :Flat; :at :y; :label "liverpool flat"; :price 150, 2000; :new false; :date "2020-01-01"^^xsd:date .
:d :at :x; :label "green, but no sale" . :ann :bought :a; :name "Ann"; :nick "Nan" .
"""
SALES = {
    "fields": FIELDS,
    "producer": ENTITIES,
    "entities": "sh:targetClass :Sale",
    "default": '("label" "town")',
}


@pytest.fixture
def sales(either):
    return either(DATA, **SALES)


def test_typed_and_linked_fields(sales):
    cases = {
        "*:*": "a b c",
        "town:liverpool AND price:[100 TO 1000]": "b c",
        "price:{90 TO 150}": "",
        "price:[* TO 99.5]": "a",
        "price:01000": "b",
        "area:[10 TO *]": "a",
        "area:*": "a b",
        "date:2020-01-02": "a",
        "date:[1500-01-01 TO 2020-01-01]": "b c",
        "new:true": "a",
        'kind:"http://example.org/House"': "a",
        "kind:Barn*": "b",
        "kind:barn*": "",
        "buyer:ann AND buyer:nan": "a",
    }
    assert {query: " ".join(found(sales, query)) for query in cases} == cases
    with pytest.raises(TextIndexError, match="price holds Integer values"):
        sales.search("price:cheap")


def test_a_change_at_any_step_rebuilds_exactly_what_it_affects(make, monkeypatch):
    ds, built, build = make(DATA, **SALES), [], TextDocProducerBatch.build
    monkeypatch.setattr(
        TextDocProducerBatch, "build", lambda *a: built.append(short(a[1])) or build(*a)
    )
    steps = [
        ('INSERT DATA { :y :town "Bootle" }', "c", "town:bootle", "c"),
        ("DELETE DATA { :b :at :x }; INSERT DATA { :b :at :y }", "b", "town:bootle", "b c"),
        ("DELETE WHERE { :ann :nick ?n }", "a", "buyer:nan", ""),
        ("INSERT DATA { :ann :bought :c }", "c", "buyer:ann", "a c"),
        ("INSERT DATA { :d a :Sale }", "d", "green", "a d"),
        ("DELETE DATA { :Flat rdfs:subClassOf :Sale }", "c", "town:bootle", "b"),
        ('INSERT DATA { :z :town "Nowhere" }', "", "town:nowhere", ""),
    ]
    for text, rebuilt, search, hits in steps:
        built.clear()
        update(ds, text)
        assert (" ".join(sorted(built)), " ".join(found(ds, search))) == (rebuilt, hits), text
    assert ds.verify().clean


def test_a_repeating_path_follows_its_chain(make):
    above = '[ text:field "label"; sh:path [ sh:zeroOrMorePath :in ]; tx:type tx:Keyword ]'
    ds = make(":a :in :b . :b :in :c . :c :in :b .", fields=above, producer=ENTITIES)
    assert found(ds, '"http://example.org/c"') == ["a", "b", "c"]
    update(ds, "DELETE WHERE { :b :in ?x }")
    assert found(ds, '"http://example.org/c"') == ["c"]
    assert ds.verify().clean


def test_values_that_do_not_fit_are_counted(make):
    ds = make(DATA, **SALES)
    with pytest.warns(
        TextIndexWarning, match="left out 2 values that did not fit the Integer field price"
    ):
        update(ds, 'INSERT DATA { :a :price "dear", 1.5 }')
    assert found(ds, "price:90") == ["a"]


def test_a_boosted_field_ranks_first(sales):
    assert short(sales.search("liverpool")[0].subject) == "c"


def test_facets_count_all_the_matches(sales):
    hits = sales.search("*:*", limit=1, facets=["town", "price", "new", "area[10]", "date"])
    assert (len(hits), hits.total) == (1, 3)
    assert hits.facets == {
        "town": {"Liverpool": 2, "New Liverpool": 1},
        "price": {"[* TO 100}": 1, "[100 TO 200}": 1, "[200 TO *]": 2},
        "new": {"false": 1, "true": 1},
        "area": {"[* TO 10}": 1, "[10 TO *]": 1},
        "date": {"1600-05-01T00:00:00Z": 1, "2020-01-01T00:00:00Z": 1, "2020-01-02T01:00:00Z": 1},
    }
    for name, counts in hits.facets.items():
        for value, count in counts.items():
            assert sales.search("*:*", filters={name: value}).total == count


def test_sorting_goes_by_the_least_value_and_puts_none_last(sales):
    def order(sort):
        return "".join(short(hit.subject) for hit in sales.search("*:*", sort=sort))

    assert [order(by) for by in ("price", "-price", "area", "-area", "date")] == [
        "acb",
        "bca",
        "bac",
        "abc",
        "bca",
    ]
    assert order("-town")[0] == "c"
    with pytest.raises(TextIndexError, match="tx:facet true or a tx:type"):
        order("label")


@pytest.mark.parametrize("sort", [None, "price"])
def test_pages_stay_put_across_ties_and_rebuilds(either, sort):
    ds = either(fields=FIELDS, producer=ENTITIES)
    for start in range(0, 200, 50):
        ds.extend(label(f"s{n}", "same") for n in range(start, start + 50))
        ds.extend(Quad(ex(f"s{n}"), ex("price"), Literal(n % 2)) for n in range(start, start + 50))
        ds.sync()
    pages = [
        hit.subject
        for at in range(0, 200, 7)
        for hit in ds.search("same", sort=sort, limit=7, offset=at)
    ]
    ds.rebuild()
    assert len(set(pages)) == 200
    assert pages == [hit.subject for hit in ds.search("same", sort=sort)]


def test_the_same_from_sparql(sales):
    assert ordered(sales, 'SELECT ?s { ?s text:query ("*:*" 2 "sort:-price" "offset:1") }') == [
        "c",
        "a",
    ]
    assert rows(sales, 'SELECT ?n { ?n tx:count "town:liverpool -new:true" }') == ["2"]
    assert ordered(sales, 'SELECT ?f ?v ?n { (?f ?v ?n) tx:facet ("*:*" "facet:town") }') == [
        ("town", "Liverpool", "2"),
        ("town", "New Liverpool", "1"),
    ]
    assert rows(
        sales, 'SELECT ?s { ?s text:query ("gre" "typing:true" "filter:town=Liverpool") }'
    ) == ["a", "b"]


def test_suggestions(sales):
    assert sales.suggest("GRE") == ["green", "greenhouse"]
    assert sales.suggest("li", fields=["town"], limit=1) == ["liverpool"]
    assert sales.search("town:liverpol AND flet").suggestion == "town:liverpool AND flat"
    assert sales.search("green").suggestion is sales.search("zzzzzz").suggestion is None
    assert [short(hit.subject) for hit in sales.search("gree", typing=True)] == ["a", "b"]


def longer(paths):
    kinds = st.sampled_from(["inverse", "zeroOrMore", "oneOrMore", "zeroOrOne"])
    return st.one_of(
        st.builds("[ sh:{}Path {} ]".format, kinds, paths),
        st.builds("({} {})".format, paths, paths),
        st.builds("[ sh:alternativePath ({} {}) ]".format, paths, paths),
    )


PATHS = st.recursive(st.sampled_from([":p", ":q"]), longer, max_leaves=4)
NODES = st.sampled_from([":a", ":b", ":Kind", "_:x"])
STATEMENTS = st.builds(
    "{} {{ {} {} {} }}".format,
    st.sampled_from(["", "", ":g"]),
    NODES,
    st.sampled_from([":p", ":p", ":q", ":q", ":label", "a", "rdfs:subClassOf"]),
    NODES | st.sampled_from(['"red"', "7"]),
)


@settings(max_examples=150)
@given(
    path=PATHS,
    data=st.lists(STATEMENTS, max_size=12),
    kind=st.sampled_from(["", "tx:type tx:Keyword"]),
    classes=st.sampled_from(["", "", "sh:targetClass :Kind"]),
    graphs=st.booleans(),
)
def test_a_rebuild_follows_any_path_as_the_producer_does(
    tmp_path, path, data, kind, classes, graphs
):
    fields = f'[ text:field "label"; text:predicate :label ] [ text:field "far"; sh:path {path}; {kind} ]'
    file = config(tmp_path, fields=fields, producer=ENTITIES, entities=classes, graphs=graphs)
    with assemble(file) as ds:
        assert load(ds, " ".join(data)).verify().clean


def test_none_stands_for_an_option_that_is_not_given(make):
    ds = make(':a :label "fox" .')
    assert found(ds, "fox", facets=None, filters=None, lang=None, properties=None) == ["a"]
