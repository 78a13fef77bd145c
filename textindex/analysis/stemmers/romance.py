"""Jacques Savoy's light and minimal stemmers for French, Italian, Portuguese and Spanish."""

import re

from textindex.analysis.stemmers.endings import Stemmer, after, endings, first_of, in_turn, letters

_plain_vowels = letters("àáâäòóôöèéêëùúûüìíîï", "aaaaooooeeeeuuuuiiii")

spanish_light = in_turn(_plain_vowels, endings({0: "o a e eses>es ces>z os as es"}), shortest=5)
italian_light = in_turn(_plain_vowels, endings({0: "ie he e hi ii i ia a io o"}), shortest=6)

portuguese_light = in_turn(
    endings(
        {
            1: "ões>ão ães>ão",
            2: f"{after('rslz', 'es')} ns>m eis>el éis>el ais>al óis>ol mente",
            3: "is>il s",
        }
    ),
    endings(
        {
            4: "inha>inho iaca>iaco eira>eiro osa>oso ica>ico ida>ido ada>ado iva>ivo ama>amo "
            "ona>ão ora>or esa>ês",
            5: "na>no",
        }
    ),
    endings({4: "e a o"}),
    _plain_vowels,
    letters("ãõç", "aoc"),
    shortest=4,
)

# The plural step of Orengo and Huyck's RSLP stemmer.
portuguese_minimal = endings(
    {1: "ns>m ães>ão ais>al", 2: "éis>el eis>el óis>ol is>il s", 3: "ões>ão les>l res>r"}
)

_REPEATED = re.compile(r"([^\W\d_])\1+")


def _undoubled(word: str) -> str:
    return word[:-1] if _REPEATED.fullmatch(word[-2:]) else word


def _without(*last_letters: str) -> list[Stemmer]:
    return [endings({0: letter}) for letter in last_letters]


french_minimal = in_turn(
    first_of(endings({0: "aux>al x"}), in_turn(*_without("s", "r", "e", "é"), _undoubled)),
    shortest=6,
)

_french_plural = in_turn(
    endings({2: "eaux>eau", 3: "aux>al", 5: "x"}), endings({3: "x"}), endings({3: "s"})
)
_french_agent = endings(
    {
        1: "ivement>if",
        2: "issement>ir ement>e",
        3: "issant>ir ficatrice>fier ficateur>fier catrice>quer cateur>quer atrice>er ateur>er",
    }
)
_french_feminine = endings(
    {
        0: "folle>fou molle>mou",
        2: "ième euse>eu",
        3: "teuse>ter teur>ter",
        4: "nnelle>n",
        5: "ive>if",
        6: "ère>er nnel>n",
    }
)
_french_abstract = endings({3: "inage>in isation ualisation>uel", 4: "ation ition", 5: "esse>e"})
_french_derived = first_of(
    _french_agent,
    in_turn(
        endings({2: "trice>teur"}),
        first_of(_french_feminine, in_turn(endings({2: "ète>et", 5: "ique"}), _french_abstract)),
    ),
)
french_light = in_turn(
    _french_plural,
    _french_derived,
    in_turn(
        letters("àáâôèéêùûîç", "aaaoeeeuuic"), lambda word: _REPEATED.sub(r"\1", word), shortest=5
    ),
    endings({3: "ie"}),
    in_turn(*_without("r", "e", "e"), _undoubled, shortest=5),
)
