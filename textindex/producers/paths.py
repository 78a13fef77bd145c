"""SHACL paths as small automata, walked forward to values and backward to entities."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from pyoxigraph import BlankNode, NamedNode, Quad

from textindex.config import PropertyPath
from textindex.producers.base import Quads
from textindex.terms import RDF, RDFS, Graph, Subject, Term

_START, _END = 0, 1
# From a node to its classes, as `sh:targetClass` counts them.
INSTANCE_OF = PropertyPath(
    "sequence", (RDF + "type", PropertyPath("zeroOrMore", (RDFS + "subClassOf",)))
)


class _Step(NamedTuple):
    source: int
    target: int
    predicate: NamedNode | None = None  # None moves to the next state and stays on the node
    inverse: bool = False


class PathWalker:
    def __init__(self, path: PropertyPath | str) -> None:
        self._states = count(2)
        self._steps: list[_Step] = []
        self._add(path, _START, _END, inverse=False)
        self._back = [_Step(b, a, p, not inverse) for a, b, p, inverse in self._steps]
        self.predicates = {step.predicate for step in self._steps if step.predicate}

    def first_steps(self) -> set[tuple[NamedNode, bool]]:
        """The predicates by which it can leave its start, and whether each is walked backward."""
        states = [_START]
        for state in states:
            free = (
                step.target for step in self._steps if step.source == state and not step.predicate
            )
            states += set(free).difference(states)
        return {(s.predicate, s.inverse) for s in self._steps if s.predicate and s.source in states}

    def ends(self, quads: Quads, subject: Subject, graph: Graph | None) -> Iterator[Term]:
        return _walk(quads, self._steps, (subject, _START), _END, graph)

    def origins(self, quads: Quads, changed: Quad, graph: Graph | None) -> Iterator[Subject]:
        """The subjects whose way leads to the quad, which may be gone from the store.

        If an earlier step went in the same transaction, that step's own change finds them.
        """
        for step in self._steps:
            if step.predicate == changed.predicate:
                near = changed.object if step.inverse else changed.subject
                for node in _walk(quads, self._back, (near, step.source), _START, graph):
                    if isinstance(node, NamedNode | BlankNode):
                        yield node

    def _add(self, path: PropertyPath | str, source: int, target: int, inverse: bool) -> None:
        if isinstance(path, str):
            self._steps.append(_Step(source, target, NamedNode(path), inverse))
        elif path.operator == "inverse":
            self._add(path.operands[0], source, target, not inverse)
        elif path.operator == "alternative":
            for operand in path.operands:
                self._add(operand, source, target, inverse)
        elif path.operator == "sequence":
            operands = path.operands[::-1] if inverse else path.operands
            states = [source, *(next(self._states) for _ in operands[1:]), target]
            for at, operand in enumerate(operands):
                self._add(operand, states[at], states[at + 1], inverse)
        else:
            before, after = next(self._states), next(self._states)
            self._add(path.operands[0], before, after, inverse)
            self._steps += [_Step(source, before), _Step(after, target)]
            self._steps += [_Step(source, target)] * path.operator.startswith("zero")
            self._steps += [_Step(after, before)] * path.operator.endswith("More")


def _walk(
    quads: Quads, steps: list[_Step], start: tuple[Term, int], goal: int, graph: Graph | None
) -> Iterator[Term]:
    seen, waiting = {start}, [start]
    while waiting:
        node, state = waiting.pop()
        if state == goal:
            yield node
        for step in steps:
            if step.source == state:
                reached = {(other, step.target) for other in _across(quads, node, step, graph)}
                waiting += reached - seen
                seen |= reached


def _across(quads: Quads, node: Term, step: _Step, graph: Graph | None) -> list[Term]:
    if step.predicate is None:
        return [node]
    if step.inverse:
        return [quad.subject for quad in quads.quads_for_pattern(None, step.predicate, node, graph)]
    if not isinstance(node, NamedNode | BlankNode):
        return []
    return [quad.object for quad in quads.quads_for_pattern(node, step.predicate, None, graph)]
