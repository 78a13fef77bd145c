"""Rya's temporal functions and GeoSPARQL's relations, with their indexes and without."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import found, rows, where
from textindex import TextIndexError, values
from textindex.query.periods import period
from textindex.sparql.dialects.rya import range_candidates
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


FORMS = {
    "1990": "1990-01-01",
    "1990-06": "1990-06-01",
    "1990-6-1": "1990-06-01",
    "1990Z": "1990-01-01",
    "1990-05:00": "1990-01-01T05:00",
    "1990-06+01:00": "1990-05-31T23:00",
    "-0044-03": "-0044-03-01",
    "+12345": "12345-01-01",
    "1990-152": "1990-06-01",
    "1990-W22": "1990-05-28",
    "2020-W01-1": "2019-12-30",
    "2020-W53-7T10": "2021-01-03T10:00",
    "1990-06-01T": "1990-06-01",
    "1990-06-01T10": "1990-06-01T10:00",
    "1990-06-01T10,5": "1990-06-01T10:30",
    "1990-06-01T10:30.5-01": "1990-06-01T11:30:30",
    "1990-06-01T24:00": "1990-06-02",
    "1990-06-01T10:00+02:00[Europe/Paris]": "1990-06-01T08:00",
    "19900601T1030+0100": "1990-06-01T09:30",
    "1990W225": "1990-06-01",
}


@pytest.mark.parametrize(("form", "same"), FORMS.items())
def test_each_form_of_a_date_is_its_first_instant(form, same):
    assert period(form) == (values.instant(same),) * 2
    later = values.instant("20000-01-01")
    assert period(f"[{form},20000]") == period(f"{form}/20000") == (values.instant(same), later)


@pytest.mark.parametrize(
    "text",
    "12 1990-13 1990-02-30 1990-366 1990-000 2021-W53 1990-W01-8 1990-06-01T25 1990-06-01T10:60 "
    "1990-06-01T10+19:00 1750-1800 1991/1990 [1990] T10".split(),
)
def test_what_is_no_date(text):
    assert period(text) is None


@given(st.dates())
def test_weeks_and_ordinal_days_agree_with_pythons(day):
    year, week, weekday = day.isocalendar()
    forms = [f"{year:04}-W{week:02}-{weekday}", f"{day.year:04}-{day.timetuple().tm_yday:03}"]
    assert {period(form) for form in forms} == {(values.instant(day.isoformat()),) * 2}


@pytest.mark.parametrize("index", ["", INDEXED])
def test_years_and_months_count_stored_and_given(either, index):
    data = ':y :t "1990"^^xsd:gYear . :m :t "1990-06"^^xsd:gYearMonth . :h :t "1990-06-01T10" .'
    ds = either(data, index=index)
    assert where(ds, "?s :t ?t FILTER tempo:after(?t, '1990')") == ["h", "m"]
    assert where(ds, "?s :t ?t FILTER tempo:equals(?t, '1990-152')") == ["m"]
    within = "<http://rya.apache.org/ns/temporal#within>(?t, '1989/1990-06-01T05')"
    assert where(ds, f"?s :t ?t FILTER {within}") == ["m", "y"]


def test_near_keeps_points_between_two_distances(make):
    # A hundredth of a degree of latitude is 1,112 metres.
    ds = make("".join(f':p{n} :shape "Point(5 50.0{n})"^^geo:wktLiteral .' for n in range(3)))

    def near(bounds, centre="POINT(5 50)"):
        return where(ds, f'?s :shape ?x FILTER geof:sfNear(?x, "{centre}"^^geo:wktLiteral{bounds})')

    assert near("") == ["p0", "p1", "p2"]
    assert near(", 1200") == ["p0", "p1"]
    assert near(", 1200, 100") == ["p1"]
    assert near(", 0.0, 1200") == ["p2"]
    with pytest.raises(TextIndexError, match="-1 is none"):
        near(", -1")
    with pytest.raises(TextIndexError, match="between points"):
        near(", 1", "LINESTRING(0 0, 1 1)")
