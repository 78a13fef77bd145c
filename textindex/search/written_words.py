"""The words that begin with some letters, where the index holds only their stems.

The index tells which stems may have such a word, and the stored values tell which words they have.
"""

import re
from collections import Counter
from collections.abc import Iterator

from textindex.backends.protocol import Reader
from textindex.backends.rows import Rows
from textindex.query import tree

# For each stem, the documents that are read.
_SAMPLE = 200
# A stemmer may change so many letters before the ending that it cuts: "luces" becomes "luz".
_CHANGED_LETTERS = 2
_SHORTEST_STEM = 2
_MOST_UNDOUBLED = 50
_EVERY_TERM = 2**31 - 1


class WrittenWords:
    """Looks in one column of the documents `among`, for words that begin with `begun`.

    `begun` has been through the analyzer's `normalize`.
    """

    def __init__(
        self, reader: Reader, rows: Rows, among: tree.Node, column: str, begun: str
    ) -> None:
        self._reader, self._rows = reader, rows
        self._among, self._column, self._begun = among, column, begun

    def commonest(self, limit: int) -> Counter[tuple[str, str]]:
        """About how many documents have each word of the commonest stems, by word and stem."""
        stems = self._reader.terms(self._among, self._column, self._begun, limit)
        counts: Counter[tuple[str, str]] = Counter()
        for stem, documents in (*stems, *self._other_stems()):
            for words in self._sample(stem):
                for word in words:
                    counts[word, stem] += max(documents // _SAMPLE, 1)
        return counts

    def passed_stems(self) -> list[str]:
        """The stems of those words that a search for terms with this beginning misses."""
        return [stem for stem, _ in self._other_stems() if any(self._sample(stem))]

    def _other_stems(self) -> list[tuple[str, int]]:
        """Stems that may have such a word though they do not begin so, and their documents."""
        if len(self._begun) <= _SHORTEST_STEM:
            return []
        # French stems have no double letters.
        undoubled = re.sub(r"(.)\1+", r"\1", self._begun)
        start = self._begun[:_SHORTEST_STEM]
        shorter, longer = [], []
        for stem, documents in self._reader.terms(self._among, self._column, start, _EVERY_TERM):
            if stem.startswith(self._begun):
                continue
            unchanged = stem[:-_CHANGED_LETTERS]
            if self._begun.startswith(unchanged) or undoubled.startswith(unchanged):
                shorter.append((stem, documents))
            elif stem.startswith(undoubled):
                longer.append((stem, documents))
        return shorter + longer[:_MOST_UNDOUBLED]

    def _sample(self, stem: str) -> Iterator[set[str]]:
        """For some documents that have the stem, their words of it that begin so."""
        holding = tree.filtered(self._among, tree.Term(self._column, stem))
        for stored in self._reader.search(holding, _SAMPLE).stored:
            yield {
                word
                for value in self._rows.document(stored).values
                for column, _, analyzer, _ in self._rows.schema.layout(value.field, value.tag)
                if analyzer and column == self._column
                for word in analyzer.written_words(value.text, self._begun, stem)
            }
