"""Services that show other graphs than their store has, through a real server."""

import pytest

from tests.helpers import EX, PREFIXES, config
from textindex import TextIndexError
from textindex.assembly.description import Description
from textindex.assembly.services import services
from tools import peers


def graph(name, store="<store>"):
    return f"[ a tdb2:GraphTDB2; tdb2:location {store}; tdb2:graphName {name} ]"


def named(name, model):
    return f"ja:namedGraph [ ja:graphName {name}; ja:graph {model} ]"


def service(name, dataset):
    return f"""[] a fuseki:Service; fuseki:name "{name}"; fuseki:dataset {dataset};
        fuseki:serviceQuery "query"; fuseki:serviceUpdate "update";
        fuseki:serviceReadWriteGraphStore "data" ."""


ONE, TWO, UNION = graph(":one"), graph(f'"{EX}two"'), graph("<urn:x-arq:UnionGraph>")
DATASETS = {
    "ds": ":ds",
    "union": "[ a tdb2:DatasetTDB2; tdb2:location <store>; tdb2:unionDefaultGraph true ]",
    "picked": f"[ a ja:RDFDataset; ja:defaultGraph {ONE}; {named(':two', TWO)} ]",
    "renamed": f"[ a ja:RDFDataset; ja:defaultGraph {UNION}; {named(':alias', TWO)} ]",
    "some": f"[ a ja:RDFDataset; ja:defaultGraph [ a ja:UnionModel; ja:subModel {ONE}, {TWO} ] ]",
    "alone": TWO,
    "zero": "[ a ja:RDFDatasetZero ]",
}
DATA = ":s :p 0 . GRAPH :one { :s :p 1, 12 } GRAPH :two { :s :p 2, 12 } GRAPH :three { :s :p 3 }"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    more = "".join(service(*pair) for pair in DATASETS.items())
    with peers.textindex(config(tmp_path_factory.mktemp("s"), disk=True, more=more)) as (client, _):
        yield client


@pytest.fixture
def http(running):
    running.update("/ds/update", f"{PREFIXES} DROP ALL; INSERT DATA {{ {DATA} }}")
    return running


def seen(http, name, where):
    rows = http.select(f"/{name}/query", f"{PREFIXES} SELECT * {where}")
    return " ".join(sorted(row.get("g", "").removeprefix(EX) + row["o"] for row in rows))


def update(http, name, text):
    kind = "application/sparql-update"
    return http.send("POST", f"/{name}/update", PREFIXES + text, content_type=kind)[0]


@pytest.mark.parametrize(
    ("name", "in_default", "in_named"),
    [
        ("ds", "0", "one1 one12 three3 two12 two2"),
        ("union", "1 12 2 3", "one1 one12 three3 two12 two2"),
        ("picked", "1 12", "two12 two2"),
        ("renamed", "1 12 2 3", "alias12 alias2"),
        ("some", "1 12 2", ""),
        ("alone", "12 2", ""),
        ("zero", "", ""),
    ],
)
def test_each_service_sees_its_own_graphs(http, name, in_default, in_named):
    assert seen(http, name, "{ ?s ?p ?o }") == seen(http, name, "{ :s :p+ ?o }") == in_default
    by_name = seen(http, name, "{ GRAPH <urn:x-arq:DefaultGraph> { ?s ?p ?o } }")
    assert by_name == ("0" if name == "union" else in_default)
    assert seen(http, name, "{ GRAPH ?g { ?s ?p ?o } }") == in_named


@pytest.mark.parametrize(
    "where",
    [
        "{{ GRAPH {} {{ ?s ?p ?o }} }}",
        "FROM {} {{ ?s ?p ?o }}",
        "FROM NAMED {0} {{ GRAPH {0} {{ ?s ?p ?o }} }}",
    ],
)
def test_a_query_can_name_only_the_selected_graphs(http, where):
    asked = [("picked", ":two"), ("renamed", ":alias"), ("picked", ":three"), ("renamed", ":two")]
    found = [seen(http, name, where.format(given)) for name, given in asked]
    assert found == ["12 2", "12 2", "", ""]


def test_the_union_graph_is_that_of_the_selected_graphs(http):
    where = "{ GRAPH <urn:x-arq:UnionGraph> { ?s ?p ?o } }"
    assert [seen(http, name, where) for name in ("picked", "renamed")] == ["12 2", "12 2"]


def test_writes_reach_the_stores_graphs_and_its_index(http):
    assert (
        update(http, "picked", 'DELETE { ?s ?p ?o } INSERT { ?s :label "fox" } WHERE { ?s ?p ?o }')
        == 204
    )
    assert (
        http.send(
            "PUT", f"/renamed/data?graph={EX}alias", "<x:> <x:> 7 .", content_type="text/turtle"
        )[0]
        == 200
    )
    assert update(http, "union", "INSERT { :s :q ?o } WHERE { ?s <x:> ?o }") == 204
    assert seen(http, "ds", "{ GRAPH ?g { ?s ?p ?o } }") == "onefox three3 two7"
    assert seen(http, "ds", "{ ?s ?p ?o }") == "0 7"
    assert seen(http, "ds", "{ GRAPH ?g { (?s ?score ?o) text:query 'fox' } }") == "onefox"


def test_other_writes_are_refused(http):
    refused = [
        update(http, "picked", "INSERT DATA { GRAPH :three { :s :p 4 } }"),
        update(http, "picked", "DROP ALL"),
        update(http, "some", "INSERT DATA { :s :p 4 }"),
        update(http, "zero", "INSERT DATA { :s :p 4 }"),
        http.send("DELETE", f"/picked/data?graph={EX}three")[0],
        http.send("PUT", "/picked/data", "<x:> <x:> 7 .", content_type="text/turtle")[0],
    ]
    assert refused == [400] * 6
    assert seen(http, "union", "{ ?s ?p ?o }") == "1 12 2 3"


def test_the_graph_store_gives_only_the_selected_graphs(http):
    lines = http.send("GET", "/picked/data", accept="application/n-quads")[1].splitlines()
    assert sorted(line.endswith(b"two> .") for line in lines) == [False, False, True, True]
    statuses = [http.send("GET", f"/renamed/data?graph={EX}{name}")[0] for name in ("alias", "two")]
    assert statuses == [200, 404]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (named(":m", "[ a ja:MemoryModel ]"), "graphs in memory"),
        (named(":two", graph(":two", "<other>")), "several TDB stores"),
        (named(":all", UNION), "as a named graph"),
        (named(":two", f"[ a ja:InfModel; ja:baseModel {TWO} ]"), "a reasoner"),
    ],
)
def test_what_cannot_be_served_says_why(tmp_path, parts, message):
    more = service("a", f"[ a ja:RDFDataset; ja:defaultGraph {ONE}; {parts} ]")
    with pytest.raises(TextIndexError, match=message):
        services(Description(config(tmp_path, more=more)))
