"""A newcomer's first calls and commands."""

import json
import os
import pickle
import re
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import urlopen

import pytest
import rdflib
from click.testing import CliRunner
from pyoxigraph import Store

from tests.helpers import EX, PREFIXES, ROOT
from textindex import TextDataset, TextIndexError, TextIndexWarning
from textindex.cli import textindex

DATA = f"""{PREFIXES} PREFIX my: <{EX}>
    :heron rdfs:label "grey <b>heron</b>"@en ; :habit "wades" ; :eggs 4 ; :weight 1.5 .
    :wader rdfs:label "wades" ."""


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dump").mkdir()
    Path("dump/birds.ttl").write_text(DATA)
    Path("dump/more.nt").write_text(f'<{EX}egret> <{EX}habit> "wades" .')


@pytest.fixture
def ds():
    with TextDataset.from_data("dump/birds.ttl") as opened:
        yield opened


def store():
    made = Store()
    made.load(path="dump/birds.ttl")
    return made


def rdflib_dataset():
    made = rdflib.Dataset()
    made.parse("dump/birds.ttl")
    made.graph(rdflib.URIRef("urn:g")).parse("dump/more.nt")
    return made


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("given", "hits"),
    [
        (lambda: ["dump"], 3),
        (lambda: ["dump/birds.ttl", Path("dump/more.nt")], 3),
        (lambda: [Path("dump").iterdir()], 3),
        (lambda: [rdflib.Graph().parse("dump/birds.ttl")], 2),
        (lambda: [rdflib_dataset()], 3),
        (lambda: [store()], 2),
        (lambda: [store(), "dump/more.nt"], 3),
    ],
)
def test_from_data_takes_files_graphs_and_stores(given, hits):
    with TextDataset.from_data(*given()) as ds:
        assert ds.search("wades").total == hits
        assert len(list(ds.query("SELECT * { ?s text:query 'wades' ; ?p 'wades' }"))) == hits


def test_from_data_says_what_is_wrong():
    with pytest.raises(TextIndexError, match="absent"):
        TextDataset.from_data("absent.ttl")
    with pytest.raises(TextIndexError, match="needs a file"):
        TextDataset.from_data([])
    with pytest.raises(TypeError, match="not int"):
        TextDataset.from_data(3)
    with pytest.raises(TextIndexError, match="from_data"):
        TextDataset(Store(), [EX + "habit"])


def test_records_are_plain_values(ds):
    (record,) = json.loads(json.dumps(ds.search("heron").records()))
    assert record.pop("score") > 0
    best = {"field": "label", "value": "grey <b>heron</b>", "lang": "en"}
    assert record == {"subject": EX + "heron", **best, "graph": None, "highlight": None}
    rows = ds.query(PREFIXES + "SELECT ?s ?e ?w ?no (true AS ?t) { ?s :eggs ?e ; :weight ?w }")
    assert rows.records() == [{"s": EX + "heron", "e": 4, "w": 1.5, "no": None, "t": True}]
    triples = ds.query(PREFIXES + "CONSTRUCT WHERE { ?s :eggs ?e }")
    assert triples.records() == [{"subject": EX + "heron", "predicate": EX + "eggs", "object": 4}]


def test_a_notebook_shows_text_as_text_and_takes_no_row_away(ds):
    numbers = " ".join(map(str, range(60)))
    rows = ds.query(
        f"SELECT * {{ VALUES ?n {{ {numbers} }} ?s text:query 'grey' ; ?p ?o }} ORDER BY ?n"
    )
    for table in (ds.search("heron")._repr_html_(), rows._repr_html_()):
        assert "grey &lt;b&gt;heron" in table
        assert "<b>" not in table
    assert "The first 50 rows" in rows._repr_html_()
    assert len(rows.records()) == 240
    assert "0 hits" in ds.search("none")._repr_html_()


def test_pickled_hits_need_no_dataset():
    Path("odd.ttl").write_text(f'<{EX}a|b> <{EX}name> "grey heron"@en--ltr .')
    with TextDataset.from_data("odd.ttl", lenient=True) as ds:
        hits, missed = ds.search("heron", highlight=True), ds.search("herom")
        packed = pickle.dumps([hits, missed])
    again, missed = pickle.loads(packed)
    assert (again.total, again.records(), again[0].values) == (1, hits.records(), hits[0].values)
    assert missed.suggestion == "heron"


@pytest.mark.parametrize("name", ["habit", "my:habit", ":habit", EX + "habit"])
def test_a_predicate_may_be_named_in_short(ds, name):
    assert [hit.subject.value for hit in ds.search("wades", properties=name)] == [EX + "heron"]
    assert ds.rules.add(predicate=name)
    assert [rule.predicate for rule in ds.rules] == [EX + "habit"]
    assert ds.rules.remove(predicate=name)


@pytest.mark.parametrize("name", ["habbit", "yours:habit"])
def test_a_name_that_means_nothing_is_an_error(ds, name):
    with pytest.raises(TextIndexError, match="did you mean habit"):
        ds.search("wades", properties=[name])
    with pytest.raises(TextIndexError, match=name):
        ds.rules.add(predicate=name)


def test_fields_take_the_usual_prefixes():
    with TextDataset(store(), {"label": "rdfs:label"}) as ds:
        assert ds.search("heron").total == 1
    with pytest.warns(TextIndexWarning, match="prefix of my:habit"):
        TextDataset(Store(), {"habit": "my:habit"}).close()


def test_commands_find_the_usual_assembler_file():
    def run(*arguments):
        return CliRunner().invoke(textindex, arguments).output

    assert "textindex init DATA" in run("search", "wades")
    assert "textindex load dump\n  textindex serve\n" in run("init", "dump")
    run("load", "dump")
    assert "1 hit" in run("search", "wades", "--property", "rdfs:label")
    assert "give DATA or --desc" in run("serve", "dump", "--desc", "textindex.ttl")


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_serve_goes_from_files_to_searches_and_leaves_nothing(tmp_path, ending):
    Path("temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "temporary"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "textindex", "serve", "dump/birds.ttl", "-", "--port", "0"]
    with (
        Path("dump/more.nt").open() as more,
        subprocess.Popen(command, stdin=more, stderr=subprocess.PIPE, env=environment) as server,
    ):
        try:
            lines = (re.search(rb"Serving .* at (\S+)", line) for line in server.stderr)
            address = next(filter(None, lines))[1].decode()
            with urlopen(f"{address}ds/search?q=wades&property=habit") as reply:
                found = json.load(reply)
            with urlopen(f"{address}ds", f"query={found['sparql']}".encode()) as reply:
                assert found["total"] == len(json.load(reply)["results"]["bindings"]) == 2
        finally:
            getattr(server, ending)()
    deadline = time.monotonic() + 30
    while list(Path("temporary").iterdir()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dump", "temporary"]
    assert not list(Path("temporary").iterdir())
