"""What Jena takes beyond SPARQL. The expected rows are Fuseki 5.6's, but for blank nodes' labels."""

import pytest
from pyoxigraph import Literal, NamedNode

from tests.helpers import PREFIXES, config, load, ordered, rows, update
from textindex import TextIndexError, assemble
from textindex.sparql import RequestOptions, SparqlQuery, SparqlUpdate
from textindex.sparql.quick_test import is_surely_plain
from textindex.sparql.syntax.prologue import Prologue

JENA = """
PREFIX afn: <http://jena.apache.org/ARQ/function#> PREFIX apf: <http://jena.apache.org/ARQ/property#>
PREFIX list: <http://jena.apache.org/ARQ/list#> PREFIX fn: <http://www.w3.org/2005/xpath-functions#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
"""
DATA = """
:a :label "Plum!"; :note "red,blue"; :parts ("x" "y" "x"); :none () . :b :label "pear"; :link [ :note "deep" ] .
:g { :c :parts ("z") }
"""


@pytest.fixture(scope="module")
def ds(tmp_path_factory):
    with assemble(config(tmp_path_factory.mktemp("jena"))) as ds:
        yield load(ds, DATA)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("(GROUP_CONCAT(?o) AS ?x) { VALUES ?o { 7 } }", ["7"]),
        ("(group_concat(?s) AS ?x) { ?s :label 'pear' }", ["b"]),
        ("(GROUP_CONCAT(DISTINCT ?o) AS ?x) { VALUES ?o { 1 '1' '1'@en 1 } }", ["1 1 1"]),
        ("(STRSTARTS(GROUP_CONCAT(?o), '_:') AS ?x) { :b :link ?o }", ["true"]),
        ("(GROUP_CONCAT(?o) AS ?x) { VALUES ?o { 'a' UNDEF } }", [None]),
        ("?s ?o ?s { ?s :label ?o FILTER(?s = :b) }", [("b", "pear")]),
        ("?s { { SELECT ?s ?s { ?s :label 'pear' } GROUP BY ?s ?s } }", ["b"]),
        ("?s (COUNT(*) AS ?n) { ?s :label|:note ?o } GROUP BY ?s HAVING(?n > 1)", [("a", "2")]),
        ("(COUNT(*) AS ?n) (?n + 1 AS ?m) { ?s :label ?o } HAVING(?m = 3)", [("2", "3")]),
        ("(STR(?o) AS ?t) { ?s :label ?o } HAVING(BOUND(?t) && ?t != '' && ?s = :b)", ["pear"]),
        ("?t { <_:nobody> ?p ?t }", []),
        ("?x { :a :parts ?l . ?l list:member ?x }", ["x", "x", "y"]),
        ("?x { :a :parts/rdf:rest/list:member ?x }", ["x", "y"]),
        ("?x { :a :parts/list:member+ ?x }", ["x", "y"]),
        ("?l { ?l list:member 'y' }", ["_"]),
        ("?g ?x { GRAPH ?g { ?l list:member ?x } }", [("g", "z")]),
        ("?s { ?s :label ?o FILTER EXISTS { ?s :parts ?l . ?l list:member 'y' } }", ["a"]),
        ("?i ?x { :a :parts ?l . ?l list:index (?i ?x) }", [("0", "x"), ("1", "y"), ("2", "x")]),
        ("?i { :a :parts ?l . ?l list:index (?i 'x') }", ["0"]),
        ("?p ?n { :a ?p ?l . ?l list:length ?n }", [("none", "0"), ("parts", "3")]),
        ("?x { ?x apf:strSplit (' a , b,,c,,' ',') }", ["", "a", "b", "c"]),
        ("?x { ?x <http://jena.hpl.hp.com/ARQ/property#strSplit> ('ab' '') }", ["a", "b"]),
        ("?s { ?s :note ?n . 'red' apf:strSplit (?n ',') }", ["a"]),
        ("?s { ?s :label ?l OPTIONAL { ?s :note ?n } ?x apf:strSplit (?n ',') }", ["a", "a"]),
        ("?s { ?s text:query _:l . _:l rdf:first 'plum'; rdf:rest rdf:nil }", ["a"]),
        (
            "?s { ?l text:query 'plum'; rdf:first ?s; rdf:rest [ rdf:first ?n; rdf:rest () ] }",
            ["a"],
        ),
        *((f"?s {{ ?s text:query 'plum{end}' }}", ["a"]) for end in ("!", " -", " AND +", "\\\\")),
    ],
)
def test_rows_are_jenas(ds, query, expected):
    assert rows(ds, f"{JENA} SELECT {query}", base_iri="http://localhost/ds") == expected


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("afn:localname(<http://e/1a2>)", "a2"),
        ("afn:localname(<http://e/a%C3%A9>)", ""),
        ("afn:localname('http://e/a')", None),
        ("<http://jena.hpl.hp.com/ARQ/function#namespace>(<http://e/a#b.c>)", "http://e/a#"),
        ("afn:substr('hello', 1, 3)", "el"),
        ("afn:strjoin('-', 'a', 1)", "a-1"),
        ("fn:substring('hello'@en, 1.5, 2.6)", "ell@en"),
        ("fn:substring('hello', 0, 3)", "he"),
        ("fn:concat('a'@en, 1)", "a1"),
        ("fn:normalize-space(' a \\n b ')", "a b"),
        ("fn:normalize-unicode('é', 'nfd')", "e\u0301"),
        ("fn:upper-case('a'@en)", "A@en"),
        ("fn:replace('abc', '(b)', '[$1]')", "a[b]c"),
    ],
)
def test_functions(ds, call, expected):
    assert rows(ds, f"{JENA} SELECT ({call} AS ?x) {{}}") == [expected]


