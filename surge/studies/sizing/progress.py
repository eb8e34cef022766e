"""Searches side by side, and what is told of them meanwhile: the time left, and the best design so far."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self, TypeVar

from surge.model.paths import split_key
from surge.sentences import Quantity, joined, say
from surge.studies.scenarios.running import Progress
from surge.studies.sizing.problem import Problem
from surge.studies.sizing.result import StudyResult
from surge.studies.sizing.trial import Trial
from surge.studies.workers.pool import Tasks, Workers, tell
from surge.units import VOLUME, Dimension

_Task = TypeVar("_Task")
_EVERY = 0.1  # s
_TRIALS_EACH = 60  # that a search usually takes for each variable, to move the progress bar
_SURE_OF_THE_PACE = 0.1  # of the work


@dataclass(frozen=True, order=True)
class Candidate:
    is_unverified: bool
    cost: float
    words: str
    in_full: str


@dataclass
class Watcher:
    """``on_best`` is given the best designs so far in words, whenever they change."""

    progress: Progress | None
    on_best: Callable[[str], None] | None
    ranks: bool
    """Whether the searches are rivals, of which only the first counts."""
    done: float = 0.0
    _started: float = field(default_factory=time.monotonic)
    _best: dict[str, Candidate] = field(default_factory=dict)

    def show(self, done: float, name: str, candidate: Candidate | None, is_final: bool = False) -> None:
        if candidate or is_final:
            self._best = {n: c for n, c in (self._best | {name: candidate}).items() if c}
        ranked = sorted(self._best.items(), key=lambda entry: entry[1])[: 1 if self.ranks else None]
        told = [f"{name}: " + each.words for name, each in ranked]
        if self.on_best and told:
            verified = {True: " (not yet verified)", False: ""}
            self.on_best(joined((f"{n}{verified[c.is_unverified]}: " + c.in_full for n, c in ranked), "\n"))
        self.done = max(self.done, done)
        if self.progress:
            left = (time.monotonic() - self._started) * (1 - self.done) / max(self.done, _SURE_OF_THE_PACE)
            pace = f", about {_time_in_words(left)} left" * (self.done >= _SURE_OF_THE_PACE)
            self.progress(
                "Sizing" + pace + "".join(f". Best so far is {each}" for each in told[:1]), self.done
            )


class Searches(Tasks[str]):
    """Each worker takes whole searches. If there are too few of those, each search hands out its runs."""

    def __init__(self, names: Collection[str], workers: Workers, watcher: Watcher) -> None:
        outer, self._inner = (workers, Workers()) if len(names) >= workers.count else (Workers(), workers)
        super().__init__(outer, self._heard)
        self._shares, self._watcher = dict.fromkeys(names, 0.0), watcher
        self.found: dict[str, StudyResult | str] = {}
        """An answer, or why there is none."""

    def __enter__(self) -> Self:
        return self

    def start(self, name: str, search: Callable[[_Task, Workers], StudyResult | str], task: _Task) -> None:
        self.add(name, search, task, self._inner)

    def leave_out(self, name: str, reason: str) -> None:
        self.found[name] = reason
        del self._shares[name]

    def wait_for(self, names: Iterable[str]) -> dict[str, StudyResult]:
        """Those of them that have an answer, in their order."""
        for name in (names := list(names)):
            while name not in self.found:
                finished, self.found[finished] = next(self)
                self._heard(finished, (1.0, _verified(self.found[finished])), is_final=True)
        return {name: found for name in names if isinstance(found := self.found[name], StudyResult)}

    def _heard(self, name: str, told: tuple[float, Candidate | None], is_final: bool = False) -> None:
        self._shares[name] = told[0]
        self._watcher.show(sum(self._shares.values()) / len(self._shares), name, told[1], is_final)


def teller() -> Callable[[Problem, Trial], None]:
    """What a search calls after each trial. The best design is one that passes the most conditions so far."""
    trials, next_told, best, standing = 0, 0.0, None, (0, -math.inf)

    def on_trial(problem: Problem, trial: Trial) -> None:
        nonlocal trials, next_told, best, standing
        trials += 1
        if trial.passes and not trial.objections and (rank := (len(trial.runs), -trial.objective)) > standing:
            best, standing = trial, rank
        if time.monotonic() >= next_told:
            next_told = time.monotonic() + _EVERY
            dimensions = {each.key: each.dimension for each in problem.study.variables}
            words = best and _in_words(problem.completed(best), dimensions)
            title = f"{problem.study.title}, with " * problem.study.is_proposal
            share = 1 - math.exp(-2 * trials / (_TRIALS_EACH * max(len(problem.variables), 1)))
            tell((0.95 * share, Candidate(True, best.cost, words, title + words) if best and words else None))

    return on_trial


def _verified(result: StudyResult | str) -> Candidate | None:
    if not (isinstance(result, StudyResult) and result.feasible and not result.rejection):
        return None
    words = _in_words(result.design, result.dimensions) or result.study.title
    order = joined((each.words() for each in result.equipment), "\n  ")
    return Candidate(False, result.cost, words, order if result.study.is_proposal else words)


def _in_words(design: Mapping[str, float], dimensions: Mapping[str, Dimension]) -> str:
    sizes = (
        say(
            "{key} {size}",
            key=" ".join(split_key(key)[1:]).replace("_", " "),
            size=Quantity(value, dimensions.get(key, VOLUME)),
        )
        for key, value in design.items()
    )
    return joined(sizes, ", ")


def _time_in_words(seconds: float) -> str:
    """
    >>> _time_in_words(0.2), _time_in_words(42), _time_in_words(200)
    ('5 s', '45 s', '4 min')
    """
    return f"{5 * math.ceil(seconds / 5 or 1)} s" if seconds < 90 else f"{math.ceil(seconds / 60)} min"
