"""The lock that keeps a dataset's folder to one process, and to one opener in it."""

import contextlib
import gc
import os
import sys
import weakref
from pathlib import Path

from textindex.errors import StorageError, storing

_HELD_HERE: weakref.WeakValueDictionary[Path, "FolderLock"] = weakref.WeakValueDictionary()


class FolderLock:
    """Held until it is released or the process ends. A forked child does not share it."""

    def __init__(self, folder: Path) -> None:
        with storing(f"cannot use {folder}"):
            folder.mkdir(parents=True, exist_ok=True)
            self._folder = folder.resolve()
            _refuse_if_held_here(self._folder)
            self._file = (folder / "textindex.lock").open("ab")
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self._file.close()
            raise in_use_elsewhere(folder) from None
        _HELD_HERE[self._folder] = self

    def release(self) -> None:
        if _HELD_HERE.get(self._folder) is self:
            del _HELD_HERE[self._folder]
            if sys.platform != "win32":
                import fcntl

                # Closing is not enough while a child that was just forked has yet to let go.
                fcntl.flock(self._file, fcntl.LOCK_UN)
        self._file.close()


def in_use_elsewhere(folder: Path) -> StorageError:
    return StorageError(
        f"the dataset at {folder} is in use by another process: close it there, "
        "or share it through `textindex serve`"
    )


def _refuse_if_held_here(folder: Path) -> None:
    if folder in _HELD_HERE:
        # A dataset that nothing refers to any more cannot be closed by hand.
        gc.collect()
    if folder in _HELD_HERE:
        raise StorageError(
            f"the dataset at {folder} is in use: this process has it open already. "
            "Go on with that one, or close it first with ds.close()"
        )


def _let_go_in_child() -> None:
    """A child inherits the open lock files, ours and the index's, and with them their locks."""
    folders = list(_HELD_HERE)
    _HELD_HERE.clear()
    lock_files = set()
    for folder in folders:
        for path in (folder / "textindex.lock", *folder.glob("textindex-*/.*.lock")):
            with contextlib.suppress(OSError):
                lock_files.add(_identity(path.stat()))
    if not lock_files:
        return
    nothing = os.open(os.devnull, os.O_RDONLY)
    for descriptor in Path("/dev/fd").iterdir():
        with contextlib.suppress(OSError):
            if _identity(os.fstat(int(descriptor.name))) in lock_files:
                # Not closed, since its owner may yet close the number.
                os.dup2(nothing, int(descriptor.name), inheritable=False)
    os.close(nothing)


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_dev, status.st_ino


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)
