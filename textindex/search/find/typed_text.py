"""What a person typed, as the words that a query asks for."""

from collections.abc import Mapping
from typing import NamedTuple

from textindex.analysis import loose_words
from textindex.backends.find_terms import local_name
from textindex.prefixes import expanded
from textindex.search.find.wording import is_code, most_typos, wording_of

# Of a longer text, such as a pasted page, the rest is not read.
MOST_CHARACTERS = 2000
_MOST_WORDS = 12
# A shorter word has too many neighbours, so it gets a typo only in a lax search.
_TYPO_FROM = 5


class TypedWord(NamedTuple):
    written: str
    folded: str
    parts: list[str]  # several if it is in camelCase
    compounds: list[str]  # run together with each neighbour
    is_last: bool

    def edits(self, *, lax: bool) -> int:
        """The typos that a search forgives in it."""
        if is_code(self.folded):
            return 0
        return most_typos(self.folded) if lax else int(len(self.folded) >= _TYPO_FROM)

    def may_be_misspelt_start(self, *, lax: bool) -> bool:
        return lax and self.is_last and bool(self.edits(lax=False))


class TypedText:
    """`words` are those that a match must have: of a long text, the longest."""

    def __init__(self, text: str, prefixes: Mapping[str, str]) -> None:
        # An engine cannot take half of a surrogate pair.
        self.wording = wording_of(text[:MOST_CHARACTERS].encode(errors="replace").decode())
        self.text = text = self.wording.text
        self.placed = loose_words.placed_words(text)
        folded = self.wording.words
        words = [
            TypedWord(
                text[start:end],
                word,
                loose_words.words(loose_words.humps_apart(text[start:end])),
                compounds=[
                    "".join(folded[first : first + 2])
                    for first in (at - 1, at)
                    if 0 <= first < len(folded) - 1 and not is_code(word)
                ],
                is_last=at == len(folded) - 1,
            )
            for at, (word, start, end) in enumerate(self.placed)
        ]
        distinct = {word.folded: word for word in words}.values()
        self.words = sorted(distinct, key=lambda word: -len(word.folded))[:_MOST_WORDS]
        self.iri = expanded(text.removeprefix("<").removesuffix(">"), prefixes)
        # An IRI's local name may be typed alone, after a prefix, or as in `GO:0008150`.
        prefixed = ":" in text and text[0].isalpha() and " " not in text and "//" not in text
        self.local_names = [self.wording, *([wording_of(local_name(text))] if prefixed else [])]
