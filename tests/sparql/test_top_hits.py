"""A query's cost follows the rows that it returns: few hits are drawn from the index."""

import pytest
from pyoxigraph import Literal, NamedNode, Quad

from tests.helpers import PREFIXES, ex, label, ordered, rows, update
from textindex import TextIndexError
from textindex.backends.tantivy.tantivy_reader import TantivyReader
from textindex.search.finder import Finder

HITS = 1200
SEARCH = '(?s ?score) text:query "fox" .'
BEST = "ORDER BY DESC(?score)"


def quads():
    """The first 56 subjects fall in score, four at a time. The others tie below them."""
    for n in range(HITS):
        name = f"s{n:04}"
        yield label(name, " ".join(["fox", "pad", *"abcdefghijklm"][: n // 4 + 1]))
        yield Quad(ex(name), ex("n"), Literal(n))


@pytest.fixture
def foxes(make, monkeypatch):
    """A dataset, and a list of the number of hits in each page that its index gives."""
    ds, drawn = make(), []
    ds.extend(quads())
    ds.extend(Quad(ex(f"s{n:04}"), ex("rare"), ex("yes")) for n in range(7, HITS, 100))
    search = TantivyReader.search

    def counting(*arguments):
        page = search(*arguments)
        drawn.append(len(page.stored))
        return page

    monkeypatch.setattr(TantivyReader, "search", counting)
    return ds, drawn


def names(*numbers):
    return [f"s{n:04}" for n in numbers]


def test_a_limit_draws_few_hits(foxes):
    ds, drawn = foxes
    joined = f"{SEARCH} ?s :n ?n"
    answers = {
        f"SELECT ?s {{ {joined} }} {BEST} ?s LIMIT 5": names(0, 1, 2, 3, 4),
        f"SELECT ?s {{ {joined} }} {BEST} DESC(?n) LIMIT 2 OFFSET 3": names(0, 7),
        f"SELECT ?s {{ {joined} FILTER(?n > 13) }} {BEST} ?n LIMIT 3": names(14, 15, 16),
        f"SELECT ?s {{ {SEARCH} OPTIONAL {{ ?s :rare ?r }} }} {BEST} ?s LIMIT 1": names(0),
        f"SELECT ?s {{ {SEARCH} ?s :rare :yes }} {BEST} ?s LIMIT 2": names(7, 107),
        f"SELECT DISTINCT ?s {{ {SEARCH} ?s ?p ?o }} {BEST} ?s LIMIT 2 OFFSET 4": names(4, 5),
        f"SELECT ?s {{ {{ SELECT * {{ {SEARCH} }} {BEST} ?s LIMIT 1 }} ?s :n ?n }}": names(0),
        f"SELECT ?s {{ {{ SELECT * {{ {SEARCH} }} }} ?s :n ?n }} {BEST} ?s LIMIT 1": names(0),
        f"SELECT ?s {{ {{ {SEARCH} }} UNION {{ {joined} }} }} {BEST} ?s LIMIT 3": names(0, 0, 1),
        f"SELECT ?s {{ {joined} }} GROUP BY ?s ORDER BY DESC(MAX(?score)) ?s LIMIT 2": names(0, 1),
        f'SELECT ?s {{ {SEARCH} ?s text:query "pad" }} {BEST} ?s LIMIT 2': names(4, 5),
        f"SELECT (COUNT(*) AS ?c) {{ SELECT * {{ {joined} }} LIMIT 7 }}": ["7"],
    }
    for query, answer in answers.items():
        drawn.clear()
        assert ordered(ds, query) == answer, query
        assert 0 < sum(drawn) < HITS / 4, query


def test_asking_and_counting_draw_next_to_none(foxes):
    ds, drawn = foxes
    assert ds.query(f"{PREFIXES} ASK {{ ?s text:query 'fox'; :n ?n }}")
    assert not ds.query(f"{PREFIXES} ASK {{ ?s text:query 'wolf' }}")
    assert rows(ds, f"SELECT (COUNT(?s) + 1 AS ?c) {{ {SEARCH} }}") == [str(HITS + 1)]
    assert rows(ds, "SELECT (COUNT(*) AS ?c) { ?s text:query ('fox' 70) }") == ["70"]
    assert sum(drawn) < 10
    with pytest.raises(SyntaxError):
        rows(ds, f"SELECT ?s (COUNT(*) AS ?c) {{ {SEARCH} }}")


def test_pages_with_no_order_of_their_own_follow_each_other(foxes):
    ds, _ = foxes
    for order in ("", BEST):
        query = f"SELECT DISTINCT ?s {{ {SEARCH} ?s :n ?n FILTER(?n > 70) }} {order}"
        pages = [ordered(ds, f"{query} LIMIT 25 OFFSET {25 * page}") for page in range(6)]
        assert [name for page in pages for name in page] == ordered(ds, query)[:150]


def test_the_users_function_sees_no_trial_run(foxes):
    ds, _ = foxes
    seen = []
    functions = {NamedNode("urn:note"): lambda term: seen.append(term) or Literal(True)}
    query = f"SELECT ?s {{ {SEARCH} FILTER(<urn:note>(?s)) }} LIMIT 3"
    assert len(ordered(ds, query, custom_functions=functions)) == 3
    assert len(seen) == len(set(seen))


def test_a_scan_of_the_union_gives_each_triple_once_after_any_write(make):
    ds = make(":g { :a :n 1 } :h { :b :n 1 }", store="tdb2:unionDefaultGraph true")
    count = "SELECT (COUNT(*) AS ?c) { ?s :n ?n }"

    def counts():
        # Often enough for the store to find out whether triples repeat.
        return {rows(ds, count)[0] for _ in range(5)}

    assert counts() == {"2"}
    update(ds, "INSERT DATA { GRAPH :h { :a :n 1 } }")
    assert counts() == {"2"}
    scans = f"INSERT {{ GRAPH :g {{ :a :count ?c }} }} WHERE {{ {count} }};" * 5
    with pytest.raises(TextIndexError):
        update(ds, f"DELETE DATA {{ GRAPH :h {{ :a :n 1 }} }}; {scans} DROP GRAPH :absent")
    assert counts() == {"2"}
    update(ds, f"DROP GRAPH :h; {scans} COPY :g TO :i; {scans}")
    assert rows(ds, "SELECT ?c { :a :count ?c }") == ["1"]


@pytest.mark.parametrize("before", ["", "VALUES ?any { 1 }"])
@pytest.mark.parametrize(
    ("query", "expected", "ranks"),
    [
        ("SELECT ?n (COUNT(*) AS ?c) { %s } GROUP BY ?n", [("1", "1"), ("2", "1")], False),
        ("SELECT (GROUP_CONCAT(?n) AS ?all) { %s }", ["2 1"], True),
        ("SELECT (SUM(?n) AS ?sum) { SELECT ?n { %s } LIMIT 1 }", ["2"], True),
    ],
)
def test_hits_are_ranked_only_if_their_order_can_show(
    make, monkeypatch, before, query, expected, ranks
):
    ds = make(':a :label "a fox in a long name"; :n 1 . :b :label "fox"; :n 2 .')
    ranked, best = [], Finder.best
    monkeypatch.setattr(Finder, "best", lambda *a: ranked.append(a) or best(*a))
    assert rows(ds, query % f'{before} ?s text:query "fox"; :n ?n') == expected
    assert bool(ranked) == ranks
