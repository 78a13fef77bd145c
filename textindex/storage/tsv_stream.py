"""A query's rows as lines of TSV, which Oxigraph writes on a thread of its own."""

import contextlib
import errno
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, cast

from pyoxigraph import QueryResultsFormat, QuerySolutions, Store

from textindex import interrupts
from textindex.terms import Graph, key_of

_PIPE_SIZE = 1 << 20
# The rows of so small a block stay in the processor's cache until they are written.
_BLOCK = 1 << 16
_PIPES_HAVE_PATHS = Path("/dev/fd").is_dir()
_CANNOT_SYNC = tuple(f"(os error {number})" for number in (errno.EINVAL, errno.ENOTSUP))


def select(store: Store, query: str, graph: Graph | None) -> QuerySolutions:
    found = store.query(query, default_graph=graph, use_default_graph_as_union=graph is None)
    return cast(QuerySolutions, found)


def count_solutions(
    store: Store, pattern: str, graph: Graph | None, most: int | None = None
) -> int:
    """The number of a pattern's solutions, counted up to `most`."""
    counted = pattern if most is None else f"SELECT * {{ {pattern} }} LIMIT {most}"
    ((count,),) = select(store, f"SELECT (COUNT(*) AS ?n) {{ {counted} }}", graph)
    return int(count.value)


def lines_of(
    store: Store, graphs: Sequence[Graph | None], queries: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    """The rows of `blocks_of`, for queries whose first column is `?s`, with their graph's key."""
    keys = ("" if graph is None else key_of(graph) for graph in graphs for _ in queries)
    key = ""
    for block in blocks_of(store, graphs, queries):
        whole = block.rpartition(b"\n")[0]  # a query that fails may leave half a line
        # Each query's rows follow its line of variables.
        for at, part in enumerate(("\n" + whole.decode()).split("\n?s\t")):
            key = next(keys) if at else key
            if whole and (lines := part.split("\n")[1:]):
                yield key, lines


def blocks_of(
    store: Store, graphs: Sequence[Graph | None], queries: Sequence[str]
) -> Generator[bytes, None, None]:
    """The queries' answers on each graph, in blocks of whole lines. None is all graphs."""

    def write(path: str) -> None:
        for graph in graphs:
            for query in queries:
                solutions = select(store, query, graph)
                try:
                    solutions.serialize(path, QueryResultsFormat.TSV)
                except OSError as error:
                    # Oxigraph ends by syncing the file, which a pipe refuses.
                    if not str(error).endswith(_CANNOT_SYNC):
                        raise
                finally:
                    del solutions  # it must be dropped by the thread that made it

    yield from _piped(write) if queries and _PIPES_HAVE_PATHS else _spooled(store, graphs, queries)


def _piped(write: Callable[[str], None]) -> Iterator[bytes]:
    """Given a path, Oxigraph writes without taking Python's lock."""
    import fcntl
    from concurrent.futures import ThreadPoolExecutor

    source, sink = os.pipe()
    with contextlib.suppress(OSError, AttributeError):
        fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, _PIPE_SIZE)

    def work() -> None:
        try:
            write(f"/dev/fd/{sink}")
        finally:
            os.close(sink)

    with ThreadPoolExecutor(1) as pool, open(source, "rb") as pipe:  # noqa: PTH123
        # Ctrl-C inside Python's own threading code can leave the other thread waiting for ever.
        with interrupts.held():
            writing = pool.submit(work)
        yield from _blocks(pipe)
        with interrupts.held():
            writing.result()


def _spooled(
    store: Store, graphs: Iterable[Graph | None], queries: Sequence[str]
) -> Iterator[bytes]:
    """Where a pipe has no path."""
    import tempfile

    for graph in graphs:
        for query in queries:
            with tempfile.TemporaryFile() as file:
                solutions = select(store, query, graph)
                solutions.serialize(file, QueryResultsFormat.TSV)
                file.seek(0)
                yield from _blocks(file)


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """The file in blocks of whole lines."""
    return iter(lambda: file.read(_BLOCK) + file.readline(), b"")
