"""The commands, on a dataset that a server has open."""

import os
import sys

import pytest
from click.testing import CliRunner

from tests.helpers import EX, FIELDS, PREFIXES, config
from textindex.cli import textindex, textindexer
from tools import peers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the path is too long elsewhere")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    # Longer than a socket's address can be.
    path = config(tmp_path_factory.mktemp("commands") / ("long" * 30), disk=True)
    with peers.textindex(path, "--workers=1", TEXTINDEX_CREDENTIALS="me:secret") as (http, _):
        yield path, http


@pytest.fixture
def run(served):
    def run(name, *arguments, status=0, desc=served[0], **options):
        command = textindexer if name == "textindexer" else textindex.commands[name]
        result = CliRunner().invoke(command, [f"--desc={desc}", *arguments], **options)
        assert result.exit_code == status, result.output
        return result.output

    run("update", PREFIXES + 'DROP ALL; INSERT DATA { :a :label "red fox" }')
    return run


def foxes(served):
    rows = served[1].select("/ds", 'SELECT ?s { ?s text:query "fox" }')
    return sorted(row["s"].removeprefix(EX) for row in rows)


def test_reading(run):
    assert EX + "a" in run("search", "fox")
    assert EX + "a" in run("find", "red fo")
    assert "red fox" in run("query", 'SELECT ?o { ?s text:query "fox"; ?p ?o }')
    assert "1 document" in run("verify")


def test_writes_reach_the_servers_clients(run, served, tmp_path):
    (tmp_path / "b.ttl").write_text(PREFIXES + ':b :label "fox" .')
    run("load", str(tmp_path / "b.ttl"))
    run("load", "-", "--bulk", input=PREFIXES + ':c :label "fox" .')
    steps = """INSERT DATA { :d :label "wolf" };
        INSERT { ?s :label "fox" } WHERE { ?s text:query "wolf" }; DELETE WHERE { :a ?p ?o }"""
    run("update", PREFIXES + steps)
    assert foxes(served) == ["b", "c", "d"]
    assert "Indexed 4 documents" in run("textindexer")
    assert foxes(served) == ["b", "c", "d"]


def test_a_write_that_fails_half_way_changes_nothing(run, served):
    failing = PREFIXES + 'INSERT DATA { :b :label "fox" }; DROP GRAPH :none'
    assert "does not exist" in run("update", failing, status=1)
    assert foxes(served) == ["a"]


def test_rules(run):
    run("update", PREFIXES + 'INSERT DATA { :a :other "badger" }')
    assert run("rules", "add", f"--predicate={EX}other") == "Added.\n"
    assert EX + "other" in run("rules", "list")
    assert run("query", 'ASK { ?s ?p ?o . ?o bif:contains "badger" }') == "true\n"
    assert run("rules", "remove", f"--predicate={EX}other") == "Removed.\n"


def test_another_configuration_is_refused(run, served):
    other = served[0].with_name("other.ttl")
    other.write_text(served[0].read_text().replace(FIELDS, FIELDS.replace(":note", ":remark")))
    assert "has another configuration" in run("textindexer", desc=other, status=1)


def test_the_way_in_is_open_to_no_one_who_could_not_take_the_lock(served):
    store = served[0].parent / "store"
    (way_in,) = store.glob(".textindex-server-*/commands.socket")
    socket, lock = way_in.stat(), (store / "textindex.lock").stat()
    assert (socket.st_mode & 0o777, socket.st_uid) == (lock.st_mode & 0o777, os.getuid())
