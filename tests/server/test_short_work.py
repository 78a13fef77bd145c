"""Which reads may stay in the process that writes."""

from contextlib import closing

import pytest

from tests.helpers import PREFIXES, config, load, rows
from textindex.assembly.description import Description
from textindex.assembly.services import services
from textindex.dataset.sharing import SharedDataset, TooLong, short_work
from textindex.storage.scratch_folders import ScratchFolders


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    (service,) = services(Description(config(tmp_path_factory.mktemp("short"))))
    with closing(ScratchFolders()) as folders, SharedDataset(service.config, folders) as shared:
        load(shared.ds, "".join(f':s{n} a :Thing; :label "common w{n}" .' for n in range(1200)))
        yield shared


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    monkeypatch.setattr(short_work, "_CPU_SECONDS", 1000)


@pytest.mark.parametrize(
    "query",
    [
        'SELECT ?s { ?s text:query "w7" }',
        'SELECT * { (?s ?score) text:query ("common" 10); :label ?o; a ?type } ORDER BY ?score',
        'SELECT * { ?s text:query "w11*" OPTIONAL { ?x :link ?s } }',
        'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s text:query "w7"; ?p ?o } }',
        "SELECT * { :s7 ?p ?o FILTER(isLiteral(?o)) }",
        "SELECT * { ?s ?p ?o } LIMIT 10",
    ],
)
def test_short_queries_get_their_usual_answer(shared, query):
    assert rows(shared.for_short_work(), query) == rows(shared.ds, query)


@pytest.mark.parametrize(
    "query",
    [
        'SELECT ?s { ?s text:query "common" }',
        'SELECT ?s { ?s text:query "/w.*7/" }',
        'SELECT * { ?s text:query "w7"; a ?type . ?other a ?type }',
        'SELECT * { ?s text:query "w7" . ?a ?b ?c }',
        'SELECT * { ?s text:query "w7" OPTIONAL { ?s :none ?x } ?x ?p ?o }',
        'SELECT * { ?s text:query "w7" { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } } }',
        "SELECT * { :s7 (a|^a)* ?o }",
        "SELECT * { :s7 ?p ?o FILTER EXISTS { ?a ?b ?c } }",
        "SELECT * { ?s ?p ?o } ORDER BY ?o LIMIT 1",
        "SELECT * { ?s ?p ?s } LIMIT 1",
        "ASK {" + "".join(f":s7 ?p{n} ?o{n} ." for n in range(12)) + "}",
        "ASK {" + "".join(f"VALUES ?v{n} {{ 1 2 3 4 }}" for n in range(6)) + "}",
        'SELECT * { BIND("aa" AS ?a) BIND(CONCAT(?a, ?a) AS ?b) }',
    ],
)
def test_what_may_be_long_is_refused_before_it_starts(shared, query):
    with pytest.raises(TooLong):
        shared.for_short_work().query(PREFIXES + query)


def test_searches_are_short_unless_they_fetch_much(shared):
    assert shared.for_short_work().search("common", limit=10).total == 1200
    assert shared.for_short_work().find("w7")[0].label == "common w7"
    with pytest.raises(TooLong):
        shared.for_short_work().search("common")
