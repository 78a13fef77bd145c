"""The options that go into `meta.json` by hand are taken up, and an index without them is replaced."""

import json

import pytest

from tests.helpers import config, found, label
from textindex import TextIndexWarning, assemble
from textindex.backends.tantivy import layout
from textindex.indexing import manifest


def options(folder):
    (path,) = folder.glob("index/*/meta.json")
    meta = json.loads(path.read_text())
    indexing = [field["options"].get("indexing", {}) for field in meta["schema"]]
    has_norms = any(each.get("fieldnorms") for each in indexing)
    return meta["index_settings"]["docstore_blocksize"], has_norms


def test_an_index_of_an_earlier_layout_is_rebuilt_once(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(manifest, "_LAYOUT", 1)
        earlier.setattr(layout, "_tune", lambda path: None)
        with assemble(path := config(tmp_path, disk=True)) as ds:
            ds.add(label("a", "fox"))
    assert options(tmp_path) == (16_384, True)
    with pytest.warns(TextIndexWarning, match="rebuilt, once.*layout 1"):
        assemble(path).close()
    with assemble(path) as ds:
        assert found(ds, "fox") == ["a"]
        assert ds.verify().clean
    assert options(tmp_path) == (1024, False)


@pytest.mark.parametrize("word", ['"wire"', '"indexing"', '"fieldnorms"', '"owner"', '"schema"'])
def test_a_changed_letter_in_the_fields_is_damage(tmp_path, word):
    with assemble(config(tmp_path, disk=True)) as ds:
        ds.add(label("a", "fox"))
        assert ds.verify().clean
        (path,) = tmp_path.glob("index/*/meta.json")
        path.write_text(path.read_text().replace(word, f'"x{word[2:]}', 1))
        assert ds.verify().damaged == [str(path)]
