"""What Virtuoso's users write beside a search: excerpts, LIKE, loose SELECTs and bare prefixes."""

import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode, Store

from tests.helpers import PREFIXES, rows, short, update, where
from textindex import TextDataset, TextIndexError
from textindex.sparql.dialects.virtuoso.excerpts import ExcerptStyle, excerpt

PIER = (
    "Gulls circle the pier. The Ferry leaves at nine. Tickets are sold. A late ferry runs in May."
)
COUNTING = " ".join(f"w{n:02}" for n in range(80))


@pytest.fixture(scope="module")
def ds():
    with TextDataset(Store(), {"label": "http://example.org/label"}) as dataset:
        update(dataset, 'INSERT DATA { :a :label "one", "two" . :b :label "Two"; :service 12 }')
        yield dataset


@pytest.mark.parametrize(
    ("words", "text", "settings", "expected"),
    [
        ("'FERRY'", "The ferry leaves.", "", "The <b>ferry</b> leaves."),
        ("'ferry'", PIER, "", "... The <b>Ferry</b> leaves at nine. A late <b>ferry</b> runs in May."),
        ("'ferry', 'may'", PIER, "", "... A late <b>ferry</b> runs in <b>May</b>."),
        ("'may', 'gulls'", PIER, "", "<b>Gulls</b> circle the pier. A late ferry runs in <b>May</b>."),
        ("'ferry', 'nine'", PIER, "", "... The <b>Ferry</b> leaves at <b>nine</b>. A late <b>ferry</b> runs in May."),
        ("'tick*'", PIER, "", "... <b>Tickets</b> are sold."),
        ("'ferry'", PIER, ", 40", "... The <b>Ferry</b> leaves..."),
        ("'ferry'", PIER, ", 20000, 90, 30", "... The <b>Ferry</b> leaves at nine."),
        ("'ferry'", "A ferry", ", 100, 90, 200, 'em'", "A <em>ferry</em>"),
        ("'ferr'", "A ferry", "", "A ferry"),
        ("'ferry'", "A ferryman", ", 7", "A..."),
        ("", COUNTING, ", 20000, 90, 10", "w00 w01 w02..."),
        ("'w40'", COUNTING, ", 20000, 16", "... w38 w39 <b>w40</b> w41 w42..."),
        ("'w01', 'w79'", COUNTING, ", 900, 10", "w00 <b>w01</b> w02... w78 <b>w79</b>"),
        ("'b', 'amp'", '<b>"&amp;', "", "&lt;<b>b</b>&gt;&quot;&amp;<b>amp</b>;"),
        ("'ÉTÉ'", "Un été", "", "Un <b>été</b>"),
        ("'a'", "", "", ""),
    ],
)  # fmt: skip
def test_excerpts(ds, words, text, settings, expected):
    call = f"bif:search_excerpt(bif:vector({words}), {Literal(text)}{settings})"
    assert rows(ds, f"SELECT ({call} AS ?e) {{}}") == [expected]


def test_an_excerpt_takes_variables_and_stands_wherever_an_expression_may(ds):
    pattern = """?s :label ?o BIND(bif:vector(?o) AS ?words)
        FILTER(bif:search_excerpt(?words, "two") = "<b>two</b>")"""
    assert where(ds, pattern) == ["a", "b"]
    assert rows(ds, "SELECT bif:search_excerpt(bif:vector('b'), ?s) { ?s :service ?o }") == [None]


@given(
    st.lists(st.sampled_from(["ab", "cd", "b", "<b>", "&", ". ", " ", "\n\n", "'", "東京", "é"])),
    st.tuples(*[st.integers(1, 40)] * 3),
)
def test_an_excerpt_holds_only_escaped_parts_of_the_text(parts, sizes):
    text = "".join(parts)
    written = excerpt(["ab", "b"], text, ExcerptStyle(*sizes, tag="em"))
    assert {hit.lower() for hit in re.findall("<em>(.*?)</em>", written)} <= {"ab", "b"}
    bare = re.sub("</?em>", "", written)
    assert not set(bare) & set("<>'\"")
    remaining = iter(text)
    assert all(each in remaining for each in re.sub(r"[.\s]", "", html.unescape(bare)))


