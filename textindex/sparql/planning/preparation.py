"""The passes that turn a query as written into the smaller language that the others work on.

After them there are no lists and no blank nodes in patterns, no sequence or inverse path at the
top of a predicate, and no `SELECT *` that has anything to select.
"""

from itertools import count, pairwise
from typing import TypeVar

from textindex.errors import ParseError
from textindex.sparql.dialects import registry
from textindex.sparql.planning.query_clauses import visible_variables
from textindex.sparql.syntax.atoms import (
    DEFAULT,
    RDF_FIRST,
    RDF_NIL,
    RDF_REST,
    UNION,
    Blank,
    GraphName,
    InversePath,
    Iri,
    NegatedPath,
    PathStep,
    PatternTerm,
    RepeatedPath,
    SequencePath,
    TermList,
    Var,
)
from textindex.sparql.syntax.expressions import DialectCall, FunctionCall
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Group,
    InGraph,
    PropertyCall,
    TriplePattern,
)
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Construct, Describe, Query, Select
from textindex.terms import DEFAULT_GRAPH_NAMES

AnyNode = TypeVar("AnyNode", bound=SyntaxNode)

_RESERVED_GRAPHS: dict[GraphName, GraphName] = {
    Iri(UNION.value): UNION,
    **{Iri(name): DEFAULT for name in DEFAULT_GRAPH_NAMES},
}
_SHORTHAND = (TermList, SequencePath, InversePath)


def mark_dialect_syntax(query: Query) -> Query:
    """Give nodes of their own to the calls and the graph names that Oxigraph does not know."""
    if isinstance(query.form, Construct) and _marked_inside(Group(query.form.template)).has_calls:
        raise ParseError("SPARQL: a CONSTRUCT template holds triples and nothing else")
    return _marked_inside(query)


def _marked_inside(node: AnyNode) -> AnyNode:
    return node.rewrite((TriplePattern, FunctionCall, InGraph), _marked)


def _marked(node: SyntaxNode) -> SyntaxNode:
    match node:
        case TriplePattern(subject, Iri() as verb, value) if registry.pattern_resolver(verb):
            return PropertyCall(_listed(subject), verb, _listed(value), options=node.options)
        case TriplePattern(options=options):
            if options:
                raise ParseError("SPARQL: only bif:contains takes an OPTION")
            return node
        case FunctionCall(name, arguments, distinct=False) if registry.function_resolver(name):
            node = DialectCall(name, arguments)
        case FunctionCall(name) if name.value.startswith((*registry.BIF, *registry.SQL)):
            raise ParseError(f"SPARQL: there is no aggregate {name.value}, to take DISTINCT")
        case InGraph(name, group) if name in _RESERVED_GRAPHS:
            node = InGraph(_RESERVED_GRAPHS[name], group)
    return _marked_inside(node)


def _listed(term: PatternTerm) -> tuple[PatternTerm, ...]:
    return term.items if isinstance(term, TermList) else (term,)


def expand_shorthand(query: Query) -> Query:
    """Write lists, sequence paths and inverse paths as triples, which can be joined in any order."""
    if isinstance(query.form, Construct):
        template = _ShorthandExpander().group(Group(query.form.template))
        query = query.replace(form=Construct(tuple(template.find(TriplePattern))))
    return query.rewrite(Group, _ShorthandExpander().group) if query.holds(*_SHORTHAND) else query


class _ShorthandExpander:
    def __init__(self) -> None:
        self._numbers = count()
        self._expanded_lists: set[Blank] = set()

    def group(self, group: Group) -> Group:
        if not group.holds(*_SHORTHAND):
            return group
        out: list[Element] = []
        for element in group.elements:
            if isinstance(element, TriplePattern | PropertyCall):
                element = element.rewrite(TermList, lambda items: self._list(items, out))
            if isinstance(element, TriplePattern):
                self._link(element.subject, element.predicate, element.object, out)
            elif isinstance(element, Group):
                out.append(self.group(element))
            else:
                out.append(element.rewrite(Group, self.group))
        return Group(tuple(out))

    def _new_blank(self) -> Blank:
        return Blank(f"c{next(self._numbers)}")

    def _list(self, terms: TermList, out: list[Element]) -> PatternTerm:
        """Add a list's triples, and give its first node. Several patterns may share one list."""
        if not terms.items:
            return RDF_NIL
        if terms.head not in self._expanded_lists:
            self._expanded_lists.add(terms.head)
            items = terms.rewrite(TermList, lambda inner: self._list(inner, out)).items
            cells: list[PatternTerm] = [
                terms.head,
                *(self._new_blank() for _ in items[1:]),
                RDF_NIL,
            ]
            for item, (cell, rest) in zip(items, pairwise(cells), strict=True):
                out += [TriplePattern(cell, RDF_FIRST, item), TriplePattern(cell, RDF_REST, rest)]
        return terms.head

    def _link(
        self, start: PatternTerm, path: Var | PathStep, end: PatternTerm, out: list[Element]
    ) -> None:
        match path:
            case InversePath(step):
                self._link(end, step, start, out)
            case SequencePath(steps):
                stops = [start, *(self._new_blank() for _ in steps[1:]), end]
                for step, (here, there) in zip(steps, pairwise(stops), strict=True):
                    self._link(here, step, there, out)
            case _:
                out.append(TriplePattern(start, path, end))


def mark_calls_in_paths(query: Query) -> Query:
    """Mark the calls that were steps of a sequence. In any other path only `list:member` works."""
    return query.rewrite(TriplePattern, _with_marked_steps)


def _with_marked_steps(pattern: TriplePattern) -> SyntaxNode:
    if isinstance(pattern.predicate, Var | Iri):
        return _marked(pattern)
    path = pattern.predicate.rewrite((Iri, NegatedPath), _plain_step)
    return pattern if path is pattern.predicate else pattern.replace(predicate=path)


def _plain_step(step: SyntaxNode) -> SyntaxNode:
    if not (isinstance(step, Iri) and registry.pattern_resolver(step)):
        return step
    if registry.property_function_name(step) != "listMember":
        raise ParseError(f"SPARQL: the property function {step} cannot stand in this path")
    return SequencePath((RepeatedPath(RDF_REST, "*"), RDF_FIRST))


def hide_blank_nodes(query: Query) -> Query:
    """Make hidden variables of the patterns' blank nodes, which could not be shared between groups."""
    return query.rewrite(Blank, lambda blank: Var(blank.label, hidden=True))


def spell_out_stars(query: Query) -> Query:
    """List what `*` selects, so that the variables which passes add stay hidden."""
    query = query.rewrite(Query, spell_out_stars)
    match query.form:
        case Select(projection=()) as form if query.in_scope:
            return query.replace(form=form.replace(projection=visible_variables(query)))
        case Describe(resources=()) if query.in_scope:
            return query.replace(form=Describe(visible_variables(query)))
    return query
