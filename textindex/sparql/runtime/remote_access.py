"""Keep Oxigraph from fetching with SERVICE or LOAD where that is off.

This looks at the very text that Oxigraph is given, and Oxigraph's own parser decides. So it holds
for plain queries, which have no tree, and wherever our parser might read a text in another way.
"""

import re
from typing import NamedTuple

from textindex.errors import ForbiddenError
from textindex.sparql.runtime.syntax_errors import query_error
from textindex.sparql.syntax.prologue import Prologue

_FETCHING = re.compile("service|load", re.IGNORECASE)


class DisarmedText(NamedTuple):
    """A text with SERVICE and LOAD misspelt. It parses only if neither was a keyword."""

    text: str
    prologue: Prologue


def disarmed(text: str, prologue: Prologue) -> DisarmedText | None:
    """The text with both words misspelt wherever they stand, or None if they stand nowhere."""
    # The regex is slow on a text that holds thousands of hits.
    if "service" not in (lower := text.lower()) and "load" not in lower:
        return None
    renamed = {_FETCHING.sub(_misspelt, name): iri for name, iri in prologue.prefixes.items()}
    return DisarmedText(_FETCHING.sub(_misspelt, text), Prologue(renamed, prologue.base))


def refuse_service(text: str, prologue: Prologue) -> None:
    """Raise if the query has a SERVICE."""
    harmless = disarmed(text, prologue)
    if harmless and query_error(harmless.text, harmless.prologue):
        raise query_error(text, prologue) or ForbiddenError(
            "SERVICE is off: arq:httpServiceAllowed true in the dataset's ja:context turns it on"
        )


def _misspelt(word: re.Match[str]) -> str:
    # Of the same length, so that a language tag stays valid.
    return f"{word[0][:2]}x{word[0][3:]}"
