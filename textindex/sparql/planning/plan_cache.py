"""Keep the plan of the commonest queries: those whose only search comes first, or that have none.

Unless that search is narrowed, the passes give the same plan whatever its hits are. So they run
once for each shape of query, and their text is kept with a gap for the hits.
"""

from collections.abc import Callable
from typing import NamedTuple

from textindex.sparql.dialects import jena_text
from textindex.sparql.planning import passes
from textindex.sparql.planning.graphs.placement import place_graphs
from textindex.sparql.planning.inlining import (
    WrittenValues,
    inlined_table,
    leading_table,
    signal_start,
    start_signal,
)
from textindex.sparql.planning.joins.pruning import absent_from, optional_predicates
from textindex.sparql.planning.query_clauses import has_no_columns, settle_clauses
from textindex.sparql.runtime.environment import QueryEnvironment, QueryNeeds, WrittenQuery
from textindex.sparql.runtime.result_tables import FixedTable, ResultTable
from textindex.sparql.syntax.atoms import Iri, ReservedGraph, Var
from textindex.sparql.syntax.graph_patterns import (
    Group,
    InGraph,
    PropertyCall,
    TriplePattern,
    Values,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import Describe, Query, Select

_GAP = WrittenValues((), "\x00")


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
    before_hits: str
    after_hits: str
    hits_lead: bool
    merges_union: bool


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
    """A query whose patterns have their graphs, and its latest plan."""

    def __init__(self, query: Query) -> None:
        self._query = query
        parts = query.where.elements
        self._call = parts[0] if parts and isinstance(parts[0], PropertyCall) else None
        self._rest = parts[1:] if self._call else parts
        self._may_narrow = any(
            isinstance(part, Values) or jena_text.may_narrow(part) for part in self._rest
        )
        self._optional_predicates = optional_predicates(query)
        self._kept: _KeptPlan | None = None

    def plan(
        self, environment: QueryEnvironment, on_start: Callable[[], None] | None
    ) -> WrittenQuery:
        graphs, hits = environment.graphs, self._hits(environment)
        if hits and hits.can_narrow and self._may_narrow:
            return passes.plan_resolved(self._led_by(hits), environment, on_start)
        circumstances = _Circumstances(
            certain=hits.certain if hits else None,
            only_graph=graphs.only_graph if self._query.holds(ReservedGraph) else None,
            merged=graphs.merged,
            default_repeats=graphs.default_repeats,
            union_has_default=graphs.union_has_default,
            absent_predicates=absent_from(environment.source.store, self._optional_predicates),
            signals=on_start is not None,
        )
        kept = self._kept
        if kept is None or kept.circumstances != circumstances:
            kept = self._kept = self._new_plan(hits, circumstances, environment, on_start)
        elif on_start:
            # The kept text calls it by the name that a run's first function gets.
            start_signal(environment, on_start)
        if kept.merges_union:
            graphs.merge_union()
        rows = inlined_table(hits, environment, leads=kept.hits_lead) if hits else ""
        return WrittenQuery(f"{kept.before_hits}{rows}{kept.after_hits}", kept.needs)

    def _hits(self, environment: QueryEnvironment) -> ResultTable | None:
        if self._call is None:
            return None
        site = passes.first_site(environment, siblings=self._rest)
        (hits,) = jena_text.resolve_pattern(self._call, site)
        assert isinstance(hits, ResultTable)
        return hits

    def _led_by(self, table: ResultTable) -> Query:
        return self._query.replace(where=Group.of(table, *self._rest))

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
            query = self._led_by(stand_in)
        query = passes.plan_joins(query, environment, narrow=False)
        needs, leads = QueryNeeds.of(query), leading_table(query) is not None
        with_gap = query.rewrite(ResultTable, lambda _: _GAP)
        before, _, after = str(signal_start(with_gap, environment, on_start)).partition(str(_GAP))
        return _KeptPlan(
            circumstances,
            needs,
            before,
            after,
            hits_lead=leads,
            merges_union=environment.graphs.merged,
        )


def _has_one_plan(query: Query) -> bool:
    """Whether it has no call but perhaps a first one with constant arguments."""
    match query.where.elements:
        case [PropertyCall(_, jena_text.TEXT_QUERY, arguments), *rest]:
            if query.values or any(isinstance(argument, Var) for argument in arguments):
                return False
            query = query.replace(where=Group(tuple(rest)))
    return not query.has_calls


def _streams(query: Query) -> bool:
    """Whether Oxigraph surely runs it only as its rows are read, so that it needs no signal."""
    others = [part for part in query.where.elements if not isinstance(part, TriplePattern)]
    return (
        [*map(type, others)] == [PropertyCall]
        and isinstance(query.form, Select)
        and all(isinstance(column, Var) for column in query.form.projection)
        and not (query.group_by or query.having or query.order_by or query.values)
    )
