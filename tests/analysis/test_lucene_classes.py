"""Lucene's classes: their tokens, and searches, phrases and highlights through them."""

import json

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.analysis.described import analysed, configurable, generic, step
from tests.helpers import found, rows
from textindex import TextIndexError, TextIndexWarning
from textindex.analysis.analyzer import analyzer_for
from textindex.config import AnalyzerSpec, EntityMap, Field, IndexConfig, Part
from textindex.entity import Document, Value
from textindex.query import tree
from textindex.query.match import Matcher
from textindex.query.resolve import Resolver
from textindex.query.schema import Schema
from tools.lucene.ours import RECORDED, our_tokens

STANDARD, SPACES, LOWER = (
    "text:StandardTokenizer",
    "text:WhitespaceTokenizer",
    "text:LowerCaseFilter",
)
RULES = '("NY, New York, big apple" "tv => television" "bill of rights, constitution")'
UNEVEN = '("usa, united states, united states of america")'
SYNONYMS = configurable(STANDARD, f"{LOWER} {step('SynonymGraphFilter', RULES)}")
DELIMITED = configurable(SPACES, f"{step('WordDelimiterGraphFilter', 487, '()')} {LOWER}")
SHINGLES = configurable(STANDARD, step("ShingleFilter", 2, 3))
PAIRS = configurable(STANDARD, step("CJKBigramFilter", 15, "true"))
HTML = configurable(STANDARD, f"{LOWER} text:HTMLStripCharFilter")


def frozen(value):
    return tuple(map(frozen, value)) if isinstance(value, list) else value


@pytest.mark.parametrize(("steps", "text", "tokens"), json.loads(RECORDED.read_text("utf-8")))
def test_tokens_are_lucenes(steps, text, tokens):
    assert our_tokens(frozen(steps), text) == tokens


@pytest.mark.parametrize(
    ("options", "text", "hits", "misses"),
    [
        (
            SYNONYMS,
            "I love New York pizza",
            ["ny", '"love ny pizza"', '"big apple pizza"', "+ny +pizza", '"love ny"~1'],
            ['"ny love"', '"love pizza"', "tv"],
        ),
        (SYNONYMS, "NY pizza", ['"new york pizza"', '"ny pizza"', "new york"], ['"pizza ny"']),
        (
            configurable(
                STANDARD, f"{LOWER} {step('SynonymGraphFilter', UNEVEN)} text:PorterStemFilter"
            ),
            "the United States economy grew",
            ['"states economy"', '"states economy grew"', '"the united"', '"usa economy"'],
            ['"states grew"', '"united economy"'],
        ),
        (SYNONYMS, "a new TV stand", ['"television stand"', '"tv stand"'], ["ny", "new york"]),
        (
            configurable(
                STANDARD,
                f"""{step("StopFilter", '("of")')} {step("SynonymFilter", RULES)} text:PorterStemFilter""",
            ),
            "the constitution says",
            ['"the bill of rights said"~9 says', '"the bill of rights says"', "bills"],
            ["of"],
        ),
        (
            DELIMITED,
            "a Wi-Fi PowerShot500 camera",
            [
                "wifi",
                "WiFi",
                '"wi fi"',
                '"wi-fi power shot 500 camera"',
                "powershot",
                "500",
                '"wifi power"~1',
            ],
            ["wi-max", '"wifi power"', '"fi wi"', '"a camera"'],
        ),
        (SHINGLES, "quick brown fox", ["brown fox", '"quick brown fox"', "fox"], ['"quick fox"']),
        (PAIRS, "東京都に住む", ["京", "東京", '"東京都"'], ["東北", '"京東"']),
        (
            analysed(f"a text:GenericAnalyzer; {generic('ShingleAnalyzerWrapper', 2, 2)}"),
            "Quick Brown",
            ['"quick brown"'],
            ['"brown quick"'],
        ),
        (
            HTML,
            "<p class='x'>Caf&eacute; <b>no</b>ir</p><p>two</p>",
            ['"café noir two"'],
            ["p", "class"],
        ),
        (
            configurable(step("PatternTokenizer", "' *; *'", -1), ""),
            "dark red; blue",
            ['"dark red"', '"dark red;blue"'],
            ["red"],
        ),
        (
            configurable(STANDARD, step("DoubleMetaphoneFilter", 4, "true")),
            "Catherine Smith",
            ['"Kathryn Smyth"', "Schmidt"],
            ['"Smyth Kathryn"'],
        ),
        (
            configurable(STANDARD, "text:ICUFoldingFilter"),
            "Łódź Ёлка",
            ["lodz", "ŁÓ*", "елка"],
            ["lod"],
        ),
    ],
)
def test_searches(either, producer, options, text, hits, misses):
    ds = either(f':a :label "{text}", "other" .', producer=producer, **options)
    assert [query for query in hits + misses if found(ds, query)] == hits


