"""Crashes, full disks, changed settings and indexes that belong to another state of the store."""

import json
import os
import re
import shutil

import pytest
from pyoxigraph import Literal, Quad, Store

from tests.accidents import abandon, crash
from tests.helpers import EX, ROOT, config, ex, found, label, load, update, where
from textindex import TextDataset, TextIndexError, TextIndexWarning, assemble
from textindex.backends.tantivy.tantivy_index import TantivyIndex
from textindex.errors import StorageError
from textindex.storage import recovery
from textindex.storage.journalling import journal
from tools import kills


@pytest.mark.filterwarnings("ignore:a load was cut off")
@pytest.mark.parametrize("setup", [0, 1, 2])
def test_kills_at_random_points(tmp_path, setup):
    assert kills.run(tmp_path, 3, setup)[0].total() >= 3


@pytest.mark.parametrize("sync", ["tx:Immediate", "tx:Manual"])
def test_recovery_replays_the_journal_and_does_not_rebuild(tmp_path, producer, sync):
    path = config(tmp_path, disk=True, producer=producer, dataset=f"tx:sync {sync}")
    with assemble(path) as ds:
        ds.extend([label("a", "fox"), label("b", "fox")])
    before = set((tmp_path / "index").glob("textindex-*"))
    crash(path, "ds.remove(label('a', 'fox')); ds.add(label('c', 'fox'))")
    with (tmp_path / "store" / "textindex.journal").open("ab") as file:
        file.write(b"90 abc\nhalf a rec")
    with assemble(path) as ds:
        assert found(ds, "fox") == ["b", "c"]
    assert set((tmp_path / "index").glob("textindex-*")) == before


def test_undoing_a_large_load_loses_nothing_that_was_added_since(tmp_path):
    path = config(tmp_path, disk=True)
    crash(
        path,
        "ds._indexed.fill_empty_store(lambda _: (ds._indexed.store.add(label('a', 'half')), os._exit(0)))",
    )
    Store(str(tmp_path / "store")).add(label("b", "since"))
    with pytest.warns(TextIndexWarning, match="a load was cut off"), assemble(path) as ds:
        assert len(ds) == 0
    assert label("b", "since") in Store(str(next(tmp_path.glob("store/unfinished-load-*"))))


def test_the_files_of_a_commit_that_was_cut_off_do_not_stop_the_next(tmp_path):
    """Tantivy has written its file of deletions, and not yet the list of segments."""
    path = config(tmp_path, disk=True)
    with assemble(path) as ds:
        ds.extend([label("a", "fox"), label("b", "fox")])
    (segments,) = tmp_path.glob("index/*/meta.json")
    before = segments.read_bytes()
    crash(path, "ds._indexed.indexer.behind = True; ds.remove(label('a', 'fox')); ds.search('fox')")
    segments.write_bytes(before)
    with assemble(path) as ds:
        assert found(ds, "fox") == ["b"]


def test_an_update_that_was_cut_off_is_undone_even_where_a_search_had_seen_it(tmp_path, producer):
    path = config(tmp_path, disk=True, producer=producer)
    crash(
        path,
        """
        ds.add(label("a", "fox", "g"))
        ds.update(
            PREFIXES + 'DROP GRAPH :g; INSERT DATA { GRAPH :h { :b :label "fox" } };'
            'INSERT { :c :p ?x } WHERE { GRAPH :h { ?s text:query "fox" } BIND(:die(?s) AS ?x) }',
            custom_functions={ex("die"): lambda _: os._exit(0)},
        )
        os._exit(1)
        """,
    )
    with assemble(path) as ds:
        assert (list(ds), len(list(ds.named_graphs()))) == ([label("a", "fox", "g")], 1)
        assert ds.verify().clean


@pytest.mark.parametrize(
    ("durability", "kept"), [("tx:PowerCut", ["a", "b"]), ("tx:ProcessCrash", ["a"])]
)
def test_after_a_power_cut_the_index_is_never_ahead(tmp_path, monkeypatch, durability, kept):
    """The store loses its last write, which the index had committed, and the machine restarts."""
    path = config(tmp_path, disk=True, dataset=f"tx:durability {durability}")
    crash(path, "ds.add(label('a', 'fox')); ds.sync(); ds.add(label('b', 'fox')); ds.search('fox')")
    Store(str(tmp_path / "store")).remove(label("b", "fox"))
    monkeypatch.setattr(recovery, "boot_id", lambda: "another")
    with assemble(path) as ds:
        assert found(ds, "fox") == where(ds, "?s :label ?o") == kept


