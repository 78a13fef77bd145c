"""The columns of an index, and the cells that each value fills. Engines and matcher share it."""

import functools
from collections.abc import Callable
from typing import Literal, NamedTuple

from textindex import values
from textindex.analysis import wire
from textindex.analysis.analyzer import Analyzer, analyzer_for, fitted
from textindex.analysis.languages import known_language, language_analyzer
from textindex.config import AnalyzerSpec, Field, FieldType, IndexConfig, Role
from textindex.entity import Value
from textindex.query.periods import period
from textindex.query.tree import Scalar
from textindex.terms import language_of

# "tags" are terms with spaces between them, and with no positions.
Kind = Literal["text", "keyword", "tags", "integer", "decimal"]

ID, SUBJECT, GRAPH, LANGUAGE = "id", "subject", "graph", "language"
# A hash of the subject, by which two searches can meet without reading their documents.
OWNER = "owner"
UNTAGGED = "-"
# What scores need to know of a document: see `backends.tallies`.
LENGTHS, REPEATS = "lengths", "repeats"
# What `find` needs to know, if the map has roles: see `backends.find_terms`.
WORDS, NAME_WORDS, KEYS, MARKS, LOCAL_NAME = "words", "name_words", "keys", "marks", "local_name"

# Side documents index one quad for a rule, a time or a shape. They name their subject in a column
# of their own, so that a producer never deletes them. A space keeps their fields from a map's.
SIDE, SIDE_SUBJECT = "side", "side_subject"
RULE_FIELD, TIME_FIELD, SHAPE_FIELD = " rule", " time", " shape"
SIDE_FIELDS = (RULE_FIELD, TIME_FIELD, SHAPE_FIELD)
START, END = "start", "end"
BOX = ("west", "south", "east", "north")

_TYPES: dict[FieldType, tuple[Kind, Callable[[str], Scalar | None]]] = {
    FieldType.KEYWORD: ("keyword", fitted),
    FieldType.BOOLEAN: ("keyword", values.boolean),
    FieldType.INTEGER: ("integer", values.integer),
    FieldType.DATETIME: ("integer", values.instant),
    FieldType.DECIMAL: ("decimal", values.decimal),
}


class Column(NamedTuple):
    kind: Kind
    sortable: bool = False
    by_language: bool = False  # each language in it has statistics of its own


class Cell(NamedTuple):
    column: str
    content: Scalar
    analyzer: Analyzer | None = None  # for text, which is analysed only when it is needed


class Filler(NamedTuple):
    """How a value's text becomes one cell."""

    column: str
    content_of: Callable[[str], Scalar | None]
    analyzer: Analyzer | None = None
    language: str = ""  # in a column that is split by language


