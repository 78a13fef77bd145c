"""Checking the files of a Tantivy index, each of which ends in a footer with its CRC-32."""

import json
import os
import struct
import zlib
from pathlib import Path
from typing import IO

from textindex.backends.tantivy.commit_files import segment_files

# After the footer's JSON come its length and a fixed number.
_TAIL = struct.Struct("<II")
_MAGIC = 1337
_BLOCK = 1 << 20


def damaged_files(folder: Path) -> list[Path]:
    """The files of the last commit that are missing or damaged. No merge may be running."""
    try:
        paths = [folder / name for name in segment_files((folder / "meta.json").read_bytes())]
    except (OSError, ValueError, LookupError, TypeError):
        return [folder / "meta.json"]
    return [path for path in paths if not _is_sound(path)]


def _is_sound(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            footer_end = file.seek(-_TAIL.size, os.SEEK_END)
            footer_length, magic = _TAIL.unpack(file.read())
            content_length = file.seek(footer_end - footer_length)
            recorded: int = json.loads(file.read(footer_length))["crc"]
            file.seek(0)
            return bool(magic == _MAGIC) and _crc32(file, content_length) == recorded
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _crc32(file: IO[bytes], length: int) -> int:
    checksum = 0
    while length and (block := file.read(min(length, _BLOCK))):
        checksum = zlib.crc32(block, checksum)
        length -= len(block)
    return checksum
