"""From a study to its verified answer.

A search runs under few conditions. Its answer is then checked under all, and at half the step; whichever it
fails joins the search, which goes on from there.
"""

from __future__ import annotations

from collections.abc import Sequence

from surge.studies.sizing.conditions import nominal, verified
from surge.studies.sizing.findings import findings, with_doubts
from surge.studies.sizing.influences import influences
from surge.studies.sizing.problem import Problem
from surge.studies.sizing.region import Region
from surge.studies.sizing.result import Robustness, StudyResult
from surge.studies.sizing.strategies import OneVariable, Search
from surge.studies.sizing.trial import Condition, Trial

_MOST_ROUNDS = 12


def answer(problem: Problem, search: Search | None = None, first: Sequence[Condition] = ()) -> StudyResult:
    """Size one study. A ``search`` that has begun goes on under the conditions ``first``.

    It leaves out a stated duration, so that a run that ends too soon cannot inflate a size, unless the runs
    then never settle. It leaves out a stated step that hides a peak. If no design holds over the guessed
    inputs, the answer holds at their likeliest values, and is unproven.
    """
    result = _answer(problem, search or search_for(problem), first)
    codes = {reason.code for reason in result.reasons}
    if "coarse_grid" in codes and "time_step" not in problem.left_out:
        return answer(problem.leaving_out({*problem.left_out, "time_step"}), None, first)
    if "run_too_short" in codes and "duration" in problem.left_out:
        stated = answer(problem.leaving_out(problem.left_out - {"duration"}), None, first)
        return stated if stated.feasible else result
    if not (result.feasible or problem.study.is_proposal) and problem.over_guesses and problem.met_guesses:
        problem.over_guesses, problem.over_ranges = False, False
        return answer(problem)
    return result


def search_for(problem: Problem) -> Search:
    if not problem.variables:
        return Search(problem)
    return Region(problem) if problem.study.is_proposal or problem.variables[1:] else OneVariable(problem)


def _answer(problem: Problem, search: Search, first: Sequence[Condition]) -> StudyResult:
    if trial := problem.ruled_out():
        return findings(problem, trial, list(trial.runs), None, ())
    active = list(first) or nominal(problem)[: 1 if isinstance(search, Region) else None]
    trial = _verified(problem, search, search.start(active), active)
    _raise_if_nothing_ran(problem)
    robustness = None
    if problem.study.uncertain and not problem.over_ranges and trial.passes:
        plain = trial
        effects = influences(problem, plain, active, lambda under: _least_objective(problem, plain, under))
        problem.over_ranges = True
        trial = _verified(
            problem, search, search.start(active) if isinstance(search, Region) else plain, active
        )
        robustness = Robustness(
            nominal_design=problem.completed(plain),
            nominal_objective=plain.objective,
            nominal_cost=plain.cost,
            influences=effects,
        )
    result = findings(problem, trial, active, robustness, search.doubts(trial))
    return result if problem.over_guesses or not result.feasible else with_doubts(problem, result)


def _least_objective(problem: Problem, plain: Trial, conditions: list[Condition]) -> float | None:
    if isinstance(search := search_for(problem), Region):
        design = {each.key: plain.design[each.key] for each in problem.variables}
        estimate = search.resized(conditions, design)
        return estimate.trial.objective if estimate.holds else None
    if not (trial := problem.trial(plain.design, conditions)).passes:
        trial = search.start(conditions)
    return trial.objective if trial.passes else None


def _verified(problem: Problem, search: Search, trial: Trial, active: list[Condition]) -> Trial:
    """The answer under all conditions, at both steps. ``active`` gains the conditions that shaped it."""
    held: Trial | None = None
    for _ in range(_MOST_ROUNDS):
        if problem.study.is_proposal and not trial.passes:
            return held or trial
        checked = verified(problem, trial.design, active)
        if "coarse_grid" in checked.faults:  # the remedy is a finer step, not another design
            return held or checked
        held = checked if checked.passes else held
        if trial.passes and problem.variables and (added := _decisive(problem, checked, trial)):
            slightly = all(
                each.step == "half" or each.own_gas or each.is_guessed or each in active for each in added
            )
            active += [each for each in added if each not in active]
            trial = search.adjust(active, added, trial) if slightly else search.widen(active, trial)
        elif checked.passes and (closer := search.closer(checked)):
            trial = closer
        else:
            break
    return held or checked


def _decisive(problem: Problem, checked: Trial, searched: Trial) -> list[Condition]:
    """For each fault the condition that shows it worst."""
    alone = {c: problem.judged(checked.design, [c]) for c in checked.runs if c not in searched.runs}
    added = [
        max(failing, key=lambda condition: alone[condition].shortfall)
        for fault in sorted({fault for each in alone.values() for fault in each.faults})
        if (failing := [condition for condition, each in alone.items() if fault in each.faults])
    ]
    return list(dict.fromkeys(added))


def _raise_if_nothing_ran(problem: Problem) -> None:
    """If no trial at all could be run, the fault lies in the case and not in the sizes."""
    errors = [
        next(((c.scenario, run.error) for c, run in trial.runs.items() if run.error), None)
        for trial in problem.trials
    ]
    if all(errors) and errors[-1] and not (problem.study.is_proposal and problem.variables):
        scenario, error = errors[-1]
        with problem.case.locating(scenario):
            raise error