class Schema:
    """The columns that an index's configuration asks for."""

    def __init__(self, config: IndexConfig) -> None:
        self.config = config
        self.map = config.entity_map
        self.fields = {field.name: field for field in self.map.fields}
        # Whether a search sees only the graph that it stands in.
        self.per_graph = bool(self.map.graph_field or not self.fields)
        # Types alone need no terms of their own.
        self.has_roles = any(field.role not in (None, Role.TYPE) for field in self.map.fields)
        self.by_predicate = self.map.by_predicate()
        self.languages = {language.tag: language for language in config.languages}
        self._aux_tags = sorted({tag for entry in config.languages for tag in entry.aux_index})
        # Sorted, so that the order of a map's entries does not change the index.
        self._names = {name: f"f{n}" for n, name in enumerate(sorted(self.fields))}
        self._names[RULE_FIELD] = "rule"
        self.columns = self._all_columns()
        self._analyzers: dict[str, Analyzer] = {}
        # The cells of a value, by its field's name and its tag.
        self.layout = functools.lru_cache(4096)(self._layout)

    def field(self, name: str) -> Field:
        return self.fields.get(name) or Field(name)

    def column(self, field: str) -> str:
        return self._names[field]

    def whole_column(self, field: Field) -> str:
        """Where whole values are kept, for facets and sorting."""
        return self.column(field.name) + ("_whole" if field.type is FieldType.TEXT else "")

    def local_column(self, field: str) -> str:
        """Where each value is analysed by the rules of its own language."""
        return self.column(field) + "_local"

    def aux_column(self, field: str, tag: str) -> str | None:
        return (
            f"{self.column(field)}_aux{self._aux_tags.index(tag)}"
            if tag in self._aux_tags
            else None
        )

    def analyzer(self, field: Field) -> Analyzer:
        # Kept by name, since a list of stop words takes long to hash.
        if field.name not in self._analyzers:
            self._analyzers[field.name] = analyzer_for(field.analyzer or self.config.analyzer)
        return self._analyzers[field.name]

    def language_analyzer(self, tag: str, *, indexing: bool) -> Analyzer:
        spec: AnalyzerSpec = self.config.analyzer
        if entry := self.languages.get(tag):
            spec = (entry.index_analyzer if indexing else None) or entry.analyzer
        elif language := known_language(tag):
            spec = language_analyzer(language)
        return analyzer_for(spec)

    def typed(self, field: Field, text: str) -> Scalar | None:
        """The text as a typed field holds it, or None when it does not fit."""
        return _TYPES[field.type][1](text)

    def cells(self, value: Value) -> list[Cell]:
        """The cells that the value fills: none if it does not fit its field's type."""
        if value.field in (TIME_FIELD, SHAPE_FIELD):
            return _side_cells(value)
        cells = []
        for column, content_of, analyzer, _ in self.layout(value.field, value.tag):
            if (content := content_of(value.text)) is None:
                return []
            cells.append(Cell(column, content, analyzer))
        return cells

    def _layout(self, name: str, tag: str) -> list[Filler]:
        field, column, language = self.field(name), self.column(name), language_of(tag)
        fillers = []
        if field.type is not FieldType.TEXT:
            fillers.append(Filler(column, _TYPES[field.type][1]))
        else:
            if field.indexed:
                fillers.append(Filler(column, str, self.analyzer(field)))
            if field.facet:
                fillers.append(Filler(self.whole_column(field), fitted))
            if language and self.config.multilingual and name != RULE_FIELD:
                fillers += self._language_fillers(name, language)
        if self.map.lang_field or not fillers:
            fillers.append(Filler(LANGUAGE, lambda _: language or tag or UNTAGGED))
        return fillers

    def _language_fillers(self, name: str, language: str) -> list[Filler]:
        local = self.local_column(name)
        columns = {local: language}
        for tag in self.languages[language].aux_index if language in self.languages else ():
            columns[self.aux_column(name, tag) or ""] = tag
        return [
            Filler(
                column,
                str,
                self.language_analyzer(tag, indexing=True),
                tag if column == local else "",
            )
            for column, tag in columns.items()
        ]

    def _all_columns(self) -> dict[str, Column]:
        columns = dict.fromkeys((ID, OWNER), Column("integer", sortable=True))
        columns[self.column(RULE_FIELD)] = Column("text")
        columns |= {LENGTHS: Column("keyword"), REPEATS: Column("tags")}
        columns |= dict.fromkeys((SUBJECT, GRAPH, LANGUAGE, SIDE, SIDE_SUBJECT), Column("keyword"))
        if self.has_roles:
            columns |= dict.fromkeys((WORDS, NAME_WORDS, KEYS, MARKS, LOCAL_NAME), Column("tags"))
        if self.config.temporal_predicates is not None:
            columns |= dict.fromkeys((START, END), Column("integer", sortable=True))
        if self.config.geo_predicates is not None:
            columns |= dict.fromkeys(BOX, Column("decimal", sortable=True))
        for name, field in sorted(self.fields.items()):
            if field.type is not FieldType.TEXT:
                columns[self.column(name)] = Column(_TYPES[field.type][0], sortable=True)
                continue
            columns[self.column(name)] = Column("text")
            if field.facet:
                columns[self.whole_column(field)] = Column("keyword", sortable=True)
            if self.config.multilingual:
                aux = (self.aux_column(name, tag) or "" for tag in self._aux_tags)
                columns[self.local_column(name)] = Column("text", by_language=True)
                columns |= dict.fromkeys(aux, Column("text"))
        return columns


def indexed(column: str, term: str) -> str:
    """The term as the engines hold it."""
    return term if column == SIDE else wire.escape(term)


def _side_cells(value: Value) -> list[Cell]:
    if value.field == TIME_FIELD:
        return [Cell(*cell) for cell in zip((START, END), period(value.text) or ())]  # noqa: B905
    from textindex.query import shapes

    return [Cell(*cell) for cell in zip(BOX, shapes.box(value.text) or ())]  # noqa: B905
