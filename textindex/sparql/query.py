"""A query, from its text to Oxigraph's results."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode

from textindex.errors import ParseError
from textindex.sparql import chain, guard, names, prologue
from textindex.sparql.bindings import InitialBindings
from textindex.sparql.context import Context
from textindex.sparql.graphs import Placer
from textindex.sparql.parser import parse_query
from textindex.sparql.plan import Planner
from textindex.sparql.resolve import resolve
from textindex.sparql.screen import screen
from textindex.sparql.syntax import Query, Select
from textindex.sparql.tables import Table
from textindex.sparql.view import Dataset, Source, View

_TRUE = Literal(True)


class Request:
    """`options` are those of pyoxigraph's `Store.query`, and for `run` also `bindings` and `viewpoint`."""

    def __init__(self, source: Source, text: str, options: Mapping[str, Any]) -> None:
        screen(text)
        self.source, self.text, self.options = source, text, options
        self._start = prologue.end_of(text)
        prefixes = options.get("prefixes")
        self.prologue = prologue.of(
            text[: self._start],
            tuple(prefixes.items()) if prefixes else (),
            options.get("base_iri"),
        )

    def plain_options(self) -> Mapping[str, Any] | None:
        """The options with which Oxigraph can take the text as it is, or None if it cannot."""
        options, source, body = self.options, self.source, self.text[self._start :]
        if self.prologue.concerns_us(body):
            try:
                if self.query.select.ours or self.is_paged() or self.query.default_graphs:
                    return None
            except ParseError:
                if self.prologue.base is None:
                    raise
            options = {**options, "prefixes": self.prologue.prefixes}
        if not source.allow_service:
            guard.refuse_service(self.text, self.prologue)
        if "default_graph" in options:
            return None if "urn:x-arq:" in str(options["default_graph"]) else options
        if not source.union_default_graph or "use_default_graph_as_union" in options:
            return options
        graphs = source.few_graphs()
        return (
            None
            if graphs is None or "from" in body.lower()
            else {**options, "default_graph": graphs}
        )

    def is_paged(self) -> bool:
        return any(pattern.predicate in names.MAIN_RESOURCE for pattern in self.query.template)

    @functools.cached_property
    def _parsed(self) -> tuple[Query, list[str]]:
        return parse_query(self.text, self._start, self.prologue)

    @property
    def query(self) -> Query:
        return self._parsed[0]

    def run(self, select: Select | None = None, started: Callable[[], None] | None = None) -> Any:
        """The query, or another on its dataset. `started` is called once the store's snapshot is held."""
        if select is None and self.is_paged():
            from textindex.sparql.paging import PagedSearch

            search = PagedSearch(self)
            return search.triples(*search.resources(search.number, self.source.config.page_size))
        try:
            return evaluate(self._view, select or self.query.select, started)
        except SyntaxError as error:
            if isinstance(error, ParseError):
                raise
            # The place in the user's text says more than the place in ours.
            virtuoso = re.search(r"OPTION\s*\(", self.text, re.IGNORECASE)
            own = None if virtuoso else guard.query_error(self.text, self.prologue)
            problem = str(guard.readable(error)).rpartition(": ")[2]
            raise own or ParseError(
                f"SPARQL: with its searches filled in, a part of the query is refused: {problem}"
            ) from None

    def explained(self, error: SyntaxError) -> ParseError:
        """Our parser says more exactly what is wrong, where it sees the fault too."""
        try:
            self.query  # noqa: B018
        except ParseError as ours:
            return ours
        return guard.readable(error)

    def _view(self, spelled: bool) -> View:
        query, options = self.query, self.options
        dataset = Dataset.of(query.default_graphs, query.named_graphs)
        if viewpoint := options.get("viewpoint"):
            chosen = Dataset(None, dataset.named) if viewpoint.alone else dataset
            dataset = chosen.seen_from(viewpoint, self.source.store)
            return View(self.source, self.prologue, dataset, self._parsed[1], options, spelled)
        default = options.get("default_graph", dataset.default)
        if isinstance(default, NamedNode | BlankNode | DefaultGraph):
            default = [default]
        everything = bool(options.get("use_default_graph_as_union"))
        dataset = Dataset(
            None if everything else default, options.get("named_graphs", dataset.named), everything
        )
        return View(self.source, self.prologue, dataset, self._parsed[1], options, spelled)


def evaluate(
    make_view: Callable[[bool], View], select: Select, started: Callable[[], None] | None = None
) -> Any:
    try:
        return _evaluate(make_view(True), select, started)
    except SyntaxError as error:
        if isinstance(error, ParseError):
            raise
    # A lenient load lets in terms that SPARQL cannot spell.
    return _evaluate(make_view(False), select, started)


def _evaluate(view: View, select: Select, started: Callable[[], None] | None) -> Any:
    substitutions = view.options.get("substitutions") or {}
    bindings = view.options.get("bindings")
    if not (substitutions or bindings) and (text := chain.planned(select, view)):
        # Oxigraph runs this only as its rows are read, so it needs no signal to let writers in.
        return view.run(text)
    context = Context(view)
    if substitutions:
        row = tuple(substitutions.values())
        context = context.then(Table([str(name) for name in substitutions], lambda _: [row]))
    if viewpoint := view.options.get("viewpoint"):
        select = viewpoint.select(select, bindings or {})
    if bindings:
        select = InitialBindings(bindings, view.feed).select(select)
    if select.head[0] == "DESCRIBE" and view.default_graph:
        view.merge_named_graphs()
    placed = Placer(view.named_iris).select(select, view.default_graph)
    first = f"{{FILTER({view.feed.function(lambda: started() or _TRUE)}())}}" if started else ""
    text = Planner(view).select(resolve(placed, context), first=first)
    return view.run(text, substitutions=substitutions or None)
