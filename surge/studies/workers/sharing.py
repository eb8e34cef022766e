"""Work on finished runs, such as checking and drawing them, shared among this machine's cores."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from surge.studies.scenarios.running import Progress
from surge.studies.workers.choice import open_workers
from surge.studies.workers.pool import Tasks
from surge.transient.kernel.threads import available_cores

_Result = TypeVar("_Result")
_MOST_WORKERS = 8  # each may hold the histories of a scenario


@contextlib.contextmanager
def side_by_side(
    calls: Sequence[Callable[[], _Result]], cores: int | None, progress: Progress | None, label: str
) -> Iterator[Iterator[_Result]]:
    """Start the calls, and yield their results in order. The caller may do other work meanwhile."""

    def in_order() -> Iterator[_Result]:
        for turn in range(len(calls)):
            if progress:
                progress(label, turn / len(calls))
            yield tasks.result(turn)

    count = max(1, min(cores or available_cores(), len(calls), _MOST_WORKERS))
    with open_workers(count) as workers, Tasks[int](workers) as tasks:
        for index, call in enumerate(calls):
            tasks.add(index, call)
        yield in_order()
