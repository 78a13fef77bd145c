"""Ask Oxigraph's parser what is wrong with a text, without running it."""

import os
import re

from pyoxigraph import Literal, Store, Variable

from textindex.errors import ParseError
from textindex.sparql.syntax.prologue import Prologue
from textindex.terms import Term

_FITS_NO_QUERY: dict[Variable, Term] = {Variable(f"v{os.urandom(8).hex()}"): Literal("")}


def query_error(text: str, prologue: Prologue) -> ParseError | None:
    """The error in a query, if it has one. A substitution that fits no query stops it running."""
    try:
        Store().query(
            text,
            base_iri=prologue.base,
            prefixes=prologue.prefixes_for(text),
            substitutions=_FITS_NO_QUERY,
        )
    except SyntaxError as error:
        return readable(error)
    except RuntimeError:
        pass
    return None


def update_error(text: str, prologue: Prologue) -> ParseError:
    """The error in an update that is known to have one. A last character stops it running."""
    try:
        Store().update(text + "\x00", base_iri=prologue.base, prefixes=prologue.prefixes_for(text))
    except SyntaxError as error:
        return readable(error)
    return ParseError("SPARQL: the update is malformed")


def readable(error: SyntaxError) -> ParseError:
    """Oxigraph's error in our words. Its place can be a few characters past the fault."""
    found = re.match(r"error at (\d+):(\d+): (.*)", str(error), re.DOTALL)
    if not found:
        return ParseError(f"SPARQL: {error}")
    # With `[_]` in it, the list is of keywords that merely did not fit.
    problem = "this is not valid here" if "[_]" in found[3] else found[3][:300]
    return ParseError(f"SPARQL, at or just before line {found[1]}, column {found[2]}: {problem}")
