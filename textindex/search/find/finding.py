"""One `find`, from its text to its hits."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from pyoxigraph import Literal, Store

from textindex import lenient
from textindex.analysis.analyzer import fitted
from textindex.backends.protocol import Order
from textindex.backends.rows import subjects_of
from textindex.config import FieldType, Role
from textindex.errors import warn
from textindex.found import FoundHit, FoundHits
from textindex.prefixes import USUAL_PREFIXES, expanded
from textindex.query import schema, tree
from textindex.search.facets import facet
from textindex.search.find.candidates import Candidates, RankedDocument
from textindex.search.find.directory import TYPE, Directory
from textindex.search.find.field_roles import Roles
from textindex.search.find.judge import LEAST_FOR_A_NAME
from textindex.search.find.name_match import match_name
from textindex.search.find.reader_language import LanguageChoice
from textindex.search.find.snippets import Snippet, SnippetMaker
from textindex.search.find.typed_text import TypedText
from textindex.search.find.wording import wording_of_name
from textindex.search.finder import Finder, Graphs, Scope
from textindex.terms import graph_of, is_iri, key_of, language_of, subject_of

_LABELLED_FACET_VALUES = 100
_PREFIXED_NAME = re.compile(r"([A-Za-z][\w-]*):[\w.-]+")


class FindRequest(NamedTuple):
    text: str
    limit: int | None = None
    offset: int = 0
    lang: str = ""
    graphs: Scope = Graphs.ALL
    types: Sequence[str] = ()
    filters: Sequence[tuple[str, str]] = ()
    facets: Sequence[str] = ()


class Finding:
    """The things that a request finds. With no words, those are all that pass its filters."""

    def __init__(self, finder: Finder, store: Store, request: FindRequest) -> None:
        self._finder, self._store, self._request = finder, store, request
        finder.field_groups(())  # warns if nothing is indexed
        self._prefixes = USUAL_PREFIXES | dict(finder.schema.config.prefixes)
        self._roles, self._typed = Roles(finder), TypedText(request.text, self._prefixes)
        self._language = LanguageChoice(request.lang)
        self._directory = Directory(finder, store, self._roles, request.graphs)
        filters = [finder.exact(finder.labelled(*chosen)) for chosen in request.filters]
        filters += [self._of_types()] if request.types else []
        self._warn_of_unknown_prefixes()
        self._candidates = None
        if self._typed.words:
            self._candidates = Candidates(
                finder, self._roles, self._typed, self._language, request.graphs, filters
            )
            self._matches = self._candidates.matches
        else:
            self._matches = finder.in_scope(tree.Bool(filter=tuple(filters)), request.graphs)

    def hits(self) -> FoundHits:
        """The page that was asked for, with the total and the facets."""
        facets = dict(facet(self._finder, self._matches, name) for name in self._request.facets)
        return FoundHits(self.described(self.page()), self._total(), facets, self._labels(facets))

    def page(self) -> list[RankedDocument]:
        """The best document of each thing on the page."""
        offset, limit = self._request.offset, self._request.limit
        if limit == 0:
            return []
        # No index has so many documents, and `islice` takes no more.
        end = None if limit is None or offset + limit > 2**31 else offset + limit
        ranked = self._candidates.best_first(end) if self._candidates else self._unranked(end)
        return [*islice(_one_for_each_subject(ranked), min(offset, 2**31), end)]

    def described(self, page: list[RankedDocument]) -> list[FoundHit]:
        self._directory.note([ranked.document for ranked in page])
        return [*map(self._hit, page)]

    def graphs(self) -> list[str]:
        """The graphs that have a match."""
        documents = map(self._finder.rows.document, self._finder.reader.scan(self._matches))
        return sorted({document.graph for document in documents})

    def _unranked(self, wanted: int | None) -> Iterator[RankedDocument]:
        finder = self._finder
        limit = wanted if finder.one_document else None
        page = finder.reader.search(tree.Worth(self._matches, 1), limit, 0, Order())
        for number, stored in zip(page.ids, page.stored, strict=True):
            yield RankedDocument(0.0, number, finder.rows.document(stored))

    def _total(self) -> int:
        reader = self._finder.reader
        if not self._finder.one_document:
            return len(set(subjects_of([*reader.scan(self._matches)])))
        return self._candidates.total if self._candidates else reader.count(self._matches)

    def _warn_of_unknown_prefixes(self) -> None:
        type_fields = [field.name for field in self._roles.fields(Role.TYPE)]
        filtered = [label for field, label in self._request.filters if field in type_fields]
        for name in (*self._request.types, *filtered):
            prefixed = _PREFIXED_NAME.fullmatch(name)
            if not prefixed or prefixed[1] in (*self._prefixes, "urn"):
                continue
            terms = (lenient.iri(name), Literal(name))
            if not any(next(self._store.quads_for_pattern(None, None, t), None) for t in terms):
                warn(
                    f"nothing has the type {name}: the assembler file has no prefix {prefixed[1]}:"
                )

    def _of_types(self) -> tree.Node:
        columns, given = self._finder.schema, self._request.types
        types = {*given, *(expanded(name, self._prefixes) for name in given)}
        if fields := self._roles.fields(Role.TYPE):
            keys = frozenset(map(fitted, types))
            return tree.any_of(tree.AnyOf(columns.column(field.name), keys) for field in fields)
        subjects = frozenset(
            fitted(key_of(quad.subject))
            for iri in types
            for quad in self._store.quads_for_pattern(None, TYPE, lenient.iri(iri), None)
            if self._directory.is_visible(quad)
        )
        return tree.AnyOf(schema.SUBJECT if columns.fields else schema.SIDE_SUBJECT, subjects)

    def _hit(self, ranked: RankedDocument) -> FoundHit:
        directory, key = self._directory, ranked.document.subject
        snippet, match = self._snippet(ranked), ranked.verdict and ranked.verdict.match
        language = self._language_for(key, snippet, whole=bool(match and match.whole))
        label = directory.label(key, language, snippet.value)
        return FoundHit(
            subject=subject_of(key),
            score=ranked.score,
            label=label.text,
            lang=label.lang,
            types=directory.types(key, language),
            description=directory.description(key, language),
            snippet=snippet.text,
            spans=snippet.spans,
            field=snippet.value.field.strip() if snippet.value else None,
            whole_name=bool(match and match.whole),
            typos=match.typos if match and (match.whole or match.typos) else snippet.typos,
            graph=graph_of(ranked.document.graph) if ranked.document.graph else None,
        )

    def _language_for(self, key: str, snippet: Snippet, *, whole: bool) -> LanguageChoice:
        """A reader who names no language knows the one that matched, unless the usual label does."""
        if self._language.lang or not snippet.value:
            return self._language
        usual = wording_of_name(self._directory.label(key, self._language).text)
        if not whole and match_name(self._typed.wording, usual):
            return self._language
        return LanguageChoice(language_of(snippet.value.tag))

    def _snippet(self, ranked: RankedDocument) -> Snippet:
        document, verdict = ranked.document, ranked.verdict
        if verdict and verdict.value:
            return self._snippets.of_value(verdict.value, whole=verdict.match.whole)
        of_iri = Snippet(document.subject, ((0, len(document.subject)),))
        if verdict and verdict.match.whole:
            return of_iri
        searched = [v for v in document.values if self._roles.of(v) not in (None, Role.TYPE)]
        snippet = self._snippets.of_best(searched)
        by_iri_alone = verdict and verdict.match.score > LEAST_FOR_A_NAME and not snippet.spans
        return of_iri if by_iri_alone else snippet

    @functools.cached_property
    def _snippets(self) -> SnippetMaker:
        return SnippetMaker(self._typed, self._finder.schema, self._roles, self._language)

    def _labels(self, facets: Mapping[str, Mapping[str, int]]) -> dict[str, str]:
        """The labels of the commonest values that are IRIs."""
        iris = [
            value
            for name, counts in facets.items()
            if self._finder.schema.field(name).type is FieldType.KEYWORD
            for value in islice(counts, _LABELLED_FACET_VALUES)
            if is_iri(value)
        ]
        self._directory.fetch(iris)
        return {iri: self._directory.label(iri, self._language).text for iri in iris}


def _one_for_each_subject(ranked: Iterable[RankedDocument]) -> Iterator[RankedDocument]:
    seen = set()
    for each in ranked:
        if each.document.subject not in seen:
            seen.add(each.document.subject)
            yield each
