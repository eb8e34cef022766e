"""The conditions in which a design must hold, and how it is verified in them.

Every scenario is run at its own step. Every setting of the uncertain inputs is run at the coarse step, and
again at its own unless that leaves no doubt.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from surge.studies.sizing.problem import Problem
from surge.studies.sizing.study import LIMITS, Design
from surge.studies.sizing.trial import Condition, Constraint, Trial
from surge.studies.uncertainty import Corner, Uncertain

_ALL_CORNERS_UP_TO = 6  # inputs
_INSIDE_EACH = 4  # points inside the ranges for each input, since the worst need not be a corner
_SURELY_HOLDS = 0.985  # a load that is estimated from a coarse run
_UNSEEN = 0.03  # a load that is greater by this at its own step is of something that the coarse one misses
_GROWTH_OF_THE_UNSEEN = 1.35  # at most, at one end of one range
_WORTH_HALF_THE_STEP = 0.95


def nominal(problem: Problem) -> list[Condition]:
    return [Condition(name) for name in problem.study.scenarios]


def varied(problem: Problem, design: Design, scenario: str) -> list[Condition]:
    """A scenario at each setting of its uncertain inputs."""
    if problem.study.is_proposal:
        return problem.checked_settings(scenario, design)
    inputs = inputs_of(problem, scenario) if problem.over_ranges else []
    corners = [*alone(inputs), *_corners(problem, design, scenario, inputs), *_inside(inputs)]
    ranged = dict.fromkeys(Condition(scenario, corner) for corner in corners if corner)
    return [*problem.guessed_settings(scenario, design), *ranged]


def screens(problem: Problem, design: Design, active: Sequence[Condition]) -> Iterator[list[Condition]]:
    """The conditions that are likeliest to govern, at the coarse step: other settings, then scenarios.

    ``active`` may change between them.
    """
    every = {name: [Condition(name), *varied(problem, design, name)] for name in problem.study.scenarios}
    yield _coarse([each for name in dict.fromkeys(each.scenario for each in active) for each in every[name]])
    known = {"", *(each.inputs for each in active)}
    yield _coarse([each for conditions in every.values() for each in conditions if each.inputs in known])
    yield _coarse(problem.own_gas_conditions(design))


def verified(problem: Problem, design: Design, active: Sequence[Condition]) -> Trial:
    """The design in all conditions and at half the step, or as far as the first stage that it fails."""
    plain = [*nominal(problem), *problem.own_gas_conditions(design)]

    def to_halve(problem: Problem, checked: Trial) -> Iterator[Condition]:
        loads = {each: checked.under([each]).load for each in plain}
        least = min(_WORTH_HALF_THE_STEP, max(loads.values()))
        if problem.study.has_suction:  # there a small change of head is a large one of load
            least = 0.0
        if not problem.study.is_proposal or any(
            model.settings.time_step for model in problem.stated.values()
        ):
            return (each.at("half") for each in (*plain, *active))
        return (each.at("half") for each in plain if loads[each] >= least)

    checked = problem.trial(design, list(dict.fromkeys([*plain, *active])))
    for stage in (_where_hardest, _doubtful, to_halve):
        if checked.passes:
            checked = problem.trial(design, list(dict.fromkeys([*checked.runs, *stage(problem, checked)])))
    return checked


def _where_hardest(problem: Problem, checked: Trial) -> Iterator[Condition]:
    """A guess may bring what the plain run lacks altogether, such as a slam. One run of it shows how much."""
    hardest: dict[tuple[str, ...], str] = {}
    for (condition, *what), _ in sorted(checked.loads.items(), key=lambda entry: entry[1]):
        hardest |= {} if condition.corner or what[0] not in LIMITS else {tuple(what): condition.scenario}
    for name in dict.fromkeys(hardest.values()):
        yield from problem.guessed_settings(name, checked.design)
        if problem.study.is_proposal and problem.variables:
            yield from _near_with_a_steep_front(problem, checked.design, name)


def _near_with_a_steep_front(problem: Problem, design: Design, scenario: str) -> Iterator[Condition]:
    """A coarse run hides the first front, which may govern where a limit leaves little room."""
    for each in (each for each in varied(problem, design, scenario) if not each.is_guessed):
        ((uncertain, setting),) = each.corner
        if (uncertain.name, setting == uncertain.high) in (("inertia", False), ("wave_speed", True)):
            front = problem.trial(design, [each.at("front")], charted=False)
            if any(load > _SURELY_HOLDS for (_, code, _), load in front.loads.items() if code in LIMITS):
                yield each


def _doubtful(problem: Problem, checked: Trial) -> Iterator[Condition]:
    """The settings that may come near a limit, by their coarse runs and by the runs that are made already."""
    design, own = checked.design, checked.loads
    growth: dict[tuple[str, ...], float] = {}
    for (condition, *what), load in own.items():
        if plain := own.get((Condition(condition.scenario), what[0], what[1])):
            growth[condition.inputs, *what] = max(growth.get((condition.inputs, *what), 0.0), load / plain)
    rises: dict[tuple[bool, str, str], float] = {}
    for name in sorted(problem.study.scenarios, key=lambda name: -checked.under([Condition(name)]).load):
        settings, first = varied(problem, design, name), Condition(name)
        if not (problem.variables and problem.over_ranges):
            yield from settings
            continue
        if rises and problem.study.is_proposal:
            loads = checked.under([first]).loads
            settings = [each for each in settings if _may_come_near(each, loads, rises)]
        if not settings:
            continue
        rough = problem.trial(design, _coarse([first, *settings]), charted=False)
        failing = {condition for condition, reason in rough.reasons if reason.code in rough.failures}
        for (condition, code, device), load in rough.loads.items():
            plain = own.get((first, code, device), 0.0)
            missed = plain - rough.loads.get((first.at("coarse"), code, device), plain)
            likely = load + 2 * min(max(missed, 0.0), _UNSEEN)
            if missed >= _UNSEEN:
                likely = max(
                    likely, plain * growth.get((condition.inputs, code, device), _GROWTH_OF_THE_UNSEEN)
                )
            if likely > _SURELY_HOLDS or condition in failing:
                yield condition.at("own")
            rise = max(load + missed, own.get((condition.at("own"), code, device), 0.0)) - plain
            kind = condition.is_guessed, code, device
            rises[kind] = max(rises.get(kind, 0.0), rise)


def _may_come_near(
    setting: Condition, plain: Mapping[Constraint, float], rises: Mapping[tuple[bool, str, str], float]
) -> bool:
    """Whether it might, were it to do more to the ``plain`` loads than its like did in harder scenarios."""
    return any(
        max(_GROWTH_OF_THE_UNSEEN * load, load + 2 * rises.get((setting.is_guessed, code, device), 0.0)) > 1
        for (_, code, device), load in plain.items()
    )


def _coarse(conditions: Sequence[Condition]) -> list[Condition]:
    return [each.at("coarse") for each in conditions]


def inputs_of(problem: Problem, scenario: str) -> list[Uncertain]:
    return [each for each in problem.study.uncertain if each.applies_to(problem.stated[scenario])]


def alone(inputs: Sequence[Uncertain]) -> list[Corner]:
    return [((each, end),) for each in inputs for end in (each.low, each.high)]


def _corners(
    problem: Problem, design: Design, scenario: str, inputs: Sequence[Uncertain]
) -> Iterator[Corner]:
    if len(inputs) <= _ALL_CORNERS_UP_TO:
        yield from itertools.product(*([(each, each.low), (each, each.high)] for each in inputs))
        return
    # Too many to try them all: for each limit, and for the volumes, put every input at its worse end.
    ends = {end: Condition(scenario, (end,), "coarse") for (end,) in alone(inputs)}
    trials = {end: problem.trial(design, [condition], charted=False) for end, condition in ends.items()}
    for name in (*problem.study.limits, None):
        harm = {
            end: -trial.slacks.get(name, 0.0) if name else sum(trial.volumes.values())
            for end, trial in trials.items()
        }
        yield tuple(max((each, each.low), (each, each.high), key=harm.__getitem__) for each in inputs)


def _inside(inputs: Sequence[Uncertain]) -> Iterator[Corner]:
    """A Latin hypercube, because waves can meet at their worst in the middle of a range."""
    count, random = _INSIDE_EACH * len(inputs), np.random.default_rng(0)
    shares = [((random.permutation(count) + 0.5) / count).tolist() for _ in inputs]
    for row in zip(*shares, strict=True):
        yield tuple(
            (each, each.low + s * (each.high - each.low)) for each, s in zip(inputs, row, strict=True)
        )
