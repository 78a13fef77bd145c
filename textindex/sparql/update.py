"""An update request as its operations, and each operation as the quads that it changes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, NamedNode, Quad, Store

from textindex.errors import ForbiddenError, ParseError, TextIndexError
from textindex.sparql import guard, names, prologue
from textindex.sparql.feed import Feed
from textindex.sparql.lexer import Lexer
from textindex.sparql.parser import Parser
from textindex.sparql.prologue import Prologue
from textindex.sparql.query import evaluate
from textindex.sparql.screen import screen_characters, screen_where, screened_data
from textindex.sparql.syntax import HIDDEN, NONE, Group, Select
from textindex.sparql.view import Dataset, Source, View
from textindex.sparql.viewpoint import Viewpoint
from textindex.terms import DEFAULT_GRAPH_NAMES, Graph, Subject, graph_of, moved, placed

_DEFAULT = frozenset(map(NamedNode, DEFAULT_GRAPH_NAMES))


class Change(NamedTuple):
    """What one operation asks for, in the order in which it is done."""

    deleted: Sequence[Quad] = ()
    dropped: Sequence[Subject] = ()
    created: Sequence[Subject] = ()
    added: Sequence[Quad] = ()


class Operation(NamedTuple):
    prologue: Prologue
    verb: str
    silent: bool = False
    graphs: tuple[str, ...] = ()
    delete: str = ""
    insert: str = ""
    where: Group | None = None
    dataset: Dataset = Dataset()
    delete_where: bool = False  # the short form, whose pattern is its template


def operations(text: str, options: Mapping[str, Any]) -> list[Operation]:
    screen_characters(text)
    found: list[Operation] = []
    start = prologue.end_of(text)
    given = tuple((options.get("prefixes") or {}).items())
    declared = prologue.of(text[:start], given, options.get("base_iri"))
    while (lexer := Lexer(text, start)).kind != "end":
        found.append(_operation(Parser(lexer, declared)))
        if lexer.kind == "end":
            break
        lexer.expect(";")
        start = prologue.end_of(text, lexer.start)
        declared = declared.after(text[lexer.start : start]) if start > lexer.start else declared
    labelled = [each for each in found if each.verb == "DATA" and "_:" in each.insert]
    if len(labelled) > 1:
        # Only together does Oxigraph see that they share a blank node's label, which it refuses.
        _written(";".join(f"INSERT DATA {each.insert}" for each in labelled), declared)
    return found


def _operation(parser: Parser) -> Operation:
    lexer, declared = parser.lexer, parser.prologue
    if lexer.text in ("WITH", "INSERT", "DELETE"):
        return _modification(parser)
    if lexer.text not in ("LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"):
        lexer.expected("an update operation, such as INSERT or DELETE")
    verb, silent = lexer.advance(), lexer.take("SILENT")
    if verb == "LOAD":
        graphs = [parser.iri(), _graph(parser) if lexer.take("INTO") else "DEFAULT"]
    elif verb in ("ADD", "MOVE", "COPY"):
        graphs = [_graph(parser, "DEFAULT", "")]
        lexer.expect("TO")
        graphs.append(_graph(parser, "DEFAULT", ""))
    else:
        graphs = [_graph(parser) if verb == "CREATE" else _graph(parser, "DEFAULT", "NAMED", "ALL")]
    return Operation(declared, verb, silent, tuple(graphs))


def _where(parser: Parser) -> Group:
    screen_where(parser.lexer.source, parser.lexer.start)
    return parser.group()


def _graph(parser: Parser, *words: str) -> str:
    """`GRAPH <iri>`, or one of the words. An empty word lets GRAPH be left out."""
    if parser.lexer.kind == "word" and parser.lexer.text in words:
        return parser.lexer.advance()
    if not parser.lexer.take("GRAPH") and "" not in words:
        parser.lexer.expected("GRAPH")
    iri = parser.iri()
    try:
        return str(NamedNode(iri[1:-1]))
    except ValueError as error:
        parser.lexer.fail(f"{iri} is no IRI: {error}")


def _modification(parser: Parser) -> Operation:
    lexer, declared = parser.lexer, parser.prologue
    graphs = (parser.iri(),) if lexer.take("WITH") else ()
    delete = insert = ""
    if lexer.take("DELETE"):
        if not graphs and lexer.take("DATA"):
            return Operation(declared, "DATA", delete=screened_data(lexer.braces()))
        if not graphs and lexer.take("WHERE"):
            delete = Lexer(lexer.source, lexer.start).braces()
            return Operation(
                declared, "MODIFY", delete=delete, where=_where(parser), delete_where=True
            )
        delete = screened_data(lexer.braces())
    if lexer.take("INSERT"):
        if not (graphs or delete) and lexer.take("DATA"):
            return Operation(declared, "DATA", insert=screened_data(lexer.braces()))
        insert = screened_data(lexer.braces())
    if not (delete or insert):
        lexer.expected("DELETE or INSERT")
    dataset = Dataset.of(*parser.dataset("USING"))
    if graphs and dataset.default is None:
        dataset = Dataset([graph_of(graphs[0][1:-1])])
    lexer.expect("WHERE")
    return Operation(declared, "MODIFY", False, graphs, delete, insert, _where(parser), dataset)


def changes(operation: Operation, source: Source, options: Mapping[str, Any]) -> Iterator[Change]:
    """Each change must be applied before the next is asked for. The option `on_change` hears each."""
    for change in _changes(operation, source, options):
        if on_change := options.get("on_change"):
            on_change(change)
        yield change


def _changes(operation: Operation, source: Source, options: Mapping[str, Any]) -> Iterator[Change]:
    viewpoint: Viewpoint = options.get("viewpoint") or Viewpoint()
    if operation.verb == "DATA":
        data = operation.insert or operation.delete
        # Deleting from nothing changes nothing, but it refuses blank nodes.
        check = f"DELETE DATA {data};" if operation.delete else ""
        quads = _written(f"{check} INSERT DATA {data}", operation.prologue)
        if operation.insert:
            yield Change(added=_into(quads, viewpoint))
        else:
            yield Change(deleted=_wherever_read(quads, viewpoint, source.store))
    elif operation.where is not None:
        yield _modify(operation, operation.where, source, options)
    elif operation.verb == "LOAD":
        if not source.allow_load:
            raise ForbiddenError("LOAD is off: tx:allowLoad true on the text dataset turns it on")
        yield Change(added=_into(_loaded(operation, viewpoint), viewpoint))
    else:
        yield from _manage(operation, source.store, viewpoint)


def _loaded(operation: Operation, viewpoint: Viewpoint) -> list[Quad]:
    iri, target = operation.graphs
    if not (viewpoint.read_file and iri.startswith("<file:")):
        into = "" if target == "DEFAULT" else f"INTO GRAPH {target}"
        return _tried(f"LOAD {'SILENT' * operation.silent} {iri} {into}", operation.prologue)
    try:
        quads = viewpoint.read_file(iri[1:-1])
    except TextIndexError:
        if not operation.silent:
            raise
        return []
    return quads if target == "DEFAULT" else placed(quads, graph_of(target[1:-1]))


def _into(quads: list[Quad], viewpoint: Viewpoint) -> list[Quad]:
    """The quads in the store's graphs. Jena's names for the default graph mean the viewpoint's."""
    quads = [moved(quad, DefaultGraph()) if quad.graph_name in _DEFAULT else quad for quad in quads]
    if not isinstance(viewpoint.graph, DefaultGraph):
        quads = placed(quads, viewpoint.graph)
    if name := viewpoint.default_name:
        quads = [moved(quad, DefaultGraph()) if quad.graph_name == name else quad for quad in quads]
    return quads


