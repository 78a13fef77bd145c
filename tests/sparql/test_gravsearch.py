"""matchText, paged searches and their inference."""

import pytest

from tests.helpers import PREFIXES, short, where
from textindex import TextIndexError

BOOKS = "".join(f':b{n} a :Book; :label "tale {n}", "old tale"; :rank {n % 3} .' for n in range(7))
PAGED = PREFIXES + """
CONSTRUCT { ?b knora:isMainResource true; :label ?l }
WHERE { ?b a :Book; :label ?l; :rank ?r FILTER knora:matchText(?b, "tale") } ORDER BY DESC(?r)
"""  # fmt: skip


def test_match_text_filters_and_never_repeats_a_row(make, producer):
    ds = make(BOOKS, producer=producer)
    simple = "<http://api.knora.org/ontology/knora-api/simple/v2#matchLabel>"
    assert where(ds, f'?s :rank 2 FILTER {simple}(?s, "tale")') == ["b2", "b5"]
    assert where(ds, '?s :rank 2 FILTER(!knora:matchText(?s, "5"))') == ["b2"]
    assert where(ds, 'FILTER knora:matchText(?s, "5")') == ["b5"]


def test_pages_hold_whole_resources_in_a_stable_order(make):
    ds = make(BOOKS, dataset="tx:pageSize 3")
    pages = [ds.page(f"{PAGED} OFFSET {number}") for number in range(4)]
    assert ["".join(short(r)[1] for r in page.resources) for page in pages] == [
        "251",
        "403",
        "6",
        "",
    ]
    assert [page.may_have_more_results for page in pages] == [True, True, False, False]
    assert len(pages[0].triples) == 9
    (more,) = set(ds.query(f"{PAGED} OFFSET 1")) - set(pages[1].triples)
    assert more.predicate.value.endswith("#mayHaveMoreResults")
    assert set(ds.query(f"{PAGED} OFFSET 2")) == set(pages[2].triples)
    assert ds.count(PAGED) == 7


def test_any_construct_can_be_paged(make):
    query = PREFIXES + "CONSTRUCT { ?b :rank ?r } { ?b :rank ?r }"
    page = make(BOOKS).page(query, main="b", number=1, size=5)
    assert [short(resource) for resource in page.resources] == ["b5", "b6"]
    assert make(BOOKS).count(query, main="?b") == 7


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (PAGED + "LIMIT 5", "tx:pageSize"),
        ("SELECT * {}", "is a CONSTRUCT"),
        (PAGED.replace("{ ?b k", "{ ?x k"), "not bound"),
    ],
)
def test_what_cannot_be_paged_is_refused(make, query, message):
    with pytest.raises(TextIndexError, match=message):
        make().page(query)


@pytest.mark.parametrize(
    ("setting", "pattern", "expected"),
    [
        ("true", "?s a :Book; :title ?t", "a b"),
        ("true", "?s a ?c FILTER(?c = :Book)", "a b"),
        ("true", "GRAPH <http://www.knora.org/explicit> { ?s a :Book }", "a"),
        ("false", "?s a :Book", "a"),
    ],
)
def test_inference(make, setting, pattern, expected):
    data = """:Novel rdfs:subClassOf :Story . :Story rdfs:subClassOf :Book, :Novel .
        :subtitle rdfs:subPropertyOf :title . :a a :Book; :title "x" . :b a :Novel; :subtitle "y" ."""
    page = make(data, dataset=f"tx:inference {setting}").page(
        f"{PREFIXES} CONSTRUCT {{ ?s knora:isMainResource true }} {{ {pattern} }}"
    )
    assert " ".join(map(short, page.resources)) == expected
