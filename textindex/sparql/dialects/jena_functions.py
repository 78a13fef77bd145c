"""Jena's `arq:collation(language, text)`: a key that sorts as a dictionary does."""

import unicodedata

from pyoxigraph import Literal

from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.syntax.expressions import DialectCall
from textindex.terms import Term

_SWEDISH = {"å": "{", "ä": "|", "æ": "|", "ö": "}", "ø": "}"}
_DANISH = {"æ": "{", "ä": "{", "ø": "|", "ö": "|", "å": "}"}
# Letters that have a place of their own in an alphabet. The three signs follow z.
_ALPHABETS = {
    **dict.fromkeys(("fi", "sv"), _SWEDISH),
    **dict.fromkeys(("da", "no", "nb", "nn"), _DANISH),
    "es": {"ñ": "n{"},
}


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    check_arity(call, "arq:collation", 2)
    return ResolvedCall(site.environment.python_call(_collation_key, *call.arguments))


def _collation_key(language: Term, text: Term) -> Literal | None:
    if not (isinstance(language, Literal) and isinstance(text, Literal)):
        return None
    own = _ALPHABETS.get(language.value.lower().partition("-")[0], {})
    folded = unicodedata.normalize("NFC", text.value).casefold()
    spread = unicodedata.normalize("NFKD", "".join(own.get(char, char) for char in folded))
    letters = "".join(char for char in spread if not unicodedata.combining(char))
    return Literal(f"{letters}\x01{spread}\x01{text.value.swapcase()}")
