"""The commands, as a user runs them."""

import csv
import gzip
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from pyoxigraph import Store

from tests.helpers import ENTITIES, PREFIXES, ROOT, config, label
from textindex.cli import textindex, textindexer


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config(tmp_path, disk=True, producer=ENTITIES)
    Path("data.ttl").write_text(
        PREFIXES + ':a :label "red fox"; :note "=1+1" . :b :label "hen\\u001b[2J" .'
    )

    def run(command, *arguments, status=0, input=None):
        program, first = (textindexer, []) if command == "textindexer" else (textindex, [command])
        described = [] if "--desc" in arguments else ["--desc", "config.ttl"]
        result = CliRunner().invoke(
            program, [*first, *described, *arguments], input, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return run


def test_check_shows_the_fields_and_creates_nothing(run, tmp_path):
    assert (
        "label (default)  <http://example.org/label>  standard + lowercase" in run("check").stdout
    )
    assert {path.name for path in tmp_path.iterdir()} == {"config.ttl", "data.ttl"}


def test_load_search_query_update(run):
    run("load", "data.ttl")
    run("load", "-", "--format", "nt", input=f"{label('c', 'grey fox')} .")
    assert "label: red fox, note: =1+1" in run("search", "fox AND note:1").stdout
    assert json.loads(run("search", "fox", "--limit", "1", "--format", "json").stdout)["total"] == 2
    assert "Did you mean: grey" in run("search", "gray").stderr
    run("update", "--file", "-", input=PREFIXES + "DELETE WHERE { :c ?p ?o }")
    asked = 'SELECT ?s { ?s text:query "fox" }'
    assert run("query", asked).stdout.split()[2:] == ["http://example.org/a"]
    assert run("query", asked, "--format", "tsv").stdout == "?s\n<http://example.org/a>\n"
    assert run("query", "ASK {}").stdout == "true\n"
    assert '"red fox"' in run("query", "DESCRIBE <http://example.org/a>").stdout


def test_find(run):
    run("load", "data.ttl")
    assert run("find", "fox", "redd").stdout.splitlines()[-1].split()[1:3] == ["red", "fox"]
    assert json.loads(run("find", "(fox", "--format", "json").stdout)["total"] == 1
    assert "hen\\x1b[2J" in run("find", "hen").stdout
    assert run("find", "1+1", "--format", "csv").stdout.split(",")[-1].strip() == "'=1+1"


def test_data_stays_text_in_terminals_and_spreadsheets(run):
    run("load", "data.ttl")
    assert "hen\\x1b[2J" in run("search", "hen").stdout
    for command in (("search", "note:1"), ("query", PREFIXES + "SELECT ?o { ?s :note ?o }")):
        table = list(csv.reader(io.StringIO(run(*command, "--format", "csv").stdout)))
        assert table[1][-1] == "'=1+1"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("search", "a AND"), 1, "Text search parse error"),
        (("search", "a", "--desc", "absent.ttl"), 1, "absent.ttl"),
        (("search", "a", "--sort", "nope"), 1, "the fields are label, note"),
        (("query", "SELEKT"), 1, "line 1, column 1: expected SELECT"),
        (("query",), 2, "give the SPARQL"),
        (("query", "ASK {}", "--format", "ttl"), 2, "gives rows"),
        (("update", "DROP GRAPH <urn:none>"), 1, "does not exist"),
        (("load", "data.ttl", "absent.ttl"), 1, "absent.ttl. Nothing was loaded"),
        (("load", "data.ttl", "--graph", "no iri"), 1, "--graph no iri is no IRI"),
        (("init", "data.ttl"), 1, "--force"),
    ],
)
def test_failures_have_a_message_and_an_exit_code(run, arguments, status, message):
    assert message in run(*arguments, status=status).stderr


