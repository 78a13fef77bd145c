"""English stems that are words, in the manner of Krovetz's KStem.

KStem tries each stem in a dictionary, which no library offers without a compiler. These rules go by
spelling instead. They take off inflections, and those derivations that seldom change the meaning.
"""

import re

from textindex.analysis.stemmers.endings import endings, in_turn

_UNINFLECTED = frozenset(
    "always anything apply bias bleed breed canvas ceiling creed during early evening everything "
    "exceed family greed hundred indeed italy lens morning news nothing perhaps proceed series "
    "something species speed steed succeed whereas".split()
)
_IRREGULAR = {
    "does": "do",
    "goes": "go",
    "gases": "gas",
    "dying": "die",
    "lying": "lie",
    "added": "add",
}

_singular = endings(
    {
        0: "ss>ss us>us sis>sis xis>xis this>this",
        1: "sses>ss xes>x",
        2: "ies>y ches>ch shes>sh zzes>zz",
        3: "oes>o s",
    }
)
_VERB_ENDING = re.compile("(.*[aeiouy].*?)(?:ed|ing)")
_DOUBLED = re.compile(r"..(?:([bdgmnprt])\1|(?<=[^w]e)(?<=....)ll|(?<=tro)ll)$")
# Spellings behind which a verb has a silent e.
_SILENT_E = re.compile(
    r"""(?: ^(?:[^aeiou]*|qu)[aeiouy][^aeiouwxy]  # hope, use
    | [cuvz] | [^s]s | [^aeiourlw]l | [^n]g | [ae]ng | ^creat
    | (?:[^aeiou]|qu) (?:[aiou][bdkm]|[aiu]r|in|[au]t|[iu]l|ap|[cnlt]or|[cvx]it|[mnuv]ot|[lp]et|[cp]ed|her)
    | [iu]at ) $""",
    re.VERBOSE,
)
_derived = endings(
    {
        2: "ply>ply",
        3: "ily>y ically>ical ably>able ibly>ible iness>y ability>able ibility>ible",
        4: "ly bly>bly ness ional>ion ization>ize isation>ise",
    }
)


def _infinitive(word: str) -> str:
    found = _VERB_ENDING.fullmatch(word)
    if not found or len(found[1]) < 2:
        return word
    if word.endswith("eed"):
        return word[:-1] if len(word) > 4 else word
    if word.endswith("ied"):
        return word[:-3] + "y" if len(word) > 4 else word[:-1]
    stem = found[1]
    if _DOUBLED.search(stem):
        return stem[:-1]
    return stem + "e" if _SILENT_E.search(stem) else stem


def _unless_listed(word: str) -> str:
    return word if word in _UNINFLECTED else _derived(_infinitive(word))


_regular = in_turn(_singular, _unless_listed)


def stem(word: str) -> str:
    """As in Lucene, only a word of small ASCII letters has a stem."""
    if word in _UNINFLECTED or not (word.isascii() and word.isalpha() and word.islower()):
        return word
    return _IRREGULAR.get(word) or _regular(word)
