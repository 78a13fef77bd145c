"""The operations of an update request, and their parser."""

from enum import Enum
from typing import NamedTuple, TypeAlias

from pyoxigraph import NamedNode

from textindex.sparql.syntax import size_limits
from textindex.sparql.syntax.atoms import Iri, Var
from textindex.sparql.syntax.graph_patterns import Group
from textindex.sparql.syntax.lexer import Lexer, tokens_by_kind
from textindex.sparql.syntax.nodes import Variables, computed_once
from textindex.sparql.syntax.prologue import Prologue, end_of_declarations
from textindex.sparql.syntax.query_forms import DatasetClause
from textindex.sparql.syntax.query_parser import QueryParser

# Each of these can stand for a blank node that has no label.
_MAKES_BLANK_NODES = frozenset({"[", "(", "<<", "{|", "~"})


class QuadBlock:
    """Data or a template, in its braces. It stays text: Oxigraph reads that far faster."""

    def __init__(self, text: str) -> None:
        self.text = text

    def variables(self) -> Variables:
        return frozenset([Var(token[1:]) for token in self._tokens["variable"]])

    def has_blank_labels(self) -> bool:
        return bool(self._tokens["blank"])

    def may_have_blank_nodes(self) -> bool:
        return self.has_blank_labels() or not _MAKES_BLANK_NODES.isdisjoint(self._tokens["sign"])

    @computed_once
    def _tokens(self) -> dict[str, set[str]]:
        return tokens_by_kind(self.text)


class GraphKeyword(Enum):
    DEFAULT = "DEFAULT"
    NAMED = "NAMED"
    ALL = "ALL"


GraphTarget: TypeAlias = NamedNode | GraphKeyword


class InsertData(NamedTuple):
    data: QuadBlock


class DeleteData(NamedTuple):
    data: QuadBlock


class Modify(NamedTuple):
    """`DELETE … INSERT … WHERE`, or `DELETE WHERE`."""

    where: Group
    delete: QuadBlock | None = None
    insert: QuadBlock | None = None
    with_graph: Iri | None = None
    using: tuple[DatasetClause, ...] = ()
    is_delete_where: bool = False  # the short form, whose pattern is its template


class LoadGraph(NamedTuple):
    source: Iri
    into: NamedNode | None
    silent: bool


class CreateGraph(NamedTuple):
    graph: NamedNode
    silent: bool


class ClearGraphs(NamedTuple):
    verb: str  # CLEAR or DROP
    target: GraphTarget
    silent: bool


class TransferGraph(NamedTuple):
    verb: str  # ADD, COPY or MOVE
    source: GraphTarget
    target: GraphTarget
    silent: bool


UpdateOperation: TypeAlias = (
    InsertData | DeleteData | Modify | LoadGraph | CreateGraph | ClearGraphs | TransferGraph
)


class DeclaredOperation(NamedTuple):
    """An operation, with the declarations that hold for it."""

    operation: UpdateOperation
    prologue: Prologue


def parse_update(text: str, start: int, prologue: Prologue) -> list[DeclaredOperation]:
    """The operations from `start` on. `prologue` has the declarations before that."""
    operations = []
    while (lexer := Lexer(text, start)).kind != "end":
        operations.append(DeclaredOperation(UpdateParser(lexer, prologue).operation(), prologue))
        if lexer.kind == "end":
            break
        lexer.expect(";")
        start = end_of_declarations(text, lexer.start)
        if start > lexer.start:
            prologue = prologue.after(text[lexer.start : start])
    return operations


class UpdateParser(QueryParser):
    """Reads one operation."""

    def operation(self) -> UpdateOperation:
        lexer = self.lexer
        if lexer.text in ("WITH", "INSERT", "DELETE"):
            return self._modification()
        if lexer.text not in ("LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"):
            lexer.expected("an update operation, such as INSERT or DELETE")
        verb, silent = lexer.advance(), lexer.take("SILENT")
        if verb == "LOAD":
            document = self.iri()
            return LoadGraph(document, self._graph() if lexer.take("INTO") else None, silent=silent)
        if verb == "CREATE":
            return CreateGraph(self._graph(), silent=silent)
        if verb in ("CLEAR", "DROP"):
            by_keyword = lexer.text in GraphKeyword.__members__
            target = GraphKeyword(lexer.advance()) if by_keyword else self._graph()
            return ClearGraphs(verb, target, silent=silent)
        source = self._graph_or_default()
        lexer.expect("TO")
        return TransferGraph(verb, source, self._graph_or_default(), silent=silent)

    def _modification(self) -> UpdateOperation:
        lexer = self.lexer
        with_graph = self.iri() if lexer.take("WITH") else None
        delete = insert = None
        if lexer.take("DELETE"):
            if not with_graph and lexer.take("DATA"):
                return DeleteData(self._block())
            if not with_graph and lexer.take("WHERE"):
                delete = QuadBlock(Lexer(lexer.source, lexer.start).braces())
                return Modify(self._where(), delete, is_delete_where=True)
            delete = self._block()
        if lexer.take("INSERT"):
            if not (with_graph or delete) and lexer.take("DATA"):
                return InsertData(self._block())
            insert = self._block()
        if not (delete or insert):
            lexer.expected("DELETE or INSERT")
        using = self.dataset("USING")
        lexer.expect("WHERE")
        return Modify(self._where(), delete, insert, with_graph, using)

    def _block(self) -> QuadBlock:
        text = self.lexer.braces()
        size_limits.check_data(text)
        return QuadBlock(text)

    def _where(self) -> Group:
        size_limits.check_group(self.lexer.source, self.lexer.start)
        return self.group()

    def _graph(self) -> NamedNode:
        self.lexer.expect("GRAPH")
        return self._valid_iri()

    def _graph_or_default(self) -> GraphTarget:
        if self.lexer.take("DEFAULT"):
            return GraphKeyword.DEFAULT
        self.lexer.take("GRAPH")
        return self._valid_iri()

    def _valid_iri(self) -> NamedNode:
        iri = self.iri()
        try:
            return NamedNode(iri.value)
        except ValueError as error:
            self.lexer.fail(f"{iri} is no IRI: {error}")
