"""The sizing studies of a case, read and checked."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from surge.design.keypaths import flattened, owner, type_of
from surge.design.sizing.costs import ROUGH_PRICES, Costs, read_costs
from surge.design.sizing.variables import Variable, for_any_liquid, read_variable
from surge.design.uncertainty import Uncertain, case_uncertainty, read_uncertainty
from surge.errors import InputError, Mistake, nearest, suggest
from surge.model.study import StudyKeys
from surge.model.system import Model
from surge.readers.case import CaseFile
from surge.readers.layout import SIZING_TABLES
from surge.readers.toml_text import join_key, split_key
from surge.readers.values import ValueReader, stop_all_work

COST = "cost"
LIMITS = ("max_pressure", "min_pressure")
_HAVE_VOLUMES = ("air_chamber", "bladder_vessel", "surge_tank")

Design = Mapping[str, float]
"""The SI value of each variable, by its dotted key."""


@dataclass(frozen=True, kw_only=True)
class Study:
    name: str
    title: str
    scenarios: tuple[str, ...]
    variables: tuple[Variable, ...]
    minimise: str | None = None
    """A dotted key or ``COST``. None: the one variable."""
    limits: tuple[str, ...] = LIMITS
    uncertain: tuple[Uncertain, ...] = ()
    seed: int = 0
    additions: Callable[[Design], dict[str, Any]] | None = None
    """For a proposal: the further dotted values that put a design's devices into the case."""

    @property
    def is_proposal(self) -> bool:
        return self.additions is not None


@dataclass(frozen=True)
class Studies:
    """All that a case says of design work."""

    studies: dict[str, Study]
    costs: Costs
    uncertain: tuple[Uncertain, ...]
    mistakes: tuple[Mistake, ...] = ()
    """With any, the rest holds what could be read."""


def read_studies(case: CaseFile, strict: bool = False) -> Studies:
    """Read ``[sizing]``, ``[costs]`` and ``[uncertainty]``. An error lists all their mistakes.

    Unless ``strict``, a range that cannot be used is let pass if no study is robust.
    """
    work = draft_studies(case, strict)
    if work.mistakes:
        raise InputError(*work.mistakes)
    return work


def draft_studies(case: CaseFile, strict: bool = False) -> Studies:
    """As ``read_studies``, but the mistakes are returned."""
    stated = any(case.tables.get(name) for name in SIZING_TABLES)
    drafts, reader = case.drafts() if stated else {}, case.reader()
    models = {name: draft.model for name, draft in drafts.items()}
    for draft in drafts.values():
        reader.mistakes += draft.mistakes
        reader.gaps.add(draft.gaps)
    if models:
        reader.fluid = next(iter(models.values())).fluid
    costs = read_costs(case.tables.get("costs", {}), list(models.values()), reader)
    uncertain = case_uncertainty(case, list(models.values()), reader)
    studies = {
        name: _StudyReader(case, name, models, reader).study(raw, costs, uncertain)
        for name, raw in case.tables.get("sizing", {}).items()
        if reader.is_table(raw, join_key("sizing", name))
    }
    strict |= any(
        isinstance(raw, dict) and bool(raw.get("robust")) for raw in case.tables.get("sizing", {}).values()
    )
    mistakes = reader.mistakes if strict or stop_all_work(reader.mistakes) else ()
    return Studies(studies, costs, uncertain, tuple(map(case.located, mistakes)))


def scenarios_with(case: CaseFile, keys: list[str], models: Mapping[str, Model]) -> list[str]:
    """The scenarios that a design must pass and that have every element that ``keys`` name; or else all."""
    from surge.design.standard import design_scenarios

    models = {name: models[name] for name in design_scenarios(case)}
    named = [key for key in keys if any(owner(model, key) for model in models.values())]
    return [name for name, model in models.items() if all(owner(model, key) for key in named)] or list(models)


