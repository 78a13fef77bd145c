"""Keep the plan of the commonest queries: those whose only search comes first, or that have none.

Unless that search is narrowed, the passes give the same plan whatever its hits are. So they run
once for each shape of query, and their text is kept with a gap for the hits.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pyoxigraph import QuerySolutions

from textindex.sparql.dialects import jena_text
from textindex.sparql.dialects.hit_table import HitTable
from textindex.sparql.planning import passes
from textindex.sparql.planning.cached_joins.joining import join_from_cache
from textindex.sparql.planning.cached_joins.steps import CacheableJoins
from textindex.sparql.planning.graphs.placement import place_graphs
from textindex.sparql.planning.inlining import (
    inlined_table,
    leading_table,
    signal_start,
    start_signal,
)
from textindex.sparql.planning.joins.narrowing import is_broad
from textindex.sparql.planning.joins.pruning import absent_from, optional_predicates
from textindex.sparql.planning.joins.rehearsal import survives_rehearsal
from textindex.sparql.planning.query_clauses import has_no_columns, settle_clauses
from textindex.sparql.planning.top_hits.counting import count_in_index, counted_part
from textindex.sparql.planning.top_hits.demand import demands_of
from textindex.sparql.planning.top_hits.drawing import needed_hits
from textindex.sparql.planning.top_hits.unranked import hides_order
from textindex.sparql.runtime.environment import QueryEnvironment, QueryNeeds, WrittenQuery
from textindex.sparql.runtime.result_tables import FixedTable, ResultTable
from textindex.sparql.runtime.visible_graphs import VisibleGraphs
from textindex.sparql.runtime.written_values import WrittenValues
from textindex.sparql.syntax.atoms import Iri, ReservedGraph, Var
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Group,
    InGraph,
    PropertyCall,
    TriplePattern,
    Values,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import Describe, Query, Select

_GAP = WrittenValues((), "\x00")
# From so many on, it pays to write the whole tree again, which may show it to be a bare table.
_MANY_HITS = 50


class _Circumstances(NamedTuple):
    """All that a plan depends on, apart from the shape."""

    certain: Variables | None  # among the search's outputs
    only_graph: Iri | None
    merged: bool
    default_repeats: bool
    union_has_default: bool
    absent_predicates: frozenset[Iri]
    signals: bool


class _KeptPlan(NamedTuple):
    circumstances: _Circumstances
    needs: QueryNeeds
    around_hits: list[str]
    hits_lead: bool
    merges_union: bool
    repeat_free: dict[Iri, bool]
    tree: Query
    joins: CacheableJoins | None

    def holds(self, circumstances: _Circumstances, graphs: VisibleGraphs) -> bool:
        """Whether the passes would give this plan again."""
        return self.circumstances == circumstances and all(
            graphs.has_no_repeats(predicate) == known
            for predicate, known in self.repeat_free.items()
        )

    def written(self, hits: ResultTable | None, environment: QueryEnvironment) -> WrittenQuery:
        """The text with these hits in its gap, unless the predicate cache makes its first joins."""
        keyed = hits.keyed_rows() if hits else None
        joined = self.joins and join_from_cache(self.joins, keyed, environment)
        if joined:
            return WrittenQuery.of(self.tree.rewrite(CacheableJoins, lambda _: joined))
        if hits is None:
            return WrittenQuery(self.around_hits[0], self.needs)
        rows = inlined_table(hits, keyed, environment, leads=self.hits_lead)
        if keyed and len(keyed.subjects) >= _MANY_HITS and environment.options.only_as_json:
            return WrittenQuery.of(self.tree.rewrite(ResultTable, lambda _: rows))
        return WrittenQuery(str(rows).join(self.around_hits), self.needs)


class PlanCache:
    """Plans one prepared query, as often as it is run."""

    def __init__(self, query: Query) -> None:
        self._query = query = settle_clauses(query)
        self._streams = _streams(query)
        self._can_keep = _has_one_plan(query)
        self._placed: dict[bool, _PlacedQuery] = {}

    def plan(
        self, environment: QueryEnvironment, on_start: Callable[[], None] | None = None
    ) -> WrittenQuery:
        """What `passes.plan` gives, with less work."""
        if has_no_columns(self._query):
            return passes.plan_without_columns(self._query, environment)
        if environment.options.substitutions or environment.options.bindings:
            return passes.plan(self._query, environment, on_start)
        if self._streams:
            on_start = None
        written = self._plan_from_kept(environment, on_start)
        return written or passes.plan(self._query, environment, on_start)

    def _plan_from_kept(
        self, environment: QueryEnvironment, on_start: Callable[[], None] | None
    ) -> WrittenQuery | None:
        on_union = bool(environment.graphs.outside_graph_clauses)
        if not self._can_keep or (on_union and isinstance(self._query.form, Describe)):
            return None
        options = environment.options
        if (options.viewpoint or options.selection) and self._query.holds(InGraph):
            return None  # the caller may have names of its own for graphs
        if on_union not in self._placed:
            query = place_graphs(self._query, environment.graphs)
            if environment.graphs.listed:
                self._can_keep = False
                return None
            self._placed[on_union] = _PlacedQuery(query)
        return self._placed[on_union].plan(environment, on_start)


class _PlacedQuery:
    """A query whose patterns have their graphs, and its latest plans."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self._call = next(query.find(PropertyCall), None)
        self._beside = _beside(query)
        self._may_narrow = any(
            isinstance(part, Values) or jena_text.may_narrow(part) for part in self._beside
        )
        queries = [*query.find(Query)] if self._call else []
        self._counts = any(counted_part(each) is self._call for each in queries)
        # Only the innermost limit can have a demand on the one search.
        self._demand = next((demand for each in queries for demand in demands_of(each)), None)
        trial = self._demand and self._demand.trial
        self._trial = _PlacedQuery(trial) if trial else None
        self._hides_order = hides_order(query)
        self._optional_predicates = optional_predicates(query)
        # By whether it hopes for values, since one run can need both.
        self._kept: dict[bool, _KeptPlan] = {}

    def plan(
        self, environment: QueryEnvironment, on_start: Callable[[], None] | None
    ) -> WrittenQuery:
        hits = self._hits(environment)
        if hits and self._counts:
            return passes.plan_resolved(count_in_index(self._with(hits)), environment, on_start)
        if hits and self._demand and environment.options.allow_trials:
            trial = partial(self._run_trial, environment)
            hits = needed_hits(hits, self._demand, trial, passes.side_queries(environment))
        if hits and hits.can_narrow and self._may_narrow and is_broad(hits):
            return passes.plan_resolved(self._with(hits), environment, on_start)
        if hits and self._hides_order:
            hits.forgo_order()
        return self._written(hits, environment, on_start)

    def _run_trial(self, environment: QueryEnvironment, batch: HitTable) -> QuerySolutions:
        assert self._trial is not None
        return environment.select(self._trial._written(batch, environment, None))

    def _written(
        self,
        hits: ResultTable | None,
        environment: QueryEnvironment,
        on_start: Callable[[], None] | None,
    ) -> WrittenQuery:
        """The kept plan's text, for these hits."""
        graphs = environment.graphs
        circumstances = _Circumstances(
            certain=hits.certain if hits else None,
            only_graph=graphs.only_graph if self._query.holds(ReservedGraph) else None,
            merged=graphs.merged,
            default_repeats=graphs.default_repeats,
            union_has_default=graphs.union_has_default,
            absent_predicates=absent_from(environment.source.store, self._optional_predicates),
            signals=on_start is not None,
        )
        kept = self._kept.get(environment.hopes_for_values)
        if kept is None or not kept.holds(circumstances, graphs):
            kept = self._new_plan(hits, circumstances, environment, on_start)
            self._kept[environment.hopes_for_values] = kept
        elif on_start:
            start_signal(environment, on_start)
        if kept.merges_union:
            graphs.merge_union()
        written = kept.written(hits, environment)
        if survives_rehearsal(written, environment):
            return written
        return self._written(hits, environment, on_start)

    def _hits(self, environment: QueryEnvironment) -> HitTable | None:
        if self._call is None:
            return None
        site = passes.first_site(environment, siblings=self._beside)
        (hits,) = jena_text.resolve_pattern(self._call, site)
        assert isinstance(hits, HitTable)
        return hits

    def _with(self, table: ResultTable) -> Query:
        return self._query.rewrite(PropertyCall, lambda _: table)

    def _new_plan(
        self,
        hits: ResultTable | None,
        circumstances: _Circumstances,
        environment: QueryEnvironment,
        on_start: Callable[[], None] | None,
    ) -> _KeptPlan:
        query = self._query
        if hits:
            stand_in = FixedTable(hits.variables, [], optional=hits.possible - hits.certain)
            query = self._with(stand_in)
        query = passes.plan_joins(query, environment, narrow=False)
        needs, leads = QueryNeeds.of(query), leading_table(query) is not None
        query = signal_start(query, environment, on_start)
        text = str(query.rewrite(ResultTable, lambda _: _GAP))
        joins = next(query.find(CacheableJoins), None)
        return _KeptPlan(
            circumstances,
            needs,
            text.split(str(_GAP)),
            hits_lead=leads,
            merges_union=environment.graphs.merged,
            repeat_free=dict(environment.graphs.repeat_free),
            tree=query,
            # Hits that come after the joins would have no place in their text.
            joins=joins if joins and bool(joins.table) == bool(hits) else None,
        )


