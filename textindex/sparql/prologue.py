"""Prefixes and the base, and the quick test of whether a query can mean anything to us."""

import functools
import re
from collections.abc import Mapping

from pyoxigraph import RdfFormat, parse

from textindex.sparql import names
from textindex.sparql.lexer import IRI, PREFIX, SPACE, STRING

_DECLARATION = rf"{SPACE}(?:PREFIX{SPACE}({PREFIX}){SPACE}({IRI})|BASE{SPACE}({IRI})|VERSION{SPACE}(?:{STRING}))"
_ONE = re.compile(_DECLARATION, re.IGNORECASE)
_ALL = re.compile(f"(?:{_DECLARATION})*", re.IGNORECASE)
_last_seen = [""]
_FORMS = ("SELECT", "ASK", "CONSTRUCT")
_ABSOLUTE = re.compile(r"<[A-Za-z][A-Za-z0-9+.-]*:[^\\]*>")


class Prologue:
    def __init__(self, prefixes: Mapping[str, str], base: str | None) -> None:
        self.prefixes, self.base = dict(prefixes), base

    def after(self, declarations: str) -> "Prologue":
        extended = Prologue(self.prefixes, self.base)
        for prefix, namespace, base in _ONE.findall(declarations):
            if base:
                extended.base = extended.resolved(base)[1:-1]
            elif namespace:
                extended.prefixes[prefix[:-1]] = extended.resolved(namespace)[1:-1]
        return extended

    def resolved(self, iri: str) -> str:
        """Absolute and unescaped. A bad IRI is left for Oxigraph to refuse."""
        if _ABSOLUTE.fullmatch(iri):
            return iri
        try:
            quads = parse(f"{iri} a {iri} .", RdfFormat.TURTLE, base_iri=self.base)
            return str(next(quads).subject)
        except (SyntaxError, ValueError):
            return iri

    @functools.cached_property
    def signs(self) -> tuple[str, ...]:
        """One of these is in any text that spells one of our IRIs."""
        if self.base:
            return ("",)
        related = (
            f"{prefix}:"
            for prefix, iri in self.prefixes.items()
            if any(stem.startswith(iri) or iri.startswith(stem) for stem in names.STEMS)
        )
        return ("\\u", "\\U", *related, *(f"<{stem}" for stem in names.STEMS))

    def concerns_us(self, body: str) -> bool:
        for sign in self.signs:  # noqa: SIM110 (every query comes here, and `any` is slower)
            if sign in body:
                return True
        return False


def end_of(text: str, start: int = 0) -> int:
    """Where the declarations end. Programs repeat theirs, so the last ones seen are skipped."""
    known = _last_seen[0]
    skipped = start + len(known) * text.startswith(known, start)
    if text[skipped : skipped + 16].lstrip().startswith(_FORMS):
        return skipped
    found = _ALL.match(text, skipped)
    assert found is not None
    _last_seen[0] = text[start : found.end()]
    return found.end()


@functools.lru_cache(256)
def of(declarations: str, prefixes: tuple[tuple[str, str], ...], base: str | None) -> Prologue:
    return Prologue(names.PREDECLARED | dict(prefixes), base).after(declarations)
