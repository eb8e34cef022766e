"""The work behind a report: scenarios, sizing, the design that follows, self-checks and forces."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from surge.errors import InputError, SolverError, SurgeError
from surge.model.model import Model
from surge.report.design_basis import sizing_display, sole_limit
from surge.report.display import Display
from surge.report.document.equipment import install_table, protection
from surge.report.document.words import PROTECTED, capitalised, spoken
from surge.report.ranking import governing, worst_first
from surge.report.tables.table import Table
from surge.report.view import ScenarioView
from surge.studies.checks import Check, ScenarioChecks, check_scenario
from surge.studies.class_schedule import Length, class_schedule
from surge.studies.forces.pipe_forces import Forces, pipe_forces
from surge.studies.requests import check_report
from surge.studies.scenarios.running import Progress, ScenarioResult, run_scenarios
from surge.studies.scenarios.standard_system import WorkingSystem
from surge.studies.scenarios.twins import same_plant, same_run, stores_of, twins
from surge.studies.sizing.equipment import Equipment
from surge.studies.sizing.result import Sizing, StudyResult
from surge.studies.sizing.run import size
from surge.studies.verdict import steady_reasons
from surge.studies.workers.sharing import side_by_side
from surge.system.case import CaseFile
from surge.system.measured import read_measured
from surge.system.outline import BASE
from surge.system.resolve import resolve
from surge.system.system import System
from surge.transient.simulate import simulate

DESIGN_PREFIX = "design: "
"""Before the name of a scenario that is run with the recommended design."""
_MOST_DRAWN = 12  # scenarios, the worst first
_STEP_OVERHEAD = 500  # grid points that cost as much as the devices of a step
_CHECKED_WORK = 6e8  # point-steps of the scenarios that are checked, after the governing ones
_FORCES_WORK, _BARE_WORK = 1.5e9, 1e9


@dataclass(frozen=True)
class Request:
    """What a report is to cover, and what may do the work."""

    scenarios: Sequence[str] = ()
    sizing: bool = True
    checks: bool = True
    workers: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None

    def shared(self, calls: Sequence[Callable[[], Any]], label: str) -> list[Any]:
        with side_by_side(calls, self.workers, self.progress, label) as results:
            return list(results)


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    case: CaseFile
    by_name: Mapping[str, ScenarioView]
    """The case as it stands. Scenarios that are the same share one view."""
    required: Sequence[ScenarioView]
    """The views that must pass. The others take protection away on purpose."""
    sizing: Sizing | None
    why_not_sized: str
    """In a client's words."""
    refusal: str
    """The error that kept proposals from being made."""
    recommended: StudyResult | None
    designed: Mapping[str, ScenarioView]
    """The recommended design, run afresh, by the name of the scenario as it stands."""
    checks: Mapping[str, ScenarioChecks]
    forces: Mapping[str, Forces]

    @cached_property
    def views(self) -> list[ScenarioView]:
        return list(dict.fromkeys(self.by_name.values()))

    @cached_property
    def design_views(self) -> list[ScenarioView]:
        return list(dict.fromkeys(self.designed.values()))

    @property
    def display(self) -> Display:
        return self.views[0].display

    @property
    def all_views(self) -> list[ScenarioView]:
        return [*self.views, *self.design_views]

    @property
    def comparisons(self) -> list[ScenarioView]:
        return [view for view in self.views if view not in self.required]

    @property
    def not_redesigned(self) -> list[ScenarioView]:
        """The required scenarios that are not run again with the recommended design."""
        redesigned = {self.by_name.get(name) for name in self.designed}
        return [view for view in self.required if view not in redesigned]

    @property
    def final_views(self) -> Sequence[ScenarioView]:
        """Of the system that the conclusion, the schedules and the datasheets are about."""
        return self.design_views or self.required

    @cached_property
    def protection(self) -> tuple[list[Equipment], list[Equipment]]:
        """What the design adds, and the rest. Scenarios that try out other vessels or tanks are left out."""
        first = stores_of(self.final_views[0].model)
        return protection([v for v in self.final_views if stores_of(v.model) == first], self.recommended)

    @property
    def is_sound(self) -> bool:
        """Whether the final system passes, and no self-check of it fails."""
        return all(v.result.passes for v in self.final_views) and all(c.sound for c in self.checks.values())

    @property
    def to_install(self) -> Table:
        return install_table(*self.protection, self.display)

    @property
    def standing(self) -> list[ScenarioView]:
        """The required scenarios that have the first one's vessels and tanks. Others try out designs."""
        first = stores_of(self.required[0].model)
        return [view for view in self.required if stores_of(view.model) == first]

    @cached_property
    def lengths(self) -> list[Length]:
        return class_schedule(view.result for view in self.final_views)

    @cached_property
    def leading_view(self) -> ScenarioView:
        """The worst that has an event. For a design that holds, it is the one that called for the design."""
        views = worst_first(self.final_views)
        if all(view.result.passes for view in views):
            failing = (view.name for view in worst_first(self.required) if not view.result.passes)
            views = [*(self.designed[name] for name in failing if name in self.designed), *views]
        return min(views, key=lambda view: not view.events)

    @cached_property
    def drawn_views(self) -> list[ScenarioView]:
        """The scenarios that get figures of their own, the most telling first."""
        design, standing = self.design_views, self.not_redesigned
        order = [self.leading_view, *governing(design), *governing(self.required)]
        order += governing([view for view in standing if view.result.passes])
        order += [view for view in (*worst_first(design), *worst_first(standing)) if view.events]
        order += [] if design else worst_first(self.comparisons)
        return list(dict.fromkeys(order))[:_MOST_DRAWN]

    def unprotected(self, views: Sequence[ScenarioView]) -> list[ScenarioView]:
        """The first few scenarios with all their protection taken away, if they have any and then run."""
        found = []
        for view in _affordable(views, _BARE_WORK, 1):
            with contextlib.suppress(SurgeError):
                if edits := WorkingSystem(view.result.system, view.model).bare:
                    model = resolve(system := view.result.system.apply(edits))
                    known = next((each.transient for each in self.views if same_run(each.model, model)), None)
                    result = ScenarioResult("", "", known or simulate(model, histories=False), system)
                    found.append(ScenarioView(result, view.display))
        return found


