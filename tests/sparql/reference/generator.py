"""Random queries, as algebra. They have few variables, so that these meet in every way."""

from typing import NamedTuple

from tests.sparql.reference import algebra

VARIABLES = ["?a", "?b", "?c", "?g"]
WORDS = ['"red"', '"blue"']
# No graph has more hits for a word, and all graphs together do.
HITS_IN_A_GRAPH = 3


class Place(NamedTuple):
    depth: int
    in_one_graph: bool = False
    # SPARQL does not settle what MINUS, BIND and sub-selects mean inside EXISTS.
    in_exists: bool = False

    def deeper(self, **changed):
        return self._replace(depth=self.depth - 1, **changed)


class QueryGenerator:
    def __init__(self, rng):
        self.rng = rng

    def query(self, depth):
        inner = self.operator(Place(depth))
        if self.chance(0.25):
            return self.select(inner)
        columns = sorted(inner.variables())
        return algebra.Select(inner, columns, star=not columns or self.chance(0.5))

    def chance(self, probability):
        return self.rng.random() < probability

    def variable(self):
        return self.rng.choices(VARIABLES, [5, 4, 3, 1])[0]

    def constant(self):
        return self.rng.choice([":n0", ":n1", ":n2", ":g"])

    def term(self):
        return self.variable() if self.chance(0.85) else self.constant()

    def operator(self, place):
        if place.depth <= 0 or self.chance(0.1):
            return self.leaf(place)
        kinds = [self.join] * 4 + [self.left_join, self.graph, self.filter] * 2 + [self.union]
        if not place.in_exists:
            kinds += [self.minus, self.extend, self.subselect]
        return self.rng.choice(kinds)(place.deeper())

    def leaf(self, place):
        draw = self.rng.random()
        if draw < 0.25:
            return self.search(place)
        if draw < 0.35:
            return self.values()
        if draw < 0.38:
            return algebra.Empty()
        if draw < 0.55:
            return algebra.Triple(self.term(), self.path(2, place), self.term())
        predicate = self.rng.choices([":p", ":q", "?c", ":absent"], [9, 9, 1, 1])[0]
        return algebra.Triple(self.term(), predicate, self.term())

    def search(self, place):
        literal = "?word" if self.chance(0.15) else None
        limit = HITS_IN_A_GRAPH if place.in_one_graph and self.chance(0.3) else None
        return algebra.Search(self.term(), self.rng.choice(WORDS), literal, limit)

    def values(self):
        columns = self.rng.sample(VARIABLES, self.rng.randint(1, 2))
        rows = [
            [self.constant() if self.chance(0.85) else None for _ in columns]
            for _ in range(self.rng.choice([0, 1, 1, 1, 2, 2, 2, 3, 3]))
        ]
        return algebra.Values(columns, rows)

    def path(self, depth, place):
        predicate = self.rng.choice([":p", ":q"])
        if depth == 0:
            return predicate
        # Nor does it settle a path of no steps from a term that is filled in, or inside a path.
        signs = "^|/!+*?" if depth == 2 and not place.in_exists else "^|/!+   "
        sign = self.rng.choice(signs)
        if sign == " ":
            return predicate
        if sign == "!":
            return sign, predicate
        return sign, *(self.path(depth - 1, place) for _ in range(1 + (sign in "|/")))

    def right(self, place):
        return self.operator(place.deeper() if self.chance(0.5) else place)

    def join(self, place):
        return algebra.Join(self.operator(place), self.right(place))

    def left_join(self, place):
        condition = self.condition(place) if self.chance(0.3) else None
        return algebra.LeftJoin(self.operator(place), self.right(place), condition)

    def minus(self, place):
        return algebra.Minus(self.operator(place), self.right(place))

    def union(self, place):
        return algebra.Union(self.operator(place), self.right(place))

    def filter(self, place):
        return algebra.Filter(self.operator(place), self.condition(place))

    def graph(self, place):
        names = ["?g", "?a", ":g", ":h", ":absent", algebra.UNION_GRAPH]
        name = self.rng.choices(names, [10, 1, 3, 2, 1, 1])[0]
        inside = place._replace(in_one_graph=name != algebra.UNION_GRAPH)
        return algebra.Graph(name, self.operator(inside))

    def extend(self, place):
        inner = self.operator(place)
        free = [variable for variable in VARIABLES if variable not in inner.variables()]
        choices = [self.term() for _ in range(self.rng.randint(1, 2))]
        if self.chance(0.3):
            choices[-1] = self.constant()
        return algebra.Extend(inner, self.rng.choice(free), choices) if free else inner

    def subselect(self, place):
        return self.select(self.operator(place))

    def select(self, inner):
        query = algebra.Select(inner, self.rng.sample(VARIABLES, self.rng.randint(1, 3)))
        if self.chance(0.3) and "?n" not in inner.variables():
            counted = self.rng.choice(["*", self.variable()])
            query.count = algebra.Count(counted, self.chance(0.3), "?n")
            query.columns.pop()
        elif self.chance(0.15):
            query.values = self.values()
        if self.chance(0.3):
            start = self.rng.randint(0, 1)
            query.window = slice(start, start + self.rng.randint(1, 3))
        query.distinct = self.chance(0.3)
        return query

    def condition(self, place):
        draw = self.rng.random()
        if draw < 0.25:
            return algebra.Not(self.condition(place))
        if draw < 0.35:
            return algebra.Or(self.condition(place), self.condition(place))
        if draw < 0.5:
            return algebra.Bound(self.variable())
        if draw < 0.7:
            same = algebra.SameTerm(self.variable(), self.term())
            return algebra.Not(same) if self.chance(0.6) else same
        return algebra.Exists(self.operator(place.deeper(in_exists=True)))


class ChainGenerator(QueryGenerator):
    """Long flat groups with more variables, whose parts meet in few places or in none."""

    def query(self, depth):
        inner = self.leaf(Place(0))
        for _ in range(depth + 1):
            inner = self.followed(inner)
        return algebra.Select(inner, sorted(inner.variables()), star=not inner.variables())

    def variable(self):
        return self.rng.choice(["?a", "?b", "?c", "?d", "?e"])

    def followed(self, before):
        place, draw = Place(0), self.rng.random()
        if draw < 0.15:
            return algebra.LeftJoin(before, self.leaf(place), None)
        if draw < 0.25:
            return algebra.Minus(before, self.join(place))
        if draw < 0.3:
            return algebra.Filter(before, self.condition(place))
        return algebra.Join(before, self.leaf(place))
