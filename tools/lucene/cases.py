"""Chains of Lucene's classes, with texts that try their corners."""

from typing import NamedTuple, TypeAlias

# A class, less `org.apache.lucene.analysis.`, and its arguments.
Step: TypeAlias = tuple[str | int | bool | tuple[str, ...], ...]


class Case(NamedTuple):
    steps: tuple[Step, ...]
    texts: tuple[str, ...]
    language: str = "en"  # of the real text that the chain is also run on
    # The share of that text's tokens that must be Lucene's.
    agreement: float = 0.995


_STANDARD, _SPACES = ("standard.StandardTokenizer",), ("core.WhitespaceTokenizer",)
_LOWER = ("core.LowerCaseFilter",)
_STOP = ("core.StopFilter", ("the", "of"))
_SYNONYMS = (
    "ny, new york, big apple",
    "tv => television",
    "united states => usa, america",
    "to, towards",
    "uk, united kingdom, united kingdom of britain",
)
_PRODUCTS = (
    "Wi-Fi PowerShot SD500 O'Neil's - j2se",
    "a-b-1-2-c (whole) 12.5-3 XMLParser --x-- l'été",
)
_ADDRESSES = (
    "AT&T's U.S.A. o'reilly R2-D2 wi-fi 1.5/x-2 first.last@mail.example.org www.example.com 東京",
    "See https://example.org/a/b.html?x=1&y=2#top or my-site.co.uk/path and ftp://10.0.0.1:21/f",
)
_NAMES = ("Smith Smyth Robert Rupert Knight Philip Catherine Kathryn 42",)
_HTML = (
    '<p class="a>b">caf&eacute; <b>bo</b>ld</p><p>next<br/>line &#65;&amp;B a &lt; b</p>',
    "<!-- unseen --><script>var x = 1;</script>seen<style>p {}</style> <![CDATA[raw]]> 1 < 2 x&nbsp;y",
)
_STEMMERS = {
    "ar.Arabic": "الجامعة للمدرسة وكتابها",
    "bg.Bulgarian": "книгите градовете ученици театър",
    "cz.Czech": "pánové ženami městech otcův",
    "de.GermanLight": "häusern kindes schönsten tags",
    "de.GermanMinimal": "studentinnen bücher hauses",
    "en.EnglishMinimal": "queries dogs glass shoes bus",
    "en.Porter": "technology technological biology possibly possible ably as",
    "es.SpanishLight": "luces economía franceses gatos",
    "fa.Persian": "كتابها بزرگترين",
    "fi.FinnishLight": "taloissa kirjakin ihmisten",
    "fr.FrenchLight": "chevaux université chanteuse rapidement modificateur",
    "fr.FrenchMinimal": "chevaux baronnes aimées",
    "gl.Galician": "mares cantaban lealdade",
    "gl.GalicianMinimal": "normais luces mares",
    "hu.HungarianLight": "házakban könyvvel kertünk",
    "it.ItalianLight": "ragazzi amiche qualità",
    "lv.Latvian": "grāmatu lāčiem zvaigžņu",
    "no.NorwegianLight": "bilene kjærligheten finest",
    "no.NorwegianMinimal": "bilene husets",
    "pt.PortugueseLight": "informações papéis professora",
    "pt.PortugueseMinimal": "informações papéis professoras",
    "ru.RussianLight": "книгами длинного",
    "sv.SwedishLight": "flickorna bilens frihet",
    "sv.SwedishMinimal": "flickorna bilens huset",
}
_LEAST_AGREEMENT = {"gl.Galician": 0.9, "pt.PortugueseMinimal": 0.99}


def _stemmer(name: str, text: str) -> Case:
    language = name[:2].replace("cz", "cs")
    steps = (_STANDARD, _LOWER, (f"{name}StemFilter",))
    return Case(steps, (text,), language, _LEAST_AGREEMENT.get(name, 0.995))


