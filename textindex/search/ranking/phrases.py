"""How often a phrase occurs in a value, as Lucene counts it."""

from collections.abc import Iterator
from itertools import combinations

from textindex.analysis import wire
from textindex.query import tree


def phrase_frequency(phrase: tree.Phrase, encoded: str) -> float:
    """The sum over its occurrences: 1 for an exact one, 1/2 for one that took a move, and so on."""
    slots = phrase.slots
    words = [item for item in encoded.split(" ") if item]
    starts = []
    for offset, terms in slots:
        wanted = {*map(wire.escape, terms)}
        if wire.STACK in encoded:
            places = [at for at, item in enumerate(words) if wanted & {*item.split(wire.STACK)}]
        else:
            places = [at for at, item in enumerate(words) if item in wanted]
        if not places:
            return 0
        starts.append([at - offset for at in places])
    if not phrase.slop:
        return len(set(starts[0]).intersection(*starts[1:]))
    spreads = _Window(starts, [offset for offset, _ in slots]).spreads()
    return sum(1 / (1 + spread) for spread in spreads if spread <= phrase.slop)


class _Window:
    """One place for each word of a phrase, given as where the phrase would then start."""

    def __init__(self, starts: list[list[int]], offsets: list[int]) -> None:
        self._ahead, self._offsets = [*map(iter, starts)], offsets
        self._starts = [next(ahead) for ahead in self._ahead]

    def spreads(self) -> Iterator[int]:
        """Move the hindmost word on until it passes another, and give the least spread it had."""
        going = self._part_twins()
        while going:
            hindmost = self._starts.index(min(self._starts))
            following = sorted(self._starts)[1]
            least = max(self._starts) - self._starts[hindmost]
            while going := self._advance(hindmost) and self._part_twins():
                if self._starts[hindmost] > following:
                    break
                least = min(least, max(self._starts) - min(self._starts))
            yield least

    def _advance(self, word: int) -> bool:
        start = next(self._ahead[word], None)
        if start is not None:
            self._starts[word] = start
        return start is not None

    def _part_twins(self) -> bool:
        """Move on the later of any two words that stand on one token. False if the text ends."""
        while True:
            places = [*map(sum, zip(self._starts, self._offsets, strict=True))]
            if len(set(places)) == len(places):
                return True
            pairs = combinations(range(len(places)), 2)
            if not self._advance(
                next(late for early, late in pairs if places[early] == places[late])
            ):
                return False
