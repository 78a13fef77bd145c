"""Lazy results that stand in for Oxigraph's iterators, and are safe on any thread and after close."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from threading import get_ident
from typing import Any, Self, TypeVar, cast

import pyoxigraph
from pyoxigraph import QueryBoolean, QueryResultsFormat, QuerySolutions, QueryTriples, RdfFormat

from textindex.errors import TextIndexError, translate, translating
from textindex.formats import write_rdf_xml, write_solutions
from textindex.formats.table_json import JsonTable
from textindex.records import ROWS_IN_A_TABLE, Record, html_table, plain_value
from textindex.storage.results import thread_iterators
from textindex.storage.results.callbacks import CallbackWatch
from textindex.storage.results.outputs import Output, asks_for, write_to
from textindex.terms import Term

T = TypeVar("T")

_KEPT_AT_CLOSE = 10_000
_LARGEST_BATCH = 256
_READING = "cannot read the results"
_WRITING = translating("cannot write the results")
_HOW = "read them on that thread, as in `asyncio.to_thread(lambda: list(ds.query(...)))`"


class LazyResults:
    """Stands in for the iterator, even to `isinstance`.

    Rows come from `_ahead`, then from the iterator while there is a `_key`. Then they end,
    with `_failure` if some are missing. No variable here holds the iterator: a traceback would keep it.
    """

    __slots__ = (
        "__weakref__",
        "_ahead",
        "_batch",
        "_failure",
        "_key",
        "_kind",
        "_owner",
        "_watch",
        "open_results",
    )

    def __init__(
        self, iterator: Any, open_results: "OpenResults", watch: CallbackWatch | None
    ) -> None:
        self._kind: type = iterator.__class__
        self.open_results, self._watch = open_results, watch
        self._ahead: deque[Any] | None = None
        self._batch = 0
        self._failure: BaseException | None = None
        self._owner = thread_iterators.of_this_thread()
        self._key: thread_iterators.Key | None = self._owner.hold(iterator, self)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._kind

    def __repr__(self) -> str:
        return f"<{self._kind.__name__} of a TextDataset at {id(self):#x}>"

    def __reduce_ex__(self, protocol: object) -> str:
        raise TypeError(f"cannot copy or pickle {self._kind.__name__}: make a list of it first")

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        # The key is read first: the owner gives it up only after it has filled `_ahead`.
        key, owner = self._key, self._owner
        if self._ahead:
            try:
                return self._ahead.popleft()
            except IndexError:
                pass  # another thread took the last row
        if key is None:
            raise self._failure or StopIteration
        if owner.thread != get_ident():
            raise self._out_of_reach()
        if self._watch is not None:
            self._read_batch(self._watch)
            return next(self)
        try:
            return next(owner.open[key])
        except StopIteration:
            self._finish()
            raise
        except BaseException as error:
            raise translate(error, _READING) from None

    def _read_batch(self, watch: CallbackWatch) -> None:
        """Watching costs more than a row does, so rows after the first come in growing batches."""
        self.read_ahead(self._batch)
        # A user's functions are called only for the rows that were asked for.
        if not watch.has_users_functions:
            self._batch = min(2 * self._batch + 16, _LARGEST_BATCH)

    def read_ahead(self, rows: int) -> None:
        """Keep up to this many rows in memory, where any thread can read them."""
        key, held = self._key, self._owner.open
        if key is None:
            return
        ahead = self._ahead = self._ahead or deque()
        # One more, to learn whether they end there.
        wanted = max(0, rows + 1 - len(ahead))
        watch, before = self._watch or CallbackWatch(), len(ahead)
        try:
            watch.run(lambda: ahead.extend(islice(held[key], wanted)))
        except Exception as error:
            self._finish(translate(error, _READING))
        except BaseException:
            ahead.clear()
            self._finish(_interrupted())
            raise
        else:
            if len(ahead) - before < wanted:
                self._finish()

    def detach(self, rows: int) -> None:
        """`read_ahead`, then let go of the iterator."""
        self.read_ahead(rows)
        if self._key is None:
            return
        if self.open_results.recalled:
            problem = "the dataset was closed before these results were read to the end"
        else:
            problem = f"thread {self._owner.name!r} ended before its results were read: {_HOW}"
        self._finish(TextIndexError(problem))

    def _finish(self, failure: BaseException | None = None) -> None:
        self._failure = failure
        key, self._key = self._key, None
        if key is not None:
            del self._owner.open[key]

    def _out_of_reach(self) -> TextIndexError:
        if self._owner.process != os.getpid():
            return TextIndexError("a forked process cannot read its parent's results")
        return TextIndexError(
            f"these results can be read only by the thread that asked for them, "
            f"{self._owner.name!r}: {_HOW}"
        )


def _interrupted() -> TextIndexError:
    """Oxigraph skipped a row or left a value out, so reading on would be wrong."""
    return TextIndexError("these results were interrupted: run the query again")


class LazyQueryResults(LazyResults):
    __slots__ = ()

    def records(self) -> list[Record]:
        """The rows that are left, each as a dictionary of plain values, for pandas or JSON."""
        return self._records(self)

    def _repr_html_(self) -> str:
        """The next rows as a table, for a notebook. They are still there to be read."""
        if self._key is not None and self._owner.thread != get_ident():
            raise self._out_of_reach()
        self.read_ahead(ROWS_IN_A_TABLE)
        ahead = list(islice(self._ahead or (), ROWS_IN_A_TABLE + 1))
        shown = self._records(ahead[:ROWS_IN_A_TABLE])
        caption = f"{len(shown)} row{'s' * (len(shown) != 1)}"
        if len(ahead) > len(shown):
            caption = f"The first {caption}"
        elif self._failure:
            caption += f", and then: {self._failure}"
        return html_table(self._columns(), shown, caption)

    def _records(self, rows: Iterable[Iterable[Term | None]]) -> list[Record]:
        columns = self._columns()
        return [dict(zip(columns, map(plain_value, row), strict=True)) for row in rows]

    def _columns(self) -> list[str]:
        raise NotImplementedError

    def serialize(self, output: Output = None, format: Any = None) -> bytes | None:
        """Write out the rows that are left, as pyoxigraph's results do."""
        if self._key is not None and self._owner.thread != get_ident():
            raise self._out_of_reach()
        with _WRITING:
            if self._key is None or self._ahead:
                return self._write(self._kept_rows(), output, format)
            key, held = self._key, self._owner.open
            try:
                if self._watch is None:
                    written = self._write(held[key], output, format)
                else:
                    written = self._watch.run(lambda: self._write(held[key], output, format))
            finally:
                if self._watch and self._watch.caught:
                    self._finish(_interrupted())
            self._finish()
            return written

    def _kept_rows(self) -> Any:
        """The rows for `_write`, when some of them have already left Oxigraph."""
        return self

    def _write(self, rows: Any, output: Output, format: Any) -> bytes | None:
        raise NotImplementedError