@dataclass
class _StudyReader:
    case: CaseFile
    name: str
    models: Mapping[str, Model]
    reader: ValueReader

    def study(self, raw: dict[str, Any], costs: Costs, uncertain: tuple[Uncertain, ...]) -> Study:
        reader, path = self.reader, join_key("sizing", self.name)
        plain = {
            name: v for name, v in raw.items() if name != "vary" and not (name == "robust" and _is_table(v))
        }
        keys = StudyKeys(vary=None, **reader.sound_values(StudyKeys, plain, path))
        ranges = {}
        if raw.get("vary") and reader.is_table(raw["vary"], f"{path}.vary"):
            ranges = dict(flattened(raw["vary"], leaves=("choices",)))
        elif not raw.get("vary") and "vary" not in reader.gaps.keys_in("sizing", self.name):
            fault = "is empty" if "vary" in raw else "is missing"
            self._refuse("vary", f'{fault}. Write it like vary = {{ "pump.duty.flywheel" = [0, 500] }}.')
        scenarios = self._scenarios(keys.scenarios, list(ranges))
        models = [self.models[name] for name in scenarios] or list(self.models.values())
        reader.fluid = models[0].fluid
        variables = [
            read_variable(dotted, ends, f"{path}.vary.{join_key(dotted)}", models, reader)
            for dotted, ends in ranges.items()
        ]
        if _is_table(raw.get("robust")):
            uncertain = read_uncertainty(raw["robust"], f"{path}.robust", models, reader)
        elif (
            keys.robust
            and not self.case.tables.get("uncertainty")
            and "uncertainty" not in reader.gaps.keys_in()
        ):
            self._refuse("robust", 'there are no ranges. Add [uncertainty], with wave_speed = "15 %" say.')
        study = Study(
            name=self.name,
            title=keys.title or self.name,
            scenarios=() if "scenarios" in reader.gaps.keys_in("sizing", self.name) else scenarios,
            variables=tuple(for_any_liquid(filter(None, variables), models)),
            limits=self._limits(keys.limits),
            uncertain=uncertain if raw.get("robust") else (),
            seed=keys.seed,
        )
        for each in study.uncertain:
            if each.name in ranges and each.mode == "value":
                self._refuse(
                    "robust", f'"{each.name}" is varied too. Give its range as a share, like "10 %".'
                )
        misspelt = [dotted for dotted in ranges if not self._names_a_key(dotted)]
        if not ranges or (
            misspelt and (keys.minimise in (None, COST) or nearest(keys.minimise or "", misspelt))
        ):
            return study  # what may be minimised is not known
        return dataclasses.replace(
            study, minimise=self._objective(keys.minimise, list(ranges), models, costs)
        )

    def _names_a_key(self, dotted: str) -> bool:
        return (
            self.case.reader().attempt(type_of, dotted, self.models.values(), "", self.reader.gaps)
            is not None
        )

    def _scenarios(self, named: tuple[str, ...] | None, keys: list[str]) -> tuple[str, ...]:
        if named is None:
            return tuple(scenarios_with(self.case, keys, self.models))
        if not named:
            self._refuse("scenarios", "is empty. Name the scenarios in which the limits must hold.")
        for name in named:
            if not self.case.may_have(name):
                self._refuse("scenarios", f'no scenario "{name}". {suggest(name, self.case.scenarios)}')
        return tuple(dict.fromkeys(named)) if self.models.keys() >= set(named) else ()

    def _limits(self, named: tuple[str, ...] | None) -> tuple[str, ...]:
        if named is not None and not (named and set(named) <= set(LIMITS)):
            self._refuse("limits", f"{json.dumps(named)} will not do. Choose from: {', '.join(LIMITS)}.")
            return LIMITS
        return named or LIMITS

    def _objective(
        self, named: str | None, varied: list[str], models: list[Model], costs: Costs
    ) -> str | None:
        gaps = self.reader.gaps
        if named is None and (len(varied) == 1 or "minimise" in gaps.keys_in("sizing", self.name)):
            return None
        if named is None or named.strip().lower() == COST:
            priced = {*ROUGH_PRICES, "pump"}
            unread = "costs" in gaps.keys_in() or "keys" in gaps.keys_in("costs")
            if not unread and not any(
                key in costs.stated or split_key(key)[0] in priced for key in varied if key
            ):
                remedy = "Price one under [costs.keys], or name the key to minimise."
                self._refuse("minimise", f"none of the varied keys has a cost. {remedy}")
            return COST
        path = split_key(named)
        dotted = join_key(*path)
        is_volume = path[2:] == ("volume",) and path[0] in _HAVE_VOLUMES
        exists = is_volume and (gaps.may_hold(path[1]) or any(owner(model, dotted) for model in models))
        if dotted not in varied and not exists:
            where = join_key("sizing", self.name, "minimise")
            if len(path) < 3 or self.reader.attempt(type_of, dotted, models, where, gaps) is not None:
                remedy = f'Choose "cost", the volume of a vessel or a tank, or one of: {", ".join(varied)}.'
                self._refuse("minimise", f'"{named}" is not varied. {remedy}')
        return dotted

    def _refuse(self, key: str, message: str) -> None:
        self.reader.refuse(join_key("sizing", self.name, key), message)


def _is_table(raw: Any) -> bool:
    return isinstance(raw, dict)
