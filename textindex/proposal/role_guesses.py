"""What a source's values are to their owner: by the vocabulary, or else by a guess."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean

from textindex.config import Role
from textindex.prefixes import split_iri
from textindex.proposal import vocabularies as known
from textindex.proposal.owners import Source
from textindex.proposal.sample import Sample
from textindex.terms import RDF

_NAME_WORDS = frozenset(
    """name names label title headline term lemma appellation caption heading fn nom nombre nome
    naam namn navn nimi nazwa nazev titel titre titulo titolo bezeichnung libelle""".split()
)
_VARIANT_WORDS = frozenset(
    """alt alternate alternative other hidden short former old variant common vernacular local
    native original birth maiden trade brand""".split()
)
_MAIN_WORDS = frozenset("pref preferred main full official display scientific primary".split())
_WORDS = {
    Role.OTHER_NAME: """synonym synonyms alias aliases acronym abbreviation abbrev nickname nick aka
        pseudonym symbol subtitle""",
    Role.DESCRIPTION: """description desc definition abstract summary comment text body content bio
        biography synopsis overview plot gloss beschreibung beschrijving descripcion descrizione
        resume""",
    Role.IDENTIFIER: """id identifier code notation isbn issn doi sku ean gtin uuid guid accession
        key number no ref""",
}
_ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
_VALUES_LOOKED_AT = 1000
_LONGEST_NAME = 120
_SHORTEST_PROSE = 60
_CODE = re.compile(r"(?=.*\d)(?!https?:)\S{2,40}")
_WORDY = re.compile(r"(?!https?:|mailto:|\S+@).*?(?:[^\W\d_]{3}|[\u3040-\ud7af])", re.DOTALL)


def meaningful_steps(path: tuple[str, ...]) -> tuple[str, ...]:
    """The path without the last steps that only unwrap a value, as skosxl:literalForm does."""
    while len(path) > 1 and (path[-1] == known.LITERAL_FORM or path[-1].startswith(RDF)):
        path = path[:-1]
    return path


def words_of(name: str) -> list[str]:
    """Cut a name into words in lower case.

    >>> words_of("hasOBOFormat_version2")
    ['has', 'obo', 'format', 'version']
    """
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def share(source: Source, test: Callable[[str], object]) -> float:
    """The share of the source's values that pass the test."""
    step = len(source.facts) // _VALUES_LOOKED_AT + 1
    return fmean(bool(test(fact.value)) for fact in source.facts[::step])


def variety(source: Source) -> float:
    """Near 1 if each value is another, and near 0 if a few repeat."""
    return len({(fact.value, fact.language) for fact in source.facts}) / len(source.facts)


