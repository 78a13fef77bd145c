"""Light stemmers for Bulgarian, Czech and Russian (Savoy and Dolamic) and Latvian (Kārlis Krēsliņš)."""

import re

from textindex.analysis.stemmers.endings import endings, first_of, in_turn

russian_light = in_turn(
    endings(
        {
            3: "иями оями иям иях оях ями оям оьв ами его ему ери ими ого ому ыми оев ая яя ях юю "
            "ах ею их ия ию ьв ою ую ям ых ея ам ем ей ём ев ий им ое ой ом ов ые ый ым ми "
            "а е и о у й ы я ь"
        }
    ),
    endings({2: "нн>н", 3: "ь и"}),
)

czech = in_turn(
    endings(
        {
            3: "atech ětem etem atům ech ich ích ého ěmi emi ému ěte ete ěti eti ího iho ími ímu "
            "imu ách ata aty ých ama ami ové ovi ými em es ém ím ům at ám os us ým mi ou "
            "a e i o u ů y á é í ý ě"
        }
    ),
    endings({4: "ov in ův"}),
    # Endings soften consonants and drop or lengthen the vowel before them.
    first_of(
        endings({0: "čt>ck št>sk c>k č>k z>h ž>h"}),
        lambda word: re.sub("e(.)$", r"\1", word),
        lambda word: re.sub("(?<=.)ů(.)$", r"o\1", word),
    ),
)

_bulgarian_places = endings({3: "ища"})
_bulgarian_plural = first_of(
    endings({3: "овци>о ища си>х", 4: "ове еве>й та ци>к зи>г"}),
    # The vowel of the last syllable changes in the plural: бял, бели.
    lambda word: re.sub("(?<=...)е(.)и$", r"я\1", word),
    endings({4: "и"}),
)
bulgarian = first_of(
    _bulgarian_places,
    in_turn(
        endings({3: "ят", 4: "ият ът то те та ия"}),
        _bulgarian_plural,
        in_turn(endings({0: "я"}), endings({0: "а о е"}), shortest=4),
        endings({3: "ен>н"}),
        lambda word: re.sub("(?<=....)ъ(.)$", r"\1", word),
        shortest=4,
    ),
)

# By the number of vowels that a word needs for the ending to be one.
_LATVIAN_ENDINGS = [
    (ending, vowels)
    for vowels, written in (
        (4, "ajiem ajai"),
        (3, "ajam ajām ajos ajās iem ajā ais ai ei"),
        (2, "ām am ēm īm im um us as ās es os ij īs ēs is ie u a i e ā ē ī ū o"),
        (1, "s š"),
    )
    for ending in written.split()
]
_SOFTENING = {"iem", "us", "os", "u", "a", "i"}
_hard_before_u = endings({0: "kš>kst ņņ>nn"})
_hard = endings({0: "pj>p bj>b mj>m vj>v šņ>sn žņ>zn šļ>sl žļ>zl ļņ>ln ļļ>ll č>c ļ>l ņ>n"})


def latvian(word: str) -> str:
    """Cuts a noun's or adjective's ending, and hardens the consonant that it had softened."""
    vowels = sum(letter in "aeiouāēīū" for letter in word)
    for ending, needed in _LATVIAN_ENDINGS:
        stem = word.removesuffix(ending)
        if stem != word and vowels >= needed and len(stem) >= 3:
            if ending not in _SOFTENING:
                return stem
            return _hard(_hard_before_u(stem) if ending[0] == "u" else stem)
    return word
