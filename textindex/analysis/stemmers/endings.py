"""Tables of endings, from which the rule-based stemmers are put together."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

Stemmer: TypeAlias = Callable[[str], str]


class _Rule(NamedTuple):
    shortest_stem: int
    replacement: str


def endings(table: dict[int, str]) -> Stemmer:
    """Cuts a word's longest listed ending that leaves enough of it.

    The keys say how many letters must stand before an ending. `old>new` replaces one.

    >>> plural = endings({2: "ies>y", 3: "s"})
    >>> plural("flies"), plural("cats"), plural("gas")
    ('fly', 'cat', 'gas')
    """
    rules = {}
    for shortest_stem, written in table.items():
        for rule in written.split():
            ending, _, replacement = rule.partition(">")
            rules[ending] = _Rule(shortest_stem, replacement)
    longest = max(map(len, rules))

    def cut(word: str) -> str:
        for at in range(max(len(word) - longest, 0), len(word)):
            rule = rules.get(word[at:])
            if rule and at >= rule.shortest_stem:
                return word[:at] + rule.replacement
        return word

    return cut


def after(letters: str, written: str) -> str:
    """Rules for `endings` that hold only behind one of the letters.

    >>> after("bd", "s")
    'bs>b ds>d'
    """
    return " ".join(f"{letter}{end}>{letter}" for end in written.split() for letter in letters)


def letters(old: str, new: str) -> Stemmer:
    """Replaces each of the old letters with the new one at its place."""
    table = str.maketrans(old, new)
    return lambda word: word.translate(table)


def in_turn(*steps: Stemmer, shortest: int = 0) -> Stemmer:
    """Each step on what the one before left. A word under `shortest` letters stays as it is."""

    def stem(word: str) -> str:
        if len(word) >= shortest:
            for step in steps:
                word = step(word)
        return word

    return stem


def first_of(*steps: Stemmer) -> Stemmer:
    """The first step that changes the word."""
    return lambda word: next((stem for step in steps if (stem := step(word)) != word), word)
