"""Which of a document's names a typed text matches best, and the score that this gives it."""

from collections.abc import Iterator
from typing import NamedTuple

from textindex.backends.find_terms import NAME_ROLES, local_name
from textindex.config import Role
from textindex.entity import Document, Value
from textindex.search.find.field_roles import Roles
from textindex.search.find.name_match import NameMatch, match_name
from textindex.search.find.reader_language import LanguageChoice
from textindex.search.find.typed_text import TypedText
from textindex.search.find.wording import wording_of_name

# Every match by name scores at least this, and every other match less.
LEAST_FOR_A_NAME = 0.3
# Among whole names these costs are small, so that all of them stay above 0.9. Parts differ more.
_NOT_MAIN, _NOT_MAIN_PART = 0.01, 0.05
_FOREIGN, _UNTAGGED = 0.035, 0.003
_LOCAL_NAME = 0.04
# Plain words are meant as a name, so the IRI of a thing that has another name says little.
_WORD_IN_IRI = 0.4


class Verdict(NamedTuple):
    match: NameMatch
    value: Value | None = None  # None if the IRI matched, or no one name did


class NameJudge:
    def __init__(self, typed: TypedText, roles: Roles, language: LanguageChoice) -> None:
        self._typed, self._roles, self._language = typed, roles, language

    def verdict(self, document: Document) -> Verdict:
        """The best match. Each name is judged alone, so translations cost a thing nothing."""
        if document.subject == self._typed.iri:
            return Verdict(NameMatch(1.0, whole=True))
        return max(self._verdicts(document), key=self._merit)

    def _verdicts(self, document: Document) -> Iterator[Verdict]:
        yield Verdict(NameMatch(LEAST_FOR_A_NAME))
        for value in document.values:
            role = self._roles.of(value)
            if role not in NAME_ROLES:
                continue
            name = wording_of_name(self._roles.readable(value.field, value.text, value.tag))
            match = match_name(self._typed.wording, name)
            if match and not (match.typos and role is Role.IDENTIFIER):
                score = match.score - self._cost(value, match, main=role is Role.NAME)
                score = max(score, LEAST_FOR_A_NAME + _UNTAGGED)
                yield Verdict(NameMatch(score, match.whole, match.typos), value)
        yield from self._by_local_name(document)

    def _by_local_name(self, document: Document) -> Iterator[Verdict]:
        local, text = wording_of_name(local_name(document.subject)), self._typed.text
        for typed in self._typed.local_names:
            if typed.key != local.key or not (match := match_name(typed, local)):
                continue
            is_plain = text.replace(" ", "").isalpha() and (text.islower() or text.istitle())
            if is_plain and any(self._roles.of(value) is Role.NAME for value in document.values):
                yield Verdict(NameMatch(_WORD_IN_IRI))
            else:
                yield Verdict(match._replace(score=match.score - _LOCAL_NAME))

    def _cost(self, value: Value, match: NameMatch, *, main: bool) -> float:
        cost = 0 if main else _NOT_MAIN if match.whole else _NOT_MAIN_PART
        if self._language.is_foreign(value.tag):
            return cost + _FOREIGN
        return cost + _UNTAGGED * bool(self._language.lang and value.tag[:1] != "@")

    def _merit(self, verdict: Verdict) -> tuple[float, int]:
        tag = verdict.value.tag if verdict.value else ""
        return verdict.match.score, -self._language.distance(tag)
