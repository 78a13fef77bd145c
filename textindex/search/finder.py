"""One search, from its string to its matches, on whichever engine."""

from collections.abc import Collection, Iterator, Sequence
from enum import Enum
from typing import NamedTuple
from urllib.parse import unquote

from textindex.analysis.analyzer import fitted
from textindex.backends.protocol import MatchPage, Order, Reader
from textindex.backends.rows import Rows, id_of, subjects_of
from textindex.config import Field, FieldType
from textindex.errors import TextIndexError, did_you_mean, warn
from textindex.prefixes import USUAL_PREFIXES, expanded
from textindex.query import lucene, patterns, schema, tree
from textindex.query.match import Matcher
from textindex.query.relax import relax, widen
from textindex.query.resolve import Resolver
from textindex.search.ranking.ranker import Ranker
from textindex.search.ranking.statistics import Statistics
from textindex.search.written_words import WrittenWords
from textindex.terms import DEFAULT_GRAPH, FIELD

_RANKED_COMPLETIONS = 50


class Graphs(Enum):
    ALL = "all"
    NAMED = "named"


Scope = Graphs | frozenset[str]


class SearchRequest(NamedTuple):
    text: str
    properties: Sequence[str] = ()
    language: str = ""
    graphs: Scope = Graphs.ALL
    typing: bool = False  # the last word may be unfinished
    rank_prefixes: bool = False
    filters: Sequence[tuple[str, str]] = ()  # fields, each with a label from its facet