@pytest.mark.parametrize(
    ("options", "query", "marked"),
    [
        (SYNONYMS, "ny", "I love ↦New York↤ pizza"),
        (SYNONYMS, "york", "I love New ↦York↤ pizza"),
        (SYNONYMS, "'big apple pizza'", "I love ↦NY pizza↤"),
        (DELIMITED, "wifi", "a ↦Wi-Fi↤ box"),
        (DELIMITED, "wi", "a ↦Wi↤-Fi box"),
        (DELIMITED, "sho*", "a Power↦Shot↤ box"),
        (SHINGLES, "brown", "quick ↦brown↤ fox"),
        (SHINGLES, "'quick brown'", "↦quick brown↤ fox"),
        (PAIRS, "東京", "↦東京↤都に住む"),
        (HTML, "café", "<p>A <i>↦Caf&eacute;↤</i> here</p>"),
        (
            configurable(STANDARD, step("PatternReplaceCharFilter", "'-'", "''")),
            "1234",
            "x-y ↦12-34↤ z",
        ),
    ],
)
def test_highlights(either, options, query, marked):
    ds = either(f':a :label "{marked.replace("↦", "").replace("↤", "")}" .', **options)
    query = query.replace("'", '\\"')
    assert rows(ds, f'SELECT ?l {{ (?s ?sc ?l) text:query ("{query}" "highlight:") }}') == [marked]


def synonyms_from(path):
    file = f'[ text:paramType text:TypeFile; text:paramValue "{path}" ]'
    return configurable(
        STANDARD, f'{LOWER} [ text:class "SynonymGraphFilter"; text:params ({file}) ]'
    )


def test_synonyms_come_from_a_file(make, tmp_path):
    path = tmp_path / "synonyms.txt"
    path.write_text("# vehicles\n\nlorry, heavy goods vehicle\n& => and\n")
    with pytest.warns(TextIndexWarning, match="no word of '&' in the synonym rule '& => and'"):
        ds = make(':a :label "red lorry" . :b :label "heavy rain" .', **synonyms_from(path))
    assert found(ds, '"red heavy goods vehicle"') == found(ds, "lorry") == ["a"]


@pytest.mark.parametrize(
    ("described", "message"),
    [
        (step("SynonymGraphFilter", '("a => b => c")'), "'a => b => c' has more than one =>"),
        (step("SynonymGraphFilter", '"synonyms.txt"'), "text:TypeFile"),
        (step("ShingleFilter", 3, 2), "sizes must rise from 2"),
        (step("PatternReplaceFilter", '"("', '""'), r"'\(' is no regular expression"),
        (step("PatternReplaceFilter", '"a"', '"$1"'), "has no group 1"),
        (step("PhoneticFilter", '"Odd"', "true"), "no encoder Odd; there are .*soundex"),
        (step("WordDelimiterGraphFilter", -1), "from 0 to 1023"),
        (step("CJKBigramFilter", 0), "from 1 to 15"),
        (step("NorwegianLightStemFilter", 4), "Bokmål is 1"),
        (step("GermanLightStemFilter", 1, 2), "GermanLightStemFilter does not take these 2"),
        (step("CJKBigramFilter", 1, "true", 3), "CJKBigramFilter does not take these 3"),
    ],
)
def test_wrong_parameters_are_explained(make, described, message):
    with pytest.raises(TextIndexError, match=message):
        make(**configurable(STANDARD, described))


def test_a_phrase_with_too_many_readings_meets_the_limit(make):
    with pytest.raises(TextIndexError, match="terms in a search"):
        make(**SYNONYMS).search(f'"{"ny " * 40}"')


_FILTERS = [
    Part("word_delimiter", (511,)),
    Part("word_delimiter", (20,)),
    Part("synonyms", (("a, b b", "b a => x y z", "1, a b 1"),)),
    Part("shingles", (2, 3)),
    Part("cjk_pairs", (15, True)),
    Part("cjk_pairs"),
    Part("stop", (("b",),)),
    Part("folding_with_original"),
    Part("lowercase"),
    Part("html"),
]


@pytest.mark.filterwarnings("ignore:the analyzer leaves no word")
@settings(max_examples=300)
@example("standard", [_FILTERS[2], Part("stop", (("b",),))], "a c")
@given(
    st.sampled_from(["standard", "whitespace", "classic", "url_email", "icu"]),
    st.lists(st.sampled_from(_FILTERS), max_size=3),
    st.lists(st.sampled_from([*"ab1Bé東京-  ", "a ", "b ", "<i>", "&amp;"]), max_size=8).map(
        "".join
    ),
)
def test_any_chain_finds_a_text_by_itself_as_a_phrase(tokenizer, filters, text):
    spec = AnalyzerSpec(Part(tokenizer), tuple(filters))
    slots = analyzer_for(spec).slots(text)
    assert [set(slot.terms) for slot in slots] == [*map(set, analyzer_for(spec).terms(text))]
    schema = Schema(IndexConfig(EntityMap((Field("f"),)), analyzer=spec))
    matcher = Matcher(schema, Document("s", "", (Value("f", "p", text, ""),)))
    phrase = Resolver(schema, ["f"]).resolve(tree.Quoted("", text))
    assert matcher.holds(phrase) == any(slot.terms for slot in slots)
    assert all(0 <= mark.start <= mark.end <= len(text) for mark in matcher.marks(phrase))
