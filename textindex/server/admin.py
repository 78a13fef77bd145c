"""What can be asked of a running server: a rebuild and a backup."""

import gzip
from datetime import UTC, datetime
from pathlib import Path

from pyoxigraph import RdfFormat

from textindex.dataset import TextDataset, operations_of
from textindex.errors import storing
from textindex.formats import write_rdf
from textindex.server.replies import Reply, json_reply


def rebuild(ds: TextDataset) -> Reply:
    return json_reply({"documents": ds.rebuild()})


def backup(ds: TextDataset, name: str, folder: Path) -> Reply:
    """A store on disk is copied as a store, and one in memory is written as N-Quads."""
    target = folder / f"{name.replace('/', '_')}_{datetime.now(UTC):%Y-%m-%d_%H-%M-%S_%f}"
    with storing(f"cannot back up to {folder}"):
        folder.mkdir(parents=True, exist_ok=True)
        if operations_of(ds).in_memory:
            unfinished, target = (
                target.with_name(target.name + end) for end in (".part", ".nq.gz")
            )
            with gzip.open(unfinished, "wb") as file:
                write_rdf(ds, RdfFormat.N_QUADS, file)  # type: ignore[arg-type]
            unfinished.rename(target)
        else:
            ds.backup(target)
    return json_reply({"backup": target.name})
