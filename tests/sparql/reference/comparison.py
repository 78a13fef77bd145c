"""Put generated queries to a dataset, and compare its answers with the algebra's."""

import contextlib
import functools
import random
import warnings
from collections import Counter
from unittest import mock

from pyoxigraph import BlankNode, Literal, Quad

from tests.helpers import EX, PREFIXES, config, ex
from tests.sparql.reference.algebra import Scope
from tests.sparql.reference.generator import HITS_IN_A_GRAPH, WORDS, ChainGenerator, QueryGenerator
from textindex import TextIndexError, TextIndexWarning, assemble
from textindex.dataset import opening
from textindex.sparql import SparqlQuery
from textindex.sparql.planning.cached_joins import joining, steps
from textindex.sparql.planning.joins import narrowing
from textindex.sparql.planning.top_hits import drawing
from textindex.storage import repeated_triples
from textindex.storage.predicate_cache import PredicateCache

NODES = [":n0", ":n1", ":n2", ":n3", ":g", "_:x"]
# Each is a FROM clause, its default graphs and its named graphs.
DATASETS = [
    ("FROM :g FROM :h", [":g", ":h"], []),
    ("FROM :g FROM :h FROM :g FROM NAMED :h", [":g", ":h"], [":h"]),
    ("FROM :h FROM NAMED :g FROM NAMED :h", [":h"], [":g", ":h"]),
]


def random_graph(rng):
    nodes = rng.sample(NODES, 5)
    links = {(rng.choice(nodes), rng.choice([":p", ":q"]), rng.choice(nodes)) for _ in range(9)}
    labels = {
        (node, ":label", word)
        for word in WORDS
        for node in rng.sample(nodes, rng.randint(1, HITS_IN_A_GRAPH))
    }
    return links | labels


def term_of(text):
    if text.startswith('"'):
        return Literal(text.strip('"'))
    return BlankNode(text[2:]) if text.startswith("_") else ex(text[1:])


def text_of(term):
    if isinstance(term, Literal) and term.datatype.value.endswith("#float"):
        return str(round(float(term.value) * 10_000))  # a score, as a number that the algebra sorts
    if isinstance(term, Literal):
        return term.value if term.value.isdigit() else str(term)
    return str(term) if isinstance(term, BlankNode) else term.value.replace(EX, ":")


@contextlib.contextmanager
def always_planned(*, narrow):
    """Send even plain queries through the planner. With `narrow`, narrow even a few hits.

    Hits are drawn in batches that begin with one, however few there are. Each scan asks
    whether its predicate has a triple in two graphs.
    """
    with contextlib.ExitStack() as patches:
        patches.enter_context(mock.patch.object(SparqlQuery, "is_plain", lambda _: False))
        tiny = {"_first_size": lambda _: 1, "_MOST_GROWTH": 2, "_SHARE": 1}
        patches.enter_context(mock.patch.multiple(drawing, **tiny))
        patches.enter_context(mock.patch.object(repeated_triples, "_SCANS_BEFORE_CHECK", 0))
        if narrow:
            patches.enter_context(mock.patch.multiple(narrowing, _FEW=0, _HANDFUL=0, _SHARE=0.1))
        yield


@contextlib.contextmanager
def always_cached():
    """Make joins from the predicate cache however few rows they have, and have each map read at once."""
    maps_for = PredicateCache.maps_for

    def read_first(cache, patterns, lookups, store):
        cache._accounts.clear()
        for _ in range(2):
            maps_for(cache, patterns, 10**9, store)
            cache.wait()
        return maps_for(cache, patterns, lookups, store)

    with (
        mock.patch.object(PredicateCache, "maps_for", read_first),
        mock.patch.object(joining, "_FEWEST_ROWS", 0),
        mock.patch.object(steps, "Pause", functools.partial(steps.Pause, 0)),
    ):
        yield


def with_predicate_cache(path):
    """Open a dataset that has the cache even if it is in memory."""
    with mock.patch.object(opening, "_gains_from_a_cache", lambda *_: True):
        return assemble(path)


class Comparison:
    """A random dataset, both in the product and as sets of triples."""

    def __init__(self, folder, seed, *, union):
        rng = self.rng = random.Random(seed)
        names = [[":g", ":h"], [":g", ":h", "_:x"], [":g"]][seed % 3]
        self.named = {name: random_graph(rng) for name in names}
        stored_default = random_graph(rng)
        self.default = list(self.named.values()) if union else [stored_default]
        self.dataset = with_predicate_cache(
            config(folder, store="tdb2:unionDefaultGraph true" * union)
        )
        with warnings.catch_warnings(action="ignore", category=TextIndexWarning):
            self.dataset.extend(
                Quad(*map(term_of, triple), name and term_of(name))
                for name, graph in {None: stored_default, **self.named}.items()
                for triple in sorted(graph)
            )

    def differences(self, queries):
        """Generate so many queries, and describe each that gets a wrong answer."""
        generators = [QueryGenerator(self.rng)] * 2 + [ChainGenerator(self.rng)]
        with self.dataset:
            for number in range(queries):
                generator = generators[number % len(generators)]
                query = generator.query(depth=self.rng.choice([2, 3, 3, 4]))
                scope = Scope(self.named, self.default, {})
                if ":h" in self.named and generator.chance(0.15):
                    query.dataset, default, named = self.rng.choice(DATASETS)
                    graphs = {name: self.named[name] for name in named}
                    scope = Scope(graphs, [self.named[name] for name in default], {})
                cached = always_cached() if number % 4 >= 2 else contextlib.nullcontext()
                with always_planned(narrow=number % 2), cached:
                    if difference := self.difference(query, scope):
                        yield f"{query}\n  {difference}"

    def difference(self, query, scope):
        wanted = Counter(tuple(sorted(solution.items())) for solution in query.evaluate(scope))
        try:
            solutions = self.dataset.query(f"{PREFIXES} {query}")
        except TextIndexError as error:
            # The one kind of query that is refused, as the docs say.
            return None if "follow a path through the union" in str(error) else f"refused: {error}"
        columns = [str(variable) for variable in solutions.variables]
        if sorted(columns) != sorted(query.selected):
            return f"has the columns {columns}"
        rows = (zip(columns, row, strict=True) for row in solutions)
        got = Counter(
            tuple(sorted((name, text_of(term)) for name, term in row if term is not None))
            for row in rows
        )
        if got != wanted:
            return f"lacks {[*(wanted - got)][:3]}, and has too many of {[*(got - wanted)][:3]}"
        return None
