"""Random writes, failures, interrupts, damage and reopenings.

Every search is checked against what a plain store and Oxigraph's own paths say that it should find.
"""

import os
import shutil
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from pyoxigraph import (
    BlankNode,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    RdfFormat,
    Store,
    serialize,
)

from tests.accidents import abandon, cut, flip_bit, press_ctrl_c
from tests.helpers import ENTITIES, FIELDS, PREFIXES, TRIPLES, config, ex
from textindex import TextIndexError, TextIndexWarning, assemble, interrupts
from textindex.indexing import indexer
from textindex.indexing.bulk import step_runners
from textindex.storage import changes

EXAMPLES = int(os.environ.get("TEXTINDEX_TEST_EXAMPLES", "8"))
TYPE = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
NAMED = st.sampled_from([ex("a"), ex("b"), ex("c")])
GRAPHS = st.sampled_from([DefaultGraph(), ex("g"), ex("h")])
WORDS = st.sampled_from(["red", "hen", "red hen"]).map(Literal)
PRICES = st.sampled_from([1, 5, 9]).map(Literal)


def quads(nodes):
    return st.one_of(
        st.builds(Quad, nodes, st.sampled_from([ex("label"), ex("note")]), WORDS, GRAPHS),
        st.builds(Quad, nodes, st.just(ex("label")), WORDS, GRAPHS),
        # Among so few nodes, most links make a cycle or lead to their own subject.
        st.builds(Quad, nodes, st.just(ex("link")), nodes, GRAPHS),
        st.builds(Quad, nodes, st.just(ex("link")), nodes, st.just(DefaultGraph())),
        st.builds(Quad, nodes, st.just(ex("price")), PRICES, GRAPHS),
        st.builds(Quad, nodes, st.just(ex("memo")), WORDS, GRAPHS),
        st.builds(Quad, nodes, st.just(TYPE), st.just(ex("Kind")), GRAPHS),
    )


def as_data(verb, quad):
    graph = quad.graph_name
    content = quad.triple if graph == DefaultGraph() else f"GRAPH {graph} {{ {quad.triple} }}"
    return f"{verb} DATA {{ {content} }}"


ANY_QUADS = st.lists(quads(NAMED | st.just(BlankNode("x"))), min_size=1, max_size=6)
OPERATIONS = st.one_of(
    st.builds(
        as_data,
        st.sampled_from(["INSERT", "DELETE"]),
        quads(NAMED),
    ),
    st.sampled_from(
        [
            "DELETE WHERE { :a ?p ?o }",
            "DELETE { ?s :label ?o } INSERT { GRAPH :g { ?s :note ?o } } WHERE { ?s :label ?o }",
            "WITH :h DELETE { ?s :link ?o } INSERT { ?o :link ?s } WHERE { ?s :link ?o }",
            *(
                "CLEAR DEFAULT",
                "DROP SILENT GRAPH :g",
                "MOVE SILENT :h TO DEFAULT",
                "ADD DEFAULT TO :h",
            ),
        ]
    ),
)
REQUESTS = st.lists(OPERATIONS, min_size=1, max_size=3).map(
    lambda parts: PREFIXES + ";".join(parts)
)
PLAIN = FIELDS + '[ text:field "price"; text:predicate :price; tx:type tx:Integer ]'
# Each linked field in SHACL, and in SPARQL.
PATHS = {
    "near": ("(:link :label)", ":link/:label"),
    "far": ("([ sh:oneOrMorePath :link ] :label)", ":link+/:label"),
    "back": ("([ sh:inversePath :link ] [ sh:zeroOrMorePath :link ] :note)", "^:link/:link*/:note"),
}
LINKED = PLAIN + "".join(
    f'[ text:field "{name}"; sh:path {path[0]} ]' for name, path in PATHS.items()
)
SETUPS = {
    "triples": {"producer": TRIPLES, "fields": PLAIN},
    "entities": {"producer": ENTITIES, "fields": PLAIN},
    "spanning": {"producer": ENTITIES, "fields": PLAIN, "graphs": False},
    "linked": {"producer": ENTITIES, "fields": LINKED},
    "typed": {
        "producer": ENTITIES,
        "fields": LINKED,
        "graphs": False,
        "entities": "sh:targetClass :Kind",
    },
    "plug-in": {"producer": "<python:tests.dataset.test_model:Picky>", "fields": PLAIN},
}
# A search, and the `field:word`s of which it needs one from each set.
SEARCHES = {
    "*:*": [],
    "label:red": [{"label:red"}],
    "label:red AND label:hen": [{"label:red"}, {"label:hen"}],
    "label:hen AND note:red": [{"label:hen"}, {"note:red"}],
    "price:[2 TO 9]": [{"price:5", "price:9"}],
}
LINKED_SEARCHES = {
    "near:hen AND label:red": [{"near:hen"}, {"label:red"}],
    **{f"{name}:red": [{f"{name}:red"}] for name in PATHS},
}


