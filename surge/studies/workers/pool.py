"""Workers that call functions. No result depends on which kind is used, or on how many there are."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import itertools
import queue
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Generic, Literal, TypeVar

from surge.studies.workers.job import Job, Summary, run_job

Call = Callable[[], Any]
Event = tuple[Literal["progress", "result", "error"], Any]
Post = Callable[[Event], None]

_QUEUED_EACH = 8
_TOGETHER = 4
_LONGEST_WAIT = 0.2  # s; Windows hears Ctrl-C only between waits
_Key = TypeVar("_Key", bound=Hashable)
_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")
_listener: contextvars.ContextVar[Callable[[Any], None]] = contextvars.ContextVar("listener")


def tell(progress: Any = None) -> None:
    """Within a task: send ``progress`` to whoever waits for it. A cancelled task ends here."""
    if listener := _listener.get(None):
        listener(progress)


def called(call: Call, listener: Callable[[Any], None]) -> Any:
    """The result of ``call``, whose ``tell`` reaches ``listener``."""
    context = contextvars.copy_context()
    context.run(_listener.set, listener)
    return context.run(call)


class Workers:
    """Calls each function in the thread that waits for it. Subclasses hand the calls out."""

    count = 1

    def start(self, call: Call, post: Post) -> Callable[[], object] | None:
        """Hand ``call`` out and return what cancels it, or return None to leave it to the caller."""
        return None

    def check(self) -> None:
        """Raise if no more results can come."""

    def close(self) -> None:
        """Abandon whatever is still running."""

    def map(
        self, function: Callable[[_Argument], _Result], arguments: Iterable[_Argument]
    ) -> Iterator[_Result]:
        """The results in order. Arguments are drawn only a little ahead of them."""
        waiting = deque[int]()
        with Tasks[int](self) as tasks:
            for index, argument in enumerate(arguments):
                tasks.add(index, function, argument)
                waiting.append(index)
                if len(waiting) == _QUEUED_EACH * self.count:
                    yield tasks.result(waiting.popleft())
            for index in waiting:
                yield tasks.result(index)

    def run(self, jobs: Iterable[Job | Summary], total: int = 0) -> Iterator[Summary]:
        """The summary of each job, in order. A summary in place of a job is passed through."""
        # Sending a job costs a tenth of a small run, so a known ``total`` of many goes a few at a time.
        together = min(_TOGETHER, 1 + total // (4 * _QUEUED_EACH * self.count)) if self.count > 1 else 1
        remaining = iter(jobs)
        batches = iter(lambda: list(itertools.islice(remaining, together)), [])
        return itertools.chain.from_iterable(self.map(_run_all, batches))


def _run_all(jobs: list[Job | Summary]) -> list[Summary]:
    return [job if isinstance(job, Summary) else run_job(job) for job in jobs]


class Tasks(Generic[_Key], contextlib.AbstractContextManager["Tasks[_Key]"]):
    """Calls under way, which start in the order added. Iterating gives (key, result) as each finishes.

    A task's exception is raised by the iteration, and ``progress(key, told)`` is called from it. Leaving the
    ``with`` block cancels the rest, and one that is running then ends at its next ``tell``.
    """

    def __init__(self, workers: Workers, progress: Callable[[_Key, Any], None] | None = None) -> None:
        self._workers, self._progress = workers, progress or (lambda *_: None)
        self._kept: dict[_Key, Call] = {}
        self._handed_out: dict[_Key, Callable[[], object]] = {}
        self._early: dict[_Key, Any] = {}
        self._events: queue.SimpleQueue[tuple[_Key, Event]] = queue.SimpleQueue()

    def add(self, key: _Key, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a call, under a ``key`` that no other has."""
        call = functools.partial(function, *arguments)
        if cancel := self._workers.start(call, lambda event: self._events.put((key, event))):
            self._handed_out[key] = cancel
        else:
            self._kept[key] = call

    def result(self, key: _Key) -> Any:
        """Wait for one task. The results that come meanwhile are kept until they are asked for likewise."""
        while key not in self._early:
            self._early.update([next(self)])
        return self._early.pop(key)

    def __iter__(self) -> Tasks[_Key]:
        return self

    def __next__(self) -> tuple[_Key, Any]:
        if self._kept:
            key = next(iter(self._kept))
            return key, called(self._kept.pop(key), functools.partial(self._progress, key))
        while self._handed_out:
            try:
                key, (kind, value) = self._events.get(timeout=_LONGEST_WAIT)
            except queue.Empty:
                self._workers.check()
                continue
            if key not in self._handed_out:  # Dask's progress may come after the result
                continue
            if kind == "progress":
                self._progress(key, value)
                continue
            del self._handed_out[key]
            if kind == "error":
                raise value
            return key, value
        raise StopIteration

    def __exit__(self, *_: object) -> None:
        for cancel in self._handed_out.values():
            cancel()
