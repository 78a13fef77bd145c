"""Whether a resource has the value that a query gives for a property, and which resources do."""

import contextlib
import functools
import re
from datetime import datetime
from decimal import Decimal
from itertools import islice

from pyoxigraph import BlankNode, Literal, NamedNode

from textindex.analysis.loose_words import words
from textindex.dataset import TextDataset
from textindex.errors import SearchParseError
from textindex.found import FieldValue
from textindex.server.reconciliation.batch import (
    MOST_CANDIDATES,
    Condition,
    EntityReference,
    GivenValue,
)
from textindex.server.reconciliation.choices import Vocabulary
from textindex.terms import XSD, Subject, key_of, subject_of

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_YEAR_MONTH_OR_DAY = re.compile(r"[0-9]{4}(-[0-9]{2}){0,2}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}")
_NUMBER_TYPES = [NamedNode(XSD + name) for name in ("integer", "decimal", "double")]
_DATE_TYPE = NamedNode(XSD + "date")
_NAMESAKES = 50


class PropertyCheck:
    """One condition of a query. Its `pid` is a field's name, or else a predicate."""

    def __init__(self, ds: TextDataset, vocabulary: Vocabulary, condition: Condition) -> None:
        self._ds, self._vocabulary, self._pid = ds, vocabulary, condition.pid
        is_field = condition.pid in vocabulary.fields
        self._predicate = None if is_field else vocabulary.iri(condition.pid)
        given = condition.values
        self._texts = [_text(each) for each in given if not isinstance(each, EntityReference)]
        self._ids = {each.id for each in given if isinstance(each, EntityReference)}

    def agrees(self, subject: Subject) -> bool | None:
        """Whether it has one of the values. None if it lacks the property."""
        own = self._values_of(subject)
        return any(map(self._is_given, own)) if own else None

    def holders(self) -> list[Subject]:
        """Resources that may have one of the values, by the store's spelling or the index's."""
        found: list[Subject] = []
        if self._predicate:
            for term in [*map(subject_of, self._resources), *self._literals()]:
                quads = self._ds.quads_for_pattern(None, self._predicate, term)
                subjects = [quad.subject for quad in islice(quads, MOST_CANDIDATES)]
                found += [each for each in subjects if isinstance(each, NamedNode | BlankNode)]
        for field in self._fields():
            for text in {*self._texts, *self._resources}:
                phrase = '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'
                # A field of numbers refuses a word, and so has no holder of it.
                with contextlib.suppress(SearchParseError):
                    hits = self._ds.search(phrase, properties=[field], limit=MOST_CANDIDATES)
                    found += [hit.subject for hit in hits]
        return found

    def _fields(self) -> list[str]:
        predicate = self._predicate and self._predicate.value
        return [
            name
            for name, field in self._vocabulary.fields.items()
            if field.indexed and (name == self._pid or predicate in field.predicates)
        ]

    def _literals(self) -> list[Literal]:
        literals = [Literal(text) for text in self._texts]
        for text in filter(_NUMBER.fullmatch, self._texts):
            literals += [Literal(text, datatype=each) for each in _NUMBER_TYPES]
        flags = [text == "true" for text in self._texts if text in ("true", "false")]
        dates = [Literal(text, datatype=_DATE_TYPE) for text in self._texts if _DATE.match(text)]
        return [*literals, *map(Literal, flags), *dates]

    @functools.cached_property
    def _resources(self) -> set[str]:
        """Those that were given, and those of which a given text is the IRI or a name."""
        hits = [hit for text in self._texts for hit in self._ds.find(text, limit=_NAMESAKES)]
        named = {key_of(hit.subject) for hit in hits if hit.whole_name and not hit.typos}
        return self._ids | named | {text for text in self._texts if ":" in text}

    def _values_of(self, subject: Subject) -> list[FieldValue | Subject]:
        if self._predicate is None:
            profile = self._ds.entity(subject, limit=0)
            return [*profile.fields.get(self._pid, ())] if profile else []
        terms = [quad.object for quad in self._ds.quads_for_pattern(subject, self._predicate, None)]
        texts = [term.value for term in terms if isinstance(term, Literal)]
        return [*texts, *(term for term in terms if isinstance(term, NamedNode | BlankNode))]

    def _is_given(self, own: FieldValue | Subject) -> bool:
        is_resource = isinstance(own, NamedNode | BlankNode)
        text = key_of(own) if isinstance(own, NamedNode | BlankNode) else _text(own)
        # A field holds a resource as its IRI.
        if (is_resource or ":" in text) and text in self._resources:
            return True
        if is_resource:
            text = self._vocabulary.label(text)
        return any(_is_same(given, text) for given in self._texts)


def _text(value: GivenValue | FieldValue) -> str:
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _is_same(given: str, own: str) -> bool:
    """Compare numbers by value, a date as far as it is given, and other text by its words.

    >>> _is_same("95", "95.0"), _is_same("-5", "5"), _is_same("1952", "1952-03-11T00:00:00Z")
    (True, False, True)
    >>> _is_same("sao  paulo", "São Paulo"), _is_same("Paulo", "São Paulo")
    (True, False)
    """
    if _NUMBER.fullmatch(given) and _NUMBER.fullmatch(own):
        return Decimal(given) == Decimal(own)
    if _YEAR_MONTH_OR_DAY.fullmatch(given) and _DATE.match(own):
        return own.startswith(given)
    return words(given) == words(own)
