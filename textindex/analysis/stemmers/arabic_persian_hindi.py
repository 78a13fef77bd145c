"""Light stemmers for Arabic (Larkey's light10), Persian and Hindi (Ramanathan and Rao).

They expect the spelling that `filters.spelling` gives.
"""

from textindex.analysis.stemmers.endings import Stemmer, endings, in_turn

# The article, alone or behind a preposition or "and", with the letters that must follow.
_ARABIC_PREFIXES = {"ال": 2, "وال": 2, "بال": 2, "كال": 2, "فال": 2, "لل": 2, "و": 3}


def _without_article(word: str) -> str:
    for prefix, shortest_stem in _ARABIC_PREFIXES.items():
        if word.startswith(prefix) and len(word) - len(prefix) >= shortest_stem:
            return word.removeprefix(prefix)
    return word


def _each(written: str) -> Stemmer:
    return in_turn(*(endings({2: ending}) for ending in written.split()))


arabic_light = in_turn(_without_article, _each("ها ان ات ون ين يه ية ه ة ي"))
persian_light = _each("ات ان ترين تر يي ي ها \u200c")
persian_plural = endings({2: "ها هاي هايي"})
hindi_light = endings(
    {
        2: "ाएंगे ाइयों ाइयां ाएगा ाओगे एंगे ेंगे नाओं नाएं ताओं ताएं ियों ियां ाकर ाइए ाया ेगा ोगे "
        "ाने ाना ाते ाता ाओं ाएं ुओं ुएं कर ाओ िए ाए ने ना ते ता ां ों ें ो े ु ि ा"
    }
)
