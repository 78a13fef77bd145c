"""Virtuoso's and Rya's text functions, and indexing rules."""

import pytest

from tests.helpers import ENTITIES, config, load, ordered, rows, update, where
from textindex import TextIndexError, TextIndexWarning, assemble

DATA = """
:a :label "hello world", "big apple" . :b :label "hello there"; :note "world apart" .
:c :label "Привет richest man" . :d :other "hello world" .
"""


def literals(ds, condition):
    return " | ".join(rows(ds, f"SELECT ?o {{ ?s ?p ?o {condition} }}"))


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        ("hello and world", "hello world"),
        ("world hello", "hello world"),
        ("hello AND apple", ""),
        ("hello AND NOT world", "hello there"),
        ("big AND NOT hello", "big apple"),
        ("apple OR world AND apart", "big apple | world apart"),
        ("(there or apart) and world", "world apart"),
        ("'world hello'", ""),
        ('"hello wor*"', "hello world"),
        ("'r*'", "Привет richest man"),
        ('[__enc "UTF-8"] apple', "big apple"),
        ("[__lang 'x-any' __enc 'UTF-8'][__lang 'en'] apple OR there", "big apple | hello there"),
        ("'hello, world!'", "hello world"),
        ("ПРИВЕТ near man", "Привет richest man"),
    ],
)
def test_virtuoso_matches_single_indexed_literals(make, producer, search, expected):
    ds, text = make(DATA, producer=producer), f"''' {search} '''"
    assert literals(ds, f". ?o bif:contains {text}") == expected
    assert literals(ds, f"FILTER(bif:contains(?o, {text}))") == expected
    assert literals(ds, f"FILTER(bif:contains(?o, {text}) || false)") == expected


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        ("two NEAR one", ["n97", "n98"]),
        ("one NEAR two", ["n97", "n98"]),
        ("two NEAR one NEAR three", ["n97"]),
        ("one NEAR one", []),
        ("x NEAR x", ["n97", "n98", "n99"]),
    ],
)
def test_near_needs_all_its_words_among_a_hundred(make, search, expected):
    ds = make("".join(f':n{n} :label "one {"x " * n} two three" .' for n in (97, 98, 99)))
    assert where(ds, f'?s :label ?o . ?o bif:contains "{search}"') == expected


YORK = """
:a :label "york york york", "a long text that has one york among its many other words" .
:b :label "york town" . :c :label "york town", "leeds", "hull" .
"""


def test_a_score_belongs_to_its_literal(either, producer):
    ds = either(YORK, producer=producer)
    pattern = '?s :label ?o . ?o bif:contains "york" OPTION (score ?n)'
    scored = ordered(ds, f"SELECT ?s ?o ?n {{ {pattern} }} ORDER BY DESC(?n) ?s")
    assert [(s, o[:6]) for s, o, _ in scored] == [
        ("a", "york y"),
        ("b", "york t"),
        ("c", "york t"),
        ("a", "a long"),
    ]
    best, town, same_town, long = (int(n) for _, _, n in scored)
    assert best > town == same_town > long
    for options in (f"score ?n, score_limit {town}", f"SCORE_LIMIT {town}"):
        assert where(ds, pattern.replace("score ?n", options)) == ["a", "b", "c"]
    assert where(ds, pattern.replace("score ?n", f"score_limit {town + 1}, score ?n")) == ["a"]


def test_a_long_literal_is_scored_apart_from_its_neighbours(make):
    long = "york " + "word " * 2000
    ds = make(f':a :label "{long}", "york", "york {long}" . :b :label "york" .', producer=ENTITIES)
    pattern = '?s :label ?o . ?o bif:contains "york" OPTION (score ?n)'
    lengths = ordered(ds, f"SELECT (STRLEN(?o) AS ?l) {{ {pattern} }} ORDER BY DESC(?n)")
    assert sorted(lengths) == ["10005", "10010", "4", "4"]
    assert lengths[-1] == "10005"


def test_functions_are_right_wherever_they_stand(either, producer):
    ds = either(DATA, producer=producer)
    assert where(ds, '?s ?p ?o FILTER(!bif:contains(?o, "hello"))') == ["a", "b", "c", "d"]
    assert where(
        ds, '?s :label ?l OPTIONAL { ?s :note ?n FILTER fts:text(?n, "apart") } FILTER BOUND(?n)'
    ) == ["b"]
    assert where(ds, '?s :label ?o BIND(fts:text(?o, "big") AS ?x) FILTER(?x)') == ["a"]
    assert where(ds, 'VALUES ?q { "big" "there" } ?s :label ?o FILTER(bif:contains(?o, ?q))') == [
        "a",
        "b",
    ]
    assert where(ds, '?o bif:contains "hello" OPTION (score ?n) . ?s :label ?o FILTER(?n > 0)') == [
        "a",
        "b",
    ]
    assert rows(ds, 'PREFIX bif: <bif:> SELECT ?o { ?o bif:contains "apart" }') == ["world apart"]


