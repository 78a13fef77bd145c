"""What a dataset says of one resource, as `TextDataset.entity` gives it."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import NamedTuple

from pyoxigraph import BlankNode, Literal, NamedNode, Store

from textindex.config import FieldType
from textindex.entity import Value
from textindex.found import EntityProfile, FieldValue, Statement, Statements
from textindex.query.schema import Schema
from textindex.search.find.directory import Directory
from textindex.search.find.field_roles import Roles
from textindex.search.find.reader_language import LanguageChoice
from textindex.search.finder import Finder, Graphs, Scope
from textindex.terms import Subject, Term, key_of, split_value

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class ProfileRequest(NamedTuple):
    subject: Subject
    limit: int
    offset: int = 0
    lang: str = ""
    graphs: Scope = Graphs.ALL


class _Arc(NamedTuple):
    predicate: str
    term: Term


class Profiler:
    def __init__(self, finder: Finder, store: Store, request: ProfileRequest) -> None:
        self._schema, self._store, self._request = finder.schema, store, request
        self._roles, self._language = Roles(finder), LanguageChoice(request.lang)
        self._directory = Directory(finder, store, self._roles, request.graphs)

    def profile(self) -> EntityProfile | None:
        """None if no statement has the resource as its subject or object."""
        subject, directory, language = self._request.subject, self._directory, self._language
        key = key_of(subject)
        outgoing = sorted(self._outgoing(), key=self._order)
        if not outgoing and not next(self._incoming(), None):
            return None
        label = directory.label(key, language)
        return EntityProfile(
            subject=subject,
            label=label.text,
            lang=label.lang,
            types=directory.types(key, language),
            description=directory.description(key, language),
            fields=self._fields(directory.values(key)),
            values=self._page(arc for arc in outgoing if isinstance(arc.term, Literal)),
            links=self._page(arc for arc in outgoing if not isinstance(arc.term, Literal)),
            backlinks=self._page(self._incoming()),
        )

    def _outgoing(self) -> set[_Arc]:
        quads = self._store.quads_for_pattern(self._request.subject, None, None, None)
        return {_Arc(q.predicate.value, q.object) for q in quads if self._directory.is_visible(q)}

    def _incoming(self) -> Iterator[_Arc]:
        """In the store's order, since a class may have millions and only a page is read."""
        seen = set()
        for quad in self._store.quads_for_pattern(None, None, self._request.subject, None):
            arc = _Arc(quad.predicate.value, quad.subject)
            if arc not in seen and self._directory.is_visible(quad):
                seen.add(arc)
                yield arc

    def _order(self, arc: _Arc) -> tuple[bool, str, int, str]:
        """Hundreds of translations must not push the reader's own values off the page."""
        tag = split_value(arc.term)[1] if isinstance(arc.term, Literal) else ""
        language = self._language if self._language.lang else LanguageChoice("en")
        return language.is_foreign(tag), arc.predicate, language.distance(tag), str(arc.term)

    def _page(self, arcs: Iterable[_Arc]) -> Statements:
        offset, limit = (min(n, 2**31) for n in (self._request.offset, self._request.limit))
        read = [*islice(arcs, offset, offset + limit + 1)]
        page = read[:limit]
        ends = [key_of(arc.term) for arc in page if isinstance(arc.term, NamedNode | BlankNode)]
        self._directory.fetch([*ends, *(arc.predicate for arc in page)])
        return Statements(map(self._statement, page), more=len(read) > limit)

    def _statement(self, arc: _Arc) -> Statement:
        term = arc.term
        if isinstance(term, Literal):
            text = self._roles.readable("", *split_value(term))
        elif isinstance(term, NamedNode | BlankNode):
            text = self._directory.label(key_of(term), self._language).text
        else:
            text = str(term)
        return Statement(self._directory.labelled(arc.predicate, self._language), term, text)

    def _fields(self, values: list[Value]) -> dict[str, list[FieldValue]]:
        fields: dict[str, dict[FieldValue, None]] = {name: {} for name in self._schema.fields}
        for value in sorted(values, key=lambda each: self._language.distance(each.tag)):
            if value.field in fields:
                fields[value.field][_typed(self._schema, value)] = None
        return {name: list(typed) for name, typed in fields.items() if typed}


def _typed(columns: Schema, value: Value) -> FieldValue:
    field = columns.field(value.field)
    if field.type in (FieldType.TEXT, FieldType.KEYWORD):
        return value.text
    content = columns.typed(field, value.text)
    if field.type is FieldType.BOOLEAN:
        return content == "true"
    if field.type is FieldType.DATETIME and isinstance(content, int):
        try:
            return _EPOCH + timedelta(microseconds=content)
        except OverflowError:
            return value.text  # outside the years that `datetime` has
    return value.text if content is None else content
