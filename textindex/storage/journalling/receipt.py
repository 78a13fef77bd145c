"""How long the journal should be, in a file of its own.

A journal that has lost its end looks like one whose last write never finished. The receipt tells
the two apart, so that a write that returned is never undone.
"""

import zlib
from pathlib import Path
from typing import NamedTuple

from textindex.storage.state_files import FORMAT

NAME = "textindex.receipt"
# One small write at a fixed place, which a kill cannot tear and a full disk still has room for.
_SIZE = 96


class Receipt(NamedTuple):
    stamp: str  # the store's, when the journal began
    finished: int  # where the last finished transaction ends
    written: int  # where the last record ends

    def encoded(self) -> bytes:
        content = f"{FORMAT},{self.stamp},{self.finished},{self.written}".encode()
        return (b"%b,%x" % (content, zlib.crc32(content))).ljust(_SIZE)


def read_receipt(folder: Path) -> Receipt | None:
    """None if it is missing or damaged, since the journal can do without."""
    try:
        content, _, checksum = (folder / NAME).read_bytes().rpartition(b",")
        version, stamp, finished, written = content.decode().split(",")
        if zlib.crc32(content) == int(checksum, 16) and int(version) == FORMAT:
            return Receipt(stamp, int(finished), int(written))
    except (FileNotFoundError, ValueError):
        pass
    return None
