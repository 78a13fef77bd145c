"""The documents that a rule's coming or going changes."""

from collections.abc import Iterator
from itertools import islice

from pyoxigraph import Literal, NamedNode, Store

from textindex.backends.rows import Rows
from textindex.entity import Document, Value
from textindex.indexing.producer_runner import QUADS_AT_ONCE, Writes
from textindex.producers import IndexWriter
from textindex.producers.side import SideDocuments, is_text
from textindex.query.schema import RULE_FIELD, Schema
from textindex.terms import graph_of, key_of, split_value


def scope_writes(
    store: Store, schema: Schema, graph: str | None, predicate: str | None
) -> Iterator[Writes]:
    """Batches that make the index right for each text of this graph and predicate. None is any."""
    side, writer = SideDocuments(schema.config), IndexWriter(Rows(schema), trusted=False)
    quads = store.quads_for_pattern(
        None, NamedNode(predicate) if predicate else None, None, graph_of(graph) if graph else None
    )
    while batch := list(islice(quads, QUADS_AT_ONCE)):
        for quad in batch:
            if not isinstance(quad.object, Literal):
                continue
            text, tag = split_value(quad.object)
            if not is_text(tag):
                continue
            value = Value(RULE_FIELD, quad.predicate.value, text, tag)
            document = Document(key_of(quad.subject), key_of(quad.graph_name), [value])
            if value in side.values(document.graph, value.predicate, text, tag):
                writer._add(document)
            else:
                writer._delete(document)
        yield Writes(*writer._take())