def _wherever_read(quads: list[Quad], viewpoint: Viewpoint, store: Store) -> list[Quad]:
    """`_into`, but a triple of a default graph that is a union stands for all its copies."""
    if not viewpoint.union:
        return _into(quads, viewpoint)
    named = [quad for quad in quads if not isinstance(quad.graph_name, DefaultGraph)]
    triples = [quad.triple for quad in quads if isinstance(quad.graph_name, DefaultGraph)]
    copies = [copy for triple in triples for copy in store.quads_for_pattern(*triple)]
    return _into(named, viewpoint) + copies


def _written(text: str, declared: Prologue, feed: Feed | None = None) -> list[Quad]:
    """`_tried`, for the user's data or template. A quirk of quoting must not smuggle in a fetch."""
    if spoilt := guard.misspelt(text, declared):
        _tried(*spoilt, feed)
    return _tried(text, declared, feed)


def _tried(text: str, declared: Prologue, feed: Feed | None = None) -> list[Quad]:
    """What an update adds to an empty store: Oxigraph's own reading of it, in the stored form."""
    store = Store()
    functions = feed.functions if feed else None
    store.update(
        text, base_iri=declared.base, prefixes=declared.prefixes, custom_functions=functions
    )
    return list(store)


def _modify(
    operation: Operation, where: Group, source: Source, options: Mapping[str, Any]
) -> Change:
    templates = operation.delete + operation.insert
    known = where.possible.union(f"?{name}" for name in options.get("bindings", ()))
    used = [name for name in sorted(known) if name[1:] in templates]
    dataset = options.get("using") or operation.dataset
    viewpoint: Viewpoint = options.get("viewpoint") or Viewpoint()
    if "viewpoint" in options:
        dataset = dataset.seen_from(viewpoint, source.store)
    solutions = evaluate(
        lambda spelled: View(source, operation.prologue, dataset, [], options, spelled),
        Select(("SELECT", *(used or [HIDDEN])), where),
    )
    feed = Feed(spelled=False)
    table = feed.table(used, [tuple(row) for row in solutions], NONE)
    start = f"WITH {operation.graphs[0]} " if operation.graphs else ""

    def filled(check: str, template: str) -> list[Quad]:
        text = f"{check} {start}INSERT {template} WHERE {{{table}}}"
        return _written(text, operation.prologue, feed)

    deleted = (
        filled(f"DELETE {operation.delete} WHERE {{FILTER(false)}};", operation.delete)
        if operation.delete
        else []
    )
    if operation.delete_where:
        return Change(deleted=_wherever_read(deleted, viewpoint, source.store))
    added = filled("", operation.insert) if operation.insert else []
    return Change(deleted=_into(deleted, viewpoint), added=_into(added, viewpoint))