@pytest.mark.parametrize(
    ("text", "pattern", "matches"),
    [
        ("abc", "a%", True),
        ("abc", "*c", True),
        ("abc", "b", False),
        ("abc", "A%", False),
        ("a\nc", "a_c", True),
        ("abc", "a_", False),
        ("abc", "a[a-c]c", True),
        ("abc", "a[^a-c]c", False),
        ("a-c", "a[x-]c", True),
        ("abc", "a.c", False),
        ("a(é+ $", "a(é+ $", True),
        ("a%c", r"a\%c", True),
        ("abc", r"a\%c", False),
        ("abc", "**B", True),
        ("abc\n", "abc", False),
    ],
)
def test_like(ds, text, pattern, matches):
    text, pattern = Literal(text), Literal(pattern)
    assert bool(ds.query(f"ASK {{ FILTER({text} LIKE {pattern}) }}")) == matches
    assert bool(ds.query(f"ASK {{ BIND({pattern} AS ?p) FILTER({text} not like ?p) }}")) != matches


def test_like_takes_iris_and_numbers(ds):
    assert where(ds, "?s :service ?o FILTER(?s LIKE '%/b' && ?o LIKE '1_')") == ["b"]


@pytest.mark.parametrize(
    ("query", "columns", "expected"),
    [
        ("COUNT (*) WHERE { ?s :label ?o }", "callret_0", ["3"]),
        ("COUNT(*) { ?s :service ?o }", "callret_0", ["1"]),
        ("count(DISTINCT ?s) AS ?n FROM :g { ?s ?p ?o }", "n", ["0"]),
        ("?s, ?o { ?s :service ?o }", "s o", [("b", "12")]),
        ("?s AS ?x ?o + 1 AS ?y, 'k' AS ?z { ?s :service ?o }", "x y z", [("b", "13", "k")]),
        ("(?s) xsd:string(?o) { ?s :service ?o }", "s callret_1", [("b", "12")]),
        ("?s <http://www.w3.org/2001/XMLSchema#integer>(?o) { ?s :none ?o }", "s callret_1", []),
        ("?s, COUNT(*) { ?s :label ?o } ORDER BY ASC(2) LIMIT 1", "s callret_1", [("b", "1")]),
        ("?s, COUNT(*) { ?s :label ?o } ORDER BY DESC(2) LIMIT 1", "s callret_1", [("a", "2")]),
        ("?s COUNT(*) { ?s :label ?o }", "s callret_1", [("a", "2"), ("b", "1")]),
        ("LCASE(?o) AS ?l, COUNT(*) AS ?n { ?s :label ?o }", "l n", [("one", "1"), ("two", "2")]),
        ("* { { SELECT COUNT(*) AS ?n { ?s :label ?o . ?o bif:contains 'two' } } }", "n", ["2"]),
    ],
)
def test_select_needs_no_brackets_and_no_names(ds, query, columns, expected):
    variables = ds.query(f"{PREFIXES} SELECT {query}").variables
    assert [variable.value for variable in variables] == columns.split()
    assert rows(ds, f"SELECT {query}") == expected


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * { ?o bif:xcontains 'a' }", "no pattern bif:xcontains"),
        ("SELECT * { ?o sql:near 'a' }", "no pattern sql:near"),
        ("SELECT * { ?s ?p ?o FILTER bif:st_within(?o, 1) }", "no function bif:st_within"),
        ("SELECT (<sql:rnk_scale>(1) AS ?x) {}", "no function sql:rnk_scale"),
        ("ASK { FILTER <http://www.openlinksw.com/schemas/bif#vectr>() }", "function bif:vectr"),
        ("SELECT sql:all(DISTINCT ?s) { ?s ?p ?o }", "no aggregate sql:all"),
        ("ASK { ?s ?p ?o OPTION (TRANSITIVE) }", "score_limit but found TRANSITIVE"),
        ("ASK { ?o bif:contains 'a' OPTION (score ?a, score ?b) }", "given twice"),
        ("ASK { ?o bif:contains 'a' OPTION (score_limit 'x') }", "expected a number"),
        ("DEFINE input:inference 'x' ASK {}", "found DEFINE"),
        ("SELECT bif:search_excerpt('a', 'a') {}", "takes its words as bif:vector"),
        ("SELECT bif:search_excerpt(bif:vector(), 'a', 0) {}", "above 0 as its 'within'"),
        ("SELECT bif:search_excerpt(bif:vector(), 'a', 1, 1, 1, 'b x') {}", "element's name"),
        ("ASK { FILTER('a' LIKE '[z-a]') }", "runs backwards"),
        ("ASK { FILTER('a' LIKE '[a') }", "opens no class"),
        ("SELECT ?s, { ?s ?p ?o }", "expected a variable"),
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }", r"\?s is selected .* GROUP BY"),
        ("SELECT (STR(?o) AS ?t) { ?s ?p ?o } GROUP BY ?s", r"\?o is selected .* GROUP BY"),
        ("SELECT (?o * 2 AS ?o) { ?s ?p ?o }", r"AS \?o needs a new name"),
        ("SELECT ?s { ?s ?p ?o } ORDER BY DESC 2", "ORDER BY 2, but the SELECT lists no such"),
        ("ASK { ?s unheard:of ?o }", "unheard: is not declared"),
    ],
)
def test_what_we_lack_is_named(ds, query, message):
    with pytest.raises(TextIndexError, match=message):
        ds.query(query)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("?s ?n { ROWS } ORDER BY DESC(2) ?s ?n", "a1 a3 b2"),  # a constant, in plain SPARQL
        ("?s ?n { ROWS } ORDER BY DESC 2", "a3 b2 a1"),
        ("?s ?n { ROWS } ORDER BY 2", "a1 b2 a3"),
        ("?s ?n { ROWS } ORDER BY 1 DESC ?n", "a3 a1 b2"),
        ("?s ?n { ROWS FILTER(?s LIKE '%') } ORDER BY DESC(2)", "a3 b2 a1"),
        ("?s ?n { ROWS SEARCH } ORDER BY DESC(2)", "a3 b2 a1"),
        ("?s ?n { { SELECT ?s ?n { ROWS } ORDER BY DESC(2) LIMIT 1 } SEARCH }", "a3"),
        ("?s (SUM(?n) AS ?t) { ROWS SEARCH } ORDER BY ASC(2)", "b2 a4"),
        ("?s, (9 - ?n) AS ?n { ROWS } ORDER BY ?n", "a6 b7 a8"),
        ("?s (9 - ?n AS ?n) { ROWS SEARCH } ORDER BY DESC(2) LIMIT 2", "a8 b7"),
        ("?s, (9 - ?n) AS ?n { ROWS } ORDER BY (?n + 0)", "a8 b7 a6"),
        ("?s, (?n * 0) AS ?n { ?s :label ?o . ?o bif:contains 'one' OPTION (score ?n) }", "a0"),
        ("?n * 0 AS ?n, COUNT(*) { ROWS }", "03"),
        ("(COUNT(*) AS ?c) (?c * 2 AS ?d) { ROWS SEARCH }", "36"),
    ],
)
def test_a_query_in_virtuosos_words_has_its_columns(ds, query, expected):
    query = query.replace("ROWS", "VALUES (?s ?n) { (:a 1) (:b 2) (:a 3) }")
    query = query.replace("SEARCH", "?s :label ?o . ?o bif:contains 'two'")
    found = ["".join(map(short, row)) for row in ds.query(f"{PREFIXES} SELECT {query}")]
    assert " ".join(found) == expected


