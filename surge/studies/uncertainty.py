"""Inputs that are known only within a range, and the edits that move them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from surge import units
from surge.devices.pumps.pump import Pump
from surge.devices.storage.reservoir import Reservoir
from surge.devices.storage.vessel import USUAL_EXPONENT, Vessel
from surge.errors import InputError, Mistake, suggest
from surge.hydraulics.friction import HAZEN_WILLIAMS_POWER
from surge.model.device import Device
from surge.model.keys import Number, keys_of
from surge.model.model import Model
from surge.model.paths import flattened, join_key, nested, split_key
from surge.model.pipe import FRICTION_KEYS, Pipe, PipeSpecification
from surge.model.study import UncertaintyKeys
from surge.sentences import joined
from surge.steady.reuse import steady_state
from surge.studies.keypaths import elements_of, obstacle, owner, type_of, value_at
from surge.system.case import CaseFile
from surge.system.checker import Checker
from surge.system.resolve import resolve
from surge.system.system import Edit, Set, System
from surge.transient.setup.grid import ESTIMATED_WAVE_SPEED

Mode = Literal["share", "offset", "value"]

_FRICTION_POWER = 0.25  # in rough flow the Darcy factor goes as roughness^0.25 (Shifrinson's formula)
_NUMBERS: dict[str, Any] = {
    "wave_speed": keys_of(PipeSpecification)["wave_speed"].value_type,
    "exponent": keys_of(Vessel)["exponent"].value_type,
    "roughness": keys_of(PipeSpecification)["roughness"].value_type,
    "inertia": keys_of(Pump)["inertia"].value_type,
}


@dataclass(frozen=True)
class Uncertain:
    """One input and its range."""

    name: str
    """wave_speed, exponent, roughness, inertia, or the dotted key of a device's value."""
    low: float
    high: float
    mode: Mode = "value"
    """Whether ``low`` and ``high`` are shares added to the case's value, amounts added to it, or values."""
    dimension: units.Dimension = units.RATIO
    where_stated: bool = False
    """It passes over the scenarios that leave the key out, such as those without the event that it times."""
    weight: float | None = None
    """The specific weight (N/m3) by which its values became heads, if they were written as pressures."""
    objection: Mistake | None = None
    """Why it cannot be used. That stops only the work that would use it."""
    holds_gas: bool = False
    """Whether vessels keep their mass of gas where it changes the steady pressure."""

    is_relative: ClassVar[bool] = True
    """Whether its edits depend on values that another input may have moved."""

    @property
    def settings(self) -> tuple[float, ...]:
        """Those to try. An end that is the case's own value is left out."""
        return tuple(end for end in (self.low, self.high) if end or self.mode == "value")

    def applies_to(self, model: Model) -> bool:
        if self.name == "exponent":
            return any(isinstance(device, Vessel) for device in model.devices)
        if self.name == "inertia":
            return any(isinstance(device, Pump) and device.may_trip for device in model.devices)
        if self.name in _NUMBERS:
            return bool(model.pipes)
        if self.where_stated and value_at(model, self.name) is None:
            return False
        return owner(model, self.name) is not None and not obstacle(model, self.name)

    def edits(self, model: Model, setting: float) -> list[Edit]:
        """Those that put this input of a model at ``setting``, which lies between ``low`` and ``high``."""
        return [*(_charges(model) if self.holds_gas else ()), *self._edits(model, setting)]

    def _edits(self, model: Model, setting: float) -> list[Edit]:
        if self.name in ("wave_speed", "roughness"):
            change = self._wave_speed if self.name == "wave_speed" else self._friction
            return [
                of_every_spec(pipe, lambda spec: change(spec.completed(model.fluid), setting, model))
                for pipe in model.pipes.values()
            ]
        if self.name in _NUMBERS:
            return [
                Set.of(each, **keys) for each in model.devices if (keys := self._device(model, each, setting))
            ]
        device, path = owner(model, self.name), split_key(self.name)[2:]
        if self.weight:
            setting = setting * self.weight / model.fluid.specific_weight
        if isinstance(device, Reservoir) and path == ("head",):
            return [self._level(model, device, setting)]
        return [Set.of(device, **nested(path, self._moved(value_at(model, self.name) or 0.0, setting)))]

    def _level(self, model: Model, reservoir: Reservoir, setting: float) -> Set:
        """A value replaces a pattern, as in a case. A change is that of the level at the start."""
        factor = model.operation.factor(reservoir.pattern, round(model.settings.start_time))
        head, pattern = self._moved(reservoir.head * factor, setting), None
        if self.mode != "value" and factor:
            head, pattern = head / factor, reservoir.pattern
        return Set.of(reservoir, head=head, pattern=pattern, min_head=None, max_head=None)

    def label(self, setting: float) -> str:
        """Such as "wave speed +15 %"."""
        name = self.name.replace("_", " ") if self.name in _NUMBERS else self.name
        if self.mode == "share":
            return f"{name} {100 * setting:+.3g} %"
        return f"{name} {setting:{'+' if self.mode == 'offset' else ''}.6g} {self.dimension.si}".strip()

    def _moved(self, stated: float, setting: float) -> float:
        return {"share": stated * (1 + setting), "offset": stated + setting, "value": setting}[self.mode]

    def _wave_speed(self, spec: PipeSpecification, setting: float, model: Model) -> dict[str, Any]:
        own = spec.wave_speed or ESTIMATED_WAVE_SPEED
        speed = self._moved(own, setting)
        return {"wave_speed": speed if self.mode == "value" else min(speed, max(own, sound_speed(model)))}

    def _friction(self, spec: PipeSpecification, setting: float, model: Model) -> dict[str, Any]:
        if self.mode != "share":
            return dict.fromkeys(FRICTION_KEYS) | {"roughness": setting}
        loss = max(1 + setting, 1e-6) ** _FRICTION_POWER
        factors = {
            "roughness": 1 + setting,
            "friction_factor": loss,
            "hazen_williams": loss ** (-1 / HAZEN_WILLIAMS_POWER),
            "manning": loss**0.5,
        }
        return {n: getattr(spec, n) * factor for n, factor in factors.items() if getattr(spec, n) is not None}

    def _device(self, model: Model, device: Device, setting: float) -> dict[str, float]:
        if self.name == "exponent" and isinstance(device, Vessel):
            return {"exponent": max(self._moved(device.exponent or USUAL_EXPONENT, setting), 1.0)}
        if self.name == "inertia" and isinstance(device, Pump) and device.may_trip:
            return {"inertia": self._moved(_rotor_inertia(model, device), setting)}
        return {}


