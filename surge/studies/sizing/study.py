"""The sizing studies of a case, read and checked."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, cast

from surge.errors import suggest
from surge.model.keys import Nested
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import flattened, join_key, split_key
from surge.model.study import StudyKeys
from surge.studies.designs import scenarios_for
from surge.studies.keypaths import owner, type_of
from surge.studies.sizing.costs import Costs, Purchase, device_kinds, read_costs
from surge.studies.sizing.equipment import Equipment
from surge.studies.sizing.variables import Variable, for_any_liquid, read_variable
from surge.studies.uncertainty import Uncertain, read_uncertainty
from surge.system.case import CaseFile
from surge.system.checker import Checker, stated_value
from surge.system.outline import SIZING_TABLES
from surge.system.stated import Table

COST = "cost"
LIMITS = ("max_pressure", "min_pressure")

Design = Mapping[str, float]
"""The SI value of each variable, by its dotted key."""


@dataclass(frozen=True, kw_only=True)
class Study:
    name: str
    title: str
    scenarios: tuple[str, ...]
    names_scenarios: bool = True
    """If not, it holds in all that a design must pass and that have the varied elements."""
    variables: tuple[Variable, ...]
    minimise: str | None = None
    """A dotted key or ``COST``. None: the one variable."""
    limits: tuple[str, ...] = LIMITS
    uncertain: tuple[Uncertain, ...] = ()
    seed: int = 0
    additions: Callable[[Design], dict[str, Any]] | None = None
    """For a proposal: all the dotted values, in SI, that put a design into the case."""
    extras: Callable[[Design], Iterable[tuple[Purchase, Equipment]]] = lambda _: ()
    """What it buys that is no device, such as a stronger pipe."""
    starts: tuple[Design, ...] = ()
    """Likely designs, which spare a search the look over its whole ranges."""
    ample: Design = dataclasses.field(default_factory=dict)
    """A far larger one, for when none of those holds. Among small vessels, a larger may do worse."""
    lasting_breaches: Mapping[tuple[str, str], Notice] = dataclasses.field(default_factory=dict)
    """For a proposal: the scenarios and settings in which the state after the surge breaks a limit."""
    has_suction: bool = False
    """For a proposal: whether a pump draws through a pipe, whose quick swings a coarse step may not show."""
    front: Literal["never", "after_a_miss", "always"] = "never"
    """When each coarse run is joined by one of the first front, which shows them but takes far longer."""

    @property
    def is_proposal(self) -> bool:
        return self.additions is not None


@dataclass(frozen=True)
class Studies:
    """All that a case says of design work."""

    studies: dict[str, Study]
    costs: Costs
    uncertain: tuple[Uncertain, ...]


def read_studies(case: CaseFile, models: Mapping[str, Model] | None = None) -> Studies:
    """Read ``[sizing]``, ``[costs]`` and ``[uncertainty]``. An error lists all their mistakes.

    They are checked against ``models``, by default those of all scenarios.
    """
    if models is None:
        models = case.models() if any(case.work.get(name) for name in SIZING_TABLES) else {}
    checker, every = case.checker(), list(models.values())
    if every:
        checker.fluid = every[0].fluid
    costs = read_costs(case.work.get("costs", {}), case, every, checker)
    uncertain = read_uncertainty(case.work.get("uncertainty", {}), "uncertainty", case, every, checker)
    studies = {
        name: _StudyReader(case, name, models, checker).study(raw, costs, uncertain)
        for name, raw in case.work.get("sizing", {}).items()
        if checker.is_table(raw, join_key("sizing", name))
    }
    if checker.mistakes:
        raise case.refusal(map(case.located, checker.mistakes))
    return Studies(studies, costs, uncertain)


@dataclass
class _StudyReader:
    case: CaseFile
    name: str
    models: Mapping[str, Model]
    checker: Checker

    def study(self, raw: dict[str, Any], costs: Costs, uncertain: tuple[Uncertain, ...]) -> Study:
        checker, path = self.checker, join_key("sizing", self.name)
        plain = {
            name: v for name, v in raw.items() if name != "vary" and not (name == "robust" and _is_table(v))
        }
        table = cast(Table, stated_value(Nested(StudyKeys), plain, path))
        checker.mistakes += table.mistakes
        sound = table.only([name for name, value in table.values.items() if not value.mistakes])
        keys, ranges = StudyKeys(vary=None, **checker.fields(sound, path)), {}
        if not raw.get("vary"):
            fault = "is empty" if "vary" in raw else "is missing"
            self._refuse("vary", f'{fault}. Write it like vary = {{ "pump.duty.flywheel" = [0, 500] }}.')
        elif checker.is_table(raw["vary"], f"{path}.vary"):
            ranges = dict(flattened(raw["vary"], leaves=("choices",)))
        scenarios = self._scenarios(keys.scenarios, list(ranges))
        models = [self.models[name] for name in scenarios] or list(self.models.values())
        if models:
            checker.fluid = models[0].fluid
        variables = [
            read_variable(dotted, ends, f"{path}.vary.{join_key(dotted)}", self.case, models, checker)
            for dotted, ends in ranges.items()
        ]
        if _is_table(raw.get("robust")):
            uncertain = read_uncertainty(raw["robust"], f"{path}.robust", self.case, models, checker)
        elif keys.robust and not self.case.work.get("uncertainty"):
            self._refuse("robust", 'there are no ranges. Add [uncertainty], with wave_speed = "15 %" say.')
        study = Study(
            name=self.name,
            title=keys.title or self.name,
            scenarios=scenarios,
            names_scenarios=keys.scenarios is not None,
            variables=tuple(for_any_liquid(filter(None, variables), models)),
            limits=self._limits(keys.limits),
            uncertain=uncertain if raw.get("robust") else (),
            seed=keys.seed,
        )
        for each in study.uncertain:
            if each.name in ranges and each.mode == "value" and not each.objection:
                self._refuse(
                    "robust", f'"{each.name}" is varied too. Give its range as a share, like "10 %".'
                )
        if not (variables and all(variables)) or table.mistakes:
            return study  # what may be minimised is not known
        return dataclasses.replace(
            study, minimise=self._objective(keys.minimise, list(ranges), models, costs)
        )

    def _scenarios(self, named: tuple[str, ...] | None, keys: list[str]) -> tuple[str, ...]:
        if named is None:
            return tuple(scenarios_for(self.case, keys)) if self.models else ()
        if not named:
            self._refuse("scenarios", "is empty. Name the scenarios in which the limits must hold.")
        known = self.models or self.case.own
        # The names of the standard scenarios are known only once the system is valid.
        for name in named if self.models or not self.case.header.standard_scenarios else ():
            if name not in known:
                self._refuse("scenarios", f'no scenario "{name}". {suggest(name, known)}')
        return tuple(dict.fromkeys(named)) if self.models.keys() >= set(named) else ()

    def _limits(self, named: tuple[str, ...] | None) -> tuple[str, ...]:
        if named is not None and not (named and set(named) <= set(LIMITS)):
            self._refuse("limits", f"{json.dumps(named)} will not do. Choose from: {', '.join(LIMITS)}.")
            return LIMITS
        return named or LIMITS

    def _objective(
        self, named: str | None, varied: list[str], models: list[Model], costs: Costs
    ) -> str | None:
        if named is None and len(varied) == 1:
            return None
        if named is None or named.strip().lower() == COST:
            priced = {name for name, kind in device_kinds(self.case).items() if kind.prices}
            if not any(key in costs.stated or split_key(key)[0] in priced for key in varied):
                remedy = "Price one under [costs.keys], or name the key to minimise."
                self._refuse("minimise", f"none of the varied keys has a cost. {remedy}")
            return COST
        path = split_key(named)
        dotted = join_key(*path)
        exists = is_volume_of_store(self.case, dotted) and (
            not models or any(owner(model, dotted) for model in models)
        )
        if dotted not in varied and not exists:
            where = join_key("sizing", self.name, "minimise")
            if (
                len(path) < 3
                or self.checker.attempt(type_of, dotted, self.case.base.kinds, models, where) is not None
            ):
                remedy = f'Choose "cost", the volume of a vessel or a tank, or one of: {", ".join(varied)}.'
                self._refuse("minimise", f'"{named}" is not varied. {remedy}')
        return dotted

    def _refuse(self, key: str, message: str) -> None:
        self.checker.refuse(join_key("sizing", self.name, key), message)


def _is_table(raw: Any) -> bool:
    return isinstance(raw, dict)


def is_volume_of_store(case: CaseFile, dotted: str) -> bool:
    path = split_key(dotted)
    return path[2:] == ("volume",) and path[0] in (kinds := device_kinds(case)) and kinds[path[0]].is_store
