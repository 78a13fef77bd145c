"""Finding what would keep a dataset from opening, without opening or making any of its folders."""

import os
from pathlib import Path

from pyoxigraph import Store

from textindex.config import DatasetConfig
from textindex.dataset.opening import (
    changed_settings,
    needs_rebuild,
    no_index_at,
    refuse_jena_files,
)
from textindex.dataset.text_dataset import open_dataset
from textindex.errors import ConfigError, storing
from textindex.indexing.manifest import Manifest
from textindex.storage.state_files import DamagedFileError


def check_that_it_opens(config: DatasetConfig) -> None:
    """Raise what opening would, short of damage to the store, a lock or a cluster that is down."""
    refuse_jena_files(config)
    for folder in filter(None, (config.location, config.index.directory)):
        _check_folder(folder)
    if (problem := _problem_of_stored_index(config)) and _has_data(config.location):
        raise needs_rebuild(problem, config)
    # A copy in memory makes the producer and the analyzers, and reads the data files.
    in_memory = config.index._replace(directory=None, cluster=None)
    open_dataset(config._replace(location=None, index=in_memory)).close()


def _check_folder(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise ConfigError(f"cannot use {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise ConfigError(f"cannot use {folder}: this user may not write to {nearest}")


def _problem_of_stored_index(config: DatasetConfig) -> str | None:
    if config.location is None or not (config.index.directory or config.index.cluster):
        return None
    folder = config.index.directory or config.location
    try:
        manifest = Manifest.read(folder)
    except DamagedFileError as error:
        return str(error)
    if manifest is None:
        return no_index_at(folder)
    # An outdated index is rebuilt unasked.
    if manifest.outdated(config):
        return None
    return changed_settings(manifest, config, folder)


def _has_data(location: Path | None) -> bool:
    if location is None or not (location / "CURRENT").exists():
        return False
    with storing(f"cannot read the store at {location}"):
        return bool(Store.read_only(str(location)))
