"""Galician, by the suffixes of the RSLP stemmer as the Universidade da Coruña adapted it.

The original also lists hundreds of whole words as exceptions. Without them a few more words meet.
"""

from textindex.analysis.stemmers.endings import endings, first_of, in_turn, letters

_SINGULAR_WITH_S = frozenset("país mes gas deus lapis luns martes mércores xoves venres".split())
_plural = endings(
    {
        1: "ns>n ães>ão ás>al",
        2: "ais>al áis>al éis>el eis>el óis>ol ois>ol ís>il is>il les>l ces>z zes>z ses>s s",
        3: "ós>ón ões>ón res>r ises>z",
    }
)
# Portuguese and older spellings become the standard ones.
_spelling = endings(
    {
        1: "lho>llo nho>ño nha>ña ao>án au>án",
        2: "lhar>llar lher>ller lhor>llor nhar>ñar nhor>ñor able>ábel ável>ábel ible>íbel "
        "ível>íbel çom>ción agem>axe age>axe m>n",
        3: "ário>ario ária>aria ão>ón om>ón",
        4: "aço>azo aça>aza uça>uza",
        5: "íssimo>ísimo íssima>ísima",
    }
)
_size = endings(
    {
        2: "ana",
        3: "bilísimo bilísima ísimo ísima ésimo ésima án aza arra astro astra ázio eta ete ica ico "
        "exo exa idão iño>o iña>a ito ita oide ola olo ote ota cho cha uzo uza uxa uxo ello ella",
        4: "érrimo érrima azo allo alla elo uco",
        5: "dísimo dísima",
    }
)
_noun = endings(
    {
        2: "ificar ado ato ábel íbel abel ibel ación acion azón or",
        3: "dade eiro eira ario aria ístico ista ido ida ída udo uda ada dela ela nte ncia nza acia "
        "icia iza exar ición icion ción>t cion>t sión>s sion>s ón ona oa aco aca dor tor ora aría axe dizo eza ez engo "
        "ego oso osa ume ura iñar il ivo",
        4: "al esco isco",
    }
)
_verb = endings(
    {
        1: "eremo erde erei eria ermo este íamo endo era erá ere er eu ia i ede erade érade eramo "
        "éramo erán ería eriade eríade eriamo erian erían eron ese esemo ésemo esen ía iade íade "
        "iamo ían iche ide",
        2: "aba abade ábade abamo ábamo aban ache ade an ando ar arade aramo arán aran árade aría "
        "ariade aríade arian ariamo aron ase asede ásede asemo ásemo asen aríamo eríamo áramo aren "
        "aremo arde arei aria armo aste eren ian irde amo ara ará are ava emo ai en",
        3: "iríamo íramo iremo indo ondo irei iren iria irmo iona in imo ira ído irá izar ire omo "
        "uei ei ir iu ou irade írade iramo irán iría iriade iríade iriamo irian irían iron ise "
        "isede ísede isemo ísemo isen",
        4: "iste tizar ear",
        5: "itar uía>u eou",
    }
)


def plural(word: str) -> str:
    return word if word in _SINGULAR_WITH_S else _plural(word)


def _without_size(word: str) -> str:
    """Augmentatives and diminutives pile up."""
    while (shorter := _size(word)) != word:
        word = shorter
    return word


stem = in_turn(
    plural,
    _spelling,
    endings({4: "mente"}),
    _without_size,
    first_of(_noun, _verb),
    endings({2: "gue>g que>c", 3: "a e o â ã ê ô á é ó i"}),
    letters("áéêíóú", "aeeiou"),
)
