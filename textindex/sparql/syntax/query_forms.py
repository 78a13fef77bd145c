"""A whole query: its form, its dataset, its WHERE and its solution modifiers."""

from typing import TypeAlias

from textindex.sparql.syntax.atoms import NEVER_BOUND, Iri, Var
from textindex.sparql.syntax.expressions import Expression
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    Group,
    OrderedElement,
    TriplePattern,
    Values,
)
from textindex.sparql.syntax.nodes import (
    NO_VARIABLES,
    LeafNode,
    SyntaxNode,
    Variables,
    computed_once,
    syntax_node,
)


@syntax_node
class Alias(SyntaxNode):
    """`(expression AS ?variable)`, in SELECT or GROUP BY."""

    expression: Expression
    variable: Var

    def __str__(self) -> str:
        return f"({self.expression} AS {self.variable})"


@syntax_node
class Select(SyntaxNode):
    """`SELECT`. With no projection it is `SELECT *`."""

    projection: tuple[Var | Alias, ...] = ()
    distinct: bool = False
    reduced: bool = False

    def __str__(self) -> str:
        keyword = "SELECT" + " DISTINCT" * self.distinct + " REDUCED" * self.reduced
        return f"{keyword} {' '.join(map(str, self.projection)) or '*'}"


@syntax_node
class Construct(LeafNode):
    """`CONSTRUCT`. The template is no pattern to match, so `find` and `rewrite` pass it by."""

    template: tuple[TriplePattern, ...]

    def __str__(self) -> str:
        return f"CONSTRUCT {Group(self.template)}"


@syntax_node
class Describe(SyntaxNode):
    """`DESCRIBE`. With no resources it is `DESCRIBE *`."""

    resources: tuple[Var | Iri, ...] = ()

    def __str__(self) -> str:
        return f"DESCRIBE {' '.join(map(str, self.resources)) or '*'}"


@syntax_node
class Ask(LeafNode):
    """`ASK`."""

    def __str__(self) -> str:
        return "ASK"


QueryForm: TypeAlias = Select | Construct | Describe | Ask


@syntax_node
class DatasetClause(SyntaxNode):
    """`FROM` or `FROM NAMED`. In an update it is spelled `USING`."""

    graph: Iri
    named: bool = False

    def __str__(self) -> str:
        return f"FROM {'NAMED ' * self.named}{self.graph}"


@syntax_node
class OrderCondition(SyntaxNode):
    """One key of `ORDER BY`."""

    expression: Expression
    descending: bool = False

    def __str__(self) -> str:
        return f"{'DESC' if self.descending else 'ASC'}({self.expression})"


@syntax_node
class Query(Element):
    """A query, or a sub-select. From outside, only what it selects can be seen."""

    form: QueryForm
    where: Group
    dataset: tuple[DatasetClause, ...] = ()
    group_by: tuple[Expression | Alias, ...] = ()
    having: tuple[Expression, ...] = ()
    order_by: tuple[OrderCondition, ...] = ()
    limit: int | None = None
    offset: int | None = None
    values: Values | None = None

    @computed_once
    def certain(self) -> Variables:
        if not isinstance(self.form, Select):
            return NO_VARIABLES
        return self.where.certain & self.possible

    @computed_once
    def possible(self) -> Variables:
        if not isinstance(self.form, Select):
            return NO_VARIABLES
        if not self.form.projection:
            return self.in_scope
        columns = self.form.projection
        return frozenset(each.variable if isinstance(each, Alias) else each for each in columns)

    @computed_once
    def mentioned(self) -> Variables:
        return self.possible

    @property
    def has_closing_clauses(self) -> bool:
        """Whether a clause after its WHERE groups, sorts, cuts or joins the solutions."""
        has_window = self.limit is not None or self.offset
        return bool(has_window or self.group_by or self.having or self.order_by or self.values)

    @property
    def in_scope(self) -> Variables:
        """The variables that there are to select from."""
        return self.where.possible | (self.values.possible if self.values else NO_VARIABLES)

    def __str__(self) -> str:
        parts: list[SyntaxNode | str] = [self.form, *self.dataset, "WHERE", self.where]
        if self.group_by:
            keys = (key if isinstance(key, Var | Alias) else f"({key})" for key in self.group_by)
            parts += ["GROUP BY", *keys]
        if self.having:
            parts.append("HAVING" + "".join(f"({condition})" for condition in self.having))
        if self.order_by:
            parts += ["ORDER BY", *self.order_by]
        if self.limit is not None:
            parts.append(f"LIMIT {self.limit}")
        if self.offset is not None:
            parts.append(f"OFFSET {self.offset}")
        if self.values:
            parts.append(self.values)
        return " ".join(map(str, parts))


def selecting(variables: Variables, *, distinct: bool = False) -> Select:
    """A SELECT of just these variables, even if there are none."""
    return Select(tuple(sorted(variables, key=str)) or (NEVER_BOUND,), distinct=distinct)


def subselect(form: Select, *where: Element, limit: int | None = None) -> Group:
    """A sub-select, in the braces that it needs."""
    return Group.of(Query(form, Group(where), limit=limit))


def parts_of(group: Group) -> tuple[Element, ...]:
    """Its elements, for a group that has more in it. A sub-select keeps its braces."""
    return (group,) if any(isinstance(part, Query) for part in group.elements) else group.elements


def without_braces(group: Group) -> tuple[Element, ...]:
    """Its elements if they only join, since braces then mean nothing. Otherwise the group."""
    scoped = any(isinstance(part, Filter | OrderedElement | Query) for part in group.elements)
    return (group,) if scoped else group.elements
