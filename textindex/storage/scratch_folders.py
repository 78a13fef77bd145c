"""Folders that end with the process that made them, however it ends.

A small second process waits for that end, and removes them. In case it is killed too, each folder
is locked while it is in use, and whoever comes next removes those that are not.
"""

import contextlib
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from textindex.errors import storing

if TYPE_CHECKING:
    import subprocess

PREFIX = ".textindex-server-"
# Nothing is ever written to its input, which ends when this process does.
_JANITOR = 'trap "" HUP INT TERM; read -r _; rm -rf -- "$@" || { sleep 1; rm -rf -- "$@"; }'
_SHARED_MEMORY = Path("/dev/shm")
_ENOUGH_SHARED_MEMORY = 2**30


class ScratchFolders:
    """The scratch folders of this process."""

    def __init__(self) -> None:
        self._locks: dict[Path, int] = {}
        self._janitor: subprocess.Popen[bytes] | None = None

    def inside(self, parent: Path) -> Path:
        """Make a folder that is open to the same users as its parent."""
        return self._make(parent.resolve(), mode=parent.stat().st_mode & 0o7777)

    def temporary(self, *, in_memory: bool = True) -> Path:
        """Make a private folder: `in_memory`, if the system has a place with room for that."""
        import tempfile

        parent = Path(tempfile.gettempdir())
        is_usable = in_memory and os.access(_SHARED_MEMORY, os.W_OK)
        if is_usable and shutil.disk_usage(_SHARED_MEMORY).free >= _ENOUGH_SHARED_MEMORY:
            parent = _SHARED_MEMORY
        remove_abandoned(parent)
        return self._make(parent, mode=0o700)

    def keep_watched(self) -> None:
        """Replace the process that removes the folders, if it has died."""
        if self._janitor and self._janitor.poll() is not None:
            self._start_janitor()

    def close(self) -> None:
        for folder, lock in self._locks.items():
            shutil.rmtree(folder, ignore_errors=True)
            os.close(lock)
        self._locks.clear()
        _dismiss(self._janitor)
        self._janitor = None

    def _make(self, parent: Path, mode: int) -> Path:
        folder = parent / f"{PREFIX}{os.urandom(6).hex()}"
        # It gets its name once it is locked, so that nobody takes it for abandoned.
        unnamed = folder.with_name(f".{folder.name}")
        with storing(f"cannot make a folder for snapshots in {parent}"):
            unnamed.mkdir(mode=0o700)
            unnamed.chmod(mode)
            self._locks[folder] = _lock(unnamed)
            unnamed.rename(folder)
            self._start_janitor()
        return folder

    def _start_janitor(self) -> None:
        import subprocess

        earlier = self._janitor
        self._janitor = subprocess.Popen(
            ["/bin/sh", "-c", _JANITOR, "textindex-janitor", *self._locks],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
            start_new_session=True,
        )
        _dismiss(earlier)


def remove_abandoned(parent: Path) -> None:
    """Remove the scratch folders in it whose process has ended."""
    for folder in parent.glob(f"{PREFIX}*"):
        with contextlib.suppress(OSError):
            os.close(_lock(folder))
            shutil.rmtree(folder)


def _lock(folder: Path) -> int:
    """Lock the folder until the descriptor is closed. Raises OSError if another has it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor


def _dismiss(janitor: "subprocess.Popen[bytes] | None") -> None:
    if janitor:
        janitor.kill()
        janitor.communicate()
