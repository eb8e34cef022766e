"""A one-way tank: a tank behind a check valve, which feeds the main while the head is under its level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.storage.open_tank import TANK_DIAMETER, OpenTank, TankState, tank_law, time_to_limit
from surge.errors import InputError, Mistake
from surge.hydraulics.valves import bore_area, bore_resistance
from surge.model.device import Need, OperatingPoint, Outcome
from surge.model.kernel import NEVER, Residual, at_most
from surge.model.keys import DIAMETER, ELEVATION, Number, key
from surge.model.notice import Notice
from surge.model.roles import Item, Priced, Site, Symbol
from surge.model.study import Price

_FEEDING = 1e-6  # m3/s
_SOON = 3600.0  # s: a flow that takes longer to empty it stops with no surge to speak of


@dataclass(frozen=True, kw_only=True)
class OneWayTank(OpenTank):
    """A feed tank whose water stands below the steady head."""

    kind = "one_way_tank"
    symbol = Symbol("h", "green")
    prices: ClassVar = {"one_way_tank": Priced(units.VOLUME, Price(fixed=25_000, rate=1_500, exponent=0.8))}
    key_needs = (*OpenTank.key_needs, Need("refill_loss_coefficient", "refill_diameter"))
    levels = ("level", "floor")
    alternatives: ClassVar = (*OpenTank.alternatives, (("floor",), ("depth",)))

    level: float = key(ELEVATION, "Elevation of the water when it is full")
    diameter: float = key(TANK_DIAMETER, "Of the tank")
    floor: float | None = key(ELEVATION, "Level at which it is empty. Left out: the node's", default=None)
    depth: float | None = key(Number(units.LENGTH, above=0), "Of the water, in place of floor", default=None)
    refill_diameter: float | None = key(
        DIAMETER, "Bore of a float valve that refills it from the main. Left out: none", default=None
    )
    refill_loss_coefficient: float = key(Number(above=0), "K of the refill line", default=10.0)

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {"level": site.elevation + min(5.0, site.pressure / 2), "diameter": 6 * site.diameter}

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.floor is not None and self.depth is not None:
            yield "depth", "and floor both say where it is empty. Keep one of them."
        elif self.floor is not None and self.floor >= self.level:
            yield "floor", f"{self.floor:g} m is not below the level, {self.level:g} m. Both are elevations."

    def start(self, point: OperatingPoint) -> TankState:
        floor = point.elevation if self.floor is None else self.floor
        if self.depth is not None:
            floor = self.level - self.depth
        if self.level <= floor:
            message = (
                f"{self.level:g} m is not above the node, at {floor:g} m, so the tank holds nothing. "
                "Give the elevation of the water, not its depth."
            )
            raise InputError(Mistake(self.key_path("level"), message))
        if self.level > point.head + 1e-7:
            message = (
                f"{self.level:g} m is above the steady head there, {point.head:.2f} m, so the tank would "
                "drain before any event. Lower it."
            )
            raise InputError(Mistake(self.key_path("level"), message))
        refill = 0.0
        if self.refill_diameter:
            refill = bore_resistance(self.refill_loss_coefficient, self.refill_diameter, point.fluid.gravity)
        feed = self.outflow_loss + self.connection_resistance(point.fluid)
        return TankState(bore_area(self.diameter), floor, self.level, refill, feed, self.level, self.level)

    @staticmethod
    def residual(
        old: TankState, new: TankState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        room = (old.top - old.running_sum) * old.area / dt if old.inflow_loss > 0.0 else 0.0
        return at_most(tank_law(old, new, t, dt, q, ha, hb), q, room)

    def pending(self, state: TankState) -> bool:
        return bool(state.flow < -_FEEDING)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        state: TankState = outcome.final
        yield from super().review(point, outcome)
        if self.pending(state) and state.recent_flow < 0 and state.emptied_at == NEVER:
            message = (
                "It was still feeding at the end of the run, at a rate that empties it in another "
                f"{time_to_limit(state):.0f} s. Check that it will stop, or size it for the whole outage."
            )
            yield Notice("still_draining", self.name, message, unproven=time_to_limit(state) < _SOON)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        drawdown = self.level - outcome.lowest["level"]
        return {"drawdown_m": drawdown, "drawn_volume_m3": drawdown * bore_area(self.diameter)}

    def items(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Item]:
        yield Item("one_way_tank", bore_area(self.diameter) * (self.level - outcome.final.floor))
