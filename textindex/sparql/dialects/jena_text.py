"""Jena's `text:query`, and our `tx:count` and `tx:facet`, which take the same arguments."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex import values
from textindex.errors import ParseError, warn
from textindex.query.highlight import Style
from textindex.search.facets import facet
from textindex.search.finder import Finder, Scope, SearchRequest
from textindex.sparql.dialects.call_inputs import CallInputs
from textindex.sparql.dialects.call_site import CallSite
from textindex.sparql.dialects.hit_table import HitTable, KeyedSearch, TextQueryArguments
from textindex.sparql.runtime.result_tables import FixedTable, ResultTable, TermRow
from textindex.sparql.syntax.atoms import UNION, Iri, Var
from textindex.sparql.syntax.graph_patterns import (
    Element,
    GraphExists,
    PropertyCall,
    TriplePattern,
)
from textindex.terms import TEXT, TX, XSD, Term

TEXT_QUERY, COUNT, FACET = Iri(TEXT + "query"), Iri(TX + "count"), Iri(TX + "facet")

_STRING = NamedNode(XSD + "string")
_OPTIONS = ("lang", "highlight", "sort", "offset", "rank", "typing", "facet", "filter")


class _Signature(NamedTuple):
    name: str
    outputs: str
    fewest_outputs: int
    most_outputs: int


_SIGNATURES = {
    TEXT_QUERY: _Signature("text:query", "(?subject ?score ?literal ?graph ?property)", 1, 5),
    COUNT: _Signature("tx:count", "?total", 1, 1),
    FACET: _Signature("tx:facet", "(?field ?value ?count)", 3, 3),
}


def resolve_pattern(
    call: PropertyCall, site: CallSite, *, distinct: bool = False
) -> Iterator[Element]:
    """The call's table, and what must stand beside it. With `distinct`, no row of it repeats."""
    environment = site.environment
    _check(call)
    inputs, scope = CallInputs(call, site), environment.graphs.scope(call.graph)
    searches = [
        KeyedSearch(arguments, key)
        for terms, key in inputs
        if (arguments := _read_arguments(terms, scope))
    ]
    yield from inputs.binds
    finder = environment.source.finder()
    outputs = [*map(environment.column, call.outputs)]
    if call.function == TEXT_QUERY:
        yield HitTable(
            finder,
            searches,
            outputs=outputs,
            graph=call.graph if isinstance(call.graph, Var) else None,
            inputs=inputs.keys,
            subject_bound=site.binds(call.outputs[0]),
            may_be_narrowed=any(map(may_narrow, (*site.before, *site.siblings))),
            distinct=distinct,
        )
    elif isinstance(call.graph, Var):
        raise ParseError("tx:count and tx:facet count across graphs: they cannot stand in GRAPH ?g")
    else:
        count = _total if call.function == COUNT else _facet_counts
        counts = [(*row, *each.key) for each in searches for row in count(finder, each.arguments)]
        yield FixedTable([*outputs, *inputs.keys], counts)
    if call.graph and call.graph is not UNION and not finder.schema.per_graph:
        yield GraphExists(call.graph)


def may_narrow(part: Element) -> bool:
    """Whether this part of a query could be selective enough to narrow a search beside it."""
    if isinstance(part, TriplePattern):
        return not (isinstance(part.subject, Var) and isinstance(part.object, Var))
    return isinstance(part, PropertyCall | ResultTable)


def _check(call: PropertyCall) -> None:
    name, outputs, fewest, most = _SIGNATURES[call.function]
    if not fewest <= len(call.outputs) <= most:
        raise ParseError(f"{name} has {len(call.outputs)} outputs, and they should be {outputs}")
    if not call.arguments:
        raise ParseError(f"{name} needs a search string")
    if call.options:
        raise ParseError(f"{name} takes no OPTION: its outputs are {outputs}")
    for output in call.outputs[1:]:
        if not isinstance(output, Var) and call.function == TEXT_QUERY:
            raise ParseError(f"all outputs of {name} but the subject must be variables: {outputs}")


def _read_arguments(terms: Sequence[Term | None], scope: Scope) -> TextQueryArguments | None:
    """Read properties, a search string and options. None where Jena too has nothing to look for."""
    properties = []
    for term in terms:
        if not isinstance(term, NamedNode):
            break
        properties.append(term.value)
    else:
        raise ParseError("text:query needs a search string after the properties")
    text, *rest = terms[len(properties) :]
    if not isinstance(text, Literal) or not (text.language or text.datatype == _STRING):
        warn(f"text:query finds nothing: its search string is {text or 'unbound'}, not a string")
        return None
    limit, options, facets, filters = None, {}, [], []
    for term in rest:
        if not isinstance(term, Literal) or not term.value:
            continue
        name, _, setting = term.value.partition(":")
        if name == "facet":
            facets.append(setting)
        elif name == "filter":
            field, _, label = setting.partition("=")
            filters.append((field, label))
        elif name in _OPTIONS:
            options[name] = setting
        elif (number := values.integer(term.value)) is not None:
            limit = number if number >= 0 else None
        else:
            known = ":, ".join(_OPTIONS)
            warn(f"text:query ignores the argument {term}: it knows a limit and {known}:")
    offset = _offset(options["offset"]) if "offset" in options else None
    if options.get("rank", "prefix") != "prefix":
        raise ParseError(f"rank: takes the word prefix, not {options['rank']!r}")
    search = SearchRequest(
        text.value,
        properties=properties,
        language=text.language or options.get("lang", ""),
        graphs=scope,
        typing=options.get("typing") == "true",
        rank_prefixes="rank" in options,
        filters=filters,
    )
    return TextQueryArguments(
        search,
        limit=limit,
        offset=offset,
        sort=options.get("sort", ""),
        highlight=Style.parse(options["highlight"]) if "highlight" in options else None,
        facets=tuple(facets),
    )


def _offset(setting: str) -> int:
    offset = values.integer(setting)
    if offset is None or offset < 0:
        raise ParseError(f"offset: takes a number from 0, not {setting!r}")
    return offset


def _total(finder: Finder, arguments: TextQueryArguments) -> Iterator[TermRow]:
    yield (Literal(finder.reader.count(finder.exact(finder.query(arguments.search)))),)


def _facet_counts(finder: Finder, arguments: TextQueryArguments) -> Iterator[TermRow]:
    query = finder.exact(finder.query(arguments.search))
    marked = [field.name for field in finder.schema.fields.values() if field.facet]
    for wanted in arguments.facets or marked:
        name, counts = facet(finder, query, wanted)
        for value, number in list(counts.items())[: arguments.limit]:
            yield Literal(name), Literal(value), Literal(number)
