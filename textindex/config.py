"""Typed, frozen configuration: what an assembler file says, with no trace of its syntax."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

# Makes a producer from `(index)` or from `(dataset, index)`.
ProducerClass: TypeAlias = Callable[..., Any]
# Is called with the size of each batch of a long job.
Progress: TypeAlias = Callable[[int], object]


class Part(NamedTuple):
    """A tokenizer or a filter: one of ours by name, or a user's as `python:module:Class`."""

    name: str
    args: tuple[Any, ...] = ()


class AnalyzerSpec(NamedTuple):
    tokenizer: Part
    filters: tuple[Part, ...] = ()


STANDARD = AnalyzerSpec(Part("standard"), (Part("lowercase"),))


class FieldType(StrEnum):
    TEXT = "Text"
    KEYWORD = "Keyword"
    INTEGER = "Integer"
    DECIMAL = "Decimal"
    DATETIME = "DateTime"
    BOOLEAN = "Boolean"


class Role(StrEnum):
    """What a field's values are to their subject, for `find`."""

    NAME = "Name"
    OTHER_NAME = "OtherName"
    DESCRIPTION = "Description"
    IDENTIFIER = "Identifier"
    TYPE = "Type"


class PropertyPath(NamedTuple):
    """A SHACL path. The operator is `sequence`, or the name of a `sh:…Path` less that ending."""

    operator: str
    operands: "tuple[PropertyPath | str, ...]"


class Field(NamedTuple):
    name: str
    predicates: tuple[str, ...] = ()
    paths: tuple[PropertyPath, ...] = ()
    analyzer: AnalyzerSpec | None = None
    indexed: bool = True
    type: FieldType = FieldType.TEXT
    boost: float = 1.0
    facet: bool = False
    ranges: tuple[str, ...] = ()
    role: Role | None = None


class Skipped(NamedTuple):
    """Nodes that get no document: subjects of some predicates, and blank objects of others."""

    subjects_of: tuple[str, ...] = ()
    nested_under: tuple[str, ...] = ()


NONE_SKIPPED = Skipped()


@dataclass(frozen=True)
class EntityMap:
    fields: tuple[Field, ...] = ()
    default_fields: tuple[str, ...] = ()
    entity_field: str = "uri"
    graph_field: str | None = None
    lang_field: str | None = None
    target_classes: tuple[str, ...] = ()
    skipped: Skipped = NONE_SKIPPED

    @property
    def linked(self) -> bool:
        """Whether a document depends on more than its subject's mapped values."""
        chooses = bool(self.target_classes) or any(self.skipped)
        return chooses or any(field.paths for field in self.fields)

    def by_predicate(self) -> dict[str, list[Field]]:
        found: dict[str, list[Field]] = {}
        for field in self.fields:
            for predicate in field.predicates:
                found.setdefault(predicate, []).append(field)
        return found


class Language(NamedTuple):
    """One `text:addLang` entry."""

    tag: str
    analyzer: AnalyzerSpec
    index_analyzer: AnalyzerSpec | None = None
    search_for: tuple[str, ...] = ()
    aux_index: tuple[str, ...] = ()


class Rule(NamedTuple):
    """Index the strings of a graph and a predicate. None stands for any."""

    graph: str | None
    predicate: str | None
    reason: str


class Cluster(NamedTuple):
    servers: tuple[str, ...]
    index_name: str
    shards: int = 1
    replicas: int = 1


class IndexConfig(NamedTuple):
    entity_map: EntityMap
    directory: Path | None = None
    cluster: Cluster | None = None
    analyzer: AnalyzerSpec = STANDARD
    query_analyzer: AnalyzerSpec | None = None
    query_parser: str = "QueryParser"
    multilingual: bool = False
    languages: tuple[Language, ...] = ()
    store_values: bool = True
    ignore_errors: bool = False
    property_lists: tuple[tuple[str, tuple[str, ...]], ...] = ()
    rules: tuple[Rule, ...] = ()
    # For these two, None is off and an empty tuple is every predicate.
    temporal_predicates: tuple[str, ...] | None = None
    geo_predicates: tuple[str, ...] | None = None
    max_terms: int = 100
    prefixes: tuple[tuple[str, str], ...] = ()  # by which users may name predicates


class DataFile(NamedTuple):
    path: Path
    graph: str | None = None


class SchemaLink(NamedTuple):
    """A triple of rdfs:subClassOf or rdfs:subPropertyOf."""

    lower: str
    predicate: str
    upper: str


class Reasoner(NamedTuple):
    """Makes the patterns on a graph follow subclasses and subproperties. None is every graph."""

    graph: str | None = None
    schema: tuple[SchemaLink, ...] = ()
    schema_graphs: tuple[str, ...] | None = None  # the store's graphs that add to the schema
    shows_schema: bool = False  # patterns also match the hierarchies themselves, at any depth


USUAL_PREDICATE_CACHE = 128


class DatasetConfig(NamedTuple):
    index: IndexConfig  # type: ignore[assignment]
    producer: ProducerClass
    location: Path | None = None
    union_default_graph: bool = False
    data: tuple[DataFile, ...] = ()
    # Seconds between index commits: 0 is before the next search, None is only when asked.
    sync: float | None = 0
    fsync: bool = False
    page_size: int = 25
    inference: bool = False
    # None is on for a program, and off for a server.
    allow_service: bool | None = None
    allow_load: bool | None = None
    rebuild_command: str = "TextDataset(..., rebuild=True)"
    progress: Progress | None = None
    reasoners: tuple[Reasoner, ...] = ()
    # In a paged search, a node with one of these stands for its object.
    value_predicates: tuple[str, ...] = ()
    # A temporary folder for what would be in memory, so that other processes can read it.
    scratch: Path | None = None
    union_has_default: bool = False  # the union is of the default graph too
    predicate_cache: int = USUAL_PREDICATE_CACHE  # in MB

    @property
    def cache_bytes(self) -> int:
        return self.predicate_cache * 2**20
