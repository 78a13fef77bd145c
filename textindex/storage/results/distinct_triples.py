"""The answer to a DESCRIBE on several graphs, with each triple once."""

from collections.abc import Iterator
from itertools import chain, groupby
from operator import attrgetter, itemgetter
from typing import Self

from pyoxigraph import QueryTriples, RdfFormat, Triple, serialize

from textindex.storage.results.outputs import Output


class DistinctTriples:
    """Stands in for Oxigraph's triples, which come subject by subject, once for each graph."""

    def __init__(self, triples: QueryTriples) -> None:
        by_subject = map(itemgetter(1), groupby(triples, attrgetter("subject")))
        self._triples: Iterator[Triple] = chain.from_iterable(map(dict.fromkeys, by_subject))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return QueryTriples

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Triple:
        return next(self._triples)

    def serialize(self, output: Output = None, format: RdfFormat | None = None) -> bytes | None:
        return serialize(self._triples, output, format)
