"""The files of a Tantivy commit. They never change, but a merge deletes them."""

import json
import shutil
from pathlib import Path

_ENDINGS = ("fast", "fieldnorm", "idx", "pos", "store", "term")


def segment_files(meta: bytes) -> list[str]:
    """The names of the files that this content of `meta.json` refers to."""
    names = []
    for segment in json.loads(meta)["segments"]:
        stem = segment["segment_id"].replace("-", "")
        names += [f"{stem}.{ending}" for ending in _ENDINGS]
        if deletes := segment["deletes"]:
            names.append(f"{stem}.{deletes['opstamp']}.del")
    return names


def has_deletions(index: Path) -> bool:
    """Whether some segment of the last commit has deleted documents."""
    return any(name.endswith(".del") for name in segment_files((index / "meta.json").read_bytes()))


def link_last_commit(index: Path, target: Path) -> None:
    """Make `target` an index of its own, out of hard links to the last commit's files."""
    target.mkdir()
    try:
        while not _linked(index, target):
            pass
    except BaseException:
        shutil.rmtree(target, ignore_errors=True)
        raise


def _linked(index: Path, target: Path) -> bool:
    """False if a merge ended meanwhile. The same documents are then in other files."""
    meta = (index / "meta.json").read_bytes()
    try:
        for name in segment_files(meta):
            _link(index / name, target / name)
    except FileNotFoundError:
        if (index / "meta.json").read_bytes() == meta:
            raise
        return False
    (target / "meta.json").write_bytes(meta)
    return True


def _link(file: Path, link: Path) -> None:
    try:
        link.hardlink_to(file)
    except FileExistsError:
        pass  # by an earlier try
    except OSError:
        # Some file systems have no hard links.
        shutil.copyfile(file, link)