def test_a_caller_may_supply_a_missing_function(ds):
    functions = {NamedNode("bif:length"): lambda term: Literal(len(term.value))}
    assert rows(ds, "SELECT (bif:length('abc') AS ?n) {}", custom_functions=functions) == ["3"]


def test_the_usual_prefixes_need_no_declaration_and_a_declared_one_wins():
    with TextDataset(Store(), {"name": "foaf:name"}) as ds:
        ds.update("INSERT DATA { <urn:a> foaf:name 'Ann'; <urn:name> 'Other' }")
        ds.update("INSERT { ?s rdfs:label ?o; void:service 1 } WHERE { ?s foaf:name ?o }")

        def names(query, **options):
            return [row[0].value for row in ds.query(query, **options)]

        plain = "SELECT (xsd:string(?o) AS ?x) { ?s foaf:name ?o; rdfs:label ?l; void:service 1 }"
        assert names(plain) == ["Ann"]
        assert names(plain.replace("}", ". ?l fn:x ?y }")) == []
        assert names(plain.replace("}", ". ?o bif:contains 'ann' }")) == ["Ann"]
        assert names("PREFIX foaf: <urn:> " + plain) == ["Other"]
        assert names(plain, prefixes={"foaf": "urn:"}) == ["Other"]
        ds.update("PREFIX foaf: <urn:> DELETE WHERE { ?s foaf:name ?o }")
        assert names(plain) == ["Ann"]
        assert names(plain, prefixes={"foaf": "urn:"}) == []
