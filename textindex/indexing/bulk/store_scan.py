"""Every document of a store, a batch at a time.

Making a Python object of each term is the slow way to read a store. For the built-in producers,
Oxigraph writes the mapped values as TSV, and rows are made from that text.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import TypeAlias

from pyoxigraph import DefaultGraph, Store

from textindex.backends.rows import Rows
from textindex.backends.writes import Row
from textindex.config import ProducerClass
from textindex.indexing.bulk import scan_queries
from textindex.indexing.bulk.row_mapper import Objects, RowMapper, Shares, text_and_tag
from textindex.indexing.producer_runner import QUADS_AT_ONCE, ProducerRunner, Writes
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.producers.side import SideDocuments
from textindex.storage.store_handle import is_in_memory
from textindex.storage.tsv_stream import lines_of, select
from textindex.terms import Graph, graph_of, is_empty, subject_of

_SUBJECTS_AT_ONCE = 2_000

# Lines of TSV, each block with the key of its graph.
_Blocks: TypeAlias = Iterator[tuple[str, list[str]]]


class _GarbledRow(Exception):
    """A lenient load lets in terms with tabs and line breaks, which TSV cannot hold."""


def has_default_graph(store: Store) -> bool:
    return not is_empty(DefaultGraph(), store)


def scan(store: Store, kind: ProducerClass, rows: Rows, dataset: object) -> Iterator[Writes]:
    """Batches to write in order. The same document may come twice if a batch deletes it first."""
    runner = ProducerRunner(kind, rows, store, dataset)
    if kind is TextDocProducerTriples or runner.subjects_query:
        try:
            yield from (Writes(adds=made) for made in _documents(store, kind, runner))
            yield from side_documents(store, rows)
            return
        except _GarbledRow:
            runner = ProducerRunner(kind, rows, store, dataset, repeating=True)
    quads = iter(store)
    while batch := list(islice(quads, QUADS_AT_ONCE)):
        yield runner.feed([], runner.relevant(batch))


def _documents(store: Store, kind: ProducerClass, runner: ProducerRunner) -> Iterator[list[Row]]:
    graphs, schema, whole = _graphs(store), runner.rows.schema, kind is TextDocProducerBatch
    mapper, subjects = RowMapper(runner.rows, whole=whole), runner.subjects_query
    simple = (schema.map.graph_field or len(graphs) < 2) and not schema.map.linked
    if subjects is None or (whole and simple):
        query = scan_queries.in_one_pass(schema) + " ORDER BY ?s" * (whole and is_in_memory(store))
        return _mapped(lines_of(store, graphs, [query] * bool(schema.by_predicate)), mapper)
    places: Sequence[Graph | None] = graphs if schema.map.graph_field else [None]
    if not whole:
        return _built(store, places, runner, subjects)
    query = scan_queries.for_each_subject(schema, subjects)
    return _linked(lines_of(store, places, [query]), mapper, runner)


def side_documents(store: Store, rows: Rows) -> Iterator[Writes]:
    side = SideDocuments(rows.schema.config)
    queries = [f"SELECT ?s (<{iri}> AS ?p) ?o {{?s <{iri}> ?o}}" for iri in side.predicates or ()]
    if side.predicates is None:
        queries = ["SELECT ?s ?p ?o {?s ?p ?o FILTER(isLiteral(?o))}"]
    for graph, lines in lines_of(store, _graphs(store), queries):
        made: list[Row] = []
        for line in lines:
            subject, predicate, term = _cells(line)
            key = _key(subject)
            if term[0] not in "<_":
                for value in side.values(graph, predicate[1:-1], *text_and_tag(term)):
                    if ready := rows.prepare(*value):
                        made += rows.assemble(key, graph, [[ready]])
        yield Writes(adds=made)


def _graphs(store: Store) -> list[Graph]:
    graphs: list[Graph] = list(store.named_graphs())
    if has_default_graph(store):
        graphs.append(DefaultGraph())
    return graphs


def _mapped(blocks: _Blocks, mapper: RowMapper) -> Iterator[list[Row]]:
    objects = {str(n): known for n, known in enumerate(mapper.sources)}
    current, place = "", ""
    values: list[Shares] = []
    for graph, lines in blocks:
        made: list[Row] = []
        for line in lines:
            try:
                subject, number, term = line.split("\t")
                known = objects[number]
            except (ValueError, KeyError):
                raise _GarbledRow from None
            if subject != current or graph != place:
                if values:
                    made += mapper.rows(_key(current), place, values)
                current, place, values = subject, graph, []
            if shares := known[term]:
                values.append(shares)
        yield made
    if values:
        yield mapper.rows(_key(current), place, values)


def _linked(blocks: _Blocks, mapper: RowMapper, runner: ProducerRunner) -> Iterator[list[Row]]:
    made: list[Row] = []
    cells = ((graph, *_cells(line)) for graph, lines in blocks for line in lines)
    for (graph, subject), same in groupby(cells, itemgetter(0, 1)):
        found = dict.fromkeys(map(itemgetter(2, 3), same))
        values = {pair: shares for pair in found if (shares := _source(mapper, pair[0])[pair[1]])}
        if any(term != subject for _, term in values):
            made += mapper.rows(_key(subject), graph, values.values())
        elif values:
            # Whether a node's way to itself makes an entity is the producer's to say.
            made += runner.build([subject_of(_key(subject))], graph_of(graph) if graph else None)
        if len(made) >= _SUBJECTS_AT_ONCE:
            yield made
            made = []
    yield made


def _built(
    store: Store, places: Sequence[Graph | None], runner: ProducerRunner, query: str
) -> Iterator[list[Row]]:
    """Each entity once, by the producer. Oxigraph remembers the subjects, at some 100 bytes each."""
    for graph in places:
        found = select(store, query, graph)
        while subjects := [row[0] for row in islice(found, _SUBJECTS_AT_ONCE)]:
            yield runner.build(subjects, graph)


def _cells(line: str) -> list[str]:
    cells = line.split("\t")
    if len(cells) != 3 or not all(cells):
        raise _GarbledRow
    return cells


def _source(mapper: RowMapper, number: str) -> Objects:
    if not (number.isdecimal() and int(number) < len(mapper.sources)):
        raise _GarbledRow
    return mapper.sources[int(number)]


def _key(subject: str) -> str:
    if not (subject.startswith("_:") or (subject.startswith("<") and subject.endswith(">"))):
        raise _GarbledRow
    return subject[1:-1] if subject[0] == "<" else subject
