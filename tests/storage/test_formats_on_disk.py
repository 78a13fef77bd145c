"""Datasets that earlier versions stored. Never make the archives anew."""

import io
import json
import subprocess
import sys
import tarfile
import unicodedata

import pytest

from tests.helpers import ROOT, config, found, label, where
from textindex import TextIndexWarning, assemble
from textindex.indexing.manifest import Manifest


def unpacked(format, folder):
    """Each dataset was killed with a write that only its journal and its store have."""
    with tarfile.open(ROOT / "tests" / "data" / f"format-{format}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "config.ttl"


def check_that_it_is_whole(path):
    with assemble(path) as ds:
        assert found(ds, "fox AND price:[1 TO 9]") == ["a", "late"]
        assert where(ds, '?s :other ?o . ?o bif:contains "ruled"') == ["a"]
        assert ds.verify().clean
    assert len(list(path.parent.glob("index/textindex-*"))) == 1


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_format_1_is_rebuilt_once_with_a_notice_and_progress(tmp_path, monkeypatch):
    path = unpacked(1, tmp_path)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.warns(TextIndexWarning, match="rebuilt, once: it has format 1"):
        check_that_it_is_whole(path)
    assert "Rebuilding the index" in terminal.getvalue()
    assert json.loads((tmp_path / "index" / "textindex.json").read_text())["format"] == 2
    check_that_it_is_whole(path)


@pytest.mark.filterwarnings("ignore:the index at .* its analyzers had the version")
def test_format_2_opens_whole(tmp_path):
    """Its index is kept, unless this Python or a library analyses text in another version."""
    path = unpacked(2, tmp_path)
    stored = Manifest.read(tmp_path / "index")
    check_that_it_is_whole(path)
    current = Manifest.read(tmp_path / "index")
    assert (current.index == stored.index) == (current.analysis == stored.analysis)


@pytest.mark.filterwarnings("ignore:the index at")
@pytest.mark.parametrize(
    "before", ["Indexer.fill", "Indexer.save", "Journal.cut", "Indexer.remove_others"]
)
def test_a_kill_while_format_1_is_rebuilt_loses_nothing(tmp_path, before):
    path = unpacked(1, tmp_path)
    script = f"""if True:
        import os, sys
        from textindex import assemble
        sys.setprofile(lambda frame, *_: frame.f_code.co_qualname == {before!r} and os._exit(9))
        assemble({str(path)!r})"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 9
    check_that_it_is_whole(path)


def test_an_update_that_may_change_terms_rebuilds_the_index_once(tmp_path, monkeypatch):
    with assemble(path := config(tmp_path, disk=True)) as ds:
        ds.add(label("a", "fox"))
    monkeypatch.setattr(unicodedata, "unidata_version", "99.0")
    with pytest.warns(TextIndexWarning, match="rebuilt, once.*Unicode 99.0"):
        assemble(path).close()
    with assemble(path) as ds:
        assert found(ds, "fox") == ["a"]
