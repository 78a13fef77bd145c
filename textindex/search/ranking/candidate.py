"""A stored document, analysed as far as its score needs."""

from textindex.analysis import wire
from textindex.backends import tallies
from textindex.backends.rows import Rows
from textindex.query import tree
from textindex.query.match import Matcher


class FieldText:
    """A document's values in one corpus, each as `wire` encodes it."""

    def __init__(self, values: list[str]) -> None:
        self.values = values
        # The gap keeps a phrase from running on into the next value.
        whole = wire.closed_up(f" {wire.GAP} ".join(values))
        self.length = tallies.length_of(whole)
        # Whether terms that stand side by side here do so in a value.
        self.is_plain = wire.STACK not in whole
        self._words = f" {whole.replace(wire.STACK, ' ')} "

    def count(self, words: str) -> int:
        """How often the text has a word, or several with spaces between. They are given escaped."""
        # Not `str.count`, which skips an occurrence that shares a space with the one before.
        wanted, count, at = f" {words} ", 0, -1
        while (at := self._words.find(wanted, at + 1)) >= 0:
            count += 1
        return count


class Candidate:
    """A document that is to be scored."""

    def __init__(self, rows: Rows, stored: str) -> None:
        self._rows, self._stored = rows, stored
        self._values = rows.analysed(stored)
        self._texts: dict[str, FieldText] = {}
        self._matcher: Matcher | None = None

    def holds(self, node: tree.Node) -> bool:
        if self._matcher is None:
            self._matcher = Matcher(self._rows.schema, self._rows.document(self._stored))
        return self._matcher.holds(node)

    def text(self, corpus: str) -> FieldText | None:
        """The document's values in the corpus, if it has any."""
        if corpus in self._values:
            self._texts[corpus] = FieldText(self._values.pop(corpus))
        return self._texts.get(corpus)
