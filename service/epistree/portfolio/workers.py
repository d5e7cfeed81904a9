"""Maps work over an executor: in order, a little at a time, and only while the caller waits."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass
from typing import TypeVar

_Label = TypeVar("_Label")
_Answer = TypeVar("_Answer")

_POLL_SECONDS = 0.1
_TASKS_PER_THREAD = 3


@dataclass(frozen=True)
class Workers:
    """An executor, and a function that says how many tasks it can run now.

    `threads` raises if the executor will never run any. The executor's owner must cancel the tasks
    that remain when work is stopped.
    """

    executor: Executor
    threads: Callable[[], int]

    def map(
        self,
        tasks: Iterable[tuple[_Label, Callable[[], _Answer]]],
        report: Callable[[_Label], None],
    ) -> Iterator[tuple[_Label, _Answer]]:
        """Each task's label and answer, in the order given, so that sums come out the same.

        Only a few tasks exist at a time, which bounds memory. `report` is called often, with the
        label of the task that is awaited, and may raise to stop the work.
        """
        pending: deque[tuple[_Label, Future[_Answer]]] = deque()

        def oldest() -> tuple[_Label, _Answer]:
            label, future = pending[0]
            report(label)
            while not wait([future], _POLL_SECONDS).done:
                report(label)
                self.threads()
            pending.popleft()
            return label, future.result()

        for label, task in tasks:
            pending.append((label, self.executor.submit(task)))
            while pending and len(pending) >= _TASKS_PER_THREAD * self.threads():
                yield oldest()
        while pending:
            yield oldest()
