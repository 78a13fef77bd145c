"""Asking Oxigraph's parser about a text without running it: is it sound, and does it fetch?"""

import os
import re
from typing import Any

from pyoxigraph import Literal, Store, Variable

from textindex.errors import ForbiddenError, ParseError
from textindex.sparql.prologue import Prologue

_FETCHING = re.compile("service|load", re.IGNORECASE)
_FITS_NOTHING: Any = {Variable(f"v{os.urandom(8).hex()}"): Literal("")}


def query_error(text: str, prologue: Prologue) -> ParseError | None:
    """What Oxigraph's parser says. Nothing runs: a substitution that fits no query stops it."""
    try:
        Store().query(
            text, base_iri=prologue.base, prefixes=prologue.prefixes, substitutions=_FITS_NOTHING
        )
    except SyntaxError as error:
        return readable(error)
    except RuntimeError:
        pass
    return None


def update_error(text: str, prologue: Prologue) -> ParseError:
    """Where Oxigraph's parser stops in a faulty update. Nothing runs: a last character spoils it."""
    try:
        Store().update(text + "\x00", base_iri=prologue.base, prefixes=prologue.prefixes)
    except SyntaxError as error:
        return readable(error)
    return ParseError("SPARQL: the update is malformed")


def readable(error: SyntaxError) -> ParseError:
    """Oxigraph reports the farthest that it looked, which can be a few characters past the fault."""
    found = re.match(r"error at (\d+):(\d+): (.*)", str(error), re.DOTALL)
    if not found:
        return ParseError(f"SPARQL: {error}")
    # With `[_]` in it, the list is of keywords that merely did not fit.
    problem = "this is not valid here" if "[_]" in found[3] else found[3][:300]
    return ParseError(f"SPARQL, at or just before line {found[1]}, column {found[2]}: {problem}")


def misspelt(text: str, prologue: Prologue) -> tuple[str, Prologue] | None:
    """With SERVICE and LOAD spoilt wherever they stand, or None if they stand nowhere.

    If neither is used as a keyword, the text still parses. So Oxigraph's own parser decides.
    """
    # The regex is slow on a text that holds thousands of hits.
    if "service" not in (lower := text.lower()) and "load" not in lower:
        return None
    renamed = {_FETCHING.sub(_spoil, name): iri for name, iri in prologue.prefixes.items()}
    return _FETCHING.sub(_spoil, text), Prologue(renamed, prologue.base)


def _spoil(word: re.Match[str]) -> str:
    """Of the same length, so that a language tag stays valid."""
    return f"{word[0][:2]}x{word[0][3:]}"


def refuse_service(text: str, prologue: Prologue) -> None:
    if (spoilt := misspelt(text, prologue)) and query_error(*spoilt):
        raise query_error(text, prologue) or ForbiddenError(
            "SERVICE is off: arq:httpServiceAllowed true in the dataset's ja:context turns it on"
        )
