"""English stemmers that Snowball does not have."""

import re

from textindex.analysis.stemmers.endings import Stemmer, endings
from textindex.analysis.stemmers.snowball import snowball

_final_s = endings(
    {0: "aies>aies eies>eies ies>ies aes>aes oes>oes ees>ees", 1: "us>us ss>ss", 2: "s"}
)
_Y_PLURAL = re.compile("(?<=[^ae])ies$")
_LATER_RULES = re.compile(r"(.*(?:log|bl))(?:y|ys|ying|ies|ied|i|is)")
_SYLLABLE = re.compile("(?:[aeiou]|(?<=[^aeiou])y)[^aeiou]")


def plural(word: str) -> str:
    """Donna Harman's S-stemmer."""
    return _Y_PLURAL.sub("y", word) if _Y_PLURAL.search(word) else _final_s(word)


def porter(*, every_logy: bool = False) -> Stemmer:
    """Porter's stemmer as his own program and Lucene have it, with rules for -logy and -bly.

    They leave "biology" apart from "biological", since "bio" is too short. `every_logy` joins them.
    """
    published = snowball("porter")

    def stem(word: str) -> str:
        if len(word) < 3:
            return word
        if found := _LATER_RULES.fullmatch(word):
            start = found[1]
            if start.endswith("log") and (every_logy or _SYLLABLE.search(start[:-3])):
                return start
            if start.endswith("bl") and _SYLLABLE.search(start[:-2]):
                return published(start + "e")
        return published(word)

    return stem
