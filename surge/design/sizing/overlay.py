"""One design laid over several scenarios, in which each vessel keeps one charge of gas."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from surge import units
from surge.design.keypaths import owner
from surge.design.sizing.variables import written
from surge.design.standard import redesigned, standard_source, standard_values
from surge.design.trials.job import steady_state
from surge.model.device import PLACE_KEYS, Device
from surge.model.keys import Number, keys_of
from surge.model.notice import Notice
from surge.model.system import Model
from surge.readers.case import CaseFile
from surge.readers.plugins import device_kinds
from surge.readers.toml_text import join_key, split_key
from surge.readers.values import SI

_DECIMALS = 6
_IDENTITY = ("kind", "name", *PLACE_KEYS)

_Charges = dict[tuple[Any, ...], tuple[Device, dict[str, float]]]


class Overlay:
    """The dotted values ``shared`` in each of the ``stated`` scenarios, each built when it is wanted.

    A vessel has the gas of the first scenario that has it. ``hold_gas`` states that charge even where the
    steady pressure would give it anyway, for a model that is yet to be changed. A design that ``only_adds``
    protection has no bearing on how the standard scenarios are made.
    """

    def __init__(
        self,
        case: CaseFile,
        stated: Mapping[str, Model],
        shared: Mapping[str, Any],
        hold_gas: bool = False,
        only_adds: bool = False,
    ) -> None:
        self._case, self._stated, self._shared, self._only_adds = case, stated, shared, only_adds
        # Typed into the case, these designs would otherwise have another charge than the one that is run.
        starts_from_standard = only_adds and bool(standard_values(case, next(iter(stated))))
        has_several_liquids = len({model.fluid.specific_weight for model in stated.values()}) > 1
        self._hold_gas = hold_gas or starts_from_standard or has_several_liquids
        self._models: dict[object, Model] = {}
        self._designs: dict[str, dict[str, Any]] = {}
        self._own_charges: dict[str, _Charges] = {}

    @cached_property
    def case(self) -> CaseFile:
        """The case that ``values`` apply to. Its standard scenarios follow from the system as designed."""
        case = self._case
        if self._only_adds or not any(standard_values(case, name) for name in self._stated):
            return case
        source = standard_source(case)
        return redesigned(case, self._suited_to(self._stated.get(source) or case.model(source)))

    def values(self, scenario: str) -> dict[str, Any]:
        """All that turns one scenario into the design, as a case file would give it."""
        return self._design(scenario) | dict(self._charges(scenario))

    def model(self, scenario: str, own_gas: bool = False) -> Model:
        return self._built(scenario, self._design(scenario) if own_gas else self.values(scenario))

    def gains_gas(self, scenario: str) -> bool:
        """Whether a vessel has a greater charge than it would have if this scenario stood alone."""
        return any(
            own.get(name, value) < value
            for identity, (_, own) in self._charges_in(scenario).items()
            for name, value in self._first_charge(identity, scenario).items()
        )

    def _built(self, scenario: str, values: Mapping[str, Any]) -> Model:
        if (slot := (scenario, tuple(values.items()))) not in self._models:
            model = self.case.model(scenario, values)
            self._models[slot] = dataclasses.replace(model, notices=(*model.notices, *self._overruled))
        return self._models[slot]

    @cached_property
    def _overruled(self) -> list[Notice]:
        message = (
            "Every scenario that is run here is a standard one that sets this itself. Add one that does not."
        )
        return [
            Notice("unused_value", key, message)
            for key in self._shared
            if all(key not in self._design(name) for name in self._stated)
        ]

    def _design(self, scenario: str) -> dict[str, Any]:
        """What the scenario would have if the design were typed into the case."""
        if scenario not in self._designs:
            standard, model = standard_values(self.case, scenario), self._stated[scenario]
            design = {key: v for key, v in self._suited_to(model).items() if standard.get(key, v) == v}
            charges = {key: round(v, _DECIMALS) for key, v in standard.items() if isinstance(v, SI)}
            self._designs[scenario] = design | _with_units(charges)
        return self._designs[scenario]

    def _suited_to(self, model: Model) -> dict[str, Any]:
        """A scenario that lacks a device must not be given half of one."""
        return {
            key: value
            for key, value in self._shared.items()
            if owner(model, key) or not any(owner(other, key) for other in self._stated.values())
        }

    def _charges(self, scenario: str) -> Iterator[tuple[str, Any]]:
        if scenario == next(iter(self._stated)) and not self._hold_gas:
            return
        for identity, (device, own) in self._charges_in(scenario).items():
            first = self._first_charge(identity, scenario)
            if self._hold_gas or own != first:
                yield from _with_units({_dotted(device, name): v for name, v in first.items()}).items()

    def _first_charge(self, identity: tuple[Any, ...], scenario: str) -> dict[str, float]:
        """With its pressures as heads of the liquid of ``scenario``."""
        first = next(name for name in self._stated if identity in self._charges_in(name))
        device, charge = self._charges_in(first)[identity]
        there, here = (self.model(name, own_gas=True).fluid.specific_weight for name in (first, scenario))
        return {
            name: round(value * there / here, _DECIMALS) if _is_pressure(_dotted(device, name)) else value
            for name, value in charge.items()
        }

    def _charges_in(self, scenario: str) -> _Charges:
        """The charge that each vessel would have if this scenario stood alone."""
        if scenario not in self._own_charges:
            model, charges = self._built(scenario, self._design(scenario)), {}
            holders = [
                i for i, device in enumerate(model.devices) if type(device).charge is not Device.charge
            ]
            for index in holders:
                device, point = model.devices[index], steady_state(model).operating_point(index)
                charge = {name: round(value, _DECIMALS) for name, value in device.charge(point).items()}
                charges[tuple(getattr(device, name, None) for name in _IDENTITY)] = device, charge
            self._own_charges[scenario] = charges
        return self._own_charges[scenario]


def _dotted(device: Device, name: str) -> str:
    return join_key(device.kind, device.name, name)


def _number(dotted: str) -> Number | None:
    kind, _, name = split_key(dotted)
    found = keys_of(device_kinds()[kind])[name].value_type
    return found if isinstance(found, Number) else None


def _is_pressure(dotted: str) -> bool:
    return (number := _number(dotted)) is not None and number.dimension == units.PRESSURE


def _with_units(charges: Mapping[str, float]) -> dict[str, Any]:
    """As a case file must give them."""
    return {key: written(v, number) if (number := _number(key)) else v for key, v in charges.items()}