class Picky:
    """A document for each quad, but it raises on one word."""

    def __init__(self, index):
        self.index = index
        self.start = self.finish = self.reset = lambda: None

    def change(self, action, quad):
        assert quad.object != Literal("poison")
        entity = self.index.entity(quad.subject, quad.graph_name)
        entity.add_property(quad.predicate, quad.object)
        (self.index.add if action == "add" else self.index.delete)(entity)


def documents(store, name):
    """Each document as its subject and its `field:word`s, straight from the quads."""
    options, made = SETUPS[name], defaultdict(set)
    paths = {field: f":{field}" for field in ("label", "note", "price")}
    if options["fields"] == LINKED:
        paths |= {field: path[1] for field, path in PATHS.items()}
    typed = "?s a :Kind ." if "entities" in options else ""
    graphs = [DefaultGraph(), *store.named_graphs()] if options.get("graphs", True) else [None]
    for graph in graphs:
        triples = Store()
        triples.extend(Quad(*quad.triple) for quad in store.quads_for_pattern(*[None] * 3, graph))
        for field, path in paths.items():
            for s, o in triples.query(f"{PREFIXES} SELECT ?s ?o {{ {typed} ?s {path} ?o }}"):
                key = graph if options["producer"] == ENTITIES else (graph, field, o)
                made[s, key] |= {f"{field}:{word}" for word in o.value.split()}
    return [(subject, words) for (subject, _), words in made.items()]


