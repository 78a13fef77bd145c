"""Reduce a tree to what every engine runs alike.

The engines disagree about slop, match phrases across the values of a field, and cannot tie a
language to one value. Where that matters, the reduced query finds more than the tree does, and
`match` then checks each candidate.
"""

from itertools import pairwise

from textindex.query import tree


def relax(node: tree.Node, one_value: bool) -> tuple[tree.Node, bool]:
    """The engine's query, and whether it is exact. `one_value`: no document has several values."""
    relaxer = _Relaxer(one_value)
    return relaxer.node(node, widen=True), relaxer.exact


def widen(node: tree.Node) -> tree.Node:
    """A query for every document of which one value alone may match, whatever its others say."""
    return _Relaxer(one_value=False).node(node, widen=True, negations=False)


class _Relaxer:
    def __init__(self, one_value: bool) -> None:
        self.one_value, self.exact = one_value, True

    def node(self, node: tree.Node, widen: bool, negations: bool = True) -> tree.Node:
        """More matches than the node has or, for a negated node, fewer."""
        match node:
            case tree.Term() | tree.Worth():
                return node
            case tree.Bool():
                return tree.Bool(
                    node.must and self._each(node.must, widen, negations),
                    node.should and self._each(node.should, widen, negations),
                    self._each(node.must_not, not widen) if negations and node.must_not else (),
                    node.filter and self._each(node.filter, widen, negations),
                )
            case tree.Boost(inner, factor):
                return tree.Boost(self.node(inner, widen, negations), factor)
            case tree.InLanguage(inner, language) if self.one_value:
                return tree.filtered(self.node(inner, widen, negations), language)
            case tree.InLanguage(inner, language):
                return self._loose(tree.filtered(self.node(inner, True, False), language), widen)
            case tree.Near(parts):
                return self._loose(tree.Bool(tuple(map(self._somewhere, parts))), widen)
            case tree.Phrase() if not self._is_exact(node):
                return self._loose(_pairs(node), widen)
        return node

    def _each(
        self, nodes: tuple[tree.Node, ...], widen: bool, negations: bool = True
    ) -> tuple[tree.Node, ...]:
        return tuple([self.node(node, widen, negations) for node in nodes])

    def _loose(self, wider: tree.Node, widen: bool) -> tree.Node:
        self.exact = False
        return wider if widen else tree.NOTHING

    def _somewhere(self, part: tree.Node) -> tree.Node:
        if isinstance(part, tree.Bool):
            return tree.any_of(map(self._somewhere, (*part.must, *part.should)))
        if isinstance(part, tree.Boost):
            return self._somewhere(part.inner)
        return self.node(part, True, negations=False)

    def _is_exact(self, phrase: tree.Phrase) -> bool:
        slots = phrase.slots
        for _, terms in slots:
            if len(terms) > 1:
                return False
        if phrase.slop:
            return self.one_value and len(slots) == 2 and slots[0][1] != slots[1][1]
        return self.one_value or slots[-1][0] == len(slots) - 1


def _pairs(phrase: tree.Phrase) -> tree.Node:
    """Where a phrase matches, each two neighbours in it match as a phrase of the same slop."""
    column = phrase.field
    parts = [tree.any_of(tree.Term(column, term) for term in terms) for _, terms in phrase.slots]
    for (offset, terms), (next_offset, next_terms) in pairwise(phrase.slots):
        if len(terms) == len(next_terms) == 1 and terms != next_terms:
            pair = ((0, terms), (next_offset - offset, next_terms))
            parts.append(tree.Phrase(column, pair, min(phrase.slop, 65_535)))
    return tree.Bool(must=tuple(parts))