CASES = [
    *(_stemmer(name, text) for name, text in _STEMMERS.items()),
    Case(
        (_STANDARD, _LOWER, ("en.KStemFilter",)), ("cities walked carried boxes hoped",), "en", 0.9
    ),
    Case(
        (_STANDARD, ("hi.HindiNormalizationFilter",), ("hi.HindiStemFilter",)),
        ("हिन्दी ज़मीन लड़कों",),
        "hi",
    ),
    Case(
        (_STANDARD, _LOWER, ("de.GermanNormalizationFilter",)),
        ("Müller Mueller Straße Quelle Bauer",),
        "de",
    ),
    Case((_STANDARD, ("ga.IrishLowerCaseFilter",)), ("tUachtarán nAthair Teach",), "ga"),
    Case(
        (_STANDARD, ("miscellaneous.ScandinavianFoldingFilter",)),
        ("Blåbærsyltetøj blaabaer Räksmörgås",),
        "da",
    ),
    Case(
        (_STANDARD, ("miscellaneous.ScandinavianNormalizationFilter",)),
        ("Aarhus blaabaer Räksmörgås",),
        "sv",
    ),
    *(
        Case((_SPACES, ("icu.ICUFoldingFilter",)), (text,), language)
        for language, text in {
            "fr": "Résumé Straße ＡＢＣ ﬁn Łódź Ærø İstanbul l’été a–b",
            "el": "ΜΆΪΟΣ Ёлка й שָׁלוֹם",
            "ar": "الْعَرَبِيَّة ١٢٣",
            "hi": "हिन्दी ज़मीन",
            "ja": "ｶﾞｲﾄﾞ コーヒー 한국어",
        }.items()
    ),
    Case((_SPACES, ("icu.ICUNormalizer2Filter",)), ("Straße ＡＢＣ ﬁn é",), "de"),
    *(
        Case((_SPACES, ("miscellaneous.WordDelimiterGraphFilter", flags, ("j2se",))), _PRODUCTS)
        for flags in (1, 3, 4, 16, 32, 195, 451, 463, 483, 511)
    ),
    *(
        Case((_STANDARD, ("cjk.CJKBigramFilter", *args)), ("東京都の タワー 一 abc 한국어",), "ja")
        for args in ((), (1,), (15, True))
    ),
    *(
        Case((_STANDARD, ("shingle.ShingleFilter", *sizes)), ("please divide this sentence", "one"))
        for sizes in ((), (3,), (3, 4))
    ),
    # Lucene closes up a run of stop words that is longer than a shingle. Here they keep their places.
    Case((_STANDARD, _STOP, ("shingle.ShingleFilter",)), ("lord of rings",), "en", 0.9),
    Case(
        (_STANDARD, _LOWER, ("synonym.SynonymGraphFilter", _SYNONYMS, False)),
        (
            "I love New York a lot",
            "NY tv in the United States today",
            "new jersey",
            "United Kingdom economy",
        ),
    ),
    Case((("pattern.PatternTokenizer", r"\s*[,;]\s*", -1),), ("red, dark green;;blue",)),
    Case((("pattern.PatternTokenizer", r"'([^']+)'", 1),), ("say 'one' and 'two words'",)),
    Case(
        (_SPACES, ("pattern.PatternReplaceFilter", r"(\d+)\p{Punct}", r"$1\$", True)), ("1-2-3 x",)
    ),
    Case((_SPACES, ("pattern.PatternReplaceFilter", "a", "", False)), ("banana",)),
    Case(
        (("pattern.PatternReplaceCharFilter", r"(\d) (\d)", "$1$2"), _STANDARD), ("call 12 34 now",)
    ),
    Case((("charfilter.HTMLStripCharFilter",), _SPACES), _HTML),
    Case((("classic.ClassicTokenizer",),), _ADDRESSES),
    Case((("classic.ClassicAnalyzer",),), _ADDRESSES),
    Case((("email.UAX29URLEmailTokenizer",),), _ADDRESSES),
    Case((("email.UAX29URLEmailAnalyzer",),), _ADDRESSES),
    Case((_STANDARD, ("phonetic.DoubleMetaphoneFilter", 4, True)), _NAMES),
    *(
        Case((_STANDARD, ("phonetic.PhoneticFilter", encoder, False)), _NAMES, "en", 0.9)
        for encoder in ("Soundex", "Metaphone", "DoubleMetaphone", "Nysiis")
    ),
    Case((("icu.segmentation.ICUTokenizer",),), ("แมวชอบกินปลา 我来到北京 abc",), "th", 0.9),
]
