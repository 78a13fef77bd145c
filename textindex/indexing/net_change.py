"""What a transaction has changed that the producer has yet to hear of."""

from pyoxigraph import Quad

from textindex.indexing.producer_runner import ProducerRunner, Writes
from textindex.storage.changes import Change


class NetChange:
    def __init__(self, runner: ProducerRunner) -> None:
        self._feeder = runner
        self._is_added: dict[Quad, bool] = {}
        self.producing = False

    def note(self, change: Change) -> None:
        for quads, added in ((change.deleted, False), (change.added, True)):
            for quad in self._feeder.relevant(quads):
                # An earlier step can only have done the opposite.
                if self._is_added.pop(quad, None) is None:
                    self._is_added[quad] = added

    def produce(self) -> Writes:
        """Tell the producer, and give what it writes."""
        news, self._is_added = self._is_added, {}
        if not news:
            return Writes()
        deleted = [quad for quad, is_added in news.items() if not is_added]
        added = [quad for quad, is_added in news.items() if is_added]
        self.producing = True
        try:
            return self._feeder.feed(deleted, added)
        finally:
            self.producing = False
