"""Filters that give a word a code for how it sounds."""

from collections.abc import Callable, Iterable

from textindex.analysis.filters.words import Filter
from textindex.analysis.libraries import from_extra

# Apache Commons Codec, whose encoders Lucene takes, cuts a Metaphone code to this.
_CODE_LENGTH = 4


def _coded(codes_of: Callable[[str], Iterable[str]], *, inject: bool) -> Filter:
    """`inject` keeps the word beside its codes. One that has no code stays in any case."""

    def code(token: str) -> list[str]:
        codes = list(filter(None, codes_of(token)))
        return list(dict.fromkeys([*codes, token] if inject or not codes else codes))

    return code


def double_metaphone(length: int = _CODE_LENGTH, inject: bool = True) -> Filter:
    if length < 1:
        raise ValueError(f"a code's length must be 1 or more, and is {length}")
    encode = from_extra("doublemetaphone", "phonetic").doublemetaphone
    return _coded(lambda token: [code[:length] for code in encode(token)], inject=inject)


def by_encoder(name: str, inject: bool = True) -> Filter:
    jellyfish = from_extra("jellyfish", "phonetic")
    double = from_extra("doublemetaphone", "phonetic").doublemetaphone
    encoders: dict[str, Callable[[str], str]] = {
        "doublemetaphone": lambda word: double(word)[0][:_CODE_LENGTH],
        "metaphone": lambda word: jellyfish.metaphone(word)[:_CODE_LENGTH],
        "nysiis": lambda word: jellyfish.nysiis(word)[:6],
        "soundex": jellyfish.soundex,
    }
    encode = encoders.get(name.rpartition(".")[2].lower())
    if encode is None:
        raise ValueError(f"there is no encoder {name}; there are {', '.join(encoders)}")
    return _coded(lambda token: [encode("".join(filter(str.isalpha, token)))], inject=inject)
