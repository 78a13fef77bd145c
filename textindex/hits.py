"""What a search gives back."""

import builtins
import contextlib
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex.errors import TextIndexError
from textindex.records import ROWS_IN_A_TABLE, Record, hits_caption, html_table, plain_value
from textindex.terms import (
    Graph,
    Subject,
    graph_of,
    join_value,
    key_of,
    predicate_of,
    split_value,
    subject_of,
)


class Match(NamedTuple):
    """A value of a hit. `spans` are the stretches of its text that matched."""

    field: str
    property: NamedNode | None
    value: Literal | NamedNode
    spans: tuple[tuple[int, int], ...] = ()

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the terms as strings: pyoxigraph refuses those of a lenient load."""
        predicate = self.property.value if self.property else ""
        return _unpickled_match, (self.field, predicate, split_value(self.value), self.spans)


def _unpickled_match(
    field: str, predicate: str, value: tuple[str, str], spans: tuple[tuple[int, int], ...]
) -> Match:
    return Match(field, predicate_of(predicate), join_value(*value), spans)


class Details(NamedTuple):
    graph: Graph | None
    values: list[Match]  # the best match first
    highlight: str | None

    def __reduce__(self) -> tuple[object, ...]:
        graph = None if self.graph is None else key_of(self.graph)
        return _unpickled_details, (graph, self.values, self.highlight)


def _unpickled_details(graph: str | None, values: list[Match], highlight: str | None) -> Details:
    return Details(None if graph is None else graph_of(graph), values, highlight)


class Hit:
    """One matching document. All but `subject` and `score` is worked out when first asked for."""

    def __init__(self, subject: Subject, score: float, details: Callable[[], Details]) -> None:
        self.subject = subject
        self.score = score
        self._load = details

    @cached_property
    def _details(self) -> Details:
        return self._load()

    @builtins.property
    def graph(self) -> Graph | None:
        """The document's graph, or None where it spans the graphs."""
        return self._details.graph

    @builtins.property
    def values(self) -> list[Match]:
        """Every value of the document, the best match first."""
        return self._details.values

    @builtins.property
    def literal(self) -> Literal | NamedNode:
        """The value that matched best."""
        return self.values[0].value

    @builtins.property
    def property(self) -> NamedNode | None:
        """The predicate of `literal`, or None for a linked or computed value."""
        return self.values[0].property

    @builtins.property
    def highlight(self) -> str | None:
        """`literal` with its matches marked, if the search asked for highlights."""
        return self._details.highlight

    def record(self) -> Record:
        """The hit and its best value as plain values, for pandas or JSON."""
        return {
            "subject": key_of(self.subject),
            "score": self.score,
            "field": self.values[0].field,
            "value": plain_value(self.literal),
            "lang": self.literal.language if isinstance(self.literal, Literal) else None,
            "graph": plain_value(self.graph),
            "highlight": self.highlight,
        }

    def __repr__(self) -> str:
        return f"<Hit {self.subject} {self.score:.3f}>"

    def __getstate__(self) -> dict[str, object]:
        """A pickled hit has its details worked out, and needs no dataset."""
        worked_out = {"subject": key_of(self.subject), "_details": self._details, "_load": None}
        return vars(self) | worked_out

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, subject=subject_of(str(state["subject"])))


class Hits(list[Hit]):
    """A page of hits, with what is known of all the matches."""

    def __init__(
        self,
        hits: Iterable[Hit],
        total: int,
        facets: Mapping[str, Mapping[str, int]],
        suggest: Callable[[], str | None],
    ) -> None:
        super().__init__(hits)
        self.total = total
        self.facets = facets
        self._suggest = suggest

    @cached_property
    def suggestion(self) -> str | None:
        """When nothing matched, a near search that does. Worked out when first asked for."""
        return self._suggest()

    def records(self) -> list[Record]:
        """A dictionary of plain values for each hit, for pandas or JSON."""
        return [hit.record() for hit in self]

    def _repr_html_(self) -> str:
        """The first hits as a table, for a notebook. It leaves out the columns that are empty."""
        shown = [hit.record() for hit in self[:ROWS_IN_A_TABLE]]
        filled = {name for record in shown for name, value in record.items() if value is not None}
        columns = [name for record in shown[:1] for name in record if name in filled]
        return html_table(columns, shown, hits_caption(len(shown), self.total))

    def __getstate__(self) -> dict[str, object]:
        suggestion = None
        with contextlib.suppress(TextIndexError):  # a closed dataset has none to give
            suggestion = self.suggestion
        return vars(self) | {"suggestion": suggestion, "_suggest": None}