def test_a_store_put_back_from_a_copy_gets_its_own_index(tmp_path):
    path = config(tmp_path, disk=True)
    with assemble(path) as ds:
        ds.add(label("a", "fox"))
        ds.rules.add(None, "urn:p")
        ds.backup(tmp_path / "copy")
        ds.add(label("b", "fox"))
    shutil.rmtree(tmp_path / "store")
    (tmp_path / "copy").rename(tmp_path / "store")
    with pytest.warns(TextIndexWarning, match="another state of the store"), assemble(path) as ds:
        assert (found(ds, "fox"), len(ds.rules)) == (["a"], 1)


@pytest.mark.parametrize("room", [1_000, 20_000, 200_000])
def test_a_full_disk_is_an_error_and_loses_nothing(tmp_path, room):
    path = config(tmp_path, disk=True)
    printed = crash(
        path,
        f"""
        import resource, signal
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, -1))
        try:
            for n in range(10_000):
                ds.extend(label(f"s{{n}}", f"fox {{os.urandom(200).hex()}}") for _ in range(10))
                print(n, flush=True)
                ds.search("fox")
        except textindex.TextIndexError as error:
            print(error, flush=True)
        """,
    ).splitlines()
    assert "too large" in printed[-1]
    with assemble(path) as ds:
        assert len(ds) == len(ds.search("fox")) == 10 * (len(printed) - 1)


@pytest.mark.parametrize("method", ["write", "commit"])
def test_after_an_index_error_the_dataset_mends_itself(make, monkeypatch, producer, method):
    def fail(*_):
        raise StorageError("no space left")

    ds = make(':a :label "fox" .', producer=producer)
    with monkeypatch.context() as patch:
        patch.setattr(TantivyIndex, method, fail)
        update(ds, 'DELETE DATA { :a :label "fox" }; INSERT DATA { :b :label "fox" }')
        with pytest.raises(TextIndexError, match="no space left"):
            ds.search("fox")
    assert found(ds, "fox") == ["b"]


def test_an_interrupted_rebuild_leaves_the_old_index(either, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    ds = either(':a :label "fox" .', disk=True)
    before = set(tmp_path.glob("*/index/*"))
    with pytest.raises(KeyboardInterrupt):
        ds.rebuild(interrupt)
    assert (found(ds, "fox"), set(tmp_path.glob("*/index/*"))) == (["a"], before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"fields": '[ text:field "label"; text:predicate :label ]'},
            "the field note was http://example.org/note and is now not set",
        ),
        (
            {"index": "text:analyzer [ a text:KeywordAnalyzer ]"},
            r"text:analyzer was \(standard lowercase\) and is now keyword",
        ),
        (
            {"producer": '"TextDocProducerBatch"'},
            "the producer was TextDocProducerTriples and is now TextDocProducerBatch",
        ),
    ],
)
def test_other_settings_are_refused_until_a_rebuild(tmp_path, change, message):
    with assemble(config(tmp_path, disk=True)) as ds:
        ds.add(label("a", "fox"))
    path = config(tmp_path, disk=True, **change)
    with pytest.raises(TextIndexError, match=f"(?s){message}.*textindexer --desc"):
        assemble(path)
    assemble(path, rebuild=True).close()
    with assemble(path) as ds:
        assert found(ds, "fox") == ["a"]


def test_settings_that_change_no_document_need_no_rebuild(tmp_path):
    with assemble(config(tmp_path, disk=True)) as ds:
        load(ds, ':a :note "fox" .')
    turned = '[ text:field "note"; text:predicate :note; tx:boost 2 ] [ text:field "label"; text:predicate :label ]'
    with assemble(config(tmp_path, disk=True, fields=turned, default='"note"')) as ds:
        assert found(ds, "fox") == ["a"]


@pytest.mark.parametrize(
    "harm", ["index", "index/textindex-*", "index/*/meta.json", "index/textindex.json", "empty"]
)
def test_data_beside_a_missing_or_empty_index_is_refused(tmp_path, harm):
    path = config(tmp_path, disk=True)
    with assemble(path) as ds:
        ds.extend([label("a", "fox")] * (harm != "empty"))
    Store(str(tmp_path / "store")).add(label("a", "fox"))
    for victim in tmp_path.glob(harm):
        shutil.rmtree(victim) if victim.is_dir() else victim.write_text("{")
    with pytest.raises(TextIndexError, match="textindexer --desc"):
        assemble(path)
    with assemble(path, rebuild=True) as ds:
        assert found(ds, "fox") == ["a"]


def test_two_indexes_of_one_store_stay_good_until_it_changes(tmp_path):
    one, other = config(tmp_path, disk=True), tmp_path / "other.ttl"
    other.write_text(one.read_text().replace("<index>", "<other>"))
    with assemble(one) as ds:
        ds.add(label("a", "fox"))
    assemble(other, rebuild=True).close()
    with assemble(one) as ds:
        ds.add(label("b", "fox"))
    with pytest.warns(TextIndexWarning, match="being rebuilt"), assemble(other) as ds:
        assert found(ds, "fox") == ["a", "b"]


