"""An analyzer: a tokenizer and its filters, run for a query, a highlight or the index."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from textindex import limits
from textindex.analysis import filters, tokenizers, wire
from textindex.config import AnalyzerSpec, Part
from textindex.errors import PluginError

_REMEMBERED_WORDS = 250_000
_PROSE = 200


class Slot(NamedTuple):
    """One position of a text: the terms that stand there, and the characters they came from."""

    terms: Sequence[str]
    start: int
    end: int


class Analyzer:
    def __init__(self, spec: AnalyzerSpec) -> None:
        self._tokenize = _tokenizer(spec.tokenizer)
        self._filters: list[filters.Filter] = []
        self._normalizers: list[Callable[[str], str]] = []
        for part in spec.filters:
            self._add_filter(part)
        self._wordwise = spec.tokenizer.name in tokenizers.WORDWISE
        names = [part.name for part in spec.filters]
        self._caseless = names[:1] == ["lowercase"] or names[:2] == ["possessive", "lowercase"]
        self._plain = names in ([], ["lowercase"])
        self._words = _Memory(self._encode)
        self._positions = _Memory(self._position)

    def slots(self, text: str) -> list[Slot]:
        try:
            return [Slot(self._terms(token), *span) for token, *span in self._tokenize(text)]
        except Exception as error:
            raise _failure(text, error) from error

    def terms(self, text: str) -> list[Sequence[str]]:
        """The terms at each position. Faster than `slots`, since it needs no offsets."""
        return wire.positions(self.encode(text))

    def normalize(self, term: str) -> str:
        """Fold and lower-case a term that must not be split or stemmed."""
        for step in self._normalizers:
            term = step(term)
        return term

    def encode(self, text: str) -> str:
        """The text's terms in the form that the engines take: see `wire`."""
        if not self._wordwise:
            return self._encode(text)
        # In prose, too many words come with punctuation for them all to be remembered.
        if len(text) > _PROSE and self._tokenize is tokenizers.standard and text.isascii():
            text = text.lower() if self._caseless else text
            if words := tokenizers.standard_words(text):
                return " ".join(words if self._plain else map(self._positions.__getitem__, words))
        return " ".join(map(self._words.__getitem__, text.split(" ")))

    def _encode(self, text: str) -> str:
        try:
            return " ".join([self._positions[piece[0]] for piece in self._tokenize(text)])
        except PluginError:
            raise
        except Exception as error:
            raise _failure(text, error) from error

    def _position(self, token: str) -> str:
        try:
            return wire.position(self._terms(token))
        except Exception as error:
            raise _failure(token, error) from error

    def _terms(self, token: str) -> Sequence[str]:
        terms: Sequence[str] = (token,)
        for step in self._filters:
            terms = step(terms[0]) if len(terms) == 1 else [t for old in terms for t in step(old)]
        if len(terms) == 1 and 0 < len(terms[0]) < 1000:
            return terms
        return [fitted(term) for term in terms if term]

    def _add_filter(self, part: Part) -> None:
        if part.name in filters.NORMALIZERS:
            normalizer = filters.NORMALIZERS[part.name](*part.args)
            self._normalizers.append(normalizer)
            self._filters.append(lambda token: (normalizer(token),))
        elif part.name in filters.OTHERS:
            self._filters.append(filters.OTHERS[part.name](*part.args))
        else:
            plugin = part.args[0](*part.args[1:])
            self._filters.append(filters.from_plugin(plugin))
            if hasattr(plugin, "normalize"):
                self._normalizers.append(plugin.normalize)


def _failure(text: str, error: Exception) -> PluginError:
    return PluginError(f"the analyzer failed on {text[:80]!r}: {error!r}")


@functools.lru_cache(maxsize=256)
def analyzer_for(spec: AnalyzerSpec) -> Analyzer:
    return Analyzer(spec)


def fitted(term: str) -> str:
    """The term, or, where the engines would drop it, its beginning and a hash of the whole."""
    if len(term) * 4 <= limits.TERM_BYTES or len(wire.escape(term).encode()) <= limits.TERM_BYTES:
        return term
    import hashlib

    return term[:1000] + hashlib.sha256(term.encode()).hexdigest()


def _tokenizer(part: Part) -> tokenizers.Tokenizer:
    if part.name in tokenizers.WORDWISE:
        return tokenizers.WORDWISE[part.name]
    if part.name in tokenizers.OTHERS:
        return tokenizers.OTHERS[part.name](*part.args)
    return tokenizers.from_plugin(part.args[0](*part.args[1:]))


class _Memory(dict[str, str]):
    """Remembers a function's answers for short words. A look-up that hits runs no Python."""

    def __init__(self, function: Callable[[str], str]) -> None:
        self._function = function

    def __missing__(self, word: str) -> str:
        answer = self._function(word)
        if len(word) <= 64:
            if len(self) >= _REMEMBERED_WORDS:
                self.clear()
            self[word] = answer
        return answer
