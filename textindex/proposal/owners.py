"""Which nodes are things to find, and by which paths they own their values."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from textindex.config import Skipped
from textindex.errors import warn
from textindex.proposal import vocabularies as known
from textindex.proposal.sample import Fact, Sample
from textindex.terms import is_iri

_LONGEST_PATH = 5
_PARENTS_FOLLOWED = 3
# An owner with more parts of one kind than this is a collection of things.
_MOST_PARTS = 20


@dataclass
class Source:
    """A path from things to values. In it, rdf:first stands for any item of a list."""

    path: tuple[str, ...]
    facts: list[Fact] = field(default_factory=list)
    owners: set[str] = field(default_factory=set)
    count: int = 0  # in all of the data, as the sample suggests


class _Link(NamedTuple):
    parent: str
    predicate: str


class Ownership:
    """Tells things from their parts, which are label nodes and nested blank nodes."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._facts: dict[str, list[Fact]] = defaultdict(list)
        for fact in sample.facts:
            self._facts[fact.subject].append(fact)
        self._types = {f.subject: f.value for f in sample.facts if f.predicate == known.TYPE}
        self._is_wikibase = any(iri.startswith(known.WIKIBASE_SIGNS) for iri in sample.totals)
        self._statement_marks = [*known.STATEMENT_MARKS]
        self._statement_marks += [known.WIKIBASE_PAGE_MARK] * self._is_wikibase
        self._statements = self._subjects_of(self._statement_marks)
        self._label_marks = [known.LITERAL_FORM] + [known.VALUE] * self._values_are_labels()
        self._labels = self._subjects_of(self._label_marks)
        self._links = self._links_to_parts()

    def sources(self) -> list[Source]:
        """Every path to literals, and the one to the things' types."""
        sample, found = self._sample, dict[tuple[str, ...], Source]()
        typing = known.WIKIDATA_TYPE if known.WIKIDATA_TYPE in sample.totals else known.TYPE
        wanted = set(filter(self._may_be_mapped, sample.totals))
        of_parts = {fact.predicate for node in self._links for fact in self._facts.get(node, ())}
        for node, facts in self._facts.items():
            ways = list(self._ways_to(node, _LONGEST_PATH))
            # Where the sample lacks a part's owner, the part must not pass for a thing.
            unsure = not sample.is_whole and _is_blank(node) and node not in self._links
            for fact in facts:
                if fact.predicate not in wanted or (unsure and fact.predicate in of_parts):
                    continue
                for owner, steps in ways:
                    is_type = fact.predicate == typing and not (steps or _is_blank(fact.value))
                    if fact.datatype or is_type:
                        path = (*steps, fact.predicate)
                        source = found.get(path) or found.setdefault(path, Source(path))
                        source.facts.append(fact)
                        source.owners.add(owner)
        sampled = Counter(fact.predicate for fact in sample.facts)
        for path, source in found.items():
            scale = 1 if sample.is_whole else sample.totals[path[-1]] / sampled[path[-1]]
            source.count = round(len(source.facts) * scale)
        return [source for source in found.values() if self._is_worth_a_field(source.path)]

    def to_skip(self, mapped: Collection[str]) -> Skipped:
        """The nodes that are no things, and that these predicates would give a document."""
        marks = [*self._statement_marks, *self._label_marks]
        links: set[str] = set()
        subjects_of: set[str] = set()
        for node, facts in self._facts.items():
            predicates = {fact.predicate for fact in facts}
            if predicates.isdisjoint(mapped):
                continue
            if found := predicates.intersection(marks):
                subjects_of.add(min(found))
            else:
                links.update(link.predicate for link in self._links.get(node, ()))
        return Skipped(tuple(sorted(subjects_of)), tuple(sorted(filter(is_iri, links))))

    def _subjects_of(self, predicates: Collection[str]) -> set[str]:
        return {fact.subject for fact in self._sample.facts if fact.predicate in predicates}

    def _values_are_labels(self) -> bool:
        """Whether rdf:value holds the text of named notes, as in AGROVOC, and not measurements."""
        holders = {node for node in self._subjects_of([known.VALUE]) if not _is_blank(node)}
        notes = {fact.value for fact in self._sample.facts if known.KNOWN_ROLES.get(fact.predicate)}
        return 2 * len(holders & notes) > len(holders)

    def _links_to_parts(self) -> dict[str, list[_Link]]:
        links: dict[str, list[_Link]] = defaultdict(list)
        for fact in self._sample.facts:
            if fact.datatype or fact.predicate == known.REST or fact.subject in self._statements:
                continue
            if fact.value in self._labels or _is_blank(fact.value):
                for node in self._with_rest_of_list(fact.value):
                    links[node].append(_Link(fact.subject, fact.predicate))
        to_things = self._predicates_to_things(links)
        return {
            node: own
            for node, own in links.items()
            if node in self._labels or not any(link.predicate in to_things for link in own)
        }

    def _with_rest_of_list(self, node: str) -> list[str]:
        cells, seen = [node], {node}
        for cell in cells:
            for fact in self._facts.get(cell, ()):
                if fact.predicate == known.REST and fact.value not in seen:
                    seen.add(fact.value)
                    cells += [fact.value] * _is_blank(fact.value)
        return cells

    def _predicates_to_things(self, links: dict[str, list[_Link]]) -> set[str]:
        """The predicates whose blank objects are members of a collection, or their subject's peers."""
        children: Counter[str] = Counter()
        peers: Counter[str] = Counter()
        parents = defaultdict(set)
        for node, own in links.items():
            for parent, predicate in own:
                children[predicate] += 1
                peers[predicate] += self._are_peers(node, _Link(parent, predicate), links)
                parents[predicate].add(parent)
        return {
            predicate
            for predicate, count in children.items()
            if not predicate.startswith((*known.LOGIC, known.FIRST))
            and not known.KNOWN_ROLES.get(predicate)
            and (
                predicate in known.MEMBER_LINKS
                or 2 * peers[predicate] >= count
                or count > _MOST_PARTS * len(parents[predicate])
            )
        }

    def _are_peers(self, node: str, link: _Link, links: dict[str, list[_Link]]) -> bool:
        """Whether the two are of one type, or the parent hangs by the same link or on the node."""
        above = links.get(link.parent, [])[:_PARENTS_FOLLOWED]
        if any(each.parent == node or each.predicate == link.predicate for each in above):
            return True
        own, parents = self._types.get(node), self._types.get(link.parent)
        return own is not None and own == parents

    def _ways_to(self, node: str, steps_left: int) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each thing that owns the node, with the steps from there. A thing owns itself."""
        if node in self._statements:
            return
        if node in self._links:
            for parent, predicate in self._links[node][: _PARENTS_FOLLOWED * (steps_left > 1)]:
                if not predicate.startswith(known.LOGIC) and parent not in self._labels:
                    for owner, steps in self._ways_to(parent, steps_left - 1):
                        yield owner, (*steps, predicate)
        elif node not in self._labels:
            yield node, ()
        elif not self._sample.is_whole:
            # The sample lacks the label's owner.
            yield from (
                (node, (link,)) for link in known.LABEL_LINKS if link in self._sample.totals
            )

    def _may_be_mapped(self, predicate: str) -> bool:
        if self._is_wikibase:
            is_copy = predicate in known.WIKIBASE_COPIES and known.LABEL in self._sample.totals
            if is_copy or any(part in predicate for part in known.WIKIBASE_DETAILS):
                return False
        return predicate not in known.NEVER_MAPPED

    def _is_worth_a_field(self, path: tuple[str, ...]) -> bool:
        if path[0] in known.LABEL_LINKS and path[1:] not in ((), (known.LITERAL_FORM,)):
            return False  # such as the day on which a label was changed
        for step in path:
            if not is_iri(step):
                warn(f"<{step}> gets no field, since a field's predicate must be a valid IRI")
                return False
        return True


def _is_blank(node: str) -> bool:
    return node.startswith("_:")
