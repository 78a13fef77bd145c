"""What queries and updates share: reading their declarations, and running a plan."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from pyoxigraph import QuerySolutions

from textindex.config import Reasoner
from textindex.errors import ParseError
from textindex.sparql.dialects.registry import PREDECLARED_PREFIXES
from textindex.sparql.planning import passes
from textindex.sparql.planning.bare_table import as_json_table
from textindex.sparql.runtime.data_source import DataSource
from textindex.sparql.runtime.environment import QueryEnvironment, QueryResults, WrittenQuery
from textindex.sparql.runtime.request_options import RequestOptions
from textindex.sparql.runtime.visible_graphs import RdfDataset
from textindex.sparql.syntax.prologue import Prologue
from textindex.sparql.syntax.query_forms import Query


def read_prologue(declarations: str, options: RequestOptions) -> Prologue:
    """Our prefixes, then the caller's, then those of the text. The same ones give the same object."""
    prefixes = tuple(options.prefixes.items()) if options.prefixes else ()
    return _prologue(declarations, prefixes, options.base_iri)


@functools.lru_cache(256)
def _prologue(
    declarations: str, prefixes: tuple[tuple[str, str], ...], base: str | None
) -> Prologue:
    return Prologue(PREDECLARED_PREFIXES | dict(prefixes), base).after(declarations)


def plan_inferred(
    query: Query,
    reasoners: Sequence[Reasoner],
    on_start: Callable[[], None] | None,
    environment: QueryEnvironment,
) -> WrittenQuery:
    """`passes.plan`, after the patterns are made to follow the reasoners' hierarchies."""
    from textindex.sparql.planning.inference import follow_hierarchies

    return passes.plan(follow_hierarchies(query, environment, reasoners), environment, on_start)


class Evaluator(NamedTuple):
    """Runs plans on one request's dataset."""

    source: DataSource
    prologue: Prologue
    dataset: RdfDataset
    options: RequestOptions
    strings: Sequence[str] = ()

    def run(
        self, plan: Callable[[QueryEnvironment], WrittenQuery], *, only_as_json: bool = False
    ) -> QueryResults:
        """Hand Oxigraph the query that `plan` gives. With `only_as_json`, the answer may be a `JsonTable`."""
        environment = self.environment(spell_terms=True)
        try:
            written = plan(environment)
            table = only_as_json and written.tree and as_json_table(written.tree, environment)
            if table:
                return cast(QuerySolutions, table)
            return environment.run(written, self.options.substitutions)
        except SyntaxError as error:
            if isinstance(error, ParseError):
                raise
        # A lenient load lets in terms that SPARQL cannot spell.
        environment = self.environment(spell_terms=False)
        return environment.run(plan(environment), self.options.substitutions)

    def environment(self, *, spell_terms: bool) -> QueryEnvironment:
        source, prologue, dataset, options, strings = self
        return QueryEnvironment(
            source, prologue, dataset, options, strings, spell_terms=spell_terms
        )
