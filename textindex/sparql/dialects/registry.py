"""The dialects, and the IRIs that belong to each."""

import functools
import importlib
from collections.abc import Sequence
from fnmatch import fnmatchcase
from types import ModuleType
from typing import NamedTuple

from textindex.sparql.dialects.call_site import FunctionResolver, PatternResolver
from textindex.sparql.syntax.atoms import Iri
from textindex.terms import TEXT, TX

RYA_TEXT = "http://rdf.useekm.com/fts#"
RYA_TIME = "tag:rya-rdf.org,2015:temporal#"
GEO_FUNCTIONS = "http://www.opengis.net/def/function/geosparql/"
KNORA_API = (
    "http://api.knora.org/ontology/knora-api/v2#",
    "http://api.knora.org/ontology/knora-api/simple/v2#",
)
_ARQ_FUNCTIONS = ("http://jena.apache.org/ARQ/function#", "http://jena.hpl.hp.com/ARQ/function#")
_BIF = ("bif:", "http://www.openlinksw.com/schemas/bif#")


class Dialect(NamedTuple):
    """A module of this package, and the local names that it resolves. `*` stands for any text."""

    module: str
    namespaces: Sequence[str]
    patterns: Sequence[str] = ()  # those that are written as a triple's predicate
    functions: Sequence[str] = ()  # those that are called in an expression


DIALECTS = (
    Dialect("jena_text", [TEXT], patterns=["query"]),
    Dialect("jena_text", [TX], patterns=["count", "facet"]),
    Dialect("jena_functions", _ARQ_FUNCTIONS, functions=["collation"]),
    Dialect("virtuoso", _BIF, patterns=["contains"], functions=["contains"]),
    Dialect("gravsearch", KNORA_API, functions=["matchText", "matchLabel"]),
    Dialect("rya_text", [RYA_TEXT], functions=["*"]),
    Dialect("rya_time", [RYA_TIME], functions=["*"]),
    Dialect("geosparql", [GEO_FUNCTIONS], functions=["sf*"]),
)
NAMESPACES = tuple(namespace for dialect in DIALECTS for namespace in dialect.namespaces)
# A request can use these without declaring them.
PREDECLARED_PREFIXES = {"text": TEXT, "tx": TX, "bif": "bif:"}
# One of these in its template makes a CONSTRUCT a paged search.
MAIN_RESOURCE = frozenset(Iri(namespace + "isMainResource") for namespace in KNORA_API)


def pattern_resolver(predicate: Iri) -> PatternResolver | None:
    """What resolves a triple with this predicate, or None if it is an ordinary one."""
    module = _module_for(predicate.value, as_pattern=True)
    return _imported(module).resolve_pattern if module else None


def function_resolver(function: Iri) -> FunctionResolver | None:
    """What resolves a call of this function, or None if it is left to Oxigraph."""
    module = _module_for(function.value, as_pattern=False)
    return _imported(module).resolve_function if module else None


@functools.lru_cache(1024)
def _module_for(iri: str, *, as_pattern: bool) -> str | None:
    for dialect in DIALECTS:
        names = dialect.patterns if as_pattern else dialect.functions
        for namespace in filter(iri.startswith, dialect.namespaces):
            if any(fnmatchcase(iri.removeprefix(namespace), name) for name in names):
                return dialect.module
    return None


@functools.cache
def _imported(module: str) -> ModuleType:
    # On first use: most programs need one dialect or none, and start-up time counts.
    return importlib.import_module(f"{__package__}.{module}")
