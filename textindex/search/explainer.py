"""Which value of a hit matched, and where."""

import functools
from collections.abc import Callable, Sequence

from textindex.entity import Document, Value
from textindex.hits import Details, Match
from textindex.query import tree
from textindex.query.highlight import Style, highlight, marked_whole
from textindex.query.match import Mark, Matcher, merged, term_test
from textindex.query.schema import UNTAGGED
from textindex.search.finder import Finder, SearchRequest, language_filter
from textindex.terms import graph_of, join_value, language_of, predicate_of


class Explainer:
    """Holds no reader, so that a hit can outlive the commit it came from."""

    def __init__(
        self, finder: Finder, search: SearchRequest, node: tree.Node, style: Style | None
    ) -> None:
        self._rows, self._schema, self._node, self._style = finder.rows, finder.schema, node, style
        self._fields = {name for group in finder.field_groups(search.properties) for name in group}
        self._language = search.language.lower() or "?*"

    def best(self, document: Document) -> Value:
        """The value that matched best, with its highlights if there is a style."""
        if len(document.values) == 1 and not self._style:
            return document.values[0]
        value, marks = self._ranked(document)[0]
        if not self._style:
            return value
        tag = value.tag if language_of(value.tag) else ""
        return Value(value.field, value.predicate, self._highlight(value, marks, self._style), tag)

    def details(self, stored: str) -> Details:
        document = self._rows.document(stored)
        ranked = self._ranked(document)
        matches = [
            Match(value.field, predicate_of(value.predicate), join_value(*value[2:]), merged(marks))
            for value, marks in ranked
        ]
        marked = self._style and self._highlight(*ranked[0], self._style)
        return Details(graph_of(document.graph) if document.graph else None, matches, marked)

    def _ranked(self, document: Document) -> list[tuple[Value, list[Mark]]]:
        found = Matcher(self._schema, document).marks(self._node)
        if len(document.values) == 1:
            return [(document.values[0], found)]
        marks: list[list[Mark]] = [[] for _ in document.values]
        for mark in found:
            marks[mark.value].append(mark)
        in_language = _language_test(self._language)

        def rank(pair: tuple[Value, list[Mark]]) -> tuple[int, bool, bool, int]:
            value, own = pair
            return (
                -len({mark.term for mark in own}),
                value.field not in self._fields,
                not in_language(language_of(value.tag) or value.tag or UNTAGGED),
                len(value.text) if own else 0,
            )

        return sorted(zip(document.values, marks, strict=True), key=rank)

    def _highlight(self, value: Value, marks: Sequence[Mark], style: Style) -> str:
        if len(value.text) < style.size:
            return marked_whole(value.text, marks, style)
        slots = self._schema.analyzer(self._schema.field(value.field)).slots(value.text)
        return highlight(value.text, slots, marks, style)


@functools.lru_cache(64)
def _language_test(language: str) -> Callable[[str], bool]:
    return term_test(language_filter(language))
