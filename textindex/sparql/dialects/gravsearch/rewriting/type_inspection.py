"""Work out what each variable stands for, and refuse a query that gives one two types."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyoxigraph import Literal

from textindex.errors import ParseError
from textindex.sparql.dialects.gravsearch.knora import kinds
from textindex.sparql.dialects.gravsearch.knora.kinds import Kinds
from textindex.sparql.dialects.gravsearch.knora.namespaces import (
    KB,
    api_local_name,
    is_knoras,
    stored_name,
)
from textindex.sparql.dialects.gravsearch.knora.ontology import (
    OBJECT_CONSTRAINTS,
    SUBJECT_CONSTRAINTS,
    Ontology,
)
from textindex.sparql.dialects.gravsearch.rewriting.query_names import QueryNames
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import RDF_TYPE, BareLiteral, Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import (
    BuiltIn,
    Comparison,
    DialectCall,
    Disjunction,
    Expression,
    Membership,
)
from textindex.sparql.syntax.graph_patterns import Group, TriplePattern, Union
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Query
from textindex.terms import XSD

_STRING, _RESOURCE, _TAG = XSD + "string", KB + "Resource", KB + "StandoffTag"
_ARGUMENT_TYPES = {
    "matchTextInStandoff": (KB + "TextValue", _TAG),
    "standoffLink": (_RESOURCE, _TAG, _RESOURCE),
    "toSimpleDate": (KB + "DateBase",),
}
# What the simple schema calls these classes of values.
_SIMPLE_TYPES = {
    KB + "TextValue": _STRING,
    KB + "IntValue": XSD + "integer",
    KB + "DecimalValue": XSD + "decimal",
    KB + "BooleanValue": XSD + "boolean",
    KB + "UriValue": XSD + "anyURI",
    KB + "TimeValue": XSD + "dateTimeStamp",
}
_ON_TEXT = ("REGEX", "LANG", "CONTAINS", "STRSTARTS", "STRENDS", "STRLEN", "LCASE", "UCASE")


class _Clue(NamedTuple):
    """One reason to give a variable a type."""

    kinds: Kinds
    type: str
    reason: str
    # One of several alternatives: it must fit the other clues, but not its like.
    alternative: bool = False


class TypeInspector:
    """Collects the clues of a query whose names are the store's."""

    def __init__(
        self, environment: QueryEnvironment, ontology: Ontology, names: QueryNames
    ) -> None:
        self._environment, self._ontology, self._names = environment, ontology, names
        # With this setting, a node of any class may stand for a literal.
        has_own_values = bool(environment.source.config.value_predicates)
        self._plain_class = kinds.ANY if has_own_values else kinds.THINGS
        self._clues: dict[Var, list[_Clue]] = defaultdict(list)
        self._compared: list[tuple[Var, Var]] = []
        self.annotated: dict[Var, Kinds] = {}  # what the annotations alone say

    def inspect(self, where: Group, annotations: Iterable[TriplePattern]) -> dict[Var, Kinds]:
        """What each variable with a clue can be. Raises if that is nothing."""
        patterns = [*_in_scope(where)]
        for annotation in annotations:
            self._annotation(annotation, patterns)
        self.annotated = {variable: self._settled(variable) for variable in self._clues}
        for pattern in patterns:
            self._pattern(pattern)
        self._conditions(where, alternative=False)
        self._follow_comparisons()
        settled = {variable: self._settled(variable) for variable in self._clues}
        self._refuse_date_strings(patterns, settled)
        return settled

    def _refuse_date_strings(self, patterns: list[TriplePattern], found: dict[Var, Kinds]) -> None:
        """The API computes a date's string, and what Knora stores is another."""
        for pattern in () if self._names.are_stored else patterns:
            subject = pattern.subject
            is_date = isinstance(subject, Var) and found.get(subject) == Kinds.DATE
            if is_date and pattern.predicate == Iri(KB + "valueHasString"):
                raise ParseError(
                    f"Gravsearch: {subject} is a date, whose knora-api:valueAsString is not stored: "
                    f"compare knora-api:toSimpleDate({subject}) with a date"
                )

    def _annotation(self, annotation: TriplePattern, patterns: list[TriplePattern]) -> None:
        subject, given = annotation.subject, annotation.object
        if not isinstance(given, Iri):
            raise ParseError("Gravsearch: knora-api:objectType takes a class or a datatype")
        name = self._names.in_store(given).value
        if annotation.predicate == RDF_TYPE:
            self._add(subject, name, "by its annotation")
            return
        annotated = self._names.in_store(subject) if isinstance(subject, Iri) else subject
        for pattern in patterns:
            if pattern.predicate == annotated:
                self._add(pattern.object, name, "by knora-api:objectType")

    def _pattern(self, pattern: TriplePattern) -> None:
        subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
        if predicate == RDF_TYPE and isinstance(value, Iri):
            self._add(subject, value.value, "by its class")
        elif isinstance(predicate, Iri):
            name = self._names.shown(predicate.value)
            subjects, objects = constraints_of(predicate, self._ontology)
            if subjects:
                self._add(subject, subjects, f"as the subject of {name}")
            if objects:
                self._add(value, objects, f"as the object of {name}")
            if objects and is_knoras(predicate.value) and (given := self._literal(value)):
                wanted = self._clue(objects, f"as the object of {name}")
                self._require_fit(self._environment.spelling(value), wanted, given)

    def _conditions(self, node: SyntaxNode, *, alternative: bool) -> None:
        match node:
            case Query():
                return  # its variables are its own
            case Comparison(left, _, right):
                self._comparison(left, right, alternative=alternative)
                self._comparison(right, left, alternative=alternative)
            case Membership(value, choices):
                for choice in choices:
                    self._comparison(value, choice, alternative=True)
            case BuiltIn(name, (Var() as variable, *_)) if name in _ON_TEXT:
                reason = f"as the argument of {name}"
                self._clues[variable].append(_Clue(Kinds.TEXT, _STRING, reason, alternative))
            case DialectCall():
                self._call(node)
        for child in node.children:
            self._conditions(child, alternative=alternative or type(node) in (Disjunction, Union))

    def _call(self, call: DialectCall) -> None:
        name = api_local_name(call.function) or ""
        reason = f"as an argument of {name}"
        for argument, wanted in zip(call.arguments, _ARGUMENT_TYPES.get(name, ()), strict=False):
            self._add(argument, wanted, reason)
        match name, call.arguments:
            case "matchLabel" | "matchFulltext", (Var() as variable, *_):
                self._clues[variable].append(_Clue(kinds.THINGS, _RESOURCE, reason))
            case "matchText", (Var() as variable, *_):
                # Outside Knora's API, it also finds a resource by the text that is indexed for it.
                is_strict = (
                    not self._names.are_stored
                    and self._ontology.has(predicate=KB + "valueHasString")
                    and any(is_knoras(clue.type) for clue in self._clues[variable])
                )
                allowed = Kinds.TEXT if is_strict else Kinds.TEXT | kinds.THINGS
                self._clues[variable].append(_Clue(allowed, _STRING, reason))

    def _comparison(self, one: Expression, other: Expression, *, alternative: bool) -> None:
        given = self._literal(other)
        match one, other:
            case Var(), Var() if not alternative:
                self._compared.append((one, other))
            case Var(), _ if given:
                self._clues[one].append(given._replace(alternative=alternative))
            case DialectCall(function, (Var() as variable,)), _ if given:
                if api_local_name(function) == "toSimpleDate":
                    date = _Clue(Kinds.DATE, KB + "DateValue", "by toSimpleDate")
                    self._require_fit(str(variable), date, given)

    def _follow_comparisons(self) -> None:
        """Give each variable the types of those that it is compared with, until none is new."""
        changed = True
        while changed:
            changed = False
            for variable, other in self._compared:
                for clue in [*self._clues[other]]:
                    allowed = clue.kinds
                    if allowed & kinds.NUMBERS:
                        allowed |= kinds.NUMBERS
                    if not clue.alternative and self._settled(variable) not in allowed:
                        reason = f"by its comparison with {other}"
                        self._clues[variable].append(_Clue(allowed, clue.type, reason))
                        changed = True

    def _settled(self, variable: Var) -> Kinds:
        clues = self._clues[variable]
        firm = [clue for clue in clues if not clue.alternative]
        allowed = kinds.ANY
        for clue in firm:
            for other in clues:
                self._require_fit(str(variable), clue, other)
            allowed &= clue.kinds
        return allowed

    def _require_fit(self, subject: str, one: _Clue, other: _Clue) -> None:
        if not one.kinds & other.kinds:
            raise ParseError(
                f"Gravsearch: {subject} has two types: {self._shown(one.type)} {one.reason}, "
                f"and {self._shown(other.type)} {other.reason}"
            )

    def _shown(self, name: str) -> str:
        if name.startswith(KB) and name.endswith("Base"):
            name = name.removesuffix("Base").removesuffix("Value") + "Value"
        if self._names.simple:
            name = _SIMPLE_TYPES.get(name, name)
        return self._names.shown(name)

    def _literal(self, node: SyntaxNode) -> _Clue | None:
        if not isinstance(node, StringLiteral | BareLiteral):
            return None
        literal = self._environment.constant(node)
        assert isinstance(literal, Literal)
        datatype = literal.datatype.value
        return _Clue(kinds.kinds_of_datatype(datatype), datatype, f"by the value {literal.value!r}")

    def _add(self, term: SyntaxNode, name: str, reason: str) -> None:
        if isinstance(term, Var):
            self._clues[term].append(self._clue(name, reason))

    def _clue(self, name: str, reason: str) -> _Clue:
        allowed = kinds.kinds_of_type(name, self._ontology, plain_class=self._plain_class)
        return _Clue(allowed, name, reason)


def constraints_of(predicate: Iri, ontology: Ontology) -> tuple[str | None, str | None]:
    """The type of a property's subjects, and of its objects, where it has exactly one."""
    if built_in := kinds.BUILT_IN_CONSTRAINTS.get(stored_name(predicate.value)):
        return built_in
    subjects = ontology.stated(predicate.value, SUBJECT_CONSTRAINTS)
    objects = ontology.stated(predicate.value, OBJECT_CONSTRAINTS)
    return subjects[0] if len(subjects) == 1 else None, objects[0] if len(objects) == 1 else None


def _in_scope(node: SyntaxNode) -> Iterator[TriplePattern]:
    """The patterns outside sub-selects."""
    for child in node.children:
        if isinstance(child, TriplePattern):
            yield child
        elif not isinstance(child, Query):
            yield from _in_scope(child)
