"""Filters that drop, cut or multiply one token."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import tantivy

from textindex.analysis import java_patterns
from textindex.analysis.libraries import one_at_a_time
from textindex.analysis.tokenizers.plain import check_sizes

# A token to the tokens that take its place. None at all leaves a gap.
Filter: TypeAlias = Callable[[str], Sequence[str]]

_POSSESSIVE = tuple(mark + letter for mark in "'’＇" for letter in "sS")
_ACRONYM = re.compile(r"(?:[^\W\d_]\.){2,}")


def from_tantivy(step: tantivy.Filter) -> Filter:
    analyzer = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw()).filter(step).build()
    return one_at_a_time(analyzer.analyze)


def with_original(change: Callable[[str], str]) -> Filter:
    return lambda token: list(dict.fromkeys((change(token), token)))


def stop(words: Iterable[str]) -> Filter:
    unwanted = frozenset(words)
    return lambda token: () if token in unwanted else (token,)


def keep(words: Iterable[str]) -> Filter:
    wanted = frozenset(words)
    return lambda token: (token,) if token in wanted else ()


def stop_language(language: str) -> Filter:
    """Drops the words of the Snowball project's list for the language."""
    return from_tantivy(tantivy.Filter.stopword(language))


def elision(articles: Iterable[str]) -> Filter:
    pattern = re.compile(f"(?:{'|'.join(map(re.escape, articles))})['’]", re.IGNORECASE)
    return lambda token: (token[found.end() :] if (found := pattern.match(token)) else token,)


def possessive(token: str) -> Sequence[str]:
    return (token[:-2] if token.endswith(_POSSESSIVE) else token,)


def classic(token: str) -> Sequence[str]:
    """Takes the dots out of an acronym, and 's off a word."""
    return (token.replace(".", ""),) if _ACRONYM.fullmatch(token) else possessive(token)


def cut(pattern: str) -> Filter:
    unwanted = re.compile(pattern)
    return lambda token: (unwanted.sub("", token),)


def replace(pattern: str, replacement: str = "", every: bool = True) -> Filter:
    compiled = java_patterns.compiled(pattern)
    replacer = java_patterns.replacer(compiled, replacement)
    return lambda token: (compiled.sub(replacer, token, count=0 if every else 1),)


def grams(shortest: int, longest: int, original: bool = False, *, edge: bool) -> Filter:
    check_sizes(shortest, longest)

    def all_grams(token: str) -> list[str]:
        found = [
            token[start:end]
            for start in range(1 if edge else len(token))
            for end in range(start + shortest, min(start + longest, len(token)) + 1)
        ]
        return list(dict.fromkeys([*found, token] if original else found))

    return all_grams


def from_plugin(plugin: Callable[[str], str | Iterable[str] | None]) -> Filter:
    def run(token: str) -> Sequence[str]:
        result = plugin(token)
        return (result,) if isinstance(result, str) else tuple(result or ())

    return run
