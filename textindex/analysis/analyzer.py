"""An analyzer: a tokenizer and its filters, run for a query, a highlight or the index."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from textindex import limits
from textindex.analysis import characters, filters, graph, tokenizers, wire
from textindex.analysis.filters import words
from textindex.analysis.filters.synonyms import SynonymFilter
from textindex.analysis.filters.words import Filter
from textindex.analysis.graph import GraphFilter, GraphToken, Stretch
from textindex.analysis.tokenizers import plain
from textindex.config import AnalyzerSpec, Part
from textindex.errors import PluginError

_REMEMBERED_WORDS = 250_000
_PROSE = 200
_STEMMERS = {"stem", "light_stem", "norwegian_stem"}
# These leave a word as a person would type it, with its accents and its ending.
_TIDYING = {"elision", "lowercase", "turkish", "composed"}

_Answer = TypeVar("_Answer")


@dataclass(slots=True)
class Slot:
    """One position of a text: the terms that stand there, and the characters they came from."""

    terms: Sequence[str]
    start: int
    end: int
    # Each term's own characters, where they may differ: "wifi" stands with "wi", and covers more.
    spans: Sequence[tuple[int, int]] = ()


class Analyzer:
    """Runs the character filters, the tokenizer, and then the other filters in their order."""

    def __init__(self, spec: AnalyzerSpec) -> None:
        self._tokenize = _tokenizer(spec.tokenizer)
        self._character_filters = [
            characters.BY_NAME[part.name](*part.args)
            for part in spec.filters
            if part.name in characters.BY_NAME
        ]
        # Most analyzers have only filters of single tokens, and never build a graph.
        self._filters: list[Filter] = []
        self._graph_filters: list[GraphFilter] = []
        self._normalizers: list[Callable[[str], str]] = []
        self._wordwise = spec.tokenizer.name in tokenizers.WORDWISE
        parts = tuple(part for part in spec.filters if part.name not in characters.BY_NAME)
        for number, part in enumerate(parts):
            self._add_filter(part, before=AnalyzerSpec(spec.tokenizer, parts[:number]))
        names = [part.name for part in parts]
        self.makes_graphs = bool(self._graph_filters)
        self.stems = not _STEMMERS.isdisjoint(names)
        tidying = [part for part in parts if part.name in _TIDYING]
        if {"greek", "irish"}.intersection(names):
            tidying.append(Part("lowercase_by_context"))
        self._tidying = AnalyzerSpec(Part("keyword"), tuple(tidying))
        self._caseless = names[:1] == ["lowercase"] or names[:2] == ["possessive", "lowercase"]
        self._plain = names in ([], ["lowercase"])
        self._is_quick_on_prose = self._tokenize is plain.standard and not self._graph_filters
        self._words = _Memory(self._encode)
        self._positions = _Memory(self._position)
        self._filtered = _Memory(self._terms)

    def slots(self, text: str) -> list[Slot]:
        if self._character_filters or self._graph_filters:
            return [_slot(column) for column in graph.columns(self._placed_tokens(text))]
        try:
            return [
                Slot(self._filtered[token], start, end)
                for token, start, end in self._tokenize(text)
            ]
        except Exception as error:
            raise _failure(text, error) from error

    def terms(self, text: str) -> list[Sequence[str]]:
        """The terms at each position. Faster than `slots`, since it needs no offsets."""
        return wire.positions(self.encode(text))

    def stretches(self, text: str) -> list[Stretch]:
        """The ways to read the text, for a search. Unless it `makes_graphs`, `terms` is the one."""
        return _stretches(self._placed_tokens(text))

    def stretches_from_inside(self, text: str) -> Iterator[list[Stretch]]:
        """More ways to read a phrase, for where it begins inside a synonym of several words."""
        for number, step in enumerate(self._graph_filters):
            if isinstance(step, SynonymFilter):
                before, later = self._graph_filters[:number], self._graph_filters[number + 1 :]
                for tokens in step.from_inside(self._tokens(self._rewritten(text), before)):
                    yield _stretches(_through(later, tokens, text))

    def written_words(self, text: str, begun: str, term: str) -> Iterator[str]:
        """The text's words that give the term, and begin so once they are normalized."""
        text = self._rewritten(text)
        if begun not in self.normalize(text):
            return
        for piece in set(text.split(" ")) if self._wordwise else (text,):
            if begun not in self.normalize(piece):
                continue
            for token in self._tokens(piece, self._graph_filters):
                if token.term == term:
                    word = self.tidied(piece[token.start : token.end])
                    if self.normalize(word).startswith(begun):
                        yield word

    def tidied(self, word: str) -> str:
        """The word without the case and the elided article that analysis would take off."""
        return "".join(itertools.chain(*analyzer_for(self._tidying).terms(word))) or word

    def normalize(self, term: str) -> str:
        """Fold and lower-case a term that must not be split or stemmed."""
        for step in self._normalizers:
            term = step(term)
        return term

    def encode(self, text: str) -> str:
        """The text's terms in the form that the engines take: see `wire`."""
        if self._character_filters:
            text = self._rewritten(text)
        if not self._wordwise:
            return self._encode(text)
        # In prose, too many words come with punctuation for them all to be remembered.
        if len(text) > _PROSE and self._is_quick_on_prose and text.isascii():
            text = text.lower() if self._caseless else text
            if found := plain.standard_words(text):
                return " ".join(found if self._plain else map(self._positions.__getitem__, found))
        return " ".join(map(self._words.__getitem__, text.split(" ")))

    def _rewritten(self, text: str) -> str:
        for edits_of in self._character_filters:
            text = characters.Rewritten(text, edits_of(text)).text
        return text

    def _encode(self, text: str) -> str:
        if self._graph_filters:
            columns = graph.columns(self._tokens(text, self._graph_filters))
            return " ".join([wire.position(_slot(column).terms) for column in columns])
        try:
            return " ".join([self._positions[piece[0]] for piece in self._tokenize(text)])
        except PluginError:
            raise
        except Exception as error:
            raise _failure(text, error) from error

    def _placed_tokens(self, text: str) -> list[GraphToken]:
        """The tokens, with their places in the text as it was before the character filters."""
        rewritings = []
        for edits_of in self._character_filters:
            rewritings.append(characters.Rewritten(text, edits_of(text)))
            text = rewritings[-1].text
        tokens = self._tokens(text, self._graph_filters)
        for rewritten in reversed(rewritings):
            for number, token in enumerate(tokens):
                start, end = rewritten.original(token.start, token.end)
                tokens[number] = token._replace(start=start, end=end)
        return tokens

    def _tokens(self, text: str, steps: list[GraphFilter]) -> list[GraphToken]:
        try:
            tokens = [
                GraphToken(term, start, end, at, at + 1)
                for at, (token, start, end) in enumerate(self._tokenize(text))
                for term in self._terms(token) or ("",)
            ]
        except Exception as error:
            raise _failure(text, error) from error
        return _through(steps, tokens, text)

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

    def _add_filter(self, part: Part, before: AnalyzerSpec) -> None:
        if part.name == "synonyms":
            self._graph_filters.append(SynonymFilter(Analyzer(before).terms, *part.args))
            self._wordwise = False
        elif part.name in filters.ON_GRAPHS:
            self._graph_filters.append(filters.ON_GRAPHS[part.name](*part.args))
            self._wordwise &= part.name in filters.WORDWISE
        elif self._graph_filters:
            self._graph_filters.append(_on_each(self._token_filter(part)))
        else:
            self._filters.append(self._token_filter(part))

    def _token_filter(self, part: Part) -> Filter:
        """Makes the filter, and notes it if wildcard terms must go through it too."""
        if part.name in filters.NORMALIZERS:
            normalizer = filters.NORMALIZERS[part.name](*part.args)
            self._normalizers.append(normalizer)
            return lambda token: (normalizer(token),)
        if part.name in filters.TOKENWISE:
            return filters.TOKENWISE[part.name](*part.args)
        plugin = part.args[0](*part.args[1:])
        if hasattr(plugin, "normalize"):
            self._normalizers.append(plugin.normalize)
        return words.from_plugin(plugin)


