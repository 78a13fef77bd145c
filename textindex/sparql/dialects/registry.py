"""The dialects, and the IRIs that belong to each."""

import functools
import importlib
from collections.abc import Sequence
from fnmatch import fnmatchcase
from types import ModuleType
from typing import NamedTuple

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import FunctionResolver, PatternResolver
from textindex.sparql.syntax.atoms import Iri
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import PropertyCall
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.terms import TEXT, TX

RYA_TEXT = "http://rdf.useekm.com/fts#"
# That of Rya's indexes, and that of its streams.
RYA_TIME = ("tag:rya-rdf.org,2015:temporal#", "http://rya.apache.org/ns/temporal#")
GEO_FUNCTIONS = "http://www.opengis.net/def/function/geosparql/"
KNORA_API = (
    "http://api.knora.org/ontology/knora-api/v2#",
    "http://api.knora.org/ontology/knora-api/simple/v2#",
)
XPATH_FUNCTIONS = "http://www.w3.org/2005/xpath-functions#"
# Jena has moved house, and still takes its old names, and those of its Java classes.
_ARQ = ("http://jena.apache.org/ARQ/", "http://jena.hpl.hp.com/ARQ/")
_ARQ_PACKAGES = ("java:org.apache.jena.sparql.", "java:com.hp.hpl.jena.sparql.")
ARQ_FUNCTIONS = (
    *(f"{home}function#" for home in _ARQ),
    *(f"{package}function.library." for package in _ARQ_PACKAGES),
)
_ARQ_PROPERTIES = (
    *(f"{home}property#" for home in _ARQ),
    *(f"{package}pfunction.library." for package in _ARQ_PACKAGES),
)
_ARQ_LISTS = tuple(f"{home}list#" for home in _ARQ)
_JENA_PROPERTIES = (*_ARQ_PROPERTIES, *_ARQ_LISTS, "http://jena.apache.org/spatial#")
_JENA_FUNCTIONS = (*ARQ_FUNCTIONS, XPATH_FUNCTIONS, "http://jena.apache.org/function/spatial#")
# `luc:`, in a fork of Jena and in GraphDB.
_LUCENE = ("urn:jena:lucene:index#", "http://www.ontotext.com/connectors/lucene#")
BIF = ("bif:", "http://www.openlinksw.com/schemas/bif#")
SQL = ("sql:", "http://www.openlinksw.com/schemas/sql#")


class Dialect(NamedTuple):
    """A module of this package, and the local names that it resolves. `*` stands for any text."""

    module: str
    namespaces: Sequence[str]
    patterns: Sequence[str] = ()  # those that are written as a triple's predicate
    functions: Sequence[str] = ()  # those that are called in an expression
    needs_index: bool = True


DIALECTS = (
    Dialect("jena_text", [TEXT], patterns=["query"]),
    Dialect("jena_text", [TX], patterns=["count", "facet"]),
    Dialect("find", [TX], patterns=["find"]),
    Dialect("jena.functions", _JENA_FUNCTIONS, functions=["*"], needs_index=False),
    Dialect("jena.property_functions", _JENA_PROPERTIES, patterns=["*"], needs_index=False),
    Dialect(
        "jena.property_functions",
        _LUCENE,
        patterns=["query", "facet", "*[mM]atch"],
        needs_index=False,
    ),
    Dialect("jena.blank_nodes", [TX], ["blank"], ["blank", "textOf"], needs_index=False),
    Dialect("virtuoso.contains", BIF, patterns=["contains"], functions=["contains"]),
    Dialect(
        "virtuoso.excerpt_calls", BIF, functions=["search_excerpt", "vector"], needs_index=False
    ),
    Dialect("virtuoso.like", [TX], functions=["like"], needs_index=False),
    Dialect("virtuoso.missing", (*BIF, *SQL), patterns=["*"], functions=["*"], needs_index=False),
    Dialect("gravsearch.match_functions", KNORA_API, functions=["match*"]),
    Dialect("gravsearch.match_functions", KNORA_API, functions=["*"], needs_index=False),
    Dialect("rya.free_text", [RYA_TEXT], functions=["*"]),
    Dialect("rya.temporal", RYA_TIME, functions=["*"], needs_index=False),
    Dialect("rya.geosparql", [GEO_FUNCTIONS], functions=["sf*"], needs_index=False),
)
NAMESPACES = tuple(namespace for dialect in DIALECTS for namespace in dialect.namespaces)
# A request can use these without declaring them, as it can those in `syntax.prologue`.
PREDECLARED_PREFIXES = {"text": TEXT, "tx": TX, "bif": "bif:", "sql": "sql:", "fn": XPATH_FUNCTIONS}
# One of these in its template makes a CONSTRUCT a paged search.
MAIN_RESOURCE = frozenset(Iri(namespace + "isMainResource") for namespace in KNORA_API)
# The calls that passes write for what SPARQL cannot say about blank nodes.
BLANK_NODE, TEXT_OF = Iri(TX + "blank"), Iri(TX + "textOf")


def pattern_resolver(predicate: Iri) -> PatternResolver | None:
    """What resolves a triple with this predicate, or None if it is an ordinary one."""
    dialect = _dialect_of(predicate.value, as_pattern=True)
    return _imported(dialect.module).resolve_pattern if dialect else None


def function_resolver(function: Iri) -> FunctionResolver | None:
    """What resolves a call of this function, or None if it is left to Oxigraph."""
    dialect = _dialect_of(function.value, as_pattern=False)
    return _imported(dialect.module).resolve_function if dialect else None


def property_function_name(predicate: Iri) -> str | None:
    """The name of one of ARQ's property functions in `apf:`, whichever IRI it goes by."""
    iri = predicate.value
    for namespace in filter(iri.startswith, _ARQ_LISTS):
        local = iri.removeprefix(namespace)
        return f"list{local.title()}" if local.islower() else None
    for namespace in filter(iri.startswith, _ARQ_PROPERTIES):
        return iri.removeprefix(namespace)
    return None


def refuse_searches(query: SyntaxNode, service: str) -> None:
    """Raise if the query has a search, which this service has no index for."""
    calls: list[PropertyCall | DialectCall] = [*query.find(PropertyCall), *query.find(DialectCall)]
    for call in calls:
        dialect = _dialect_of(call.function.value, as_pattern=isinstance(call, PropertyCall))
        if dialect and dialect.needs_index:
            name = call.function.value.replace(TEXT, "text:").replace(TX, "tx:")
            raise ParseError(
                f"the service {service!r} has no text index, so it cannot answer {name}: "
                "make a text:TextDataset its fuseki:dataset"
            )


@functools.lru_cache(1024)
def _dialect_of(iri: str, *, as_pattern: bool) -> Dialect | None:
    for dialect in DIALECTS:
        names = dialect.patterns if as_pattern else dialect.functions
        for namespace in filter(iri.startswith, dialect.namespaces):
            if any(fnmatchcase(iri.removeprefix(namespace), name) for name in names):
                return dialect
    return None


@functools.cache
def _imported(module: str) -> ModuleType:
    # On first use: most programs need one dialect or none, and start-up time counts.
    return importlib.import_module(f"{__package__}.{module}")
