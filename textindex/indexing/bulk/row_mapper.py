"""What the built-in producers would write, made straight from the text of a subject's values."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TypeAlias

from pyoxigraph import Literal

from textindex.backends.rows import Prepared, Rows
from textindex.backends.writes import Row
from textindex.config import Field
from textindex.entity import takes_iris
from textindex.terms import IRI_TAG, cut_string, parse_term, split_value

_REMEMBERED = 150_000

# An object, in each field that takes it.
Shares: TypeAlias = tuple[Prepared, ...]


class RowMapper:
    """A row for each value, or with `whole` for each subject."""

    def __init__(self, rows: Rows, *, whole: bool) -> None:
        self._rows, self._whole = rows, whole
        self._by_graph = bool(rows.schema.map.graph_field)
        self.spans_graphs = whole and not self._by_graph
        # Apart, so that the values of one that seldom repeats do not push out the others'.
        self.objects = {
            iri: Objects(rows, fields, iri) for iri, fields in rows.schema.by_predicate.items()
        }
        paths = [field for field in rows.schema.map.fields for _ in field.paths]
        self.sources = [*self.objects.values(), *(Objects(rows, [field], "") for field in paths)]

    def rows(self, subject: str, graph: str, values: Iterable[Shares]) -> list[Row]:
        documents = [[*chain.from_iterable(values)]] if self._whole else [*values]
        graph = "" if self.spans_graphs else graph
        return self._rows.assemble(subject, graph, documents, by_graph=self._by_graph)


class Objects(dict[str, Shares]):
    """The objects of one predicate or path, by their text in Turtle. A look-up that hits runs no Python."""

    def __init__(self, rows: Rows, fields: Sequence[Field], predicate: str) -> None:
        self._rows, self._fields, self._predicate = rows, fields, predicate
        self._most = _REMEMBERED // max(len(rows.schema.by_predicate), len(rows.schema.fields))
        self._seen_once: set[str] = set()

    def __missing__(self, term: str) -> Shares:
        if term[0] == "_" or term[:2] == "<<":
            return ()
        text, tag = text_and_tag(term)
        shares: Shares = ()
        complete = True
        for field in self._fields:
            if tag != IRI_TAG or takes_iris(field):
                if ready := self._rows.prepare(field.name, self._predicate, text, tag):
                    shares += (ready,)
                else:
                    complete = False
        # What is left out is not remembered, so that each time is counted.
        if complete and len(term) < 100:
            self._remember(term, shares)
        return shares

    def _remember(self, term: str, shares: Shares) -> None:
        """Keep a value from its second time on. To keep those that never repeat slows all down."""
        if term in self._seen_once:
            if len(self) >= self._most:
                self.clear()
            self[term] = shares
        else:
            if len(self._seen_once) >= self._most:
                self._seen_once.clear()
            self._seen_once.add(term)


def text_and_tag(term: str) -> tuple[str, str]:
    """`split_value` of a literal or an IRI in Turtle."""
    if term[0] == "<":
        return term[1:-1], IRI_TAG
    if term[0] == '"':
        try:
            text, tag = cut_string(term) if "\\" in term else term[1:].split('"', 1)
        except ValueError:
            pass  # a file's own escapes
        else:
            return text, f"^^{tag[3:-1]}" if tag[:1] == "^" else tag
    parsed = parse_term(term)
    assert isinstance(parsed, Literal)
    return split_value(parsed)
