"""An update request, from its text to the quads that it changes."""

import contextlib
import copy
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import TypeAlias

from pyoxigraph import DefaultGraph, NamedNode, Quad, QuerySolutions, Store

from textindex.errors import ArgumentError, ForbiddenError, ParseError, TextIndexError
from textindex.sparql.dialects.registry import refuse_searches
from textindex.sparql.evaluation import Evaluator, plan_inferred, read_prologue
from textindex.sparql.graph_management import GraphManager
from textindex.sparql.load_sources import read_document
from textindex.sparql.planning import passes
from textindex.sparql.runtime import syntax_errors
from textindex.sparql.runtime.data_source import DataSource
from textindex.sparql.runtime.quad_template import QuadTemplate
from textindex.sparql.runtime.remote_access import disarmed
from textindex.sparql.runtime.request_options import RequestOptions, Viewpoint
from textindex.sparql.runtime.result_tables import TermRow
from textindex.sparql.runtime.visible_graphs import RdfDataset
from textindex.sparql.syntax import size_limits
from textindex.sparql.syntax.atoms import NEVER_BOUND, Var
from textindex.sparql.syntax.prologue import Prologue, end_of_declarations
from textindex.sparql.syntax.query_forms import Query, Select
from textindex.sparql.syntax.update_parser import (
    ClearGraphs,
    CreateGraph,
    DeleteData,
    InsertData,
    LoadGraph,
    Modify,
    QuadBlock,
    TransferGraph,
    UpdateOperation,
    parse_update,
)
from textindex.storage import changes
from textindex.storage.changes import Change, in_steps, overlapping, stored_form
from textindex.storage.journalling.change_spool import deletions_first, worked_out_now
from textindex.terms import DEFAULT_GRAPH_NAMES, graph_of, moved, placed

_JENAS_DEFAULT = frozenset(map(NamedNode, DEFAULT_GRAPH_NAMES))
_OWN_VIEWPOINT = Viewpoint()

# Gives what `SparqlUpdate.changes_of` would, for the operation with this number.
WhereRunner: TypeAlias = Callable[["SparqlUpdate", int], Iterable[Change]]


