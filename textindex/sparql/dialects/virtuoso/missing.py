"""The `bif:` and `sql:` names that we lack. As a predicate, one would quietly match nothing."""

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall
from textindex.sparql.dialects.registry import BIF, SQL
from textindex.sparql.syntax.atoms import Iri
from textindex.sparql.syntax.expressions import DialectCall, FunctionCall
from textindex.sparql.syntax.graph_patterns import Element, PropertyCall

_FUNCTIONS = "bif:contains, bif:search_excerpt and bif:vector"


def resolve_pattern(call: PropertyCall, site: CallSite) -> list[Element]:
    name = _prefixed(call.function)
    raise ParseError(f"there is no pattern {name}: of Virtuoso's there is only bif:contains")


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    options = site.environment.options
    callers_own = [*(options.custom_functions or ()), *(options.custom_aggregate_functions or ())]
    if any(function.value == call.function.value for function in callers_own):
        return ResolvedCall(FunctionCall(call.function, call.arguments))
    name = _prefixed(call.function)
    raise ParseError(f"there is no function {name}: of Virtuoso's there are only {_FUNCTIONS}")


def _prefixed(function: Iri) -> str:
    iri = function.value
    for prefix, namespace in (BIF, SQL):
        iri = iri.replace(namespace, prefix)
    return iri
