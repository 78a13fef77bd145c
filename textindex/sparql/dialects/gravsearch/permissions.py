"""Hide what `knora-base:hasPermissions` does not let a caller see."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode, Store, Triple

from textindex.errors import ArgumentError, did_you_mean
from textindex.search.finder import Graphs
from textindex.sparql.dialects.gravsearch.knora.namespaces import STORED, stored_name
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

    def sees(self, node: Term, owner: Term | None = None) -> bool:
        """Whether it has no permissions, or some for the caller. A value's project is its owner's."""
        nodes = self._nodes
        stated = nodes.get(node, "hasPermissions")
        if stated is None:
            return True
        groups = set(self._groups)
        project = nodes.get(node, "attachedToProject") or nodes.get(owner, "attachedToProject")
        user = nodes.get(node, "attachedToUser")
        for group, attached in (("ProjectMember", project), ("Creator", user)):
            if isinstance(attached, NamedNode) and attached.value in self._groups:
                groups.add(group)
        return isinstance(stated, Literal) and not groups.isdisjoint(_allowed(stated.value))

    def visible(self, main: Term, triples: list[Triple]) -> list[Triple]:
        """The triples that the caller can reach from a main resource, by what they may see."""
        touching: dict[Term, list[Triple]] = defaultdict(list)
        for triple in triples:
            touching[triple.subject].append(triple)
            if isinstance(triple.object, Subject) and triple.predicate.value != RDF + "type":
                touching[triple.object].append(triple)
        kept: set[Triple] = set()
        reached, seen = [main], {main}
        for node in reached:
            for triple in touching[node]:
                other = triple.object if triple.subject == node else triple.subject
                if triple not in kept and self._sees_step(triple, other):
                    kept.add(triple)
                    if other not in seen:
                        seen.add(other)
                        reached.append(other)
        return [triple for triple in triples if triple in kept]

    def _sees_step(self, triple: Triple, other: Term) -> bool:
        if not self.sees(other, triple.subject):
            return False
        # A link value tells of its target, and a link has its permissions on its link value.
        if not all(map(self.sees, self._nodes.objects(other, _OBJECT))):
            return False
        links = self._link_values(triple)
        return not links or any(self.sees(link, triple.subject) for link in links)

    def _link_values(self, triple: Triple) -> list[Term]:
        nodes = self._nodes
        if not isinstance(triple.object, Subject):
            return []
        outgoing = self._store.quads_for_pattern(None, _SUBJECT, triple.subject)
        links = [q.subject for q in outgoing if triple.object in nodes.objects(q.subject, _OBJECT)]
        if not links:
            return []
        names = Ontology(self._store).at_or_below(stored_name(triple.predicate.value))
        return [
            link
            for link in links
            if nodes.get(link, "isDeleted") != Literal(True)
            and any(str(verb)[1:-1] in names for verb in nodes.objects(link, _PREDICATE))
        ]


def _group(name: str) -> str:
    """A built-in group by its local name, and any other by its IRI."""
    return stored_name(name.strip()).removeprefix(_ADMIN).removeprefix("knora-admin:")


def _allowed(permissions: str) -> set[str]:
    """The groups in a text like `V one,two|M three`. Every level lets them see."""
    grants = (grant.strip().partition(" ") for grant in permissions.split("|"))
    listed = (groups for level, _, groups in grants if level in _LEVELS)
    return {_group(name) for groups in listed for name in groups.split(",")}
