"""Errors in a file, with the place and what to do."""

import re
from typing import NamedTuple

from textindex.errors import ParseError
from textindex.files.encoding import NOT_UTF8

LENIENT = "--lenient (lenient=True in Python)"

# Oxigraph's words for what it takes when it is lenient.
_LAX = re.compile(
    "Invalid IRI|No scheme found|Invalid character '|Invalid host|An IRI path is not allowed"
    "|subtag|Invalid language tag|language tag must not be|is encoding D[89AB]"
)


class Span(NamedTuple):
    """A SyntaxError's details, in the order in which it takes them."""

    filename: str | None
    lineno: int | None
    offset: int | None
    text: None
    end_lineno: int | None
    end_offset: int | None


class InvalidTermError(ParseError):
    """An IRI or a language tag is invalid, and a lenient load would take it."""

    # The place and the fault, with no advice.
    problem = ""


def in_our_words(
    error: SyntaxError, name: str, *, filename: str | None, added_lines: int, ending: str
) -> ParseError:
    """A parser's error in the file `name`, before which `added_lines` were put."""
    line = error.lineno and error.lineno - added_lines
    end_line = error.end_lineno and error.end_lineno - added_lines
    span = Span(filename, line, error.offset, None, end_line, error.end_offset)
    place = f"{name}, line {line}" if line else name
    problem = re.sub(r"^Parser error (at|between) .*?: ", "", str(error.msg)).rstrip(".")
    if re.match("(?i)invalid utf-?8|incomplete utf-?8", problem):
        problem = NOT_UTF8
    if not _LAX.search(problem):
        return ParseError(f"{place}: {problem}. {ending}".strip(), span)
    advice = f"{LENIENT} loads such IRIs and language tags as they are."
    if "No scheme found" in problem:
        advice = f"A relative IRI needs a base IRI, and N-Triples and N-Quads have none. {advice}"
    invalid = InvalidTermError(f"{place}: {problem}. {advice} {ending}".strip(), span)
    invalid.problem = f"{place}: {problem}"
    return invalid
