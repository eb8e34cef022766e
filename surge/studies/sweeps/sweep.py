"""Running a case at every combination of some values."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge.drawable import Drawable
from surge.errors import InputError, Mistake, SurgeError
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import split_key
from surge.studies import SWEEP_POINTS
from surge.studies.designs import counterparts, overruled, scenarios_for, with_notices
from surge.studies.requests import unknown_studies
from surge.studies.scenarios.running import Progress
from surge.studies.sizing.result import Point
from surge.studies.sizing.study import LIMITS, read_studies
from surge.studies.sizing.variables import Variable
from surge.studies.sweeps.axes import Axis, read_axes
from surge.studies.sweeps.journal import Journal
from surge.studies.verdict import Status, worst_status
from surge.studies.workers.choice import open_workers
from surge.studies.workers.job import Job, Summary
from surge.studies.workers.pool import Workers
from surge.system.case import CaseFile

Values = tuple[float, ...]

JOURNAL = "sweep.journal"
"""The file in an output folder that keeps finished runs."""


@dataclass(frozen=True, kw_only=True, slots=True)
class SweepRun:
    """One scenario at one combination of values. One that could not be run has no pressures."""

    scenario: str
    values: Values
    """SI, in the order of the sweep's variables."""
    verdict: Status
    reasons: Sequence[Mapping[str, str]]
    """Why it is no pass: the ``code``, ``element`` and ``message`` of each."""
    max_pressure: float | None
    min_pressure: float | None
    margin: float | None
    figures: Mapping[str, float]
    """Of the devices that are varied, such as ``vessel.max_air_volume_m3``."""
    warnings: Sequence[str]
    """Codes of the other warnings."""

    @property
    def passes(self) -> bool:
        return self.verdict == "pass"

    @property
    def failures(self) -> list[str]:
        """The codes of the reasons that its margin does not show."""
        return sorted({reason["code"] for reason in self.reasons} - set(LIMITS))

    @property
    def remark(self) -> str:
        return next((reason["message"] for reason in self.reasons if reason["code"] not in LIMITS), "")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(Drawable):
    variables: tuple[Variable, ...]
    models: Mapping[str, Model] = field(repr=False)
    """Of its scenarios without the values that are varied, which may add others."""
    runs: tuple[SweepRun, ...]
    """With the scenario changing fastest, then the last variable."""
    resumed: int
    """How many were taken from an earlier sweep."""
    notices: tuple[Notice, ...] = ()
    """Warnings about the sweep as a whole, such as a standard scenario that is left out."""

    @property
    def points(self) -> list[Point]:
        """Each combination, at its worst over the scenarios."""
        keys, points = [variable.key for variable in self.variables], []
        for values, group in itertools.groupby(self.runs, lambda run: run.values):
            runs = list(group)
            points.append(
                Point(
                    design=dict(zip(keys, values, strict=True)),
                    verdict=worst_status(run.verdict for run in runs),
                    max_pressure=max(
                        (r.max_pressure for r in runs if r.max_pressure is not None), default=None
                    ),
                    min_pressure=min(
                        (r.min_pressure for r in runs if r.min_pressure is not None), default=None
                    ),
                    margin=min((run.margin for run in runs if run.margin is not None), default=None),
                    failures=tuple(sorted({code for run in runs for code in run.failures})),
                )
            )
        return points

    def to_json(self) -> dict[str, Any]:
        keys = [variable.key for variable in self.variables]
        runs = [
            {
                "scenario": run.scenario,
                "values": dict(zip(keys, run.values, strict=True)),
                "verdict": run.verdict,
                "passes": run.passes,
                "reasons": [dict(reason) for reason in run.reasons],
                "max_pressure_m": run.max_pressure,
                "min_pressure_m": run.min_pressure,
                "margin_m": run.margin,
                "figures": dict(run.figures),
                "failures": list(run.failures),
                "warnings": list(run.warnings),
                "remark": run.remark,
            }
            for run in self.runs
        ]
        counts = {"simulations": len(runs) - self.resumed, "resumed": self.resumed}
        return {"runs": runs, **counts, "warnings": [notice.to_json() for notice in self.notices]}


