"""Jacques Savoy's light stemmers for Finnish and Hungarian."""

import re

from textindex.analysis.stemmers.endings import Stemmer, after, endings, first_of, in_turn, letters

_VOWELS = "aeiouy"


def _cut(pattern: str) -> Stemmer:
    ending = re.compile(f"(?:{pattern})$")
    return lambda word: ending.sub("", word)


_clitic = endings({6: "kin", 7: "ko"})


def _without_clitics(word: str) -> str:
    while (shorter := _clitic(word)) != word:
        word = shorter
    return word


_finnish_case = first_of(
    endings({4: "ntena>s eiden", 5: "nnen>s tten"}),
    endings(
        {
            3: "neen niin seen teen inen ksen>s nei ja ta",
            4: "han hen hin hon hun hyn den>s ssa sta lla lta tta ksi lle na ne",
        }
    ),
    endings({3: "an en in on un yn", 4: "a n"}),
)
finnish_light = in_turn(
    letters("äåö", "aao"),
    _without_clitics,
    endings({3: "dellisuus", 4: "dellinen"}),
    endings({3: "lla tse sti", 4: "ni aa>a"}),
    _finnish_case,
    endings({3: "hde>ks ei at t s j e a i"}),
    endings({8: "e o u"}),
    endings({4: "i"}),
    in_turn(lambda word: re.sub(r"([kpt])\1+", r"\1", word), shortest=5),
    shortest=4,
)

_CONSONANT = f"[^{_VOWELS}]"
_hungarian_case = first_of(
    endings({3: "kent nak nek val vel ert rol ban ben bol tol nal nel hoz hez"}),
    _cut(rf"(?<=..({_CONSONANT}))\1[ae]l"),
    endings({3: "at et ot va ve ra re ba be ul ig"}),
    _cut(rf"(?<=..({_CONSONANT}))(?:[oe]n|\1[ae])|(?<=....)[tn]"),
)
_hungarian_owner = first_of(
    _cut(f"(?<=..{_CONSONANT})(?:atok|otok|etek|unk|tok|tek|[aeo][md]|uk)|(?<=...)(?:it[eo]k|ink)"),
    endings({2: after(_VOWELS, "juk nk ja je"), 3: "im id ik"}),
    _cut(f"(?<=..{_CONSONANT})[ae]|(?<=..[{_VOWELS}])[md]|(?<=...)i"),
)
hungarian_light = in_turn(
    letters("áëéíóőõöúűũûü", "aeeioooouuuuu"),
    _hungarian_case,
    _hungarian_owner,
    endings({3: "ak ok ek k"}),
    endings({3: "a e i o"}),
)
