"""Loading a file: as one transaction, in batches, or natively where the store is empty."""

import contextlib
import functools
from itertools import islice
from pathlib import Path

from pyoxigraph import DefaultGraph, parse

from textindex.backends.protocol import TextIndex
from textindex.dataset.core import Core
from textindex.dataset.feeder import BUILT_IN
from textindex.dataset.scan import has_default_graph
from textindex.dataset.transaction import stored_form
from textindex.errors import warn
from textindex.files import TURTLE_FAMILY, File, format_of, rdf_source
from textindex.sparql.update import Change
from textindex.terms import Graph, placed

QUADS_IN_A_TRANSACTION = 50_000
# Past this size, a file for an empty store is loaded by Oxigraph and gets a new index.
_LARGE_FILE = 200_000
_NOTHING = "Nothing was loaded."


def load(core: Core, file: File, to_graph: Graph | None, lenient: bool, bulk: bool) -> None:
    core.check()
    path = file[2] and Path(file[2])
    large = isinstance(path, Path) and path.is_file() and path.stat().st_size > _LARGE_FILE
    natively = functools.partial(_natively, core, file, to_graph, lenient)
    into_default = False
    if large and core.config.producer in BUILT_IN and core.fill_empty_store(natively):
        into_default = has_default_graph(core.store)
    else:
        with rdf_source(
            *file, "The batches before that line were loaded." if bulk else _NOTHING
        ) as source:
            quads = parse(**source, rename_blank_nodes=True, lenient=lenient)
            while batch := stored_form(islice(quads, QUADS_IN_A_TRANSACTION if bulk else None)):
                batch = batch if to_graph is None else placed(batch, to_graph)
                into_default |= any(type(quad.graph_name) is DefaultGraph for quad in batch)
                core.write([Change(added=batch)])
    if core.union_default_graph and into_default:
        warn(
            "data went into the default graph, which unionDefaultGraph hides from queries: "
            "load it into a named graph, with to_graph= or --graph"
        )


def _natively(
    core: Core, file: File, to_graph: Graph | None, lenient: bool, index: TextIndex
) -> bool:
    """True if the index was filled meanwhile."""
    _, format, path, _ = file
    assert path is not None

    def run() -> None:
        with rdf_source(*file, _NOTHING, in_bulk=True) as source:
            core.store.bulk_load(**source, to_graph=to_graph, lenient=lenient)

    def version() -> object:
        with contextlib.suppress(OSError):
            status = Path(path).stat()
            return status.st_ino, status.st_size, status.st_ctime_ns
        return None

    by_lines = (format or format_of(path)) in TURTLE_FAMILY and not lenient
    if not by_lines or core.indexer.schema.map.linked:
        run()
        return False
    from textindex.dataset.stream import load_and_index

    # The file is read twice, so it must stay the same.
    before = version()
    return load_and_index(core, file, to_graph, run, index) and version() == before
