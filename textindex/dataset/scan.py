"""Every document of a store, a batch at a time.

Making a Python object of each term is the slow way to read a store. For the built-in producers,
Oxigraph writes the mapped values as TSV, and rows are made from that text.
"""

import os
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from pyoxigraph import DefaultGraph, Store

from textindex.backends.protocol import Row
from textindex.backends.rows import Rows
from textindex.dataset.feeder import QUADS_AT_ONCE, Feeder, Writes
from textindex.dataset.mapper import Mapper, Shares, text_and_tag
from textindex.dataset.tsv import lines_of
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.producers.side import SideDocuments
from textindex.terms import Graph


def is_in_memory(store: Store) -> bool:
    """pyoxigraph tells only by refusing a backup. On disk, this one fails because its target exists."""
    try:
        store.backup(os.devnull)
    except (OSError, RuntimeError) as error:
        return "in-memory" in str(error)
    return False


def scan(store: Store, kind: Callable[..., Any], rows: Rows, dataset: object) -> Iterator[Writes]:
    """Batches to write in order. The same document may come twice if a batch deletes it first."""
    graphs = _graphs(store)
    entities = rows.schema.map
    simple = (entities.graph_field or len(graphs) < 2) and not entities.linked
    if kind is TextDocProducerTriples or (kind is TextDocProducerBatch and simple):
        batches = _mapped(store, graphs, rows, whole=kind is TextDocProducerBatch)
    elif query := (feeder := Feeder(kind, rows, store, dataset)).subjects_query:
        batches = _built(store, graphs, feeder, query)
    else:
        quads = iter(store)
        while batch := list(islice(quads, QUADS_AT_ONCE)):
            yield feeder.feed([], feeder.relevant(batch))
        return
    for made in batches:
        yield [], made
    yield from side_documents(store, rows)


def side_documents(store: Store, rows: Rows) -> Iterator[Writes]:
    side = SideDocuments(rows.schema.config)
    queries = [f"SELECT ?s (<{iri}> AS ?p) ?o {{?s <{iri}> ?o}}" for iri in side.predicates or ()]
    if side.predicates is None:
        queries = ["SELECT ?s ?p ?o {?s ?p ?o FILTER(isLiteral(?o))}"]
    for graph, lines in lines_of(store, _graphs(store), queries):
        made: list[Row] = []
        for line in lines:
            subject, predicate, term = line.split("\t", 2)
            if term[0] not in "<_":
                for value in side.values(graph, predicate[1:-1], *text_and_tag(term)):
                    if ready := rows.prepare(*value):
                        made += rows.assemble(_key(subject), graph, [[ready]])
        yield [], made


def _graphs(store: Store) -> list[Graph]:
    graphs: list[Graph] = list(store.named_graphs())
    if next(store.quads_for_pattern(None, None, None, DefaultGraph()), None):
        graphs.append(DefaultGraph())
    return graphs


def _mapped(store: Store, graphs: list[Graph], rows: Rows, whole: bool) -> Iterator[list[Row]]:
    """On disk a graph comes subject by subject, and the engine then meets each in one segment."""
    mapper = Mapper(rows, whole)
    # A number costs less to write than the predicate costs to look up.
    numbered = "".join(f"(<{iri}> {n})" for n, iri in enumerate(mapper.objects))
    objects = {str(n): known for n, known in enumerate(mapper.objects.values())}
    # The limit makes Oxigraph read the graph once, and not once for each predicate.
    query = f"SELECT ?s ?n ?o {{VALUES (?p ?n) {{{numbered}}} {{SELECT * {{?s ?p ?o}} LIMIT {sys.maxsize}}}}}"
    query += " ORDER BY ?s" * (whole and is_in_memory(store))
    current, place = "", ""
    values: list[Shares] = []
    for graph, lines in lines_of(store, graphs, [query] * bool(objects)):
        made: list[Row] = []
        for line in lines:
            subject, number, term = line.split("\t", 2)
            if subject != current or graph != place:
                if values:
                    made += mapper.rows(_key(current), place, values)
                current, place, values = subject, graph, []
            if shares := objects[number][term]:
                values.append(shares)
        yield made
    if values:
        yield mapper.rows(_key(current), place, values)


def _built(store: Store, graphs: list[Graph], feeder: Feeder, query: str) -> Iterator[list[Row]]:
    """Each entity once, by the producer. Oxigraph remembers the subjects, at some 100 bytes each."""
    for graph in graphs if feeder.rows.schema.map.graph_field else [None]:
        found: Any = store.query(
            query, default_graph=graph, use_default_graph_as_union=graph is None
        )
        while subjects := [row[0] for row in islice(found, QUADS_AT_ONCE // 10)]:
            yield feeder.build(subjects, graph)


def _key(subject: str) -> str:
    return subject[1:-1] if subject[0] == "<" else subject
