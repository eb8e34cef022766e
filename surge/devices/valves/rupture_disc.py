"""A rupture disc: q = 0 until p first reaches the burst pressure, and q = Cd A sqrt(2 g p) ever after."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.valves.relief import SET_PRESSURE, BlowOff, ReliefState, relieve
from surge.model.device import OperatingPoint, Outcome, Timing
from surge.model.kernel import NEVER, Residual
from surge.model.keys import MOMENT, key
from surge.model.notice import Notice
from surge.model.roles import Priced, Site, Symbol
from surge.model.study import Price


@dataclass(frozen=True, kw_only=True)
class RuptureDisc(BlowOff):
    """A membrane that bursts at a set pressure, and then discharges to the air until it is replaced."""

    kind = "rupture_disc"
    symbol = Symbol("X", "purple")
    prices: ClassVar = {"rupture_disc": Priced(units.BORE, Price(fixed=2_000, rate=15_000))}
    setting_key = "burst_pressure"

    burst_pressure: float = key(SET_PRESSURE, "Pressure at which it bursts. Give the top of its tolerance")
    # Our own estimate. In no time at all it would send a spike that is too brief for any step.
    opening_time: float = key(MOMENT, "How long it takes to tear fully open", default=0.005)

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {"diameter": site.diameter / 4, "burst_pressure": 1.2 * site.pressure + 10}

    def start(self, point: OperatingPoint) -> ReliefState:
        return self.shut_state(point, self.burst_pressure, self.opening_time, 0.0)

    @staticmethod
    def residual(
        old: ReliefState, new: ReliefState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        return relieve(old, new, t, dt, q, ha, old.opened_at != NEVER)

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing(fastest=self.opening_time or None)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        if (burst_at := outcome.final.opened_at) != NEVER:
            message = f"It burst at {burst_at:.2f} s. Water runs out until it is isolated and replaced."
            yield Notice("disc_burst", self.name, message)
        yield from self.suction_notices(outcome.final)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        burst_at = outcome.final.opened_at
        return super().figures(point, outcome) | ({} if burst_at == NEVER else {"burst_at_s": burst_at})
