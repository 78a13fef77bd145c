"""`text:query`: where it may stand, what it takes, and which graphs it reads."""

import pytest
from pyoxigraph import Literal, QuerySolutions, RdfFormat, Variable

from tests.helpers import PREFIXES, ex, label, ordered, rows, where
from textindex import TextIndexError, TextIndexWarning

DATA = """
:a :label "red fox"@en; :note "wild"; :size 1; :eats :b .
:b :label "red hen"@en-GB, "poule rouge"@fr; :size 2 .
:c :label "grey fox"; :note "red list" .
[] :label "blank fox"; :size 3 .
"""
GRAPHS = """
:d :label "fox" . :g { :a :label "fox"; :next :b . :x :same 1 } :h { :b :label "fox"; :next :c . :x :same 1 }
"""


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ('?s text:query "fox"', "_ a c"),
        ('?s text:query "fox"; :size ?n FILTER(?n > 1)', "_"),
        ('?s :size ?n . ?s <http://jena.apache.org/text#query> "fox"', "_ a"),
        ('?s :eats [ text:query "hen" ]', "a"),
        ('?s text:query "fox", "red"', "a"),
        ('?x text:query "hen" . ?x ^:eats ?s', "a"),
        ('{ ?s text:query "hen" } UNION { ?s text:query "grey" }', "b c"),
        ('?s :size ?n OPTIONAL { (?s ?sc) text:query "red" } FILTER(!BOUND(?sc))', "_"),
        ('?s :size ?n MINUS { ?s text:query "fox" }', "b"),
        ('?s :size ?n FILTER NOT EXISTS { ?s text:query "red" }', "_"),
        ('?s :size ?n BIND(EXISTS { (?s ?sc) text:query "fox" } AS ?e) FILTER(?e)', "_ a"),
        ('?s :size ?n LATERAL { (?s ?sc ?l) text:query "hen" }', "b"),
        ('{ SELECT ?s { ?s text:query "red" } ORDER BY ?s LIMIT 1 } ?s :size ?n', "a"),
        ('?s text:query (:note "red")', "c"),
        ('?s text:query (:label :note "red")', "a b c"),
        ('?s text:query (:both "red")', "a b c"),
        ('?s text:query "red"@en', "a"),
        ('?s text:query ("red" "lang:en*")', "a b"),
        ('?s text:query ("red" "lang:EN-gb" 5)', "b"),
        ('?s text:query ("fox" 5 "lang:none")', "_ c"),
        ('?s text:query ("fox" "")', "_ a c"),
        ('?s text:query ("fox" 0)', ""),
        ('?s text:query ("grey fox" 1)', "c"),
        ('VALUES ?s { :a } ?s text:query ("grey fox" 1)', "a"),
        (':a text:query "fox" BIND(:yes AS ?s)', "yes"),
        (':b text:query "fox" BIND(:yes AS ?s)', ""),
        ('VALUES (?p ?q) { (:note "red") (:label "hen") } ?s text:query (?p ?q)', "b c"),
        ('BIND(CONCAT("gr", "*") AS ?q) ?s text:query ?q', "c"),
        (":c :note ?q . ?s text:query ?q", "a b"),
        ('VALUES ?q { "hen" } { ?s text:query ?q } UNION { ?s text:query (:note ?q) }', "b"),
        (":c :note ?q LATERAL { SELECT ?q ?s { ?s text:query ?q } ORDER BY ?s LIMIT 1 }", "a"),
        ('?s :size ?n { SELECT ?s { ?s text:query ("grey fox" 1) } }', ""),
        ('{ ?s text:query ?q } VALUES ?q { "hen" }', "b"),
        ('?s text:query ?q VALUES ?q { "hen" }', "b"),
        ('VALUES ?l { "lang:none" UNDEF } ?s text:query ("fox" ?l)', "_ _ a c c"),
        ('?s :size ?n FILTER(?n<2&&?n>0) # ?s text:query "hen"', "a"),
        ("?s text:query '''hen''' FILTER(?s != '?s text:query \"x\" }')", "b"),
        ("?s text:query 'hen' FILTER(STR(?s)<'z>y')", "b"),
    ],
)
def test_forms(make, pattern, expected):
    ds = make(DATA, index="text:propLists ([ text:propListProp :both; text:props (:label :note) ])")
    assert " ".join(where(ds, pattern + "\n")) == expected


def test_outputs(either):
    ds = either(':g { :a :label "red fox"@en }')
    query = 'SELECT * { GRAPH ?in { (?s ?score ?literal ?g ?p) text:query "fox" } }'
    results = ds.query(PREFIXES + query)
    assert isinstance(results, QuerySolutions)
    (row,) = results
    assert [v.value for v in results.variables] == ["g", "in", "literal", "p", "s", "score"]
    assert tuple(row)[:5] == (
        ex("g"),
        ex("g"),
        Literal("red fox", language="en"),
        ex("label"),
        ex("a"),
    )
    assert row["score"].datatype.value.endswith("#float")


