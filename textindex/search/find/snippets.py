"""The stretch of a document that shows why it matched."""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from textindex.analysis import loose_words
from textindex.analysis.analyzer import analyzer_for
from textindex.analysis.loose_words import PlacedWord
from textindex.entity import Value
from textindex.query.schema import Schema
from textindex.search.find.field_roles import Roles
from textindex.search.find.reader_language import LanguageChoice
from textindex.search.find.relevance import stemmer
from textindex.search.find.typed_text import TypedText
from textindex.search.find.wording import typos_between, typos_in_start

_LENGTH, _LEAD = 200, 40
_SHORT = 4
_MOST_JOINED = 8
_SPACE = re.compile(r"\s")


class Snippet(NamedTuple):
    text: str
    spans: tuple[tuple[int, int], ...] = ()
    value: Value | None = None
    typos: int = 0


class _Sighting(NamedTuple):
    """A word of a text that matches a typed one."""

    start: int
    end: int
    typed: str
    typos: int


class SnippetMaker:
    def __init__(
        self, typed: TypedText, columns: Schema, roles: Roles, language: LanguageChoice
    ) -> None:
        self._text, self._columns = typed.text, columns
        self._roles, self._language = roles, language
        self._typed = [*dict.fromkeys([*typed.wording.words, *typed.wording.parts])]
        self._compounds = {compound for word in typed.words for compound in word.compounds}
        self._last = {*typed.wording.words[-1:], *typed.wording.parts[-1:]}
        self._typed_as = functools.cache(self._nearest_typed)

    def of_value(self, value: Value, *, whole: bool = False) -> Snippet:
        text = self._readable(value)
        sightings = [_Sighting(0, len(text), "", 0)] if whole else self._sightings(text)
        return _cut(text, sightings or self._faint_sightings(value), value)

    def of_best(self, values: Sequence[Value]) -> Snippet:
        """From the value that has most of the words."""
        best = max(values, key=self._merit, default=None)
        if best and not self._merit(best)[0]:
            best = max(values, key=self._faint_merit)
        return self.of_value(best) if best else Snippet("")

    def _merit(self, value: Value) -> tuple[int, int, int]:
        words = set(loose_words.words(self._roles.readable(value.field, value.text, value.tag)))
        sightings = [_Sighting(0, 0, *match) for word in words if (match := self._typed_as(word))]
        return _weight(sightings), -self._language.distance(value.tag), -len(value.text)

    def _faint_merit(self, value: Value) -> tuple[int, int, int]:
        sightings = self._sightings(self._readable(value)) or self._faint_sightings(value)
        return _weight(sightings), *self._merit(value)[1:]

    def _faint_sightings(self, value: Value) -> list[_Sighting]:
        """Matches that only count where there are no others.

        They are typos in short words, words run together, and what the field's analyzer equates.
        """
        text, columns = self._readable(value), self._columns
        placed = loose_words.placed_words(text)
        if joined := sorted(self._joined(placed)):
            return joined
        field = columns.fields.get(value.field)
        analyzer = columns.analyzer(field) if field else analyzer_for(columns.config.analyzer)
        spec = columns.config.query_analyzer
        positions = (analyzer_for(spec) if spec else analyzer).terms(self._text)
        wanted = {term for terms in positions for term in terms}
        found = []
        for word, start, end in placed:
            near = ((typed, typos_between(typed, word)) for typed in self._typed)
            if any(wanted.intersection(terms) for terms in analyzer.terms(text[start:end])):
                found.append(_Sighting(start, end, word, 0))
            elif match := next(((typed, typos) for typed, typos in near if typos), None):
                found.append(_Sighting(start, end, *match))
        return found

    def _joined(self, placed: list[PlacedWord]) -> Iterator[_Sighting]:
        """Neighbours that were typed as one word, as in `SY148QP`."""
        for typed in self._typed:
            for at, first in enumerate(placed):
                joined = ""
                for word, _, end in placed[at : at + _MOST_JOINED]:
                    joined += word
                    if joined.startswith(typed):
                        yield _Sighting(first.start, end, typed, 0)
                    if joined == typed or not typed.startswith(joined):
                        break

    def _readable(self, value: Value) -> str:
        return " ".join(self._roles.readable(value.field, value.text, value.tag).split())

    def _sightings(self, text: str) -> list[_Sighting]:
        found = []
        for word, start, end in loose_words.placed_words(text):
            if match := self._typed_as(word):
                found.append(_Sighting(start, end, *match))
            elif (parted := loose_words.humps_apart(text[start:end])) != text[start:end]:
                for part in parted.split():
                    if match := self._typed_as(loose_words.fold(part)):
                        found.append(_Sighting(start, start + len(part), *match))
                    start += len(part)
        return found

    def _nearest_typed(self, word: str) -> tuple[str, int] | None:
        """The typed word that stands for this one, and its typos."""
        if word in self._typed or word in self._compounds:
            return word, 0
        ways = []
        for typed in self._typed:
            typos = typos_in_start(typed, word) if typed in self._last else None
            # One letter makes another word of too many short ones.
            if (
                typos is None
                and abs(len(typed) - len(word)) <= 2
                and max(len(typed), len(word)) > _SHORT
            ):
                typos = typos_between(typed, word)
            if typos is not None:
                ways.append((typed, typos))
        return min(ways, key=lambda way: way[1]) if ways else self._other_form(word)

    def _other_form(self, word: str) -> tuple[str, int] | None:
        """The typed word that has the same stem."""
        for typed in self._typed:
            if len(word) >= _SHORT and typed.startswith(word[:_SHORT]):
                stem = stemmer(self._language.lang)
                if stem(word) and stem(word) == stem(typed):
                    return typed, 0
        return None


def shortened(text: str) -> str:
    """The beginning of a long text."""
    return _cut(" ".join(text.split()), [], None).text


def _fewest_typos(sightings: Iterable[_Sighting]) -> dict[str, int]:
    worst_first = sorted(sightings, key=lambda sighting: -sighting.typos)
    return {sighting.typed: sighting.typos for sighting in worst_first}


def _weight(sightings: Iterable[_Sighting]) -> int:
    """Long words say more than short ones."""
    return sum(len(typed) - typos for typed, typos in _fewest_typos(sightings).items())


def _cut(text: str, sightings: list[_Sighting], value: Value | None) -> Snippet:
    start, end = _stretch(text, sightings) if len(text) > _LENGTH else (0, len(text))
    before, after = "…" * (start > 0), "…" * (end < len(text))
    shift = len(before) - start
    spans = tuple(
        (each.start + shift, min(each.end, end) + shift)
        for each in sightings
        if start <= each.start < end
    )
    typos = sum(_fewest_typos(sightings).values())
    return Snippet(before + text[start:end] + after, spans, value, typos)


def _stretch(text: str, sightings: list[_Sighting]) -> tuple[int, int]:
    """The stretch with most of the words, from a space to a space where there are any."""

    def weight_from(at: int) -> int:
        reach = sightings[at].start + _LENGTH - _LEAD
        return _weight(each for each in sightings[at : at + _LEAD] if each.end <= reach)

    first = sightings[max(range(len(sightings)), key=weight_from)].start if sightings else 0
    start = max(min(first - _LEAD, len(text) - _LENGTH), 0)
    if start and (space := _SPACE.search(text, start - 1, first)):
        start = space.end()
    end = start + _LENGTH
    if end < len(text) and (last_space := text.rfind(" ", end - _LEAD // 2, end + 1)) > 0:
        end = last_space
    return start, min(end, len(text))
