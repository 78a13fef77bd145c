"""The PREFIX and BASE declarations at the start of a request."""

import re
from collections.abc import Mapping

from pyoxigraph import RdfFormat, parse

from textindex.prefixes import USUAL_PREFIXES
from textindex.sparql.syntax.lexer import IRI, PREFIX, SPACE, STRING

_DECLARATION = rf"{SPACE}(?:PREFIX{SPACE}({PREFIX}){SPACE}({IRI})|BASE{SPACE}({IRI})|VERSION{SPACE}(?:{STRING}))"
_ONE = re.compile(_DECLARATION, re.IGNORECASE)
_ALL = re.compile(f"(?:{_DECLARATION})*", re.IGNORECASE)
_FORMS = ("SELECT", "ASK", "CONSTRUCT")
_ABSOLUTE = re.compile(r"<[A-Za-z][A-Za-z0-9+.-]*:[^\\]*>")

# These hold unless a request declares others. Virtuoso's users know those that are added here.
_UNDECLARED = USUAL_PREFIXES | {
    "dbpedia": "http://dbpedia.org/resource/",
    "dbpprop": "http://dbpedia.org/property/",
    "geo": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "ldp": "http://www.w3.org/ns/ldp#",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "sioc": "http://rdfs.org/sioc/ns#",
    "vcard2006": "http://www.w3.org/2006/vcard/ns#",
    "void": "http://rdfs.org/ns/void#",
    "yago": "http://dbpedia.org/class/yago/",
}
# For the reversed text: a search is quick only if it starts with a fixed character.
_REVERSED_PREFIX = re.compile(f":({'|'.join(name[::-1] for name in _UNDECLARED)})(?![a-z])")

# Programs repeat their declarations, so the last ones seen are skipped without being read.
_recent_declarations: tuple[str, ...] = ()
_REMEMBERED = 8


class Prologue:
    """The prefixes and the base that hold for a query or an update operation."""

    def __init__(self, prefixes: Mapping[str, str], base: str | None) -> None:
        self.prefixes, self.base = dict(prefixes), base

    def namespace(self, prefix: str) -> str | None:
        """What a prefix stands for, whether it is declared or one of the usual."""
        return self.prefixes.get(prefix, _UNDECLARED.get(prefix))

    def undeclared_in(self, text: str) -> dict[str, str]:
        """The usual prefixes that the text may rely on. Oxigraph would take long to check them all."""
        names = (name[::-1] for name in set(_REVERSED_PREFIX.findall(text[::-1])))
        return {name: _UNDECLARED[name] for name in names if name not in self.prefixes}

    def prefixes_for(self, text: str) -> dict[str, str]:
        """All that Oxigraph needs to read the text, where that lacks the declarations."""
        return self.prefixes | self.undeclared_in(text)

    def after(self, declarations: str) -> "Prologue":
        """This prologue with further declarations."""
        extended = Prologue(self.prefixes, self.base)
        for prefix, namespace, base in _ONE.findall(declarations):
            if base:
                extended.base = extended.absolute(base)
            elif namespace:
                extended.prefixes[prefix[:-1]] = extended.absolute(namespace)
        return extended

    def absolute(self, token: str) -> str:
        """The IRI that `<…>` stands for, unescaped. A bad one is left for Oxigraph to refuse."""
        if _ABSOLUTE.fullmatch(token):
            return token[1:-1]
        try:
            quads = parse(f"{token} a {token} .", RdfFormat.TURTLE, base_iri=self.base)
            return str(next(quads).subject)[1:-1]
        except (SyntaxError, ValueError):
            return token[1:-1]


def end_of_declarations(text: str, start: int = 0) -> int:
    """Where the declarations that begin at `start` end."""
    global _recent_declarations
    skipped = start
    for known in _recent_declarations:
        if text.startswith(known, start):
            skipped += len(known)
            break
    if text[skipped : skipped + 16].lstrip().startswith(_FORMS):
        return skipped
    found = _ALL.match(text, skipped)
    assert found is not None
    if found.end() > skipped:
        _recent_declarations = (text[start : found.end()], *_recent_declarations)[:_REMEMBERED]
    return found.end()
