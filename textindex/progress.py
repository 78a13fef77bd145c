"""Showing how a long job goes."""

import contextlib
from collections.abc import Iterator

from textindex.config import Progress


@contextlib.contextmanager
def progress_bar(doing: str, unit: str) -> Iterator[Progress]:
    """A counter on standard error, if that is a terminal. It is gone when the block ends."""
    from tqdm import tqdm

    with tqdm(desc=doing, unit=f" {unit}", disable=None, leave=False) as bar:
        yield bar.update
