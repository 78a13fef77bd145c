"""The data that `TextDataset.from_data` takes, gathered in one store."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeAlias, runtime_checkable

from pyoxigraph import DefaultGraph, NamedNode, Quad, RdfFormat, Store, parse

from textindex.errors import ArgumentError, translating
from textindex.files import PathLike, read_quads
from textindex.terms import moved

_RDFLIB_DEFAULT_GRAPH = NamedNode("urn:x-rdflib:default")


@runtime_checkable
class RdflibGraph(Protocol):
    """What is used of rdflib's `Graph` and `Dataset`. rdflib itself need not be installed."""

    context_aware: bool

    def namespaces(self) -> Iterable[tuple[str, str]]: ...

    def serialize(self, *, format: str, encoding: str) -> bytes: ...


Data: TypeAlias = PathLike | Store | RdflibGraph


def gathered(
    given: Sequence[Data | Iterable[Data]], prefixes: dict[str, str], *, lenient: bool
) -> Store:
    """A store that is given alone, or else a new one in memory. `prefixes` gets the data's own."""
    sources = [source for each in given for source in _flattened(each)]
    if not sources:
        raise ArgumentError("from_data needs a file, a folder, an rdflib Graph or a Store")
    if len(sources) == 1 and isinstance(sources[0], Store):
        return sources[0]
    store = Store()
    for source in sources:
        with translating("cannot read the data"):
            store.bulk_extend(_quads(source, prefixes, lenient=lenient))
    return store


def _flattened(given: Data | Iterable[Data]) -> list[Data]:
    kinds = (str, os.PathLike, Store, RdflibGraph)
    several = [given] if isinstance(given, kinds) or not isinstance(given, Iterable) else given
    sources = []
    for each in several:
        if not isinstance(each, kinds):
            wanted = "paths, rdflib graphs or pyoxigraph stores"
            raise TypeError(f"from_data takes {wanted}, not {type(each).__name__}")
        sources.append(each)
    return sources


def _quads(source: Data, prefixes: dict[str, str], *, lenient: bool) -> Iterator[Quad]:
    if isinstance(source, Store):
        return source.quads_for_pattern(None, None, None)
    if not isinstance(source, RdflibGraph):
        return read_quads(None, None, source, lenient=lenient, prefixes=prefixes)
    prefixes.update((prefix, str(namespace)) for prefix, namespace in source.namespaces())
    text = source.serialize(format="nquads" if source.context_aware else "nt", encoding="utf-8")
    # rdflib holds relative IRIs too. Its blank nodes keep their labels, so that hits lead back.
    quads = parse(text, RdfFormat.N_QUADS, lenient=True)
    return (
        moved(quad, DefaultGraph()) if quad.graph_name == _RDFLIB_DEFAULT_GRAPH else quad
        for quad in quads
    )
