"""Leave a cross product to the end of its group, so that nothing is looked up for each of its rows."""

from textindex.sparql.planning.joins.stages import filters_of
from textindex.sparql.planning.query_clauses import is_repeatable
from textindex.sparql.runtime.result_tables import ResultTable
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    Group,
    TriplePattern,
    certain_in,
    mentioned_in,
)
from textindex.sparql.syntax.query_forms import Query


def separate_cross_products(query: Query) -> Query:
    """Give the parts that share no variable with the others a group of their own."""
    return query.rewrite(Group, _separated)


def _separated(group: Group) -> Group:
    group = group.rewrite(Group, _separated)
    parts = [part for part in group.elements if not isinstance(part, Filter)]
    if len(parts) < 2:
        return group
    factors = [*filter(_may_multiply, _connected(parts))]
    if len(factors) < 2 or not all(map(is_repeatable, parts)):
        return group
    # What cannot multiply the rows stays with the first.
    factors[0] = set(parts).difference(*factors[1:])
    filters = filters_of(group)
    groups = []
    for factor in factors:
        own = [each for each in filters if _needs_only(each, factor)]
        filters = [each for each in filters if each not in own]
        groups.append(Group.of(*(part for part in parts if part in factor), *own))
    return group.with_elements([*groups, *filters])


def _needs_only(condition: Filter, parts: set[Element]) -> bool:
    return condition.mentioned <= certain_in(parts) and is_repeatable(condition)


def _connected(parts: list[Element]) -> list[set[Element]]:
    """The sets of parts that variables link, in the order of their first parts."""
    sets: list[set[Element]] = []
    for part in parts:
        linked = [each for each in sets if not part.mentioned.isdisjoint(mentioned_in(each))]
        if not linked:
            sets.append({part})
            continue
        linked[0].update({part}, *linked[1:])
        sets = [each for each in sets if each not in linked[1:]]
    return sets


def _may_multiply(parts: set[Element]) -> bool:
    return any(part.mentioned and part.holds(TriplePattern, ResultTable) for part in parts)