def _manage(operation: Operation, store: Store, viewpoint: Viewpoint) -> Iterator[Change]:
    verb, silent, (name, *other) = operation.verb, operation.silent, operation.graphs
    if viewpoint.alone and name in ("ALL", "NAMED"):
        raise TextIndexError(f"{verb} {name} needs a dataset: on one graph, use {verb} DEFAULT")
    graphs = _graphs(name, store, viewpoint)
    whole_union = viewpoint.union and name == "DEFAULT"
    exists = name[0] != "<" or store.contains_named_graph(graphs[0])
    silent |= viewpoint.lenient and not exists
    if other:
        target = _graphs(other[0], store, viewpoint)[0]
        if target == graphs[0]:
            return
        if verb != "ADD":
            yield emptied(store, [target], drop=not viewpoint.lenient)
        quads = store.quads_for_pattern(None, None, None, None if whole_union else graphs[0])
        yield Change(added=[moved(quad, target) for quad in quads])
        if verb != "MOVE":
            return
    if exists == (verb == "CREATE"):
        if not silent:
            raise TextIndexError(
                f"{verb}: the graph {name} {'already exists' if exists else 'does not exist'}"
            )
    elif verb == "CREATE":
        yield Change(created=[NamedNode(name[1:-1])])
    elif verb == "CLEAR" and whole_union:
        yield emptied(store, _graphs("ALL", store, viewpoint), drop=False)
    else:
        yield emptied(store, graphs, drop=verb != "CLEAR")


def _graphs(name: str, store: Store, viewpoint: Viewpoint) -> list[Graph]:
    if name == "DEFAULT" or name in names.DEFAULT:
        return [viewpoint.graph]
    if name[0] == "<":
        return [viewpoint.resolved(graph_of(name[1:-1]))]
    graphs: list[Graph] = [DefaultGraph(), *store.named_graphs()]
    return graphs if name == "ALL" else [graph for graph in graphs if graph != viewpoint.graph]


def emptied(store: Store, graphs: list[Graph], drop: bool) -> Change:
    quads = [quad for graph in graphs for quad in store.quads_for_pattern(None, None, None, graph)]
    named = [graph for graph in graphs if not isinstance(graph, DefaultGraph)]
    return Change(quads, named if drop else [])


def located(text: str, options: Mapping[str, Any]) -> ParseError:
    """Oxigraph met the error in a piece of the request. Find its place in the whole."""
    declared = prologue.of(
        "", tuple((options.get("prefixes") or {}).items()), options.get("base_iri")
    )
    return guard.update_error(text, declared)
