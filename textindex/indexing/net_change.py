"""What a transaction has changed that the producer has yet to hear of."""

from pyoxigraph import Quad

from textindex.indexing.producer_runner import ProducerRunner, Writes
from textindex.storage import changes
from textindex.storage.changes import Change


class NetChange:
    """It forgets the quads of a large write, which a built-in producer can be told from the journal."""

    def __init__(self, runner: ProducerRunner) -> None:
        self._runner = runner
        self._is_added: dict[Quad, bool] = {}
        self.producing = False
        self.overflowed = False

    def must_precede(self, change: Change) -> bool:
        """Whether the producer has to hear of these quads first. Additions can come in any order."""
        return not all(self._is_added.values()) or bool(self._is_added and change.deleted)

    def note(self, change: Change) -> None:
        if self.overflowed:
            return
        for quads, added in ((change.deleted, False), (change.added, True)):
            for quad in self._runner.relevant(quads):
                # An earlier step can only have done the opposite.
                if self._is_added.pop(quad, None) is None:
                    self._is_added[quad] = added
        if self._runner.built_in and len(self._is_added) >= changes.QUADS_IN_A_STEP:
            self._is_added, self.overflowed = {}, True

    def produce(self) -> Writes:
        """Tell the producer, and give what it writes."""
        news, self._is_added = self._is_added, {}
        if not news:
            return Writes()
        deleted = [quad for quad, is_added in news.items() if not is_added]
        added = [quad for quad, is_added in news.items() if is_added]
        self.producing = True
        try:
            return self._runner.feed(deleted, added)
        finally:
            self.producing = False
