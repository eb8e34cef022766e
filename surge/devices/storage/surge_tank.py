"""An open surge tank: ha = level + k q |q|, and A d(level)/dt = q, between a floor and a top."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.storage.connection import Throttled
from surge.devices.storage.open_tank import TANK_DIAMETER, OpenTank, TankState
from surge.errors import InputError, Mistake
from surge.hydraulics.valves import bore_area
from surge.model.device import OperatingPoint, Outcome, Timing
from surge.model.keys import ELEVATION, key
from surge.model.notice import Notice
from surge.model.roles import Clearance, Item, Priced, Site, Symbol
from surge.model.study import Price
from surge.sentences import Quantity, say

_NO_TOP = 1e9  # m
_ROUNDING = 1e-7  # m


@dataclass(frozen=True, kw_only=True)
class SurgeTank(Throttled, OpenTank):
    """A shaft open to the air, whose water stands at the steady head."""

    kind = "surge_tank"
    symbol = Symbol("p", "green")
    prices: ClassVar = {
        "surge_tank": Priced(units.VOLUME, Price(fixed=25_000, rate=1_500, exponent=0.8)),
        "tower": Priced(units.LENGTH, Price(rate=300, exponent=1.5)),
    }
    is_store = True

    diameter: float = key(TANK_DIAMETER, "Of the shaft")
    floor: float | None = key(ELEVATION, "Level at which it is empty. Left out: the node's", default=None)
    top: float | None = key(ELEVATION, "Level at which it spills. Left out: it never does", default=None)

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {"diameter": 4 * site.diameter}

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.floor is not None and self.top is not None and self.top <= self.floor:
            yield "top", f"{self.top:g} m is not above the floor, {self.floor:g} m. Both are elevations."

    def start(self, point: OperatingPoint) -> TankState:
        floor = point.elevation if self.floor is None else self.floor
        top = _NO_TOP if self.top is None else self.top
        if top < point.head - _ROUNDING:
            message = (
                f"{top:g} m is under the steady head there, {point.head:.2f} m, so the tank would spill all "
                "the time. Raise the top (an elevation, not a height), or use a one_way_tank."
            )
            raise InputError(Mistake(self.key_path("top"), message))
        if floor > point.head + _ROUNDING:
            message = (
                f"{floor:g} m is above the steady head there, {point.head:.2f} m, so the tank would stand "
                "empty. Lower the floor, or move the tank."
            )
            raise InputError(Mistake(self.key_path("floor"), message))
        level = min(max(point.head, floor), top)
        return TankState(bore_area(self.diameter), floor, top, *self.resistances(point.fluid), level, level)

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing(storage=bore_area(self.diameter))

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        state: TankState = outcome.final
        yield from super().review(point, outcome)
        if state.spilled > _ROUNDING * state.area:
            message = say(
                "It spilled {spilled} over its top, {top}. Make it taller or wider.",
                spilled=Quantity(state.spilled, units.VOLUME),
                top=Quantity(state.top, units.LENGTH),
            )
            yield Notice("tank_overflowed", self.name, message, fails=True)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        state: TankState = outcome.final
        return {
            "required_volume_m3": state.area * (outcome.highest["level"] - state.floor),
            "spilled_volume_m3": state.spilled,
        }

    def items(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Item]:
        top = outcome.highest["level"] if self.top is None else self.top
        yield Item("surge_tank", outcome.final.area * (top - outcome.final.floor))
        yield Item("tower", top - point.elevation)

    def clearances(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Clearance]:
        state, lowest, highest = outcome.final, outcome.lowest["level"], outcome.highest["level"]
        yield Clearance("tank_emptied", lowest - state.floor, highest - lowest)
        if self.top is not None:
            yield Clearance(
                "tank_overflowed", self.top - highest - state.spilled / state.area, highest - lowest
            )