def carry_out(case: CaseFile, request: Request) -> Study:
    check_report(case, request.sizing, request.checks)
    names, traced = list(request.scenarios), {trace.scenario for trace in read_measured(case)}
    models = case.models(names)
    run_as = twins(case, models, traced)
    results = run_scenarios(case, dict.fromkeys(run_as.values()), request.progress)
    wanted = list(dict.fromkeys(run_as[name] for name in names or case.required))
    try:
        (sized, why_not), refusal = _sized(case, [results[name] for name in wanted], request), ""
    except (InputError, SolverError) as error:
        if request.scheduler or case.work.get("sizing"):  # otherwise the case ran, and is worth reporting
            raise
        sized, why_not, refusal = None, "Protection could not be proposed.", str(error)
    display = sizing_display(sized, models) if sized else Display.of(*models.values())
    views = {
        name: ScenarioView(result, display, _title(case, run_as, name)) for name, result in results.items()
    }
    required = [views[name] for name in wanted]
    recommended = _recommended(sized) if sized and not all(v.result.passes for v in required) else None
    study = Study(
        case=case,
        by_name={name: views[twin] for name, twin in run_as.items()},
        required=required,
        sizing=sized,
        why_not_sized=why_not,
        refusal=refusal,
        recommended=recommended,
        designed=_designed(recommended, display, request) if recommended else {},
        checks={},
        forces={},
    )
    return _with_checks_and_forces(study, request)


def _title(case: CaseFile, run_as: Mapping[str, str], name: str) -> str:
    """A standard scenario's title quotes the names of devices, and the report quotes the title."""
    stated = (case.scenario(each) for each in (name, *run_as) if run_as[each] == name)
    titles = (spoken(each.title.replace('"', "")) if each.standard else each.title for each in stated)
    return next(filter(None, titles), _untitled(name))


def _untitled(name: str) -> str:
    return "Base case" if name == BASE else capitalised(spoken(name))


def _judged_run(name: str, title: str, system: System, model: Model) -> ScenarioResult:
    """Its verdict may take further runs, and is kept with it."""
    result = ScenarioResult(name, title, simulate(model), system)
    _ = result.verdict
    return result


