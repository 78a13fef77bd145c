"""`tx:find`: the hits of `find` as a table."""

from collections.abc import Iterator, Sequence

from pyoxigraph import Literal, NamedNode

from textindex import values
from textindex.errors import ParseError, TextIndexError
from textindex.search.find.finding import Finding, FindRequest
from textindex.search.find.graph_check import NO_GRAPH_FIELD, reads_beyond
from textindex.search.finder import Scope
from textindex.sparql.dialects.call_inputs import CallInputs
from textindex.sparql.dialects.call_site import CallSite
from textindex.sparql.runtime.data_source import DataSource
from textindex.sparql.runtime.result_tables import FixedTable, TermRow
from textindex.sparql.syntax.atoms import UNION, Var
from textindex.sparql.syntax.graph_patterns import Element, GraphExists, PropertyCall
from textindex.terms import DEFAULT_GRAPH, XSD, Term, join_value, subject_of

_OUTPUTS = ("subject", "score", "label", "snippet")
_FLOAT = NamedNode(XSD + "float")
_KNOWN = "a limit, the IRIs of types, lang:, offset: and filter:"


def resolve_pattern(call: PropertyCall, site: CallSite) -> Iterator[Element]:
    """The call's table: a search for each row of values that its arguments take."""
    if not (0 < len(call.outputs) <= len(_OUTPUTS) and call.arguments) or call.options:
        raise ParseError("write tx:find as (?subject ?score ?label ?snippet) tx:find 'text'")
    environment, source = site.environment, site.environment.source
    inputs = CallInputs(call, site)
    yield from inputs.binds
    per_graph = source.finder().schema.per_graph
    graph = [call.graph] if per_graph and isinstance(call.graph, Var) else []
    scope = environment.graphs.scope(call.graph)
    if not per_graph and _needs_graph_field(call, scope, source):
        raise TextIndexError(f"tx:find cannot keep to a graph: {NO_GRAPH_FIELD}")
    rows: list[TermRow] = []
    for terms, key in inputs:
        if request := _request(terms, scope):
            find = _rows_by_graph if graph else _rows
            rows += [(*found, *key) for found in find(source, request, len(call.outputs))]
    yield FixedTable([*map(environment.column, call.outputs), *graph, *inputs.keys], rows)
    if call.graph and call.graph is not UNION and not per_graph:
        yield GraphExists(call.graph)


def _needs_graph_field(call: PropertyCall, scope: Scope, source: DataSource) -> bool:
    """Whether `GRAPH` or `FROM` chooses among graphs that the index has mixed."""
    if isinstance(call.graph, Var):
        return True
    is_chosen = isinstance(scope, frozenset) and bool(call.graph or scope != {DEFAULT_GRAPH})
    return is_chosen and reads_beyond(scope, source.finder(), source.store)


def _request(terms: Sequence[Term | None], scope: Scope) -> FindRequest | None:
    """Read the text and its options. None if the text is unbound."""
    text, *options = terms
    if text is None:
        return None
    if not isinstance(text, Literal | NamedNode):
        raise ParseError(f"tx:find takes a text or an IRI first, not {text}")
    lang = text.language if isinstance(text, Literal) else None
    request = FindRequest(text.value, lang=lang or "", graphs=scope)
    for option in options:
        request = request if option is None else _with_option(request, option)
    return request


def _with_option(request: FindRequest, option: Term) -> FindRequest:
    if isinstance(option, NamedNode):
        return request._replace(types=[*request.types, option.value])
    written = option.value if isinstance(option, Literal) else ""
    name, _, setting = written.partition(":")
    if name == "lang":
        return request._replace(lang=setting)
    if name == "filter":
        field, _, label = setting.partition("=")
        return request._replace(filters=[*request.filters, (field, label)])
    if name == "offset" and (offset := values.integer(setting)) is not None and offset >= 0:
        return request._replace(offset=offset)
    if (limit := values.integer(written)) is not None:
        return request._replace(limit=limit if limit >= 0 else None)
    raise ParseError(f"tx:find cannot read the argument {option}: it knows {_KNOWN}")


def _rows(source: DataSource, request: FindRequest, outputs: int) -> list[TermRow]:
    finding = Finding(source.finder(), source.store, request)
    page = finding.page()
    rows: list[TermRow] = [
        (subject_of(each.document.subject), Literal(f"{each.score:.8g}", datatype=_FLOAT))
        for each in page
    ]
    if outputs > _OUTPUTS.index("label"):
        rows = [
            (*row, join_value(hit.label, f"@{hit.lang}" if hit.lang else ""), Literal(hit.snippet))
            for row, hit in zip(rows, finding.described(page), strict=True)
        ]
    return [row[:outputs] for row in rows]


def _rows_by_graph(source: DataSource, request: FindRequest, outputs: int) -> list[TermRow]:
    """In `GRAPH ?g`, the rows that the call gives in each graph, with that graph."""
    graphs = Finding(source.finder(), source.store, request).graphs()
    return [
        (*row, subject_of(graph))
        for graph in graphs
        for row in _rows(source, request._replace(graphs=frozenset({graph})), outputs)
    ]
