"""The engine's queries for a typed text on a map with no roles, from the fields' own terms.

Those terms may keep accents, elided articles and even case, so a word is also sought by a pattern.
"""

import functools
from collections.abc import Iterator, Sequence
from itertools import chain

from textindex.analysis import loose_words
from textindex.analysis.analyzer import fitted
from textindex.backends.find_terms import NAME_ROLES
from textindex.config import Field, FieldType
from textindex.query import patterns, tree
from textindex.query.patterns import Regex
from textindex.query.schema import SIDE_SUBJECT, SUBJECT
from textindex.search.find.field_roles import Roles
from textindex.search.find.queries import all_of, spellings
from textindex.search.find.typed_text import TypedText, TypedWord
from textindex.search.find.wording import is_code
from textindex.search.finder import Finder

# Latin, Greek and Cyrillic.
_LETTERS = (range(0x41, 0x500), range(0x1E00, 0x2000))
_LONGEST_PATTERN = 30
_SHORT_BANDS = 6
_SPACED_CODE_LENGTHS = range(4, 11)
# About what a word takes in each field, in all the parts of a query together.
_CLAUSES_OF_A_WORD = 20


class FieldQueries:
    # The index cannot tell a whole name from a part, so many must be read.
    first_batch = 1000

    def __init__(self, typed: TypedText, finder: Finder, roles: Roles) -> None:
        self._typed, self._schema, self._statistics = typed, finder.schema, finder.statistics
        self._texts = roles.text_fields()
        naming = roles.fields(*NAME_ROLES)
        self._names = [field for field in naming if field in self._texts]
        self._keywords = [field for field in naming if field.type is FieldType.KEYWORD]
        # A stop word of any field cannot be asked for.
        kept = [w for w in typed.words if all(self._terms(f, w.written) for f in self._texts)]
        clauses = _CLAUSES_OF_A_WORD * len(self._texts) or 1
        self._most_words = max(finder.reader.most_clauses // clauses, 1)
        self._words = (kept or typed.words)[: self._most_words]

    def whole(self, *, lax: bool) -> list[tree.Node]:
        typed, key = self._typed, self._typed.wording.key
        as_written = tree.any_of(self._as_analysed(field, typed.text) for field in self._names)
        ways = [tree.any_of(self._identified()), as_written]
        if len(typed.words) > 1 and len(key) <= _LONGEST_PATTERN:
            edits, column = int(lax and not is_code(key)), self._schema.column
            ways.append(tree.any_of(tree.Fuzzy(column(f.name), key, edits) for f in self._names))
        return [*ways, *self._spaced_code()]

    def in_names(self, *, lax: bool) -> tree.Node:
        return all_of(self._in_fields(word, self._names, lax=lax) for word in self._words)

    def anywhere(self, *, lax: bool) -> tree.Node:
        return all_of(self.word(word, lax=lax) for word in self._words)

    def word(self, word: TypedWord, *, lax: bool) -> tree.Node:
        return self._in_fields(word, self._texts, lax=lax)

    def promising(self) -> list[tree.Node]:
        signs: list[tree.Node] = []
        for field in self._names[:2]:
            bands = self._statistics.corpus(self._schema.column(field.name)).bands
            signs += [band.term for band in bands[:_SHORT_BANDS]]
        return signs

    def _spaced_code(self) -> list[tree.Node]:
        """A code of letters and digits, with a space put in anywhere."""
        code = self._typed.wording.key
        is_mixed = is_code(code) and not code.isdigit()
        if len(self._typed.words) > 1 or not is_mixed or len(code) not in _SPACED_CODE_LENGTHS:
            return []
        phrases = (
            tree.Phrase(self._schema.column(field.name), ((0, (code[:at],)), (1, (code[at:],))))
            for field in self._texts
            for at in range(1, len(code))
        )
        return [tree.any_of(phrases)]

    def _identified(self) -> Iterator[tree.Node]:
        typed = self._typed
        subjects = SUBJECT if self._schema.fields else SIDE_SUBJECT
        yield tree.Term(subjects, typed.iri)
        for field in self._keywords:
            written = {typed.text, typed.text.upper(), typed.text.lower()}
            yield tree.AnyOf(self._schema.column(field.name), frozenset(map(fitted, written)))
        # This goes through every IRI, so it is only for what looks like a code or a prefixed name.
        looks_like_code = any(map(str.isdigit, typed.text)) or len(typed.local_names) > 1
        if looks_like_code and " " not in typed.text and len(typed.text) <= _LONGEST_PATTERN:
            names = {typed.local_names[-1].text, typed.text.replace(":", "_")}
            ends = [patterns.literal(sign + name) for name in names for sign in "/#:"]
            regex = patterns.sequence([patterns.ANY_TEXT, patterns.either(ends)])
            yield tree.Pattern(subjects, regex)

    def _in_fields(self, word: TypedWord, fields: Sequence[Field], *, lax: bool) -> tree.Node:
        ways: list[tree.Node] = []
        for field in fields:
            column = self._schema.column(field.name)
            ways += [self._as_analysed(field, word.written), *spellings(column, word, lax=lax)]
            if len(word.folded) <= _LONGEST_PATTERN:
                ways.append(tree.Pattern(column, _however_written(word)))
        return tree.any_of(ways)

    def _as_analysed(self, field: Field, text: str) -> tree.Node:
        column, positions = self._schema.column(field.name), self._terms(field, text)
        return all_of(tree.Term(column, terms[0]) for terms in positions[: self._most_words])

    def _terms(self, field: Field, text: str) -> list[Sequence[str]]:
        return [terms for terms in self._schema.analyzer(field).terms(text) if terms]


def _however_written(word: TypedWord) -> Regex:
    """The word with any accents, after an elided article or before `'s`."""
    variants = _letter_variants()
    apostrophe = patterns.either(map(patterns.literal, "'’"))
    article = patterns.sequence([("repeat", ("set", ((97, 122),)), 1, 4), apostrophe])
    letters = [variants.get(letter) or patterns.literal(letter) for letter in word.folded]
    possessive = ("repeat", patterns.sequence([apostrophe, patterns.literal("s")]), 0, 1)
    end = patterns.ANY_TEXT if word.is_last else possessive
    return patterns.sequence([("repeat", article, 0, 1), *letters, end])


@functools.cache
def _letter_variants() -> dict[str, Regex]:
    codes: dict[str, list[tuple[int, int]]] = {}
    for code in chain(*_LETTERS):
        if chr(code).isalpha():
            codes.setdefault(loose_words.fold(chr(code)), []).append((code, code))
    return {letter: ("set", tuple(ranges)) for letter, ranges in codes.items()}
