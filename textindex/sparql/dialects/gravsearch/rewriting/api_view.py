"""Keep patterns to what Knora's API shows of the store, and variables to their annotations."""

from collections.abc import Collection, Iterator, Mapping

from pyoxigraph import NamedNode

from textindex.sparql.dialects.call_site import boolean
from textindex.sparql.dialects.gravsearch.knora.kinds import (
    ANY,
    THINGS,
    Kinds,
    kinds_of_type,
)
from textindex.sparql.dialects.gravsearch.knora.namespaces import KB, stored_name
from textindex.sparql.dialects.gravsearch.knora.node_kinds import PARTS, NodeKinds
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.gravsearch.rewriting.stored_patterns import ends_of
from textindex.sparql.dialects.gravsearch.rewriting.type_inspection import constraints_of
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import RDF_TYPE, Iri, Var
from textindex.sparql.syntax.expressions import Expression
from textindex.sparql.syntax.graph_patterns import Filter, Group, TriplePattern
from textindex.terms import RDF, Term

_NEVER_SHOWN = frozenset(
    KB + name
    for name in """isDeleted previousValue valueHasOrder valueHasRefCount valueHasStartJDN
    valueHasEndJDN valueHasStartPrecision valueHasEndPrecision
    valueHasMaxStandoffStartIndex""".split()
)
_COMPLEX_ONLY = frozenset(
    KB + name
    for name in """attachedToProject attachedToUser hasPermissions creationDate
    lastModificationDate""".split()
)
_OF_LINK_VALUES = frozenset(RDF + name for name in ("subject", "predicate", "object"))


class ApiView:
    """Adds filters to a WHERE on Knora's data. `annotated` is what annotations say of variables."""

    def __init__(
        self,
        environment: QueryEnvironment,
        ontology: Ontology,
        nodes: NodeKinds,
        annotated: Mapping[Var, Kinds],
    ) -> None:
        self._environment, self._ontology, self._nodes = environment, ontology, nodes
        self._annotated = {v: kinds for v, kinds in annotated.items() if kinds not in (ANY, THINGS)}

    def typed(self, group: Group) -> Group:
        """Test the annotated variables, unless a class or a property's constraint vouches."""
        group = group.rewrite(Group, self.typed)
        patterns = [each for each in group.elements if isinstance(each, TriplePattern)]
        vouched = {variable for pattern in patterns for variable in self._vouched(pattern)}
        tests = {
            end: self._is_of(end, self._annotated[end])
            for pattern in patterns
            for end in (pattern.subject, pattern.object)
            if isinstance(end, Var) and end in self._annotated and end not in vouched
            # A named property has one type of value, which the query may spell in its own way.
            if isinstance(pattern.predicate, Var) or self._annotated[end] in THINGS
        }
        return group.with_elements([*group.elements, *map(Filter, tests.values())])

    def shown(self, group: Group, named: Collection[str], *, simple: bool) -> Group:
        """Keep variable properties to those of the schema, and to those `named` in the query."""
        kinds_of = self._nodes.of
        hidden = _NEVER_SHOWN | _COMPLEX_ONLY if simple else _NEVER_SHOWN
        wanted = set(map(stored_name, named))

        def is_shown(subject: Term, predicate: Term, value: Term) -> Term:
            name = predicate.value if isinstance(predicate, NamedNode) else ""
            if name in wanted:
                return boolean(True)
            if name in hidden or (name in _OF_LINK_VALUES and kinds_of(subject) == Kinds.LINK):
                return boolean(False)
            # In the simple schema a value is a literal, and a link has no value.
            is_complex = self._nodes.is_part(subject) or kinds_of(value) == Kinds.LINK
            return boolean(not (simple and is_complex))

        def filtered(group: Group) -> Group:
            group = group.rewrite(Group, filtered)
            tests = [
                self._environment.python_call(is_shown, subject, each.predicate, value)
                for each in group.elements
                if isinstance(each, TriplePattern) and isinstance(each.predicate, Var)
                for subject, value in [ends_of(each)]
            ]
            return group.with_elements([*group.elements, *map(Filter, tests)])

        return filtered(group)

    def stands_alone(self, variable: Var) -> Expression:
        """A test that it is no literal, no value and no standoff tag."""
        of = self._nodes.of
        return self._environment.python_call(lambda term: boolean(not of(term) & PARTS), variable)

    def _is_of(self, variable: Var, wanted: Kinds) -> Expression:
        of = self._nodes.of
        return self._environment.python_call(lambda n: boolean(bool(of(n) & wanted)), variable)

    def _vouched(self, pattern: TriplePattern) -> Iterator[Var]:
        if pattern.predicate == RDF_TYPE and isinstance(pattern.object, Iri):
            types: tuple[str | None, str | None] = (pattern.object.value, None)
        elif isinstance(pattern.predicate, Iri):
            types = constraints_of(pattern.predicate, self._ontology)
        else:
            return
        for end, name in zip((pattern.subject, pattern.object), types, strict=True):
            if name and isinstance(end, Var) and end in self._annotated:
                kinds = kinds_of_type(name, self._ontology, plain_class=THINGS)
                if kinds == THINGS or kinds in self._annotated[end]:
                    yield end
