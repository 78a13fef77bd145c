"""Scores are Lucene's BM25, by each field's own live documents, and order follows from them."""

import math
import random

import pytest
from pyoxigraph import Literal, Quad

from tests.analysis.described import configurable, step
from tests.helpers import ENTITIES, OPENSEARCH, TRIPLES, config, ex, ordered, short, update
from textindex import assemble

WORDS = "otter heron vole river bank reeds mud stone".split()
SEARCHES = [
    "otter",
    "otter vole^3 note:mud",
    "+otter +heron -stone",
    "(otter AND river) note:(bank vole)",
    '"otter heron" mud',
    '"otter otter"',
    '"river otter heron"~3',
    '"otter vole"~2 ban*',
    "oter~1 vile~2",
    'stone^100000 otter "heron vole" ban*',
]


def quads(seed, count, longest):
    rng = random.Random(seed)
    made = {}
    for _ in range(count):
        words = rng.choices(WORDS, range(8, 0, -1), k=rng.randint(1, rng.choice(longest)))
        value = Literal(" ".join(words), language=rng.choice([None, "en", "fi"]))
        made[Quad(ex(f"s{rng.randrange(count)}"), ex(rng.choice(["label", "note"])), value)] = None
    return list(made)


def ranking(ds, search, **options):
    hits = ds.search(search, **{"limit": None, **options})
    return [(short(hit.subject), hit.score) for hit in hits]


def scores(ds, search, **options):
    return dict(ranking(ds, search, **options))


def rarity(holders, size):
    return math.log(1 + (size - holders + 0.5) / (holders + 0.5))


def saturation(frequency, length, mean):
    return frequency / (frequency + 1.2 * (0.25 + 0.75 * length / mean))


