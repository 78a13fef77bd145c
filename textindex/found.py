"""What `find` and `entity` give back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, TypeAlias

from pyoxigraph import NamedNode

from textindex import lenient
from textindex.records import ROWS_IN_A_TABLE, Record, hits_caption, html_table, plain_value
from textindex.terms import Graph, Subject, Term, graph_of, key_of, subject_of

FieldValue: TypeAlias = str | int | float | bool | datetime


class Labelled(NamedTuple):
    """A type or a property, and its label in the reader's language."""

    iri: NamedNode
    label: str

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the IRI as a string: pyoxigraph refuses those of a lenient load."""
        return _unpickled_labelled, (self.iri.value, self.label)


def _unpickled_labelled(iri: str, label: str) -> Labelled:
    return Labelled(lenient.iri(iri), label)


@dataclass(frozen=True)
class FoundHit:
    """A thing that `find` found. Its score, from 0 to 1, compares with those of other searches."""

    subject: Subject
    score: float
    label: str
    lang: str | None  # of the label
    types: list[Labelled]
    description: str | None
    snippet: str  # from the value that matched
    spans: tuple[tuple[int, int], ...]  # the stretches of the snippet that matched
    field: str | None  # of the snippet, or None if the IRI matched
    whole_name: bool  # the text is all of one of its names or identifiers, or its IRI
    typos: int
    graph: Graph | None  # None where its document spans the graphs

    def record(self) -> Record:
        """The hit as plain values, for pandas or JSON."""
        return {
            "subject": key_of(self.subject),
            "score": self.score,
            "label": self.label,
            "lang": self.lang,
            "types": [each.label for each in self.types],
            "type_iris": [each.iri.value for each in self.types],
            "description": self.description,
            "snippet": self.snippet,
            "field": self.field,
            "whole_name": self.whole_name,
            "typos": self.typos,
            "graph": plain_value(self.graph),
        }

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"subject": key_of(self.subject), "graph": plain_value(self.graph)}

    def __setstate__(self, state: dict[str, object]) -> None:
        graph = graph_of(str(state["graph"])) if state["graph"] else None
        vars(self).update(state, subject=subject_of(str(state["subject"])), graph=graph)


class FoundHits(list[FoundHit]):
    """A page of things, with what is known of all that match."""

    def __init__(
        self,
        hits: Iterable[FoundHit],
        total: int,
        facets: Mapping[str, Mapping[str, int]],
        facet_labels: Mapping[str, str],
    ) -> None:
        super().__init__(hits)
        self.total = total
        self.facets = facets
        self.facet_labels = facet_labels  # for the values of facets that are IRIs

    def records(self) -> list[Record]:
        """A dictionary of plain values for each hit, for pandas or JSON."""
        return [hit.record() for hit in self]

    def _repr_html_(self) -> str:
        """The first hits as a table, for a notebook."""
        shown = [hit.record() for hit in self[:ROWS_IN_A_TABLE]]
        caption = hits_caption(len(shown), self.total)
        return html_table(("label", "types", "snippet", "score", "subject"), shown, caption)


class Statement(NamedTuple):
    """A property of a resource, and the term at its other end. `label` is that term as text."""

    property: Labelled
    term: Term
    label: str


class Statements(list[Statement]):
    """A page of statements. `more` is whether another follows."""

    def __init__(self, statements: Iterable[Statement], *, more: bool) -> None:
        super().__init__(statements)
        self.more = more


@dataclass(frozen=True)
class EntityProfile:
    """What a dataset says of one resource."""

    subject: Subject
    label: str
    lang: str | None  # of the label
    types: list[Labelled]
    description: str | None
    fields: dict[str, list[FieldValue]]  # the reader's language first
    values: Statements  # its literals, whether they are indexed or not
    links: Statements
    backlinks: Statements
