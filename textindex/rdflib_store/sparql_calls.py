"""rdflib's arguments for a query or an update as ours, and our answers as its results."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import pyoxigraph as ox
import rdflib.plugins.sparql
from rdflib import ConjunctiveGraph, Dataset, Graph, URIRef, Variable
from rdflib.plugins.sparql import operators
from rdflib.plugins.sparql.sparql import Query, SPARQLError, Update
from rdflib.query import Result
from rdflib.term import Identifier

from textindex.errors import TextIndexError
from textindex.rdflib_store import conversion
from textindex.sparql import HIDDEN_MARK, OUR_NAMESPACES, QueryResults, RequestOptions, Viewpoint
from textindex.terms import CustomFunction, Term

Sparql: TypeAlias = str | Query | Update

_UNION = "__UNION__"
_VARIABLE = re.compile(r"[?$]?[\w\u00b7\u0300-\u036f\u203f\u2040]+")
_DESCRIBE = re.compile(r"(?:\s|#.*+|(?:PREFIX|BASE)[^<]*+<[^>]*+>)*+DESCRIBE", re.IGNORECASE)


class SparqlCall(NamedTuple):
    """A query or an update, with all that rdflib gives beside its text."""

    text: str
    options: RequestOptions


def call_of(
    sparql: Sparql,
    namespaces: Mapping[str, object],
    bindings: Mapping[str, Identifier],
    base: object,
    viewpoint: Viewpoint,
) -> SparqlCall:
    if isinstance(sparql, bytes):
        sparql = sparql.decode()
    if not isinstance(sparql, str):
        sparql, namespaces, base = _as_written(sparql)
    base_iri = str(base) if base else None
    given = {
        str(name).lstrip("?$"): conversion.to_term(term)
        for name, term in bindings.items()
        if term is not None and _VARIABLE.fullmatch(name)
    }
    options = RequestOptions(
        base_iri=base_iri,
        prefixes=_prefixes(namespaces, base_iri),
        custom_functions=_registered_functions(),
        bindings=given,
        viewpoint=viewpoint,
    )
    return SparqlCall(sparql, options)


def viewpoint_of(query_graph: object, caller: object) -> Viewpoint:
    """What the default graph is, for the graph that rdflib names and the object that was asked."""
    union = isinstance(query_graph, str) and str(query_graph) == _UNION
    if isinstance(caller, Dataset) and hasattr(caller, "default_graph"):
        graph = conversion.to_graph_name(caller.default_graph)
    elif isinstance(caller, ConjunctiveGraph):
        graph = conversion.to_graph_name(caller.default_context)
    else:
        graph = conversion.to_graph_name(None if union else query_graph)
    return Viewpoint(
        graph,
        union=union and rdflib.plugins.sparql.SPARQL_DEFAULT_GRAPH_UNION,
        alone=isinstance(caller, Graph) and not isinstance(caller, ConjunctiveGraph),
        default_name=conversion.DEFAULT_NAME,
        lenient=True,
        read_file=_read_file,
    )


def result_of(answer: QueryResults, text: str) -> Result:
    if isinstance(answer, ox.QueryBoolean):
        result = Result("ASK")
        result.askAnswer = bool(answer)
    elif isinstance(answer, ox.QuerySolutions):
        result = Result("SELECT")
        shown = [column for column in answer.variables if not column.value.startswith(HIDDEN_MARK)]
        columns = {Variable(column.value): column for column in shown}
        result.vars = list(columns)
        result.bindings = [_row(solution, columns) for solution in answer]
    else:
        result = Result("DESCRIBE" if _DESCRIBE.match(text) else "CONSTRUCT")
        result.graph = Graph()
        result.graph += map(conversion.from_triple, answer)
    return result


def _row(
    solution: ox.QuerySolution, columns: Mapping[Variable, ox.Variable]
) -> dict[Variable, Identifier]:
    cells = ((name, solution[column]) for name, column in columns.items())
    return {name: conversion.from_term(term) for name, term in cells if term is not None}


def _as_written(prepared: Query | Update) -> tuple[str, Mapping[str, object], str | None]:
    """The text, namespaces and base that a query or an update was prepared from."""
    if hasattr(prepared, "_original_args"):
        return prepared._original_args
    if any(stem in repr(prepared.algebra) for stem in OUR_NAMESPACES):
        raise TextIndexError("a search needs its text: pass a string, or what prepareQuery gives")
    # This tells rdflib to evaluate the algebra itself, triple by triple.
    raise NotImplementedError


def _prefixes(namespaces: Mapping[str, object], base: str | None) -> dict[str, str]:
    """The prefixes that SPARQL can use. Oxigraph would refuse a request for an unused bad one."""
    usable = dict(_standard_prefixes())
    for prefix, namespace in namespaces.items():
        iri = str(namespace)
        if base and ":" not in iri:
            iri = str(URIRef(iri, base=base))
        try:
            usable[prefix] = ox.NamedNode(iri).value
        except ValueError:
            usable.pop(prefix, None)
    return usable


@functools.cache
def _standard_prefixes() -> dict[str, str]:
    """Those that rdflib's own engine knows in every request."""
    return {prefix: str(namespace) for prefix, namespace in Graph().namespaces()}


def _registered_functions() -> dict[ox.NamedNode, CustomFunction]:
    """Those from `register_custom_function` that take terms. Raw ones need rdflib's own engine."""
    return {
        iri: functools.partial(_apply, function)
        for name, (function, raw) in operators._CUSTOM_FUNCTIONS.items()
        if not raw and isinstance(iri := conversion.to_term(name), ox.NamedNode)
    }


def _apply(function: Callable[..., object], *arguments: Term) -> Term | None:
    try:
        return conversion.to_term(function(*map(conversion.from_term, arguments)))
    except SPARQLError:
        return None


def _read_file(iri: str) -> list[ox.Quad]:
    try:
        graph = Graph().parse(location=iri)
    except Exception as error:  # rdflib's parsers share no class of errors
        raise TextIndexError(f"cannot load <{iri}>: {error}") from error
    return [conversion.to_quad(statement, None) for statement in graph]
