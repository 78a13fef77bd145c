"""Count the triples that a query reads: planned, and as it is written on plain Oxigraph.

Each pattern is given a filter that counts its matches. On plain Oxigraph, a search is a pattern
that lists its hits.
"""

import random
from unittest import mock

from pyoxigraph import Literal, NamedNode, Quad, Store

from tests.helpers import PREFIXES, config
from tests.sparql.reference import algebra
from tests.sparql.reference.comparison import term_of
from tests.sparql.reference.generator import WORDS, QueryGenerator
from textindex import assemble
from textindex.sparql import SparqlQuery
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.graph_patterns import TriplePattern

NODES = [f":n{number}" for number in range(40)]
GRAPHS = [":g", ":h"]
# "Much more" is past this factor, with room to read the whole store a few times.
FACTOR, SCANS = 4, 4
COUNTER = NamedNode("urn:count")


def counted(pattern, variables):
    return f"{{ {pattern} FILTER({COUNTER}({', '.join(sorted(map(str, variables)))})) }}"


class ComparableQueries(QueryGenerator):
    """Leaves out the forms to which Oxigraph gives another meaning, and so other work."""

    def graph(self, place):
        return algebra.Graph(self.rng.choice(GRAPHS), self.operator(place))

    def path(self, depth, place):
        return self.rng.choice("^+*?"), self.rng.choice([":p", ":q"])

    def search(self, place):
        return algebra.Search(self.term(), self.rng.choice(WORDS))

    def select(self, inner):
        query = super().select(inner)
        return algebra.Select(inner, query.columns, query.count, query.distinct, query.window)


class WorkComparison:
    """A sparse dataset, on which a scan costs far more than a lookup."""

    def __init__(self, folder, seed, *, union):
        rng = self.rng = random.Random(seed)
        self.union, self.reads, self.plain = union, 0, Store()
        for graph in GRAPHS if union else [None, *GRAPHS]:
            links = [(rng.choice(NODES), link, rng.choice(NODES)) for link in [":p", ":q"] * 12]
            labels = [(node, ":label", word) for word in WORDS for node in rng.sample(NODES, 4)]
            name = graph and term_of(graph)
            self.plain.extend(Quad(*map(term_of, triple), name) for triple in links + labels)
        self.dataset = assemble(config(folder, store="tdb2:unionDefaultGraph true" * union))
        self.dataset.extend(self.plain)

    def excesses(self, queries):
        """Generate so many queries, and describe each that reads much more when it is planned."""
        generator = ComparableQueries(self.rng)
        with self.dataset:
            for _ in range(queries):
                query = generator.query(depth=self.rng.choice([2, 3]))
                plain, planned = self.plain_work(query), self.planned_work(query)
                if planned > FACTOR * plain + SCANS * len(self.plain):
                    yield f"{query}\n  reads {planned} triples, and in Oxigraph {plain}"

    def plain_work(self, query):
        def triple(pattern):
            return counted(written(pattern), pattern.variables())

        def search(call):
            return triple(algebra.Triple(call.subject, ":label", call.word))

        written = algebra.Triple.__str__
        with (
            mock.patch.object(algebra.Triple, "__str__", triple),
            mock.patch.object(algebra.Search, "__str__", search),
        ):
            options = {"use_default_graph_as_union": self.union}
            return self.work(self.plain, query, custom_functions={COUNTER: self.count}, **options)

    def planned_work(self, query):
        def triple(pattern):
            return counted(written(pattern), pattern.certain)

        # Given as a user's function, the counter would turn off trials and rehearsals.
        def run(environment, *arguments, **keywords):
            environment.functions[COUNTER] = self.count
            return uncounted(environment, *arguments, **keywords)

        written, uncounted = TriplePattern.__str__, QueryEnvironment.run
        with (
            mock.patch.object(SparqlQuery, "is_plain", lambda _: False),
            mock.patch.object(TriplePattern, "__str__", triple),
            mock.patch.object(QueryEnvironment, "run", run),
        ):
            # A prefix of its own keeps this text out of the plans that other tests find again.
            return self.work(self.dataset, f"PREFIX counted: <urn:counted> {query}")

    def count(self, *_):
        self.reads += 1
        return Literal(True)

    def work(self, store, query, **options):
        self.reads = 0
        for _ in store.query(f"{PREFIXES} {query}", **options):
            pass
        return self.reads
