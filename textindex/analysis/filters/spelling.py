"""Normalizers: they map characters, so that several ways to write a word become one."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeAlias

import tantivy

from textindex.analysis.filters.words import from_tantivy
from textindex.analysis.libraries import unicode_pattern

Normalizer: TypeAlias = Callable[[str], str]

# Python lower-cases these by context or into two characters; Java's per-character rule does not.
_AS_IN_JAVA = str.maketrans("İΣ", "iσ")
_GREEK = str.maketrans("ςάέήίϊΐύϋΰόώ", "σαεηιιιυυυοω")
_TURKISH = str.maketrans("I", "ı")
_ARABIC = str.maketrans("آأإىة", "ااايه", "ـًٌٍَُِّْ")
_PERSIAN = str.maketrans("یےکۀہ", "ييكهه", "ٔ")
_VARIANTS = str.maketrans("ىةیکґғқҝңҳҗҙҫ⁄ɑɒ", "يهيكггккнхжзс/aa")
_ROMANIAN = str.maketrans("şţŞŢ", "șțȘȚ")
_GERMAN = str.maketrans({"ä": "a", "ö": "o", "ü": "u", "ß": "ss"})
_UMLAUT_AS_E = re.compile("(?<=[ao])e|(?<=(?<![aeiouqyäöü])u)e")
# Long vowels become short and borrowed ones native. The nukta, the virama and joiners go.
_HINDI = str.maketrans("ँॅॆॉॊऍऎऑऒॲआईऊॠॡऐऔीूॄॣैौ", "ंेेोोएएओओअअइउऋऌएओिुृॢेो", "\u093c\u094d\u200c\u200d")
_IRISH_PREFIX = re.compile("^[nt](?=[AEIOUÁÉÍÓÚ])")
_WIDE = re.compile("[\uff01-\uff5e\uff65-\uff9f]+")
_NORDIC = re.compile("[aA][aeoAEO]|[oO][eoEO]|[åäæöøÅÄÆÖØ]")
_NORDIC_FOLDED = str.maketrans("åäæöøÅÄÆÖØ", "aaaooAAAOO")
_NORDIC_LETTERS = {"aa": "å", "ao": "å", "ae": "æ", "oe": "ø", "oo": "ø", "ä": "æ", "ö": "ø"}
_IGNORABLE = r"\p{Default_Ignorable_Code_Point}"


def lowercase(text: str) -> str:
    return text.lower() if text.isascii() else text.translate(_AS_IN_JAVA).lower()


def _uppercase(text: str) -> str:
    return "".join(upper if len(upper := char.upper()) == 1 else char for char in text)


@functools.lru_cache(maxsize=8192)
def _fold(char: str) -> str:
    return from_tantivy(tantivy.Filter.ascii_fold())(char)[0]


def folding(keep: Iterable[str] = ()) -> Normalizer:
    """Latin letters and signs become ASCII."""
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


def _caseless(text: str) -> str:
    """Unicode's NFKC_Casefold."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return unicodedata.normalize("NFKC", unicode_pattern(_IGNORABLE).sub("", folded))


def _unicode_folding(text: str) -> str:
    """Takes case, accents, width and the like off the letters of any script."""
    if text.isascii():
        return text.lower().replace("^", "").replace("`", "")
    decomposed = unicodedata.normalize("NFD", _caseless(text))
    bare = unicode_pattern(r"[\p{Diacritic}[\p{Mn}&&[\u0300-\u06ff]]]").sub("", decomposed)
    latin = unicode_pattern(r"[\p{Latin}‘’‚‛“”„«»‹›]").sub(
        lambda found: _fold(found[0]).lower(), bare
    )
    return unicodedata.normalize(
        "NFC", unicode_pattern(r"\p{Dash}").sub("-", _digits(latin).translate(_VARIANTS))
    )


def _hindi(text: str) -> str:
    # Composed letters come apart, so that their nukta can go. A dead "n" is written as a dot too.
    return unicodedata.normalize("NFD", text).replace("न्", "ं").translate(_HINDI)


def _scandinavian(text: str) -> str:
    def letter(found: re.Match[str]) -> str:
        written = found[0].lower()
        usual = _NORDIC_LETTERS.get(written, written)
        return usual.upper() if found[0][0].isupper() else usual

    return _NORDIC.sub(letter, text)


def _scandinavian_folding(text: str) -> str:
    return _NORDIC.sub(lambda found: found[0][0].translate(_NORDIC_FOLDED), text)


BY_NAME: dict[str, Normalizer] = {
    "lowercase": lowercase,
    "lowercase_by_context": str.lower,
    "uppercase": _uppercase,
    "composed": functools.partial(unicodedata.normalize, "NFC"),
    "digits": _digits,
    "width": _narrow,
    "trim": str.strip,
    "caseless": _caseless,
    "unicode_folding": _unicode_folding,
    "arabic": lambda text: text.translate(_ARABIC),
    "german": lambda text: _UMLAUT_AS_E.sub("", text).translate(_GERMAN),
    "greek": lambda text: lowercase(text).translate(_GREEK),
    "hindi": _hindi,
    "irish": lambda text: lowercase(_IRISH_PREFIX.sub(r"\g<0>-", text)),
    "persian": lambda text: text.translate(_PERSIAN),
    "romanian": lambda text: text.translate(_ROMANIAN),
    "scandinavian": _scandinavian,
    "scandinavian_folding": _scandinavian_folding,
    "turkish": lambda text: lowercase(text.translate(_TURKISH)),
}
