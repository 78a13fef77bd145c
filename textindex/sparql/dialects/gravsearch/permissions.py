"""Hide what `knora-base:hasPermissions` does not let a caller see."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode, Store, Triple

from textindex import lenient
from textindex.errors import ArgumentError, did_you_mean
from textindex.search.finder import Graphs
from textindex.sparql.dialects.gravsearch.knora.kinds import Kinds
from textindex.sparql.dialects.gravsearch.knora.namespaces import STORED, stored_name
from textindex.sparql.dialects.gravsearch.knora.node_kinds import NodeKinds
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.sparql.dialects.gravsearch.knora.value_objects import ValueObjects
from textindex.sparql.runtime.data_source import DataSource
from textindex.terms import RDF, Subject, Term

Groups: TypeAlias = str | NamedNode | Iterable[str | NamedNode]

_ADMIN = STORED + "knora-admin#"
_BUILT_IN = "UnknownUser KnownUser ProjectMember Creator ProjectAdmin SystemAdmin".split()
_LEVELS = ("RV", "V", "M", "D", "CR")
_SUBJECT, _PREDICATE, _OBJECT = (NamedNode(RDF + n) for n in ("subject", "predicate", "object"))


class Viewer:
    """A caller who is in some groups. The IRIs of their projects and their own may be among them."""

    def __init__(self, groups: Groups, source: DataSource) -> None:
        several = [groups] if isinstance(groups, str | NamedNode) else groups
        given = {_group(each.value if isinstance(each, NamedNode) else each) for each in several}
        for name in given:
            if ":" not in name and name not in _BUILT_IN:
                hint = did_you_mean(name, _BUILT_IN, "knora-admin:")
                raise ArgumentError(f"{name!r} is neither an IRI nor a group of knora-admin{hint}")
        is_known = bool(given - {"UnknownUser"})
        self._groups = given | {"UnknownUser"} | ({"KnownUser"} if is_known else set())
        self._store: Store = source.store
        # Permissions hold in whichever graph they are stated.
        self._nodes = ValueObjects(source, Graphs.ALL, knora=True)
        self._kinds = NodeKinds(self._nodes, Ontology(source.store))
        self.sees = functools.lru_cache(4096)(self._sees)
        self._at_or_below = functools.cache(self._lower_names)

    def sees_resource(self, term: Term) -> bool:
        """Whether it is a visible node of the store. Any other may be made of hidden text."""
        if not (isinstance(term, Subject) and self.sees(term)):
            return False
        as_subject = self._store.quads_for_pattern(term, None, None)
        as_object = self._store.quads_for_pattern(None, None, term)
        return next(chain(as_subject, as_object), None) is not None

    def sees_statement(self, subject: Term, predicate: Term, value: Term) -> bool:
        """Whether the caller sees both its ends and, for a link, one of its link values."""
        if not (self.sees(subject) and self.sees(value)):
            return False
        if not (isinstance(subject, Subject) and isinstance(predicate, NamedNode)):
            return True
        links = self._link_values(Triple(subject, predicate, value))
        return not links or any(map(self.sees, links))

    def is_stated(self, triple: Triple) -> bool:
        """Whether the store has it, perhaps by a subproperty or a subclass."""
        value = triple.object
        if triple.predicate.value == RDF + "type" and isinstance(value, NamedNode):
            values: set[Term] = {*self._at_or_below(value.value)}
        else:
            values = {value}
        return any(
            not values.isdisjoint(self._nodes.objects(triple.subject, predicate))
            for predicate in self._at_or_below(triple.predicate.value)
        )

    def visible(self, main: Term, triples: list[Triple]) -> list[Triple]:
        """The triples that the caller can reach from a main resource, by what they may see."""
        touching: dict[Term, list[Triple]] = defaultdict(list)
        for triple in (each for each in triples if self.sees(each)):
            touching[triple.subject].append(triple)
            if isinstance(triple.object, Subject) and triple.predicate.value != RDF + "type":
                touching[triple.object].append(triple)
        reached, seen = [main], {main}
        for node in reached:
            ends = {end for triple in touching[node] for end in (triple.subject, triple.object)}
            reached += ends - seen
            seen |= ends
        kept = {triple for node in reached for triple in touching[node]}
        return [triple for triple in triples if triple in kept]

    def _sees(self, term: Term) -> bool:
        """Whether the caller may see it, all that it is a part of, and a link value's target."""
        if isinstance(term, Triple):
            return self.sees_statement(term.subject, term.predicate, term.object)
        if isinstance(term, Literal):
            return True
        nodes = self._nodes
        wholes = self._wholes(term)
        holders = [*wholes]
        if not self._kinds.of(term) & Kinds.RESOURCE and nodes.get(term, "hasPermissions"):
            holders += [quad.subject for quad in nodes.pointing_at(term)]
        # A value has no project of its own.
        projects = filter(None, (nodes.get(each, "attachedToProject") for each in holders))
        project = next(projects, None)
        targets = nodes.objects(term, _OBJECT)
        return all(self._permits(each, project) for each in wholes) and all(
            self._permits(each, None) for each in targets
        )

    def _wholes(self, node: Term) -> list[Term]:
        """The node, and then the values and the resource that it belongs to."""
        found, seen = [node], {node}
        for part in found:
            owners = {*self._nodes.objects(part, _SUBJECT)}
            if self._kinds.is_part(part):
                owners |= {quad.subject for quad in self._nodes.pointing_at(part)}
            found += owners - seen
            seen |= owners
        return found

    def _permits(self, node: Term, project: Term | None) -> bool:
        """Whether it has no permissions, or some for the caller. Its own project comes first."""
        nodes = self._nodes
        stated = nodes.get(node, "hasPermissions")
        if stated is None:
            return True
        groups = set(self._groups)
        project = nodes.get(node, "attachedToProject") or project
        user = nodes.get(node, "attachedToUser")
        for group, attached in (("ProjectMember", project), ("Creator", user)):
            if isinstance(attached, NamedNode) and attached.value in self._groups:
                groups.add(group)
        return isinstance(stated, Literal) and not groups.isdisjoint(_allowed(stated.value))

    def _lower_names(self, iri: str) -> list[NamedNode]:
        names = (iri, *Ontology(self._store).at_or_below(stored_name(iri)))
        return [*map(lenient.iri, names)]

    def _link_values(self, triple: Triple) -> list[Term]:
        nodes = self._nodes
        if not isinstance(triple.object, Subject):
            return []
        outgoing = self._store.quads_for_pattern(None, _SUBJECT, triple.subject)
        links = [q.subject for q in outgoing if triple.object in nodes.objects(q.subject, _OBJECT)]
        if not links:
            return []
        names = self._at_or_below(triple.predicate.value)
        return [
            link
            for link in links
            if nodes.get(link, "isDeleted") != Literal(True)
            and any(verb in names for verb in nodes.objects(link, _PREDICATE))
        ]


def _group(name: str) -> str:
    """A built-in group by its local name, and any other by its IRI."""
    return stored_name(name.strip()).removeprefix(_ADMIN).removeprefix("knora-admin:")


def _allowed(permissions: str) -> set[str]:
    """The groups in a text like `V one,two|M three`. Every level lets them see."""
    grants = (grant.strip().partition(" ") for grant in permissions.split("|"))
    listed = (groups for level, _, groups in grants if level in _LEVELS)
    return {_group(name) for groups in listed for name in groups.split(",")}