@pytest.mark.parametrize("graphs", [True, False])
def test_dialects_keep_to_the_graph_of_their_triple(make, producer, graphs):
    ds = make(
        ':g { :a :label "fox" } :h { :a :label "fox" . :b :label "fox" }',
        producer=producer,
        graphs=graphs,
    )
    asked = 'SELECT ?g ?s { GRAPH ?g { ?s :label ?o . ?o bif:contains "fox" } }'
    assert rows(ds, asked) == [("g", "a"), ("h", "a"), ("h", "b")]
    assert where(ds, 'GRAPH :g { ?s :label ?o FILTER fts:text(?o, "fox") }') == ["a"]


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        ("hello & !world", "hello there"),
        ("hello!world", "hello there"),
        ("apple!", "big apple"),
        ("not hello world", "world apart"),
        ("!(hello | world | man)", "big apple"),
        ("big | hello there", "big apple | hello there"),
        ("*ple OR rich*", "big apple | Привет richest man"),
        ('"world apart"', "world apart"),
    ],
)
def test_rya(make, producer, search, expected):
    assert literals(make(DATA, producer=producer), f"FILTER fts:text(?o, '{search}')") == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ('bif:contains(?o, "NOT a")', "NOT needs something"),
        ('bif:contains(?o, "a AND")', "parse error"),
        ('bif:contains(?o, "a &! b")', "no operator !"),
        ('bif:contains(?o, "a~2")', "no operator ~"),
        ('bif:contains(?o, "a,b")', "no operator ,"),
        ('bif:contains(?o, "a -b")', "no operator -"),
        ('bif:contains(?o, "a XOR b")', "no operator XOR"),
        ('bif:contains(?o, "a NEAR/5 b")', "no operator NEAR/5"),
        ('bif:contains(?o, "[__x 1] a")', r"no operator \[__x 1\]"),
        ("bif:contains(?o)", "takes 2 arguments"),
        ("bif:contains(?o, :iri)", "must be a string"),
        ('!fts:text(?o, "(a") || true', "parse error"),
        ('fts:text(?o, "a b c d")', "at most 3 terms and this search has 4"),
        ('fts:text(?o, "a", "KeywordAnalyzer")', "indexed with another"),
        ('fts:txet(?o, "a")', "did you mean"),
    ],
)
def test_a_bad_argument_is_an_error(make, call, message):
    with pytest.raises(TextIndexError, match=message):
        literals(make(DATA, index="tx:maxTerms 3"), f"FILTER({call})")


def test_rya_accepts_the_fields_own_analyzer(make):
    assert literals(make(DATA), 'FILTER fts:text(?o, "big", "standard")') == "big apple"


def test_an_unindexed_predicate_is_warned_of(make):
    with pytest.warns(TextIndexWarning, match="other> is not indexed"):
        assert where(make(DATA), '?s :other ?o . ?o bif:contains "hello"') == []


def test_rules_index_once_are_stored_and_go_with_the_last(tmp_path, producer):
    def hello(ds):
        return where(
            ds,
            '{ ?s ?p ?o . ?o bif:contains "hi" } UNION { GRAPH ?g { ?s ?p ?o . ?o bif:contains "hi" } }',
        )

    path, other = config(tmp_path, disk=True, producer=producer), "http://example.org/other"
    with assemble(path) as ds:
        load(
            ds,
            ':a :other "hi" . :g { :b :other "hi"; :label "x" . :c :third "hi"@en } :l :label "hi" .',
        )
        assert [ds.rules.add(None, other, why) for why in "xxy"] == [True, False, True]
        assert ds.rules.add("http://example.org/g", None, "g")
        update(ds, 'INSERT DATA { :e :other "hi" }; DELETE WHERE { GRAPH :g { :b :label ?x } }')
        assert hello(ds) == ["a", "b", "c", "e", "l"]
    with assemble(path) as ds:
        assert len(ds.rules) == 3
        assert [ds.rules.remove(None, other, why) for why in "xx"] == [True, False]
        assert hello(ds) == ["a", "b", "c", "e", "l"]
        ds.rules.remove(None, other, "y")
        assert hello(ds) == ["b", "c", "l"]
        assert ds.verify().clean


def test_one_rule_needs_no_entity_map(tmp_path):
    path = config(tmp_path, index='tx:rules ([ tx:reason "all" ])')
    path.write_text(path.read_text().replace("text:entityMap :map;", ""))
    with assemble(path) as ds:
        load(ds, DATA + ":n :other 5 .")
        assert where(ds, '?s ?p ?o . ?o bif:contains "hello OR 5"') == ["a", "b", "d"]
        assert where(ds, '?s text:query "apart"') == ["b"]
        with pytest.raises(TextIndexError, match="remove it there"):
            ds.rules.remove(None, None, "all")


TYPED = """
:own :other "harbour"^^:markdown . :xml :other "<p>harbour</p>"^^rdf:XMLLiteral .
:token :other "harbour"^^xsd:token . :number :other 5 . :year :other "1990"^^xsd:gYear .
:shape :other "POINT(5 5)"^^geo:wktLiteral .
"""


@pytest.mark.parametrize("rule_first", [True, False])
def test_a_dataset_with_no_map_gets_its_first_rule_for_text_of_any_datatype(
    tmp_path, producer, rule_first
):
    path = config(tmp_path, disk=True, producer=producer)
    path.write_text(path.read_text().replace("text:entityMap :map;", ""))
    asked = '?s ?p ?o . ?o bif:contains "harbour OR 5 OR 1990"'
    with assemble(path) as ds:
        with pytest.warns(TextIndexWarning, match="no text:entityMap and no rule"):
            assert not ds.search("harbour")
        with pytest.warns(TextIndexWarning, match="no text:entityMap and no rule"):
            assert not ds.find("harbour")
        if rule_first:
            ds.rules.add()
        update(ds, f"INSERT DATA {{ {TYPED} }}")
        assert ds.rules.add() != rule_first
        assert where(ds, asked) == ["own", "token", "xml"]
        assert ds.verify().clean
    with assemble(path) as ds:
        ds.rebuild()
        assert where(ds, asked) == ["own", "token", "xml"]
        ds.rules.remove()
        assert ds.verify().clean
