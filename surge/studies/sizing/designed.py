"""A case with one design typed in, in which each vessel keeps one charge of gas over the scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from surge import units
from surge.constants import BAR
from surge.model.device import PLACE_KEYS, Device
from surge.model.keys import keys_of
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import flattened, split_key
from surge.steady.reuse import steady_state
from surge.studies.designs import counterparts, overruled
from surge.system.case import CaseFile
from surge.system.resolve import resolve
from surge.system.stated import Pressure
from surge.system.system import System, written
from surge.system.writing import case_text

_DECIMALS = 6
_IDENTITY = ("kind", "name", *PLACE_KEYS)

_Charges = dict[tuple[Any, ...], tuple[Device, dict[str, float]]]


class Designed:
    """The dotted ``design``, in SI, in some scenarios of a case. Each is built when it is wanted.

    A vessel has the gas of the first scenario that has it. ``hold_gas`` states that charge even where the
    steady pressure would give it anyway, for a model that is yet to be changed. ``like`` is another design
    that has the same standard scenarios.
    """

    def __init__(
        self,
        case: CaseFile,
        stated: Mapping[str, Model],
        design: Mapping[str, Any],
        hold_gas: bool = False,
        like: Designed | None = None,
    ) -> None:
        self.case = case.edited(case.base.setting(design))
        if like:  # making them takes longer than a coarse run
            vars(self.case)["generated"] = like.case.generated
        self.before = case
        self._scenarios, self._design = list(stated), design
        self._hold_gas = hold_gas or len({model.fluid.specific_weight for model in stated.values()}) > 1
        self._models: dict[str, Model] = {}
        self._own_charges: dict[str, _Charges] = {}

    @property
    def standard_edits(self) -> object:
        """What makes its standard scenarios, in a form that can be compared."""
        generated = self.case.generated
        used = {each for name in self._scenarios for each in self.case.lineage(self._run_as(name))}
        return list(generated), [
            (written(s.edits), s.events) for name, s in generated.items() if name in used
        ]

    def has(self, scenario: str) -> bool:
        """A design may do away with a standard scenario, as one pump does with the trip of one set."""
        return scenario in self.case.own or scenario in self.case.generated

    def system(self, scenario: str, own_gas: bool = False) -> System:
        system = self.case.system(self._run_as(scenario))
        charges = {} if own_gas else dict(self._charges(scenario))
        return system.apply(system.setting(charges)) if charges else system

    def model(self, scenario: str, own_gas: bool = False) -> Model:
        if own_gas:
            return self.case.model(self._run_as(scenario))
        if scenario not in self._models:
            system = self.system(scenario)
            is_plain = system is self.system(scenario, own_gas=True)
            self._models[scenario] = self.model(scenario, own_gas=True) if is_plain else resolve(system)
        return self._models[scenario]

    @property
    def notices(self) -> list[Notice]:
        return overruled(self.case, self._scenarios, self._design)

    def text(self, folder: Path) -> str:
        """The user's own file with the design: in the scenarios that state its keys, or beneath them."""
        case, systems = self.case, dict[str, System]()
        for name in filter(self.has, self._scenarios):
            for each in reversed([other for other in case.lineage(name) if other in case.own]):
                if case.is_own(each) or each == name:
                    systems[each] = self.system(each, own_gas=each not in self._scenarios)
                stated = {key for edit in case.own[each].edits for key, _ in flattened(edit.written)}
                if stated & self._design.keys():
                    break
        return case_text(
            self.before, folder, systems={n: _in_usual_units(s, self._design) for n, s in systems.items()}
        )

    def values(self, scenario: str) -> dict[str, Any]:
        """All that turns one scenario into the design, as a case file would give it."""
        system = self.system(scenario, own_gas=True)
        in_force = {key: value for key, value in self._design.items() if system.holds(key, value)}
        return {
            key: next(flattened(system.setting({key: value})[0].written))[1]
            for key, value in (in_force | dict(self._charges(scenario))).items()
        }

    def gains_gas(self, scenario: str) -> bool:
        """Whether a vessel has a greater charge than it would have if this scenario stood alone."""
        return any(
            own.get(name, value) < value
            for identity, (_, own) in self._charges_in(scenario).items()
            for name, value in self._first_charge(identity, scenario).items()
        )

    def _run_as(self, scenario: str) -> str:
        """One that the design does away with is stood in for by the same event, or else by none."""
        return next(iter(counterparts(scenario, self.case)), "no_event")

    def _charges(self, scenario: str) -> Iterator[tuple[str, float]]:
        if scenario == self._scenarios[0] and not self._hold_gas:
            return
        for identity, (device, own) in self._charges_in(scenario).items():
            first = self._first_charge(identity, scenario)
            if self._hold_gas or own != first:
                yield from ((device.key_path(name), value) for name, value in first.items())

    def _first_charge(self, identity: tuple[Any, ...], scenario: str) -> dict[str, float]:
        """With its pressures as heads of the liquid of ``scenario``."""
        first = next(name for name in self._scenarios if identity in self._charges_in(name))
        device, charge = self._charges_in(first)[identity]
        there, here = (self.model(name, own_gas=True).fluid.specific_weight for name in (first, scenario))
        return {
            name: round(value * there / here, _DECIMALS) if _is_pressure(device, name) else value
            for name, value in charge.items()
        }

    def _charges_in(self, scenario: str) -> _Charges:
        """The charge that each vessel would have if this scenario stood alone."""
        if scenario not in self._own_charges:
            model, charges = self.model(scenario, own_gas=True), {}
            holders = [
                i for i, device in enumerate(model.devices) if type(device).charge is not Device.charge
            ]
            for index in holders:
                device, point = model.devices[index], steady_state(model).operating_point(index)
                charge = {name: round(value, _DECIMALS) for name, value in device.charge(point).items()}
                charges[tuple(getattr(device, name, None) for name in _IDENTITY)] = device, charge
            self._own_charges[scenario] = charges
        return self._own_charges[scenario]


def _in_usual_units(system: System, design: Mapping[str, Any]) -> System:
    """With the design's bores in mm and its pressures in bar, as they are ordered."""
    typed = {}
    for key, value in design.items():
        path = split_key(key)
        declared = keys_of(system.element_of(system.ref_of(path))).get(path[2]) if len(path) == 3 else None
        if isinstance(value, Pressure) and system.holds(key, value):
            typed[key] = f"{value.pascals / BAR:.12g} bar"
        elif (
            declared
            and getattr(declared.value_type, "dimension", None) == units.BORE
            and system.holds(key, value)
        ):
            typed[key] = f"{1e3 * value:.12g} mm"
    return system.apply(system.reading(typed))


def _is_pressure(device: Device, name: str) -> bool:
    return getattr(keys_of(type(device))[name].value_type, "dimension", None) == units.PRESSURE
