"""Stemmers: a word to the one term that stands for all its forms."""

from textindex.analysis.stemmers import (
    arabic_persian_hindi,
    balto_slavic,
    english,
    galician,
    germanic,
    inflections,
    krovetz,
    romance,
    uralic,
)
from textindex.analysis.stemmers.endings import Stemmer

# Those that need no library, and take no arguments.
BY_RULES: dict[str, Stemmer] = {
    "arabic": arabic_persian_hindi.arabic_light,
    "bulgarian": balto_slavic.bulgarian,
    "czech": balto_slavic.czech,
    "english_minimal": english.plural,
    "finnish": uralic.finnish_light,
    "french": romance.french_light,
    "french_minimal": romance.french_minimal,
    "galician": galician.stem,
    "galician_minimal": galician.plural,
    "german": germanic.german_light,
    "german_minimal": germanic.german_minimal,
    "hindi": arabic_persian_hindi.hindi_light,
    "hungarian": uralic.hungarian_light,
    "italian": romance.italian_light,
    "krovetz": krovetz.stem,
    "latvian": balto_slavic.latvian,
    "persian": arabic_persian_hindi.persian_light,
    "persian_plural": arabic_persian_hindi.persian_plural,
    "portuguese": romance.portuguese_light,
    "portuguese_minimal": romance.portuguese_minimal,
    "russian": balto_slavic.russian_light,
    "spanish": romance.spanish_light,
    "swedish": germanic.swedish_light,
    "swedish_minimal": germanic.swedish_minimal,
    **inflections.BY_NAME,
}
