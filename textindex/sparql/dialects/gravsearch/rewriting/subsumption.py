"""Name a class's subclasses, or a property's subproperties, in the pattern itself.

A page has each resource once, so rows may repeat here, and the patterns stay free to be joined in
any order. What this pass does not mark as explicit is left to the planner's inference.
"""

from collections.abc import Sequence

from textindex.sparql.dialects.gravsearch.knora.namespaces import EXPLICIT
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.syntax.atoms import RDF_TYPE, AlternativePath, Iri, Var
from textindex.sparql.syntax.expressions import Comparison, Membership
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Group,
    InGraph,
    TriplePattern,
    Union,
    Values,
    mentioned_in,
)
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query

_PARTS = (TriplePattern, Comparison, Membership, InGraph, Query)


def with_subtypes(where: Group, ontology: Ontology) -> Group:
    """Widen the patterns. A variable as predicate is the stored one, and its filters are widened."""
    patterns = [*where.find(TriplePattern)]
    ends = (end for pattern in patterns for end in (pattern.subject, pattern.object))
    given = mentioned_in([*ends, *where.find(Values), *where.find(Bind), *where.find(Query)])
    properties = mentioned_in(pattern.predicate for pattern in patterns) - given

    def widened(node: SyntaxNode) -> SyntaxNode:
        match node:
            case TriplePattern(_, verb, Iri() as wanted) if verb == RDF_TYPE:
                return _explicit(instances_of(node, wanted, ontology))
            case TriplePattern(_, Iri(name)) if name != RDF_TYPE.value:
                used = [Iri(p) for p in ontology.at_or_below(name) if ontology.has(predicate=p)]
                path = AlternativePath(tuple(used)) if used[1:] else used[0] if used else Iri(name)
                return _explicit(node.replace(predicate=path))
            case TriplePattern(_, Var() as variable) if variable in properties:
                return _explicit(node)
            case Comparison(Var() as variable, "=" | "!=" as sign, Iri() as name) | Comparison(
                Iri() as name, "=" | "!=" as sign, Var() as variable
            ) if variable in properties:
                return Membership(variable, _at_or_below([name], ontology), negated=sign == "!=")
            case Membership(Var() as variable, choices) if variable in properties:
                names = [choice for choice in choices if isinstance(choice, Iri)]
                return node.replace(choices=(*choices, *_at_or_below(names, ontology)))
            case Query():
                return node  # it may count its rows
            case InGraph(graph) if graph == EXPLICIT:
                return node
        return node.rewrite(_PARTS, widened)

    return where.rewrite(_PARTS, widened)


def instances_of(pattern: TriplePattern, wanted: Iri, ontology: Ontology) -> Element:
    """`?x a Class`, for each class at or below the wanted one that has instances."""
    classes = ontology.at_or_below(wanted.value)
    used = [Iri(name) for name in classes if ontology.has(None, RDF_TYPE.value, name)]
    ways = [pattern.replace(object=name) for name in used or [wanted]]
    return Union(tuple(map(Group.of, ways))) if ways[1:] else ways[0]


def _at_or_below(names: Sequence[Iri], ontology: Ontology) -> tuple[Iri, ...]:
    return tuple(Iri(lower) for name in names for lower in ontology.at_or_below(name.value))


def _explicit(element: Element) -> InGraph:
    return InGraph(EXPLICIT, Group.of(element))
