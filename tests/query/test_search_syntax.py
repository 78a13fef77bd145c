"""Lucene's query syntax, on both back ends."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from whoosh import fields, qparser
from whoosh.analysis import SpaceSeparatedTokenizer
from whoosh.filedb.filestore import RamStorage

from tests.helpers import ENTITIES, found, label, rows, where
from textindex import TextIndexError, TextIndexWarning

DATA = """
:a :label "quick brown fox" . :b :label "quick red fox jumps" . :c :label "lazy brown dog" .
:d :label "John's 3.14 foo_bar" . :e :label "box" . :f :note "fox" . :g :label "c++ (new)" .
"""
CASES = {
    "fox": "a b",
    "FOX dog": "a b c",
    "quick AND brown": "a",
    "quick && brown || dog": "a",
    "dog OR quick AND red": "b",
    "+brown -fox": "c",
    "brown NOT fox": "c",
    "brown !fox": "c",
    "-fox": "",
    "*:* -fox": "c d e f g",
    "note:fox": "f",
    "label:(dog box)": "c e",
    "(fox OR dog) AND brown": "a c",
    '"brown fox"': "a",
    '"quick fox"': "",
    '"quick fox"~1': "a b",
    '"fox brown"~1': "",
    '"fox brown"~2': "a",
    '"quick fox jumps"~1': "b",
    "qui*": "a b",
    "*ox": "a b e",
    "b?x": "e",
    "j*s": "b d",
    "fox~1": "a b e",
    "qiuck~1": "a b",
    "/[bf]ox/": "a b e",
    "/.*o.*&~(.*x)/": "a c d",
    "[box TO dog]": "a c e g",
    "{box TO dog}": "a c g",
    "[r TO *]": "b",
    "john's": "d",
    "john": "",
    "3.14": "d",
    "foo_bar": "d",
    r"c\+\+ \(new\)": "g",
    r"\u0066ox": "a b",
}


def test_each_form_finds_what_lucene_does(either):
    ds = either(DATA)
    assert {query: " ".join(found(ds, query)) for query in CASES} == CASES


def test_ranking_is_bm25_as_lucene_scores_it(either):
    ds = either(':a :label "fox" . :b :label "fox and a long tail" . :c :label "dog" .')
    assert [hit.score for hit in ds.search("fox")] == pytest.approx([0.27884, 0.14557], abs=1e-4)
    assert ds.search("fox dog^0.1")[-1].literal.value == "dog"
    assert [hit.score for hit in ds.search("fo*")] == pytest.approx([1, 1])


def test_a_phrase_never_spans_two_values(either):
    ds = either(':a :label "one two", "three four" .', producer=ENTITIES)
    assert found(ds, "two AND three") == found(ds, '"three four"') == ["a"]
    for phrase in ('"two three"', '"four one"', '"two three"~500', '"four one"~500'):
        assert found(ds, phrase) == []


def test_fuzzy_terms_are_not_cut_at_fifty(either):
    ds = either()
    ds.extend(label(f"s{n}", f"word{n:02}") for n in range(80))
    assert len(ds.search("word~2")) == 80


@pytest.mark.parametrize(
    ("query", "column"),
    [("a AND", 6), ('x "open', 3), ("(a b", 5), ("a:[1 TO", 3), ("a^x", 2), ("", None)],
)
def test_a_syntax_error_shows_the_place(make, query, column):
    with pytest.raises(TextIndexError, match="Text search parse error") as caught:
        make().search(query)
    assert column is None or "^" in str(caught.value).splitlines()[-1]


def test_an_unknown_field_matches_nothing_and_lists_the_known(make):
    with pytest.warns(TextIndexWarning, match="label, note; did you mean label"):
        assert found(make(DATA), "lable:fox OR dog") == ["c"]


def test_complex_phrases_hold_patterns_and_choices(either):
    ds = either(DATA, index="text:queryParser text:ComplexPhraseQueryParser")
    assert found(ds, '"qui* (brown red) fox"') == ["a", "b"]
    assert found(ds, '"quack~1 fox"~1') == ["a", "b"]
    assert found(ds, '"fox qui*"') == []


def test_surround_measures_distance_and_order(either):
    ds = either(DATA, index="text:queryParser text:SurroundQueryParser")
    assert found(ds, "quick 2w fox") == found(ds, "2n(fox, quick)") == ["a", "b"]
    assert found(ds, "fox 2w quick") == found(ds, "quick w fox") == []
    assert found(ds, "brown not dog") == ["a"]


def test_a_search_string_cannot_reach_into_the_graph_filter(make):
    ds = make(':g { :a :label "fox" } :h { :b :label "fox" }')
    assert where(ds, 'GRAPH :g { ?s text:query "fox OR *:*" }') == ["a"]
    with pytest.raises(TextIndexError, match="parse error"):
        rows(ds, 'SELECT * { GRAPH :g { ?s text:query "x) OR (fox" } }')


WORDS = st.sampled_from(["aa", "ab", "ba", "bb", "ca"])
LEAVES = WORDS | st.sampled_from(["a*", "b?", '"aa ab"', '"bb aa"'])
QUERIES = st.recursive(
    LEAVES,
    lambda inner: st.builds(
        "({} {} {})".format, inner, st.sampled_from(["AND", "OR", "AND NOT"]), inner
    ),
    max_leaves=5,
)


@settings(max_examples=40)
@given(
    st.lists(st.lists(WORDS, min_size=1, max_size=4), min_size=1, max_size=8),
    st.lists(QUERIES, max_size=6),
)
def test_whoosh_is_of_the_same_opinion(make, texts, queries):
    ds = make()
    ds.extend(label(str(n), " ".join(words)) for n, words in enumerate(texts))
    schema = fields.Schema(key=fields.STORED, text=fields.TEXT(analyzer=SpaceSeparatedTokenizer()))
    index = RamStorage().create_index(schema)
    with index.writer() as writer:
        for n, words in enumerate(texts):
            writer.add_document(key=str(n), text=" ".join(words))
    with index.searcher() as searcher:
        for query in queries:
            parsed = qparser.QueryParser("text", schema).parse(query, normalize=False)
            theirs = sorted(
                fields["key"] for fields in map(searcher.stored_fields, parsed.docs(searcher))
            )
            assert found(ds, query) == theirs, query