class Machine(RuleBasedStateMachine):
    def __init__(self, name):
        super().__init__()
        self.name, self.folder, self.model = name, Path(tempfile.mkdtemp()), Store()
        self.path = config(self.folder, disk=True, **SETUPS[name])
        self.ds = assemble(self.path)
        self.look, self.ruled = True, set()

    def teardown(self):
        self.ds.close()
        shutil.rmtree(self.folder)

    def both(self, action):
        action(self.model)
        action(self.ds)

    @rule(quads=ANY_QUADS, method=st.sampled_from(["extend", "bulk_extend"]))
    def extend(self, quads, method):
        self.both(lambda store: getattr(store, method)(quads))

    @rule(quads=ANY_QUADS, method=st.sampled_from(["add", "remove", "remove"]))
    def one_by_one(self, quads, method):
        self.both(lambda store: [getattr(store, method)(quad) for quad in quads])

    @rule(quads=st.lists(quads(NAMED), max_size=6), method=st.sampled_from(["load", "bulk_load"]))
    def load(self, quads, method):
        text = serialize(quads, format=RdfFormat.N_QUADS)
        self.both(lambda store: getattr(store, method)(text, RdfFormat.N_QUADS))

    @rule(graph=GRAPHS, method=st.sampled_from(["clear_graph", "remove_graph"]))
    def empty(self, graph, method):
        self.both(lambda store: getattr(store, method)(graph))

    @rule(text=REQUESTS)
    def update(self, text):
        self.both(lambda store: store.update(text))

    @rule(text=REQUESTS, searching=st.booleans())
    def failing_update(self, text, searching):
        search = '; DELETE { ?s ?p ?o } WHERE { ?s text:query "red"; ?p ?o }' * searching
        fault = (
            'INSERT DATA { :a :label "poison" }' if self.name == "plug-in" else "DROP GRAPH :none"
        )
        with pytest.raises(TextIndexError):
            self.ds.update(f"{text}{search}; {fault}")

    @rule(text=REQUESTS, step=st.integers(1, 900))
    def interrupted_update(self, text, step):
        before = set(self.ds)
        interrupt, _ = press_ctrl_c(lambda: self.ds.update(text), step)
        said = getattr(interrupt, "__notes__", None)
        if not interrupt or said == [interrupts.MADE] or (not said and set(self.ds) != before):
            self.model.update(text)

    @rule(graph=st.none() | GRAPHS, add=st.booleans(), step=st.integers(0, 900))
    def change_a_rule(self, graph, add, step):
        change = self.ds.rules.add if add else self.ds.rules.remove
        interrupt, _ = press_ctrl_c(lambda: change(graph, ex("memo")), step)
        if not interrupt or getattr(interrupt, "__notes__", None) == [interrupts.MADE]:
            (self.ruled.add if add else self.ruled.discard)(graph)

    @rule(how=st.sampled_from(["closed", "abandoned", "rebuilt"]))
    def reopen(self, how):
        if how == "abandoned":
            abandon(self.ds)
        self.ds.close()
        self.ds = assemble(self.path, rebuild=how == "rebuilt")

    @rule(harm=st.sampled_from([flip_bit, cut]), place=st.integers(0, 10_000))
    def damage_the_journal(self, harm, place):
        abandon(self.ds)
        journal = self.folder / "store" / "textindex.journal"
        if size := journal.stat().st_size:
            harm(journal, size - 1 - place % size)
        with warnings.catch_warnings(action="ignore", category=TextIndexWarning):
            self.ds = assemble(self.path)

    @rule(which=st.integers(0, 100))
    def damage_the_index(self, which):
        self.ds.close()
        files = sorted(self.folder.glob("index/*/*.idx"))
        if files:
            flip_bit(files[which % len(files)], 0)
        self.ds = assemble(self.path)
        assert bool(self.ds.verify(repair=True).damaged) == bool(files)

    @rule()
    def toggle_searching(self):
        """A search commits the index, so some steps must go unwatched."""
        self.look = not self.look

    @invariant()
    def agrees(self):
        assert set(self.ds) == set(self.model)
        assert len(self.ds.rules) == len(self.ruled)
        if self.look:
            self.check_searches()
            self.check_rules()

    def check_searches(self):
        expected = documents(self.model, self.name)
        linked = SETUPS[self.name]["fields"] == LINKED
        for search, needs in (SEARCHES | LINKED_SEARCHES if linked else SEARCHES).items():
            query = f"SELECT ?s {{ ?s text:query '{search}' }}"
            hits = [row[0] for row in self.ds.query(query, use_default_graph_as_union=True)]
            wanted = [s for s, words in expected if all(words & either for either in needs)]
            assert sorted(map(str, hits)) == sorted(map(str, wanted)), search

    def check_rules(self):
        query = PREFIXES + "SELECT ?s ?o { ?s :memo ?o . ?o bif:contains 'red' }"
        for graph in self.ruled - {None} or [DefaultGraph()] * len(self.ruled):
            memos = self.model.quads_for_pattern(None, ex("memo"), None, graph)
            wanted = {(quad.subject, quad.object) for quad in memos if "red" in quad.object.value}
            assert {tuple(row) for row in self.ds.query(query, default_graph=graph)} == wanted


@pytest.mark.parametrize("name", SETUPS)
def test_searches_equal_a_scan(name):
    run_state_machine_as_test(
        lambda: Machine(name), settings=settings(max_examples=EXAMPLES, stateful_step_count=20)
    )


@pytest.mark.parametrize(
    ("name", "rebuilding"),
    [("triples", 0), ("entities", 100), ("spanning", 0), ("linked", 0), ("typed", 100)],
)
def test_the_same_with_every_write_made_as_a_large_one(monkeypatch, name, rebuilding):
    monkeypatch.setattr(changes, "QUADS_IN_A_STEP", 2)
    monkeypatch.setattr(step_runners, "_IN_BULK", 2)
    monkeypatch.setattr(indexer, "_REPLAY_OVER_REBUILD", rebuilding)
    run_state_machine_as_test(
        lambda: Machine(name), settings=settings(max_examples=EXAMPLES // 2, stateful_step_count=20)
    )
