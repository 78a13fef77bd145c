"""All that the plug-in needs of a dataset beyond its public methods."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import pyoxigraph as ox

from textindex.dataset.text import TextDataset
from textindex.sparql import CustomFunction, Viewpoint
from textindex.sparql.update import Change
from textindex.terms import Term

Answer: TypeAlias = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples


class SparqlCall(NamedTuple):
    """A query or an update, with all that rdflib gives beside its text."""

    text: str
    prefixes: dict[str, str]
    base: str | None
    bindings: Mapping[str, Term]
    functions: dict[ox.NamedNode, CustomFunction]
    viewpoint: Viewpoint

    def options(self) -> dict[str, object]:
        return {
            "prefixes": self.prefixes,
            "base_iri": self.base,
            "custom_functions": self.functions,
            "viewpoint": self.viewpoint,
        }


def run_query(dataset: TextDataset, call: SparqlCall) -> Answer:
    answer: Answer = dataset._bound_query(call.text, dict(call.bindings), call.options())
    return answer


def run_update(dataset: TextDataset, call: SparqlCall) -> list[Change]:
    """Run the update as one transaction, and give what each of its steps asked for."""
    changes: list[Change] = []
    dataset._update(call.text, bindings=call.bindings, on_change=changes.append, **call.options())
    return changes


def remove_found(dataset: TextDataset, find: Callable[[], Iterable[ox.Quad]]) -> None:
    """Find and remove quads in one transaction, so that no other writer comes between."""

    def changes() -> Iterator[Change]:
        yield Change(deleted=list(find()))

    dataset._core.write(changes())
