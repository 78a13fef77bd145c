"""What a reader says of a file that it could read, but not quite as it was written."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from textindex.errors import warn


class Remark(NamedTuple):
    """A reader's note on a file. `is_loss` says that a statement or a file was left out."""

    text: str
    is_loss: bool = False


RemarkListener: TypeAlias = Callable[[Remark], None]


def warn_of(remark: Remark) -> None:
    warn(remark.text)
