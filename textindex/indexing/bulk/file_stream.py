"""Indexing a file while Oxigraph loads it, which saves reading the store afterwards.

It is a short cut. Where it fails the store is scanned after all, and the scan reports any error.
The load checks the file, so this may take it to be valid.
"""

import contextlib
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import chain, islice

from pyoxigraph import DefaultGraph, Quad, RdfFormat, parse, serialize

from textindex import interrupts
from textindex.backends.protocol import TextIndex
from textindex.backends.writes import Row
from textindex.errors import TextIndexError, translating
from textindex.files import TURTLE_FAMILY, File
from textindex.files.documents import RdfDocument, documents
from textindex.files.reading import turtle_arguments
from textindex.indexing.bulk.row_mapper import RowMapper, Shares
from textindex.progress import progress_bar
from textindex.storage.changes import stored_form
from textindex.terms import Graph, key_of, placed

_BLOCK = 1 << 17
_QUADS_IN_A_BLOCK = 1_000
# Each is remembered, in some 70 bytes.
_MOST_SUBJECTS = 10_000_000
# Past this many and a tenth of the subjects, a scan is faster than mending.
_FEW_STRAGGLERS = 5_000

_TIDY_LINES = re.compile(rb"(?:<[^>]*+> <[^>]*+> [^\n]*+\n)*+")
# An object that the store keeps as it is written, and a graph.
_PLAIN_REST = re.compile(r'("(?:[^"\\]++|\\.)*+"(?:@[a-z0-9-]++)?|<[^<>]*+>) (<[^>]*+> )?\.')


class _Unfit(Exception):
    """The file cannot be indexed as it is read."""


def index_while_loading(
    index: TextIndex, mapper: RowMapper, file: File, graph: Graph, load: Callable[[], None]
) -> list[Quad] | None:
    """Run `load`, and index the file meanwhile. Gives the quads that are left, or None on failure."""
    stream = _FileIndexer(mapper, key_of(graph))
    # Ctrl-C inside Python's own threading code can leave the other thread waiting for ever.
    with interrupts.held(), ThreadPoolExecutor(1, initializer=_give_way) as pool:
        try:
            indexing = pool.submit(stream.fill, index, file)
            with interrupts.allowed():
                load()
            while not wait([indexing], timeout=0.1).done:
                interrupts.check()
            if not indexing.result():
                return None
        finally:
            stream.stopped.set()
    return placed(_stored("\n".join(stream.stragglers)), graph)


class _FileIndexer:
    """A subject's values mostly stand together. Stragglers are left to be read from the store."""

    def __init__(self, mapper: RowMapper, default_graph: str) -> None:
        self.stopped = threading.Event()
        self.stragglers: list[str] = []
        self._mapper, self._default_graph = mapper, default_graph
        # Hashes will do: to take a value for a straggler is slower, and still right.
        self._seen: set[int] = set()

    def fill(self, index: TextIndex, file: File) -> bool:
        try:
            # The load reports what it skips.
            blocks = chain.from_iterable(map(_as_nquads, documents(file, lambda remark: None)))
            with (
                translating(f"cannot load {file.name}"),
                progress_bar("Loading", "documents") as progress,
            ):
                for made in self._rows(blocks):
                    scattered = len(self.stragglers) > _FEW_STRAGGLERS + len(self._seen) / 10
                    if scattered or len(self._seen) > _MOST_SUBJECTS or self.stopped.is_set():
                        return False
                    index.write([], made)
                    progress(len(made))
            index.commit()
            # The engine's threads took this one's priority. The next write starts new ones.
            index.close()
        except (_Unfit, TextIndexError):
            return False
        return True

    def _rows(self, blocks: Iterator[bytes]) -> Iterator[list[Row]]:
        objects_of = {f"<{iri}>": known for iri, known in self._mapper.objects.items()}.get
        current, place, ending, keys, late = "", "", " .", ("", ""), False
        values: dict[Shares, None] = {}
        for block in blocks:
            made: list[Row] = []
            for line in block.decode().split("\n")[:-1]:
                subject, predicate, rest = line.split(" ", 2)
                if (objects := objects_of(predicate)) is None:
                    continue
                # Most lines have a known object, and end in the graph of the line before.
                if (shares := objects.get(rest.removesuffix(ending))) is None:
                    term, ending = _object_and_ending(rest)
                    shares = objects[term]
                if not shares:
                    continue
                if subject != current or ending != place:
                    made += self._mapper.rows(*keys, values) if values else ()
                    current, place, values = subject, ending, {}
                    keys = self._keys(subject, ending)
                    late = self._came_before(keys[0] if self._mapper.spans_graphs else keys)
                if late:
                    self.stragglers.append(line)
                else:
                    values[shares] = None
            yield made
        if values:
            yield self._mapper.rows(*keys, values)

    def _keys(self, subject: str, ending: str) -> tuple[str, str]:
        if subject[0] == "_" or ending[1] == "_":
            raise _Unfit  # the load gives blank nodes labels of its own
        return subject[1:-1], ending[2:-3] or self._default_graph

    def _came_before(self, key: object) -> bool:
        count = len(self._seen)
        self._seen.add(hash(key))
        return len(self._seen) == count


def _give_way() -> None:
    """The load ends on one core, so both finish soonest if it goes first until then."""
    if sys.platform == "linux":  # elsewhere this would slow the whole process
        with contextlib.suppress(OSError):
            os.nice(3)


def _as_nquads(document: RdfDocument) -> Iterator[bytes]:
    """Whole lines, each with its subject and predicate as Oxigraph writes them."""
    if document.format not in TURTLE_FAMILY:
        raise _Unfit
    source = turtle_arguments(document, in_bulk=True)
    if document.format in (RdfFormat.N_QUADS, RdfFormat.N_TRIPLES):
        while block := source["input"].read(_BLOCK) + source["input"].readline():
            escaped = b"\\" in block and (b"\\u" in block or b"\\U" in block)
            tidy = not escaped and b"\r" not in block and _TIDY_LINES.fullmatch(block)
            yield block if tidy else _written(parse(block, RdfFormat.N_QUADS, lenient=True))
    else:
        quads = parse(**source, lenient=True)
        yield from iter(lambda: _written(islice(quads, _QUADS_IN_A_BLOCK)), b"")


def _written(quads: Iterator[Quad]) -> bytes:
    return serialize(quads, format=RdfFormat.N_QUADS) or b""


def _object_and_ending(rest: str) -> tuple[str, str]:
    """What follows the predicate, as the store has it: the object, and then its graph and dot."""
    if plain := _PLAIN_REST.fullmatch(rest):
        return plain[1], rest[plain.end(1) :]
    (quad,) = _stored(f"<x:> <x:> {rest}")
    ending = " ." if type(quad.graph_name) is DefaultGraph else f" {quad.graph_name} ."
    return str(quad.triple)[len("<x:> <x:> ") :], ending


def _stored(lines: str) -> list[Quad]:
    return stored_form(parse(lines, RdfFormat.N_QUADS, lenient=True))