def sweep(
    case: CaseFile,
    vary: Mapping[str, Axis] | None = None,
    *,
    study: str | None = None,
    scenarios: Iterable[str] | None = None,
    points: int = SWEEP_POINTS,
    journal: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of the values in ``vary``, and of ``points`` for each variable of ``study``.

    Finished runs are kept in the file ``journal``, and any that it holds already are not run again.
    """
    variables, models, named = _plan(case, vary or {}, study, list(scenarios or ()), points)
    slots = list(_slots(case, variables, list(models), named))
    keys, runs = [variable.key for variable in variables], {}
    with contextlib.ExitStack() as stack:
        kept = stack.enter_context(contextlib.closing(Journal(journal, case, keys))) if journal else None
        for values, scenario in slots:
            if kept and (outcome := kept.find(scenario, values)):
                runs[values, scenario] = SweepRun(scenario=scenario, values=values, **outcome)
        resumed, missing = len(runs), [slot for slot in slots if slot not in runs]
        pool = (
            stack.enter_context(open_workers(workers, scheduler, models.values())) if missing else Workers()
        )
        errors: list[SurgeError] = []
        summaries = pool.run(_jobs(case, variables, missing, named or list(models)), len(missing))
        for (values, scenario), summary in zip(missing, summaries, strict=True):
            outcome = _outcome(summary, keys)
            runs[values, scenario] = SweepRun(scenario=scenario, values=values, **outcome)
            if summary.error:  # not kept: its cause, such as a ceiling, may lie outside the case
                errors.append(summary.error)
            elif kept:
                kept.add(scenario, values, outcome)
            if progress:
                progress(f"Sweeping, {len(runs)} of {len(slots)} runs", len(runs) / len(slots))
    if errors and len(errors) == len(slots):
        with case.locating(slots[-1][1]):
            raise errors[-1]
    return Sweep(
        variables=tuple(variables),
        models=models,
        runs=tuple(runs[slot] for slot in slots),
        resumed=resumed,
        notices=tuple(case.omissions),
    )


def _plan(
    case: CaseFile, vary: Mapping[str, Axis], study: str | None, named: list[str], points: int
) -> tuple[list[Variable], dict[str, Model], list[str]]:
    """The variables, the scenarios that the case has as it stands, and those that were asked for by name."""
    taken: Sequence[Variable] = ()
    if study is not None:
        studies = read_studies(case).studies
        if unknown := unknown_studies(case, [study], studies):
            raise InputError(*unknown)
        chosen = studies[study]
        taken, named = chosen.variables, named or list(chosen.scenarios if chosen.names_scenarios else ())
    elif not vary:
        remedy = 'Give --vary "pump.duty.flywheel=0:200:21", or --study NAME.'
        raise InputError(Mistake("--vary", f"there is nothing to sweep. {remedy}"))
    keys = [*vary, *(each.key for each in taken)]
    models = case.models(scenarios_for(case, keys, named) or scenarios_for(case, keys))
    return read_axes(vary, taken, points, case, list(models.values())), models, named


def _slots(
    case: CaseFile, variables: Sequence[Variable], usual: list[str], named: list[str]
) -> Iterator[tuple[Values, str]]:
    """Each combination of values, with each scenario that the case has once they are typed in."""
    keys, missing = [each.key for each in variables], [name for name in named if not counterparts(name, case)]
    may_differ = case.header.standard_scenarios and not (named and all(name in case.own for name in named))
    for values in itertools.product(*(each.choices for each in variables)):
        scenarios = usual
        with contextlib.suppress(SurgeError):  # its runs will say why it is impossible
            if may_differ:
                edited = case.edited(case.base.setting(_design(variables, values)))
                scenarios = scenarios_for(edited, keys, named)
                missing = [name for name in missing if not counterparts(name, edited)]
        yield from ((values, scenario) for scenario in scenarios)
    if missing:
        case.models(missing)  # refuses them


def _design(variables: Sequence[Variable], values: Values) -> dict[str, Any]:
    return {each.key: each.stated(value) for each, value in zip(variables, values, strict=True)}


def _jobs(
    case: CaseFile, variables: Sequence[Variable], slots: Iterable[tuple[Values, str]], usual: list[str]
) -> Iterator[Job | Summary]:
    for values, group in itertools.groupby(slots, lambda slot: slot[0]):
        design = _design(variables, values)
        edited = case.edited(case.base.setting(design))
        for _, scenario in group:
            try:
                model, system = edited.model(scenario), edited.system(scenario)
                yield Job(with_notices(model, overruled(edited, usual, design)), system=system)
            except SurgeError as error:
                yield Summary.of_error(error)


def _outcome(summary: Summary, keys: Iterable[str]) -> dict[str, Any]:
    devices = dict.fromkeys(split_key(key)[1] for key in keys)
    return {
        "verdict": summary.verdict.status,
        "reasons": [reason.to_json() for reason in summary.verdict.reasons],
        "max_pressure": summary.highest and summary.highest.pressure,
        "min_pressure": summary.lowest and summary.lowest.pressure,
        "margin": min((check.margin for check in summary.verdict.checks), default=None),
        "figures": {
            f"{d}.{name}": value for d in devices for name, value in summary.figures.get(d, {}).items()
        },
        "warnings": sorted({notice.code for notice in summary.warnings}),
    }
