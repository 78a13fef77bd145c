"""The one look at a query's text, which lets a plain query through without being parsed."""

import functools

from textindex.sparql.dialects.registry import NAMESPACES
from textindex.sparql.syntax.prologue import Prologue

# Jena's names for the union and the default graph begin with the last.
OUR_NAMESPACES = (*NAMESPACES, "urn:x-arq:")


def is_surely_plain(body: str, prologue: Prologue, *, from_matters: bool) -> bool:
    """True only if the text cannot spell an IRI of ours. False means that its tree must decide.

    With `from_matters`, it must also be sure to have no FROM.
    """
    for sign in _signs(prologue):
        if sign in body:
            return False
    return not (from_matters and "from" in body.lower())


@functools.lru_cache(256)
def _signs(prologue: Prologue) -> tuple[str, ...]:
    """One of these is in any text that spells one of our IRIs."""
    if prologue.base:
        return ("",)
    prefixes = (
        f"{prefix}:"
        for prefix, iri in prologue.prefixes.items()
        if any(start.startswith(iri) or iri.startswith(start) for start in OUR_NAMESPACES)
    )
    return ("\\u", "\\U", *prefixes, *(f"<{start}" for start in OUR_NAMESPACES))