def test_a_callers_function_goes_before_ours(ds):
    own = {NamedNode("http://www.w3.org/2005/xpath-functions#own"): lambda: Literal("mine")}
    assert rows(ds, JENA + "SELECT (fn:own() AS ?x) {}", custom_functions=own) == ["mine"]


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", "_|1|a|A|á|aba|ab c|abd|æ|af|a-z|ss|ß|st|z|ø"),
        ("fi", "wa|vb|ü|z|å|ä|ö"),
        ("cs", "cz|č|h|ch|i"),
        ("nb", "z|æ|ø|å|aab"),
    ],
)
def test_collation_has_javas_order(ds, language, words):
    given = " ".join(f"'{word}'" for word in sorted(words.split("|")))
    query = f"SELECT ?x {{ VALUES ?x {{ {given} }} }} ORDER BY afn:collation('{language}', ?x)"
    assert "|".join(ordered(ds, JENA + query)) == words


def test_members_come_in_the_lists_order(ds):
    query = "SELECT (GROUP_CONCAT(?x) AS ?all) { :a :parts/rdf:rest/list:member ?x }"
    assert rows(ds, JENA + query) == ["y x"]


def test_a_blank_node_can_be_named_by_its_label(ds):
    ((node,),) = ds.query(PREFIXES + "SELECT ?o { :b :link ?o }")
    assert rows(ds, f"SELECT ?n {{ <{node}> :note ?n }}") == ["deep"]
    assert rows(ds, f"SELECT ?n {{ VALUES ?s {{ <{node}> :b }} ?s :note ?n }}") == ["deep"]
    assert rows(ds, f"SELECT ?n {{ ?s :note ?n FILTER(?s = <{node}>) }}") == ["deep"]
    assert rows(ds, f"SELECT ?n {{ ?s :note ?n }} VALUES ?s {{ <{node}> }}") == ["deep"]
    for query in (f"DESCRIBE <{node}>", f"CONSTRUCT {{ <{node}> a 1 }} {{}}"):
        assert [triple.subject for triple in ds.query(query)] == [node]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("?s apf:splitIRI (?a ?b)", "property#splitIRI"),
        ("?s <java:com.hp.hpl.jena.sparql.pfunction.library.bag> ?o", "library.bag"),
        ("?s <urn:jena:lucene:index#query> ('a' 'b')", "lucene:index#query"),
        ("?s list:length* ?o", "list#length"),
        ("?s list:index ?o", r"\(\?index \?member\)"),
        ("?s apf:strSplit ('a' '(')", "no regular expression"),
        ("FILTER(afn:localName(:a))", "did you mean afn:localname"),
        ("FILTER(fn:upperCase('a'))", "did you mean fn:upper-case"),
        ("FILTER(fn:abs(-1))", "not supported; SPARQL has ABS$"),
        ("FILTER(fn:not(true))", "not supported; SPARQL has the operator !$"),
        ("FILTER(fn:round(1.5))", "not supported; SPARQL has ROUND$"),
        ("FILTER(fn:boolean(1))", "not supported; SPARQL has IF"),
        ("FILTER(fn:compare('a', 'b'))", "not supported$"),
        ("FILTER(afn:sqrt(4))", "not supported$"),
        ("FILTER(fn:contains('a'))", "fn:contains takes 2 arguments"),
    ],
)
def test_what_is_not_supported_is_named(ds, pattern, message):
    with pytest.raises(TextIndexError, match=message):
        rows(ds, f"{JENA} SELECT * {{ {pattern} }}")


def test_a_blank_node_cannot_follow_from(ds):
    with pytest.raises(TextIndexError, match="line 1"):
        ds.query("SELECT * FROM <_:b> { ?s ?p ?o }")


def test_an_update_has_them_too(make):
    ds = make(DATA)
    where = ":a :parts/list:member ?x BIND(fn:upper-case(?x) AS ?y)"
    update(ds, f"{JENA} INSERT {{ :d :has ?y }} WHERE {{ {where} }}")
    assert rows(ds, "SELECT ?y { :d :has ?y }") == ["X", "Y"]


@pytest.mark.parametrize("search", ["?s text:query 'a'", "?s ?p ?o FILTER(bif:contains(?o, 'a'))"])
def test_a_service_with_no_index_refuses_a_search(ds, search):
    source, options = ds._indexed, RequestOptions(no_index="plain")
    with pytest.raises(TextIndexError, match="'plain' has no text index"):
        SparqlQuery(source, f"ASK {{ {search} }}", options).run()
    with pytest.raises(TextIndexError, match="'plain' has no text index"):
        list(SparqlUpdate(source, f"DELETE {{ ?s a 1 }} WHERE {{ {search} }}", options).changes())
    assert SparqlQuery(source, JENA + "ASK { ?l list:member 'x' }", options).run()


@pytest.mark.parametrize(
    ("base", "body", "is_plain"),
    [
        ("http://localhost/ds", "SELECT * { <a> ?p ?o }", True),
        ("http://localhost/ds", "SELECT * { ?s <//jena.apache.org/text#query> 'a' }", False),
        ("http://jena.apache.org/x", "SELECT * { ?s <text#query> 'a' }", False),
        (None, "SELECT (COUNT(*) AS ?n) {} HAVING(COUNT(*) > 1)", True),
        (None, "SELECT (COUNT(*) as # the total\n $n) {} having(?n > 1)", False),
    ],
)
def test_only_what_may_be_ours_is_parsed(base, body, is_plain):
    prologue = Prologue({}, base).after(JENA)
    assert is_surely_plain(body, prologue, from_matters=False) == is_plain
