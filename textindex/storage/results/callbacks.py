"""Ctrl-C in the functions that Oxigraph calls. It takes any exception there for "no value"."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar, cast

from pyoxigraph import NamedNode

from textindex import interrupts
from textindex.terms import Accumulator, CustomFunction, Term

T = TypeVar("T")


Functions: TypeAlias = dict[NamedNode, CustomFunction]
Aggregates: TypeAlias = dict[NamedNode, Callable[[], Accumulator]]


class CallbackWatch:
    """Keeps the KeyboardInterrupt or SystemExit that Oxigraph swallows, to raise it afterwards."""

    def __init__(self) -> None:
        self.caught: BaseException | None = None
        self.has_users_functions = False

    def functions(self, given: Functions) -> Functions:
        """A user's custom functions, watched."""
        self.has_users_functions = True
        return {name: self.function(function) for name, function in given.items()}

    def aggregates(self, given: Aggregates) -> Aggregates:
        """A user's custom aggregate functions, watched."""
        self.has_users_functions = True
        return {name: self._aggregate(start) for name, start in given.items()}

    def function(self, function: Callable[..., T]) -> Callable[..., T | None]:
        def call(*arguments: Term) -> T | None:
            if self.caught:
                return None  # Oxigraph cannot be stopped, so let it finish soon
            try:
                return function(*arguments)
            except Exception:
                raise
            except BaseException as error:
                self.caught = error
                return None

        return call

    def _aggregate(self, start: Callable[[], Accumulator]) -> Callable[[], Accumulator]:
        # It gives None only once the query is given up.
        watched = self.function(lambda: _WatchedAccumulator(start(), self))
        return cast(Callable[[], Accumulator], watched)

    def check(self) -> None:
        """Raise what was swallowed, if anything was."""
        if self.caught:
            raise self.caught

    def run(self, work: Callable[[], T]) -> T:
        """Call Oxigraph, then `check`.

        A signal that comes while Oxigraph works is handled on entry to the next callback, before
        any `try` in it. So the handler is watched as well.
        """
        try:
            return interrupts.unswallowed(work)
        except Exception:
            raise
        except BaseException as error:
            self.caught = error
            raise
        finally:
            self.check()


class _WatchedAccumulator:
    def __init__(self, accumulator: Accumulator, watch: CallbackWatch) -> None:
        self._accumulator, self._watch = accumulator, watch

    def accumulate(self, element: Term, /) -> object:
        return self._watch.function(self._accumulator.accumulate)(element)

    def finish(self) -> Term | None:
        return self._watch.function(self._accumulator.finish)()
