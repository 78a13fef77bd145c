"""The order of signs and letters in `java.text.Collator`, for each language."""

from typing import NamedTuple

# These count only between texts whose letters are the same.
ACCENTS_AND_GAPS = (
    " \xa0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u3000\ufeff\r\t\n\f\v"
    "\u0301\u0300\u0306\u0302\u030c\u030a\u030d\u0308\u030b\u0303\u0307\u0304\u0337\u0327\u0328"
    "\u0323\u0332\u0305\u0309\u030f\u0311\u031b\u0324\u0325\u0326\u032d\u032e\u0330\u0331"
    "-\xad\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
)
SIGNS = (
    "_¯,;:!¡?¿/.\xb4`^¨~·\xb8'\"«»()[]{}§¶©®@¤฿¢₡₢$₫€₣₤₥₦₧£₨₪₩¥*\\&#%+±÷\xd7<=>¬|¦°µ0123456789¼½¾"
)
LETTERS = "abcdðefghijklmnopqrstuvwxyz"
LIGATURES = {"ß": ("s", "s"), "þ": ("t", "h"), "æ": ("a", "e"), "œ": ("o", "e")}


class Alphabet(NamedTuple):
    """How a language departs from `LETTERS`.

    Each run starts with a letter that keeps its place, and the others follow it. A letter after
    `/` differs from the one before it only as an accented letter does.
    """

    runs: tuple[str, ...] = ()
    last_accent_decides: bool = False
    capitals_first: bool = False


_CYRILLIC = "z а б в г/ґ/ѓ/ғ д ђ е/ё є ж/җ з ѕ и і ї й ј к/ќ/қ л љ м н/ң њ о п р с т ћ у/ү ў ұ ф х ц ч џ ш щ ъ ы"
_GREEK = "z α/ά β γ δ ε/έ ζ η/ή θ ι/ί/ϊ/ΐ κ λ μ ν ξ ο/ό π ρ σ/ς τ υ/ύ/ϋ/ΰ φ χ ψ ω/ώ"

ALPHABETS = {
    **dict.fromkeys(("be", "bg", "mk", "ru", "sr"), Alphabet((f"{_CYRILLIC} ь э ю я",))),
    **dict.fromkeys(("ca", "fr", "sq"), Alphabet(last_accent_decides=True)),
    **dict.fromkeys(("nb", "nn", "no"), Alphabet(("y/ü", "z æ ä ø ö ő å/aa"))),
    "cs": Alphabet(("c č", "h ch", "r ř", "s š", "z ž")),
    "da": Alphabet(("d/ð/đ", "y/ý/ü", "z æ/ä ø/ö/ő å/aa"), capitals_first=True),
    "el": Alphabet((_GREEK,)),
    "es": Alphabet(("n ñ",)),
    "et": Alphabet(("s š z ž", "v/w õ ä ö ü"), last_accent_decides=True),
    "fi": Alphabet(("v/w", "y/ű/ü", "z å ä ö ő/ø")),
    "hr": Alphabet(("c č ć", "d dz đ", "l lj", "n nj", "s š", "z ž")),
    "hu": Alphabet(("c cs", "d đ", "g gy", "l ly", "o ö ő", "s sz", "u ü ű", "z zs")),
    "is": Alphabet(
        ("a á", "e é", "i í", "o ó", "u ú", "y ý", "z þ æ ö/ø"), last_accent_decides=True
    ),
    "lt": Alphabet(("c č", "i/y/\u0131", "s š", "x ý", "z ž"), last_accent_decides=True),
    "lv": Alphabet(
        ("c č", "g ģ", "i y", "k ķ", "l ļ", "n ņ", "s š", "z ž"), last_accent_decides=True
    ),
    "pl": Alphabet(("a ą", "c ć", "d đ", "e ę", "l ł", "n ń", "o ó", "s ś", "z ź ż")),
    "ro": Alphabet(("a ă", "d đ", "i î", "s ş", "t ţ", "z ż")),
    "sk": Alphabet(("a ä", "c č", "d đ", "h ch", "l ł", "o ô", "r ř", "s š", "z ž ż")),
    "sl": Alphabet(("c č ć", "d đ", "l ł", "n nj", "s š ś", "z ž ź ż")),
    "sv": Alphabet(("v/w", "y/ü/ű", "z å ä æ ö ő/ø")),
    "tr": Alphabet(("a ä", "c ç", "g ğ", "h ı i", "o ö", "s ş", "u ü")),
    "uk": Alphabet((f"{_CYRILLIC} э ю я ь",)),
    "vi": Alphabet(("d đ", "z \u0306 \u0302 \u031b")),
}
