"""Regular expressions and replacements in Java's syntax, which is that of assembler files."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from textindex.analysis.libraries import unicode_pattern

if TYPE_CHECKING:
    import regex

_JAVA_ONLY = re.compile(
    r"\\Q(?P<quoted>.*?)(?:\\E|$)|(?P<punctuation>\\[pP])\{Punct\}|\\.", re.DOTALL
)
_REPLACEMENT_PIECE = re.compile(r"\$(?P<number>\d)|\$\{(?P<name>\w+)\}|\\?(?P<char>.)", re.DOTALL)


def compiled(pattern: str) -> "regex.Pattern[str]":
    import regex

    def translated(found: re.Match[str]) -> str:
        if found["punctuation"]:
            return found["punctuation"] + "{posix_punct}"
        return found[0] if found["quoted"] is None else regex.escape(found["quoted"])

    try:
        return unicode_pattern(_JAVA_ONLY.sub(translated, pattern))
    except regex.error as error:
        raise ValueError(f"{pattern!r} is no regular expression: {error}") from error


def check_group(pattern: "regex.Pattern[str]", group: int | str) -> None:
    if group not in (*range(pattern.groups + 1), *pattern.groupindex):
        raise ValueError(f"the pattern {pattern.pattern!r} has no group {group}")


def replacer(
    pattern: "regex.Pattern[str]", replacement: str
) -> "Callable[[regex.Match[str]], str]":
    """What to put for a match, where `$1` and `${name}` in the replacement stand for its groups."""
    template = ""
    for piece in _REPLACEMENT_PIECE.finditer(replacement):
        if piece["char"]:
            template += piece["char"].replace("\\", "\\\\")
        else:
            group = piece["name"] or int(piece["number"])
            check_group(pattern, group)
            template += rf"\g<{group}>"
    return lambda found: found.expand(template)