class LazyTriples(LazyQueryResults):
    __slots__ = ()

    def _columns(self) -> list[str]:
        return ["subject", "predicate", "object"]

    def _write(self, rows: Any, output: Output, format: Any) -> bytes | None:
        if asks_for(RdfFormat.RDF_XML, output, format):
            return write_to(output, lambda file: write_rdf_xml(rows, file))
        if rows is self:
            return pyoxigraph.serialize(rows, output, format)
        written: bytes | None = rows.serialize(output, format)
        return written


class LazySolutions(LazyQueryResults):
    __slots__ = ("_variables",)

    def __init__(
        self, iterator: Any, open_results: "OpenResults", watch: CallbackWatch | None
    ) -> None:
        self._variables: list[pyoxigraph.Variable] = iterator.variables
        LazyResults.__init__(self, iterator, open_results, watch)

    @property
    def variables(self) -> list[pyoxigraph.Variable]:
        return list(self._variables)

    def _columns(self) -> list[str]:
        return [variable.value for variable in self._variables]

    def _kept_rows(self) -> Any:
        # Oxigraph writes only solutions of its own making, so it is given these to parse.
        lines = ["\t".join(map(str, self._variables))]
        lines += ("\t".join(map(_tsv_cell, row)) for row in self)
        return pyoxigraph.parse_query_results("\n".join(lines) + "\n", QueryResultsFormat.TSV)

    def _write(self, rows: Any, output: Output, format: Any) -> bytes | None:
        if asks_for(xml := QueryResultsFormat.XML, output, format):
            return write_to(output, lambda file: write_solutions(rows, xml, file))
        written: bytes | None = rows.serialize(output, format)
        return written


def _tsv_cell(term: object) -> str:
    if term is None:
        return ""
    return f"<<( {term} )>>" if isinstance(term, pyoxigraph.Triple) else str(term)


_STAND_INS: dict[type, type[LazyResults]] = {
    QuerySolutions: LazySolutions,
    QueryTriples: LazyTriples,
}


class OpenResults:
    """The results that one dataset has given out. Each keeps the store's lock until it ends."""

    def __init__(self) -> None:
        self.recalled = False
        # This thread's results may be all that locks a store which another thread has closed.
        thread_iterators.of_this_thread().settle()

    def lend(self, result: T, watch: CallbackWatch | None = None) -> T:
        """Give a stand-in for one of Oxigraph's iterators."""
        kind = result.__class__
        if kind in (QueryBoolean, JsonTable):
            return result
        return cast(T, _STAND_INS.get(kind, LazyResults)(result, self, watch))

    def recall(self) -> None:
        """Let go of the store, keeping the next rows so that small results can still be read.

        Another thread does so at its next query, when it opens a dataset, or when it ends.
        """
        self.recalled = True
        thread_iterators.of_this_thread().settle()
        for owner, key in self._unfinished():
            owner.release(key, _KEPT_AT_CLOSE)

    def _unfinished(
        self,
    ) -> Iterator[tuple[thread_iterators.ThreadIterators, thread_iterators.Key]]:
        for owner in thread_iterators.of_all_threads():
            for key in owner.open.copy():
                results = key()
                if isinstance(results, LazyResults) and results.open_results is self:
                    yield owner, key