def test_other_query_forms_and_options(make):
    ds = make(DATA)
    assert ds.query('ASK { ?s text:query "hen" }')
    built = list(ds.query(PREFIXES + 'CONSTRUCT { ?s :hit [ :n 1 ] } { ?s text:query "red" }'))
    assert len(built) == 4
    assert len(list(ds.query('DESCRIBE ?s { ?s text:query "grey" }'))) == 2
    asked = "SELECT ?s ?q { ?s text:query ?q }"
    assert rows(ds, asked, substitutions={Variable("q"): Literal("hen")}) == [("b", "hen")]
    assert rows(
        ds, 'SELECT ?s { ?s text:query "fox" }', substitutions={Variable("s"): ex("c")}
    ) == ["c"]
    twice = {ex("twice"): lambda n: Literal(int(n.value) * 2)}
    asked = 'SELECT (:twice(?n) AS ?m) { ?s t:query "hen"; :size ?n }'
    assert rows(
        ds, asked, custom_functions=twice, prefixes={"t": "http://jena.apache.org/text#"}
    ) == ["4"]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("?s text:query ()", "needs a search string"),
        ("?s text:query (:label)", "needs a search string"),
        ('(?a ?b ?c ?d ?e ?f) text:query "x"', "6 outputs"),
        ('(?s 1) text:query "x"', "must be variables"),
        ('?s text:query ("x" "highlight:q:1")', "unknown highlight option"),
        ('?s text:query "x" ?s', "line 17, column"),
        ('?s text:query "x" FILTER(1 +)', "line 17, column"),
        ('?s nope:query "x"; text:query "x"', "prefix nope: is not declared"),
    ],
)
def test_mistakes_are_named(make, pattern, message):
    with pytest.raises(TextIndexError, match=message):
        where(make(), pattern)


@pytest.mark.parametrize("arguments", ["?unbound", "(:size 'x')", "5"])
def test_where_jena_finds_nothing_in_silence_we_warn(make, arguments):
    with pytest.warns(TextIndexWarning):
        assert where(make(DATA), f"?s text:query {arguments}") == []


@pytest.mark.parametrize(
    ("query", "plain", "union"),
    [
        ("{ $ }", "d", "a b"),
        ("{ GRAPH :g { $ } }", "a", "a"),
        ("{ GRAPH ?g { $ } }", "a b", "a b"),
        ("{ GRAPH ?g { SELECT ?s { $ } } }", "a b", "a b"),
        ("{ GRAPH :none { $ } }", "", ""),
        ("{ GRAPH <urn:x-arq:UnionGraph> { $ } }", "a b", "a b"),
        ("{ GRAPH :g { GRAPH <urn:x-arq:DefaultGraph> { $ } } }", "d", "d"),
        ("FROM :h { $ }", "b", "b"),
        ("FROM :h { GRAPH ?g { $ } }", "", ""),
        ("FROM NAMED :h { GRAPH ?g { $ } }", "b", "b"),
        ("FROM NAMED :h { GRAPH :g { $ } }", "", ""),
        ("FROM <urn:x-arq:UnionGraph> { $ }", "a b", "a b"),
    ],
)
@pytest.mark.filterwarnings("ignore:data went into the default graph")
def test_a_search_reads_the_graphs_that_a_pattern_does(make, producer, query, plain, union):
    for store, expected in (("", plain), ("tdb2:unionDefaultGraph true", union)):
        ds = make(GRAPHS, store=store, producer=producer)
        for pattern in ('?s text:query "fox"', '?s :label "fox"'):
            assert " ".join(rows(ds, "SELECT ?s " + query.replace("$", pattern))) == expected, (
                pattern
            )


@pytest.mark.filterwarnings("ignore:data went into the default graph")
def test_the_union_graph_has_each_triple_once_and_paths_cross_it(make):
    ds = make(GRAPHS, store="tdb2:unionDefaultGraph true")
    assert where(ds, "?s :same ?n") == ["x"]
    assert where(ds, ":a :next+ ?s") == ["b", "c"]
    assert where(ds, "?s :next/:next :c OPTIONAL { ?s :label ?l }") == ["a"]


def test_with_no_graph_field_a_search_reads_every_graph(make):
    assert where(make(GRAPHS, graphs=False), 'GRAPH :g { ?s text:query "fox" }') == ["a", "b", "d"]


def test_collation_sorts_as_the_language_does(make):
    asked = (
        "SELECT ?x {{ VALUES ?x {{ 'z' 'Ä' 'b' 'a' }} }} ORDER BY arq:collation('{}', ?x)".format
    )
    assert ordered(make(), asked("de")) == ["a", "Ä", "b", "z"]
    assert ordered(make(), asked("fi")) == ["a", "b", "z", "Ä"]


def test_terms_that_only_a_lenient_load_lets_in_can_be_hits(make):
    ds = make()
    ds.load(f'<{ex("a").value} b> {ex("label")} "fox" .', RdfFormat.N_TRIPLES, lenient=True)
    ds.add(label("c", 'fox "}\\ \x00\n'))
    assert rows(ds, 'SELECT ?s ?l { (?s ?sc ?l) text:query "fox" . ?s :label ?l }') == [
        ("a b", "fox"),
        ("c", 'fox "}\\ \x00\n'),
    ]
    assert ds.verify().clean
