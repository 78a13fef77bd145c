"""Jena's own analyzers, multilingual indexes and highlights."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.analysis.described import analysed, configurable, generic
from tests.helpers import ENTITIES, found, rows, where
from textindex import TextIndexError
from textindex.analysis.analyzer import analyzer_for
from textindex.analysis.languages import language_analyzer
from textindex.config import STANDARD, AnalyzerSpec, Part


@pytest.mark.parametrize(
    ("options", "text", "hits", "misses"),
    [
        (
            analysed('a text:StandardAnalyzer; text:stopWords ("the")'),
            "over the Moon",
            ['"over the moon"'],
            ["the", '"over moon"'],
        ),
        (
            analysed("a text:StandardAnalyzer"),
            "ΟΔΟΣ İzmir 東京都",
            ["οδοσ", "izmir", "京"],
            ["οδος"],
        ),
        (analysed("a text:SimpleAnalyzer"), "R2D2 can't", ["d", "can"], ["2"]),
        (
            analysed("a text:KeywordAnalyzer"),
            "New York",
            ['"New York"', r"New\ Y*"],
            ["New", '"new york"'],
        ),
        (analysed("a text:LowerCaseKeywordAnalyzer"), "New York", [r"NEW\ y*"], ["york"]),
        (
            analysed('a text:LocalizedAnalyzer; text:language "fr"'),
            "l'école des chevaux",
            ["écoles"],
            ["des"],
        ),
        (
            configurable(
                "text:WhitespaceTokenizer", "text:ASCIIFoldingFilter text:LowerCaseFilter"
            ),
            "Éducation, née",
            ["NEE", "education,"],
            ["education"],
        ),
        (
            configurable(
                "text:StandardTokenizer",
                f"[ {generic('a.SelectiveFoldingFilter', '(' + repr('å') + ')')} ]",
            ),
            "på café",
            ["på", "cafe"],
            ["pa"],
        ),
        (
            configurable(f"[ {generic('a.NGramTokenizer', 3, 3)} ]", ""),
            "abcde",
            ["bcd", '"bcde"'],
            ["ab", "ace"],
        ),
        (
            configurable(
                "text:StandardTokenizer", f"[ {generic('a.EdgeNGramTokenFilter', 2, 4, 'false')} ]"
            ),
            "green lane",
            ["gre", '"gr la"'],
            ["reen", '"la gr"'],
        ),
        (
            analysed(
                f"a text:GenericAnalyzer; {generic('org.apache.lucene.analysis.en.EnglishAnalyzer')}"
            ),
            "the dog's running",
            ["dogs", "run"],
            ["the"],
        ),
        (
            configurable(
                "text:WhitespaceTokenizer",
                f"[ {generic('python:tests.analysis.test_analyzers:Synonyms', repr('lorry'))} ]",
            ),
            "red truck",
            ["lorry", '"red lorry"'],
            ["van"],
        ),
    ],
)
def test_analyzers(either, options, text, hits, misses):
    ds = either(f':a :label "{text}" .', **options)
    assert [query for query in hits + misses if found(ds, query)] == hits


class Synonyms:
    def __init__(self, other):
        self.other = other

    def __call__(self, token):
        return [token, self.other] if token == "truck" else token


def test_an_unknown_class_lists_what_there_is(make):
    with pytest.raises(TextIndexError, match=r"org.x.Odd\. There are .*StandardAnalyzer.*python:"):
        make(**analysed(f"a text:GenericAnalyzer; {generic('org.x.Odd')}"))


def test_a_query_analyzer_replaces_the_fields(make):
    ds = make(':a :label "Fox" .', index="text:queryAnalyzer [ a text:KeywordAnalyzer ]")
    assert (found(ds, "fox"), found(ds, "Fox")) == (["a"], [])


def test_multilingual_support_stems_in_the_language_asked_for(either, producer):
    data = ':a :label "running dogs"@en, "les chevaux"@fr . :b :label "running"@de .'
    ds = either(data, index="text:multilingualSupport true", producer=producer)
    assert (
        where(ds, '?s text:query "run"@en')
        == where(ds, '?s text:query ("cheval" "lang:fr")')
        == ["a"]
    )
    assert where(ds, '?s text:query "run"') == where(ds, '?s text:query "running"@fr') == []
    assert where(ds, '?s text:query "running"') == ["a", "b"]


def test_search_for_and_aux_index_cross_languages(either):
    folded = """[ a text:ConfigurableAnalyzer;
        text:tokenizer text:StandardTokenizer; text:filters (text:ASCIIFoldingFilter) ]"""
    languages = f"""text:defineAnalyzers (
        [ text:addLang "sa"; text:searchFor ("sa" "sa-x-latn"); text:auxIndex ("sa-aux");
          text:analyzer [ a text:StandardAnalyzer ] ]
        [ text:addLang "sa-x-latn"; text:analyzer [ a text:StandardAnalyzer ] ]
        [ text:addLang "sa-aux"; text:searchFor ("sa-aux"); text:analyzer [ a text:KeywordAnalyzer ];
          text:indexAnalyzer {folded} ] )"""
    ds = either(
        ':a :label "sūtra"@sa . :b :label "sūtra"@sa-x-latn . :c :label "sūtra"@en .',
        index=languages,
    )
    assert where(ds, '?s text:query "sūtra"@sa') == ["a", "b"]
    assert where(ds, '?s text:query "sutra"@sa-aux') == ["a"]


@pytest.mark.parametrize(
    ("query", "options", "marked"),
    [
        ("brown", "", "the quick ↦brown↤ fox"),
        ("quick brown", "", "the ↦quick brown↤ fox"),
        ("quick brown", "jh:n", "the ↦quick↤ ↦brown↤ fox"),
        ("f*", "s:<em> | e:</em>", "the quick brown <em>fox</em>"),
        ("quack~1 /f.x/", "", "the ↦quick↤ brown ↦fox↤"),
        ("[b TO c]", "", "the quick ↦brown↤ fox"),
        ("'the quick'", "", "↦the quick↤ brown fox"),
        ("the fox", "z:6 | m:2 | f:… | jf:n", "↦the↤… ↦fox↤"),
    ],
)
def test_highlights(make, query, options, marked):
    ds = make(':a :label "the quick brown fox" .')
    query = query.replace("'", '\\"')
    asked = f'SELECT ?l {{ (?s ?sc ?l) text:query ("{query}" "highlight:{options}") }}'
    assert rows(ds, asked) == [marked]


def test_in_an_entity_the_language_and_literal_are_those_of_the_value_that_matched(either):
    ds = either(':a :label "chat"@fr, "cat"@en; :note "small" .', producer=ENTITIES)
    asked = "SELECT ?l ?p {{ (?s ?sc ?l ?g ?p) text:query {} }}".format
    assert rows(ds, asked('"cat"')) == [("cat@en", "label")]
    assert rows(ds, asked('(:note "small")')) == [("small", "note")]
    assert rows(ds, asked('"cat"@fr')) == []
    assert rows(ds, asked('("c*" "lang:fr")')) == [("chat@fr", "label")]


@pytest.mark.parametrize(
    "spec", [STANDARD, language_analyzer("en"), AnalyzerSpec(Part("standard"))]
)
@given(st.text("aSs19_:.',; -\n\x01", max_size=14), st.sampled_from(["", "x" * 300]))
def test_prose_gets_the_terms_of_a_short_text(spec, text, long_word):
    prose, analyzer = f"{text} {'The Foxes ' * 25}{long_word}{text}", analyzer_for(spec)
    expected = [list(slot.terms) for slot in analyzer.slots(prose)]
    assert [*map(list, analyzer.terms(prose))] == expected
