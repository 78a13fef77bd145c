"""Lucene's class names, and what stands for each here. The arguments are the constructor's."""

import inspect
from collections.abc import Callable
from functools import partial

from textindex.analysis import characters, filters
from textindex.analysis.languages import NAMES, language_analyzer
from textindex.config import STANDARD, AnalyzerSpec, Part

_LOWERCASE = Part("lowercase")


def _standard(stop_words: tuple[str, ...] = ()) -> AnalyzerSpec:
    if not stop_words:
        return STANDARD
    return AnalyzerSpec(Part("standard"), (_LOWERCASE, Part("stop", (stop_words,))))


def _part(name: str, *fixed: object) -> Callable[..., Part]:
    return lambda *args: Part(name, fixed + args)


def _filter(name: str, *fixed: object) -> Callable[..., Part]:
    """`_part` for a filter. Too many arguments or too few are a TypeError, as for a lambda."""
    maker = (characters.BY_NAME | filters.NORMALIZERS | filters.TOKENWISE | filters.ON_GRAPHS)[name]

    def part(*args: object) -> Part:
        inspect.signature(maker).bind(*fixed, *args)
        return Part(name, fixed + args)

    return part


def _synonyms(rules: object, ignore_case: bool = False, expand: bool = True) -> Part:
    return Part("synonyms", (rules, ignore_case, expand))


def _with_english_stop_words(tokenizer: str, *before: Part) -> Callable[..., AnalyzerSpec]:
    def analyzer(stop_words: tuple[str, ...] | None = None) -> AnalyzerSpec:
        english = Part("stop_language", ("english",))
        stop = english if stop_words is None else Part("stop", (stop_words,))
        return AnalyzerSpec(Part(tokenizer), (*before, _LOWERCASE, stop))

    return analyzer


def _by_dictionary(tokenizer: str, *more: Part) -> Callable[..., AnalyzerSpec]:
    return lambda: AnalyzerSpec(Part(tokenizer), (Part("narrow_text"), _LOWERCASE, *more))


def _shingled(*args: object) -> AnalyzerSpec:
    """Lucene's wrapper takes an analyzer, or else has the standard one, then what shingles take."""
    inner, sizes = (
        (args[0], args[1:]) if args and isinstance(args[0], AnalyzerSpec) else (STANDARD, args)
    )
    return inner._replace(filters=(*inner.filters, Part("shingles", sizes)))


def _shingles(*args: int | str) -> Part:
    """One number is the largest size. A string is a token type, which no term shows."""
    sizes = tuple(size for size in args if not isinstance(size, str))
    return _filter("shingles")(*(2, *sizes) if len(sizes) == 1 else sizes)


def _word_delimiter(*args: object) -> Part:
    """The flag before Lucene's own, if given, is about offsets, which are always the parts' here."""
    return _filter("word_delimiter")(*args[1:] if args and isinstance(args[0], bool) else args)


_LIGHT_STEMMERS = {
    "Arabic": "arabic", "Bulgarian": "bulgarian", "Czech": "czech",
    "EnglishMinimal": "english_minimal", "FinnishLight": "finnish", "FrenchLight": "french",
    "FrenchMinimal": "french_minimal", "Galician": "galician",
    "GalicianMinimal": "galician_minimal", "GermanLight": "german",
    "GermanMinimal": "german_minimal", "Hindi": "hindi", "HungarianLight": "hungarian",
    "ItalianLight": "italian", "K": "krovetz", "Latvian": "latvian", "Persian": "persian",
    "PortugueseLight": "portuguese", "PortugueseMinimal": "portuguese_minimal",
    "RussianLight": "russian", "SpanishLight": "spanish", "SwedishLight": "swedish",
    "SwedishMinimal": "swedish_minimal",
}  # fmt: skip

ANALYZERS: dict[str, Callable[..., AnalyzerSpec]] = {
    "StandardAnalyzer": _standard,
    "SimpleAnalyzer": lambda: AnalyzerSpec(Part("letter"), (_LOWERCASE,)),
    "KeywordAnalyzer": lambda: AnalyzerSpec(Part("keyword")),
    "LowerCaseKeywordAnalyzer": lambda: AnalyzerSpec(Part("keyword"), (_LOWERCASE,)),
    "WhitespaceAnalyzer": lambda: AnalyzerSpec(Part("whitespace")),
    "StopAnalyzer": lambda words: AnalyzerSpec(
        Part("letter"), (_LOWERCASE, Part("stop", (words,)))
    ),
    **{f"{name}Analyzer": partial(language_analyzer, tag) for tag, name in NAMES.items()},
    "BrazilianAnalyzer": partial(language_analyzer, "pt"),
    "ClassicAnalyzer": _with_english_stop_words("classic", Part("classic")),
    "UAX29URLEmailAnalyzer": _with_english_stop_words("url_email"),
    "ShingleAnalyzerWrapper": _shingled,
    "JapaneseAnalyzer": _by_dictionary("japanese", Part("long_vowel")),
    "KoreanAnalyzer": _by_dictionary("korean"),
    "SmartChineseAnalyzer": _by_dictionary("chinese", Part("stem", ("porter",))),
}

