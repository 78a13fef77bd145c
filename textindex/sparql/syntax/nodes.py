"""What every node of the tree can do: be searched, and be rewritten.

Nodes are dataclasses that never change, so queries can share them. Take one apart with `match`,
copy it with `replace`, and reach those inside it with `find` and `rewrite`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, ClassVar, Self, TypeAlias, TypeVar, dataclass_transform

if TYPE_CHECKING:
    from functools import cached_property as computed_once

    from textindex.sparql.syntax.atoms import Var
else:

    class computed_once:
        """`cached_property` without Python 3.11's lock, on which two threads could deadlock."""

        def __init__(self, compute):
            self._compute, self._name = compute, compute.__name__
            self.__doc__ = compute.__doc__

        def __get__(self, node, owner=None):
            if node is None:
                return self
            value = node.__dict__[self._name] = self._compute(node)
            return value


__all__ = ["NO_VARIABLES", "LeafNode", "SyntaxNode", "Variables", "computed_once", "syntax_node"]

Kind = TypeVar("Kind", bound="SyntaxNode")
Variables: TypeAlias = frozenset["Var"]
NO_VARIABLES: Variables = frozenset()
_KINDS, _MENTIONED = attrgetter("kinds"), attrgetter("mentioned")


@dataclass_transform(frozen_default=True)
def syntax_node(cls: type[Kind]) -> type[Kind]:
    """Make a class of nodes a dataclass. Only mypy holds it frozen, which keeps start-up short."""
    return dataclass(eq=False, repr=False)(cls)


class SyntaxNode:
    """A part of a query. Its children are the nodes in its fields, alone or in tuples."""

    __match_args__: ClassVar[tuple[str, ...]] = ()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash(self._fields())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._fields()))})"

    @computed_once
    def children(self) -> Sequence["SyntaxNode"]:
        found: list[SyntaxNode] = []
        for value in filter(None, self._fields()):
            if isinstance(value, SyntaxNode):
                found.append(value)
            elif type(value) is tuple and isinstance(value[0], SyntaxNode):
                found += value
        return found

    @computed_once
    def kinds(self) -> frozenset[type]:
        """The classes of this node and of all inside it."""
        return frozenset((type(self),)).union(*map(_KINDS, self.children))

    @computed_once
    def mentioned(self) -> Variables:
        """The variables that stand in it, but for those that a sub-select keeps to itself."""
        return NO_VARIABLES.union(*map(_MENTIONED, self.children))

    def holds(self, *kinds: type) -> bool:
        """Whether this node, or any inside it, is of one of these classes."""
        return not self.kinds.isdisjoint(kinds)

    def find(self, kind: type[Kind]) -> Iterator[Kind]:
        """Each node of this class, at any depth, outer ones first."""
        if isinstance(self, kind):
            yield self
        for child in self.children:
            if kind in child.kinds:
                yield from child.find(kind)

    def rewrite(
        self, kind: type[Kind] | tuple[type[Kind], ...], change: Callable[[Kind], "SyntaxNode"]
    ) -> Self:
        """A copy in which `change` has replaced the outermost nodes of a class inside this one.

        To go deeper, `change` calls `rewrite` on its argument. What does not change is shared.
        """
        kinds = kind if isinstance(kind, tuple) else (kind,)
        if self.kinds.isdisjoint(kinds):
            return self
        changed = {}
        for old in self.children:
            if not old.kinds.isdisjoint(kinds):
                new = change(old) if isinstance(old, kinds) else old.rewrite(kinds, change)
                if new is not old:
                    changed[id(old)] = new
        return self._with_children(changed) if changed else self

    def replace(self, **changed: object) -> Self:
        """A copy with other values in some fields."""
        fields = dict(zip(self.__match_args__, self._fields(), strict=True))
        return type(self)(**fields | changed)

    def _fields(self) -> tuple[object, ...]:
        return tuple(map(self.__dict__.get, self.__match_args__))

    def _with_children(self, by_old_id: dict[int, "SyntaxNode"]) -> Self:
        fields = list(self._fields())
        for at, value in enumerate(fields):
            if not value:
                continue
            if type(value) is tuple:
                fields[at] = tuple([by_old_id.get(id(item), item) for item in value])
            else:
                fields[at] = by_old_id.get(id(value), value)
        return type(self)(*fields)


class LeafNode(SyntaxNode):
    """A node that `find` and `rewrite` do not enter."""

    children: Sequence[SyntaxNode] = ()
    kinds: frozenset[type] = frozenset()
    mentioned = NO_VARIABLES

    def __init_subclass__(cls) -> None:
        # A subclass also counts as the leaf that it extends.
        cls.kinds = frozenset(base for base in cls.__mro__ if LeafNode in base.__mro__[1:])
