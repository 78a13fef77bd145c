"""What a write hands to an engine: rows to add, and selectors of the rows to delete."""

from typing import NamedTuple, TypeAlias

from textindex.analysis.analyzer import fitted
from textindex.query import schema, tree
from textindex.query.tree import Node


class Row(NamedTuple):
    """A document ready for an engine. Equal documents have equal ids."""

    id: int
    subject: str
    graph: str
    json: str
    side: bool = False
    may_stack: bool = False  # false if no two of its terms share a position


class SubjectSelector(NamedTuple):
    """A subject's documents to delete. None matches any; `side` picks its side documents."""

    subject: str
    graph: str | None = None
    id: int | None = None
    side: bool = False

    def query(self) -> Node:
        column = schema.SIDE_SUBJECT if self.side else schema.SUBJECT
        parts: list[Node] = [tree.Term(column, fitted(self.subject))]
        if self.graph is not None:
            parts.append(tree.Term(schema.GRAPH, fitted(self.graph)))
        if self.id is not None:
            parts.append(tree.AnyOf(schema.ID, frozenset({self.id})))
        return parts[0] if len(parts) == 1 else tree.Bool(must=tuple(parts))

    def withdraw(self, rows: dict[int, Row]) -> None:
        """Delete from the subject's rows that are not in an engine yet."""
        if self.id is not None:
            rows.pop(self.id, None)
            return
        for row in list(rows.values()):
            if row.side == self.side and self.graph in (None, row.graph):
                del rows[row.id]


class IdSelector(NamedTuple):
    """The documents that have these ids. One of these costs far less than a selector for each."""

    ids: frozenset[int]

    def query(self) -> Node:
        return tree.AnyOf(schema.ID, self.ids)


Selector: TypeAlias = SubjectSelector | IdSelector
