"""Opening a dataset: find the index that belongs to the store, or say why there is none."""

import contextlib
from itertools import islice
from pathlib import Path

from pyoxigraph import Store

from textindex.config import DatasetConfig
from textindex.dataset import state
from textindex.dataset.core import Core
from textindex.dataset.recovery import recover
from textindex.dataset.rules import finish_rule
from textindex.dataset.settings import differences, settings_of
from textindex.errors import ConfigError, StorageError, UnavailableError, storing, warn

_SAMPLE = 200
# How RocksDB says that another process, or this one, has the store open.
_HELD_SIGNS = ("While lock file", "lock hold by current process", "Failed to create lock file")
_TDB_SIGNS = ("Data-[0-9]*", "tdb.lock", "nodes.dat", "GOSP.idn", "node2id.idn")
_LUCENE_SIGNS = ("segments_*", "*.cfs", "write.lock")


def refuse_jena_files(config: DatasetConfig) -> None:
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


def open_store(location: Path | None) -> Store:
    if location is None:
        return Store()
    try:
        with storing(f"cannot open the store at {location}"):
            return Store(str(location))
    except StorageError as error:
        held = any(sign in str(error) for sign in _HELD_SIGNS)
        raise (state.in_use(location) if held else error) from None


def start(core: Core, rebuild: bool) -> None:
    """With `rebuild`, an index that cannot be used is no error."""
    with storing("cannot recover the store"):
        recovered = recover(core.journal, core.store, core.store_home)
    config, indexer = core.config, core.indexer
    lasting = not core.in_memory and bool(
        core.index_home and (config.index.directory or config.index.cluster)
    )
    manifest = _attach(core) if lasting and not rebuild else None
    if isinstance(manifest, str) and not recovered.rebuild and next(iter(core.store), None):
        raise ConfigError(f"{manifest}\nRebuild it with: {config.rebuild_command}")
    if not isinstance(manifest, state.Manifest) or recovered.rebuild:
        core.rebuild(config.progress)
        return
    if manifest.stamp not in (core.state.stamp, recovered.stamp):
        warn("the index was made from another state of the store, and is being rebuilt")
        core.rebuild()
        return
    indexer.behind = core.journal.size > 0
    # If the index cannot catch up, the store still opens, and searches say why.
    with contextlib.suppress(StorageError), core.writing():
        finish_rule(core)
        core.checkpoint()
        core.engine.keep_only(indexer.index.name)


def _attach(core: Core) -> state.Manifest | str:
    """Open the stored index and give its manifest, or say what is wrong with it."""
    try:
        manifest = state.Manifest.read(core.index_home)
    except state.Damaged as error:
        return str(error)
    place = core.config.index.cluster.index_name if core.config.index.cluster else core.index_home
    if manifest is None:
        return f"the store has data, but there is no index at {place}."
    if changed := differences(manifest.settings, settings_of(core.config)):
        return "\n  ".join(
            [f"the index at {place} was built with another configuration:", *changed]
        )
    try:
        core.indexer.index = core.engine.open(manifest.index, core.indexer.schema)
        empty = not core.journal.size and not core.documents()
    except FileNotFoundError as error:
        return f"the index at {place} is missing or damaged: {error}"
    except UnavailableError:
        return manifest
    if empty and _would_index_something(core):
        return f"the store has data, but the index at {place} is empty."
    return manifest


def _would_index_something(core: Core) -> bool:
    """By a sample: the first quads of each predicate that matters."""
    feeder = core.indexer.new_feeder()
    streams = (core.store.quads_for_pattern(None, p, None) for p in feeder.watched or [None])
    sample = [quad for quads in streams for quad in islice(quads, _SAMPLE)]
    return bool(sample and feeder.feed([], sample)[1])
