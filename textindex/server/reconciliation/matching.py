"""The candidates for one query, their scores, and whether one of them is a clear match."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from textindex.analysis.loose_words import words
from textindex.dataset import TextDataset
from textindex.found import EntityProfile, FoundHit
from textindex.prefixes import split_iri
from textindex.server.reconciliation.batch import MOST_CANDIDATES, ReconciliationQuery
from textindex.server.reconciliation.choices import Vocabulary
from textindex.server.reconciliation.conditions import PropertyCheck
from textindex.terms import key_of

# With properties, so much of the score is theirs: enough to lift a part of a name over a whole one.
_SHARE_OF_PROPERTIES = 0.3
_FIRST_POOL = 30
# C++ is not C, m/s is not ms, and 1.5 is not 15.
_TELLING_SIGNS = re.compile(r"[+#%/$€£°]|\d+")


class Contender(NamedTuple):
    """A thing that a query may mean. `agreement` has a `PropertyCheck`'s answer for each property."""

    thing: FoundHit | EntityProfile
    name_score: float
    exact: bool
    agreement: list[bool | None]

    @property
    def agreeing(self) -> int:
        return self.agreement.count(True)

    @property
    def score(self) -> float:
        """From 0 to 100."""
        if not self.agreement:
            return 100 * self.name_score
        unknown = self.agreement.count(None)
        share = (self.agreeing + unknown / 2) / len(self.agreement)
        return 100 * ((1 - _SHARE_OF_PROPERTIES) * self.name_score + _SHARE_OF_PROPERTIES * share)


class Outcome(NamedTuple):
    """The best first. `has_match` is whether the first is the clear winner."""

    contenders: list[Contender]
    has_match: bool


class Matching:
    """One query on a dataset, for a reader of the language `lang`."""

    def __init__(self, ds: TextDataset, query: ReconciliationQuery, lang: str) -> None:
        vocabulary = Vocabulary(ds, lang)
        self._ds, self._query, self._lang = ds, query, lang
        self._checks = [PropertyCheck(ds, vocabulary, each) for each in query.conditions]
        classes = [*map(vocabulary.with_subclasses, query.types)]
        self._any_class = set[str]().union(*classes)
        # A thing needs a type from each of these.
        self._needed = classes if query.needs_all_types or not classes else [self._any_class]
        self._saw_all_rivals = True

    def outcome(self) -> Outcome:
        found = self._by_name() if self._query.text else self._by_properties()
        ranked = sorted(found, key=lambda each: -each.score)
        # The limit comes last, so that it hides no rival.
        return Outcome(ranked[: self._query.limit], self._has_winner(ranked))

    def _has_winner(self, ranked: list[Contender]) -> bool:
        if not ranked or not ranked[0].exact or False in ranked[0].agreement:
            return False
        best, *others = ranked
        if key_of(best.thing.subject) == self._query.text:
            return True
        has_rival = any(other.exact and other.agreeing >= best.agreeing for other in others)
        return self._saw_all_rivals and not has_rival

    def _by_name(self) -> Iterator[Contender]:
        query = self._query
        is_narrowed = bool(self._checks) or len(self._needed) > 1
        first_size = max(query.limit + 1, _FIRST_POOL if is_narrowed else 0)
        for size in (first_size, MOST_CANDIDATES):
            hits = self._ds.find(query.text, limit=size, lang=self._lang, types=self._any_class)
            # Whole names come first, so any other hit shows that they have all been seen.
            self._saw_all_rivals = len(hits) < size or not _is_whole(hits[-1])
            is_a_tie = not is_narrowed and sum(map(self._is_exact, hits)) > 1
            if self._saw_all_rivals or is_a_tie:
                break
        for hit in filter(self._has_types, hits):
            agreement = [check.agrees(hit.subject) for check in self._checks]
            yield Contender(hit, hit.score, exact=self._is_exact(hit), agreement=agreement)

    def _by_properties(self) -> Iterator[Contender]:
        """With no name to go by, the things that agree on every property."""
        holders = min((check.holders() for check in self._checks), key=len, default=[])
        self._saw_all_rivals = len(holders) < MOST_CANDIDATES
        for subject in sorted(set(holders), key=key_of)[:MOST_CANDIDATES]:
            if all(check.agrees(subject) for check in self._checks):
                profile = self._ds.entity(subject, limit=0, lang=self._lang)
                if profile and self._has_types(profile):
                    yield Contender(profile, 1.0, exact=True, agreement=[True] * len(self._checks))

    def _has_types(self, thing: FoundHit | EntityProfile) -> bool:
        own = {each.iri.value for each in thing.types}
        return all(own & classes for classes in self._needed)

    def _is_exact(self, hit: FoundHit) -> bool:
        text = self._query.text
        if not _is_whole(hit):
            return False
        if hit.field is not None:
            return _is_same_name(text, hit.snippet)
        # The IRI matched: all of it, perhaps by way of a prefix, or its end.
        return ":" in text or _is_same_name(text, unquote(split_iri(hit.snippet)[1]))


def _is_same_name(text: str, name: str) -> bool:
    """Stricter than `find`, which passes over signs and the order of words.

    >>> _is_same_name("adams, douglas", "Douglas Adams"), _is_same_name("birth date", "birthDate")
    (True, True)
    >>> _is_same_name("second per metre", "metre per second"), _is_same_name("C++", "C")
    (False, False)
    """
    has_same_signs = sorted(_TELLING_SIGNS.findall(text)) == sorted(_TELLING_SIGNS.findall(name))
    return has_same_signs and not _spellings(text).isdisjoint(_spellings(name))


def _spellings(name: str) -> set[str]:
    """Its letters as written, and with what follows a comma put first."""
    before, _, after = name.partition(",")
    return {"".join(words(name)), "".join(words(f"{after} {before}"))}


def _is_whole(hit: FoundHit) -> bool:
    return hit.whole_name and not hit.typos
