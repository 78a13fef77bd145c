"""The index as a producer sees it."""

from pyoxigraph import DefaultGraph

from textindex.backends.rows import Rows
from textindex.backends.writes import Row, SubjectSelector
from textindex.entity import Document, Entity
from textindex.errors import LimitError, PluginError
from textindex.terms import Graph, Subject, key_of


class IndexWriter:
    """Holds a transaction's writes until it has succeeded.

    >>> from pyoxigraph import NamedNode, Store
    >>> from textindex import TextDataset, TextDocProducer
    >>> class Shouting(TextDocProducer):
    ...     def __init__(self, index):
    ...         self.index = index
    ...     def change(self, action, quad):
    ...         entity = self.index.entity(quad.subject, quad.graph_name)
    ...         entity.add_value("name", quad.object.value.upper())
    ...         (self.index.add if action == "add" else self.index.delete)(entity)
    >>> ds = TextDataset(Store(), {"name": "urn:name"}, producer=Shouting)
    >>> ds.update('INSERT DATA { <urn:a> <urn:any> "Ada" }')
    >>> ds.search("ada")[0].literal.value
    'ADA'
    """

    def __init__(self, rows: Rows, *, trusted: bool) -> None:
        self._rows, self._schema = rows, rows.schema
        # The built-in producers never add a document twice, and need no guard against it.
        self._trusted = trusted
        self._deletes: dict[SubjectSelector, None] = {}
        self._adds: dict[str, dict[int, Row]] = {}

    @property
    def per_graph(self) -> bool:
        """Whether the map has a graph field, so that a search sees only the graph it stands in."""
        return self._schema.map.graph_field is not None

    def entity(self, subject: Subject, graph: Graph | None = None) -> Entity:
        """An empty entity. With no graph it is in the default graph, or spans them all."""
        return Entity(subject, graph, self._schema.by_predicate, self._schema.fields)

    def add(self, entity: Entity) -> None:
        """Add the entity's document. Adding an equal one again changes nothing."""
        self._add(self._document(entity))

    def update(self, entity: Entity) -> None:
        """Replace the subject's documents, in the entity's graph if `per_graph`, by this one."""
        self.delete_documents(
            entity.subject, self._document_graph(entity) if self.per_graph else None
        )
        self.add(entity)

    def delete(self, entity: Entity) -> None:
        """Delete the document that adding an equal entity made."""
        self._delete(self._document(entity))

    def delete_documents(self, subject: Subject, graph: Graph | None = None) -> None:
        """Delete the subject's documents: in one graph, or with None in all."""
        self._select(SubjectSelector(key_of(subject), None if graph is None else key_of(graph)))

    def _document_graph(self, entity: Entity) -> Graph:
        return DefaultGraph() if entity.graph is None else entity.graph

    def _document(self, entity: Entity) -> Document:
        spanning = entity.graph is None and not self.per_graph
        graph = "" if spanning else key_of(self._document_graph(entity))
        return Document(key_of(entity.subject), graph, list(entity._values))

    def _add(self, document: Document) -> None:
        if row := self._rows.row(document):
            if not self._trusted:
                self._deletes[SubjectSelector(row.subject, None, row.id, row.side)] = None
            self._adds.setdefault(row.subject, {})[row.id] = row

    def _delete(self, document: Document) -> None:
        try:
            row = self._rows.row(document, quietly=True)
        except (LimitError, PluginError):
            return  # it was never added, though the journal may have the write that tried
        if row:
            self._select(SubjectSelector(row.subject, None, row.id, row.side))

    def _select(self, selector: SubjectSelector) -> None:
        """The engine deletes before it adds, so earlier adds are withdrawn here."""
        self._deletes[selector] = None
        selector.withdraw(self._adds.get(selector.subject, {}))

    def _take(self) -> tuple[list[SubjectSelector], list[Row]]:
        deletes, adds, self._deletes, self._adds = self._deletes, self._adds, {}, {}
        return list(deletes), [row for rows in adds.values() for row in rows.values()]
