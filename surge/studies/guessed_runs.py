"""Whether a verdict holds over the ranges of the guessed inputs, and which guess it rests on if not."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from surge.model.notice import Notice
from surge.sentences import joined, say
from surge.studies.corner_runs import CLEARLY, SLAM_ERROR, Kept, Runs, Trial, is_used
from surge.studies.guesses import Guessed, GuessedCorner, best_corner, guesses_of
from surge.studies.verdict import RESTS_ON_GUESS, Verdict, extreme_json, steady_reasons
from surge.system.system import System
from surge.transient.results.envelopes import Extreme
from surge.transient.results.result import Transient
from surge.transient.simulate import simulate

_MOST_NAMED = 4
_STILL = 1e-3  # m


@dataclass(frozen=True)
class Worst:
    extreme: Extreme
    label: str
    """The guesses that give it. It is empty if the nominal run does."""

    def to_json(self) -> dict[str, Any]:
        return {**extreme_json(self.extreme), "with": str(self.label)}


@dataclass(frozen=True)
class OverGuesses:
    """What the guesses of one run may do."""

    guesses: tuple[Guessed, ...]
    highest: Worst
    lowest: Worst
    doubt: Notice | None
    """How the verdict changes within their ranges, if it does."""
    finding: str
    """The same as a clause, without the keys to give."""
    load: float
    """The greatest share that any of them takes of the room to a limit."""
    runs: tuple[Kept, ...]

    def to_json(self) -> dict[str, Any]:
        inputs = [
            {"key": each.name, "taken": str(each.taken), "range": [str(end.words) for end in each.options]}
            for each in self.guesses
        ]
        return {"inputs": inputs, "highest": self.highest.to_json(), "lowest": self.lowest.to_json()}


def over_guesses(
    system: System, transient: Transient, verdict: Verdict, **options: Any
) -> OverGuesses | None:
    """``verdict`` is that of the nominal run by itself, and ``options`` go to ``simulate``.

    None if that run used no guess.
    """
    if transient.envelopes.widest_swing < _STILL:
        return None
    guesses = guesses_of(transient.model, transient.steady)
    if not (used := tuple(each for each in guesses if is_used(each, transient))):
        return None
    # Where there is no pass to prove, only the extremes are wanted.
    march = functools.partial(simulate, exploring=not verdict.passes, **options)
    runs, finding, doubt = Runs(system, transient, guesses, used, march), "", None
    if verdict.passes:
        if failing := runs.failing():
            finding, doubt = _why_no_pass(runs, failing)
    else:
        trials = runs.towards_the_worst()
        next(trials)
        if verdict.status == "fail" and not steady_reasons(transient.steady):
            doubt = _way_to_pass(runs, best_corner(used))
        while runs.has_spare and next(trials, None):
            pass
    found = [("", (transient.highest, transient.lowest))]
    found += [(_label(each.used), each.extremes) for each in runs.made.values() if each.extremes]
    highest = max((Worst(high, label) for label, (high, _) in found), key=lambda w: w.extreme.pressure)
    lowest = min((Worst(low, label) for label, (_, low) in found), key=lambda w: w.extreme.pressure)
    kept = tuple(each for trial in runs.made.values() for each in trial.kept)
    load = max((trial.load for trial in runs.made.values()), default=0.0)
    return OverGuesses(used, highest, lowest, doubt, finding, load, kept)


def _culprit(runs: Runs, trial: Trial, side: str, changes: Callable[[Trial], object]) -> Trial:
    """A run in which one kind of guess, such as the check valves, changes the verdict; or else ``trial``.

    Those that threaten the limit on ``side`` are tried first.
    """
    kinds: dict[str, GuessedCorner] = {}
    for end in sorted(trial.used, key=lambda end: (end[0].threatens != side, bool(end[0].threatens))):
        kinds[end[0].what] = (*kinds.get(end[0].what, ()), end)
    is_slam = side == "max" and trial.error == SLAM_ERROR  # it is over at once, but its substeps are dear
    for place, suspects in enumerate(kinds.values()):
        if len(kinds) > 1 and (runs.has_spare or not place) and changes(alone := runs.run(suspects, is_slam)):
            return alone
    return trial


def _why_no_pass(runs: Runs, trial: Trial) -> tuple[str, Notice]:
    trial = _culprit(runs, trial, "max" if trial.peak_is_the_cause else "min", lambda alone: alone.harm)
    reason = min(trial.harm, key=lambda each: not each.fails)
    wording = "passes as estimated, but {fails} with {worst}"
    best = best_corner(tuple(each for each, _ in trial.used))
    if all(each.has_types for each, _ in trial.used) and best != trial.used and runs.has_spare:
        if runs.run(best).harm:
            wording = "passes as estimated, but {fails} with {worst}, and even with {best}"
        else:
            wording = "passes with {best}, but {fails} with {worst}"
    fails = "fails" if reason.fails else "is no pass"
    finding = say(wording, fails=fails, worst=_label(trial.used), best=_label(best))
    figure = "On a coarser grid: " + reason.message if trial.error else reason.message
    return "it " + finding, _doubt("It " + finding + ". " + figure, trial.used)


def _way_to_pass(runs: Runs, best: GuessedCorner) -> Notice | None:
    """A failure stands, as its inputs are the likeliest. But a figure may be cheaper than protection."""

    def is_clear(trial: Trial) -> bool:
        return not trial.harm and trial.load < 1 - CLEARLY

    if not (best and is_clear(trial := runs.run(best))):
        return None
    culprit = _culprit(runs, trial, "min", is_clear).used
    return _doubt(say("It fails as estimated, but may pass with {best}.", best=_label(culprit)), culprit)


def _doubt(finding: str, culprit: GuessedCorner) -> Notice:
    wanted = _listed(f"the {each.what} of {each.owner}" for each, _ in culprit)
    keys = _listed(each.name for each, _ in culprit)
    message = say("{finding} Find out {wanted}, and give {keys}.", finding=finding, wanted=wanted, keys=keys)
    return Notice(RESTS_ON_GUESS, culprit[0][0].element, message, unproven=True)


def _label(corner: GuessedCorner) -> str:
    return _listed(each.label(setting) for each, setting in corner)


def _listed(phrases: Iterable[str]) -> str:
    *others, last = list(phrases) or [""]
    if len(others) > _MOST_NAMED:
        others, last = others[:_MOST_NAMED], f"{len(others) - _MOST_NAMED + 1} more"
    return joined([joined(others, ", "), last], " and ") if others else last
