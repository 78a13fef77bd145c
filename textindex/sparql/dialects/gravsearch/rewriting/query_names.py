"""Translate one query's names into the store's, and the store's names back."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from textindex.errors import ParseError, did_you_mean, warn
from textindex.sparql.dialects.gravsearch.knora.namespaces import (
    BUILT_IN,
    KB,
    STORED,
    ApiName,
    api_name,
    is_knoras,
    stored_name,
)
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.syntax.atoms import Iri
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import Values
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.terms import XSD

AnyNode = TypeVar("AnyNode", bound=SyntaxNode)

_BUILT_IN_HOME = "http://api.knora.org/ontology/"


class QueryNames:
    """The names of a query in the simple or the complex schema, which spells out these IRIs."""

    def __init__(
        self, ontology: Ontology, prefixes: Mapping[str, str], iris: Sequence[str], *, simple: bool
    ) -> None:
        self._ontology, self._prefixes, self.simple = ontology, prefixes, simple
        self.are_stored = any(iri.startswith(STORED) and is_knoras(iri) for iri in iris)
        names = filter(None, map(ApiName.of, (*prefixes.values(), *iris)))
        # A project's API names begin with its server's address, which only the query knows.
        self._homes = {name.ontology: name.home for name in names if name.home != _BUILT_IN_HOME}

    def translated(self, node: AnyNode) -> AnyNode:
        """A part of the query, with the store's names in it."""
        return node.rewrite((Iri, Values, DialectCall), self._translated_part)

    def in_store(self, iri: Iri) -> Iri:
        """The name as Knora stores it, unless the store has it as it is written."""
        if not is_knoras(iri.value) or self._ontology.mentions(iri.value):
            return iri
        stored = stored_name(iri.value)
        if stored not in BUILT_IN and not self._ontology.mentions(stored):
            self._report_unknown(iri.value)
        return Iri(stored)

    def in_api(self, iri: str) -> str:
        """A stored name in the query's schema, unless the query itself uses stored names."""
        if self.are_stored or not (iri.startswith(STORED) and "#" in iri):
            return iri
        if iri.startswith(KB):
            return api_name(iri, simple=self.simple)
        ontology, _, local = iri.removeprefix(STORED).partition("#")
        home: str | None = _BUILT_IN_HOME
        if "/" in ontology and not ontology.startswith("shared/"):
            home = self._homes.get(ontology) or next(iter(self._homes.values()), None)
        return str(ApiName(home, ontology, self.simple, local)) if home else iri

    def shown(self, iri: str) -> str:
        """A name as the query would write it, for a message."""
        iri = self.in_api(iri)
        for prefix, namespace in (*self._prefixes.items(), ("xsd", XSD)):
            if iri.startswith(namespace) and iri.removeprefix(namespace).isidentifier():
                return f"{prefix}:{iri.removeprefix(namespace)}"
        return f"<{iri}>"

    def _translated_part(self, node: SyntaxNode) -> SyntaxNode:
        match node:
            case Iri():
                return self.in_store(node)
            case Values(variables, rows):
                cells = ([self.in_store(t) if isinstance(t, Iri) else t for t in r] for r in rows)
                return Values(variables, tuple(map(tuple, cells)))
        assert isinstance(node, DialectCall)
        return self.translated(node.replace(function=None)).replace(function=node.function)

    def _report_unknown(self, iri: str) -> None:
        """Raise, or only warn if the store has no ontology that could have declared it."""
        declared = [name for name in self._ontology.declared() if is_knoras(name)]
        namespace = stored_name(iri).partition("#")[0] + "#"
        known = [*declared, *sorted(BUILT_IN)]
        beside = [name for name in known if stored_name(name).startswith(namespace)]
        by_local = {self.in_api(name).partition("#")[2]: name for name in beside or known}
        near = did_you_mean(iri.partition("#")[2], by_local).removesuffix("?").rpartition(" ")[2]
        hint = f"; did you mean {self.shown(by_local[near])}?" if near else ""
        problem = f"Gravsearch: no ontology in the store has {self.shown(iri)}{hint}"
        if declared or beside:
            raise ParseError(problem)
        warn(problem)
