"""How a command gets its dataset: by opening it, or through the server that has it open."""

from textindex.assembly.datasets import choose_dataset, dataset_config
from textindex.assembly.description import Description
from textindex.dataset import TextDataset, open_or_join


def opened(desc: str, dataset: str | None) -> TextDataset:
    """The dataset that `--desc` and `--dataset` name."""
    return open_or_join(dataset_config(choose_dataset(Description(desc), dataset)))
