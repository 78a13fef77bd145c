"""Character filters, which rewrite a text before it is cut into tokens."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from textindex.analysis import java_patterns


class Edit(NamedTuple):
    start: int
    end: int
    replacement: str


CharacterFilter: TypeAlias = Callable[[str], Iterable[Edit]]


class Rewritten:
    """A text after a filter's edits, which knows where each part of it came from."""

    def __init__(self, text: str, edits: Iterable[Edit]) -> None:
        self._edits = list(edits)
        self._starts = []  # of each replacement, in the new text
        pieces = []
        copied = growth = 0
        for start, end, replacement in self._edits:
            pieces += [text[copied:start], replacement]
            self._starts.append(start + growth)
            growth += len(replacement) - (end - start)
            copied = end
        self.text = "".join([*pieces, text[copied:]])

    def original(self, start: int, end: int) -> tuple[int, int]:
        """The stretch of the old text that became this one."""
        first = self._source(start)[0]
        return first, self._source(end - 1)[1] if end > start else first

    def _source(self, at: int) -> tuple[int, int]:
        number = bisect_right(self._starts, at) - 1
        if number < 0:
            return at, at + 1
        edit = self._edits[number]
        beyond = at - self._starts[number] - len(edit.replacement)
        return (edit.start, edit.end) if beyond < 0 else (edit.end + beyond, edit.end + beyond + 1)


# What is never closed runs to the end, as in a browser.
_MARKUP = r"""(?six) <!\[CDATA\[(?P<data>.*?)(?:\]\]>|\Z)
    | <!--.*?(?:-->|\Z)
    | <(?P<code>script|style)\b[^<>]*+(?<!/)>.*?(?:</(?P=code)\s*>|\Z)
    | </?(?P<tag>[a-z][\w:.-]*+)(?:=\s*"[^"<]*"|=\s*'[^'<]*'|[^<>])*+>
    | <[!?][^<>]*+>
    | (?P<entity>&\#?\w{1,32};)"""
# These may stand inside a word. Any other tag parts two.
_INLINE = frozenset(
    "a abbr acronym b basefont bdi bdo big cite code del dfn em font i img input ins kbd label "
    "mark q s samp select small span strike strong sub sup textarea tt u var wbr".split()
)


# What plain text seldom has: an end tag, an attribute, a tag that needs no end, an entity.
_SIGN_OF_HTML = r"""(?x) </[a-zA-Z][\w:.-]*+\s*> | <!-- | <!\[CDATA\[
    | <[a-zA-Z][\w:.-]*+(?:\s*/|\s+[\w:-]++=[^<>]*+)>
    | <(?:br|BR|hr|p|li)>
    | &(?:[a-zA-Z]{2,8}\d{0,2}|\#\d+|\#[xX][0-9a-fA-F]+);"""


def looks_like_html(text: str) -> bool:
    """Whether a string is text with markup, and not a name that has angle brackets.

    >>> [looks_like_html(text) for text in ("<i>Ardea</i>", "a<br>b", "List<T>", "<br>")]
    [True, True, False, False]
    """
    return bool(re.search(_SIGN_OF_HTML, text) and without_html(text))


def without_html(text: str) -> str:
    """The text that a piece of HTML shows."""
    return Rewritten(text, strip_html()(text)).text.strip()


def tag_names(text: str) -> set[str]:
    """The names, in lower case, of all that `strip_html` would take for tags."""
    names = (found["tag"] or found["code"] for found in re.finditer(_MARKUP, text))
    return {name.lower() for name in names if name}


def strip_html(kept_tags: Iterable[str] = ()) -> CharacterFilter:
    import html

    kept = {tag.lower() for tag in kept_tags}

    def edits(text: str) -> Iterator[Edit]:
        for found in re.finditer(_MARKUP, text):
            tag = (found["tag"] or found["code"] or "").lower()
            if found["entity"]:
                yield Edit(*found.span(), html.unescape(found[0]).replace("\xa0", " "))
            elif found["data"]:
                yield Edit(found.start(), found.start("data"), "")
                yield Edit(found.end("data"), found.end(), "")
            elif tag not in kept:
                yield Edit(*found.span(), "\n" if tag and tag not in _INLINE else "")

    return edits


def replace(pattern: str, replacement: str = "") -> CharacterFilter:
    compiled = java_patterns.compiled(pattern)
    replacer = java_patterns.replacer(compiled, replacement)
    return lambda text: (Edit(*found.span(), replacer(found)) for found in compiled.finditer(text))


def _half_spaces(text: str) -> Iterator[Edit]:
    """Persian joins a word's parts with a zero-width non-joiner, or with a space, at will."""
    return (Edit(*found.span(), " ") for found in re.finditer("\u200c", text))


def _narrow(text: str) -> Iterator[Edit]:
    """Wide Latin letters and narrow kana, as a dictionary spells them."""
    for found in re.finditer("[\uff01-\uff5e\uff65-\uff9f][\uff9e\uff9f]?", text):
        yield Edit(*found.span(), unicodedata.normalize("NFKC", found[0]))


BY_NAME: dict[str, Callable[..., CharacterFilter]] = {
    "html": strip_html,
    "replace_in_text": replace,
    "half_spaces": lambda: _half_spaces,
    "narrow_text": lambda: _narrow,
}
