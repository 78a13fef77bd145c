"""Filters: a token to the tokens that take its place. None at all leaves a gap."""

import functools
import re
import threading
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import tantivy

from textindex.analysis.tokenizers import check_sizes

Filter: TypeAlias = Callable[[str], Sequence[str]]

# Python lower-cases these by context or into two characters; Java's per-character rule does not.
_AS_IN_JAVA = str.maketrans("İΣ", "iσ")
_GREEK = str.maketrans("ςάέήίϊΐύϋΰόώ", "σαεηιιιυυυοω")
_TURKISH = str.maketrans("I", "ı")
_ARABIC = str.maketrans("آأإىة", "ااايه", "ـًٌٍَُِّْ")
_PERSIAN = str.maketrans("یےکۀہ", "ييكهه", "ٔ")
_POSSESSIVE = tuple(mark + letter for mark in "'’＇" for letter in "sS")
_WIDE = re.compile("[\uff01-\uff5e\uff65-\uff9f]+")


def lowercase(text: str) -> str:
    return text.lower() if text.isascii() else text.translate(_AS_IN_JAVA).lower()


def _through(step: tantivy.Filter) -> Callable[[str], list[str]]:
    analyzer = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw()).filter(step).build()
    return _one_at_a_time(analyzer.analyze)


def _one_at_a_time(function: Callable[[str], list[str]]) -> Callable[[str], list[str]]:
    """The libraries' analyzers and stemmers keep state, and searches run in many threads."""
    lock = threading.Lock()

    def locked(text: str) -> list[str]:
        with lock:
            return function(text)

    return locked


@functools.lru_cache(maxsize=8192)
def _fold(char: str) -> str:
    return _through(tantivy.Filter.ascii_fold())(char)[0]


def folding(keep: Iterable[str] = ()) -> Callable[[str], str]:
    kept = frozenset(keep)
    return lambda text: (
        text if text.isascii() else "".join(c if c in kept else _fold(c) for c in text)
    )


def _digits(text: str) -> str:
    if text.isascii():
        return text
    return "".join(str(int(char)) if char.isdecimal() else char for char in text)


def _narrow(text: str) -> str:
    return _WIDE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)


def stop(words: Iterable[str]) -> Filter:
    unwanted = frozenset(words)
    return lambda token: () if token in unwanted else (token,)


def stop_language(language: str) -> Filter:
    return _through(tantivy.Filter.stopword(language))


def stem(algorithm: str, exempt: Iterable[str] = ()) -> Filter:
    import Stemmer

    if algorithm.lower() not in Stemmer.algorithms():
        raise ValueError(f"no stemmer for {algorithm}; there are {', '.join(Stemmer.algorithms())}")
    # The analyzer remembers words already.
    stemmer, kept = Stemmer.Stemmer(algorithm.lower(), maxCacheSize=0), frozenset(exempt)
    # Porter's own program, and so Lucene's, leaves words of one or two letters alone.
    shortest = 3 if algorithm == "porter" else 1
    return _one_at_a_time(
        lambda token: [token if token in kept or len(token) < shortest else stemmer.stemWord(token)]
    )


def elision(articles: Iterable[str]) -> Filter:
    pattern = re.compile(f"(?:{'|'.join(map(re.escape, articles))})['’]", re.IGNORECASE)
    return lambda token: (token[found.end() :] if (found := pattern.match(token)) else token,)


def _cut(pattern: str) -> Filter:
    ending = re.compile(pattern)
    return lambda token: (ending.sub("", token),)


def _grams(shortest: int, longest: int, original: bool = False, *, edge: bool) -> Filter:
    check_sizes(shortest, longest)

    def grams(token: str) -> list[str]:
        found = [
            token[start:end]
            for start in range(1 if edge else len(token))
            for end in range(start + shortest, min(start + longest, len(token)) + 1)
        ]
        return list(dict.fromkeys([*found, token] if original else found))

    return grams


def _folding_with_original() -> Filter:
    fold = folding()
    return lambda token: list(dict.fromkeys((fold(token), token)))


def from_plugin(plugin: Callable[[str], str | Iterable[str] | None]) -> Filter:
    def run(token: str) -> Sequence[str]:
        result = plugin(token)
        return (result,) if isinstance(result, str) else tuple(result or ())

    return run


# These map characters, so they also apply to wildcard, fuzzy and range terms.
NORMALIZERS: dict[str, Callable[..., Callable[[str], str]]] = {
    "lowercase": lambda: lowercase,
    "uppercase": lambda: lambda text: "".join(u if len(u := c.upper()) == 1 else c for c in text),
    "folding": folding,
    "digits": lambda: _digits,
    "width": lambda: _narrow,
    "trim": lambda: str.strip,
    "greek": lambda: lambda text: lowercase(text).translate(_GREEK),
    "turkish": lambda: lambda text: lowercase(text.translate(_TURKISH)),
    "arabic": lambda: lambda text: text.translate(_ARABIC),
    "persian": lambda: lambda text: text.translate(_PERSIAN),
}
OTHERS: dict[str, Callable[..., Filter]] = {
    "stop": stop,
    "stop_language": stop_language,
    "stem": stem,
    "elision": elision,
    "possessive": lambda: lambda token: (token[:-2] if token.endswith(_POSSESSIVE) else token,),
    "apostrophe": lambda: _cut("(?s)['’].*"),
    "length": lambda least, most: lambda token: (token,) if least <= len(token) <= most else (),
    "truncate": lambda size: lambda token: (token[:size],),
    "reverse": lambda: lambda token: (token[::-1],),
    "folding_with_original": _folding_with_original,
    "ngram": functools.partial(_grams, edge=False),
    "edge_ngram": lambda least, most=None, original=False: _grams(
        least, most or least, original, edge=True
    ),
}
