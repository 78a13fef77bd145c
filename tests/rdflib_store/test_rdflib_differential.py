"""Generated calls give the same answers on the plug-in as on rdflib's Memory store.

The generators leave out what docs/rdflib.md lists as different.
"""

import os
import random
from collections import Counter

import pytest
from rdflib import BNode, ConjunctiveGraph, Dataset, Literal, Namespace
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

from tests.helpers import EX, config

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

SEEDS = range(int(os.environ.get("TEXTINDEX_TEST_RDFLIB_SEEDS", "2")))
N = Namespace(EX)
IRIS = [N.a, N.b, N.c]
PREDICATES = [N.label, N.p]
LITERALS = [Literal("fox"), Literal("hen", lang="en"), Literal(7)]
SUBJECTS = [*IRIS, BNode("x")]
OBJECTS = SUBJECTS + LITERALS
GRAPHS = [N.g, N.h]
KINDS = {
    "dataset": lambda store: Dataset(store),
    "union": lambda store: Dataset(store, default_union=True),
    "conjunctive": lambda store: ConjunctiveGraph(store, BNode("own")),
}


class Generator:
    """Random data and SPARQL. `in_dataset` allows what rdflib refuses on a single graph."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.in_dataset = True

    def triple(self):
        return self.pick(SUBJECTS), self.pick(PREDICATES), self.pick(OBJECTS)

    def wildcards(self):
        return tuple(self.pick([term, None]) for term in self.triple())

    def graph(self):
        return self.pick(GRAPHS).n3()

    def bindings(self):
        choices = {"s": SUBJECTS, "o": OBJECTS, "v": OBJECTS, "p": PREDICATES, "g": GRAPHS}
        names = self.random.sample(sorted(choices), self.pick([0, 0, 1, 1, 2]))
        return {name: self.pick(choices[name]) for name in names}

    def data(self):
        terms = self.pick(IRIS), self.pick(PREDICATES), self.pick(IRIS + LITERALS)
        return " ".join(term.n3() for term in terms)

    def pattern(self, value):
        return f"?s {self.pick(['?p', ':p', ':label', ':p+'])} {value} ."

    def condition(self, value):
        return self.pick(
            [
                "",
                f"FILTER(sameTerm({value}, ?v))",
                f"FILTER(!BOUND(?v) || !sameTerm({value}, ?v))",
                f"FILTER(isIRI({value}))",
            ]
        )

    def group(self):
        first = f"{self.pattern('?o')} {self.condition('?o')}"
        second = f"{self.pattern('?x')} {self.condition('?x')}"
        shapes = [
            first,
            f"{{ {first} }} UNION {{ {second} }}",
            f"{first} {{ {second} }}",
            f"{first} OPTIONAL {{ {second} }}",
            f"{first} MINUS {{ {second} }}",
            f"{first} FILTER EXISTS {{ {second} }}",
            f"{first} FILTER NOT EXISTS {{ {second} }}",
            f"{{ SELECT ?s ?o {{ {first} }} }}",
            f"{{ {first} BIND(?v AS ?x) }}",
            f"{first} OPTIONAL {{ {second} OPTIONAL {{ ?x :p ?v }} }}",
            f"{first} FILTER EXISTS {{ {{ {second} }} UNION {{ ?o :p ?v }} }}",
            f"VALUES ?s {{ :a :b }} {first}",
        ]
        return self.pick(shapes)

    def where(self):
        group = self.group()
        if not self.in_dataset:
            return group
        return self.pick([group, group, f"GRAPH {self.pick(['?g', self.graph()])} {{ {group} }}"])

    def query(self):
        where = self.where()
        sources = self.pick(["", "", "FROM :g", "FROM :g FROM :h", "FROM :h FROM NAMED :g"])
        if "GRAPH" in where and "NAMED" in sources:
            where = where.replace(N.h.n3(), ":g")
        return self.pick(
            [
                f"SELECT ?s ?o ?x ?v ?g {sources} {{ {where} }}",
                f"SELECT (COUNT(*) AS ?n) {sources} {{ {where} }}",
                f"SELECT ?s {sources} {{ {where} }} GROUP BY ?s HAVING(COUNT(*) > 1)",
                f"CONSTRUCT {{ ?s :made ?o, ?v }} {sources} {{ {where} }}",
                f"ASK {sources} {{ {where} }}",
            ]
        )

    def update(self, dataset):
        updates = [
            f"INSERT {{ ?s :p ?v }} WHERE {{ {self.where()} }}",
            f"DELETE {{ ?s :label ?o }} WHERE {{ {self.where()} }}",
        ]
        # rdflib 7.6 raises for these on a Dataset.
        if not (self.in_dataset and isinstance(dataset, Dataset)):
            updates.append(f"INSERT DATA {{ {self.data()} }}")
        if self.in_dataset and not isinstance(dataset, Dataset):
            updates.append(f"ADD DEFAULT TO {self.graph()}")
        if dataset.default_union or not self.in_dataset:
            updates += [
                f"DELETE DATA {{ {self.data()} }}",
                "DELETE WHERE { ?s :p ?o }",
                "CLEAR DEFAULT",
            ]
        if self.in_dataset:
            updates += [
                f"INSERT DATA {{ GRAPH {self.graph()} {{ {self.data()} }} }}",
                f"DELETE DATA {{ GRAPH {self.graph()} {{ {self.data()} }} }}",
                f"INSERT {{ GRAPH {self.graph()} {{ ?s :p ?o }} }} WHERE {{ {self.where()} }}",
                f"WITH {self.graph()} DELETE {{ ?s :p ?o }} WHERE {{ {self.group()} }}",
                f"{self.pick(['CLEAR', 'DROP'])} GRAPH {self.graph()}",
                f"{self.pick(['ADD', 'COPY', 'MOVE'])} {self.graph()} TO {self.graph()}",
            ]
        return self.pick(updates)


def contents(dataset):
    return {(*triple, graph.identifier) for graph in dataset.store.contexts() for triple in graph}


def filled_graphs(graphs):
    return {graph.identifier for graph in graphs if len(graph)}


def answer(result):
    if result.type == "SELECT":
        return Counter(tuple(row.get(name) for name in result.vars) for row in result.bindings)
    return result.askAnswer if result.type == "ASK" else set(result.graph)


def next_call(generator, memory):
    """A description of one call, and a function that makes it on a dataset."""
    name = generator.pick([None, None, *GRAPHS])
    generator.in_dataset = name is None
    triple, wildcards, bindings = generator.triple(), generator.wildcards(), generator.bindings()
    query, update = generator.query(), generator.update(memory)
    given = {"initNs": {"": N}, "initBindings": bindings}
    calls = [
        (("add", triple), lambda graph: graph.add(triple) is graph),
        (("remove", wildcards), lambda graph: graph.remove(wildcards) is graph),
        (("triples", wildcards), lambda graph: Counter(graph.triples(wildcards))),
        (("contains", triple), lambda graph: (triple in graph, len(graph))),
        (("contexts", triple), lambda graph: filled_graphs(graph.store.contexts(triple))),
        ((update, bindings), lambda graph: graph.update(update, **given)),
        ((query, bindings), lambda graph: answer(graph.query(query, **given))),
    ]
    ((what, call),) = generator.random.choices(calls, weights=[1, 1, 1, 1, 1, 4, 8])
    return (name, what), lambda dataset: call(dataset.get_context(name) if name else dataset)


@pytest.fixture(params=KINDS)
def pair(request, tmp_path):
    memory, ours = (KINDS[request.param](store) for store in ("Memory", "TextIndex"))
    ours.open(str(config(tmp_path)))
    yield memory, ours
    assert ours.store.dataset.verify().clean
    ours.close()


def fill(pair, generator):
    """Top up every graph: Memory would try to download an empty one that FROM names."""
    for name in (None, *GRAPHS):
        while len(pair[0].get_context(name) if name else pair[0].default_context) < 5:
            triple = generator.triple()
            for dataset in pair:
                dataset.add((*triple, name) if name else triple)


@pytest.mark.parametrize("seed", SEEDS)
def test_calls_agree_with_the_memory_store(pair, seed):
    memory, ours = pair
    generator = Generator(seed)
    for _ in range(30):
        fill(pair, generator)
        what, call = next_call(generator, memory)
        assert call(ours) == call(memory), what
        assert contents(ours) == contents(memory), what


@pytest.mark.parametrize(
    "form", ["nquads", "trig", "trix", "json-ld", "hext", "turtle", "nt", "n3", "xml"]
)
def test_dumps_agree_with_the_memory_store(pair, form):
    fill(pair, Generator(form))

    def read_back(dataset):
        whole = form in ("nquads", "trig", "trix", "json-ld", "hext")
        dump = (dataset if whole else dataset.get_context(N.g)).serialize(format=form)
        quads = contents(Dataset().parse(data=dump, format=form))
        return Counter(tuple(unnamed(term) for term in quad) for quad in quads)

    memory, ours = pair
    assert read_back(ours) == read_back(memory)
    assert read_back(ours)


def unnamed(term):
    return None if isinstance(term, BNode) or term == DATASET_DEFAULT_GRAPH_ID else term
