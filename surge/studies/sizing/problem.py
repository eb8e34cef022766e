"""Trying designs: each is simulated under some conditions, and judged."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from surge import units
from surge.errors import SurgeError
from surge.model.keys import keys_of
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import split_key
from surge.steady.reuse import steady_state
from surge.studies.designs import scenarios_for
from surge.studies.guesses import guess_corners, guesses_of
from surge.studies.keypaths import owner
from surge.studies.sizing.costs import Costs, Purchase
from surge.studies.sizing.designed import Designed
from surge.studies.sizing.runs import Attempt, attempted, coarseness_of
from surge.studies.sizing.study import COST, Design, Study, is_volume_of_store
from surge.studies.sizing.trial import Condition, Trial
from surge.studies.sizing.variables import Variable, rounded_up
from surge.studies.uncertainty import at_corner, sensitivity_corners
from surge.studies.verdict import STEADY_LIMITS, Verdict, steady_reasons
from surge.studies.workers.job import Job, Summary, run_job
from surge.studies.workers.pool import Workers
from surge.system.case import CaseFile

_ALMOST_IMPRACTICAL = 0.98
_PRICE_OF_EXCESS = 20.0
_SLIGHT_LOSS = 10.0  # m, at the greatest steady flow
_DESIGNS_KEPT = 30  # a network's models are large


class Problem:
    """A study at work. It remembers every run, so none is made or counted twice."""

    def __init__(
        self,
        case: CaseFile,
        study: Study,
        costs: Costs,
        workers: Workers,
        on_trial: Callable[[Problem, Trial], None],
        left_out: Collection[str] | None = None,
    ) -> None:
        self.as_stated, self.costs, self._workers, self._on_trial = case, costs, workers, on_trial
        self._asked = study
        self.left_out = set(_stated_duration(case, study) if left_out is None else left_out)
        """The stated settings that its runs do without."""
        self.case = case.edited(case.base.setting(_cleared(self.left_out))) if self.left_out else case
        self.stated = _stated_models(self.case, study)
        self.study = study = dataclasses.replace(study, scenarios=tuple(self.stated))
        self.over_ranges = study.is_proposal
        """Whether a design must hold over the uncertain inputs. A study finds its plain answer first."""
        self.over_guesses = True
        self.simulations = 0
        self.trials: list[Trial] = []
        self.beyond_help: dict[Condition, Notice] = {}
        """The settings of the sensitivity check at which a steady state itself breaks a limit."""
        self._runs: dict[tuple[object, Condition], Summary] = {}
        self._designed: dict[object, Designed] = {}
        self._settings: dict[str, list[Condition]] = {}
        self._guessed: dict[str, list[Condition]] = {}
        self._existing = {
            (d.name, getattr(d, "flywheel", None)) for model in self.stated.values() for d in model.devices
        }
        self.derived = {} if study.is_proposal else dict(self._derived_volumes())
        """Volumes that need no search, because they change nothing until the vessel drains."""
        self.variables = tuple(self._scaled(each) for each in study.variables if each.key not in self.derived)

    def leaving_out(self, settings: Collection[str]) -> Problem:
        other = Problem(self.as_stated, self._asked, self.costs, self._workers, self._on_trial, settings)
        other.simulations = self.simulations
        return other

    def evaluate(
        self, designs: Sequence[Design], conditions: Sequence[Condition], charted: bool = True
    ) -> list[Trial]:
        """Try each design under all the conditions, as many at once as there are workers."""
        wanted = {(_identity(design), condition): design for design in designs for condition in conditions}
        missing = [slot for slot in wanted if slot not in self._runs]
        attempts = (self._attempt(wanted[slot], slot[1]) for slot in missing)
        self._runs.update(zip(missing, self._workers.map(attempted, attempts), strict=True))
        trials = [self.judged(design, conditions) for design in designs]
        self.trials += trials if charted else ()
        for trial in trials if missing else ():
            self._on_trial(self, trial)
        return trials

    def trial(self, design: Design, conditions: Sequence[Condition], charted: bool = True) -> Trial:
        return self.evaluate([design], conditions, charted)[0]

    def ruled_out(self) -> Trial | None:
        """A trial of no runs, if the steady state is no pass and the varied values leave it as it is."""
        for name in self.study.scenarios:
            with contextlib.suppress(SurgeError):
                low, high = self._ends
                if not (verdict := self._steady_verdict(low, Condition(name))).passes and (
                    verdict == self._steady_verdict(high, Condition(name))
                ):
                    self._runs[_identity(low), Condition(name)] = Summary(verdict=verdict)
                    return self.judged(low, [Condition(name)])
        return None

    def guessed_settings(self, scenario: str, design: Design) -> list[Condition]:
        """Those over which the verdict of a plain run must hold. They suit every size of one design."""
        if scenario not in self._guessed:
            model = self.designed(design).model(scenario)
            corners = guess_corners(guesses_of(model, steady_state(model)))
            self._guessed[scenario] = [Condition(scenario, corner) for corner in corners]
        return self._guessed[scenario] if self.over_guesses else []

    @property
    def met_guesses(self) -> bool:
        """Whether a design has failed at a corner of its guessed inputs."""
        return any(c.is_guessed and not run.verdict.passes for (_, c), run in self._runs.items())

    def plain_verdicts(self, designed: Designed, names: Sequence[str]) -> dict[str, Verdict]:
        """As ``surge run`` gives them, which says on which guess a pass would rest."""
        jobs = (Job(designed.model(name), designed.system(name)) for name in names)
        self.simulations += len(names)
        return {name: run.verdict for name, run in zip(names, self._workers.map(run_job, jobs), strict=True)}

    def checked_settings(self, scenario: str, design: Design) -> list[Condition]:
        """Those of the guesses and of the sensitivity check."""
        if scenario not in self._settings:
            settings = [*self.guessed_settings(scenario, design)]
            for corner in sensitivity_corners(self.designed(design).model(scenario), self.study.uncertain):
                each, moves_steady_state = Condition(scenario, corner), corner[0][0].holds_gas
                try:
                    reasons = self._steady_verdict(design, each).reasons if moves_steady_state else ()
                except SurgeError:  # the check passes over a setting that cannot be run
                    continue
                lasting = self.study.lasting_breaches.get((scenario, each.inputs))
                if broken := next((reason for reason in reasons if reason.code in STEADY_LIMITS), lasting):
                    self.beyond_help[each] = broken
                else:
                    settings.append(each)
            self._settings[scenario] = settings
        return self._settings[scenario]

    @cached_property
    def _ends(self) -> tuple[Design, ...]:
        return tuple({each.key: getattr(each, end) for each in self.variables} for end in ("low", "high"))

    def _steady_verdict(self, design: Design, condition: Condition) -> Verdict:
        steady = steady_state(self._model(design, condition))
        return Verdict(reasons=tuple(steady_reasons(steady))).within(self.study.limits)

    def runs_needed(self, design: Design, conditions: Iterable[Condition]) -> int:
        return sum((_identity(design), condition) not in self._runs for condition in conditions)

    def completed(self, trial: Trial) -> dict[str, float]:
        """A trial's design with the volumes that follow from it."""
        return {**trial.design, **self.derived_sizes(trial)}

    def derived_sizes(self, trial: Trial, listed_only: bool = False) -> dict[str, float]:
        sizes = {
            key: trial.design.get(key) or _total_volume(key, each, trial.volumes)
            for key, each in self.derived.items()
            if not listed_only or (each and each.choices)
        }
        return {key: size for key, size in sizes.items() if size}

    def designed(self, design: Design) -> Designed:
        if (slot := _identity(design)) not in self._designed:
            if len(self._designed) > _DESIGNS_KEPT:
                del self._designed[next(iter(self._designed))]
            self._designed[slot] = self.typed_in(design, like=self._pattern)
        return self._designed[slot]

    def typed_in(
        self, design: Design, left_out: Collection[str] | None = None, like: Designed | None = None
    ) -> Designed:
        values = _cleared(self.left_out if left_out is None else left_out)
        if self.study.additions:
            return Designed(self.as_stated, self.stated, values | self.study.additions(design), like=like)
        variables = {each.key: each for each in self.study.variables}
        values |= dict.fromkeys(self.derived)
        values |= {key: variables[key].stated(v) if key in variables else v for key, v in design.items()}
        return Designed(self.as_stated, self.stated, values, bool(self.study.uncertain), like)

    def settings_tried(self, design: Design) -> int:
        """At how many settings of the uncertain inputs a design has been run, with those of the case."""
        return len({each.inputs for tried, each in self._runs if tried == _identity(design)})

    @cached_property
    def _pattern(self) -> Designed | None:
        """A design whose standard scenarios serve for all, if the varied values do not change them."""
        if not self.case.header.standard_scenarios:
            return None
        with contextlib.suppress(SurgeError):
            low, high = map(self.typed_in, self._ends)
            if low.standard_edits == high.standard_edits:
                return high
        return None

    @cached_property
    def _coarseness(self) -> float:
        with contextlib.suppress(SurgeError):
            return coarseness_of(next(iter(self.stated.values())))
        return 1.0

    def own_gas_conditions(self, design: Design) -> list[Condition]:
        """The plain runs that have less gas than the study's, so that an answer holds when it is typed in."""
        if self.study.is_proposal:
            return []
        try:
            names = [name for name in self.study.scenarios if self.designed(design).gains_gas(name)]
        except SurgeError:
            return []
        return [Condition(name, own_gas=True) for name in names]

    def _scaled(self, variable: Variable) -> Variable:
        """Useful losses differ a millionfold between systems, so their ranges are often far too wide."""
        if variable.dimension != units.RESISTANCE:
            return variable
        try:
            flows = steady_state(next(iter(self.stated.values()))).flows
        except SurgeError:
            return variable
        flow = max(map(abs, flows.values()), default=0.0)
        return dataclasses.replace(variable, slight=_SLIGHT_LOSS / max(flow, 1e-6) ** 2)

    def _model(self, design: Design, condition: Condition) -> Model:
        designed, slot = self.designed(design), (condition.scenario, condition.own_gas)
        model = designed.model(*slot)
        return at_corner(designed.system(*slot), model, condition.corner) if condition.corner else model

    def _attempt(self, design: Design, condition: Condition) -> Attempt | Summary:
        try:
            model = self._model(design, condition)
        except SurgeError as error:
            return Summary.of_error(error)
        self.simulations += 1
        return Attempt(
            model,
            condition.step,
            self._coarseness,
            may_part=not (self.study.is_proposal and design),
            is_varied=bool(condition.corner),
            with_front=self.study.front == "always",
            own=self._runs.get((_identity(design), condition.at("own"))),
        )

    def judged(self, design: Design, conditions: Iterable[Condition]) -> Trial:
        """A trial from runs that are made already. It stays off the charts."""
        runs = {condition: self._runs[_identity(design), condition] for condition in conditions}
        ran = [(self.designed(design).model(c.scenario), run) for c, run in runs.items() if run.highest]
        volumes: dict[str, float] = {}
        for _, summary in ran:
            for name, figures in summary.figures.items():
                if "required_volume_m3" in figures:
                    volumes[name] = max(volumes.get(name, 0.0), figures["required_volume_m3"])
        sized = {
            key: design.get(key) or _total_volume(key, each, volumes) for key, each in self.derived.items()
        }
        items, objections = self._purchases(ran, design, _by_device(sized))
        cost = sum(item.cost for item in items)
        objective = need = (
            self._objective({**design, **sized}, volumes, cost, objections) if ran else math.inf
        )
        if ran and any(each and each.choices for each in self.derived.values()):
            needed = {key: design.get(key) or volumes.get(split_key(key)[1], 0.0) for key in sized}
            exact, _ = self._purchases(ran, design, _by_device(needed))
            need = self._objective(
                {**design, **needed}, volumes, sum(item.cost for item in exact), objections
            )
        largest = {key: each.high for key, each in self.derived.items() if each}
        return Trial(
            design=design,
            runs=runs,
            limits=self.study.limits,
            volumes=volumes,
            largest=_by_device(
                {k: v for k, v in (largest | dict(design)).items() if self._minimises_volume(k)}
            ),
            purchases=items,
            cost=cost,
            objections=tuple(complaint for share, complaint in objections if share > 1),
            objective=objective,
            need=need,
        )

    def _purchases(
        self, ran: Iterable[tuple[Model, Summary]], design: Design, volumes: Mapping[str, float]
    ) -> tuple[tuple[Purchase, ...], list[tuple[float, str]]]:
        """Each item at the largest size that any run needs, and the rules of practice that bear on them."""
        items: dict[tuple[str, str], Purchase] = {}
        objections: dict[tuple[str, str], tuple[float, str]] = {}
        for model, summary in ran:
            for item in self.costs.purchases(model, summary, design, volumes):
                slot = item.priced_as, item.element
                if item.size <= 0 or not self._is_new(item):
                    continue
                items[slot] = max(items.get(slot, item), item, key=lambda each: each.size)
                for objection in self.costs.objections(item, summary):
                    objections[slot] = max(objections.get(slot, objection), objection)
        extras = (purchase for purchase, _ in self.study.extras(design))
        return (*(items[slot] for slot in sorted(items)), *extras), list(objections.values())

    def _is_new(self, item: Purchase) -> bool:
        """A proposal pays only for what it adds."""
        return not (
            self.study.is_proposal and self._existing & {(item.element, item.size), (item.element, None)}
        )

    def _objective(
        self, design: Design, volumes: Mapping[str, float], cost: float, objections: list[tuple[float, str]]
    ) -> float:
        key = self.study.minimise or next(iter(design), COST)
        if key != COST:
            return design[key] if key in design else volumes.get(split_key(key)[1], math.inf)
        if not self.study.is_proposal:
            return cost
        # A proposal steers clear of what would be rejected, but still finds it if there is nothing else.
        excess = sum(max(share - _ALMOST_IMPRACTICAL, 0.0) for share, _ in objections)
        return cost * (1 + _PRICE_OF_EXCESS * excess)

    def _minimises_volume(self, key: str) -> bool:
        """A proposal states its reserve, so its vessel judges that itself."""
        is_minimised = not self.study.is_proposal and self.study.minimise in (key, COST)
        return is_minimised and is_volume_of_store(self.case, key)

    def _derived_volumes(self) -> Iterator[tuple[str, Variable | None]]:
        varied = {each.key: each for each in self.study.variables}
        for key in dict.fromkeys([*varied, self.study.minimise or COST]):
            if self._minimises_volume(key) and list(varied) != [key]:
                stores = [store for model in self.stated.values() if (store := owner(model, key))]
                volume = keys_of(self.case.base.kinds[split_key(key)[0]]).get("volume")
                if volume and not volume.required and all(store.volume_only_limits for store in stores):
                    yield key, varied.get(key)


