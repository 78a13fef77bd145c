"""Generated queries that ask for a few of a search's hits, or only count them.

SPARQL leaves open which rows a LIMIT keeps among those that sort alike. So an answer is right if its
rows are among the algebra's, and it has the sort keys that the algebra's window has.
"""

from collections import Counter
from dataclasses import dataclass, field

from pyoxigraph import Quad

from tests.helpers import PREFIXES
from tests.sparql.reference import algebra
from tests.sparql.reference.comparison import Comparison, always_planned, term_of, text_of
from tests.sparql.reference.generator import Place, QueryGenerator
from textindex import TextIndexError

LABELS = ['"green"', '"green a"', '"green b"', '"green a b"', '"green green a b"']
SCORE = "?score"


@dataclass
class ScoredSearch(algebra.Unbraced):
    """A hit for each label with "green" in it. `scores` has each label's score."""

    subject: str
    scores: dict
    has_score: bool

    def evaluate(self, scope):
        hits = [
            (subject, self.scores[value] if self.has_score else None)
            for graph in scope.active
            for subject, _, value in graph
            if value in self.scores
        ]
        return algebra.matches((self.subject, SCORE), hits, scope)

    def variables(self):
        return {self.subject, SCORE} if self.has_score else {self.subject}

    def __str__(self):
        return f'({self.subject} {SCORE * self.has_score}) text:query "green" .'


@dataclass
class Limited(algebra.Operator):
    """A SELECT with a window. With `groups`, ?best is each group's best score and ?size its size."""

    inner: algebra.Operator
    columns: list
    window: slice
    order: list = field(default_factory=list)  # variables, each with whether it falls
    distinct: bool = False
    groups: list = field(default_factory=list)

    def sorted_rows(self, scope):
        """Each row of the whole answer, with its sort keys."""
        solutions = self.inner.evaluate(scope)
        if self.groups:
            solutions = self.grouped(solutions)
        for variable, falls in reversed(self.order):
            solutions.sort(key=lambda each: algebra.sort_key(each.get(variable)), reverse=falls)
        rows = [
            (tuple(map(each.get, self.columns)), [each.get(key) for key, _ in self.order])
            for each in solutions
        ]
        if self.distinct:
            first_keys = dict(reversed(rows))
            return [(row, first_keys[row]) for row in dict(rows)]
        return rows

    def grouped(self, solutions):
        scores = {}
        for solution in solutions:
            scores.setdefault(tuple(map(solution.get, self.groups)), []).append(solution[SCORE])
        return [
            dict(zip(self.groups, key, strict=True))
            | {"?best": max(found, key=int), "?size": str(len(found))}
            for key, found in scores.items()
        ]

    def evaluate(self, scope):
        """Only for an order that leaves nothing open."""
        rows = [row for row, _ in self.sorted_rows(scope)[self.window]]
        return algebra.matches(self.columns, rows, scope)

    def variables(self):
        return set(self.columns)

    def opening(self):
        return self.joining()

    def __str__(self):
        named = {"?best": f"(MAX({SCORE}) AS ?best)", "?size": "(COUNT(*) AS ?size)"}
        columns = " ".join(named.get(column, column) for column in self.columns)
        text = f"SELECT {'DISTINCT ' * self.distinct}{columns} {{ {self.inner} }}"
        if self.groups:
            text += f" GROUP BY {' '.join(self.groups)}"
        if self.order:
            keys = (f"DESC({key})" if falls else key for key, falls in self.order)
            text += f" ORDER BY {' '.join(keys)}"
        return f"{text} OFFSET {self.window.start} LIMIT {self.window.stop - self.window.start}"


