"""Gravsearch's `matchText`, `matchLabel` and `matchFulltext`, which work in any query."""

from collections.abc import Iterator

from pyoxigraph import Literal, NamedNode

from textindex import lenient
from textindex.errors import ParseError, did_you_mean, warn
from textindex.search.finder import Graphs
from textindex.sparql.dialects import jena_text
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, boolean, check_arity
from textindex.sparql.dialects.gravsearch.knora.namespaces import api_local_name
from textindex.sparql.dialects.gravsearch.knora.node_kinds import NodeKinds
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.gravsearch.knora.value_objects import LABEL, ValueObjects
from textindex.sparql.dialects.literal_search import LiteralSearch
from textindex.sparql.runtime.result_tables import FixedTable, ResultTable, TermRow
from textindex.sparql.syntax.atoms import TRUE, Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import (
    PropertyCall,
    TriplePattern,
    certain_in,
    possible_in,
)

_SEARCHES = ("matchText", "matchLabel", "matchFulltext")
# The passes of a paged search have replaced these by now.
_PAGED_ONLY = ("matchTextInStandoff", "standoffLink", "toSimpleDate")


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    name = api_local_name(call.function) or ""
    if name in _PAGED_ONLY:
        raise ParseError(
            f"knora-api:{name} works only in a FILTER of a CONSTRUCT with knora-api:isMainResource"
        )
    if name not in _SEARCHES:
        hint = did_you_mean(name, (*_SEARCHES, *_PAGED_ONLY), "knora-api:")
        raise ParseError(f"there is no function knora-api:{name}{hint}")
    check_arity(call, f"knora-api:{name}", 2)
    subject, search = call.arguments
    if not (isinstance(subject, Var) and isinstance(search, Var | StringLiteral)):
        raise ParseError(f"knora-api:{name} takes a variable and a string")
    matcher = _VariableSearch(subject, search, site)
    searches = (matcher.by_text, matcher.by_label, matcher.by_any_text)
    table = searches[_SEARCHES.index(name)]()
    if site.filtered is not None and isinstance(search, StringLiteral):
        # A join would give a value to a subject that is only sometimes bound.
        sometimes_bound = possible_in(site.before) - certain_in(site.filtered)
        if subject not in sometimes_bound:
            return ResolvedCall(TRUE, table)
    found = set(table.rows())
    test = site.environment.python_call(lambda *row: boolean(row in found), *table.variables)
    return ResolvedCall(test)


class _VariableSearch:
    """Finds the terms that a variable can be if it is to match. No row of its tables repeats."""

    def __init__(self, variable: Var, search: Var | StringLiteral, site: CallSite) -> None:
        self._variable, self._search, self._site = variable, search, site
        self._source = site.environment.source
        self._columns = [variable, search] if isinstance(search, Var) else [variable]
        self._patterns = [
            part
            for part in site.before
            if isinstance(part, TriplePattern) and variable in part.certain
        ]
        outside = site.environment.graphs.outside_graph_clauses
        self._graph = self._patterns[0].graph if self._patterns else outside

    def by_label(self) -> ResultTable:
        """The subjects whose `rdfs:label` matches. Data without any is labelled by its text."""
        if self._is_indexed(LABEL) or Ontology(self._source.store).has(predicate=LABEL.value):
            return self._table([*self._owners(LABEL)])
        return self._hits()

    def by_text(self) -> ResultTable:
        """The literals that match, the value objects that hold them, and other subjects' hits."""
        values = ValueObjects(self._source, Graphs.ALL, knora=True)
        self._warn_unless_indexed(values)
        holders = [each for each in values.text_predicates if self._is_indexed(each)]
        rows = [row for predicate in holders for row in self._owners(predicate)]
        if self._may_be_a_literal():
            rows += self._projected(self._literals(self._site, self._variable))
        if not (rows or values.exist):
            return self._hits()
        # A value object has other literals, such as a comment, that are not its text.
        known = set(rows)
        hits = (row for row in self._projected(self._hits()) if row not in known)
        return self._table([*rows, *(row for row in hits if not values.is_one(row[0]))])

    def by_any_text(self) -> ResultTable:
        """The resources with a match in their label, a value, its comment, or a list's node."""
        values = ValueObjects(self._source, Graphs.ALL, knora=True)
        if not values.exist:
            return self._hits()
        texts = [LABEL, *values.text_predicates, *values.spellings("valueHasComment")]
        indexed = [*filter(self._is_indexed, texts)]
        if not indexed:
            warn("the search finds nothing, because neither labels nor values are indexed")
        holder = _VariableSearch(self._site.environment.new_variable(), self._search, self._site)
        hits = dict.fromkeys(row for predicate in indexed for row in holder._owners(predicate))
        nodes = NodeKinds(values, Ontology(self._source.store))
        return self._table(
            [(each, *rest) for hit, *rest in hits if hit for each in nodes.resources_with(hit)]
        )

    def _hits(self) -> ResultTable:
        """The hits of the same `text:query`."""
        call = PropertyCall((self._variable,), jena_text.TEXT_QUERY, (self._search,), self._graph)
        parts = jena_text.resolve_pattern(call, self._site, distinct=True)
        return next(part for part in parts if isinstance(part, ResultTable))

    def _owners(self, predicate: NamedNode) -> Iterator[TermRow]:
        """The subjects that have a matching literal for this predicate."""
        literal = self._site.environment.new_variable()
        pattern = TriplePattern(self._variable, Iri(predicate.value), literal, self._graph)
        return self._projected(self._literals(self._site.past(pattern), literal))

    def _literals(self, site: CallSite, literal: Var) -> ResultTable:
        return LiteralSearch(site, literal, self._source.finder().parse).as_table(self._search)

    def _may_be_a_literal(self) -> bool:
        if any(pattern.subject == self._variable for pattern in self._patterns):
            return False
        if predicates := self._binding_predicates():
            return any(map(self._is_indexed, predicates))
        return self._variable in possible_in(self._site.before)

    def _warn_unless_indexed(self, values: ValueObjects) -> None:
        """Warn if the variable's text is not in the index, going by one of its values."""
        for predicate in self._binding_predicates()[:1]:
            quad = next(self._source.store.quads_for_pattern(None, predicate, None), None)
            sample = quad.object if quad else None
            holders = [each for each in values.text_predicates if values.objects(sample, each)]
            for holder in [predicate] if isinstance(sample, Literal) else holders[:1]:
                if not self._is_indexed(holder):
                    warn(f"the search finds nothing, because {holder} is not indexed")

    def _binding_predicates(self) -> list[NamedNode]:
        verbs = (pattern.predicate for pattern in self._site.patterns_with_object(self._variable))
        return [lenient.iri(verb.value) for verb in verbs if isinstance(verb, Iri)]

    def _is_indexed(self, predicate: NamedNode) -> bool:
        schema = self._source.finder().schema
        by_rule = any(rule.predicate in (None, predicate.value) for rule in schema.config.rules)
        return by_rule or predicate.value in schema.by_predicate

    def _projected(self, table: ResultTable) -> Iterator[TermRow]:
        # The search string's column is the last of the others, under whatever name.
        at = table.variables.index(self._variable)
        has_search = len(self._columns) > 1
        return ((row[at], row[-1]) if has_search else (row[at],) for row in table.rows())

    def _table(self, rows: list[TermRow]) -> ResultTable:
        return FixedTable(self._columns, list(dict.fromkeys(rows)))
