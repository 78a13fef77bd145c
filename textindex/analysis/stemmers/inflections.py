"""Steps around a language's main stemmer, so that more forms of a word meet than do in Lucene.

An `_accents` step runs before it, on a word that has lost its accents, and writes those that the
stemmer's endings need. So a word has one stem, however it was typed. A `_rest` step runs after it,
and so never parts what the stemmer has joined. Snowball's stemmers in their place would bring many
hits that Jena does not have.
"""

import re

from textindex.analysis.stemmers.endings import Stemmer, after, endings, in_turn, letters


def _accents(written: str) -> Stemmer:
    """Gives these endings their accents back."""
    plain = letters("áàãéèêēěíīóõúůý", "aaaeeeeeiioouuy")
    return endings({1: " ".join(f"{plain(ending)}>{ending}" for ending in written.split())})


def _spanish_short(word: str) -> str:
    """The light stemmer leaves "gato" apart from "gatos", since it is so short."""
    return re.sub("(?<=^...)[aeo]$|(?<=^..[aeo])s$", "", word)


def _to(infinitive: str, written: str) -> str:
    """Rules for `endings` that put the infinitive's ending in the place of each of these."""
    return " ".join(f"{ending}>{infinitive}" for ending in written.split())


_catalan_before = in_turn(
    endings(
        {
            2: "ions>io gues>ga ques>ca ismes>isme bles>ble ees>ea etes>eta anes>ana ides>ida",
            3: f"dores>dor osos>os oses>os ories>ori {after('dlmrtiu', 's')}",
        }
    ),
    endings({3: "dora>dor osa>os oria>ori iva>iu ives>iu ana>a ans>a ins>i ula>ul"}),
    _accents("ió ència ències ància àncies íssim íssima àvem àveu íem íeu arà irà aré iré"),
)
_french_rest = in_turn(
    endings({3: "erai eraient erait erion eriez erez eron eront era aient ait ai ant ez"}),
    endings({3: "i is eu eus", 4: "a"}),
)
_galician_before = in_turn(
    endings({2: "bles>ble", 3: "as>a"}),
    endings({2: "dora>dor tora>tor iva>ivo ana>ano icia>icio ata>ato ima>imo"}),
    _accents("ón óns ábel ábeis íbel íbeis ísimo ísimos arán erán irán"),
)
_german_rest = in_turn(
    endings({1: "uss>us", 2: "iss>is", 3: "inn>in"}),
    endings({3: f"{after('aiou', 's')} {after('dfghrt', 'in')}"}),
    endings({4: "um a"}),
)
_italian_rest = in_turn(
    endings({3: "a e i o"}),
    endings(
        {
            2: "ttric>ttor",
            3: f"tric>tor {_to('ar', 'and iam an av avan avam aron erann erem erebb at')} "
            f"{_to('er', 'end on ev evan evam ut')} {_to('ir', 'isc iscon ivan')}",
        }
    ),
)
_portuguese_rest = in_turn(
    endings({3: "a e o"}),
    endings(
        {
            3: f"es {_to('ar', 'and aram avam av am ou ei arem arei ariam ari ass assem ad')} "
            f"{_to('er', 'end eram em eu erem erei eriam')} {_to('ir', 'ind iram im iu irem irei')}"
        }
    ),
    endings({4: "ar er ir"}),
)
_spanish_rest = in_turn(
    _spanish_short,
    endings(
        {
            3: f"es is>i us>u {_to('ar', 'and aron ab aban abam aran arem am an arian ari ad')} "
            f"{_to('er', 'iend ieron em en eran erem erian')} {_to('ir', 'im iran irem irian')}",
            4: "as os",
        }
    ),
)

BY_NAME: dict[str, Stemmer] = {
    "armenian_rest": endings({3: "ը"}),
    "catalan_before": _catalan_before,
    "czech_before": _accents("ých ým ými ého ému ům atům ám ím ími ové ách ův"),
    "french_before": _accents("ière ières ième ièmes ète ètes"),
    "french_rest": _french_rest,
    "galician_before": _galician_before,
    "german_rest": _german_rest,
    "irish_before": _accents("áil áin íocht aíocht íochta aíochta íodh aíodh ímid aímid"),
    "italian_rest": _italian_rest,
    "latvian_before": endings({2: "em>ēm iem>iem"}),
    "portuguese_before": in_turn(endings({1: "oes>ao", 2: "aes>ao aises>ais"}), _accents("ão óis")),
    "portuguese_rest": _portuguese_rest,
    "spanish_rest": _spanish_rest,
}
