"""Steps around a language's main stemmer, so that more forms of a word meet than do in Lucene.

A `_before` step gives the stemmer one form for several. Most get a word that has lost its accents,
and write those that the stemmer's endings need, so a word has one stem however it was typed. A
`_rest` step runs after the stemmer, and so never parts what that has joined. Snowball's stemmers
in their place would bring many hits that Jena does not have.
"""

import re

from textindex.analysis.stemmers.endings import Stemmer, after, endings, in_turn, letters

_unaccented = letters("áàãéèēíóúůý", "aaaeeeiouuy")


def _accents(written: str) -> Stemmer:
    """Gives these endings their accents back."""
    return endings({1: " ".join(f"{_unaccented(ending)}>{ending}" for ending in written.split())})


def _to(new: str, written: str) -> str:
    """Rules for `endings` that put one ending in the place of each of these."""
    return " ".join(f"{ending}>{new}" for ending in written.split())


# Nouns in -ar, -er and -ir look the same by now, so a short word keeps its ending.
_infinitive = endings({4: "ar er ir"})

_bulgarian_rest = in_turn(
    endings({3: "и"}), endings({3: "ен>н"}), lambda word: re.sub("(?<=..)я(.)$", r"е\1", word)
)
_catalan_before = in_turn(
    endings({2: "sos>s ssos>s xos>x", 3: "eses>es esa>es"}),
    # A plural in -es may be that of a word in -e or in -a, so all three end alike.
    endings(
        {
            1: "ans>a",
            2: "es>a e>a gues>ga gue>ga gua>ga ques>ca que>ca ges>ja ge>ja ons>o ins>i ismes>isme "
            f"isme>isme bles>ble ble>ble {after('bcdfglmprtiu', 's')}",
            3: "on>o an>a in>i",
        }
    ),
    endings({3: "dora>dor osa>os oria>ori iva>iu ana>a ula>ul ola>ol ima>im"}),
    _accents("ió ència ància íssim àvem àveu íem íeu arà irà"),
)
_dutch_rest = in_turn(
    endings({2: "'s ’s ' ’", 3: f"es {after('dgklmnprt', 's')}"}),
    lambda word: re.sub(r"(?<=..)([bfglmnprs])\1$", r"\1", word),
)
_french_before = in_turn(
    endings({1: "ante>ant antes>ant"}), _accents("ière ières ième ièmes ète ètes")
)
_french_rest = in_turn(
    endings(
        {
            1: "eau>el eel>el ele>el one>on",
            2: "ie>i os>o anch>anc",
            3: "ais>ai is>i eus>eu eur>eu if>iv iqu>ic ail>al ier",
        }
    ),
    endings(
        {3: "erai eraient erait erion eriez erez eron eront era aient ait ai ant ez", 4: "ent"}
    ),
    endings({3: "i eu ge>g geon>g", 4: "a"}),
)
_galician_before = in_turn(
    endings(
        {0: "pais>pai paises>pai leis>lei reis>rei", 2: "bles>ble ases>ase", 3: "as>a eses>es"}
    ),
    endings(
        {
            2: "dora>dor tora>tor iva>ivo ana>ano icia>icio ata>ato ima>imo oria>orio leta>leto",
            3: "esa>es",
        }
    ),
    _accents("ón óns ábel ábeis íbel íbeis ísimo ísimos arán erán irán"),
)
_german_rest = in_turn(
    endings({0: "system>syst", 1: "uss>us", 2: "iss>is", 3: "inn>in"}),
    endings({3: f"{after('aiou', 's')} {after('dfghrt', 'in')}"}),
    endings({4: "um a"}),
)
_italian_rest = in_turn(
    endings({3: "a e i o"}),
    endings(
        {
            1: "ttric>ttor",
            3: f"tric>tor {_to('ar', 'and iam an av avan avam aron erann erem erebb')} "
            f"{_to('er', 'end on ev evan evam')} {_to('ir', 'isc iscon ivan')}",
        }
    ),
    _infinitive,
)
_portuguese_before = in_turn(
    endings({0: "maes>mae", 1: "oes>ao aes>ao emaes>emao aises>ais", 2: "uis>ul"}),
    _accents("ão óis"),
)
_portuguese_rest = in_turn(
    endings({3: "a e o"}),
    endings(
        {
            2: "il>el",
            3: f"es oi>ol {_to('ar', 'and aram avam av am ou ei arem arei ariam ari ass assem ad')} "
            f"{_to('er', 'end eram em eu erem erei eriam')} {_to('ir', 'ind iram im iu irem irei')}",
        }
    ),
    _infinitive,
)
# The light stemmer takes every -ces for the plural of -z.
_spanish_before = endings({1: "lces>lce nces>nce laces>lace ndices>ndice"})
_spanish_rest = in_turn(
    # It also leaves "gato" apart from "gatos", since that is so short.
    lambda word: re.sub("(?<=^...)[aeo]$|(?<=^..[aeo])s$", "", word),
    endings(
        {
            2: "triz>tor",
            3: f"es is>i us>u {_to('ar', 'and aron ab aban abam aran arem am an arian ari')} "
            f"{_to('er', 'iend ieron em en eran erem erian')} {_to('ir', 'im iran irem irian')}",
            4: "as os",
        }
    ),
    _infinitive,
)

BY_NAME: dict[str, Stemmer] = {
    "armenian_rest": endings({3: "ը"}),
    "bulgarian_rest": _bulgarian_rest,
    "catalan_before": _catalan_before,
    "czech_before": _accents("ých ým ými ého ému ům atům ám ím ími ové ách ův"),
    "dutch_rest": _dutch_rest,
    "french_before": _french_before,
    "french_rest": _french_rest,
    "galician_before": _galician_before,
    "german_before": endings({3: "ers>er"}),
    "german_rest": _german_rest,
    "irish_before": _accents("áil áin íocht aíocht íochta aíochta íodh aíodh ímid aímid"),
    "irish_rest": endings({3: "anna ai i"}),
    "italian_rest": _italian_rest,
    "latvian_before": endings({2: "em>ēm iem>iem"}),
    "portuguese_before": _portuguese_before,
    "portuguese_rest": _portuguese_rest,
    "romanian_rest": endings({3: "ur uri"}),
    # Snowball takes a word's own -s for a genitive's, but not where a plural's ending follows.
    "scandinavian_rest": endings({3: after("dgklmnprtv", "s")}),
    "spanish_before": _spanish_before,
    "spanish_rest": _spanish_rest,
}