def _sized(case: CaseFile, required: Sequence[ScenarioResult], request: Request) -> tuple[Sizing | None, str]:
    """The case's studies; or proposals if it has none and needs some. Otherwise the reason."""
    search = functools.partial(
        size, case, workers=request.workers, scheduler=request.scheduler, progress=request.progress
    )
    if not request.sizing:
        return None, "Protection was not sized for this report."
    if case.work.get("sizing"):
        return search(), ""
    codes = {reason.code for result in required for reason in steady_reasons(result.transient.steady)}
    if codes == {"limit_missing"}:
        return None, "No protection is proposed until every pipe has a rating or an upper limit."
    if codes:
        return None, "No protection is proposed, since no design can pass from this steady state."
    if all(result.passes for result in required):
        return None, ""
    return search(scenarios=request.scenarios), ""


def _recommended(sizing: Sizing) -> StudyResult | None:
    """Of the designs that hold both limits: that shown in the most scenarios, then robust, then cheapest."""
    if sizing.unprotected and sizing.unprotected.feasible:
        return None
    ranked = [sizing.studies[name] for name in sizing.ranking]
    if sizing.proposed:
        return next(iter(ranked), None)
    sound = [each for each in ranked if not sole_limit(each)]
    return min(
        sound, key=lambda each: (-len(each.values), not each.robustness, each.cost or 1e300), default=None
    )


def _designed(design: StudyResult, display: Display, request: Request) -> dict[str, ScenarioView]:
    """Run the design where it was sized, and in every other required scenario that has the same plant."""
    case, systems = design.case, dict(design.systems)
    models = {name: resolve(system) for name, system in systems.items()}
    plants = list(models.values())
    for name in (each for each in request.scenarios or case.required if each not in systems):
        with contextlib.suppress(InputError):  # the design may not fit a scenario of other plant
            if any(same_plant(case.model(name), plant) for plant in plants):
                systems[name], models[name] = case.system(name), case.model(name)
    run_as = twins(case, models)

    def call(name: str) -> Callable[[], ScenarioResult]:
        # A title of the case's own may quote the very size that its study has changed.
        is_stale = not (design.study.is_proposal or case.scenario(name).standard)
        title = (_untitled(name) if is_stale else _title(case, run_as, name)) + PROTECTED
        return functools.partial(_judged_run, DESIGN_PREFIX + name, title, systems[name], models[name])

    names = list(dict.fromkeys(run_as.values()))
    results = dict(zip(names, request.shared(list(map(call, names)), "Running the design"), strict=True))
    views = {name: ScenarioView(result, display) for name, result in results.items()}
    return {name: views[twin] for name, twin in run_as.items()}


def _with_checks_and_forces(study: Study, request: Request) -> Study:
    final, case = study.final_views, study.case
    passing = [view for view in final if view.result.passes]  # what would be built matters most
    order = list(
        dict.fromkeys([*governing(passing), *governing(final), *worst_first(passing), *worst_first(final)])
    )
    least = len(governing(passing or final))
    checked = _affordable(order, _CHECKED_WORK, least) if request.checks else []
    loaded = _affordable([view for view in order if view.events] or order, _FORCES_WORK, least)
    calls: list[Callable[[], Any]] = [functools.partial(_checks, case, view.result) for view in checked]
    calls += [functools.partial(pipe_forces, view.transient) for view in loaded]
    found = iter(request.shared(calls, "Self-checks and forces"))
    checks = {view.name: ScenarioChecks(view.result, next(found)) for view in checked}
    return replace(study, checks=checks, forces={view.name: next(found) for view in loaded})


def _checks(case: CaseFile, result: ScenarioResult) -> Mapping[str, Check]:
    return check_scenario(case, result).checks


def _affordable(views: Iterable[ScenarioView], budget: float, least: int) -> list[ScenarioView]:
    """The first ``least``, and as many more as fit. Work is counted, not timed, so that reports repeat."""
    chosen: list[ScenarioView] = []
    for view in views:
        run = view.transient
        work = run.steps * (run.points + _STEP_OVERHEAD * run.grid.resolution.substeps)
        if len(chosen) < least or work <= budget:
            chosen.append(view)
            budget -= work
    return chosen
