"""Opening Oxigraph's files, and keeping it from doing harm where they are damaged.

RocksDB takes a list of files that is cut off for a shorter one, and deletes the files that it lacks.
"""

import struct
from pathlib import Path

from pyoxigraph import Store

from textindex.errors import StorageError, storing, warn
from textindex.storage import forks
from textindex.storage.folder_locks import in_use_elsewhere
from textindex.storage.journalling import journal
from textindex.storage.predicate_cache import wait_for_all_readers
from textindex.storage.state_files import new_stamp

# How RocksDB says that another process has the store, that this one has, and that it cannot write.
_HELD_SIGNS = ("While lock file", "Failed to create lock file")
_HELD_HERE_SIGN = "lock hold by current process"
_FULL_SIGNS = ("No space left", "File too large", "quota exceeded")
# Its lists are blocks of records. Each record has a checksum, a length and a kind.
_BLOCK = 32 * 2**10
_RECORD_HEAD = struct.Struct("<IHB")
_ENDING_KINDS = (1, 4)


def open_store(location: Path) -> Store:
    """Open or make the store. On a full disk it is opened for reading, with a warning."""
    forks.check_that_stores_can_open()
    opening = storing(f"cannot open the store at {location}")
    with opening:
        _protect_data_files(location)
    try:
        with opening:
            return Store(str(location))
    except StorageError as error:
        problem = str(error)
        if _HELD_HERE_SIGN in problem:
            if wait_for_all_readers():
                return open_store(location)
            raise _in_use_here(location) from None
        if any(sign in problem for sign in _HELD_SIGNS):
            raise in_use_elsewhere(location) from None
        if not any(sign in problem for sign in _FULL_SIGNS) or not (location / "CURRENT").exists():
            raise error from None
    with opening:
        store = Store.read_only(str(location))
    warn(f"the disk is full, so the store is open for reading only ({problem})")
    return store


def size_of_file_list(location: Path) -> int:
    """The bytes of RocksDB's list of files. Each flush adds to it, until the store is opened anew."""
    return _file_list(location).stat().st_size


def _file_list(location: Path) -> Path:
    return location / (location / "CURRENT").read_text("latin-1").strip()


def _in_use_here(location: Path) -> StorageError:
    return StorageError(
        f"the store at {location} is in use: this process has it open already, as a "
        "pyoxigraph.Store, or through results that another thread still holds. "
        "Oxigraph closes it when the last reference to it goes, so `del` those first"
    )


def _protect_data_files(location: Path) -> None:
    if not any(location.glob("*.sst")):
        return
    put_back = "Nothing was changed. Put the store back from a copy"
    if not (location / "CURRENT").exists():
        raise StorageError(f"the store at {location} has lost its file CURRENT. {put_back}")
    listing = _file_list(location)
    if not listing.is_file():
        return  # which RocksDB refuses by itself
    content = listing.read_bytes()
    whole = _whole_records(content)
    if whole == len(content):
        return
    written_to = (location / journal.NAME).exists() and (location / journal.NAME).stat().st_size
    if not written_to:
        raise StorageError(
            f"{listing} is cut off or damaged. {put_back}. Or copy its folder and cut that file "
            f"to {whole} bytes: Oxigraph then keeps what it still lists, and deletes the rest"
        )
    # A power cut or a full disk in the middle of a write leaves it so, with nothing lost.
    kept = _linked_aside(location)
    warn(
        f"{listing} is cut off. The store as it was is in {kept}: delete that if nothing is missing"
    )


def _whole_records(content: bytes) -> int:
    """The length of the start that ends with a whole record."""
    at = whole = 0
    while at + _RECORD_HEAD.size <= len(content):
        _, length, kind = _RECORD_HEAD.unpack_from(content, at)
        at += _RECORD_HEAD.size + length
        if kind in _ENDING_KINDS and at <= len(content):
            whole = at
        if (room := -at % _BLOCK) < _RECORD_HEAD.size:
            at += room
    return whole


def _linked_aside(location: Path) -> Path:
    kept = location / f"before-repair-{new_stamp()}"
    kept.mkdir()
    for pattern in ("*.sst", "*.log", "MANIFEST-*", "CURRENT"):
        for path in location.glob(pattern):
            (kept / path.name).hardlink_to(path)
    return kept
