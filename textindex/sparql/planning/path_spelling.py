"""Write out the property paths that Oxigraph gets wrong.

It gives one row where `a|b` or `!a` matches twice, and none for a path of no steps from a constant
that the graph does not have. After this pass the only paths are repeated ones, which give each
pair of ends once.
"""

from itertools import pairwise

from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import (
    AlternativePath,
    InversePath,
    Iri,
    NegatedPath,
    PathStep,
    PatternTerm,
    RepeatedPath,
    SequencePath,
    Var,
)
from textindex.sparql.syntax.expressions import BuiltIn, Membership, Unary
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    GraphExists,
    Group,
    TriplePattern,
    Union,
    Values,
)
from textindex.sparql.syntax.query_forms import Query

_PATHS = (AlternativePath, InversePath, NegatedPath, RepeatedPath, SequencePath)


def spell_out_paths(query: Query, environment: QueryEnvironment) -> Query:
    """Replace each path by joins, unions and filters, as far as that can be done."""
    if not query.holds(*_PATHS):
        return query
    return query.rewrite(TriplePattern, _PathSpeller(environment).spelled)


class _PathSpeller:
    def __init__(self, environment: QueryEnvironment) -> None:
        self._new_variable = environment.new_variable

    def spelled(self, pattern: TriplePattern) -> Element:
        start, end = pattern.subject, pattern.object
        match pattern.predicate:
            case InversePath(step):
                return self._link(pattern, end, step, start)
            case AlternativePath(steps):
                return _any_of([self._link(pattern, start, step, end) for step in steps])
            case SequencePath(steps):
                stops = pairwise([start, *(self._new_variable() for _ in steps[1:]), end])
                links = zip(steps, stops, strict=True)
                return Group.of(*(self._link(pattern, a, step, b) for step, (a, b) in links))
            case NegatedPath(forward, backward):
                ways = [self._all_but(pattern, forward)] if forward or not backward else []
                if backward:
                    ways.append(self._all_but(pattern.replace(subject=end, object=start), backward))
                return _any_of(ways)
            case RepeatedPath(step, "*" | "?" as operator):
                longer = RepeatedPath(step, "+") if operator == "*" else pattern.predicate
                return _with_no_steps(pattern, pattern.replace(predicate=longer))
        return pattern

    def _link(
        self, pattern: TriplePattern, start: PatternTerm, step: PathStep, end: PatternTerm
    ) -> Element:
        return self.spelled(TriplePattern(start, step, end, pattern.graph))

    def _all_but(self, pattern: TriplePattern, excluded: tuple[Iri, ...]) -> Element:
        predicate = self._new_variable()
        other = Filter(Membership(predicate, excluded, negated=True))
        return Group.of(pattern.replace(predicate=predicate), other)


def _with_no_steps(pattern: TriplePattern, longer: TriplePattern) -> Element:
    """The match from a constant end to itself, and the matches of `longer` to anything else."""
    constant, other = pattern.subject, pattern.object
    if isinstance(constant, Var):
        constant, other = other, constant
    if not isinstance(constant, Iri) or not isinstance(other, Var | Iri):
        return pattern
    same = BuiltIn("sameTerm", (constant, other))
    itself: list[Element] = [
        Values((other,), ((constant,),)) if isinstance(other, Var) else Filter(same)
    ]
    if isinstance(pattern.graph, Var | Iri):
        itself.append(GraphExists(pattern.graph))
    return Union((Group.of(*itself), Group.of(longer, Filter(Unary("!", same)))))


def _any_of(ways: list[Element]) -> Element:
    groups = tuple(way if isinstance(way, Group) else Group.of(way) for way in ways)
    return Union(groups) if len(groups) > 1 else groups[0]
