"""The types and the properties that a client can choose from, and what their names stand for."""

from collections.abc import Iterable
from typing import NamedTuple

from pyoxigraph import NamedNode, QuerySolutions

from textindex.analysis.loose_words import humps_apart, words
from textindex.config import Role
from textindex.dataset import TextDataset, operations_of
from textindex.errors import ArgumentError, did_you_mean
from textindex.prefixes import USUAL_PREFIXES, expanded, split_iri
from textindex.terms import RDF, RDFS, is_iri

_TYPE, _SUBCLASS = NamedNode(RDF + "type"), NamedNode(RDFS + "subClassOf")
# Each key that is typed asks again, so only a sample is counted. `find` adds the rare ones.
_SAMPLE, _COMMONEST, _FOUND = 50_000, 500, 50


class Named(NamedTuple):
    id: str
    name: str


class Vocabulary:
    """A dataset's types and properties, with labels in the language `lang`."""

    def __init__(self, ds: TextDataset, lang: str) -> None:
        config = operations_of(ds).config.index
        self._ds, self._lang = ds, lang
        self._prefixes = USUAL_PREFIXES | dict(config.prefixes)
        self.fields = {field.name: field for field in config.entity_map.fields}
        self._typing = [field for field in self.fields.values() if field.role is Role.TYPE]

    def label(self, key: str) -> str:
        profile = self._ds.entity(key, limit=0, lang=self._lang)
        return profile.label if profile else split_iri(key)[1] or key

    def iri(self, name: str) -> NamedNode:
        """Read an IRI or a prefixed name."""
        try:
            return NamedNode(expanded(name, self._prefixes))
        except ValueError:
            hint = did_you_mean(name, self.fields)
            raise ArgumentError(f"{name!r} is no IRI, prefixed name or field{hint}") from None

    def with_subclasses(self, name: str) -> set[str]:
        """The class, and those below it at any depth."""
        if ":" not in name:
            raise ArgumentError(f"the type {name!r} is no IRI or prefixed name")
        reached, waiting = set(), [self.iri(name)]
        while waiting:
            above = waiting.pop()
            if above.value not in reached:
                reached.add(above.value)
                below = self._ds.quads_for_pattern(None, _SUBCLASS, above)
                waiting += [quad.subject for quad in below if isinstance(quad.subject, NamedNode)]
        return reached

    def common_types(self, limit: int = _COMMONEST) -> list[Named]:
        """The classes that have instances, the commonest first."""
        if self._typing:
            names = [field.name for field in self._typing]
            facets = self._ds.search("*:*", limit=0, facets=names).facets
            iris = [iri for counts in facets.values() for iri in counts if is_iri(iri)]
        else:
            iris = self._commonest("?s a ?it")
        return self._named(iris[:limit])

    def types(self, start: str) -> list[Named]:
        """The classes that someone who has typed this may mean."""
        predicates = [NamedNode(iri) for field in self._typing for iri in field.predicates]
        rare = [
            iri.value
            for iri in self._found(start)
            for predicate in (_TYPE, _SUBCLASS, *predicates)
            if any(self._ds.quads_for_pattern(None, predicate, iri))
        ]
        return _merged(_fitting(start, self.common_types()), self._named(rare))

    def properties(self, start: str) -> list[Named]:
        """The fields and the predicates that someone who has typed this may mean."""
        common = self._named(self._commonest("?s ?it ?o"))
        # A field of one predicate says no more than that predicate does.
        offered: dict[tuple[str, ...], str] = {(each.id,): each.name for each in common}
        fields = [
            Named(name, name)
            for name, field in self.fields.items()
            if field.paths or offered.get(field.predicates) != name
        ]
        rare = [
            iri.value
            for iri in self._found(start)
            if any(self._ds.quads_for_pattern(None, iri, None))
        ]
        return _merged(_fitting(start, fields + common), self._named(rare))

    def _commonest(self, pattern: str) -> list[str]:
        rows = self._ds.query(f"""SELECT ?it {{
            {{ SELECT ?it {{ {{ {pattern} }} UNION {{ GRAPH ?g {{ {pattern} }} }} }} LIMIT {_SAMPLE} }}
            FILTER(isIRI(?it))
        }} GROUP BY ?it ORDER BY DESC(COUNT(*)) ?it LIMIT {_COMMONEST}""")
        assert isinstance(rows, QuerySolutions)
        return [row[0].value for row in rows]

    def _found(self, start: str) -> list[NamedNode]:
        """The IRI that the text spells, and the resources that it names."""
        spelled = expanded(start.strip(), self._prefixes)
        found = [hit.subject for hit in self._ds.find(start, limit=_FOUND, lang=self._lang)]
        iris = [spelled, *(each.value for each in found if isinstance(each, NamedNode))]
        return [NamedNode(iri) for iri in iris if is_iri(iri)]

    def _named(self, iris: Iterable[str]) -> list[Named]:
        return [Named(iri, self.label(iri)) for iri in dict.fromkeys(iris)]


def _fitting(start: str, offered: list[Named]) -> list[Named]:
    """Those in whose name each typed word begins a word, and first those that it spells out."""
    typed = words(start)

    def fits(each: Named) -> bool:
        names = f"{each.name} {split_iri(each.id)[1]}"
        own = words(f"{names} {humps_apart(names)}")
        return all(any(word.startswith(part) for word in own) for part in typed)

    return sorted(filter(fits, offered), key=lambda each: words(each.name) != typed)


def _merged(first: list[Named], second: list[Named]) -> list[Named]:
    return list(dict.fromkeys(first + second))
