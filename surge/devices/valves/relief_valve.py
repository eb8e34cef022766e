"""A relief valve: q = tau Cd A sqrt(2 g p), with tau just wide enough to hold the set pressure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.valves.relief import OVERPRESSURE, SET_PRESSURE, SHUT, BlowOff, ReliefState, relieve
from surge.model.device import OperatingPoint, Timing
from surge.model.guess import Guess
from surge.model.kernel import NEVER, Residual
from surge.model.keys import MOMENT, key
from surge.model.roles import Priced, Site, Symbol
from surge.model.study import Price

_PILOT_TIME = 2.0  # s: the stroke of a pilot-operated valve


@dataclass(frozen=True, kw_only=True)
class ReliefValve(BlowOff):
    """A valve that discharges to the air while the pressure is above its setting."""

    kind = "relief_valve"
    symbol = Symbol("v", "purple")
    prices: ClassVar = {"relief_valve": Priced(units.BORE, Price(fixed=6_000, rate=60_000))}

    set_pressure: float = key(SET_PRESSURE, "Pressure at which it starts to open")
    overpressure: float = key(OVERPRESSURE, "Rise above set_pressure that opens it fully", default=0.0)
    opening_time: float | None = key(MOMENT, "For a full stroke. Left out: instant", default=None)
    closing_time: float = key(MOMENT, "For a full stroke", default=0.0)

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {"diameter": site.diameter / 4, "set_pressure": 1.1 * site.pressure + 5}

    def start(self, point: OperatingPoint) -> ReliefState:
        return self.shut_state(
            point, self.set_pressure, self.opening_time or 0.0, self.closing_time, self.overpressure
        )

    @staticmethod
    def residual(
        old: ReliefState, new: ReliefState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        return relieve(old, new, t, dt, q, ha, False)

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing(fastest=self.opening_time or None, slowest=self.closing_time)

    def pending(self, state: ReliefState) -> bool:
        """However quickly it shuts, the pressure then swings as far under the static one as it stood over."""
        return bool(state.opening > SHUT)

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        if self.opening_time is None:
            yield Guess(
                "opening_time",
                "opening time",
                "instant, as a spring's nearly is",
                worst=(_PILOT_TIME,),
                dimension=units.TIME,
                threatens="max",
                used=lambda outcome: outcome.final.opened_at != NEVER,
            )