@pytest.mark.parametrize("name", ["index/textindex.json", "store/textindex-store.json"])
def test_a_later_format_is_refused(tmp_path, name):
    assemble(path := config(tmp_path, disk=True)).close()
    file = tmp_path / name
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format": 99}))
    with pytest.raises(TextIndexError, match="format 99"):
        assemble(path)


def test_a_journal_of_a_later_format_is_refused(tmp_path, monkeypatch):
    ds = assemble(path := config(tmp_path, disk=True))
    with monkeypatch.context() as patch:
        patch.setattr(journal, "FORMAT", 99)
        ds.add(label("a", "fox"))
    abandon(ds)
    with pytest.raises(TextIndexError, match="journal has format 99"):
        assemble(path)


@pytest.mark.parametrize(("sync", "emptied"), [("tx:Immediate", True), ("tx:Manual", False)])
def test_the_journal_is_emptied_at_4_mb_unless_syncing_is_manual(make, tmp_path, sync, emptied):
    ds = make(disk=True, dataset=f"tx:sync {sync}")
    file = tmp_path / "0" / "store" / "textindex.journal"
    ds.add(Quad(ex("a"), ex("other"), Literal(" " * 4_100_000)))
    assert file.stat().st_size > 4_000_000
    ds.add(Quad(ex("b"), ex("other"), Literal(" " * 100_000)))
    assert (file.stat().st_size == 0) == emptied


@pytest.mark.parametrize(("durability", "fsyncs"), [("tx:ProcessCrash", 0), ("tx:PowerCut", 2)])
def test_what_a_write_costs_in_fsyncs(make, monkeypatch, durability, fsyncs):
    ds, synced = make(':a :label "fox" .', disk=True, dataset=f"tx:durability {durability}"), []
    monkeypatch.setattr(os, "fsync", synced.append)
    ds.add(label("b", "fox"))
    assert len(synced) == fsyncs


def test_the_files_on_disk_are_those_in_the_manual(make, tmp_path):
    table = re.findall(r"\| (The \w+|Both) \| `(.*?)`", (ROOT / "docs/reliability.md").read_text())
    make(':a :label "fox" .', disk=True).sync()
    with TextDataset(Store(str(tmp_path / "own")), directory=tmp_path / "all") as ds:
        ds.add(label("a", "fox"))
    for folder, other in (("0/store", "The index"), ("0/index", "The store"), ("all", "")):
        names = (path.name for path in (tmp_path / folder).glob("textindex*"))
        assert {re.sub("-[0-9a-f]{12}", "-…/", name) for name in names} == {
            name for beside, name in table if beside != other
        }


def test_a_users_own_store_keeps_its_index_in_a_directory(tmp_path):
    store, fields = Store(str(tmp_path / "store")), {"label": "http://example.org/label"}
    with TextDataset(store, fields, directory=tmp_path / "index") as ds:
        ds.add(label("a", "fox"))
    store.add(label("b", "fox"))
    with TextDataset(store, fields, directory=tmp_path / "index") as ds:
        assert [node.value[-1] for node in ds.verify(repair=True).missing] == ["b"]
        assert found(ds, "fox") == ["a", "b"]


def test_a_literal_too_long_for_the_parser_is_recovered_and_rebuilt(tmp_path):
    path = config(tmp_path, disk=True, dataset="tx:sync tx:Manual")
    crash(
        path,
        """
        text = Literal("fox\\n" + " " * 17_000_000, language="en")
        ds.extend([Quad(ex("a"), ex("label"), text), label("b", "fox"), Quad(*map(ex, "abc"))])
        """,
    )
    with assemble(path) as ds:
        assert (found(ds, "fox"), found(ds, "fox", lang="en")) == (["a", "b"], ["a"])
        assert ds.verify().clean
        with pytest.raises(TextIndexError, match=r"cannot load the input: .* 16 MB"):
            load(ds, f':c :label "{" " * 17_000_000}" .')


def test_invalid_iris_survive_a_crash(tmp_path):
    path = config(tmp_path, disk=True)
    iris = [f"<x:a\\u00{code}b>" for code in ("3E", "5C", "3C", "0A")]
    lines = [f'{iri} <{EX}label> "fox"^^{iri} .' for iri in iris]
    lines += [f'_:s {iri} <<( <x:s> {iri} "a"@en )>> {iri} .' for iri in iris]
    crash(path, f"for line in {lines!r}: ds.load(line, RdfFormat.N_QUADS, lenient=True)")
    with assemble(path) as ds:
        assert (len(ds), found(ds, "fox")) == (8, ["x:a\nb", "x:a<b", "x:a>b", "x:a\\b"])
