"""Jacques Savoy's light and minimal stemmers for German, Swedish and Norwegian."""

from textindex.analysis.stemmers.endings import Stemmer, after, endings, in_turn, letters

_BEFORE_S = "bdfghklmnt"

german_light = in_turn(
    letters("äàáâöòóôïìíîüùúû", "aaaaooooiiiiuuuu"),
    endings({3: "ern em en er es e", 2: after(_BEFORE_S, "s")}),
    endings({3: "est er en", 2: after(_BEFORE_S, "st")}),
)
german_minimal = in_turn(letters("äöü", "aou"), endings({4: "nen en se es er n e s r"}), shortest=5)

_genitive = endings({4: "s"})

swedish_light = in_turn(
    _genitive,
    endings(
        {
            3: "elser heten arne erna ande else aste orna aren are ast het ar er or en at te et t a e n"
        }
    ),
)

swedish_minimal = in_turn(
    _genitive, endings({3: "arne erna arna orna aren are ar at er et or en a e n"})
)

# Lucene's flags for the two written standards.
_BOKMAAL, _NYNORSK = 1, 2


def _norwegian(standards: int, *, both: str, bokmaal: str, nynorsk: str) -> Stemmer:
    if not 0 < standards <= _BOKMAAL | _NYNORSK:
        raise ValueError(f"Bokmål is 1, Nynorsk 2 and both are 3, but {standards} was given")
    written = [both, bokmaal * bool(standards & _BOKMAAL), nynorsk * bool(standards & _NYNORSK)]
    return in_turn(_genitive, endings({3: " ".join(written)}))


def norwegian_light(standards: int) -> Stemmer:
    return _norwegian(
        standards,
        both="dom elser elsen else ene er en et te a e n",
        bokmaal="heter heten het ende este eren ere est st",
        nynorsk="heita heiter leiken leikar heit semd leik ande aste aren are ast ane ar",
    )


def norwegian_minimal(standards: int) -> Stemmer:
    return _norwegian(standards, both="ene er en et a e", bokmaal="", nynorsk="ane ar")
