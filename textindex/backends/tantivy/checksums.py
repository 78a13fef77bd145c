"""Checking the files of a Tantivy index, each of which ends in a footer with its CRC-32."""

import json
import os
import struct
import zlib
from pathlib import Path
from typing import IO

_ENDINGS = ("fast", "fieldnorm", "idx", "pos", "store", "term")
# After the footer's JSON come its length and a fixed number.
_TAIL = struct.Struct("<II")
_MAGIC = 1337
_BLOCK = 1 << 20


def damaged_files(folder: Path) -> list[Path]:
    """The files of the last commit that are missing or damaged. No merge may be running."""
    try:
        paths = _committed_files(folder)
    except (OSError, ValueError, LookupError, TypeError):
        return [folder / "meta.json"]
    return [path for path in paths if not _is_sound(path)]


def _committed_files(folder: Path) -> list[Path]:
    names = []
    for segment in json.loads((folder / "meta.json").read_bytes())["segments"]:
        stem = segment["segment_id"].replace("-", "")
        names += [f"{stem}.{ending}" for ending in _ENDINGS]
        if deletes := segment["deletes"]:
            names.append(f"{stem}.{deletes['opstamp']}.del")
    return [folder / name for name in names]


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