class RoleGuesser:
    """Knows what the data says of its own predicates: their labels, and their superproperties."""

    def __init__(self, sample: Sample) -> None:
        self._labels: dict[str, str] = {}
        self._above: dict[str, list[str]] = defaultdict(list)
        for fact in sample.facts:
            if fact.predicate == known.SUB_PROPERTY:
                self._above[fact.subject].append(fact.value)
            is_english_label = fact.predicate == known.LABEL and fact.language[:2] in ("", "en")
            if is_english_label and fact.subject in sample.totals:
                self._labels[fact.subject] = fact.value

    def roles(self, sources: Sequence[Source]) -> list[Role | None]:
        """The role of each source of text. Things that have no known name get the likeliest."""
        roles = [self._role(source) for source in sources]
        pairs = list(zip(sources, roles, strict=True))
        named = {owner for source, role in pairs if role is Role.NAME for owner in source.owners}
        for at in sorted(range(len(sources)), key=lambda at: self._rank_as_name(sources[at])):
            source = sources[at]
            unnamed = source.owners - named
            if 2 * len(unnamed) > len(source.owners) and self._may_name(source, roles[at]):
                roles[at] = Role.NAME
                named |= unnamed
        return roles

    def is_called_an_identifier(self, source: Source) -> bool:
        """Whether the source's predicate says that it identifies, whatever its values are."""
        predicate = meaningful_steps(source.path)[-1]
        last_word = "".join(self._words(predicate)[-1:])
        # An atomicNumber or a floorNo is there to be compared.
        guess = None if last_word in ("number", "no") else _ROLE_OF_WORD.get(last_word)
        return known.KNOWN_ROLES.get(predicate, guess) is Role.IDENTIFIER

    def _role(self, source: Source) -> Role | None:
        *links, predicate = meaningful_steps(source.path)
        if links:
            return self._role_of_nested(links[0], predicate) if len(links) == 1 else None
        if predicate in known.KNOWN_ROLES:
            return known.KNOWN_ROLES[predicate]
        inherited = self._inherited(predicate)
        guessed = self._by_words(predicate, source)
        if inherited is Role.NAME:
            # Vocabularies put every kind of name under rdfs:label.
            return Role.OTHER_NAME
        return inherited or guessed or _by_values(source)

    def _role_of_nested(self, link: str, predicate: str) -> Role | None:
        """The name of a book's title node is the book's name. That of its author is not."""
        words = self._words(link)
        role = known.KNOWN_ROLES.get(link)
        if role is None and words and words[-1] in _NAME_WORDS:
            role = Role.OTHER_NAME
        holds_text = {"value", "content", "text", "label", "title"} & {*self._words(predicate)}
        return role if holds_text or role is Role.OTHER_NAME else None

    def _inherited(self, predicate: str) -> Role | None:
        ancestors = [predicate]
        for each in ancestors:
            if each in known.KNOWN_ROLES:
                return known.KNOWN_ROLES[each]
            ancestors += [other for other in self._above.get(each, ()) if other not in ancestors]
        return None

    def _by_words(self, predicate: str, source: Source) -> Role | None:
        words = self._words(predicate)
        if _NAME_WORDS.intersection(words):
            qualifiers = {*words} - _NAME_WORDS - {"has"}
            if not qualifiers or qualifiers & (_VARIANT_WORDS | _MAIN_WORDS):
                return Role.OTHER_NAME
        role = next((_ROLE_OF_WORD[word] for word in words[::-1] if word in _ROLE_OF_WORD), None)
        if role is Role.IDENTIFIER and (variety(source) < 0.5 or share(source, _is_prose) > 0.5):
            return None
        return role

    def _rank_as_name(self, source: Source) -> tuple[bool, bool, bool, int]:
        steps = meaningful_steps(source.path)
        words = {*self._words(steps[-1])}
        is_variant = bool(words & _VARIANT_WORDS)
        is_plain = words <= _NAME_WORDS | _MAIN_WORDS | {"has"}
        worth = round(len(source.owners) * variety(source) * share(source, _WORDY.match))
        return len(steps) > 1, is_variant or not words & _NAME_WORDS, not is_plain, -worth

    def _may_name(self, source: Source, role: Role | None) -> bool:
        steps = meaningful_steps(source.path)
        words = self._words(steps[-1])
        if steps[-1] in known.KNOWN_ROLES and len(steps) == 1:
            return False
        if _NAME_WORDS.intersection(words):
            return role in (None, Role.OTHER_NAME, Role.DESCRIPTION) and variety(source) > 0.3
        is_short = share(source, lambda text: len(text) <= _LONGEST_NAME) > 0.9
        is_wordy = share(source, _WORDY.match) > 0.8
        return role is None and len(steps) == 1 and is_short and is_wordy and variety(source) > 0.6

    def _words(self, predicate: str) -> list[str]:
        """A predicate such as P18 or IAO_0000118 is known by its label."""
        local = split_iri(predicate)[1]
        return words_of(self._labels.get(predicate, local) if local[-1:].isdigit() else local)


def _by_values(source: Source) -> Role | None:
    if variety(source) > 0.8 and share(source, _CODE.fullmatch) > 0.9:
        return Role.IDENTIFIER
    return Role.DESCRIPTION if share(source, _is_prose) > 0.5 and variety(source) > 0.3 else None


def _is_prose(text: str) -> bool:
    return len(text) >= _SHORTEST_PROSE and text.count(" ") >= 8