class SparqlUpdate:
    """One request, which is parsed when this is made. It changes nothing itself."""

    def __init__(self, source: DataSource, text: str, options: RequestOptions) -> None:
        size_limits.check_characters(text)
        self._source, self._text, self._options = source, text, options
        self._viewpoint = options.viewpoint or _OWN_VIEWPOINT
        start = end_of_declarations(text)
        self._operations = parse_update(text, start, read_prologue(text[:start], options))

    def changes(self, run_where: WhereRunner | None = None) -> Iterator[Change]:
        """What the operations ask for. Each change must be applied before the next is taken.

        `run_where` takes over each operation that has a WHERE.
        """
        with self._placing_syntax_errors():
            if len(self._operations) > 1:
                self._check_blank_labels()
            for number, (operation, prologue) in enumerate(self._operations):
                if run_where and isinstance(operation, Modify):
                    yield from run_where(self, number)
                else:
                    yield from self._changes_of(operation, prologue)

    def changes_of(self, number: int, source: DataSource) -> Iterator[Change]:
        """What one operation asks for, by the data in `source`."""
        elsewhere = copy.copy(self)
        elsewhere._source = source
        with self._placing_syntax_errors():
            yield from elsewhere._changes_of(*self._operations[number])

    @contextlib.contextmanager
    def _placing_syntax_errors(self) -> Iterator[None]:
        try:
            yield
        except SyntaxError as error:
            if isinstance(error, ParseError):
                raise
            # Oxigraph met the error in a piece of the request. Find its place in the whole.
            raise syntax_errors.update_error(self._text, read_prologue("", self._options)) from None

    def _check_blank_labels(self) -> None:
        """Have Oxigraph refuse a label that two INSERT DATA share, which it sees only in one text."""
        blocks = [each.data for each, _ in self._operations if isinstance(each, InsertData)]
        labelled = [block for block in blocks if len(blocks) > 1 and block.has_blank_labels()]
        if len(labelled) > 1:
            together = ";".join(f"INSERT DATA {block.text}" for block in labelled)
            _quads_of(together, self._operations[-1].prologue)

    def _changes_of(self, operation: UpdateOperation, prologue: Prologue) -> Iterator[Change]:
        match operation:
            case InsertData(data):
                yield Change(added=self._in_store(_quads_of(f"INSERT DATA {data.text}", prologue)))
            case DeleteData(data):
                # Deleting from nothing changes nothing, but it refuses blank nodes.
                quads = _quads_of(f"DELETE DATA {data.text}; INSERT DATA {data.text}", prologue)
                yield Change(deleted=self._wherever_read(quads))
            case Modify():
                yield from self._modify(operation, prologue)
            case LoadGraph():
                yield from self._load(operation)
            case CreateGraph():
                yield from self._graphs().create(operation)
            case ClearGraphs():
                yield from self._graphs().clear(operation)
            case TransferGraph():
                yield from self._graphs().transfer(operation)

    def _graphs(self) -> GraphManager:
        if (selection := self._options.selection) and selection.named is not None:
            raise ArgumentError("this service's graphs are fixed: use DELETE and INSERT on them")
        return GraphManager(self._source.store, self._viewpoint)

    def _modify(self, operation: Modify, prologue: Prologue) -> Iterable[Change]:
        """Run the WHERE as a SELECT, and fill the templates from its rows."""
        evaluator = Evaluator(self._source, prologue, self._dataset(operation), self._options)
        variables = self._template_variables(operation)
        query = passes.prepare(Query(Select(variables or (NEVER_BOUND,)), operation.where))
        if self._options.no_index is not None:
            refuse_searches(query, self._options.no_index)
        if reasoners := self._source.config.reasoners:
            solutions = evaluator.run(partial(plan_inferred, query, reasoners, None))
        else:
            solutions = evaluator.run(partial(passes.plan, query))
        assert isinstance(solutions, QuerySolutions)
        if operation.delete and operation.delete.may_have_blank_nodes():
            # This changes nothing, but Oxigraph refuses it if there are any.
            _quads_of(f"DELETE {operation.delete.text} WHERE {{FILTER(false)}}", prologue)
        insert = f"WITH {operation.with_graph} INSERT" if operation.with_graph else "INSERT"

        def template(block: QuadBlock | None) -> QuadTemplate | None:
            if block is None:
                return None
            return QuadTemplate(
                variables, lambda where: _quads_of(f"{insert} {block.text} {where}", prologue)
            )

        deleting, adding = template(operation.delete), template(operation.insert)
        to_delete = self._wherever_read if operation.is_delete_where else self._in_store

        def filled(rows: list[TermRow]) -> Change:
            return Change(
                deleted=to_delete(deleting.quads(rows)) if deleting else (),
                added=self._in_store(adding.quads(rows)) if adding else (),
            )

        # The rows are of the store as it was, but a user's function could read it as it is.
        steps: Iterator[Change] = map(filled, iter(partial(_next_rows, solutions), []))
        if self._options.custom_functions or self._options.custom_aggregate_functions:
            steps = worked_out_now(steps)
        return deletions_first(steps) if deleting else overlapping(steps)

    def _template_variables(self, operation: Modify) -> tuple[Var, ...]:
        """Those that the templates use and that can have a value."""
        known = operation.where.possible.union(map(Var, self._options.bindings or ()))
        templates = filter(None, (operation.delete, operation.insert))
        used = {variable for template in templates for variable in template.variables()}
        return tuple(sorted(used & known, key=str))

    def _dataset(self, operation: Modify) -> RdfDataset:
        dataset = RdfDataset.of(operation.using)
        if operation.with_graph and not operation.using:
            dataset = RdfDataset([graph_of(operation.with_graph.value)])
        dataset = dataset.overridden_by(self._options)
        dataset = dataset.within(self._options.selection, self._source.store)
        viewpoint = self._options.viewpoint
        return dataset.seen_from(viewpoint, self._source.store) if viewpoint else dataset

    def _load(self, operation: LoadGraph) -> Iterable[Change]:
        if not self._source.allow_load:
            raise ForbiddenError("LOAD is off: tx:allowLoad true on the text dataset turns it on")
        document, into, read_file = operation.source, operation.into, self._viewpoint.read_file
        graph = graph_of(into.value) if into else DefaultGraph()
        quads: Iterable[Quad]
        try:
            if read_file and document.value.startswith("file:"):
                quads = read_file(document.value)
            else:
                # LOAD has to be turned on only where others send the updates, as to a server.
                is_callers_own = self._source.config.allow_load is None
                quads = read_document(document.value, allow_files=is_callers_own)
            steps = (placed(stored_form(step), graph) for step in in_steps(quads))
            adding = (Change(added=self._in_store(step)) for step in steps)
            # A silent failure must leave nothing, though the request goes on.
            return worked_out_now(adding) if operation.silent else overlapping(adding)
        except TextIndexError:
            if not operation.silent:
                raise
            return []

    def _in_store(self, quads: list[Quad]) -> list[Quad]:
        """The quads in the store's graphs. Jena's names for the default graph mean the viewpoint's."""
        viewpoint, default = self._viewpoint, DefaultGraph()
        quads = [moved(q, default) if q.graph_name in _JENAS_DEFAULT else q for q in quads]
        if selection := self._options.selection:
            return [moved(quad, selection.to_write(quad.graph_name)) for quad in quads]
        if viewpoint.graph != default:
            quads = placed(quads, viewpoint.graph)
        if name := viewpoint.default_name:
            quads = [moved(q, default) if q.graph_name == name else q for q in quads]
        return quads

    def _wherever_read(self, quads: list[Quad]) -> list[Quad]:
        """`_in_store`, but a triple of a default graph that is a union stands for all its copies."""
        if not self._viewpoint.union:
            return self._in_store(quads)
        store = self._source.store
        named = [quad for quad in quads if not isinstance(quad.graph_name, DefaultGraph)]
        triples = [quad.triple for quad in quads if isinstance(quad.graph_name, DefaultGraph)]
        copies = [copy for triple in triples for copy in store.quads_for_pattern(*triple)]
        return self._in_store(named) + copies


def _next_rows(solutions: QuerySolutions) -> list[TermRow]:
    return list(map(tuple, islice(solutions, changes.QUADS_IN_A_STEP)))


def _quads_of(text: str, prologue: Prologue) -> list[Quad]:
    """`_added_by`, for the user's data or template. A quirk of quoting must not hide a fetch."""
    if harmless := disarmed(text, prologue):
        _added_by(harmless.text, harmless.prologue)
    return _added_by(text, prologue)


def _added_by(text: str, prologue: Prologue) -> list[Quad]:
    """What an update adds to an empty store: Oxigraph's own reading of it, in the stored form."""
    store = Store()
    store.update(text, base_iri=prologue.base, prefixes=prologue.prefixes_for(text))
    return list(store)
