"""A kept plan against the passes run anew."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import config, load, rows
from textindex import assemble
from textindex.sparql.planning import passes
from textindex.sparql.planning.plan_cache import PlanCache

DATA = """:a :label "red fox", "blue"; :p :b, _:x; :n 1 . :b :label "red"; :p :a; :n 2 .
    _:x :label "blue fox"; :p :b; :q "red" ."""
NODES = st.sampled_from(["?s", "?s", "?o", "?x", ":a", "[]"])
PATTERNS = st.builds(
    "{} {} {} .".format, NODES, st.sampled_from([":p", ":n", "?p", ":p/:p", ":p+"]), NODES
)
PARTS = st.one_of(
    PATTERNS,
    st.builds("{} {{ {} }}".format, st.sampled_from(["", "OPTIONAL", "MINUS"]), PATTERNS),
    st.sampled_from(["?s :q 'WORD' .", "FILTER(?s != :b)", "VALUES ?s { :a :b }"]),
)
QUERIES = st.builds(
    "SELECT {} {{ {} {} }} {}".format,
    st.sampled_from(["*", "DISTINCT ?s", "?o (STR(?o) = 'WORD' AS ?same)"]),
    st.sampled_from(
        [
            "",
            "?s text:query 'WORD' .",
            "?s text:query ('WORD' 2) .",
            "(?s ?score ?literal ?graph) text:query ('WORD' 5) .",
            ":a text:query 'WORD' .",
        ]
    ),
    st.lists(PARTS, max_size=3).map(" ".join),
    st.sampled_from(["", "LIMIT 100", "ORDER BY ?s"]),
)


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    """They share their shapes, so each finds a plan that was kept for another."""
    union = {"store": "tdb2:unionDefaultGraph true"}
    opened = [
        load(assemble(config(tmp_path_factory.mktemp("plans"), **options)), data)
        for data, options in [
            (DATA, {}),
            (DATA, {"graphs": False}),
            (f":g {{ {DATA} }}", union),
            (f":h {{ {DATA} }}", union),
            (f":g {{ {DATA} }} :h {{ :a :p :b, :c; :label 'red' }}", union),
        ]
    ]
    yield opened
    for ds in opened:
        ds.close()


def answers(datasets, query):
    texts = [query.replace("WORD", word) for word in ("red", "blue", "none")]
    return [rows(ds, text) for ds in datasets for text in texts]


@settings(max_examples=60)
@given(QUERIES)
def test_a_kept_plan_gives_the_rows_of_a_new_one(datasets, query):
    kept = answers(datasets, query)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PlanCache, "_plan_from_kept", lambda *_: None)
        assert answers(datasets, query) == kept


def test_one_shape_is_planned_once(datasets, monkeypatch):
    planned, order_joins = [], passes.order_joins
    monkeypatch.setattr(passes, "order_joins", lambda *a: planned.append(a) or order_joins(*a))
    query = "SELECT ?once { ?s text:query ('WORD' 10) . ?s :n ?once } ORDER BY ?once"
    assert answers(datasets[:1], query) == [["1", "2"], ["1"], []]
    assert len(planned) == 1
