"""Have the dialects replace each search by a table, and each of their functions by plain SPARQL."""

from collections.abc import Iterable
from typing import TypeVar

from textindex.sparql.dialects import registry
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall
from textindex.sparql.runtime.result_tables import FixedTable
from textindex.sparql.syntax.atoms import Var
from textindex.sparql.syntax.expressions import DialectCall, Expression, conjuncts
from textindex.sparql.syntax.graph_patterns import Element, Filter, Group, PropertyCall
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query

AnyNode = TypeVar("AnyNode", bound=SyntaxNode)


def resolve_calls(query: Query, site: CallSite) -> Query:
    """Resolve the calls in the order of the text, so that each knows what is bound before it."""
    if given := site.environment.options.substitutions:
        variables = [Var(str(variable).removeprefix("?")) for variable in given]
        site = site.past(FixedTable(variables, [tuple(given.values())]))
    return _query(query, site)


def _query(query: Query, site: CallSite) -> Query:
    if not query.has_calls:
        return query
    where = _group(query.where, site.past(query.values) if query.values else site)
    # What is selected, grouped and sorted sees the WHERE, and nothing round it.
    after_where = CallSite(site.environment, site.ask, before=where.elements)
    return _inside(query.replace(where=where), after_where)


def _group(group: Group, site: CallSite) -> Group:
    if not group.has_calls:
        return group
    filters = [element for element in group.elements if isinstance(element, Filter)]
    others = [element for element in group.elements if not isinstance(element, Filter)]
    outside = tuple(part for part in site.after if not isinstance(part, Filter))
    parts: list[Element] = []
    for at, element in enumerate(others):
        resolved: Iterable[Element] = [element]
        if element.has_calls:
            later = tuple(others[at + 1 :])
            here = site._replace(after=(*later, *filters, *outside), siblings=later)
            resolved = _element(element, here)
        for part in resolved:
            parts.append(part)
            site = site.past(part)
    site = site._replace(after=outside, siblings=())
    for element in filters:
        if not element.has_calls:
            parts.append(element)
            continue
        for condition in conjuncts(element.condition):
            _add_condition(condition, site, parts)
    return Group(tuple(parts))


def _element(element: Element, site: CallSite) -> Iterable[Element]:
    match element:
        case PropertyCall():
            resolve_pattern = registry.pattern_resolver(element.function)
            assert resolve_pattern is not None
            return resolve_pattern(element, site)
        case Query():
            return [_query(element, site.inside_subselect(element.possible))]
        case Group():
            return [_group(element, site)]
    return [_inside(element, site)]


def _add_condition(condition: Expression, site: CallSite, parts: list[Element]) -> None:
    """Add a FILTER to a group's parts, and with it any table that its dialect offers."""
    if not isinstance(condition, DialectCall):
        parts.append(_inside(Filter(condition), site))
        return
    resolved = _function(condition, site, filtered=tuple(parts))
    if resolved.table and resolved.replaces:
        parts[parts.index(resolved.replaces)] = resolved.table
    elif resolved.table:
        parts.append(resolved.table)
    parts.append(Filter(resolved.expression))


def _inside(node: AnyNode, site: CallSite) -> AnyNode:
    """The node with the groups and the function calls in it resolved."""
    if not node.holds(PropertyCall, DialectCall):
        return node

    def resolved(inner: SyntaxNode) -> SyntaxNode:
        if isinstance(inner, DialectCall):
            return _function(inner, site).expression
        assert isinstance(inner, Group)
        return _group(inner, site)

    return node.rewrite((Group, DialectCall), resolved)


def _function(
    call: DialectCall, site: CallSite, *, filtered: tuple[Element, ...] | None = None
) -> ResolvedCall:
    resolve_function = registry.function_resolver(call.function)
    assert resolve_function is not None
    return resolve_function(_inside(call, site), site._replace(filtered=filtered))
