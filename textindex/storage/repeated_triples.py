"""Which predicates have no triple that is in two graphs."""

from collections import Counter

from pyoxigraph import DefaultGraph, Store

from textindex.storage.tsv_stream import count_solutions

# Finding out costs what two scans lose by not knowing, so it is left to the third.
_SCANS_BEFORE_CHECK = 2


class RepeatedTriples:
    """What has been found out about one state of a store. A write begins a new one."""

    def __init__(self) -> None:
        self._scans: Counter[str] = Counter()
        self._has_none: dict[str, bool] = {}

    def are_ruled_out(self, predicate: str, store: Store) -> bool:
        """For a query that reads all of a predicate's triples: whether each is in one graph only."""
        if predicate not in self._has_none:
            self._scans[predicate] += 1
            if self._scans[predicate] <= _SCANS_BEFORE_CHECK:
                return False
            anywhere = f"{{ ?s <{predicate}> ?o }} UNION {{ GRAPH ?g {{ ?s <{predicate}> ?o }} }}"
            different = f"SELECT DISTINCT ?s ?o {{ {anywhere} }}"
            copies = count_solutions(store, anywhere, DefaultGraph())
            self._has_none[predicate] = copies == count_solutions(store, different, DefaultGraph())
        return self._has_none[predicate]