TOKENIZERS: dict[str, Callable[..., Part]] = {
    "StandardTokenizer": lambda: Part("standard"),
    "LetterTokenizer": lambda: Part("letter"),
    "WhitespaceTokenizer": lambda: Part("whitespace"),
    "KeywordTokenizer": lambda: Part("keyword"),
    "NGramTokenizer": _part("ngram"),
    "EdgeNGramTokenizer": _part("edge_ngram"),
    "ClassicTokenizer": lambda: Part("classic"),
    "UAX29URLEmailTokenizer": lambda: Part("url_email"),
    "PatternTokenizer": _part("pattern"),
    "SimplePatternTokenizer": lambda pattern: Part("pattern", (pattern, 0)),
    "SimplePatternSplitTokenizer": lambda pattern: Part("pattern", (pattern, -1)),
    "ThaiTokenizer": lambda: Part("thai"),
    "ICUTokenizer": lambda: Part("icu"),
    "JapaneseTokenizer": lambda: Part("japanese"),
    "KoreanTokenizer": lambda: Part("korean"),
    "HMMChineseTokenizer": lambda: Part("chinese"),
}

FILTERS: dict[str, Callable[..., Part]] = {
    "LowerCaseFilter": _filter("lowercase"),
    "UpperCaseFilter": _filter("uppercase"),
    "ASCIIFoldingFilter": lambda original=False: Part(
        "folding_with_original" if original else "folding"
    ),
    "SelectiveFoldingFilter": _filter("folding"),
    "StopFilter": _filter("stop"),
    "LengthFilter": _filter("length"),
    "TrimFilter": _filter("trim"),
    "TruncateTokenFilter": _filter("truncate"),
    "ReverseStringFilter": _filter("reverse"),
    "NGramTokenFilter": lambda least, most=None, original=False: Part(
        "ngram", (least, most or least, original)
    ),
    "EdgeNGramTokenFilter": _filter("edge_ngram"),
    "ElisionFilter": _filter("elision"),
    "ApostropheFilter": _filter("apostrophe"),
    "EnglishPossessiveFilter": _filter("possessive"),
    "PorterStemFilter": _filter("stem", "porter"),
    "SnowballFilter": _filter("stem"),
    "DecimalDigitFilter": _filter("digits"),
    "CJKWidthFilter": _filter("width"),
    "GreekLowerCaseFilter": _filter("greek"),
    "TurkishLowerCaseFilter": _filter("turkish"),
    "ArabicNormalizationFilter": _filter("arabic"),
    "PersianNormalizationFilter": _filter("persian"),
    "GermanNormalizationFilter": _filter("german"),
    "HindiNormalizationFilter": _filter("hindi"),
    "IrishLowerCaseFilter": _filter("irish"),
    "RomanianNormalizationFilter": _filter("romanian"),
    "ScandinavianFoldingFilter": _filter("scandinavian_folding"),
    "ScandinavianNormalizationFilter": _filter("scandinavian"),
    "ICUFoldingFilter": _filter("unicode_folding"),
    "ICUNormalizer2Filter": _filter("caseless"),
    **{f"{name}StemFilter": _filter("light_stem", ours) for name, ours in _LIGHT_STEMMERS.items()},
    "NorwegianLightStemFilter": _filter("norwegian_stem", True),
    "NorwegianMinimalStemFilter": _filter("norwegian_stem", False),
    "ClassicFilter": _filter("classic"),
    "KeepWordFilter": _filter("keep"),
    "PatternReplaceFilter": _filter("replace"),
    "PhoneticFilter": _filter("phonetic"),
    "DoubleMetaphoneFilter": _filter("double_metaphone"),
    "WordDelimiterGraphFilter": _word_delimiter,
    "WordDelimiterFilter": _word_delimiter,
    "CJKBigramFilter": _filter("cjk_pairs"),
    "ShingleFilter": _shingles,
    "SynonymGraphFilter": _synonyms,
    "SynonymFilter": _synonyms,
    # Every graph is flattened for the index, and no position holds a term twice.
    "FlattenGraphFilter": _filter("unchanged"),
    "RemoveDuplicatesTokenFilter": _filter("unchanged"),
    # These run before the tokenizer, wherever they stand in the list.
    "HTMLStripCharFilter": _filter("html"),
    "PatternReplaceCharFilter": _filter("replace_in_text"),
    "PersianCharFilter": _filter("half_spaces"),
}
