"""Upkeep as Fuseki's tasks: work with a number, whose outcome a client can ask for later."""

import itertools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime

from textindex.server.wire.replies import Refusal

_FINISHED_TASKS_KEPT = 100
_MOST_UNFINISHED_TASKS = 20


@dataclass
class Task:
    """One piece of upkeep. `error` is the cause, if it has failed."""

    id: str
    title: str
    started: datetime
    finished: datetime | None = None
    error: str | None = None


class Tasks:
    """The tasks that are unfinished, and the latest of the others."""

    def __init__(self, note: Callable[[str], None]) -> None:
        self._note = note
        self._tasks: list[Task] = []
        self._numbers = itertools.count(1)
        self._lock = threading.Lock()
        self._background = ThreadPoolExecutor(max_workers=1)

    def __iter__(self) -> Iterator[Task]:
        with self._lock:
            return iter(list(self._tasks))

    def run(self, title: str, work: Callable[[], object]) -> Task:
        """Do the work as a task, before returning. Its failure is raised too."""
        task = self._add(title)
        self._perform(task, work)
        return task

    def start(self, title: str, work: Callable[[], object]) -> Task:
        """Do the work in the background, after the tasks that were started earlier."""
        task = self._add(title)
        self._background.submit(self._perform, task, work)
        return task

    def close(self) -> None:
        """Wait for the task in the background, and drop those that have not begun."""
        self._background.shutdown(cancel_futures=True)

    def _add(self, title: str) -> Task:
        with self._lock:
            finished = [task for task in self._tasks if task.finished]
            if len(self._tasks) - len(finished) >= _MOST_UNFINISHED_TASKS:
                raise Refusal(503, "Too many tasks are unfinished: see /$/tasks.")
            for old in finished[:-_FINISHED_TASKS_KEPT]:
                self._tasks.remove(old)
            task = Task(str(next(self._numbers)), title, started=datetime.now(UTC))
            self._tasks.append(task)
            return task

    def _perform(self, task: Task, work: Callable[[], object]) -> None:
        try:
            work()
        except BaseException as error:
            task.error = str(error)
            self._note(f"Task {task.id} ({task.title}) failed: {error}")
            raise
        finally:
            task.finished = datetime.now(UTC)
