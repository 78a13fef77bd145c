"""Take out each OPTIONAL and each branch of a UNION that needs a predicate which the store lacks.

Applications ask for every property that a resource might have, and each costs a lookup for each row.
"""

from collections.abc import Collection, Iterator

from pyoxigraph import NamedNode, Store

from textindex.sparql.syntax.atoms import Iri
from textindex.sparql.syntax.expressions import FunctionCall
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Group,
    LeftJoin,
    ServiceClause,
    TriplePattern,
    Union,
)
from textindex.sparql.syntax.query_forms import Construct, Query


def optional_predicates(query: Query) -> frozenset[Iri]:
    """Those whose absence would take a part out."""
    groups = [clause.group for clause in query.find(LeftJoin)]
    groups += [branch for union in query.find(Union) for branch in union.branches]
    return frozenset(predicate for group in groups for predicate in _needed(group))


def absent_from(store: Store, predicates: Collection[Iri]) -> frozenset[Iri]:
    """Those of the predicates that no graph has."""
    return frozenset(predicate for predicate in predicates if _is_absent(predicate, store))


def prune_unmatchable(query: Query, store: Store) -> Query:
    """Take out the parts that cannot match."""
    if not query.holds(LeftJoin, Union):
        return query
    absent = absent_from(store, optional_predicates(query))
    if not absent:
        return query
    query = query.rewrite(Group, lambda group: _pruned(group, absent))
    if not isinstance(query.form, Construct):
        return query
    # Oxigraph fetches the terms of a template's triple before it sees that one is unbound.
    template = (triple for triple in query.form.template if triple.mentioned <= query.in_scope)
    return query.replace(form=Construct(tuple(template)))


def _pruned(group: Group, absent: frozenset[Iri]) -> Group:
    parts: list[Element] = []
    for part in group.rewrite(Group, lambda inner: _pruned(inner, absent)).elements:
        if isinstance(part, Union):
            live = tuple(each for each in part.branches if absent.isdisjoint(_needed(each)))
            parts.append(Union(live) if len(live) > 1 else (live or part.branches)[0])
        elif not isinstance(part, LeftJoin) or absent.isdisjoint(_needed(part.group)):
            parts.append(part)
    return group.with_elements(parts)


def _needed(group: Group) -> Iterator[Iri]:
    """Predicates without which the group has no solution. One that could be refused needs none."""
    if group.holds(FunctionCall, ServiceClause):
        return
    for part in group.elements:
        match part:
            case TriplePattern(predicate=Iri() as predicate):
                yield predicate
            case Group():
                yield from _needed(part)


def _is_absent(predicate: Iri, store: Store) -> bool:
    try:
        node = NamedNode(predicate.value)
    except ValueError:
        return False  # for Oxigraph to refuse
    return next(store.quads_for_pattern(None, node, None), None) is None