Corner = tuple[tuple[Uncertain, float], ...]
"""Settings of some uncertain inputs. The empty corner is the case as it is written."""


def at_corner(system: System, model: Model, corner: Corner) -> Model:
    """``model`` is that of ``system``."""
    for done, (uncertain, setting) in enumerate(corner):
        model = resolve(system) if done and uncertain.is_relative else model
        system = system.apply(uncertain.edits(model, setting))
    return resolve(system) if corner else model


USUAL_RANGES = (
    Uncertain("wave_speed", -0.15, 0.15, "share"),
    Uncertain("exponent", 1.0, 1.4),
    Uncertain("roughness", -0.5, 4.0, "share"),
    Uncertain("inertia", -0.25, 0.0, "share"),
)
_LEAVE_THE_STEADY_STATE = ("wave_speed", "exponent", "inertia")


def sensitivity_corners(model: Model, stated: Iterable[Uncertain] = ()) -> list[Corner]:
    """Each end of each range by itself. The case's ``[uncertainty]`` replaces or adds to the usual ranges."""
    ranges = {each.name: each for each in (*USUAL_RANGES, *stated)}
    return [
        ((dataclasses.replace(each, holds_gas=name not in _LEAVE_THE_STEADY_STATE), setting),)
        for name, each in ranges.items()
        if each.applies_to(model)
        for setting in each.settings
    ]


def usable(ranges: tuple[Uncertain, ...], case: CaseFile) -> tuple[Uncertain, ...]:
    if objections := [case.located(each.objection) for each in ranges if each.objection]:
        raise InputError(*objections)
    return ranges


def corner_label(corner: Corner) -> str:
    return joined((uncertain.label(setting) for uncertain, setting in corner), ", ")


def sound_speed(model: Model) -> float:
    """That of the liquid by itself (m/s), which no pipe's wave speed exceeds."""
    return math.sqrt(model.fluid.bulk_modulus / model.fluid.density)


def _charges(model: Model) -> list[Edit]:
    if all(type(device).charge is Device.charge for device in model.devices):
        return []
    steady = steady_state(model)
    charges = [(each, each.charge(steady.operating_point(index))) for index, each in enumerate(model.devices)]
    return [Set.of(device, **keys) for device, keys in charges if keys]


def _rotor_inertia(model: Model, pump: Pump) -> float:
    point = None
    if pump.power and pump.stated_inertia is None:
        point = steady_state(model).operating_point(model.devices.index(pump))
    return pump.rating(model.fluid, point).rotor_inertia


def of_every_spec(pipe: Pipe, change: Callable[[PipeSpecification], dict[str, Any]]) -> Set:
    changes = [change(spec) for _, spec in pipe.specifications()]
    first, *later = [{}, *changes] if len(changes) == len(pipe.sections) else changes  # one at its start
    sections = tuple(dataclasses.replace(s, **new) for s, new in zip(pipe.sections, later, strict=True))
    return Set.of(pipe, **first, **({"sections": sections} if sections else {}))


