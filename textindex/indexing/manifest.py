"""The file that names the current index, with the settings that decide what its documents are."""

import hashlib
from dataclasses import dataclass

from textindex import plugins
from textindex.analysis.versions import index_version
from textindex.config import DatasetConfig
from textindex.storage.state_files import FORMAT, StateFile

# Count this up with any change in how an engine keeps the same documents.
_LAYOUT = 2


@dataclass
class Manifest(StateFile):
    """Beside the index: which one is current, how it was made, and from which state of the store."""

    NAME = "textindex.json"
    index: str
    settings: dict[str, str]
    stamp: str
    # Of the analyzers, and of the libraries that decide their terms.
    analysis: str = ""
    layout: int = 1

    @classmethod
    def of(cls, index: str, config: DatasetConfig, stamp: str) -> "Manifest":
        """The manifest of an index that this version has made."""
        return cls(index, settings_of(config), stamp, index_version(config.index), _LAYOUT)

    def __post_init__(self) -> None:
        if not (isinstance(self.index, str) and isinstance(self.settings, dict)):
            raise TypeError("it names no index")

    def outdated(self, config: DatasetConfig) -> str | None:
        """Why an upgrade has made the index useless, if one has."""
        if self.format < FORMAT:
            return f"it has format {self.format}, and this textindex writes format {FORMAT}"
        same_settings = self.settings == settings_of(config)
        if same_settings and self.layout != _LAYOUT:
            return (
                f"its files have layout {self.layout}, and this textindex writes layout {_LAYOUT}"
            )
        if same_settings and self.analysis != (now := index_version(config.index)):
            return f"its analyzers had the version [{self.analysis}], and now have [{now}]"
        return None


def settings_of(config: DatasetConfig) -> dict[str, str]:
    """The settings, in words that can be stored and compared."""
    index, entities = config.index, config.index.entity_map
    found: dict[str, object] = {
        "the producer": plugins.name_of(config.producer),
        "the back end": index.cluster and f"OpenSearch index {index.cluster.index_name}",
        "text:analyzer": index.analyzer,
        "text:graphField": bool(entities.graph_field),
        "text:langField": bool(entities.lang_field),
        "text:multilingualSupport": index.multilingual,
        "sh:targetClass": sorted(entities.target_classes),
        "tx:skipSubjectsOf": sorted(entities.skipped.subjects_of),
        "tx:skipNested": sorted(entities.skipped.nested_under),
        "tx:rules": sorted(
            {f"{rule.graph or 'any'} {rule.predicate or 'any'}" for rule in index.rules}
        ),
    }
    for name, predicates in (
        ("temporal", index.temporal_predicates),
        ("geo", index.geo_predicates),
    ):
        found[f"tx:{name}Predicates"] = predicates is not None and (sorted(predicates) or "all")
    for language in index.languages:
        analyzer = language.index_analyzer or language.analyzer
        found[f"the language {language.tag}"] = (analyzer, sorted(language.aux_index))
    for field in entities.fields:
        found[f"the field {field.name}"] = sorted(map(_words, (*field.predicates, *field.paths)))
        found[f"the type of {field.name}"] = field.type != "Text" and field.type
        found[f"the analyzer of {field.name}"] = field.analyzer
        found[f"text:noIndex of {field.name}"] = not field.indexed
        found[f"tx:role of {field.name}"] = field.role
        found[f"tx:facet of {field.name}"] = field.facet and field.type == "Text"
    return {name: _short(_words(value)) for name, value in found.items() if value}


def differences(stored: dict[str, str], wanted: dict[str, str]) -> list[str]:
    return [
        f"{name} was {stored.get(name, 'not set')} and is now {wanted.get(name, 'not set')}"
        for name in sorted(stored.keys() | wanted.keys())
        if stored.get(name) != wanted.get(name)
    ]


def _words(value: object) -> str:
    if isinstance(value, tuple | list):
        parts = [_words(part) for part in value if part != ()]
        return parts[0] if len(parts) == 1 else f"({' '.join(parts)})"
    if isinstance(value, bool):
        return str(value).lower()
    return plugins.name_of(value) if callable(value) else str(value)


def _short(text: str) -> str:
    """A long list of stop words is known by its digest."""
    if len(text) <= 300:
        return text
    return f"{text[:200]}… #{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"
