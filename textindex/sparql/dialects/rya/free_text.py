"""Rya's `fts:text`."""

from collections.abc import Sequence

from pyoxigraph import Literal, NamedNode

from textindex.analysis.catalogue import ANALYZERS
from textindex.errors import ParseError, TextIndexError, did_you_mean
from textindex.query.boolean import parse_rya
from textindex.query.schema import Schema
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.dialects.literal_search import LiteralSearch
from textindex.sparql.dialects.registry import RYA_TEXT
from textindex.sparql.syntax.atoms import Constant, Iri
from textindex.sparql.syntax.expressions import DialectCall


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    if call.function != Iri(RYA_TEXT + "text"):
        raise ParseError(f"there is no function {call.function}; did you mean fts:text?")
    check_arity(call, "fts:text", 2, 3)
    literal, search, *analyzers = call.arguments
    columns = site.environment.source.finder().schema
    most_terms = columns.config.max_terms
    literals = LiteralSearch(site, literal, lambda text: parse_rya(text, most_terms))
    for analyzer in analyzers:
        term = site.environment.constant(analyzer) if isinstance(analyzer, Constant) else None
        if not isinstance(term, Literal | NamedNode):
            raise ParseError("the analyzer of fts:text must be a constant")
        _check_analyzer(term.value, columns, literals.fields)
    return literals.as_condition(search)


def _check_analyzer(name: str, columns: Schema, fields: Sequence[str]) -> None:
    """Check that the fields are indexed with the named analyzer.

    It goes by its class or by its `text:` name, with or without the ending `Analyzer`.
    """
    short = name.replace("#", ".").rpartition(".")[2].lower().removesuffix("analyzer") + "analyzer"
    known = next((known for known in ANALYZERS if known.lower() == short), None)
    if known is None or known == "StopAnalyzer":
        raise TextIndexError(f"fts:text knows no analyzer {name}{did_you_mean(short, ANALYZERS)}")
    for field in map(columns.field, fields):
        if ANALYZERS[known]() != (field.analyzer or columns.config.analyzer):
            raise TextIndexError(
                f"fts:text names {known}, but the field {field.name.strip()} is indexed with another"
            )
