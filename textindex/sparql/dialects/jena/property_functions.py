"""Jena's property functions: those on lists, `apf:strSplit`, and an error for any other."""

from collections.abc import Iterable, Iterator

import regex
from pyoxigraph import Literal

from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import CallSite
from textindex.sparql.dialects.jena import lists
from textindex.sparql.dialects.registry import property_function_name
from textindex.sparql.runtime.result_tables import FixedTable, TermRow
from textindex.sparql.syntax.atoms import RDF_NIL, UNION, Var
from textindex.sparql.syntax.expressions import BuiltIn
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    GraphExists,
    PropertyCall,
    possible_in,
)

# What Java's `trim` takes off.
_BLANKS = "".join(map(chr, range(0x21)))


def resolve_pattern(call: PropertyCall, site: CallSite) -> Iterable[Element]:
    match property_function_name(call.function):
        case "listMember":
            return lists.members(call, site)
        case "listIndex":
            return lists.indexed_members(call, site)
        case "listLength":
            return lists.lengths(call, site)
        case "strSplit":
            return _split_strings(call, site)
    raise ParseError(
        f"the property function {call.function} is not supported: those that are, are "
        "text:query, list:member, list:index, list:length and apf:strSplit"
    )


def _split_strings(call: PropertyCall, site: CallSite) -> Iterator[Element]:
    if len(call.outputs) != 1 or len(call.arguments) != 2:
        raise ParseError('write the pattern as: ?part apf:strSplit (?text "separator")')
    (output,) = call.outputs
    arguments = [*map(site.environment.column, call.arguments)]
    inputs = [*dict.fromkeys(each for each in arguments if isinstance(each, Var))]
    # A part that is given is only tested for.
    is_test = not isinstance(output, Var) or site.binds(output)
    rows: list[TermRow] = []
    for row in site.values_of(inputs) if inputs else [()]:
        text, separator = (row[inputs.index(a)] if isinstance(a, Var) else a for a in arguments)
        if isinstance(text, Literal) and isinstance(separator, Literal):
            parts = _split(text.value, separator.value)
            rows += [(Literal(part), *row) for part in (dict.fromkeys(parts) if is_test else parts)]
    # The table joins on its inputs, and an unbound one would join with the parts of every text.
    keys = list(inputs)
    for at, variable in enumerate(inputs):
        if variable in possible_in(site.before) and not site.binds(variable):
            keys[at] = site.environment.new_variable()
            yield Bind(BuiltIn("COALESCE", (variable, RDF_NIL)), keys[at])
    yield FixedTable([site.environment.column(output), *keys], rows)
    if call.graph and call.graph is not UNION:
        yield GraphExists(call.graph)


def _split(text: str, separator: str) -> list[str]:
    """As Java's `String.split`, which drops empty parts at the end. Each part is trimmed."""
    try:
        matches = [found.span() for found in regex.finditer(separator, text) if found.end()]
    except regex.error as error:
        raise ParseError(f"apf:strSplit: {separator!r} is no regular expression: {error}") from None
    starts = [0, *(end for _, end in matches)]
    ends = [*(start for start, _ in matches), len(text)]
    parts = [text[start:end] for start, end in zip(starts, ends, strict=True)]
    while matches and parts and not parts[-1]:
        parts.pop()
    return [part.strip(_BLANKS) for part in parts]
