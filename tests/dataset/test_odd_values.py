"""Patterns, ranges and sorting on values at the edges, which both back ends must answer alike."""

import itertools
import re

from pyoxigraph import Literal, Quad

from tests.helpers import ENTITIES, FIELDS, ex, found, short

TYPED = FIELDS + (
    '[ text:field "code"; text:predicate :code; tx:type tx:Keyword ]'
    '[ text:field "n"; text:predicate :n; tx:type tx:Integer ]'
)
CODES = ["\x01", "\n", "-", ".", "\\", "]", "^", "a", "a\tb", "a b", "aa", "b", "~", "é", "𝒳"]


def with_codes(either):
    ds = either(fields=TYPED)
    ds.extend(Quad(ex(f"s{n}"), ex("code"), Literal(code)) for n, code in enumerate(CODES))
    return lambda search: sorted(CODES[int(name[1:])] for name in found(ds, search))


def test_a_class_of_characters_matches_its_members_and_no_others(either):
    codes = with_codes(either)
    for regex in (r"\W", "[^a]", "[^\n]", r"[\--a]", r"[\\-b]", "[!-.~-𝒳]", r"a\sb", r"[\]-\^]"):
        wanted = [code for code in CODES if re.fullmatch(regex, code, re.ASCII)]
        assert codes(f"code:/{regex}/") == wanted, regex


def test_the_complement_of_a_pattern_is_all_else(either):
    assert with_codes(either)("code:/a.*&~(.*b)/") == ["a", "aa"]


def test_a_range_goes_by_the_order_of_characters(either):
    codes = with_codes(either)
    for low, high in itertools.product(["-", "a", "a b", "é"], repeat=2):
        assert codes(f'code:["{low}" TO "{high}"}}') == [c for c in CODES if low <= c < high]
        assert codes(f'code:{{"{low}" TO "{high}"]') == [c for c in CODES if low < c <= high]
    assert codes("code:[* TO a]") == [code for code in CODES if code <= "a"]


def test_an_open_range_needs_a_term(either):
    assert found(either(':a :label "word" . :b :label "---" .'), "label:[* TO *]") == ["a"]


def test_a_document_sorts_by_its_least_value(either):
    big = 2**53
    data = rf"""
        :a :n {big + 3}, {big + 4}; :code "x!", "x y" . :b :n {big + 4}; :code "x z" .
        :c :n {big + 4}, {big + 5}, {big + 2}; :code "x#", "x\"" . :d :n {big + 6}; :code "x\"z" .
    """
    ds = either(data, fields=TYPED, producer=ENTITIES)
    assert [short(hit.subject) for hit in ds.search("*:*", sort="n")] == ["c", "a", "b", "d"]
    assert [short(hit.subject) for hit in ds.search("*:*", sort="code")] == ["a", "b", "c", "d"]
