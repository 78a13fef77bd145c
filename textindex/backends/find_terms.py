"""The terms that an index keeps for `find`, when its map has roles.

A name's *key* is its words run together, so that spaces, signs and camelCase make no difference.
Its *band* is a capital letter for the key's length, by which an engine can put short names first.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from json.encoder import encode_basestring
from urllib.parse import unquote

from textindex.analysis import characters, loose_words
from textindex.config import Field, FieldType, Role
from textindex.query.schema import KEYS, LOCAL_NAME, MARKS, NAME_WORDS, WORDS, Schema
from textindex.terms import IRI_TAG, RDF

BANDS = "ABCDEFGHIJ"
NAME_ROLES = (Role.NAME, Role.OTHER_NAME, Role.IDENTIFIER)
LONGEST_KEY = 80

_BAND_OF_LENGTH = [
    BANDS[bisect_left((4, 6, 8, 10, 13, 17, 22, 30, 42), length)]
    for length in range(LONGEST_KEY + 1)
]
_DIGIT = re.compile("[0-9]")
_SHORTEST_CODE, _SHORTEST_NUMBER, _LONGEST_CODE, _MOST_PARTS = 4, 7, 34, 8
_MARKUP_TAGS = (f"^^{RDF}HTML", f"^^{RDF}XMLLiteral")
_LOCAL_NAME = re.compile("[^/#:]*")


def key_of_words(words: Sequence[str]) -> str:
    return "".join(words)[:LONGEST_KEY]


def band_of(length: int) -> str:
    return _BAND_OF_LENGTH[min(length, LONGEST_KEY)]


def any_order_mark(words: Sequence[str], *, main: bool) -> str:
    """The mark of a name that has just these words."""
    return ("M" if main else "O") + key_of_words(sorted(words))


def joined_codes(words: Sequence[str]) -> list[str]:
    """The codes among a value's words, as they are typed without their spaces.

    A code is all of a short value that has a digit, or two neighbours that each have one.

    >>> joined_codes(["ab", "12", "cd"]), joined_codes(["1", "5"])
    (['ab12cd'], [])
    """
    whole = "".join(words)
    if len(words) < 2 or not _DIGIT.search(whole):
        return []
    codes = [a + b for a, b in pairwise(words) if _DIGIT.search(a) and _DIGIT.search(b)]
    # Two numbers side by side are seldom one.
    codes = [code for code in codes if not code.isdigit()]
    is_prose = any(len(word) > _SHORTEST_CODE and word.isalpha() for word in words)
    if len(words) <= _MOST_PARTS and not is_prose:
        codes.append(whole)
    return [code for code in dict.fromkeys(codes) if _has_length_of_code(code)]


def _has_length_of_code(code: str) -> bool:
    return (_SHORTEST_NUMBER if code.isdigit() else _SHORTEST_CODE) <= len(code) <= _LONGEST_CODE


def local_name(iri: str) -> str:
    """The last part of an IRI.

    >>> local_name("http://example.org/def#birthDate"), local_name("http://example.org/S%C3%A8te/")
    ('birthDate', 'Sète')
    """
    last = _LOCAL_NAME.findall(iri.rstrip("/#")[::-1])[0][::-1]
    return unquote(last) if "%" in last else last


def given_role(field: Field) -> Role | None:
    """The field's role, in a map that has roles. Text that has none describes."""
    is_text = field.type is FieldType.TEXT and field.indexed
    return field.role or (Role.DESCRIPTION if is_text else None)


class FindTerms:
    """Makes the cells for `find`, as members of a JSON object."""

    def __init__(self, columns: Schema) -> None:
        self._roles = {name: given_role(field) for name, field in columns.fields.items()}
        self._markup_fields = {
            name
            for name, field in columns.fields.items()
            if any(p.name == "html" for p in (field.analyzer or columns.config.analyzer).filters)
        }

    def readable(self, field: str, text: str, tag: str) -> str:
        """A value's text, without its markup if it is HTML."""
        may_be_html = field in self._markup_fields
        if tag in _MARKUP_TAGS or (may_be_html and characters.looks_like_html(text)):
            return characters.without_html(text)
        return text

    def of_value(self, field: str, text: str, tag: str) -> list[str]:
        role = self._roles.get(field)
        if role is None or role is Role.TYPE:
            return []
        text = self.readable(field, text, tag)
        words = loose_words.words(text)
        codes = joined_codes(words)
        if role is Role.DESCRIPTION or not words:
            return [_cell(WORDS, words + codes)]
        key = key_of_words(words)
        band = band_of(len(key))
        marks = [any_order_mark(words, main=role is Role.NAME)]
        if role is Role.IDENTIFIER:
            # No typo and no beginning matches a mark.
            cells = [_cell(MARKS, [*marks, any_order_mark([key], main=False)])]
            return cells if tag == IRI_TAG else [*cells, _cell(WORDS, words + codes)]
        if (parted := loose_words.humps_apart(text)) != text:
            words = words + loose_words.words(parted)
        if role is Role.NAME:
            marks += [band + word for word in words]
        spaced = encode_basestring(" ".join(words + codes))
        cells = [f'"{WORDS}":{spaced}', f'"{NAME_WORDS}":{spaced}']
        return [*cells, _cell(KEYS, [band + key]), _cell(MARKS, marks)]

    def of_subject(self, subject: str) -> str:
        """The cell for an IRI's local name, with a comma after it."""
        if subject.startswith("_:"):
            return ""
        return _cell(LOCAL_NAME, [key_of_words(loose_words.words(local_name(subject)))]) + ","


def _cell(column: str, terms: Sequence[str]) -> str:
    return f'"{column}":{encode_basestring(" ".join(terms))}'
