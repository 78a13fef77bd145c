"""A full disk fails a write whole, and reads go on. A limit on the size of files stands in for one."""

import contextlib
import os
import shutil
import signal

import pytest
from pyoxigraph import Store

from tests.accidents import crash
from tests.helpers import EX, config, ex, found, label, rows, update, where
from textindex import TextDataset, TextIndexError, TextIndexWarning, assemble
from textindex.backends.tantivy.tantivy_index import TantivyIndex
from textindex.errors import StorageError
from textindex.indexing import rule_scope
from textindex.storage import transactional_store

resource = pytest.importorskip("resource")


@contextlib.contextmanager
def room_for(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        signal.signal(signal.SIGXFSZ, handler)


def count_until_full(ds):
    """Each write has many steps, so the store runs out of room in the middle of one."""
    ds.extend(label(f"s{n}", "fox") for n in range(20))
    update(ds, "INSERT { ?s :count 0 } WHERE { ?s :label ?o }")
    ds.sync()
    step = "DELETE { ?s :count ?n } INSERT { ?s :count ?m } WHERE { ?s :count ?n BIND(?n+1 AS ?m) }"
    finished = 0
    with pytest.raises(TextIndexError, match="too large"):
        while True:
            update(ds, f"{step}; {step}")
            finished += 2
    return [str(finished)] * 20


COUNTS = "SELECT ?n { ?s :count ?n }"


@pytest.mark.parametrize("room", [80_000, 83_000, 87_000])
def test_reads_and_searches_go_on_and_see_no_half_write(tmp_path, room):
    with assemble(path := config(tmp_path, disk=True)) as ds, room_for(room):
        counts = count_until_full(ds)
        assert (rows(ds, COUNTS), len(ds), len(found(ds, "fox"))) == (counts, 40, 20)
        with pytest.raises(TextIndexError, match="too large"):
            ds.add(label("more", "fox"))
        assert rows(ds, COUNTS) == counts
    with assemble(path) as ds:
        assert (rows(ds, COUNTS), ds.verify().clean) == (counts, True)


def test_a_store_too_large_to_copy_refuses_reads_rather_than_show_half(tmp_path, monkeypatch):
    monkeypatch.setattr(transactional_store, "_MOST_COPIED", 5)
    with assemble(path := config(tmp_path, disk=True)) as ds, room_for(80_000):
        counts = count_until_full(ds)
        with pytest.raises(TextIndexError, match="too large"):
            len(ds)
    with assemble(path) as ds:
        assert rows(ds, COUNTS) == counts


def test_a_write_that_has_no_room_never_reaches_the_store(make, monkeypatch):
    ds = make(':a :label "fox" .', disk=True)
    with monkeypatch.context() as patch:
        usage = shutil.disk_usage(".")._replace(free=100_000)
        patch.setattr(shutil, "disk_usage", lambda _: usage)
        with pytest.raises(TextIndexError, match=r"No space left.*100,000 are free"):
            ds.extend(label(f"s{n}", "fox") for n in range(100))
        assert found(ds, "fox") == ["a"]
    ds.add(label("b", "fox"))
    assert found(ds, "fox") == ["a", "b"]


def test_a_dataset_opens_for_reading_on_a_full_disk(tmp_path):
    with assemble(path := config(tmp_path, disk=True)) as ds:
        ds.add(label("a", "fox"))
    with (
        room_for(2_000),
        pytest.warns(TextIndexWarning, match="reading only"),
        assemble(path) as ds,
    ):
        assert found(ds, "fox") == where(ds, "?s :label ?o") == ["a"]
        with pytest.raises(TextIndexError, match="reading only"):
            ds.add(label("b", "fox"))
    with assemble(path) as ds:
        ds.add(label("b", "fox"))


def test_a_read_only_store_can_be_searched_and_refuses_writes_as_pyoxigraph_does(tmp_path):
    Store(str(tmp_path / "store")).add(label("a", "fox"))
    for directory in (None, tmp_path / "index"):
        store = Store.read_only(str(tmp_path / "store"))
        with TextDataset(store, {"label": EX + "label"}, directory=directory, rebuild=True) as ds:
            assert found(ds, "fox") == ["a"]
            with pytest.raises(RuntimeError, match="reading only"):
                ds.add(label("b", "fox"))


RULED = '?s :other ?o . ?o bif:contains "memo"'
MEMOS = "".join(f':s{n} :other "memo {os.urandom(16).hex()}" .' for n in range(300))


def test_a_rule_that_has_no_room_is_not_added(make, tmp_path):
    ds = make(MEMOS + ':a :label "fox" .', disk=True)
    ds.sync()
    with room_for(4_000):
        with pytest.raises(TextIndexError, match="too large"):
            ds.rules.add(None, ex("other"))
        assert (len(ds.rules), found(ds, "fox")) == (0, ["a"])
        ds.close()
    with assemble(tmp_path / "0" / "config.ttl") as ds:
        assert (len(ds.rules), ds.verify().clean) == (0, True)
        ds.rules.add(None, ex("other"))
        assert len(where(ds, RULED)) == 300


def test_a_removal_that_fails_half_way_leaves_the_rule_whole(make, monkeypatch):
    ds = make(MEMOS, disk=True)
    ds.rules.add(None, ex("other"))

    def no_room(_):
        raise StorageError("no space left")

    commits = iter([TantivyIndex.commit])
    with monkeypatch.context() as patch:
        patch.setattr(rule_scope, "QUADS_AT_ONCE", 100)
        patch.setattr(TantivyIndex, "commit", lambda index: next(commits, no_room)(index))
        with pytest.raises(TextIndexError, match="no space"):
            ds.rules.remove(None, ex("other"))
    assert (len(ds.rules), len(where(ds, RULED))) == (1, 300)


def test_a_kill_in_a_change_of_rules_leaves_no_rule(tmp_path):
    crash(
        path := config(tmp_path, disk=True),
        """
        load(ds, ':a :other "memo" .')
        ds.sync()
        index = ds._indexed.indexer.index
        index.commit = lambda commit=index.commit: (commit(), os._exit(0))
        ds.rules.add(None, ex("other"))
        os._exit(1)
        """,
    )
    with assemble(path) as ds:
        assert (len(ds.rules), ds.verify().clean) == (0, True)
