"""Write out the patterns that mean more than they say, and leave deleted things out of all."""

from collections.abc import Iterator
from itertools import count

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import check_arity
from textindex.sparql.dialects.gravsearch.knora.kinds import ANY, VALUES, kinds_of_type
from textindex.sparql.dialects.gravsearch.knora.namespaces import KB, api_local_name, kb
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.gravsearch.rewriting.type_inspection import constraints_of
from textindex.sparql.syntax.atoms import (
    RDF_TYPE,
    TRUE,
    BareLiteral,
    Blank,
    Iri,
    RepeatedPath,
    StringLiteral,
    TermList,
    Var,
)
from textindex.sparql.syntax.expressions import (
    Comparison,
    DialectCall,
    Exists,
    Expression,
    conjuncts,
)
from textindex.sparql.syntax.graph_patterns import (
    Element,
    Filter,
    Group,
    TriplePattern,
    mentioned_in,
)
from textindex.sparql.syntax.nodes import Variables
from textindex.sparql.syntax.query_forms import parts_of

_LIST_NODE, _ANCESTOR = kb("valueHasListNode"), kb("standoffTagHasStartAncestor")
_AT_OR_BELOW = RepeatedPath(kb("hasSubListNode"), "*")
_AT_OR_INSIDE = RepeatedPath(kb("standoffTagHasStartParent"), "*")


class PatternExpander:
    """Expands list nodes, standoff ancestors and links, and a literal in a value's place."""

    def __init__(self, ontology: Ontology, *, has_values: bool) -> None:
        self._ontology, self._has_values = ontology, has_values
        self._variables = (Var(f"value{number}", hidden=True) for number in count())

    def group(self, group: Group) -> Group:
        group = group.rewrite(Group, self.group)
        return group.with_elements(new for old in group.elements for new in self._expanded(old))

    def valued(self, where: Group) -> Variables:
        """The variables that may be bound to value objects."""
        return mentioned_in(
            pattern.object
            for pattern in where.find(TriplePattern)
            if isinstance(pattern.predicate, Var | Iri)
            and self._has_value_objects(pattern.predicate)
        )

    def _expanded(self, element: Element) -> Iterator[Element]:
        match element:
            case TriplePattern(subject, predicate, node) if predicate == _LIST_NODE:
                own = next(self._variables)
                yield TriplePattern(subject, predicate, own)
                yield TriplePattern(node, _AT_OR_BELOW, own)
            case TriplePattern(predicate=predicate) if predicate == _ANCESTOR:
                yield element.replace(predicate=_AT_OR_INSIDE)
            case TriplePattern(
                subject, Var() | Iri() as verb, StringLiteral() | BareLiteral() as given
            ):
                if self._has_value_objects(verb):
                    value = next(self._variables)
                    yield TriplePattern(subject, verb, value)
                    yield Filter(Comparison(value, "=", given))
                else:
                    yield element
            case Filter(condition) if element.holds(DialectCall):
                for each in conjuncts(condition):
                    # As a whole condition it binds its variables. Anywhere else it is a test.
                    yield from _link_patterns(each) or [Filter(each).rewrite(DialectCall, _test)]
            case _:
                yield element

    def _has_value_objects(self, predicate: Var | Iri) -> bool:
        """Whether it, or a property below it, leads to values of knora-base's classes."""
        if isinstance(predicate, Var):
            return self._has_values
        for name in self._ontology.at_or_below(predicate.value):
            _, given = constraints_of(Iri(name), self._ontology)
            if given and given.startswith(KB):
                return kinds_of_type(given, self._ontology, plain_class=ANY) in VALUES
        return False


def ends_of(pattern: TriplePattern) -> tuple[Expression, Expression]:
    """The subject and the object of a prepared query's pattern, as arguments for a call."""
    subject, value = pattern.subject, pattern.object
    assert not isinstance(subject, Blank | TermList) and not isinstance(value, Blank | TermList)
    return subject, value


def _link_patterns(condition: Expression) -> tuple[TriplePattern, ...]:
    """What a call of `standoffLink` stands for. Nothing for any other condition."""
    if not isinstance(condition, DialectCall):
        return ()
    if api_local_name(condition.function) != "standoffLink":
        return ()
    check_arity(condition, "knora-api:standoffLink", 3)
    match condition.arguments:
        case Var() | Iri() as source, Var() | Iri() as tag, Var() | Iri() as target:
            return (
                TriplePattern(source, kb("hasStandoffLinkTo"), target),
                TriplePattern(tag, kb("standoffTagHasLink"), target),
            )
    raise ParseError("knora-api:standoffLink takes variables or IRIs")


def _test(call: DialectCall) -> Expression:
    patterns = _link_patterns(call)
    return Exists(Group(patterns)) if patterns else call


def without_deleted(group: Group, flag: Iri, *also: Var) -> Group:
    """Give each group a filter for each subject and object of its own patterns, and for `also`."""
    group = group.rewrite(Group, lambda inner: without_deleted(inner, flag))
    ends: list[object] = [*also]
    for pattern in group.elements:
        if isinstance(pattern, TriplePattern):
            is_class = pattern.predicate == RDF_TYPE
            ends += [pattern.subject] if is_class else [pattern.subject, pattern.object]
    nodes = dict.fromkeys(end for end in ends if isinstance(end, Var | Iri))
    tests = [Exists(Group.of(TriplePattern(node, flag, TRUE)), negated=True) for node in nodes]
    return Group.of(*parts_of(group), *map(Filter, tests)) if tests else group
