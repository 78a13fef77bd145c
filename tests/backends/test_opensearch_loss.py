"""An index that the cluster lost, whole or in part, is never passed off as whole."""

import dataclasses

import pytest

from tests.backends.cluster import admin, alias, index_of
from tests.helpers import OPENSEARCH, config, found, label
from textindex import TextIndexError, assemble
from textindex.backends.protocol import IndexLost
from textindex.indexing.manifest import Manifest

pytestmark = pytest.mark.skipif(not OPENSEARCH, reason="needs a server: see tools/opensearch.py")


def snapshot(index):
    admin("PUT", f"/_snapshot/{index}", {"type": "fs", "settings": {"location": index}})
    admin("PUT", f"/_snapshot/{index}/one?wait_for_completion=true", {"indices": index})


def restore(index, **options):
    admin("POST", f"/_snapshot/{index}/one/_restore?wait_for_completion=true", options or None)


def deleted(index):
    admin("DELETE", f"/{index}")


def replaced(index):
    """By one with the same mappings and aliases."""
    about = admin("GET", f"/{index}")[index]
    about["settings"] = {"analysis": about["settings"]["index"]["analysis"]}
    deleted(index)
    admin("PUT", f"/{index}", about)


def restored(index):
    deleted(index)
    restore(index)


def restored_in_place(index):
    admin("POST", f"/{index}/_close")
    restore(index)


def one_shard_emptied(index):
    for hit in admin("GET", f"/{index}/_search?preference=_shards:1")["hits"]["hits"]:
        routing = hit.get("_routing", hit["_id"])
        admin("DELETE", f"/{index}/_doc/{hit['_id']}?routing={routing}&refresh=true")


LOSSES = [deleted, replaced, restored, restored_in_place, one_shard_emptied]


def filled(path):
    """An open dataset with two subjects, of which the cluster's snapshot has one."""
    ds = assemble(path)
    ds.add(label("a", "fox"))
    assert found(ds, "fox") == ["a"]
    snapshot(index_of(ds))
    ds.add(label("b", "fox"))
    assert found(ds, "fox") == ["a", "b"]
    return ds


@pytest.fixture
def path(tmp_path):
    return config(tmp_path, disk=True, cluster=OPENSEARCH, index="text:shards 2; text:replicas 0")


@pytest.mark.parametrize("lose", LOSSES)
def test_a_loss_while_open_fails_each_search_until_a_rebuild(path, lose):
    with filled(path) as ds:
        lose(index_of(ds))
        left = admin("GET", f"/{alias(ds)}*").keys()
        with pytest.raises(IndexLost, match=r"ds\.rebuild\(\)"):
            ds.search("fox")
        ds.add(label("c", "fox"))
        for _ in range(2):
            with pytest.raises(IndexLost):
                ds.search("fox")
        assert admin("GET", f"/{alias(ds)}*").keys() == left
        ds.rebuild()
        assert found(ds, "fox") == ["a", "b", "c"]


@pytest.mark.parametrize("lose", LOSSES)
def test_a_loss_while_closed_is_noticed_at_opening(path, lose):
    with filled(path) as ds:
        index = index_of(ds)
    lose(index)
    with pytest.raises(TextIndexError, match=r"(?s)missing or damaged.*Rebuild it"):
        assemble(path)
    with assemble(path, rebuild=True) as ds:
        assert found(ds, "fox") == ["a", "b"]


def test_a_loss_during_a_rebuild_fails_it_and_keeps_the_old_index(path, monkeypatch):
    with assemble(path) as ds:
        ds.add(label("a", "fox"))
        monkeypatch.setattr("textindex.backends.opensearch.opensearch_index._HELD_CHANGES", 0)

        def lose_the_new_index(_):
            (new,) = admin("GET", f"/{alias(ds)}-*").keys() - {index_of(ds)}
            replaced(new)

        with pytest.raises(IndexLost):
            ds.rebuild(progress=lose_the_new_index)
        assert found(ds, "fox") == ["a"]


def test_a_snapshot_that_lacks_nothing_is_no_loss(path):
    with assemble(path) as ds:
        ds.add(label("a", "fox"))
        assert found(ds, "fox") == ["a"]
        snapshot(index := index_of(ds))
        deleted(index)
        restore(index, include_aliases=False)
        restore(index, include_aliases=False, rename_pattern="^", rename_replacement="copy-")
        ds.add(label("b", "fox"))
        assert found(ds, "fox") == ["a", "b"]


def test_an_index_without_revisions_works_and_is_guarded_from_then_on(tmp_path):
    """As version 0.1 left it: no marks, no alias for writes, and a bare name in the manifest."""
    path = config(tmp_path, disk=True, cluster=OPENSEARCH)
    with assemble(path) as ds:
        ds.add(label("a", "fox"))
        index = index_of(ds)
    admin("DELETE", f"/{index}/_doc/revision-0?routing=0&refresh=true")
    admin("DELETE", f"/{index}/_alias/{index}-writes")
    dataclasses.replace(Manifest.read(tmp_path / "store"), index=index).write(tmp_path / "store")
    admin("PUT", f"/{index}/_settings", {"index.blocks.write": True})
    with assemble(path) as ds:
        assert found(ds, "*:*") == ["a"]
    admin("PUT", f"/{index}/_settings", {"index.blocks.write": False})
    with assemble(path) as ds:
        ds.add(label("b", "fox"))
        assert found(ds, "*:*") == ["a", "b"]
        assert ds.verify().clean
        replaced(index)
        with pytest.raises(IndexLost):
            ds.search("fox")


def test_other_shards_in_the_configuration_wait_for_a_rebuild(tmp_path):
    for shards, subjects in ((1, ["s1"]), (3, ["s1", "s3"])):
        index = f"text:shards {shards}"
        with assemble(config(tmp_path, disk=True, cluster=OPENSEARCH, index=index)) as ds:
            ds.add(label(f"s{shards}", "fox"))
            assert found(ds, "fox") == subjects
