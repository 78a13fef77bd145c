"""The SPARQL 1.1 protocol's query and update."""

from collections.abc import Iterator
from functools import partial
from typing import IO

from pyoxigraph import QueryTriples

from textindex.dataset import RequestOptions, operations_of
from textindex.errors import translating
from textindex.server.handlers.negotiation import SolutionsFormat, solutions_reply, statements_reply
from textindex.server.state import Call, Delegation
from textindex.server.wire.codings import charset_of
from textindex.server.wire.messages import FORM, HttpRequest
from textindex.server.wire.replies import Refusal, Reply
from textindex.storage.changes import Change
from textindex.storage.journalling.change_spool import read_and_close, write_change
from textindex.terms import Graph, Subject, graph_of

QUERY_TYPE, UPDATE_TYPE = "application/sparql-query", "application/sparql-update"


def query(call: Call) -> Reply:
    text = _sparql(call.request, "query", QUERY_TYPE)
    options = _options(call, default="default-graph-uri", named="named-graph-uri")
    wanted = SolutionsFormat.of(call.request)
    results = operations_of(call.ds).query(text, options._replace(only_as_json=wanted.is_json))
    if isinstance(results, QueryTriples):
        return statements_reply(results, call.request)
    return solutions_reply(results, wanted)


def update(call: Call) -> Reply:
    text, options = _update_of(call)
    operations = operations_of(call.ds)
    if options.default_graph is not None and operations.update_chooses_graphs(text, options):
        raise Refusal(400, "Choose graphs by using-graph-uri or by USING and WITH, not by both.")
    if delegation := call.delegation:
        delegation.shared.update(text, options, partial(_changes_from_worker, delegation))
    else:
        operations.update(text, options)
    return Reply(body=b"Update succeeded\n") if call.request.media_type == FORM else Reply(204)


def _update_of(call: Call) -> tuple[str, RequestOptions]:
    text = _sparql(call.request, "update", UPDATE_TYPE)
    return text, _options(call, default="using-graph-uri", named="using-named-graph-uri")


def _changes_from_worker(delegation: Delegation, number: int) -> Iterator[Change]:
    """Have a worker work out one operation. It has finished before the first change is made."""
    return read_and_close(delegation.body_from(partial(_work_out_changes, number=number)))


def _work_out_changes(call: Call, number: int) -> Reply:
    """In a worker: reply with what one operation of the update asks for."""

    def write(out: IO[bytes]) -> None:
        for change in operations_of(call.ds).changes_of(*_update_of(call), number):
            write_change(change, out)

    return Reply(body=write)


def _sparql(request: HttpRequest, name: str, direct_type: str) -> str:
    """Give the request's text, from the parameter `name` or from a body of the type `direct_type`."""
    is_post = request.method == "POST"
    direct = is_post and request.media_type == direct_type
    if direct + ("query" in request.parameters) + ("update" in request.parameters) > 1:
        raise Refusal(400, "Send one query or one update in a request. Nothing was done.")
    if direct:
        # The protocol allows only UTF-8. Some clients declare Latin-1 unasked, and that is let by.
        if (charset_of(request.headers["content-type"]) or "").startswith(("utf-16", "utf-32")):
            raise Refusal(400, f"Send the {name} in UTF-8, as the SPARQL protocol asks.")
        return request.text()
    if is_post and request.media_type != FORM and (request.media_type or request.body):
        raise Refusal(415, f"Send the {name} as {direct_type} or as {FORM}.")
    text = request.one(name)
    if text is None:
        # As in Fuseki, a bare GET asks for a service description, and there is none.
        status = 400 if request.parameters or is_post else 404
        raise Refusal(status, f"The parameter {name} is missing.")
    return text


def _options(call: Call, *, default: str, named: str) -> RequestOptions:
    """Give the base IRI, and the graphs that the parameters `default` and `named` choose."""
    request, service = call.request, call.service
    no_index = None if service.has_index else service.path
    options = RequestOptions(base_iri=request.url, no_index=no_index, selection=service.selection)
    default_graphs, named_graphs = _graphs(request, default), _graphs(request, named)
    if not (default_graphs or named_graphs):
        return options
    names = [graph for graph in named_graphs if isinstance(graph, Subject)]
    if names != named_graphs:
        raise Refusal(400, f"{named} takes the IRI of a named graph.")
    return options._replace(default_graph=default_graphs, named_graphs=names)


def _graphs(request: HttpRequest, parameter: str) -> list[Graph]:
    with translating(f"{parameter} is no IRI"):
        return [graph_of(iri) for iri in request.parameters.get(parameter, ()) if iri]
