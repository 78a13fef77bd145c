"""Filters by name. Each is made by calling it with the arguments of its `Part`."""

import functools
from collections.abc import Callable

from textindex.analysis import stop_words
from textindex.analysis.filters import (
    delimiter,
    neighbours,
    phonetic,
    spelling,
    stemming,
    thai,
    words,
)
from textindex.analysis.filters.spelling import Normalizer
from textindex.analysis.filters.words import Filter
from textindex.analysis.graph import GraphFilter


def _fixed(normalizer: Normalizer) -> Callable[[], Normalizer]:
    return lambda: normalizer


# These map characters, so they also apply to wildcard, fuzzy and range terms.
NORMALIZERS: dict[str, Callable[..., Normalizer]] = {
    "folding": spelling.folding,
    **{name: _fixed(normalizer) for name, normalizer in spelling.BY_NAME.items()},
}
# These see one token at a time, so their work can be remembered.
TOKENWISE: dict[str, Callable[..., Filter]] = {
    "stop": words.stop,
    "stop_language": words.stop_language,
    "function_words": lambda tag: words.stop(stop_words.BY_TAG[tag].split()),
    "keep": words.keep,
    "stem": stemming.by_snowball,
    "light_stem": stemming.by_rules,
    "norwegian_stem": stemming.norwegian,
    "elision": words.elision,
    "possessive": lambda: words.possessive,
    "classic": lambda: words.classic,
    "apostrophe": lambda: words.cut("(?s)['’].*"),
    "long_vowel": lambda: words.cut("(?<=[\u30a0-\u30ff]{3})ー$"),
    "replace": words.replace,
    "length": lambda least, most: lambda token: (token,) if least <= len(token) <= most else (),
    "truncate": lambda size: lambda token: (token[:size],),
    "reverse": lambda: lambda token: (token[::-1],),
    "unchanged": lambda: lambda token: (token,),
    "folding_with_original": lambda: words.with_original(spelling.folding()),
    "ngram": functools.partial(words.grams, edge=False),
    "edge_ngram": lambda least, most=None, original=False: words.grams(
        least, most or least, original, edge=True
    ),
    "phonetic": phonetic.by_encoder,
    "double_metaphone": phonetic.double_metaphone,
}
# These make or join positions, but never across a space.
WORDWISE: dict[str, Callable[..., GraphFilter]] = {
    "word_delimiter": delimiter.WordDelimiter,
    "cjk_pairs": neighbours.cjk_pairs,
    "thai_compounds": lambda: thai.compounds,
}
ON_GRAPHS: dict[str, Callable[..., GraphFilter]] = WORDWISE | {"shingles": neighbours.shingles}
