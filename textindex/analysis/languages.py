"""The analyzer for each language."""

from typing import NamedTuple

from textindex.analysis import stop_words as function_words
from textindex.analysis.filters import NORMALIZERS
from textindex.config import AnalyzerSpec, Part


class _Recipe(NamedTuple):
    """A language's filters, before and after its stop words.

    They are names parted by spaces. A stemmer's begins with `snowball:` or, for ours, `light:`.
    """

    name: str
    after: str
    before: str = "lowercase composed"
    articles: str = ""  # those that lose their vowel and stand before an apostrophe
    tokenizer: str = "standard"


_CJK = _Recipe("CJK", "", before="width lowercase", tokenizer="cjk")
# Where Lucene has a light stemmer, that runs first, so that all words meet which meet in Jena.
_RECIPES = {
    "ar": _Recipe("Arabic", "arabic light:arabic", before="lowercase digits"),
    "bg": _Recipe("Bulgarian", "light:bulgarian light:bulgarian_rest"),
    "ca": _Recipe(
        "Catalan", "folding light:catalan_before snowball:catalan folding", articles="d l m n s t"
    ),
    "cs": _Recipe("Czech", "folding light:czech_before light:czech folding"),
    "da": _Recipe("Danish", "snowball:danish light:scandinavian_rest"),
    "de": _Recipe(
        "German", "german light:german_before light:german light:german_rest snowball:german"
    ),
    "el": _Recipe("Greek", "snowball:greek", before="greek"),
    "en": _Recipe("English", "snowball:porter_every_logy", before="possessive lowercase"),
    "eo": _Recipe("Esperanto", "snowball:esperanto"),
    "es": _Recipe("Spanish", "light:spanish_before light:spanish folding light:spanish_rest"),
    "et": _Recipe("Estonian", "snowball:estonian"),
    "eu": _Recipe("Basque", "snowball:basque"),
    "fa": _Recipe(
        "Persian", "light:persian_plural", before="half_spaces lowercase digits arabic persian"
    ),
    "fi": _Recipe("Finnish", "snowball:finnish"),
    "fr": _Recipe(
        "French",
        "folding light:french_before light:french folding light:french_rest",
        articles="l m t qu n s j d c jusqu quoiqu lorsqu puisqu",
    ),
    "ga": _Recipe(
        "Irish",
        "folding light:irish_before snowball:irish folding light:irish_rest",
        before="irish",
        articles="d m b",
    ),
    "gl": _Recipe("Galician", "folding light:galician_before light:galician folding"),
    "hi": _Recipe("Hindi", "hindi light:hindi", before="lowercase digits"),
    "hu": _Recipe("Hungarian", "snowball:hungarian folding"),
    "hy": _Recipe("Armenian", "snowball:armenian light:armenian_rest"),
    "id": _Recipe("Indonesian", "snowball:indonesian"),
    "it": _Recipe(
        "Italian",
        "light:italian folding light:italian_rest",
        articles="c l all dall dell nell sull coll pell gl agl dagl degl negl sugl un m t s v d",
    ),
    "ja": _CJK,
    "ko": _CJK,
    "lt": _Recipe("Lithuanian", "snowball:lithuanian folding"),
    "lv": _Recipe("Latvian", "light:latvian_before light:latvian folding"),
    "ne": _Recipe("Nepali", "snowball:nepali", before="lowercase digits"),
    "nl": _Recipe("Dutch", "snowball:dutch_porter folding light:dutch_rest"),
    "no": _Recipe("Norwegian", "snowball:norwegian light:scandinavian_rest"),
    "pl": _Recipe("Polish", "snowball:polish folding"),
    "pt": _Recipe(
        "Portuguese",
        "folding light:portuguese_before light:portuguese folding light:portuguese_rest",
    ),
    "ro": _Recipe("Romanian", "romanian snowball:romanian folding light:romanian_rest"),
    "ru": _Recipe("Russian", "snowball:russian"),
    "sr": _Recipe("Serbian", "snowball:serbian folding"),
    "st": _Recipe("Sesotho", "snowball:sesotho"),
    "sv": _Recipe("Swedish", "snowball:swedish light:scandinavian_rest"),
    "ta": _Recipe("Tamil", "snowball:tamil", before="lowercase digits"),
    "th": _Recipe("Thai", "thai_compounds", before="lowercase digits", tokenizer="thai"),
    "tr": _Recipe("Turkish", "snowball:turkish folding", before="apostrophe turkish"),
    "yi": _Recipe("Yiddish", "snowball:yiddish"),
    "zh": _CJK,
}
_STEMMERS = {"light": "light_stem", "snowball": "stem"}
NAMES = {tag: recipe.name for tag, recipe in _RECIPES.items()}
_OTHER_TAGS = {"nb": "no", "nn": "no"}


def known_language(tag: str) -> str | None:
    """The key of `NAMES` whose analyzer suits a tag in lower case.

    >>> known_language("en-gb"), known_language("nb"), known_language("la")
    ('en', 'no', None)
    """
    language = tag.partition("-")[0]
    return language if language in NAMES else _OTHER_TAGS.get(language)


def elided_articles(tag: str) -> list[str]:
    """The language's words that lose their vowel and stand before an apostrophe."""
    return _RECIPES[tag].articles.split()


def language_analyzer(
    tag: str, stop_words: tuple[str, ...] | None = None, unstemmed: tuple[str, ...] = ()
) -> AnalyzerSpec:
    """`stop_words` replace the language's own, and `unstemmed` words are indexed as they are."""
    recipe = _RECIPES[tag]
    steps = [Part("elision", (tuple(recipe.articles.split()),))] if recipe.articles else []
    steps += map(Part, recipe.before.split())
    if stop_words is not None:
        steps.append(Part("stop", (stop_words,)))
    elif tag in function_words.BY_TAG:
        steps.append(Part("function_words", (tag,)))
    else:
        steps.append(Part("stop_language", ("english" if recipe is _CJK else recipe.name.lower(),)))
    for step in recipe.after.split():
        kind, _, stemmer = step.partition(":")
        steps.append(Part(_STEMMERS[kind], (stemmer, unstemmed)) if stemmer else Part(step))
        if unstemmed and step in NORMALIZERS:
            unstemmed = tuple(map(NORMALIZERS[step](), unstemmed))
    return AnalyzerSpec(Part(recipe.tokenizer), tuple(steps))
