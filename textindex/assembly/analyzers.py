"""Analyzers, tokenizers and filters as an assembler file describes them."""

from collections.abc import Callable, Mapping
from typing import Any

from pyoxigraph import Literal

from textindex import plugins, values
from textindex.analysis.analyzer import analyzer_for
from textindex.analysis.catalogue import ANALYZERS, FILTERS, TOKENIZERS
from textindex.analysis.languages import known_language, language_analyzer
from textindex.assembly.description import Resource
from textindex.config import STANDARD, AnalyzerSpec, Language, Part
from textindex.errors import ConfigError, TextIndexError, did_you_mean
from textindex.files import read_text
from textindex.terms import XSD, Term

_PLAIN = ("Simple", "Keyword", "LowerCaseKeyword", "Whitespace")
_KINDS = [
    f"text:{name}Analyzer"
    for name in (*_PLAIN, "Standard", "Localized", "Configurable", "Generic", "Defined")
]
_PARAMETERS = [
    f"text:Type{name}" for name in "Analyzer Boolean File Int Set String TokenStream".split()
]


class Analyzers:
    """Knows the index's `text:defineAnalyzers`, which may refer to each other in any order."""

    def __init__(self, index: Resource) -> None:
        self._entries = [entry.described() for entry in index.listed("text:defineAnalyzers")]
        self._defined: dict[str, dict[Term, Resource]] = {
            kind: {
                key.term: entry
                for entry in self._entries
                if (key := entry.get(f"text:define{kind}"))
            }
            for kind in ("Analyzer", "Tokenizer", "Filter")
        }
        self._following: list[Term] = []

    def languages(self) -> tuple[Language, ...]:
        found = []
        for entry in self._entries:
            if (tag := entry.string("text:addLang")) is None:
                continue
            for_index = self.optional(entry, "text:indexAnalyzer")
            search_for, aux = (
                tuple(item.text().lower() for item in entry.listed(name))
                for name in ("text:searchFor", "text:auxIndex")
            )
            analyzer = self.analyzer(entry.need("text:analyzer"))
            found.append(Language(tag.lower(), analyzer, for_index, search_for, aux))
        return tuple(found)

    def optional(self, owner: Resource, name: str) -> AnalyzerSpec | None:
        return self.analyzer(given) if (given := owner.get(name)) else None

    def analyzer(self, resource: Resource) -> AnalyzerSpec:
        spec = self._analyzer(resource)
        try:
            analyzer_for(spec)
        except Exception as error:
            resource.fail(f"cannot make this analyzer: {error}")
        return spec

    def _analyzer(self, resource: Resource) -> AnalyzerSpec:
        kind = next((kind for kind in resource.types if kind in _KINDS), None)
        if kind is None and resource.term in self._defined["Analyzer"]:
            return self._defined_analyzer(resource)
        if kind is None:
            given = next(iter(resource.described().types), "")
            resource.fail(
                f"an analyzer's type is one of {', '.join(_KINDS)}{did_you_mean(given, _KINDS)}"
            )
        match kind.removeprefix("text:").removesuffix("Analyzer"):
            case "Standard":
                words = tuple(item.text() for item in resource.listed("text:stopWords"))
                return ANALYZERS["StandardAnalyzer"](words)
            case "Localized":
                tag = resource.need("text:language").text().lower()
                if language := known_language(tag):
                    return language_analyzer(language)
                resource.warn(f"there is no analyzer for {tag!r}, so the standard one is used")
                return STANDARD
            case "Configurable":
                tokenizer = self._part(resource.need("text:tokenizer"), "Tokenizer", TOKENIZERS)
                steps = (
                    self._part(item, "Filter", FILTERS) for item in resource.listed("text:filters")
                )
                return AnalyzerSpec(tokenizer, tuple(steps))
            case "Generic":
                made = self._generic(resource, ANALYZERS)
                return made if isinstance(made, AnalyzerSpec) else AnalyzerSpec(made)
            case "Defined":
                return self._defined_analyzer(resource.need("text:useAnalyzer"))
        return ANALYZERS[kind.removeprefix("text:")]()

    def _defined_analyzer(self, key: Resource) -> AnalyzerSpec:
        entry = self._defined["Analyzer"].get(key.term)
        if entry is None:
            key.fail("no text:defineAnalyzer defines it")
        if key.term in self._following:
            key.fail("it is defined in terms of itself")
        self._following.append(key.term)
        spec = self._analyzer(entry.need("text:analyzer"))
        self._following.pop()
        return spec

    def _part(
        self, resource: Resource, kind: str, catalogue: Mapping[str, Callable[..., Part]]
    ) -> Part:
        if entry := self._defined[kind].get(resource.term):
            resource = entry.need(f"text:{kind.lower()}")
        if resource.get("text:class"):
            return self._generic(resource, catalogue)  # type: ignore[no-any-return]
        name = resource.name()
        if name == "text:StandardFilter":
            return Part("trim")  # Lucene's does nothing, and nor does this after its tokenizer
        return self._made(resource, name.removeprefix("text:"), catalogue, ())  # type: ignore[no-any-return]

    def _generic(self, resource: Resource, catalogue: Mapping[str, Callable[..., Any]]) -> Any:
        parameters = (self._parameter(item.described()) for item in resource.listed("text:params"))
        args = tuple(parameter for parameter in parameters if parameter is not None)
        return self._made(resource, resource.need("text:class").name(), catalogue, args)

    def _made(
        self,
        resource: Resource,
        name: str,
        catalogue: Mapping[str, Callable[..., Any]],
        args: tuple[Any, ...],
    ) -> Any:
        if name.startswith("python:"):
            try:
                return Part(name, (plugins.load(name, resource.description.folder), *args))
            except ConfigError as error:
                resource.fail(str(error))
        short = name.rpartition(".")[2]
        if short not in catalogue:
            resource.fail(
                f"nothing here stands for {name}. There are {', '.join(sorted(catalogue))}, "
                f"and your own as python:module:Class{did_you_mean(short, catalogue)}"
            )
        try:
            return catalogue[short](*args)
        except TypeError:
            resource.fail(f"{short} does not take these {len(args)} text:params")

    def _parameter(self, parameter: Resource) -> Any:
        """None for a token stream, which each filter is given anyway."""
        given = parameter.get("text:paramType")
        kind = given.one_of(_PARAMETERS).removeprefix("text:Type") if given else ""
        if kind == "TokenStream":
            return None
        value = parameter.need("text:paramValue")
        datatype = value.term.datatype.value if isinstance(value.term, Literal) else None
        if kind == "Set" or (not kind and value.is_list()):
            return tuple(item.text() for item in value.items())
        if kind == "Analyzer" or (not kind and datatype is None):
            return self.analyzer(value)
        if kind == "File":
            try:
                lines = read_text(value.path()).splitlines()
            except TextIndexError as error:
                value.fail(str(error))
            return tuple(word for line in lines if (word := line.strip()) and word[0] != "#")
        if kind == "Boolean" or (not kind and datatype == XSD + "boolean"):
            return value.truth()
        if kind == "Int" or (not kind and datatype in (XSD + "integer", XSD + "int")):
            number = values.integer(value.text())
            return (
                value.fail(f"expected a whole number but found {value.term}")
                if number is None
                else number
            )
        return value.text()
