"""From an assembler file to a typed configuration, and from that to an open dataset. Private."""

from textindex.assembly.datasets import choose_dataset, dataset_config
from textindex.assembly.description import Description
from textindex.dataset import TextDataset, open_dataset
from textindex.files import PathLike


def assemble(path: PathLike, dataset: str | None = None, *, rebuild: bool = False) -> TextDataset:
    """Open the text dataset that a Jena assembler file describes.

    `dataset` is its IRI, needed where the file has several. `rebuild` indexes the store anew.
    """
    return open_dataset(dataset_config(choose_dataset(Description(path), dataset)), rebuild=rebuild)
