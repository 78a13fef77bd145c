"""JSON that is written straight from a table, against that which Oxigraph writes."""

import io
import json

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode, Quad, QueryResultsFormat, RdfFormat

from tests.helpers import EX, PREFIXES, config, ex, label, update
from tests.sparql.reference.comparison import always_cached
from textindex import assemble
from textindex.dataset import RequestOptions, operations_of
from textindex.formats import table_json
from textindex.formats.table_json import JsonTable

XSD = "http://www.w3.org/2001/XMLSchema#"
SEARCH = "(?s ?score ?literal ?g ?p) text:query 'fox'"


@pytest.fixture(scope="module")
def ds(tmp_path_factory):
    with assemble(config(tmp_path_factory.mktemp("tables"), disk=True)) as ds:
        ds.extend(label(f"s{n}", "fox " + "é " * (n % 7)) for n in range(60))
        ds.extend(Quad(ex(f"s{n}"), ex("n"), Literal(n % 5)) for n in range(0, 60, 2))
        yield ds


def answer(ds, query, *, only_as_json):
    """The JSON, and whether Oxigraph had no part in it."""
    results = operations_of(ds).query(PREFIXES + query, RequestOptions(only_as_json=only_as_json))
    results.serialize(out := io.BytesIO(), QueryResultsFormat.JSON)
    return json.loads(out.getvalue()), type(results) is JsonTable


@pytest.mark.parametrize(
    ("query", "is_bare"),
    [
        (f"SELECT * {{ {SEARCH} }}", True),
        (f"SELECT ?literal ?absent ?s {{ {SEARCH} }}", True),
        ("SELECT ?é { ?é text:query 'fox' }", True),
        ("SELECT * { (?s ?score ?literal) text:query ('fox' 'highlight:') }", True),
        (f"SELECT * {{ {SEARCH} . ?s :n ?n }}", True),
        (f"SELECT ?n {{ {SEARCH} OPTIONAL {{ ?s :n ?n }} }}", True),
        (f"SELECT ?n ?s {{ {SEARCH} OPTIONAL {{ ?s :n ?n }} }}", True),
        (f"SELECT ?absent {{ {SEARCH} }}", False),
        (f"SELECT DISTINCT ?literal {{ {SEARCH} }}", False),
        (f"SELECT (STR(?s) AS ?t) {{ {SEARCH} }}", False),
        (f"SELECT ?literal {{ {SEARCH} }} GROUP BY ?literal ORDER BY ?literal", False),
        (f"SELECT * {{ {SEARCH} }} ORDER BY ?s", False),
        (f"SELECT * {{ {SEARCH} }} OFFSET 3", False),
        (f"SELECT * {{ {SEARCH} FILTER(?s != :s1) }}", False),
        (f"SELECT * {{ {SEARCH} . ?s ?any 2 }}", False),
        (f"SELECT ?s {{ {{ SELECT ?score {{ {SEARCH} }} }} }}", False),
        (f"SELECT * {{ {SEARCH} }} VALUES ?s {{ :s1 }}", False),
        (f"SELECT * {{ {SEARCH} . ?s :absent ?n }}", False),
        (f"ASK {{ {SEARCH} }}", False),
    ],
)
def test_only_a_query_that_shows_a_table_is_spared_oxigraph(ds, monkeypatch, query, is_bare):
    monkeypatch.setattr(table_json, "_ROWS_IN_A_BATCH", 7)
    wanted, _ = answer(ds, query, only_as_json=False)
    with always_cached():
        assert answer(ds, query, only_as_json=True) == (wanted, is_bare)


@settings(max_examples=10)
@given(st.lists(st.text(), max_size=4))
@example(['},{"t":', '"}]}}', "UNDEF", "<a>", "\\", "\x000", "007", "1e3", "true", "\x7f\u2028"])
def test_any_literal_is_written_as_oxigraph_writes_it(ds, texts):
    values = [Literal(text) for text in texts] + [Literal(text, language="en") for text in texts]
    for name in ("integer", "double", "boolean"):
        values += [Literal(text, datatype=NamedNode(XSD + name)) for text in texts]
    ds.extend(Quad(ex("s1"), ex("value"), value) for value in [ex("a"), *values])
    query = "SELECT ?v { ?s text:query 'fox'; :value ?v }"
    wanted, _ = answer(ds, query, only_as_json=False)
    with always_cached():
        assert answer(ds, query, only_as_json=True) == (wanted, True)
    update(ds, "DELETE WHERE { ?s :value ?v }")


@pytest.mark.parametrize(
    "triple",
    [
        f'<x:a "b> <{EX}label> "fox" .',
        f'<x:a\\u003E\\u000A> <{EX}label> "fox" .',
        f'_:a <{EX}label> "fox" .',
        f'<x:a> <{EX}label> "fox"^^<x:%zz> .',
    ],
)
def test_so_is_a_hit_that_sparql_cannot_spell(make, triple):
    ds = make(disk=True)
    ds.extend(label(f"s{n}", "fox") for n in range(60))
    ds.load(triple, RdfFormat.N_TRIPLES, lenient=True)
    query = f"SELECT * {{ {SEARCH} }}"
    found, _ = answer(ds, query, only_as_json=True)
    assert len(found["results"]["bindings"]) == 61
    assert found == answer(ds, query, only_as_json=False)[0]