def near(expected):
    return pytest.approx(expected, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("longest", [(3, 3, 3, 19), (19,)])
def test_a_word_scores_by_the_documents_that_have_its_field(either, producer, longest):
    ds, data = either(producer=producer), quads(1, 60, longest)
    ds.extend(data)
    documents = {}
    for quad in data:
        if quad.predicate == ex("label"):
            key = quad.subject if producer == ENTITIES else quad
            documents.setdefault(key, []).extend(quad.object.value.split())
    mean = sum(map(len, documents.values())) / len(documents)
    holders = [words for words in documents.values() if "vole" in words]
    weight = rarity(len(holders), len(documents))
    expected = [weight * saturation(words.count("vole"), len(words), mean) for words in holders]
    assert [score for _, score in ranking(ds, "vole")] == near(sorted(expected, reverse=True))


SMALL = """
:a :label "otter heron" . :b :label "otter mud heron" . :c :label "heron otter" .
:d :label "otters" . :e :label "otter heron otter heron" ; :note "otter" . :f :note "vole" .
"""


def test_phrases_count_their_occurrences_and_loose_ones_count_less(either):
    ds, weight = either(SMALL), 2 * rarity(4, 5)
    once, twice = weight * saturation(1, 2, 2.4), weight * saturation(2, 4, 2.4)
    assert scores(ds, '"otter heron"') == near({"a": once, "e": twice})
    loose = scores(ds, '"otter heron"~2')
    assert loose["b"] == near(weight * saturation(1 / 2, 3, 2.4))
    assert loose["c"] == near(weight * saturation(1 / 3, 2, 2.4))


def test_a_phrase_passes_over_signs_but_not_into_the_next_value(either):
    filler = " mud" * 18
    data = f':a :label "- otter  - heron{filler} otter", "heron otter", "otter heron", "--" .'
    ds = either(data, producer=ENTITIES)
    assert scores(ds, '"otter heron"') == near({"a": 2 * rarity(1, 1) * saturation(2, 25, 25)})


def test_deleted_documents_do_not_count_once_the_index_is_opened_again(tmp_path):
    with assemble(path := config(tmp_path, disk=True)) as ds:
        update(ds, f"INSERT DATA {{ {SMALL} }}")
        assert len(ranking(ds, "otter")) == 4
        update(ds, 'DELETE DATA { :b :label "otter mud heron" }')
    with assemble(path) as ds:
        assert scores(ds, "otter")["a"] == near(rarity(3, 4) * saturation(1, 2, 2.25))


def test_near_terms_weigh_by_likeness_and_share_the_commonest_rarity(either):
    found = scores(either(SMALL), "otter~1")
    assert found["a"] == near(rarity(4, 5) * saturation(1, 2, 2.4))
    assert found["d"] == near(rarity(4, 5) * saturation(1, 1, 2.4) * 4 / 5)


def test_fields_boosts_and_prefixes_add_up(either):
    ds = either(SMALL, producer=ENTITIES, default='("label" "note")')
    both = rarity(4, 5) * saturation(2, 4, 2.4) + rarity(1, 2) * saturation(1, 1, 1)
    assert scores(ds, "otter^3 her*")["e"] == near(3 * both + 1)


@pytest.mark.parametrize("search", ["heron^1000000 mud", "heron mud^0.000001"])
def test_a_far_greater_boost_leaves_the_other_words_their_order(either, search):
    ds = either(
        " ".join(f':s{n} :label "mud{" bank" * n}" .' for n in range(8)) + ' :h :label "heron" .'
    )
    expected = ["h", *(f"s{n}" for n in range(8))]
    assert [subject for subject, _ in ranking(ds, search)] == expected
    assert [subject for subject, _ in ranking(ds, search, limit=3)] == expected[:3]


def test_a_long_field_has_the_length_that_lucene_rounds_it_to(either):
    ds = either(f':a :label "otter{" mud" * 102}" . :b :label "vole" .')
    assert scores(ds, "otter") == near({"a": rarity(1, 2) * saturation(1, 96, 52)})


def test_synonyms_score_as_one_word_and_add_only_to_the_mean_length(either):
    synonyms = configurable("text:StandardTokenizer", step("SynonymFilter", '("otter, lutra")'))
    ds = either(':a :label "lutra mud" . :b :label "vole mud mud mud" .', **synonyms)
    assert scores(ds, "mud")["a"] == near(rarity(2, 2) * saturation(1, 2, 3.5))
    assert scores(ds, "otter") == near({"a": rarity(1, 2) * saturation(2, 2, 3.5)})


def test_each_language_has_statistics_of_its_own(either, producer):
    data = (
        ':a :label "radio mast"@en, "radio radio"@fi . :b :label "mast"@en . :c :label "radio"@fi .'
    )
    ds = either(data, producer=producer, index="text:multilingualSupport true")
    assert scores(ds, "radio", lang="en") == near({"a": rarity(1, 2) * saturation(1, 2, 1.5)})
    assert scores(ds, "radio", lang="fi")["a"] == near(rarity(2, 2) * saturation(2, 2, 1.5))


def test_other_fields_and_side_documents_change_nothing(either):
    ds = either(SMALL)
    before = [ranking(ds, search) for search in ("otter", "lang:\\- AND otter")]
    ds.rules.add()
    assert [ranking(ds, search) for search in ("otter", "lang:\\- AND otter")] == before
    update(ds, "INSERT DATA {" + "".join(f':n{n} :note "otter {n}" .' for n in range(50)) + "}")
    assert ranking(ds, "otter") == before[0]


@pytest.mark.parametrize("longest", [(2, 2, 4, 30), (60,)])
def test_writes_and_limits_give_what_a_fresh_index_gives_in_full(either, make, producer, longest):
    options = {"producer": producer, "index": "text:multilingualSupport true"}
    data = quads(2, 250, longest)
    ds, fresh = either(**options), make(**options)
    ds.extend(data[:200])
    assert ranking(ds, "otter")
    ds.extend(data[200:])
    update(ds, "DELETE DATA {" + "".join(f"{quad} ." for quad in data[::5]) + "}")
    fresh.extend(quad for at, quad in enumerate(data) if at % 5)
    for search in SEARCHES:
        for language in ("", "fi"):
            whole = ranking(fresh, search, lang=language)
            assert ranking(ds, search, lang=language) == whole
            assert ranking(ds, search, lang=language, limit=3, offset=2) == whole[2:5]
        best = ordered(ds, f"SELECT ?s {{ ?s text:query ('{search}' 4) }}")
        assert best == [subject for subject, _ in ranking(fresh, search)[:4]]


def test_many_ties_come_in_one_order(either, make):
    data = "".join(f':s{n} :label "otter{" mud" * (n % 3)}" .' for n in range(900))
    ds, whole = either(data), ranking(make(data), "otter")
    for offset in (0, 150, 295):
        assert ranking(ds, "otter", limit=10, offset=offset) == whole[offset : offset + 10]


@pytest.mark.skipif(not OPENSEARCH, reason="needs an OpenSearch server: see tools/opensearch.py")
def test_shards_change_nothing(make):
    sharded, local = make(cluster=OPENSEARCH, index="text:shards 3"), make(producer=TRIPLES)
    for ds in (sharded, local):
        ds.extend(quads(3, 200, (2, 4, 30)))
    for search in SEARCHES:
        assert ranking(sharded, search, limit=20) == ranking(local, search)[:20]


def test_a_huge_limit_of_completions_is_no_harm(make):
    assert make(SMALL).suggest("ot", limit=2**31 - 1) == ["otter", "otters"]
