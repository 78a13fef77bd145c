"""Small JSON files that are replaced whole, and the one that lies beside the store."""

import json
import os
import sys
import zlib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from textindex.config import Rule
from textindex.errors import StorageError, storing

# The format that is written. Every earlier one can be read.
FORMAT = 2


@dataclass
class StateFile:
    """A dataclass that is kept as a JSON file with a format number and a checksum."""

    NAME: ClassVar[str]
    ADVICE: ClassVar[str] = ""
    # The format that it was read in.
    format: int = field(default=FORMAT, kw_only=True)

    @classmethod
    def read(cls, folder: Path | None) -> Self | None:
        if folder is None or not (path := folder / cls.NAME).exists():
            return None
        try:
            with storing(f"cannot read {path}"):
                written = path.read_bytes()
            content = json.loads(written)
            check_format(content, path)
            # Format 1 has no checksums.
            if content.pop("checksum", None) != _checksum(content) and content["format"] > 1:
                raise ValueError("its checksum is wrong")
            return cls(**content)
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise DamagedFileError(f"{path} is damaged: {error}.{cls.ADVICE}") from None

    def write(self, folder: Path | None) -> None:
        """Whole or not at all, and on disk when it returns."""
        if folder is None:
            return
        path = folder / self.NAME
        content = asdict(self) | {"format": FORMAT}
        with storing(f"cannot write {path}"):
            with path.with_suffix(".new").open("w", encoding="utf-8") as file:
                json.dump(content | {"checksum": _checksum(content)}, file, indent=1)
                file.flush()
                os.fsync(file.fileno())
            path.with_suffix(".new").replace(path)
            sync_folder(folder)


class DamagedFileError(StorageError):
    """A state file cannot be understood."""


@dataclass
class StoreState(StateFile):
    """Beside the store. `unfinished` is the scope of a rule whose change may be half indexed."""

    NAME = "textindex-store.json"
    ADVICE = (
        " Put it back from a copy, or delete it: the index is then rebuilt,"
        " and rules that were added at run time are lost"
    )
    stamp: str = ""
    rules: list[list[str | None]] = field(default_factory=list)
    unfinished: list[str | None] | None = None

    def __post_init__(self) -> None:
        if any(len(rule) != len(Rule._fields) for rule in self.rules):
            raise ValueError("a rule is not a graph, a predicate and a reason")


def new_stamp() -> str:
    return os.urandom(8).hex()


def _checksum(content: dict[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(content, sort_keys=True).encode()):08x}"


def check_format(content: dict[str, Any], path: Path | str) -> None:
    """Raise if a later version wrote the file."""
    if content["format"] not in range(1, FORMAT + 1):
        raise StorageError(
            f"{path} has format {content['format']}, and this textindex reads formats up to {FORMAT}: upgrade it"
        )


def sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
