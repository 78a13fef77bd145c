"""A dataset that this process writes and that other processes read."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Self

from textindex.config import DatasetConfig
from textindex.dataset.sharing.command_socket import home_of
from textindex.dataset.sharing.host import CommandHost
from textindex.dataset.sharing.short_work import ShortView, TooLong
from textindex.dataset.sharing.snapshots import SnapshotError, Snapshots
from textindex.dataset.text_dataset import TextDataset, dataset_over, open_dataset
from textindex.errors import StorageError, warn
from textindex.sparql import SparqlUpdate
from textindex.storage.changes import Change
from textindex.storage.scratch_folders import ScratchFolders

# This many short reads cost about as much in the writer as a snapshot does.
_READS_WORTH_A_SNAPSHOT = 20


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

    def where_changes(
        self, update: SparqlUpdate, number: int, *, in_worker: Callable[[int], Iterable[Change]]
    ) -> Iterator[Change]:
        """Work out an operation with a WHERE: here if it is short, and else `in_worker`."""
        with contextlib.suppress(TooLong):
            return iter(list(update.changes_of(number, ShortView(self._indexed))))
        try:
            return iter(in_worker(number))
        except SnapshotError as error:
            warn(f"an update runs with no limits: {error}")
            return update.changes_of(number, self._indexed)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def _share(
        self, config: DatasetConfig, folders: ScratchFolders, resources: contextlib.ExitStack
    ) -> Snapshots:
        own = dict.fromkeys(filter(None, (config.location, config.index.directory)))
        inside = {folder: folders.inside(folder) for folder in own}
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
