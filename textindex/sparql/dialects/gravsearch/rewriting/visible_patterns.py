"""Make a translated WHERE match only what a caller may see."""

from collections.abc import Iterator
from itertools import count, pairwise

from pyoxigraph import Literal

from textindex.sparql.dialects.call_site import boolean
from textindex.sparql.dialects.gravsearch.permissions import Viewer
from textindex.sparql.dialects.gravsearch.rewriting.stored_patterns import ends_of
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import (
    AlternativePath,
    BareLiteral,
    InversePath,
    Iri,
    SequencePath,
    Var,
)
from textindex.sparql.syntax.expressions import BuiltIn, Expression, FunctionCall
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    Group,
    PropertyCall,
    TriplePattern,
    Union,
)
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.terms import TX, Term

# These sum up documents, whoever may see them.
_SUMMARIES = (Iri(TX + "count"), Iri(TX + "facet"))


class VisiblePatterns:
    """Adds a filter to each pattern, and keeps hidden nodes from the calls that read the store."""

    def __init__(self, environment: QueryEnvironment, viewer: Viewer) -> None:
        self._call, self._viewer = environment.python_call, viewer
        self._stops = (Var(f"stop{number}", hidden=True) for number in count())

    def guarded(self, where: Group) -> Group:
        return self._group(where.rewrite(FunctionCall, self._masked))

    def _masked(self, call: FunctionCall) -> SyntaxNode:
        call = call.rewrite(FunctionCall, self._masked)
        if not call.function.value.startswith(TX):
            return call
        return call.replace(arguments=tuple(self._call(self._if_seen, a) for a in call.arguments))

    def _group(self, group: Group) -> Group:
        group = group.rewrite(Group, self._group)
        objects = {each.object for each in group.find(TriplePattern)}
        elements: list[Element] = []
        for element in group.elements:
            if isinstance(element, TriplePattern):
                elements += self._pattern(element)
            elif isinstance(element, PropertyCall) and element.function in _SUMMARIES:
                elements += [element, Filter(BareLiteral("false"))]
            elif isinstance(element, PropertyCall):
                # A literal that a pattern binds has passed that pattern's filter.
                hits = (each for each in element.outputs[:1] if isinstance(each, Var | Iri))
                tests = [self._is_seen_node(hit) for hit in hits if hit not in objects]
                tests += [
                    self._is_seen(hit) for hit in element.outputs if isinstance(hit, Var | Iri)
                ]
                elements += [element, *map(Filter, tests)]
            else:
                elements.append(element)
        return group.with_elements(elements)

    def _pattern(self, pattern: TriplePattern) -> Iterator[Element]:
        start, end = pattern.subject, pattern.object
        subject, value = ends_of(pattern)
        match pattern.predicate:
            case Var() | Iri() as verb:
                yield pattern
                yield Filter(self._call(self._sees_statement, subject, verb, value))
            case InversePath(step):
                yield from self._pattern(TriplePattern(end, step, start))
            case SequencePath(steps):
                stops = [start, *(next(self._stops) for _ in steps[1:]), end]
                for step, (one, other) in zip(steps, pairwise(stops), strict=True):
                    yield from self._pattern(TriplePattern(one, step, other))
            case AlternativePath(steps):
                ways = (self._pattern(pattern.replace(predicate=step)) for step in steps)
                yield Union(tuple(Group(tuple(way)) for way in ways))
            case _:
                # Its inner steps are not known, and so neither is the owner of a literal.
                yield pattern
                yield from (Filter(self._is_seen_node(each)) for each in (subject, value))

    def _is_seen(self, term: Expression) -> Expression:
        seen = self._call(lambda node: boolean(self._viewer.sees(node)), term)
        return BuiltIn("COALESCE", (seen, BareLiteral("true")))  # an output may be unbound

    def _is_seen_node(self, term: Expression) -> Expression:
        sees = self._viewer.sees
        return self._call(lambda node: boolean(not isinstance(node, Literal) and sees(node)), term)

    def _sees_statement(self, subject: Term, predicate: Term, value: Term) -> Literal:
        return boolean(self._viewer.sees_statement(subject, predicate, value))

    def _if_seen(self, term: Term) -> Term | None:
        return term if self._viewer.sees(term) else None
