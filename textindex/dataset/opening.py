"""Opening a dataset: find the index that belongs to the store, or say why there is none."""

import contextlib
from itertools import islice
from typing import cast

from pyoxigraph import Store

from textindex.config import DatasetConfig
from textindex.dataset.indexed_store import IndexedStore
from textindex.errors import ConfigError, StorageError, UnavailableError, warn
from textindex.indexing.indexer import Indexer
from textindex.indexing.manifest import Manifest, differences, settings_of
from textindex.progress import progress_bar
from textindex.storage.folder_locks import FolderLock
from textindex.storage.scratch_folders import remove_abandoned
from textindex.storage.state_files import DamagedFileError
from textindex.storage.store_files import open_store
from textindex.storage.store_handle import StoreHandle, is_in_memory
from textindex.storage.transactional_store import TransactionalStore

_SAMPLE = 200
_TDB_SIGNS = ("Data-[0-9]*", "tdb.lock", "nodes.dat", "GOSP.idn", "node2id.idn")
_LUCENE_SIGNS = ("segments_*", "*.cfs", "write.lock")


class _UnusableIndex(Exception):
    """The stored index cannot be opened, for the reason given."""


def open_parts(config: DatasetConfig, store: Store | None, dataset: object) -> IndexedStore:
    """Lock the folders, and open and recover the store. `start` then finds its index."""
    refuse_jena_files(config)
    with contextlib.ExitStack() as resources, contextlib.ExitStack() as on_failure:
        folders = filter(None, (config.location, config.index.directory))
        for folder in dict.fromkeys(folder.resolve() for folder in folders):
            resources.callback(FolderLock(folder).release)
            remove_abandoned(folder)
        handle = StoreHandle(_store_for(config) if store is None else store)
        resources.callback(handle.drop)
        in_memory = not config.location and (store is None or is_in_memory(cast(Store, handle)))
        home = config.location or config.index.directory
        storage = TransactionalStore(
            handle,
            home,
            in_memory=in_memory,
            fsync=config.fsync,
            wrapped=store is not None,
            cache_bytes=config.cache_bytes if _gains_from_a_cache(config, store) else 0,
        )
        on_failure.callback(storage.close)
        indexer = Indexer(config, storage, dataset)
        resources.callback(indexer.close)
        on_failure.pop_all()
        return IndexedStore(config, storage, indexer, resources.pop_all())


def _gains_from_a_cache(config: DatasetConfig, given: Store | None) -> bool:
    """A store in memory is fast as it is, and a user may write to their own without our knowing."""
    return given is None and bool(config.location or config.scratch)


def _store_for(config: DatasetConfig) -> Store:
    if config.location:
        return open_store(config.location)
    return open_store(config.scratch / "store") if config.scratch else Store()


def refuse_jena_files(config: DatasetConfig) -> None:
    """Raise if a folder holds TDB or Lucene files, which cannot be read."""
    for folder in filter(None, (config.location, config.index.directory)):
        if any(next(folder.glob(sign), None) for sign in _TDB_SIGNS):
            raise ConfigError(
                f"{folder} holds a Jena TDB database, which is left untouched. Dump it with Jena "
                f"(tdb2.tdbdump --loc {folder} > dump.nq, or tdbdump for TDB1), name a new "
                "location in the assembler file, and run: textindex load --desc FILE dump.nq"
            )
        if any(next(folder.glob(sign), None) for sign in _LUCENE_SIGNS):
            raise ConfigError(
                f"{folder} holds a Lucene index, which is left untouched. Name a new text:directory. "
                "The index is made from the data: dump that with tdb2.tdbdump, and run: "
                "textindex load --desc FILE dump.nq"
            )


def start(indexed: IndexedStore, *, rebuild: bool) -> None:
    """Open the index, or make one. With `rebuild`, an index that cannot be used is no error."""
    storage, indexer = indexed.storage, indexed.indexer
    indexer.runner  # noqa: B018  (a producer that cannot be made fails the opening)
    if damage := storage.recovery.damage:
        warn(f"{damage}. The store is kept as it is, and the index is being rebuilt")
        _rebuild_showing_progress(indexed)
    elif rebuild or not indexer.lasting:
        indexed.rebuild(indexed.config.progress)
    elif not _open_stored_index(indexed):
        _rebuild_showing_progress(indexed)
    else:
        # If the index cannot catch up, the store still opens, and searches say why.
        with contextlib.suppress(StorageError), storage.writing():
            indexed.checkpoint()
            indexer.remove_others()


