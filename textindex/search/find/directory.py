"""The labels, types and descriptions of resources: from the index, or else from the store."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode, Quad, Store

from textindex import lenient
from textindex.analysis.analyzer import fitted
from textindex.backends.find_terms import local_name
from textindex.config import Role
from textindex.entity import Document, Value
from textindex.found import Labelled
from textindex.query import schema, tree
from textindex.search.find.field_roles import Roles
from textindex.search.find.reader_language import LanguageChoice
from textindex.search.find.snippets import shortened
from textindex.search.finder import Finder, Graphs, Scope
from textindex.terms import (
    DEFAULT_GRAPH,
    IRI_TAG,
    RDF,
    RDFS,
    key_of,
    language_of,
    split_value,
    subject_of,
)

TYPE = NamedNode(RDF + "type")
_USUAL_LABELS = [
    NamedNode(iri)
    for iri in (
        "http://www.w3.org/2004/02/skos/core#prefLabel",
        RDFS + "label",
        "http://purl.org/dc/terms/title",
        "http://schema.org/name",
        "https://schema.org/name",
        "http://xmlns.com/foaf/0.1/name",
    )
]
_MOST_STATEMENTS = 1000


class Label(NamedTuple):
    text: str
    lang: str | None = None


class Directory:
    """Looks resources up by their keys, for one request. `fetch` many at once before asking."""

    def __init__(self, finder: Finder, store: Store, roles: Roles, graphs: Scope) -> None:
        self._finder, self._store, self._roles = finder, store, roles
        self._graphs = graphs if finder.schema.per_graph else Graphs.ALL
        self._values: dict[str, list[Value]] = {}
        self._labels: dict[str, list[Value]] = {}

    def note(self, documents: Iterable[Document]) -> None:
        """Take in the subjects of documents that have been read, and the types of those."""
        if self._finder.one_document:
            self._values |= {each.subject: list(each.values) for each in documents}
        else:
            self.fetch(each.subject for each in documents)
        self.fetch([iri for key in self._values for iri in self._type_keys(key)])

    def fetch(self, keys: Iterable[str]) -> None:
        """Read the resources' documents, with one search."""
        new: dict[str, list[Value]] = {key: [] for key in keys if key not in self._values}
        if not new:
            return
        finder = self._finder
        column = schema.SUBJECT if finder.schema.fields else schema.SIDE_SUBJECT
        theirs = finder.in_scope(tree.AnyOf(column, frozenset(map(fitted, new))), self._graphs)
        for document in map(finder.rows.document, finder.reader.scan(theirs)):
            new[document.subject] += document.values
        self._values |= {key: sorted(set(values)) for key, values in new.items()}

    def values(self, key: str) -> list[Value]:
        self.fetch([key])
        return self._values[key]

    def label(self, key: str, language: LanguageChoice, matched: Value | None = None) -> Label:
        """The best of its names or, if it has none, the end of its IRI."""
        if key not in self._labels:
            self._labels[key] = (
                self._with_role(key, Role.NAME)
                or self._stored_labels(key)
                or self._with_role(key, Role.OTHER_NAME)
                or self._with_role(key, Role.IDENTIFIER)
            )
        best = self._best(self._labels[key], language, matched)
        if best is None:
            return Label(key if key.startswith("_:") else local_name(key) or key)
        return Label(self._shown(best), language_of(best.tag) or None)

    def description(self, key: str, language: LanguageChoice) -> str | None:
        """The beginning of its description. Fields that have no role of their own come last."""
        values = self._with_role(key, Role.DESCRIPTION)
        field = self._finder.schema.field
        if self._finder.schema.has_roles:
            values = [value for value in values if field(value.field).role]
        best = self._best(values, language)
        return best and self._shown(best)

    def types(self, key: str, language: LanguageChoice) -> list[Labelled]:
        types = [self.labelled(iri, language) for iri in self._type_keys(key)]
        return sorted(types, key=lambda each: (each.label, each.iri.value))

    def labelled(self, iri: str, language: LanguageChoice) -> Labelled:
        return Labelled(lenient.iri(iri), self.label(iri, language).text)

    def is_visible(self, quad: Quad) -> bool:
        """Whether the quad is in a graph that a search would see."""
        if self._graphs is Graphs.ALL:
            return True
        graph = key_of(quad.graph_name)
        return graph != DEFAULT_GRAPH if self._graphs is Graphs.NAMED else graph in self._graphs

    def _type_keys(self, key: str) -> set[str]:
        if self._roles.fields(Role.TYPE):
            return {each.text for each in self._with_role(key, Role.TYPE) if each.tag == IRI_TAG}
        classes = (quad.object for quad in self._quads(key, TYPE))
        return {each.value for each in classes if isinstance(each, NamedNode)}

    def _with_role(self, key: str, role: Role) -> list[Value]:
        return [value for value in self.values(key) if self._roles.of(value) is role]

    def _stored_labels(self, key: str) -> list[Value]:
        for predicate in _USUAL_LABELS:
            terms = [quad.object for quad in self._quads(key, predicate)]
            if literals := [term for term in terms if isinstance(term, Literal)]:
                return [Value("", predicate.value, *split_value(each)) for each in literals]
        return []

    def _quads(self, key: str, predicate: NamedNode) -> list[Quad]:
        quads = self._store.quads_for_pattern(subject_of(key), predicate, None, None)
        return [*islice(filter(self.is_visible, quads), _MOST_STATEMENTS)]

    def _best(
        self, values: list[Value], language: LanguageChoice, matched: Value | None = None
    ) -> Value | None:
        def rank(value: Value) -> tuple[int, int, bool, str]:
            place = self._roles.place.get(value.field, 0)
            return language.distance(value.tag), place, value != matched, value.text

        return min((value for value in values if value.text.strip()), key=rank, default=None)

    def _shown(self, value: Value) -> str:
        return shortened(self._roles.readable(value.field, value.text, value.tag))