def test_textindexer_and_verify_mend_what_went_round_the_hook(run):
    Store("store").load(path="data.ttl")
    assert "textindexer --desc config.ttl" in run("search", "fox", status=1).stderr
    assert "Indexed 2 documents" in run("textindexer").stdout
    Store("store").update(
        PREFIXES + 'DELETE WHERE { :b ?p ?o }; INSERT DATA { :a :label "x" . :c :label "y" }'
    )
    listed = run("verify", status=1).stdout.replace("http://example.org/", "").split()[4:]
    assert listed == ["missing", "c", "stale", "a", "extra", "b"]
    run("verify", "--repair")
    assert "agrees with the store: 2 documents" in run("verify").stdout


def test_an_argument_that_the_locale_left_undecoded_is_read_as_utf_8(run):
    run("load", "-", "--format", "nt", input=f"{label('c', 'café')} .")
    assert "1 hit" in run("search", "café".encode().decode("ascii", "surrogateescape")).stderr


def test_rules(run):
    scope = ("--predicate", "urn:p", "--reason", "why")
    assert [run("rules", "add", *scope).stdout[:7] for _ in range(2)] == ["Added.\n", "Nothing"]
    assert run("rules", "list").stdout.split()[-3:] == ["any", "urn:p", "why"]
    assert run("rules", "remove", *scope).stdout == "Removed.\n"


@pytest.mark.parametrize("wrapper", ["{}", ":g {{ {} }}"])
def test_init_leads_from_a_file_to_a_search(run, wrapper):
    data = ':a rdfs:label "Ada \\"\\n#"; <urn:other:label> "Countess"; :uri "x"; :age 36 .'
    Path("my data.trig").write_text(PREFIXES + wrapper.format(data))
    assert "4 fields" in run("init", "my data.trig", "--desc", "new/é.ttl").stderr
    run("load", "my data.trig", "--desc", "new/é.ttl")
    assert "1 hit" in run("search", "ada AND countess", "--desc", "new/é.ttl").stderr
    assert run("query", "ASK { ?s ?p 36 }", "--desc", "new/é.ttl").stdout == "true\n"


def test_a_search_imports_neither_the_server_nor_the_extras():
    code = "import sys, textindex.cli as c; c.textindex(standalone_mode=False); print(*sys.modules)"
    arguments = ["search", "--desc", ROOT / "assembler" / "addresses.ttl", "green"]
    loaded = set(
        subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split()
    )
    assert "tantivy" in loaded
    assert not loaded & {"starlette", "uvicorn", "asyncio", "rdflib", "opensearchpy", "tqdm"}


def test_each_command_has_an_example_and_each_option_is_documented():
    manual = (ROOT / "docs" / "commands.md").read_text() + (ROOT / "docs" / "server.md").read_text()
    for command in (textindexer, *textindex.commands.values()):
        assert "Example: textindex" in command.help
        names = [command.name, *(opt for p in command.params for opt in p.opts if opt[:2] == "--")]
        assert [name for name in names if name not in manual] == []


def test_init_and_load_take_folders_standard_input_and_invalid_terms(run):
    Path("dump").mkdir()
    Path("dump/notes.txt").write_text("A note.")
    Path("dump/part").write_text('<x:a|b> <x:p> "red fox"; <x:p|q> "den" .')
    assert "--lenient" in run("init", "dump", "--desc", "new.ttl", status=1).stderr
    said = run("init", "dump", "--desc", "new.ttl", "--lenient").stderr
    assert "skipped 1 in dump" in said
    assert "<x:p|q> gets no field" in said
    assert "textindex load --desc new.ttl --lenient dump" in said
    run("load", "--desc", "new.ttl", "--lenient", "dump")
    packed = gzip.compress(b'PREFIX x: <x:> x:b x:p "grey fox" .')
    run("load", "--desc", "new.ttl", "-", input=packed)
    hits = run("search", "--desc", "new.ttl", "fox", "--format", "json").stdout
    assert json.loads(hits)["total"] == 2
    assert (
        "1 field: label" in run("init", "-", "--desc", "2.ttl", input=f"{label('a', 'x')} .").stderr
    )
