"""Completions of a text, and "did you mean"."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from textindex.analysis.analyzer import Analyzer
from textindex.config import FieldType
from textindex.errors import TextIndexError, did_you_mean
from textindex.query import lucene, tree
from textindex.query.match import Matcher, distance
from textindex.query.schema import RULE_FIELD
from textindex.search.finder import Finder, Scope, SearchRequest
from textindex.search.written_words import WrittenWords

_MOST_WORDS = 8
_SAMPLE = 20


def completions(
    finder: Finder, start: str, fields: Sequence[str], graphs: Scope, limit: int
) -> list[str]:
    """The commonest words that begin so, and the commonest ways to finish a last word."""
    columns = finder.schema
    among = finder.in_scope(tree.Everything(), graphs)
    counts: Counter[str] = Counter()
    for name in fields or finder.field_groups(())[0]:
        if name not in columns.fields and name != RULE_FIELD:
            raise TextIndexError(f"there is no field {name!r}{did_you_mean(name, columns.fields)}")
        field, column = columns.field(name), columns.column(name)
        if limit and field.type is FieldType.KEYWORD:
            counts.update(dict(finder.reader.terms(among, column, start, limit)))
        elif limit and field.type is FieldType.TEXT:
            analyzer = columns.analyzer(field)
            found = _beginning_with(finder, among, column, analyzer, start, limit)
            whole = {word: count for (word, _), count in found.items()}
            counts.update(whole or _last_words(finder, among, column, analyzer, start, limit))
    return sorted(counts, key=lambda term: (-counts[term], term))[:limit]


def _beginning_with(
    finder: Finder, among: tree.Node, column: str, analyzer: Analyzer, start: str, limit: int
) -> dict[tuple[str, str], int]:
    """The number of documents for the commonest words that begin so, each with its term."""
    begun = analyzer.normalize(start)
    if analyzer.stems:
        return WrittenWords(finder.reader, finder.rows, among, column, begun).commonest(limit)
    return {(term, term): count for term, count in finder.reader.terms(among, column, begun, limit)}


def _last_words(
    finder: Finder, among: tree.Node, column: str, analyzer: Analyzer, start: str, limit: int
) -> dict[str, int]:
    """The text with its last word finished, from the documents that have the earlier words."""
    slots = analyzer.slots(start)
    if len(slots) < 2 or slots[-1].end < len(start):
        return {}
    earlier = [slot.terms for slot in slots[:-1] if slot.terms][-_MOST_WORDS:]
    holding = tree.filtered(among, *(tree.any_term(column, terms) for terms in earlier))
    finished, begun = start[: slots[-1].start], start[slots[-1].start :]
    # A word that is there already would be the commonest, by standing beside itself.
    found = _beginning_with(finder, holding, column, analyzer, begun, limit + len(earlier))
    return {
        finished + word: count
        for (word, term), count in found.items()
        if not any(term in terms for terms in earlier)
    }


def correction(finder: Finder, search: SearchRequest) -> str | None:
    """The search with each unknown word replaced by a near one, if that finds something."""
    search = search._replace(typing=False, rank_prefixes=False)
    text = search.text
    if finder.schema.config.query_parser == "SurroundQueryParser":
        return None
    words = [
        (leaf.field, found)
        for leaf in _words(finder.parse(text))
        if finder.schema.field(leaf.field).type is FieldType.TEXT
        for found in re.compile(r"[^\W\d_]{3,40}").finditer(text, *leaf.span)
    ]
    for field, found in reversed(words[:_MOST_WORDS]):
        word = f"{lucene.escape(field)}:{found[0].lower()}" if field else found[0].lower()
        if not finder.best(finder.query(search._replace(text=word)), 1).stored:
            near = _nearest(finder, search._replace(text=word + "~2"), found[0].lower())
            text = text[: found.start()] + (near or found[0]) + text[found.end() :]
    if text != search.text and finder.best(finder.query(search._replace(text=text)), 1).stored:
        return text
    return None


def _words(node: tree.Node) -> Iterator[tree.Words]:
    if isinstance(node, tree.Words):
        yield node
    elif isinstance(node, tree.Boost):
        yield from _words(node.inner)
    elif isinstance(node, tree.Clauses):
        for clause in node.clauses:
            if clause.modifier != "-":
                yield from _words(clause.node)


def _nearest(finder: Finder, fuzzy: SearchRequest, word: str) -> str | None:
    """Read from the matches' own text, since the index's terms may be stems."""
    node = finder.query(fuzzy)
    seen: Counter[str] = Counter()
    for stored in finder.best(node, _SAMPLE).stored:
        document = finder.rows.document(stored)
        for mark in Matcher(finder.schema, document).marks(node):
            seen[document.values[mark.value].text[mark.start : mark.end].lower()] += 1
    near = min(seen, key=lambda term: (distance(term, word), -seen[term], term), default=None)
    return near and lucene.escape(near)
