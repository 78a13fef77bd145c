"""The engine's queries for a typed text, on the terms that a map with roles keeps for `find`."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from textindex.backends import find_terms
from textindex.backends.find_terms import BANDS
from textindex.query import tree
from textindex.query.schema import KEYS, LOCAL_NAME, MARKS, NAME_WORDS, SUBJECT, WORDS
from textindex.search.find.typed_text import TypedText, TypedWord
from textindex.search.find.wording import is_code, most_typos

_SHORT_BANDS = 4
_MERE_START = 2


class FindQueries(Protocol):
    """A `lax` query forgives more typos. It is for when the other finds nothing."""

    # So many matches by name are judged together, in the order of `whole` and `promising`.
    first_batch: int

    def whole(self, *, lax: bool) -> list[tree.Node]:
        """The ways for a thing's IRI, identifier or name to be the text, the best first."""

    def in_names(self, *, lax: bool) -> tree.Node:
        """The things that have every word in their names."""

    def anywhere(self, *, lax: bool) -> tree.Node:
        """The things that have every word."""

    def word(self, word: TypedWord, *, lax: bool) -> tree.Node:
        """The things that have the word."""

    def promising(self) -> list[tree.Node]:
        """Signs of a good match with a part of a name, the best first."""


class RoleQueries:
    first_batch = 32

    def __init__(self, typed: TypedText) -> None:
        self._typed = typed
        self._key = find_terms.key_of_words(typed.wording.words)
        self._band = find_terms.band_of(len(self._key))
        # Then the words alone find a misspelt name, and the slow search of the keys can wait.
        self._words_have_typos = all(word.edits(lax=False) for word in typed.words)

    def whole(self, *, lax: bool) -> list[tree.Node]:
        return [
            tree.Term(SUBJECT, self._typed.iri),
            self._main_name(),
            tree.Term(KEYS, self._band + self._key),
            tree.any_of([self._other_name(), self._local_name()]),
            tree.NOTHING if self._words_have_typos and not lax else self._near_key(lax=lax),
        ]

    def in_names(self, *, lax: bool) -> tree.Node:
        return all_of(_forgiving(NAME_WORDS, word, lax=lax) for word in self._typed.words)

    def anywhere(self, *, lax: bool) -> tree.Node:
        return all_of(self.word(word, lax=lax) for word in self._typed.words)

    def word(self, word: TypedWord, *, lax: bool) -> tree.Node:
        if word.is_last and len(word.folded) <= _MERE_START and not lax:
            # Half of all descriptions have a word that begins so.
            finished = _forgiving(WORDS, word._replace(is_last=False), lax=lax)
            return tree.any_of([finished, tree.Prefix(NAME_WORDS, word.folded)])
        return _forgiving(WORDS, word, lax=lax)

    def promising(self) -> list[tree.Node]:
        words = self._typed.words
        bands = BANDS[BANDS.index(self._band) :]
        starts = [tree.Prefix(KEYS, band + self._key) for band in bands[:_SHORT_BANDS]]
        # The longest word is likely to be the rarest, and so the cheapest.
        parts = [tree.Term(MARKS, band + words[0].folded) for band in bands[:_SHORT_BANDS]]
        return [
            self._near_key(lax=False) if self._words_have_typos else tree.NOTHING,
            *(sign for pair in zip(starts, parts, strict=True) for sign in pair),
            all_of(tree.Term(NAME_WORDS, word.folded) for word in words),
        ]

    def _main_name(self) -> tree.Node:
        return tree.Term(MARKS, find_terms.any_order_mark(self._typed.wording.words, main=True))

    def _other_name(self) -> tree.Node:
        ways = (self._typed.wording.words, [self._key])
        marks = dict.fromkeys(find_terms.any_order_mark(words, main=False) for words in ways)
        return tree.any_of(tree.Term(MARKS, mark) for mark in marks)

    def _local_name(self) -> tree.Node:
        keys = (find_terms.key_of_words(name.words) for name in self._typed.local_names)
        return tree.any_of(tree.Term(LOCAL_NAME, key) for key in keys)

    def _near_key(self, *, lax: bool) -> tree.Node:
        key, words = self._key, self._typed.words
        edits = min(most_typos(key), 2 if lax else 1)
        if not edits:
            return tree.NOTHING
        bands = sorted({find_terms.band_of(len(key) + more) for more in range(-edits, edits + 1)})
        near = tree.any_of(tree.Fuzzy(KEYS, band + key, edits) for band in bands)
        numbers = [tree.Term(NAME_WORDS, word.folded) for word in words if is_code(word.folded)]
        return tree.filtered(near, *numbers)


def all_of(nodes: Iterable[tree.Node]) -> tree.Node:
    must = tuple(nodes)
    return must[0] if len(must) == 1 else tree.Bool(must=must)


def spellings(column: str, word: TypedWord, *, lax: bool) -> Iterator[tree.Node]:
    """The ways in which a column of folded words may hold a typed one."""
    edits = word.edits(lax=lax)
    if edits:
        yield tree.Fuzzy(column, word.folded, edits)
    if word.may_be_misspelt_start(lax=lax):
        yield tree.FuzzyPrefix(column, word.folded)
    elif word.is_last:
        yield tree.Prefix(column, word.folded)
    elif not edits:
        yield tree.Term(column, word.folded)
    if len(word.parts) > 1:
        start = tree.Prefix if word.is_last else tree.Term
        finished = [tree.Term(column, part) for part in word.parts[:-1]]
        yield all_of([*finished, start(column, word.parts[-1])])
    yield from (tree.Term(column, compound) for compound in word.compounds)


def _forgiving(column: str, word: TypedWord, *, lax: bool) -> tree.Node:
    return tree.any_of(spellings(column, word, lax=lax))