class LimitedQueries(QueryGenerator):
    def __init__(self, rng, scores):
        super().__init__(rng)
        self.scores = scores

    def around_search(self, depth, *, has_score=True):
        """A search inside a few operators, on any side of each."""
        if depth == 0:
            return ScoredSearch("?a", self.scores, has_score)
        inner, place = self.around_search(depth - 1, has_score=has_score), Place(1)
        sides = [inner, self.operator(Place(self.rng.choice([0, 0, 1])))]
        if self.chance(0.2):
            sides.reverse()
        score = [SCORE] * has_score
        kept = self.rng.choice([["?a", *score], ["?a", "?b", *score], ["?b", *score], ["?a"]])
        choices = [
            algebra.Join(*sides),
            algebra.Join(inner, algebra.Triple("?a", ":p", self.rng.choice(["?b", ":n0", ":n1"]))),
            algebra.LeftJoin(*sides, None),
            algebra.Minus(*sides),
            algebra.Union(*sides),
            algebra.Union(inner, self.around_search(0, has_score=has_score)),
            algebra.Filter(inner, self.condition(place)),
            algebra.Graph(self.rng.choice(["?g", ":g"]), inner),
            algebra.Select(inner, kept, distinct=self.chance(0.4)),
            self.limited(inner, settled=True),
        ]
        return self.rng.choices(choices, [3, 3, 2, 1, 1, 1, 2, 1, 2, 1])[0]

    def limited(self, inner, *, settled):
        """With `settled`, the order leaves no choice between rows that differ."""
        start = self.rng.choice([0, 0, 1, 2])
        window = slice(start, start + self.rng.randint(1, 4))
        columns = self.rng.sample(["?a", "?b", SCORE], self.rng.randint(1, 3))
        query = Limited(inner, columns, window, distinct=self.chance(0.3))
        if settled or self.chance(0.7):
            query.order = [(SCORE, self.chance(0.9))]
            if settled or self.chance(0.6) or SCORE not in columns:
                further = ["?a"] * self.chance(0.5) + columns
                query.order += [(key, self.chance(0.3)) for key in further]
        return query

    def grouped(self):
        link = algebra.Triple("?a", ":p", "?b")
        inner = self.rng.choice([algebra.Join, lambda *sides: algebra.LeftJoin(*sides, None)])
        groups = self.rng.choice([["?a"], ["?a", "?b"], ["?b"], ["?a", SCORE]])
        first = self.rng.choice(["?best", "?best", "?size", groups[-1]])
        order = [(first, True), *((key, False) for key in ["?size", *groups][self.chance(0.5) :])]
        window = slice(0, self.rng.randint(1, 3))
        columns = [*groups, "?best", "?size"]
        return Limited(inner(self.around_search(0), link), columns, window, order, groups=groups)


class LimitedComparison(Comparison):
    """A random dataset that also has labels of different scores."""

    def __init__(self, folder, seed, *, union):
        super().__init__(folder, seed, union=union)
        graphs = self.named if union else {None: self.default[0], **self.named}
        for name, graph in graphs.items():
            # Every other dataset has no blank node among the hits, whose order is then ours.
            nodes = sorted({subject for subject, _, _ in graph if seed % 2 or subject != "_:x"})
            labels = {(self.rng.choice(nodes), ":label", word) for word in LABELS * 3}
            graph |= labels
            self.dataset.extend(
                Quad(*map(term_of, each), name and term_of(name)) for each in labels
            )
        hits = self.dataset.query(
            f'{PREFIXES} SELECT * {{ GRAPH ?g {{ (?s ?score ?label) text:query "green" }} }}'
        )
        self.scores = {text_of(hit["label"]): text_of(hit["score"]) for hit in hits}

    def differences(self, queries):
        generator = LimitedQueries(self.rng, self.scores)
        scope = algebra.Scope(self.named, self.default, {})
        checks = [self.window_difference] * 6 + [self.ask_difference, self.count_difference]
        with self.dataset:
            for number in range(queries):
                with always_planned(narrow=number % 2):
                    try:
                        query, difference = self.rng.choice(checks)(generator, scope)
                    except TextIndexError as error:
                        if "follow a path through the union" not in str(error):
                            raise
                        continue
                if difference:
                    yield f"{query}\n  {difference}"

    def window_difference(self, generator, scope):
        if generator.chance(0.1):
            query = generator.grouped()
        else:
            query = generator.limited(
                generator.around_search(self.rng.randint(0, 3)), settled=False
            )
        whole = query.sorted_rows(scope)
        solutions = self.dataset.query(f"{PREFIXES} {query}")
        got = [tuple(term and text_of(term) for term in row) for row in solutions]
        wanted = whole[query.window]
        if len(got) != len(wanted):
            return query, f"has {len(got)} rows, and not {len(wanted)}"
        left = Counter((row, *keys) for row, keys in whole)
        for row, (_, keys) in zip(got, wanted, strict=True):
            left[row, *keys] -= 1
            if left[row, *keys] < 0:
                return query, f"has {row} where the sort keys should be {keys}"
        return query, None

    def ask_difference(self, generator, scope):
        inner = generator.around_search(self.rng.randint(0, 3), has_score=generator.chance(0.3))
        query, wanted = f"ASK {{ {inner} }}", bool(inner.evaluate(scope))
        got = bool(self.dataset.query(f"{PREFIXES} {query}"))
        return query, None if got == wanted else f"is {got}"

    def count_difference(self, generator, scope):
        inner = generator.around_search(self.rng.choice([0, 0, 1]))
        count = algebra.Count(
            self.rng.choice(["*", "?a", "?b", SCORE]), generator.chance(0.4), "?n"
        )
        query = algebra.Select(inner, [], count)
        return query, self.difference(query, scope)
