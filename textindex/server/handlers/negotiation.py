"""Choosing the format that a client wants, and the reply that writes results or data in it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import IO, NamedTuple

from pyoxigraph import Quad, QueryBoolean, QueryResultsFormat, QuerySolutions, RdfFormat, Triple

from textindex.errors import translating
from textindex.formats import RDF_FORMATS, SOLUTION_FORMATS, write_rdf, write_solutions
from textindex.server.wire.messages import HttpRequest, bare_type
from textindex.server.wire.replies import Refusal, Reply

RDF_THRIFT, RESULTS_THRIFT = "application/rdf+thrift", "application/sparql-results+thrift"
RDF_TYPES = {format.media_type: format for format in RDF_FORMATS.values()}
RDF_TYPES |= {"application/x-turtle": RdfFormat.TURTLE, "text/plain": RdfFormat.N_TRIPLES}
_RDF_NAMES = RDF_FORMATS | {
    "turtle": RdfFormat.TURTLE,
    "json": RdfFormat.JSON_LD,
    "xml": RdfFormat.RDF_XML,
}
_SOLUTION_TYPES = {bare_type(format.media_type): format for format in SOLUTION_FORMATS.values()}
_SOLUTION_TYPES |= {
    "application/json": QueryResultsFormat.JSON,
    "application/xml": QueryResultsFormat.XML,
}
_VARY = {"vary": "Accept"}


class SolutionsFormat(NamedTuple):
    """How a client wants the answer to a SELECT or an ASK. Thrift has no form for the latter."""

    format: QueryResultsFormat
    prefers_thrift: bool
    for_people: bool

    @classmethod
    def of(cls, request: HttpRequest) -> "SolutionsFormat":
        named = SOLUTION_FORMATS.get(_named_format(request))
        wants_thrift = request.preferred([*_SOLUTION_TYPES, RESULTS_THRIFT]) == RESULTS_THRIFT
        accepted = _SOLUTION_TYPES.get(request.preferred(_SOLUTION_TYPES), QueryResultsFormat.JSON)
        return cls(
            format=named or accepted,
            prefers_thrift=wants_thrift and named is None,
            # Some programs send format=csv beside their Accept header. A link has only that.
            for_people=accepted != QueryResultsFormat.CSV,
        )

    @property
    def is_json(self) -> bool:
        return self.format == QueryResultsFormat.JSON and not self.prefers_thrift


def solutions_reply(results: QuerySolutions | QueryBoolean, wanted: SolutionsFormat) -> Reply:
    """Reply with the answer to a SELECT or an ASK."""
    if wanted.prefers_thrift and isinstance(results, QuerySolutions):
        from textindex.formats.thrift_output import write_thrift_solutions

        return Reply(200, RESULTS_THRIFT, partial(write_thrift_solutions, results), _VARY)
    write = partial(write_solutions, results, wanted.format, guard_formulas=wanted.for_people)
    return Reply(200, _as_text(wanted.format), write, _VARY)


def statements_reply(
    statements: Iterable[Triple | Quad], request: HttpRequest, *, whole_dataset: bool = False
) -> Reply:
    """Reply with a graph, in Turtle unless asked otherwise, or with a dataset, in TriG."""
    offers = [
        name for name, format in RDF_TYPES.items() if format.supports_datasets or not whole_dataset
    ]
    named = _RDF_NAMES.get(_named_format(request))
    accepted = request.preferred([*offers, RDF_THRIFT])
    if named is None and accepted == RDF_THRIFT:
        from textindex.formats.thrift_output import write_thrift_statements

        return _data_reply(RDF_THRIFT, partial(write_thrift_statements, statements))
    format = named or RDF_TYPES.get(accepted, RdfFormat.TRIG if whole_dataset else RdfFormat.TURTLE)
    if whole_dataset and not format.supports_datasets:
        raise Refusal(406, f"{format.name} cannot hold a whole dataset: ask for TriG or N-Quads.")
    return _data_reply(_as_text(format), partial(write_rdf, statements, format))


def _data_reply(media_type: str, write: Callable[[IO[bytes]], None]) -> Reply:
    def body(out: IO[bytes]) -> None:
        with translating("cannot write the data"):
            write(out)

    return Reply(200, media_type, body, _VARY)


def _as_text(format: RdfFormat | QueryResultsFormat) -> str:
    return f"{bare_type(format.media_type)}; charset=utf-8"


def _named_format(request: HttpRequest) -> str:
    """Give the format that a parameter names, as Fuseki's clients may choose it."""
    names = (
        name for key in ("format", "output", "results") for name in request.parameters.get(key, ())
    )
    return next(names, "").lower()
