"""SPARQL's algebra, bottom-up and with no cleverness. It shares nothing with the product.

A term or a variable is its SPARQL text, and a solution is a dict. Each operator can evaluate
itself, and write itself as the content of a group.
"""

from collections import Counter
from dataclasses import dataclass, replace

from tests.sparql.reference.paths import nodes_of, pairs, path_text

UNION_GRAPH = "<urn:x-arq:UnionGraph>"


@dataclass(frozen=True)
class Scope:
    """Where an operator is evaluated. A graph is a set of triples."""

    named: dict  # the named graphs, by name
    active: list  # the graphs whose merge is the active graph
    given: dict  # the solution that an EXISTS is asked about

    @property
    def triples(self):
        return set().union(*self.active)


def is_variable(term):
    return term.startswith("?")


def compatible(one, other):
    return all(other.get(variable, term) == term for variable, term in one.items())


def matches(pattern, rows, scope):
    """A solution for each row of terms that fits the pattern. None leaves a variable unbound."""
    solutions = []
    for row in rows:
        solution = dict(scope.given)
        found = [(place, term) for place, term in zip(pattern, row, strict=True) if term]
        if all(
            term == (solution.setdefault(place, term) if is_variable(place) else place)
            for place, term in found
        ):
            solutions.append(solution)
    return solutions


class Operator:
    def opening(self):
        """Its text where more follows in the group."""
        return str(self)

    def joining(self):
        """Its text where it joins with what stands before it."""
        return f"{{ {self} }}"

    def variables(self):
        """Those that are in scope."""
        parts = [part for part in vars(self).values() if isinstance(part, Operator)]
        return set().union(*(part.variables() for part in parts))


class Unbraced(Operator):
    """An operator that means the same wherever it stands in a group."""

    def joining(self):
        return str(self)


@dataclass
class Empty(Operator):
    def evaluate(self, scope):
        return [scope.given]

    def __str__(self):
        return ""


@dataclass
class Triple(Unbraced):
    subject: str
    path: str | tuple
    object: str

    def evaluate(self, scope):
        ends = (self.subject, self.object)
        if isinstance(self.path, str):
            return matches((self.subject, self.path, self.object), scope.triples, scope)
        # A path of no steps leads from a constant to itself, even if the graph has no such node.
        nodes = nodes_of(scope.triples) | {end for end in ends if not is_variable(end)}
        return matches(ends, pairs(self.path, scope.triples, nodes), scope)

    def variables(self):
        terms = (self.subject, self.path, self.object)
        return {term for term in terms if isinstance(term, str) and is_variable(term)}

    def __str__(self):
        return f"{self.subject} {path_text(self.path)} {self.object} ."


@dataclass
class Search(Unbraced):
    """A hit for each `:label` that is the word, in each graph. The limit must cut none off."""

    subject: str
    word: str
    literal: str | None = None
    limit: int | None = None

    def evaluate(self, scope):
        hits = [
            (subject, value if self.literal else None)
            for graph in scope.active
            for subject, predicate, value in graph
            if (predicate, value) == (":label", self.word)
        ]
        return matches((self.subject, self.literal), hits, scope)

    def variables(self):
        return set(filter(is_variable, filter(None, (self.subject, self.literal))))

    def __str__(self):
        outputs = f"({self.subject} [] {self.literal})" if self.literal else self.subject
        return f"{outputs} text:query ({self.word} {self.limit or ''}) ."


@dataclass
class Values(Unbraced):
    columns: list
    rows: list

    def evaluate(self, scope):
        return matches(self.columns, self.rows, scope)

    def variables(self):
        return set(self.columns)

    def __str__(self):
        rows = " ".join(f"({' '.join(term or 'UNDEF' for term in row)})" for row in self.rows)
        return f"VALUES ({' '.join(self.columns)}) {{ {rows} }}"


@dataclass
class Join(Operator):
    left: Operator
    right: Operator

    def evaluate(self, scope):
        others = self.right.evaluate(scope)
        return [a | b for a in self.left.evaluate(scope) for b in others if compatible(a, b)]

    def __str__(self):
        return f"{self.left.opening()} {self.right.joining()}"


@dataclass
class LeftJoin(Operator):
    left: Operator
    right: Operator
    condition: object = None

    def evaluate(self, scope):
        others, solutions = self.right.evaluate(scope), []
        for solution in self.left.evaluate(scope):
            joined = [solution | other for other in others if compatible(solution, other)]
            if self.condition:
                joined = [each for each in joined if self.condition.holds(each, scope)]
            solutions += joined or [solution]
        return solutions

    def __str__(self):
        condition = f"FILTER({self.condition})" if self.condition else ""
        return f"{self.left.opening()} OPTIONAL {{ {self.right.opening()} {condition} }}"


@dataclass
class Minus(Operator):
    left: Operator
    right: Operator

    def evaluate(self, scope):
        others = self.right.evaluate(scope)
        return [
            solution
            for solution in self.left.evaluate(scope)
            if not any(solution.keys() & other and compatible(solution, other) for other in others)
        ]

    def variables(self):
        return self.left.variables()

    def __str__(self):
        return f"{self.left.opening()} MINUS {{ {self.right} }}"


@dataclass
class Union(Unbraced):
    left: Operator
    right: Operator

    def evaluate(self, scope):
        return self.left.evaluate(scope) + self.right.evaluate(scope)

    def __str__(self):
        return f"{{ {self.left} }} UNION {{ {self.right} }}"