def _has_one_plan(query: Query) -> bool:
    """Whether it has no call but perhaps a first one with constant arguments."""
    first: Element = query
    while isinstance(first, Query | Group):
        if isinstance(first, Query) and first.values:
            break
        parts = first.where.elements if isinstance(first, Query) else first.elements
        if not parts:
            break
        first = parts[0]
    if not (isinstance(first, PropertyCall) and first.function == jena_text.TEXT_QUERY):
        return not query.has_calls
    is_constant = not any(isinstance(argument, Var) for argument in first.arguments)
    return is_constant and len([*query.find(PropertyCall)]) == 1 and not query.holds(DialectCall)


def _beside(query: Query) -> tuple[Element, ...]:
    """The other parts of the groups round the call."""
    groups = (group for group in query.find(Group) if group.holds(PropertyCall))
    return tuple(part for group in groups for part in group.elements if not part.has_calls)


def _streams(query: Query) -> bool:
    """Whether Oxigraph surely runs it only as its rows are read, so that it needs no signal."""
    others = [part for part in query.where.elements if not isinstance(part, TriplePattern)]
    return (
        [*map(type, others)] == [PropertyCall]
        and isinstance(query.form, Select)
        and all(isinstance(column, Var) for column in query.form.projection)
        and not (query.group_by or query.having or query.order_by or query.values)
    )
