"""What many snapshots do to a store."""

from contextlib import closing

import pytest

from tests.helpers import config, label
from textindex import TextIndexWarning
from textindex.assembly.description import Description
from textindex.assembly.services import services
from textindex.dataset.sharing import SharedDataset, snapshots
from textindex.storage.scratch_folders import ScratchFolders


def write_and_take_snapshots(path, names):
    (service,) = services(Description(path))
    with closing(ScratchFolders()) as folders, SharedDataset(service.config, folders) as shared:
        for name in names:
            shared.ds.add(label(f"s{name}", "fox"))
            shared.snapshots.take(needs_index=False)


def test_a_long_list_of_files_is_warned_of_once_and_a_restart_shortens_it(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshots, "_LONG_FILE_LIST", 40_000)
    path = config(tmp_path, disk=True)
    with pytest.warns(TextIndexWarning, match="restart the server") as warned:
        write_and_take_snapshots(path, range(28))
    assert len(warned) == 1
    # A warning would fail the test.
    write_and_take_snapshots(path, "ab")