@dataclass
class Filter(Operator):
    inner: Operator
    condition: object

    def evaluate(self, scope):
        return [each for each in self.inner.evaluate(scope) if self.condition.holds(each, scope)]

    def opening(self):
        return self.joining()

    def __str__(self):
        return f"{self.inner.opening()} FILTER({self.condition})"


@dataclass
class Extend(Operator):
    """Binds the variable to the first of the choices that has a value."""

    inner: Operator
    variable: str
    choices: list

    def evaluate(self, scope):
        solutions = []
        for solution in self.inner.evaluate(scope):
            value = next(filter(None, (value_of(each, solution) for each in self.choices)), None)
            solutions.append(solution | {self.variable: value} if value else solution)
        return solutions

    def variables(self):
        return self.inner.variables() | {self.variable}

    def __str__(self):
        value = f"COALESCE({', '.join(self.choices)})" if self.choices[1:] else self.choices[0]
        return f"{self.inner.opening()} BIND({value} AS {self.variable})"


@dataclass
class Graph(Unbraced):
    name: str
    inner: Operator

    def evaluate(self, scope):
        if self.name == UNION_GRAPH:
            return self.inner.evaluate(replace(scope, active=list(scope.named.values())))
        return [
            solution | naming
            for name, graph in scope.named.items()
            for naming in matches([self.name], [[name]], scope)
            for solution in self.inner.evaluate(replace(scope, active=[graph]))
            if compatible(solution, naming)
        ]

    def variables(self):
        return self.inner.variables() | set(filter(is_variable, [self.name]))

    def __str__(self):
        return f"GRAPH {self.name} {{ {self.inner} }}"


@dataclass
class Count:
    """`(COUNT(counted) AS variable)`, where `counted` is a variable or `*`."""

    counted: str
    distinct: bool
    variable: str

    def of(self, group):
        if self.counted == "*":
            values = [frozenset(solution.items()) for solution in group]
        else:
            values = [solution[self.counted] for solution in group if self.counted in solution]
        return str(len(set(values) if self.distinct else values))

    def __str__(self):
        return f"(COUNT({'DISTINCT ' * self.distinct}{self.counted}) AS {self.variable})"


@dataclass
class Select(Operator):
    """With a `count` it groups by its columns. With a `window` it sorts by all that it selects."""

    inner: Operator
    columns: list
    count: Count | None = None
    distinct: bool = False
    window: slice | None = None
    values: Values | None = None
    star: bool = False  # the columns are all that are in scope, and are written as `*`
    dataset: str = ""

    @property
    def selected(self):
        return [*self.columns, self.count.variable] if self.count else self.columns

    def evaluate(self, scope):
        solutions = (Join(self.inner, self.values) if self.values else self.inner).evaluate(scope)
        rows = [tuple(map(solution.get, self.columns)) for solution in solutions]
        if self.count:
            groups = {} if self.columns else {(): []}
            for key, solution in zip(rows, solutions, strict=True):
                groups.setdefault(key, []).append(solution)
            rows = [(*key, self.count.of(group)) for key, group in groups.items()]
        if self.distinct:
            rows = list(Counter(rows))
        if self.window:
            rows = sorted(rows, key=lambda row: [*map(sort_key, row)])[self.window]
        return matches(self.selected, rows, scope)

    def variables(self):
        return set(self.selected)

    def opening(self):
        return self.joining()

    def __str__(self):
        columns = " ".join(self.columns)
        head = "*" if self.star else f"{columns} {self.count or ''}"
        text = f"SELECT {'DISTINCT ' * self.distinct}{head} {self.dataset} {{ {self.inner} }}"
        if self.count and self.columns:
            text += f" GROUP BY {columns}"
        if window := self.window:
            text += f" ORDER BY {' '.join(self.selected)}"
            text += f" OFFSET {window.start} LIMIT {window.stop - window.start}"
        return f"{text} {self.values or ''}"


def sort_key(term):
    """Unbound first, then a blank node, IRIs, numbers and strings."""
    if term is None:
        return 0, ""
    if term.isdigit():
        return 3, int(term)
    return {"_": 1, ":": 2, '"': 4}[term[0]], term.strip('"')


def value_of(term, solution):
    return solution.get(term) if is_variable(term) else term


# A condition's `holds` gives True, False, or None for an error.


@dataclass
class SameTerm:
    left: str
    right: str

    def holds(self, solution, scope):
        left, right = value_of(self.left, solution), value_of(self.right, solution)
        return left == right if left and right else None

    def __str__(self):
        return f"sameTerm({self.left}, {self.right})"


@dataclass
class Bound:
    variable: str

    def holds(self, solution, scope):
        return self.variable in solution

    def __str__(self):
        return f"BOUND({self.variable})"


@dataclass
class Not:
    inner: object

    def holds(self, solution, scope):
        value = self.inner.holds(solution, scope)
        return None if value is None else not value

    def __str__(self):
        return f"NOT {self.inner}" if isinstance(self.inner, Exists) else f"!({self.inner})"


@dataclass
class Or:
    left: object
    right: object

    def holds(self, solution, scope):
        values = {self.left.holds(solution, scope), self.right.holds(solution, scope)}
        return True in values or (None if None in values else False)

    def __str__(self):
        return f"({self.left} || {self.right})"


@dataclass
class Exists:
    pattern: Operator

    def holds(self, solution, scope):
        return bool(self.pattern.evaluate(replace(scope, given=solution)))

    def __str__(self):
        return f"EXISTS {{ {self.pattern} }}"
