"""What every kind of worker must do."""

import itertools
import time

import pytest

import surge
from surge.studies.workers.pool import Tasks, tell


def keeps_the_contract(workers):
    def counting(count):
        for number in range(count):
            tell(number)
        return count

    def endless():
        while True:
            tell("alive")
            time.sleep(0.01)

    assert list(itertools.islice(workers.map(lambda x: x * x, itertools.count()), 40))[-1] == 39**2
    told, results = [], {}
    with Tasks(workers, lambda *each: told.append(each)) as tasks:
        tasks.add("first", counting, 3)
        for key, result in tasks:
            results[key] = result
            if key == "first":
                tasks.add("later", counting, 0)
    assert results == {"first": 3, "later": 0}
    assert [number for key, number in told if key == "first"] == [0, 1, 2]
    with pytest.raises(surge.InputError, match="format"):
        list(workers.map(surge.loads, ["format = 99"]))

    def interrupt(*_):
        raise KeyboardInterrupt

    for _ in range(workers.count + 1):  # a cancelled task frees its worker, or the last would never start
        with pytest.raises(KeyboardInterrupt), Tasks(workers, interrupt) as tasks:
            tasks.add("endless", endless)
            next(tasks)
