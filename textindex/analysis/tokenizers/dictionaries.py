"""Tokenizers that need a dictionary, for scripts that put no spaces between words."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from textindex.analysis.libraries import from_extra, one_at_a_time, unicode_pattern
from textindex.analysis.tokenizers.plain import Piece, Tokenizer, standard

# Long enough for any sentence, and short enough for the libraries' buffers.
_HAN_AND_KANA = r"[\p{Han}\p{Hiragana}\p{wb=Katakana}]{1,2000}"
_HANGUL = r"\p{Hangul}{1,2000}"
_SOUTH_EAST_ASIAN = r"\p{lb=SA}{1,2000}"

# A word as MeCab reports it, and its features, to the terms for it.
_TermsOf: TypeAlias = Callable[[str, list[str]], list[str]]


def _within(script: str, tokenizer: Tokenizer) -> Tokenizer:
    """That tokenizer for each run of the script, and the standard one for what lies between."""

    def tokenize(text: str) -> Iterator[Piece]:
        at = 0
        for number, part in enumerate(unicode_pattern(f"({script})").split(text)):
            for token, start, end in (tokenizer if number % 2 else standard)(part):
                yield token, at + start, at + end
            at += len(part)

    return tokenize


def _icu_words(text: str) -> Iterator[Piece]:
    from icu4py.breakers import WordBreaker

    # ICU's own offsets count UTF-16 units.
    at = 0
    for word in WordBreaker(text, ""):
        yield word, at, at + len(word)
        at += len(word)


thai = _within(_SOUTH_EAST_ASIAN, _icu_words)
icu = _within(f"{_SOUTH_EAST_ASIAN}|{_HAN_AND_KANA}", _icu_words)


def chinese() -> Tokenizer:
    return _within(r"\p{Han}{1,2000}", from_extra("rjieba", "chinese").tokenize)


def _mecab(parse: Callable[[str], str], terms_of: _TermsOf) -> Tokenizer:
    locked = one_at_a_time(parse)

    def tokenize(text: str) -> Iterator[Piece]:
        end = 0
        for line in locked(text).splitlines()[:-1]:
            word, _, features = line.partition("\t")
            start, end = end, end + len(word)
            terms = terms_of(word, features.split(","))
            if "".join(terms) != word:
                yield from ((term, start, end) for term in terms)
                continue
            for term in terms:
                yield term, start, start + len(term)
                start += len(term)

    return tokenize


def _japanese_terms(word: str, features: list[str]) -> list[str]:
    part_of_speech, base_form = features[0], features[6]
    if part_of_speech in ("助詞", "助動詞", "記号"):  # particles, auxiliaries and signs
        return [""]
    # The dictionary has long names whole, and people search for their parts.
    if unicode_pattern(r"\p{Han}{4,}").fullmatch(word):
        return [part for part, _, _ in _icu_words(word)]
    return [word if base_form == "*" else base_form]


def japanese() -> Tokenizer:
    """Each word in its dictionary form. A particle or an auxiliary leaves a gap."""
    dictionary = from_extra("ipadic", "japanese").MECAB_ARGS
    tagger = from_extra("fugashi", "japanese").GenericTagger(dictionary)
    return _within(_HAN_AND_KANA, _mecab(tagger.parse, _japanese_terms))


def _korean_terms(word: str, features: list[str]) -> list[str]:
    written = features[7] if features[7] != "*" else f"{word}/{features[0]}"
    morphemes = (morpheme.split("/")[:2] for morpheme in written.split("+"))
    # Endings, particles, suffixes and the copula.
    return ["" if tag.startswith(("E", "J", "XS", "VCP")) else form for form, tag in morphemes]


def korean() -> Tokenizer:
    """Stems, and the parts of compounds. An ending or a particle leaves a gap."""
    tagger = from_extra("mecab_ko", "korean").Tagger()
    return _within(_HANGUL, _mecab(tagger.parse, _korean_terms))
