"""A stored document, analysed as far as its score needs."""

from functools import cached_property

from textindex.analysis import wire
from textindex.backends import tallies
from textindex.backends.rows import Rows
from textindex.query import tree
from textindex.query.match import Matcher


class FieldText:
    """A document's values in one corpus, each as `wire` encodes it."""

    def __init__(self, values: list[str]) -> None:
        self.values = values
        whole = " ".join(values)
        self.length = tallies.length_of(whole)
        self._words = f" {whole.replace(wire.STACK, ' ')} "

    def count(self, word: str) -> int:
        """How often the text has a word, which is given escaped."""
        count = self._words.count(f" {word} ")
        # Neighbours share a space, and `str.count` then skips the second.
        if count and f" {word} {word} " in self._words:
            return self._words.split(" ").count(word)
        return count


class Candidate:
    """A document that is to be scored."""

    def __init__(self, rows: Rows, stored: str) -> None:
        self._rows, self._stored = rows, stored
        self._values = rows.analysed(stored)
        self._texts: dict[str, FieldText] = {}

    def holds(self, node: tree.Node) -> bool:
        return self._matcher.holds(node)

    def text(self, corpus: str) -> FieldText | None:
        """The document's values in the corpus, if it has any."""
        if corpus in self._values:
            self._texts[corpus] = FieldText(self._values.pop(corpus))
        return self._texts.get(corpus)

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self._rows.schema, self._rows.document(self._stored))