def _stated_models(case: CaseFile, study: Study) -> dict[str, Model]:
    """The study's scenarios, with the standard ones that the ends of its ranges add."""
    models = case.models(study.scenarios)
    if study.is_proposal or not case.header.standard_scenarios:
        return models
    ends = [{v.key: v.stated(end)} for v in study.variables for end in (v.low, v.high)]
    ends += [{v.key: v.stated(getattr(v, end)) for v in study.variables} for end in ("low", "high")]
    keys, named = [v.key for v in study.variables], study.scenarios if study.names_scenarios else ()
    for values in ends:
        edited = case.edited(case.base.setting(values))
        with contextlib.suppress(SurgeError):  # a trial at that end will say why
            models |= {n: edited.model(n) for n in scenarios_for(edited, keys, named) if n not in models}
    return models


def _cleared(settings: Iterable[str]) -> dict[str, Any]:
    return dict.fromkeys(f"settings.{name}" for name in sorted(settings))


def _stated_duration(case: CaseFile, study: Study) -> list[str]:
    own = {each for name in study.scenarios for each in case.lineage(name) if each in case.own}
    is_stated = any(case.system(name).stated("settings.duration") for name in own)
    return ["duration"] * (is_stated and all(each.key != "settings.duration" for each in study.variables))


def _by_device(sizes: Mapping[str, float]) -> dict[str, float]:
    return {split_key(key)[1]: size for key, size in sizes.items()}


def _identity(design: Design) -> object:
    return frozenset(design.items())


def _total_volume(key: str, variable: Variable | None, volumes: Mapping[str, float]) -> float:
    needed = volumes.get(split_key(key)[1], 0.0)
    return needed and (variable.at_least(needed) if variable else rounded_up(needed))
