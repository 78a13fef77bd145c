"""Opening a dataset for a command, which also works while a server has it open."""

from textindex.config import DatasetConfig
from textindex.dataset.text_dataset import TextDataset, open_dataset
from textindex.storage.scratch_folders import PREFIX


def open_or_join(config: DatasetConfig, *, rebuild: bool = False) -> TextDataset:
    """`open_dataset`, but by way of the server that has the dataset, if one has."""
    home = config.location or config.index.directory
    if not (home and any(home.glob(f"{PREFIX}*"))):
        return open_dataset(config, rebuild=rebuild)
    from textindex.dataset.sharing.guest import through_server

    ds = through_server(config)
    if ds is None:
        return open_dataset(config, rebuild=rebuild)
    if rebuild:
        ds.rebuild()
    return ds
