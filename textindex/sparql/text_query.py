"""Jena's `text:query`, and `tx:count` and `tx:facet`, which take the same arguments."""

from collections.abc import Iterator, Sequence

from pyoxigraph import Literal, NamedNode

from textindex import values
from textindex.backends.facets import facet
from textindex.backends.search import Finder, Scope, Search
from textindex.errors import ParseError, warn
from textindex.query.highlight import Style
from textindex.sparql import names
from textindex.sparql.context import Context
from textindex.sparql.hits import HitTable, Request
from textindex.sparql.syntax import Bind, Call, Element, Function, Pattern, Verbatim, variables_in
from textindex.sparql.tables import Row, Table
from textindex.terms import XSD, Term

_STRING = NamedNode(XSD + "string")
_UNBOUND = "<urn:x-textindex:unbound>"
_OPTIONS = ("lang", "highlight", "sort", "offset", "rank", "typing", "facet", "filter")


def request_of(args: Sequence[Term | None], scope: Scope) -> Request | None:
    """None when there is nothing to search for, where Jena too finds nothing."""
    start = next((at for at, arg in enumerate(args) if not isinstance(arg, NamedNode)), None)
    if start is None:
        raise ParseError("text:query needs a search string after the properties")
    text, *rest = args[start:]
    if not isinstance(text, Literal) or not (text.language or text.datatype == _STRING):
        warn(f"text:query finds nothing: its search string is {text or 'unbound'}, not a string")
        return None
    limit, options, facets, filters = None, {}, [], []
    for arg in rest:
        if not isinstance(arg, Literal) or not arg.value:
            continue
        name, _, setting = arg.value.partition(":")
        if name == "facet":
            facets.append(setting)
        elif name == "filter":
            filters.append(setting.partition("=")[::2])
        elif name in _OPTIONS:
            options[name] = setting
        elif (number := values.integer(arg.value)) is not None:
            limit = number if number >= 0 else None
        else:
            warn(
                f"text:query ignores the argument {arg}: it knows a limit and {':, '.join(_OPTIONS)}:"
            )
    offset = values.integer(options.get("offset", "0"))
    if offset is None or offset < 0:
        raise ParseError(f"offset: takes a number from 0, not {options['offset']!r}")
    if options.get("rank", "prefix") != "prefix":
        raise ParseError(f"rank: takes the word prefix, not {options['rank']!r}")
    properties = [arg.value for arg in args[:start] if isinstance(arg, NamedNode)]
    language = text.language or options.get("lang", "")
    typing = options.get("typing") == "true"
    return Request(
        Search(text.value, properties, language, scope, typing, "rank" in options, filters),
        limit,
        Style.parse(options["highlight"]) if "highlight" in options else None,
        options.get("sort", ""),
        offset if "offset" in options else None,
        tuple(facets),
    )


def resolve(call: Call, context: Context) -> Iterator[Element]:
    view = context.view
    _check(call)
    inputs = [arg for arg in dict.fromkeys(call.args) if arg[0] == "?"]
    bindings = context.values([(name,) for name in inputs]) if inputs else [()]
    requests = []
    for binding in bindings:
        given = dict(zip(inputs, binding, strict=True))
        args = [given[arg] if arg in given else view.constant(arg) for arg in call.args]
        if request := request_of(args, view.scope(call.graph)):
            requests.append((request, binding))
    keys = list(inputs)
    for at, name in enumerate(inputs):
        # An unbound argument would join with the hits of every other value.
        if any(binding[at] is None for binding in bindings):
            keys[at] = view.feed.variable()
            yield Bind(("COALESCE", Function("", ((name,), (_UNBOUND,)))), keys[at])
    unbound = NamedNode(_UNBOUND[1:-1])
    keyed = [
        (request, tuple(unbound if term is None else term for term in row))
        for request, row in requests
    ]
    finder = view.source.finder()
    if call.name == names.TEXT_QUERY:
        narrowable = any(map(may_narrow, (*context.before, *context.siblings)))
        yield HitTable(finder, call, keys, keyed, context.binds(call.outputs[0]), narrowable)
    elif call.graph and call.graph[0] == "?":
        raise ParseError("tx:count and tx:facet count across graphs: they cannot stand in GRAPH ?g")
    else:
        rows = [(*row, *key) for request, key in keyed for row in _counts(finder, call, request)]
        yield Table([*call.outputs, *keys], lambda _: rows)
    if call.graph and call.graph != names.UNION and not finder.schema.per_graph:
        own = variables_in((call.graph,))
        yield Verbatim(f"GRAPH {call.graph} {{}}", own, own)


def may_narrow(part: Element) -> bool:
    if isinstance(part, Pattern):
        return part.subject[0] != "?" or part.object[0] != "?"
    return isinstance(part, Call | Table)


def _check(call: Call) -> None:
    name, fewest, most, outputs = {
        names.TEXT_QUERY: ("text:query", 1, 5, "(?subject ?score ?literal ?graph ?property)"),
        names.COUNT: ("tx:count", 1, 1, "?total"),
        names.FACET: ("tx:facet", 3, 3, "(?field ?value ?count)"),
    }[call.name]
    if not fewest <= len(call.outputs) <= most:
        raise ParseError(f"{name} has {len(call.outputs)} outputs, and they should be {outputs}")
    if not call.args:
        raise ParseError(f"{name} needs a search string")
    if call.name == names.TEXT_QUERY and any(output[0] != "?" for output in call.outputs[1:]):
        raise ParseError(f"all outputs of text:query but the subject must be variables: {outputs}")


def _counts(finder: Finder, call: Call, request: Request) -> Iterator[Row]:
    query = finder.exact(finder.query(request.search))
    if call.name == names.COUNT:
        yield (Literal(finder.reader.count(query)),)
        return
    marked = [field.name for field in finder.schema.fields.values() if field.facet]
    for wanted in request.facets or marked:
        name, counts = facet(finder, query, wanted)
        for value, number in list(counts.items())[: request.limit]:
            yield Literal(name), Literal(value), Literal(number)
