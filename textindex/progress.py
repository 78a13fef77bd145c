"""Showing how a long job goes."""

import contextlib
import sys
from collections.abc import Iterator

from textindex.config import Progress

_SECONDS_UNSEEN = 1


@contextlib.contextmanager
def progress_bar(doing: str, unit: str, *, at_once: bool = False) -> Iterator[Progress]:
    """A counter on standard error, if that is a terminal and the job takes long or `at_once`."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    delay = 0 if at_once else _SECONDS_UNSEEN
    with tqdm(desc=doing, unit=f" {unit}", leave=False, delay=delay) as bar:
        yield bar.update