class Finder:
    """Searches one commit of the index.

    `one_value`: no document has several values. `one_document`: no subject has several documents.
    """

    def __init__(self, reader: Reader, rows: Rows, *, one_value: bool, one_document: bool) -> None:
        self.statistics = Statistics(reader, rows)
        self.reader, self.rows, self.schema = reader, rows, rows.schema
        self.one_value, self.one_document = one_value, one_document

    def parse(self, text: str) -> tree.Node:
        parser = self.schema.config.query_parser
        if parser == "SurroundQueryParser":
            from textindex.query import surround

            return surround.parse(text)
        return lucene.parse(text, complex_phrases=parser == "ComplexPhraseQueryParser")

    def query(self, search: SearchRequest) -> tree.Node:
        parsed = self.parse(search.text)
        language = search.language.lower()
        if language and not self.schema.map.lang_field:
            warn(f"the language {language!r} is ignored: the entity map has no text:langField")
            language = ""
        own_columns = self.schema.config.multilingual and language != "none" and "*" not in language
        typing_at = len(search.text) if search.typing else -1
        resolved = []
        for fields in self.field_groups(search.properties):
            resolver = Resolver(
                self.schema, fields, language * own_columns, typing_at, self._passed_stems
            )
            resolved.append(resolver.resolve(parsed))
        node = tree.any_of(resolved)
        entry = self.schema.languages.get(language)
        if language and not (entry and entry.search_for):
            node = tree.InLanguage(node, language_filter(language))
        if search.typing or search.rank_prefixes:
            node = self._ranked(node)
        if search.filters:
            node = tree.filtered(node, *(self.labelled(*chosen) for chosen in search.filters))
        return self.in_scope(node, search.graphs)

    def field_groups(self, properties: Sequence[str]) -> list[Sequence[str]]:
        """The default fields, or each property's fields. The search runs once for each group."""
        if not properties:
            if not (self.schema.fields or self.schema.config.rules):
                warn("the search finds nothing: the index has no text:entityMap and no rule")
            return [self.schema.map.default_fields or (schema.RULE_FIELD,)]
        lists = dict(self.schema.config.property_lists)
        names: dict[str, None] = {}
        for predicate in (item for given in properties for item in lists.get(given, (given,))):
            if (name := unquote(predicate.removeprefix(FIELD))) in self.schema.fields:
                names[name] = None
                continue
            if predicate not in self.schema.by_predicate:
                hint = did_you_mean(predicate, self.schema.by_predicate)
                warn(f"<{predicate}> is not in the entity map, so the search finds nothing{hint}")
                return []
            names |= dict.fromkeys(field.name for field in self.schema.by_predicate[predicate])
        return [(name,) for name in names]

    def in_scope(self, node: tree.Node, graphs: Scope) -> tree.Node:
        """As in Jena, a map with no graph field searches every graph, wherever the search stands."""
        if graphs is Graphs.ALL or not self.schema.per_graph:
            return node
        if graphs is Graphs.NAMED:
            return tree.without(node, tree.Term(schema.GRAPH, DEFAULT_GRAPH))
        return tree.filtered(node, tree.AnyOf(schema.GRAPH, frozenset(map(fitted, graphs))))

    def of_subjects(
        self, node: tree.Node, subjects: Collection[str], side: bool = False
    ) -> tree.Node:
        keys = frozenset(map(fitted, subjects))
        column = schema.SIDE_SUBJECT if side or not self.schema.fields else schema.SUBJECT
        return tree.filtered(node, tree.AnyOf(column, keys))

    def estimate(self, node: tree.Node) -> int:
        """At least the number of matches."""
        return self.reader.count(relax(node, self.one_value)[0])

    def meeting(self, one: tree.Node, other: tree.Node) -> list[list[str]] | None:
        """For each query, the subject of each match that the other may share."""
        if self.one_document:
            return [subjects_of(self.every(tree.Bool(must=(one, other))))] * 2
        stored = self.reader.meeting(self.exact(one), self.exact(other))
        return None if stored is None else [*map(subjects_of, stored)]

    def best(self, node: tree.Node, limit: int | None) -> MatchPage:
        """The best matches. The total may be too high: not every candidate gets checked."""
        return self._ranker(node).best(limit)

    def some(self, node: tree.Node, limit: int) -> MatchPage:
        """So many matches, whose scores may mean nothing."""
        relaxed, exact = relax(node, self.one_value)
        if not exact:
            return self.best(node, limit)
        return self.reader.search(tree.Worth(relaxed, 2), limit)

    def every(self, node: tree.Node) -> list[str]:
        """The stored form of every match, in any order. Nothing is scored."""
        relaxed, exact = relax(node, self.one_value)
        found = self.reader.scan(relaxed)
        return [*found] if exact else [stored for stored in found if self._holds(node, stored)]

    def page(self, node: tree.Node, limit: int | None, offset: int, order: Order) -> MatchPage:
        """A page of the matches in this order, with their exact total."""
        ranker = self._ranker(node)
        matches = ranker.relaxed if ranker.is_exact else self.exact(node)
        if order.column:
            return ranker.by_column(order, limit, offset, matches)
        return ranker.best(limit, offset, matches)

    def exact(self, node: tree.Node) -> tree.Node:
        """A query that the engine can count, sort and facet for this tree."""
        relaxed, exact = relax(node, self.one_value)
        if exact:
            return relaxed
        ids = (id_of(stored) for stored in self.reader.scan(relaxed) if self._holds(node, stored))
        return tree.filtered(relaxed, tree.AnyOf(schema.ID, frozenset(ids)))

    def candidates(self, node: tree.Node) -> Iterator[tuple[float, str]]:
        """Every document of which some value alone may match."""
        page = self.best(widen(node), None)
        return zip(page.scores, page.stored, strict=True)

    def order(self, sort: str | None) -> Order:
        """`price` rises and `-price` falls."""
        if not sort:
            return Order()
        field = self.whole_field(sort.removeprefix("-"), "sort by")
        return Order(self.schema.whole_column(field), sort.startswith("-"))

    def labelled(self, name: str, label: str) -> tree.Node:
        """The documents that the field's facet counts under this label, which may be a prefixed name."""
        field = self.whole_field(name, "filter by")
        iri = expanded(label, USUAL_PREFIXES | dict(self.schema.config.prefixes))
        if field.type is FieldType.KEYWORD and iri != label:
            column = self.schema.whole_column(field)
            return tree.any_of(tree.Term(column, fitted(each)) for each in (label, iri))
        if field.type in (FieldType.TEXT, FieldType.KEYWORD):
            return tree.Term(self.schema.whole_column(field), fitted(label))
        written = lucene.parse(label) if label.startswith("[") else tree.Quoted("", label)
        return Resolver(self.schema, [name]).resolve(written)

    def whole_field(self, name: str, doing: str) -> Field:
        field = self.schema.fields.get(name)
        if field is None:
            hint = did_you_mean(name, self.schema.fields)
            known = ", ".join(self.schema.fields)
            raise TextIndexError(f"cannot {doing} {name!r}: the fields are {known}{hint}")
        if field.type is FieldType.TEXT and not field.facet:
            raise TextIndexError(
                f"cannot {doing} {name}: give the field tx:facet true or a tx:type"
            )
        return field

    def _passed_stems(self, column: str, begun: str) -> list[str]:
        return WrittenWords(self.reader, self.rows, tree.Everything(), column, begun).passed_stems()

    def _ranker(self, node: tree.Node) -> Ranker:
        return Ranker(node, self.rows, self.statistics, one_value=self.one_value)

    def _holds(self, node: tree.Node, stored: str) -> bool:
        return Matcher(self.schema, self.rows.document(stored)).holds(node)

    def _ranked(self, node: tree.Node) -> tree.Node:
        """Let each prefix score by how little its completions add to it, and by their weight."""
        match node:
            case tree.Synonyms():
                return node
            case tree.Bool(must, should, must_not, filters):
                must, should = (tuple(map(self._ranked, parts)) for parts in (must, should))
                return tree.Bool(must, should, must_not, filters)
            case tree.Boost(inner, factor):
                return tree.Boost(self._ranked(inner), factor)
            case tree.InLanguage(inner, language):
                return tree.InLanguage(self._ranked(inner), language)
            case tree.Prefix(column, text) if text:
                terms = dict(
                    self.reader.terms(tree.Everything(), column, text, _RANKED_COMPLETIONS)
                )
                scored = (
                    # With no rarity to count, an odd completion does not beat a usual one.
                    tree.Boost(tree.Variant(column, term), 4 * len(text) / len(term))
                    for term in dict.fromkeys((text, *terms))
                )
                return tree.Bool(must=(node,), should=tuple(scored))
        return node


def language_filter(language: str) -> tree.Leaf:
    if language == "none":
        return tree.Term(schema.LANGUAGE, schema.UNTAGGED)
    if "*" not in language and "?" not in language:
        return tree.Term(schema.LANGUAGE, language)
    if language == "*":
        return tree.Range(schema.LANGUAGE, "a", "{")
    if language[:-1].replace("-", "").isalnum() and language[-1] == "*":
        return tree.Prefix(schema.LANGUAGE, language[:-1])
    return tree.Pattern(schema.LANGUAGE, patterns.wildcard(language, str))
