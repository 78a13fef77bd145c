"""A dataset that this process writes and that other processes read."""

import contextlib
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Self, TypeAlias

from textindex.config import DatasetConfig
from textindex.dataset.sharing.command_socket import home_of
from textindex.dataset.sharing.host import CommandHost
from textindex.dataset.sharing.short_work import ShortView, TooLong
from textindex.dataset.sharing.snapshots import SnapshotError, Snapshots
from textindex.dataset.text_dataset import TextDataset, dataset_over, open_dataset, operations_of
from textindex.errors import StorageError, warn
from textindex.sparql import RequestOptions, SparqlUpdate
from textindex.storage.changes import Change
from textindex.storage.scratch_folders import PREFIX, ScratchFolders

# This many short reads cost about as much in the writer as a snapshot does.
_READS_WORTH_A_SNAPSHOT = 20

# Takes the number of an update's operation.
_InWorker: TypeAlias = Callable[[int], Iterable[Change]]


class _ReadersWouldWait(Exception):
    """An update's first changes keep readers out of the store, and they have no snapshot."""


class SharedDataset:
    """An open dataset, `ds`, with its `snapshots` and its socket for commands."""

    def __init__(self, config: DatasetConfig, folders: ScratchFolders) -> None:
        index_is_in_memory = not (config.index.directory or config.index.cluster)
        if index_is_in_memory or not config.location:
            config = config._replace(scratch=folders.temporary())
        with contextlib.ExitStack() as resources:
            self.ds = resources.enter_context(open_dataset(config))
            self._indexed = self.ds._indexed
            self.snapshots = self._share(config, folders, resources)
            self._resources = resources.pop_all()
        self._writes_seen = self._reads = 0

    @property
    def is_mid_write(self) -> bool:
        """Whether the store has changes that are not committed, so that reading it would wait."""
        return self._indexed.storage.is_mid_write

    def would_rather_spare_a_snapshot(self) -> bool:
        """Count a read. True if it would need a new snapshot, and is one of the first since a write."""
        if self.snapshots.current():
            return False
        if self._writes_seen != self._indexed.storage.writes:
            self._writes_seen, self._reads = self._indexed.storage.writes, 0
        self._reads += 1
        return self._reads <= _READS_WORTH_A_SNAPSHOT

    def for_short_work(self) -> TextDataset:
        """Give a view for one read on this thread, which raises `TooLong` if that may be long."""
        return dataset_over(ShortView(self._indexed), TextDataset)

    def update(self, text: str, options: RequestOptions, in_worker: _InWorker) -> None:
        """Run an update. `in_worker` gives the changes of an operation whose WHERE may be long."""
        update = operations_of(self.ds).update
        try:
            update(text, options, run_where=partial(self._where, in_worker, may_start_again=True))
        except _ReadersWouldWait:
            with self._indexed.storage.writing():
                self.snapshots.take_before_a_long_write()
                run_where = partial(self._where, in_worker, may_start_again=False)
                update(text, options, run_where=run_where)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def _where(
        self, in_worker: _InWorker, update: SparqlUpdate, number: int, *, may_start_again: bool
    ) -> Iterable[Change]:
        with contextlib.suppress(TooLong):
            return list(update.changes_of(number, ShortView(self._indexed)))
        if may_start_again and self.is_mid_write:
            current = self.snapshots.current()
            if not (current and current.index):
                raise _ReadersWouldWait
        try:
            return in_worker(number)
        except SnapshotError as error:
            warn(f"an update runs with no way to stop it: {error}")
            return update.changes_of(number, self._indexed)

    def _share(
        self, config: DatasetConfig, folders: ScratchFolders, resources: contextlib.ExitStack
    ) -> Snapshots:
        own = dict.fromkeys(filter(None, (config.location, config.index.directory)))
        inside = {folder: _scratch_inside(folder, folders) for folder in own}
        for_store = inside[config.location] if config.location else config.scratch
        assert for_store is not None
        for_index = inside[config.index.directory] if config.index.directory else config.scratch
        snapshots = Snapshots(self._indexed, for_store, for_index or for_store)
        resources.callback(snapshots.close)
        if home := home_of(config):
            try:
                resources.callback(CommandHost(self.ds, snapshots, inside[home]).close)
            except StorageError as error:
                warn(str(error))
        return snapshots


def _scratch_inside(folder: Path, folders: ScratchFolders) -> Path:
    """On a full disk, give a folder that is not there: snapshots then fail, and reads go on."""
    try:
        return folders.inside(folder)
    except StorageError as error:
        warn(str(error))
        return folder / PREFIX
