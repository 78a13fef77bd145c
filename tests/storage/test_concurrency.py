"""Threads, processes, closing, and when the index is brought up to date."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyoxigraph import Literal, Store

from tests.helpers import PREFIXES, config, ex, found, label, rows, update, where
from textindex import TextIndexError, assemble


@pytest.mark.parametrize("disk", [False, True])
def test_readers_never_see_half_an_update(make, producer, disk):
    ds, done = make(':s0 :label "token" .', producer=producer, disk=disk), threading.Event()

    def read(pattern):
        sizes = set()
        while not done.is_set():
            sizes.add(len(where(ds, pattern)))
        return sizes

    with ThreadPoolExecutor() as pool:
        patterns = ["?s :label ?o", '?s text:query "token"; :label ?o'] * 2
        readers = [pool.submit(read, pattern) for pattern in patterns]
        try:
            for n in range(40):
                update(
                    ds, f'DELETE WHERE {{ ?s :label ?o }}; INSERT DATA {{ :s{n} :label "token" }}'
                )
        finally:
            done.set()
    assert [reader.result() for reader in readers] == [{1}] * 4


def test_writers_take_turns(make):
    ds = make(":counter :label 0 .")
    increment = (
        "DELETE { ?s :label ?n } INSERT { ?s :label ?m } WHERE { ?s :label ?n BIND(?n + 1 AS ?m) }"
    )
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: update(ds, increment), range(100)))
    assert found(ds, "100") == found(ds, "*:*") == ["counter"]


def test_a_slow_search_holds_up_no_writer(make):
    ds, inside, release = make(':a :label "fox" .'), threading.Event(), threading.Event()

    def wait(term):
        inside.set()
        return Literal(release.wait(30))

    query = 'SELECT ?s ?w { ?s text:query "fox"; :label ?o BIND(:wait(?o) AS ?w) } ORDER BY ?w'
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(rows, ds, query, custom_functions={ex("wait"): wait})
        assert inside.wait(30)
        ds.remove(label("a", "fox"))
        release.set()
    assert slow.result() == [("a", "true")]


def test_searches_and_writes_go_on_during_a_rebuild(either, producer):
    ds, seen = either(':a :label "fox" . :b :label "fox" .', producer=producer, disk=True), []

    def meanwhile():
        update(ds, 'DELETE DATA { :a :label "fox" }; INSERT DATA { :c :label "fox" }')
        seen.append(found(ds, "fox"))

    with ThreadPoolExecutor() as pool:
        assert ds.rebuild(lambda _: pool.submit(meanwhile).result(30)) == 2
    assert seen[0] == found(ds, "fox") == ["b", "c"]


def test_a_second_opener_is_told_that_the_dataset_is_in_use(tmp_path):
    with assemble(path := config(tmp_path, disk=True)):
        command = [sys.executable, "-m", "textindex", "search", "--desc", path, "fox"]
        assert "is in use" in subprocess.run(command, capture_output=True, text=True).stderr
        with pytest.raises(TextIndexError, match="is in use"):
            assemble(path)


def test_a_store_is_called_in_use_only_when_it_is(tmp_path):
    path = config(tmp_path / "block", disk=True)
    plain = Store(str(tmp_path / "block" / "store"))
    command = [sys.executable, "-m", "textindex", "search", "--desc", path, "fox"]
    assert "is in use" in subprocess.run(command, capture_output=True, text=True).stderr
    with pytest.raises(TextIndexError, match="is in use"):
        assemble(path)
    del plain
    (tmp_path / "block" / "store" / "CURRENT").write_text("damaged")
    with pytest.raises(TextIndexError, match="cannot open the store"):
        assemble(path)


def test_close_frees_the_locks_though_results_and_errors_are_still_held(tmp_path):
    with assemble(path := config(tmp_path, disk=True)) as ds:
        ds.extend([label("a", "fox"), label("b", "fox")])
        held = [
            ds.query(PREFIXES + "SELECT * { ?s text:query 'fox'; ?p ?o }"),
            iter(ds),
            ds.search("fox"),
        ]
        next(held[1])
        with pytest.raises(TextIndexError) as caught:
            update(ds, "CLEAR ALL; DROP GRAPH :none")
    with assemble(path) as again:
        assert len(again) == 2
    assert [len(list(result)) for result in held] == [2, 1, 2]
    assert "does not exist" in str(caught.value)
    for use in (
        len,
        lambda ds: ds.search("x"),
        lambda ds: ds.clear_graph(ex("g")),
        lambda ds: ds.query("ASK {}"),
    ):
        with pytest.raises(TextIndexError, match="closed"):
            use(ds)


def test_manual_sync_waits_to_be_asked(either):
    ds = either(':a :label "fox" .', dataset="tx:sync tx:Manual")
    assert found(ds, "fox") == []
    ds.sync()
    assert found(ds, "fox") == ["a"]


@pytest.mark.parametrize(("seconds", "expected"), [(0.05, ["a"]), (3600, [])])
def test_an_interval_catches_up_by_itself(make, seconds, expected):
    ds, deadline = make(':a :label "fox" .', dataset=f"tx:sync {seconds}"), time.monotonic() + 30
    while found(ds, "fox") != expected and time.monotonic() < deadline:
        time.sleep(0.01)
    assert found(ds, "fox") == expected