def _through(steps: list[GraphFilter], tokens: list[GraphToken], text: str) -> list[GraphToken]:
    try:
        for step in steps:
            tokens = step(tokens)
    except Exception as error:
        raise _failure(text, error) from error
    return tokens


def _stretches(tokens: list[GraphToken]) -> list[Stretch]:
    return list(graph.stretches([token._replace(term=fitted(token.term)) for token in tokens]))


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


def _tokenizer(part: Part) -> plain.Tokenizer:
    if part.name in tokenizers.BY_NAME:
        return tokenizers.BY_NAME[part.name](*part.args)
    return plain.from_plugin(part.args[0](*part.args[1:]))


def _on_each(step: Filter) -> GraphFilter:
    """A filter of single tokens, for use behind one that makes a graph."""
    remembered = functools.lru_cache(_REMEMBERED_WORDS // 10)(step)
    return lambda tokens: [
        token if term == token.term else token._replace(term=term)
        for token in tokens
        for term in (token.term and remembered(token.term)) or ("",)
    ]


def _slot(column: list[GraphToken]) -> Slot:
    spans: dict[str, tuple[int, int]] = {}
    for token in column:
        if token.term:
            spans.setdefault(fitted(token.term), (token.start, token.end))
    start = min((token.start for token in column), default=0)
    end = min((token.end for token in column), default=0)
    return Slot(list(spans), start, end, list(spans.values()))


class _Memory(dict[str, _Answer]):
    """Remembers a function's answers for short words. A look-up that hits runs no Python."""

    def __init__(self, function: Callable[[str], _Answer]) -> None:
        self._function = function

    def __missing__(self, word: str) -> _Answer:
        answer = self._function(word)
        if len(word) <= 64:
            if len(self) >= _REMEMBERED_WORDS:
                self.clear()
            self[word] = answer
        return answer
