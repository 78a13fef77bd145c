"""Read nodes from the store, and among them those that stand for a literal."""

from typing import NamedTuple

from pyoxigraph import Literal, NamedNode, Quad

from textindex import lenient, values
from textindex.search.finder import Graphs, Scope
from textindex.sparql.dialects.gravsearch.knora.calendars import (
    CALENDARS,
    CalendarDate,
    DayRange,
    read_date,
)
from textindex.sparql.dialects.gravsearch.knora.namespaces import COMPLEX, KB, SIMPLE, api_name
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.literal_search import may_be_in
from textindex.sparql.runtime.data_source import DataSource
from textindex.terms import RDFS, Subject, Term, key_of

DATE, LIST_NODE = NamedNode(SIMPLE + "Date"), NamedNode(SIMPLE + "ListNode")
# The complex schema has no such datatype, but its users mean the same.
DATE_TYPES = (DATE, NamedNode(COMPLEX + "Date"))
LABEL = NamedNode(RDFS + "label")
_TYPED_CONTENT = [f"valueHas{name}" for name in "Integer Decimal Boolean Uri TimeStamp".split()]


class StoredDate(NamedTuple):
    """A date value in its own calendar."""

    calendar: str
    start: CalendarDate
    end: CalendarDate

    def __str__(self) -> str:
        return ":".join(map(str, dict.fromkeys((self.calendar, self.start, self.end))))


class ValueObjects:
    """Knora's value objects, unless `knora` is off, and the nodes of `tx:valuePredicates`."""

    def __init__(self, source: DataSource, scope: Scope, *, knora: bool) -> None:
        self._store, self._scope, self._knora = source.store, scope, knora
        self._ontology = Ontology(source.store)
        self._spellings: dict[str, list[NamedNode]] = {}
        self.own_predicates = [*map(lenient.iri, source.config.value_predicates)]
        self._typed = [each for name in _TYPED_CONTENT for each in self.spellings(name)]
        self.text_predicates = [*self.spellings("valueHasString"), *self.own_predicates]
        self.exist = bool(self._typed or self.text_predicates or self.spellings("valueHasStartJDN"))

    def spellings(self, name: str) -> list[NamedNode]:
        """The predicates by which the store has a property of knora-base: its own, or the API's."""
        if name not in self._spellings:
            names = (KB + name, api_name(KB + name, simple=False)) if self._knora else ()
            used = [NamedNode(each) for each in names if self._ontology.has(predicate=each)]
            self._spellings[name] = used
        return self._spellings[name]

    def objects(self, node: Term | None, predicate: NamedNode) -> list[Term]:
        """What a node has for a predicate, in the graphs that the query reads."""
        if not isinstance(node, Subject):
            return []
        quads = self._store.quads_for_pattern(node, predicate, None)
        if self._scope is Graphs.ALL:
            return [quad.object for quad in quads]
        return [quad.object for quad in quads if may_be_in(self._scope, key_of(quad.graph_name))]

    def pointing_at(self, node: Term, predicate: NamedNode | None = None) -> list[Quad]:
        """The statements that have this object, in any graph."""
        return [*self._store.quads_for_pattern(None, predicate, node)]

    def get(self, node: Term | None, name: str) -> Term | None:
        """What a node has for a property of knora-base."""
        return self._first(node, self.spellings(name))

    def text(self, node: Term, name: str) -> str | None:
        found = self.get(node, name)
        return found.value if isinstance(found, Literal) else None

    def number(self, node: Term, name: str) -> int | None:
        return values.integer(self.text(node, name) or "")

    def content(self, term: Term) -> Term:
        """The literal that a value object stands for. Anything else stands for itself."""
        if not isinstance(term, Subject):
            return term
        if (typed := self._first(term, self._typed)) is not None:
            return typed
        if date := self.date(term):
            return Literal(str(date), datatype=DATE)
        text = self._first(term, self.text_predicates)
        return term if text is None else text

    def tagged(self, term: Term) -> Term:
        """The content, in the language that the value states."""
        content, language = self.content(term), self.text(term, "valueHasLanguage")
        if language and isinstance(content, Literal):
            return lenient.tagged(content.value, language=language)
        return content

    def is_one(self, term: Term | None) -> bool:
        """Whether the term is a value object."""
        return term is not None and self.content(term) != term

    def own_content(self, term: Term) -> Term:
        """`content`, for the nodes of `tx:valuePredicates` alone."""
        found = self._first(term, self.own_predicates)
        return term if found is None else found

    def days(self, term: Term) -> DayRange | None:
        """The days of a date value, a date tag or a date literal."""
        if (days := self._stored_days(term)) is not None:
            return days
        literal = self.own_content(term)
        if not (isinstance(literal, Literal) and literal.datatype in DATE_TYPES):
            return None
        try:
            return read_date(literal.value)
        except ValueError:
            return None

    def date(self, node: Term) -> StoredDate | None:
        days = self._stored_days(node)
        if days is None:
            return None
        calendar = self.text(node, "valueHasCalendar") or ""
        calendar = calendar if calendar in CALENDARS else "GREGORIAN"
        start, end = (self.text(node, f"valueHas{at}Precision") or "DAY" for at in ("Start", "End"))
        return StoredDate(
            calendar,
            CalendarDate.of(calendar, days.first, start),
            CalendarDate.of(calendar, days.last, end),
        )

    def sort_key(self, term: Term) -> Term:
        """The content, or for a date its first day."""
        days = self.days(term)
        return self.content(term) if days is None else Literal(days.first)

    def language(self, term: Term) -> Term | None:
        """What `LANG` gives. A value of Knora's that states no language has none, not even ""."""
        literal = self.own_content(term)
        if isinstance(literal, Literal):
            return Literal(literal.language or "")
        return self.get(term, "valueHasLanguage")

    def list_labels(self, term: Term) -> list[Literal]:
        """The labels of a list value's node. A literal is its own label."""
        node = self.get(term, "valueHasListNode")
        labels = [self.own_content(term)] if node is None else self.objects(node, LABEL)
        return sorted((label for label in labels if isinstance(label, Literal)), key=str)

    def _stored_days(self, node: Term) -> DayRange | None:
        first = self.number(node, "valueHasStartJDN")
        if first is None:
            return None
        last = self.number(node, "valueHasEndJDN")
        return DayRange(first, first if last is None else last)

    def _first(self, node: Term | None, predicates: list[NamedNode]) -> Term | None:
        for predicate in predicates:
            if found := self.objects(node, predicate):
                return found[0] if len(found) == 1 else min(found, key=str)
        return None
