"""What a caller can say about a request, apart from its text."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pyoxigraph import DefaultGraph, NamedNode, Quad, Variable

from textindex.graph_selection import GraphSelection
from textindex.terms import Accumulator, CustomFunction, Graph, Subject, Term


class Viewpoint(NamedTuple):
    """What the default graph is to a request that is put to one graph of the store, as rdflib's are."""

    graph: Graph = DefaultGraph()  # stands for the default graph
    union: bool = False  # the default graph is read as the merge of all graphs
    alone: bool = False  # `graph` is no part of a dataset: FROM cannot replace it
    default_name: NamedNode | None = None  # the caller's name for the store's default graph
    lenient: bool = False  # a missing graph counts as empty, and COPY or MOVE drops no target
    read_file: Callable[[str], list[Quad]] | None = None  # LOAD's reader for a `file:` IRI

    def resolved(self, graph: Graph) -> Graph:
        """The store's graph for a name in the request."""
        return DefaultGraph() if graph == self.default_name else graph


class RequestOptions(NamedTuple):
    """The keywords of pyoxigraph's `Store.query`, and a few of ours.

    In an update, `default_graph` and `named_graphs` take the place of USING.
    """

    base_iri: str | None = None
    prefixes: dict[str, str] | None = None
    custom_functions: dict[NamedNode, CustomFunction] | None = None
    custom_aggregate_functions: dict[NamedNode, Callable[[], Accumulator]] | None = None
    use_default_graph_as_union: bool = False
    default_graph: Graph | Sequence[Graph] | None = None
    named_graphs: Sequence[Subject] | None = None
    substitutions: dict[Variable, Term] | None = None
    # As rdflib's `initBindings`: unlike `substitutions`, they need not be selected.
    bindings: Mapping[str, Term] | None = None
    viewpoint: Viewpoint | None = None
    no_index: str | None = None  # the name of a service without an index: a search is an error
    selection: GraphSelection | None = None  # the graphs that a service shows
    only_as_json: bool = False  # the solutions of a SELECT will be serialized as JSON, and not read

    @property
    def allow_trials(self) -> bool:
        """False if a trial run could differ from the real one, or call the user's code again."""
        own_code = self.custom_functions or self.custom_aggregate_functions
        return not (own_code or self.substitutions)

    def default_graphs(self) -> Sequence[Graph] | None:
        """`default_graph`, as a list even if it is one graph."""
        given = self.default_graph
        return [given] if isinstance(given, Graph) else given