def read_uncertainty(
    raw: Mapping[str, Any], path: str, case: CaseFile, models: Sequence[Model], checker: Checker
) -> tuple[Uncertain, ...]:
    found: list[Uncertain | None] = []
    for name, value in raw.items():
        where = f"{path}.{join_key(name)}"
        if name in _NUMBERS:
            found.append(_range(name, _NUMBERS[name], value, where, checker))
        elif name == "water_levels":
            found += _water_levels(value, where, models, checker)
        elif name != "keys":
            hint = f"Put it under [{path}.keys]." if "." in name else suggest(name, keys_of(UncertaintyKeys))
            checker.refuse(where, f"unknown key. {hint}")
        elif checker.is_table(value, where):
            found += [_of_key(key, ends, where, case, models, checker) for key, ends in flattened(value)]
    return tuple({each.name: each for each in found if each}.values())


def _of_key(
    dotted: str, raw: Any, path: str, case: CaseFile, models: Sequence[Model], checker: Checker
) -> Uncertain | None:
    where, kinds = f"{path}.{join_key(dotted)}", case.base.kinds
    if (number := checker.attempt(type_of, dotted, kinds, models, where)) is None:
        return None
    if not (isinstance(number, Number) and issubclass(kinds.get(split_key(dotted)[0], object), Device)):
        checker.refuse(where, "is not a number of a device. For pipes use wave_speed and roughness.")
        return None
    obstacles = [obstacle(model, dotted) for model in models if owner(model, dotted) is not None]
    if obstacles and all(obstacles):
        return Uncertain(dotted, 0.0, 0.0, objection=Mistake(where, obstacles[0]))
    if not (found := _range(dotted, number, raw, where, checker)):
        return None
    stated = [value_at(model, dotted) for model in models]
    if found.mode == "share" and models and not any(stated):
        checker.refuse(where, "the case gives it no value to take a share of. Write [lowest, highest].")
    if found.mode == "share" and number.dimension == units.RATIO and found.low > 0 and "+" not in raw[0]:
        ends = f"[{found.low:g}, {found.high:g}]"
        message = f'{raw} may be values or changes. Write {ends} for values, or "+" for changes.'
        return dataclasses.replace(found, objection=Mistake(where, message))
    return dataclasses.replace(found, where_stated=any(value is not None for value in stated))


def _water_levels(raw: Any, where: str, models: Iterable[Model], checker: Checker) -> Iterator[Uncertain]:
    ends = [
        checker.value(Number(units.LENGTH), end, where) for end in (raw if isinstance(raw, list) else [raw])
    ]
    if None in ends:
        return
    ends = [-ends[0], ends[0]] if len(ends) == 1 else ends
    if len(ends) != 2 or not ends[0] <= 0 <= ends[1] or ends[0] == ends[1]:
        remedy = 'Write "1 m" for either way, or ["-2 m", "1 m"]; give one reservoir\'s levels under keys.'
        checker.refuse(where, f"{raw} is not a fall and a rise. {remedy}")
        return
    for name in dict.fromkeys(name for model in models for name in elements_of(model, "reservoir")):
        yield Uncertain(join_key("reservoir", name, "head"), ends[0], ends[1], "offset", units.HEAD)


def _range(name: str, number: Number, raw: Any, where: str, checker: Checker) -> Uncertain | None:
    written = raw if isinstance(raw, list | tuple) else [raw]
    shares = [isinstance(end, str) and end.strip().endswith("%") for end in written]
    if not (len(written) == 2 and shares[0] == shares[1]) and shares != [True]:
        checker.refuse(where, f'{raw} is not a range. Write "15 %", ["-20 %", "0 %"] or [lowest, highest].')
        return None
    if shares[0]:
        written = [end.strip().removeprefix("±").removeprefix("+-").removeprefix("+/-") for end in written]
    ends = [checker.value(Number() if shares[0] else number, end, where) for end in written]
    if None in ends:
        return None
    low, high = ends if len(ends) == 2 else (-abs(ends[0]), abs(ends[0]))
    if low >= high:
        checker.refuse(
            where, f"the range {raw} is {'empty' if low == high else 'reversed'}. Put the lower first."
        )
    elif shares[0] and low <= -1:
        checker.refuse(where, f'{raw} takes away all of it. Write the two ends, like ["-50 %", "200 %"].')
    elif shares[0]:
        return Uncertain(name, low, high, "share", number.dimension)
    else:
        return Uncertain(
            name, low, high, "value", number.dimension, weight=checker.weight_in(number, written)
        )
    return None
