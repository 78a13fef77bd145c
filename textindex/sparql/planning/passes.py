"""The passes, in their order. Each takes a tree and gives a tree, and text is written at the end."""

from collections.abc import Callable
from functools import partial

from pyoxigraph import QuerySolutions

from textindex.sparql.dialects.call_site import CallSite, SideQuery
from textindex.sparql.planning.cached_joins.steps import mark_cacheable_joins
from textindex.sparql.planning.call_resolution import resolve_calls
from textindex.sparql.planning.graphs.placement import (
    place_graphs,
    rename_default_graph,
    rename_selected_graphs,
)
from textindex.sparql.planning.graphs.union import read_union_graph
from textindex.sparql.planning.initial_bindings import bind_initial_values
from textindex.sparql.planning.inlining import inline_tables, signal_start
from textindex.sparql.planning.jena_leniency import gather_list_arguments, read_as_jena
from textindex.sparql.planning.joins.cross_products import separate_cross_products
from textindex.sparql.planning.joins.narrowing import narrow_searches
from textindex.sparql.planning.joins.order import order_joins
from textindex.sparql.planning.joins.pruning import prune_unmatchable
from textindex.sparql.planning.joins.rehearsal import survives_rehearsal
from textindex.sparql.planning.joins.stages import hoist_joins
from textindex.sparql.planning.path_spelling import spell_out_paths
from textindex.sparql.planning.preparation import (
    expand_shorthand,
    hide_blank_nodes,
    mark_calls_in_paths,
    mark_dialect_syntax,
    spell_out_stars,
)
from textindex.sparql.planning.query_clauses import keep_self_comparisons, settle_clauses
from textindex.sparql.planning.templates import fill_template_once
from textindex.sparql.planning.top_hits.counting import count_in_index
from textindex.sparql.planning.top_hits.drawing import draw_top_hits
from textindex.sparql.planning.top_hits.unranked import leave_unranked
from textindex.sparql.runtime.environment import QueryEnvironment, WrittenQuery
from textindex.sparql.runtime.result_tables import FixedTable, TermRow
from textindex.sparql.syntax.graph_patterns import Element, Group
from textindex.sparql.syntax.query_forms import Query, Select


def prepare(query: Query) -> Query:
    """The passes that need no data, and so run once for each shape of query."""
    query = mark_dialect_syntax(query)
    query = expand_shorthand(query)
    query = mark_calls_in_paths(query)
    query = gather_list_arguments(query)
    query = read_as_jena(query)
    query = hide_blank_nodes(query)
    return spell_out_stars(query)


def plan(
    query: Query, environment: QueryEnvironment, on_start: Callable[[], None] | None = None
) -> WrittenQuery:
    """The passes for each run of a prepared query. Oxigraph will call `on_start` before it reads."""
    query = rename_default_graph(query, environment.options)
    query = rename_selected_graphs(query, environment.options)
    query = bind_initial_values(query, environment)
    query = settle_clauses(query)
    query = place_graphs(query, environment.graphs)
    query = resolve_calls(query, first_site(environment))
    query = count_in_index(query)
    if environment.options.allow_trials:
        query = draw_top_hits(query, partial(_trial, environment), side_queries(environment))
    return plan_resolved(query, environment, on_start)


def plan_without_columns(query: Query, environment: QueryEnvironment) -> WrittenQuery:
    """`plan` for a `SELECT *` with nothing to show. SPARQL can only list such rows, not select them."""
    rows = FixedTable([], [() for _ in environment.select(plan(query, environment))])
    return plan_resolved(Query(Select(), Group.of(rows)), environment)


def plan_resolved(
    query: Query,
    environment: QueryEnvironment,
    on_start: Callable[[], None] | None = None,
    *,
    narrow: bool = True,
) -> WrittenQuery:
    """The rest of `plan`, for a query that has no calls left."""
    leave_unranked(query)
    planned = plan_joins(query, environment, narrow=narrow)
    planned = inline_tables(planned, environment)
    written = WrittenQuery.of(signal_start(planned, environment, on_start))
    if survives_rehearsal(written, environment):
        return written
    return plan_resolved(query, environment, on_start, narrow=narrow)


def plan_joins(query: Query, environment: QueryEnvironment, *, narrow: bool) -> Query:
    """The passes that decide how a query is joined."""
    if not environment.options.substitutions:  # Oxigraph must find each of their variables
        query = prune_unmatchable(query, environment.source.store)
    query = hoist_joins(query)
    if narrow:
        query = narrow_searches(query, side_queries(environment))
    query = keep_self_comparisons(query)
    query = spell_out_paths(query, environment)
    query = separate_cross_products(query)
    query = order_joins(query, environment)
    query = mark_cacheable_joins(query)
    query = read_union_graph(query, environment)
    return fill_template_once(query, environment)


def first_site(environment: QueryEnvironment, siblings: tuple[Element, ...] = ()) -> CallSite:
    """Where a call stands that has nothing before it."""
    return CallSite(environment, ask=side_queries(environment), siblings=siblings)


def side_queries(environment: QueryEnvironment) -> SideQuery:
    """What runs a SELECT whose rows a pass needs."""

    def rows(query: Query) -> list[TermRow]:
        solutions = environment.select(plan_resolved(query, environment, narrow=False))
        return [tuple(solution) for solution in solutions]

    return rows


def _trial(environment: QueryEnvironment, query: Query) -> QuerySolutions:
    return environment.select(plan_resolved(query, environment))