def _rebuild_showing_progress(indexed: IndexedStore) -> None:
    """Nobody asked for this rebuild, so a terminal is shown why opening takes long."""
    new_state = bool(indexed.storage.recovery.damage)
    if indexed.config.progress or not indexed.store:
        indexed.rebuild(indexed.config.progress, new_state=new_state)
        return
    with progress_bar("Rebuilding the index", "documents", at_once=True) as progress:
        indexed.rebuild(progress, new_state=new_state)


def _open_stored_index(indexed: IndexedStore) -> bool:
    """False if a new one is to be made. Raises where that is for the user to decide."""
    replayable = indexed.storage.recovery.replayable
    try:
        manifest = _read_manifest(indexed)
        if reason := manifest.outdated(indexed.config):
            warn(f"the index at {_place(indexed)} is being rebuilt, once: {reason}")
            return False
        if not replayable:
            return False
        _open_index(indexed, manifest)
    except _UnusableIndex as problem:
        if replayable and indexed.store:
            raise needs_rebuild(problem, indexed.config) from None
        return False
    if not _is_of_this_state(manifest, indexed):
        warn("the index was made from another state of the store, and is being rebuilt")
        return False
    return True


def _is_of_this_state(manifest: Manifest, indexed: IndexedStore) -> bool:
    stamp, journal = indexed.storage.state.stamp, indexed.storage.journal
    # A crash inside a checkpoint leaves the store with a newer stamp than its journal.
    stamps = (stamp, journal.header.stamp) if stamp and journal.header else (stamp,)
    return manifest.stamp in stamps and not indexed.indexer.is_ahead(manifest)


def _read_manifest(indexed: IndexedStore) -> Manifest:
    try:
        manifest = Manifest.read(indexed.indexer.folder)
    except DamagedFileError as error:
        raise _UnusableIndex(error) from None
    if manifest is None:
        raise _UnusableIndex(no_index_at(_place(indexed)))
    return manifest


def _open_index(indexed: IndexedStore, manifest: Manifest) -> None:
    the_index = f"the index at {_place(indexed)}"
    if changed := changed_settings(manifest, indexed.config, _place(indexed)):
        raise _UnusableIndex(changed)
    try:
        indexed.indexer.open(manifest.index)
        empty = not indexed.storage.journal.size and not indexed.indexer.documents()
    except FileNotFoundError as error:
        raise _UnusableIndex(f"{the_index} is missing or damaged: {error}") from None
    except UnavailableError:
        return
    if empty and _would_index_something(indexed):
        raise _UnusableIndex(f"the store has data, but {the_index} is empty.")


def no_index_at(place: object) -> str:
    return f"the store has data, but there is no index at {place}."


def changed_settings(manifest: Manifest, config: DatasetConfig, place: object) -> str | None:
    """Say how the configuration differs from that of the stored index, if it does."""
    changed = differences(manifest.settings, settings_of(config))
    heading = f"the index at {place} was built with another configuration:"
    return "\n  ".join([heading, *changed]) if changed else None


def needs_rebuild(problem: object, config: DatasetConfig) -> ConfigError:
    return ConfigError(f"{problem}\nRebuild it with: {config.rebuild_command}")


def _place(indexed: IndexedStore) -> object:
    cluster = indexed.config.index.cluster
    return cluster.index_name if cluster else indexed.indexer.folder


def _would_index_something(indexed: IndexedStore) -> bool:
    """By a sample: the first quads of each predicate that matters."""
    runner = indexed.indexer.new_runner()
    streams = (indexed.store.quads_for_pattern(None, p, None) for p in runner.watched or [None])
    sample = [quad for quads in streams for quad in islice(quads, _SAMPLE)]
    return bool(sample and runner.feed([], sample).adds)
