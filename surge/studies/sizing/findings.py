"""The evidence for an answer: what governs it, its vessels, its cost, and what stands in its way."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from surge import units
from surge.errors import SurgeError
from surge.model.notice import Notice
from surge.model.paths import split_key
from surge.sentences import Quantity, say
from surge.studies.keypaths import owner
from surge.studies.sizing.equipment import equipment, vessel_sheets
from surge.studies.sizing.particulars import Particular, particulars
from surge.studies.sizing.problem import Problem
from surge.studies.sizing.result import Extremes, Governing, Point, Robustness, StudyResult
from surge.studies.sizing.study import COST, LIMITS
from surge.studies.sizing.trial import Condition, Trial
from surge.studies.verdict import LIMIT_OF_REASON, PARTED, RESTS_ON_GUESS, status_of
from surge.system.system import System

_SHAPES_IT, _AS_GREAT = 0.75, 0.97  # loads, and the share of the greatest
_LEFT_OUT = {
    "duration": "The design leaves it out, since a run of that length may end before its peaks have passed.",
    "time_step": "The design leaves it out, since that step hides a peak.",
}


def findings(
    problem: Problem,
    checked: Trial,
    active: Sequence[Condition],
    robustness: Robustness | None,
    doubts: Sequence[Notice],
) -> StudyResult:
    """The result of a search that ended at ``checked``, under the conditions ``active``."""
    study, design = problem.study, problem.completed(checked)
    points, limited_by = _points(problem, checked, active), _limited_by(problem, checked)
    written = [Condition(name) for name in study.scenarios]
    if checked.passes and design != checked.design:  # the vessel as it will be built
        built = problem.trial(design, written)
        if not built.passes:
            checked = built
        checked = dataclasses.replace(checked, runs={**checked.runs, **built.runs})
    left_out = problem.left_out - _long_enough(problem, checked)
    designed, rest = problem.typed_in(design, left_out), tuple[Particular, ...]()
    systems, values, models = dict[str, System](), dict[str, dict[str, Any]](), list(problem.stated.values())
    with contextlib.suppress(SurgeError):  # the nearest miss may be impossible
        study = dataclasses.replace(
            study, scenarios=tuple(filter(designed.has, study.scenarios)) or study.scenarios
        )
        values = {name: designed.values(name) for name in study.scenarios}
        systems = {name: designed.system(name) for name in study.scenarios}
        models, doubts = [designed.model(name) for name in systems], (*doubts, *designed.notices)
        rest = tuple(particulars(designed, {name: problem.stated[name] for name in systems}, design))
    # The pressures are those of the case that is written out, whose vessels keep one charge.
    kept = [each for each in checked.runs if each.scenario in study.scenarios] or checked.runs
    own = checked.under(each for each in kept if each.step == "own" and not each.own_gas)
    # A study that asks for ranges gives its extremes over them. Others give those of plain runs.
    has_ranges = study.uncertain and not study.is_proposal
    plain = own.under(each for each in own.runs if not each.corner or (has_ranges and not each.is_guessed))
    half = [each for each in kept if each.step == "half" and not each.own_gas]
    extras = [row for _, row in study.extras(design)]
    if study.additions:  # a proposal searches along a route, and gives the chainage on the pipe that it found
        design |= {k: v for k, v in study.additions(design).items() if k in design and isinstance(v, float)}
    dimensions = {key: units.VOLUME for key in (*design, study.minimise) if key and key != COST}
    volumes = {split_key(key)[1]: size for key, size in design.items() if split_key(key)[2:] == ("volume",)}
    vessels = vessel_sheets(models, checked.runs.values(), volumes)
    bought = {each.element: each.cost for each in sorted(checked.purchases, key=lambda each: each.cost)}
    ordered = [each for each in equipment(models, checked.runs.values(), vessels) if each.element in bought]
    return StudyResult(
        study=study,
        verdict=checked.status,
        reasons=tuple({(r.code, r.element): r for _, r in reversed(checked.reasons)}.values())[::-1],
        design=design,
        dimensions=dimensions | {variable.key: variable.dimension for variable in study.variables},
        simulations=problem.simulations,
        settings=problem.settings_tried(checked.design),
        load=checked.load,
        max_pressure=plain.max_pressure,
        min_pressure=plain.min_pressure,
        worst=_extremes(own),
        scenarios={
            name: _extremes(runs, plain)
            for name in study.scenarios
            # A nearest miss may have been run in a few settings only, which prove no pass.
            if not (runs := own.under(each for each in own.runs if each.scenario == name)).passes
            or any(each in plain.runs for each in runs.runs)
        },
        half_step=_extremes(checked.under(half)) if half else None,
        limits=_governing(own, limited_by),
        limited_by=limited_by,
        vessels=vessels,
        equipment=(*sorted(ordered, key=lambda each: -bought[each.element]), *extras),
        objective=checked.objective if math.isfinite(checked.objective) else None,
        purchases=checked.purchases,
        obstacles=() if checked.passes else tuple(dict.fromkeys(_obstacles(problem, checked))),
        objections=checked.objections,
        robustness=robustness,
        notices=(
            *doubts,
            *(Notice("setting_left_out", f"settings.{name}", _LEFT_OUT[name]) for name in sorted(left_out)),
            *_beyond_help(problem),
            *_reserve_notices(problem, design, vessels),
            *_doubts(checked, written),
        ),
        points=points,
        particulars=rest,
        values=values,
        systems=systems,
        stated=problem.stated,
        designed=designed,
    )


def with_doubts(problem: Problem, result: StudyResult) -> StudyResult:
    """The answer of a search that kept to the likeliest values of the guessed inputs."""
    scenarios = dict(result.scenarios)
    for name, verdict in problem.plain_verdicts(result.designed, list(scenarios)).items():
        doubts = tuple(each for each in verdict.reasons if each.code == RESTS_ON_GUESS)
        scenarios[name] = dataclasses.replace(scenarios[name], verdict=status_of(doubts), reasons=doubts)
    reasons = tuple({each.element: each for run in scenarios.values() for each in run.reasons}.values())
    return dataclasses.replace(
        result,
        verdict=status_of(reasons),
        reasons=reasons,
        scenarios=scenarios,
        simulations=problem.simulations,
    )


def _long_enough(problem: Problem, checked: Trial) -> set[str]:
    """A stated duration stays in the design if it outlasts every run, and the design then passes too."""
    if "duration" not in problem.left_out or not checked.passes:
        return set()
    stated = problem.leaving_out(problem.left_out - {"duration"})
    for condition, run in checked.runs.items():
        if (stated.stated[condition.scenario].settings.duration or math.inf) < run.duration:
            return set()
    holds = stated.trial(problem.completed(checked), [Condition(name) for name in stated.stated]).passes
    problem.simulations = stated.simulations
    return {"duration"} if holds else set()


def _beyond_help(problem: Problem) -> Iterator[Notice]:
    for condition, reason in list(problem.beyond_help.items())[:1]:
        opening = say(
            "It is not sized for {condition}, where no protection would help. ", condition=condition
        )
        yield Notice("beyond_protection", reason.element, opening + reason.message)


def _extremes(trial: Trial, plain: Trial | None = None) -> Extremes:
    """Its verdict, with the pressures of those of its runs that ``plain`` has too, if any."""
    shown = trial.under([each for each in trial.runs if plain and each in plain.runs] or trial.runs)
    return Extremes(shown.max_pressure, shown.min_pressure, trial.status, tuple(r for _, r in trial.reasons))


def _governing(trial: Trial, limited_by: tuple[str, ...]) -> tuple[Governing, ...]:
    nearest: dict[str, Governing] = {}
    for condition, check in sorted(trial.checks, key=lambda entry: entry[1].margin):
        nearest.setdefault(check.side, Governing(condition.scenario, condition.inputs, check))
    # The least margin need not govern: a pipe end at open water is always on a limit of zero.
    return tuple(sorted(nearest.values(), key=lambda each: each.limit not in limited_by))


def _limited_by(problem: Problem, answer: Trial) -> tuple[str, ...]:
    if not answer.passes or not problem.variables:
        return tuple(sorted(answer.faults))
    variable, value = problem.variables[0], answer.design[problem.variables[0].key]
    if problem.variables[1:] or problem.study.is_proposal:
        greatest = {code for (_, code, _), load in answer.loads.items() if load >= _AS_GREAT * answer.load}
        if answer.load >= _SHAPES_IT:
            return tuple(sorted(greatest - ({PARTED} if "min_pressure" in greatest else set())))
    elif value != variable.low:
        failed = [t for t in problem.trials if not t.passes and t.design[variable.key] != value]
        if better := [trial for trial in failed if trial.objective <= answer.objective or trial.failures]:
            distances = {
                t: abs(variable.position(t.design[variable.key]) - variable.position(value)) for t in better
            }
            return tuple(sorted(min(reversed(better), key=distances.__getitem__).faults))
    at_an_end = any(answer.design[each.key] in (each.low, each.high) for each in problem.variables)
    return ("range",) if at_an_end else ()


def _points(problem: Problem, answer: Trial, active: Sequence[Condition]) -> tuple[Point, ...]:
    """Each design that was tried under the conditions that ended the search, and last of all the answer."""
    searched = [trial for trial in problem.trials if trial.design != answer.design]
    final = {(c.scenario, c.corner) for c in active if c.step == "own" and not c.own_gas}
    latest: dict[object, Trial] = {}
    for trial in (*searched, answer):
        # What failed under fewer conditions would fail under these too, which is all that a region needs.
        ruled_out = len(problem.variables) > 1 and not trial.passes
        if trial is answer or ruled_out or final <= {(c.scenario, c.corner) for c in trial.runs}:
            latest[frozenset(trial.design.items())] = trial
    return tuple(_point(problem, trial) for trial in latest.values())


def _point(problem: Problem, trial: Trial) -> Point:
    """A coarse run forms no cavities. Where it would have, all it shows is that the water boils."""
    highest, lowest = trial.max_pressure, trial.min_pressure
    margin = min((check.margin for _, check in trial.checks), default=None)
    for condition, run in trial.runs.items():
        if condition.step == "coarse" and (run.boiling_margin or 0.0) < 0:
            highest, lowest, margin = None, problem.stated[condition.scenario].fluid.vapour_head, None
    return Point(
        design=trial.design,
        verdict=trial.status,
        max_pressure=highest,
        min_pressure=lowest,
        margin=margin,
        failures=tuple(sorted(trial.faults - {*LIMITS, PARTED})),
    )


def _reserve_notices(
    problem: Problem, design: Mapping[str, float], vessels: Mapping[str, Mapping[str, float]]
) -> Iterator[Notice]:
    for name, sheet in vessels.items():
        device = next((d for model in problem.stated.values() for d in model.devices if d.name == name), None)
        if device is None or "total_volume_m3" not in sheet:
            continue
        key = device.key_path("volume")
        volume = design.get(key) or getattr(device, "volume", None)
        if volume and sheet["total_volume_m3"] > 1.001 * volume:
            yield Notice(
                "reserve_short",
                name,
                say(
                    "With {volume} it does not drain, but it needs {needed} to keep its water "
                    'reserve. To size for that, set minimise = "{key}".',
                    volume=Quantity(volume, units.VOLUME),
                    needed=Quantity(sheet["total_volume_m3"], units.VOLUME),
                    key=key,
                ),
            )


def _doubts(trial: Trial, conditions: list[Condition]) -> list[Notice]:
    found = (notice for each in conditions if each in trial.runs for notice in trial.runs[each].warnings)
    return list({(n.code, n.element, n.code == "estimated_input" and n.message): n for n in found}.values())


def _obstacles(problem: Problem, miss: Trial) -> Iterator[str]:
    """Each kind of reason once, from the run that comes nearest to a limit."""
    margins = {
        c: min((each.margin for each in run.verdict.checks), default=0.0) for c, run in miss.runs.items()
    }
    told = set()
    for condition, reason in sorted(miss.reasons, key=lambda entry: margins[entry[0]]):
        if (kind := (reason.code, reason.code in LIMIT_OF_REASON or reason.element)) not in told:
            told.add(kind)
            yield say(
                "In {condition}, {reason} ({code}): {message}",
                condition=condition,
                reason=reason.element or "the run",
                code=reason.code,
                message=reason.message,
            )
    for name, spare in miss.room.items():
        if spare < 0:
            yield say(
                '"{name}" needs {needed} with its reserve: more than it may have.',
                name=name,
                needed=Quantity(miss.volumes[name], units.VOLUME),
            )
    for variable in () if problem.study.is_proposal or not problem.simulations else problem.variables:
        value = miss.design[variable.key]
        if value == variable.high and any(owner(model, variable.key) for model in problem.stated.values()):
            yield (
                f"{variable.key} is at the top of its range, {value:g} {variable.dimension.si}".strip() + "."
            )
