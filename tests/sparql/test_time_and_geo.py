"""Rya's temporal functions and GeoSPARQL's relations, with their indexes and without."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import found, rows, where
from textindex import TextIndexError
from textindex.sparql.dialects import range_candidates
from textindex.sparql.runtime.result_tables import ResultTable

INDEXED = "tx:temporalPredicates (); tx:geoPredicates (:shape)"
TIMES = """
:old :t "1500-01-01" . :start :t "2020-01-01T01:00:00+01:00"^^xsd:dateTime . :mid :t "2020-06-01"^^xsd:date .
:end :t "2021-01-01T00:00:00"@en . :junk :t "soon", :iri, "[2021-01-01,2020-01-01]" .
:meets :t "[2019-01-01,2020-01-01]" . :overlaps :t "[2019-01-01, 2020-06-01]" . :starts :t "[2020-01-01,2020-06-01]" .
:during :t "[2020-02-01,2020-03-01]" . :finishes :t "[2020-06-01,2021-01-01]" .
"""
YEAR = '"[2020-01-01,2021-01-01]"'
RELATIONS = {
    'before(?t, "2020-01-01")': "old",
    'after(?t, "2020-06-01")': "end",
    'after("1600-01-01", ?t)': "old",
    'equals(?t, "2020-01-01T00:00:00Z")': "start",
    f"within(?t, {YEAR})": "during mid",
    'insideInterval("2020-02-15", ?t)': "during overlaps starts",
    f"beforeInterval(?t, {YEAR})": "old",
    'afterInterval(?t, "[1400-01-01,2020-06-01]")': "end",
    f"hasBeginningInterval(?t, {YEAR})": "start starts",
    f"hasEndInterval(?t, {YEAR})": "end finishes",
    **{
        f"{name}(?t, {YEAR})": name
        for name in ("meets", "overlaps", "starts", "during", "finishes")
    },
}


@pytest.mark.parametrize("index", ["", INDEXED])
def test_temporal_relations(either, index):
    ds = either(TIMES, index=index)
    assert {
        call: " ".join(where(ds, f"?s :t ?t FILTER tempo:{call}")) for call in RELATIONS
    } == RELATIONS


@pytest.mark.parametrize(
    "call",
    [
        'tempo:before(?t, "soon")',
        'tempo:insideInterval(?t, "2020-01-01")',
        'tempo:during(?t, "[2021-01-01,2020-01-01]")',
        "tempo:bfore(?t, ?t)",
        'geof:sfWithin(?t, "POLYGON((0 0"^^geo:wktLiteral)',
        'geof:sfWithin(?t, "POINT(0 0)")',
    ],
)
def test_a_bad_argument_is_an_error(make, call):
    with pytest.raises(TextIndexError):
        where(make(TIMES), f"?s :t ?t FILTER({call})")


def test_gml_counts_as_its_shape(either):
    point = "<gml:Point srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>50 1</gml:pos></gml:Point>"
    box = "<gml:Envelope><gml:lowerCorner>0 49</gml:lowerCorner><gml:upperCorner>2 51</gml:upperCorner></gml:Envelope>"
    data = f':gml :shape "{point}"^^geo:gmlLiteral . :far :shape "POINT(50 1)"^^geo:wktLiteral .'
    for index in ("", INDEXED):
        assert where(
            either(data, index=index),
            f'?s :shape ?x FILTER geof:sfWithin(?x, "{box}"^^geo:gmlLiteral)',
        ) == ["gml"]


def test_the_index_picks_the_candidates(make, monkeypatch):
    ds, fetched, load = make(TIMES, index=INDEXED), [], ResultTable._load
    monkeypatch.setattr(
        ResultTable, "_load", lambda *a: fetched.append(len(got := load(*a))) or got
    )
    assert where(ds, '?s :t ?t FILTER(tempo:before(?t, "1600-01-01") && ?s != :x)') == ["old"]
    assert fetched == [1]


def test_a_small_share_of_many_times_still_comes_from_the_index(either, monkeypatch):
    ds = either(" ".join(f':s{n} :t "{1000 + n}-01-01" .' for n in range(20)), index=INDEXED)
    fetched, load = [], ResultTable._load
    monkeypatch.setattr(range_candidates, "_MANY", 2)
    monkeypatch.setattr(
        ResultTable, "_load", lambda *a: fetched.append(len(got := load(*a))) or got
    )
    assert where(ds, '?s :t ?t FILTER tempo:before(?t, "1002-06-01")') == ["s0", "s1", "s2"]
    assert len(where(ds, '?s :t ?t FILTER tempo:after(?t, "1002-06-01")')) == 17
    assert fetched == [3]


@pytest.mark.parametrize("search", ["*:*", "lang:en", "graph:*", "fox OR lang:(en fr)"])
def test_times_and_rules_add_no_hits_to_a_search(either, search):
    ds = either(':a :label "fox"@en . :b :t "2020-01-01"@en, "den"@en .', index=INDEXED)
    ds.rules.add(None, None)
    assert found(ds, search) == ["a"]


@pytest.mark.parametrize(
    "query",
    [
        "{ $ }",
        "{ GRAPH :g { $ } }",
        "{ GRAPH ?g { $ } }",
        "FROM :g FROM :h { $ }",
        "FROM NAMED :h { GRAPH :g { $ } }",
        "{ GRAPH <urn:x-arq:UnionGraph> { $ } }",
        '{ $ OPTIONAL { ?s :n ?n } FILTER tempo:after(?t, "1000-01-01") }',
    ],
)
def test_the_index_changes_no_answer_in_any_graph(make, query):
    data = """:d :t "2001-01-01"; :u "2002-01-01"; :n 1 .
        :g { :a :t "2001-01-01" } :h { :a :t "2001-01-01", "2030-01-01" }"""
    query = "SELECT * " + query.replace("$", '?s :t ?t FILTER tempo:before(?t, "2020-01-01")')
    assert rows(make(data, index=INDEXED), query) == rows(make(data), query)


DAY = st.integers(1, 5).map("2020-01-0{}".format)
SPAN = st.lists(DAY, min_size=2, max_size=2).map(lambda ends: f"[{min(ends)},{max(ends)}]")
N = st.integers(0, 3)
SHAPE = st.one_of(
    st.builds("POINT({} {})".format, N, N),
    st.builds("LINESTRING({} {}, {} 4)".format, N, N, N),
    st.builds(
        lambda x, y, d: f"POLYGON(({x} {y},{x + d} {y},{x} {y + d},{x} {y}))",
        N,
        N,
        st.integers(1, 3),
    ),
).map('"{}"^^geo:wktLiteral'.format)


@settings(max_examples=25)
@given(st.lists(DAY | SPAN, max_size=6), st.lists(SHAPE, max_size=6), SPAN, SHAPE)
def test_the_indexes_change_no_answer(make, producer, times, shapes, span, shape):
    data = "".join(f':t{n} :t "{time}" .' for n, time in enumerate(times))
    data += "".join(f":s{n} :shape {each} ." for n, each in enumerate(shapes))
    plain, indexed = (make(data, index=index, producer=producer) for index in ("", INDEXED))
    calls = [(":t", f"tempo:{call.partition('(')[0]}", f'"{span}"') for call in RELATIONS]
    relations = "Equals Disjoint Intersects Touches Crosses Within Contains Overlaps".split()
    for predicate, name, given_ in calls + [
        (":shape", f"geof:sf{name}", shape) for name in relations
    ]:
        for arguments in (f"?x, {given_}", f"{given_}, ?x"):
            pattern = f"?s {predicate} ?x FILTER {name}({arguments})"
            assert where(indexed, pattern) == where(plain, pattern), pattern
