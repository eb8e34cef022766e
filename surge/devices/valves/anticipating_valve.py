"""A surge-anticipating valve: it opens on the downsurge, so that it is already open when the wave returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.valves.relief import OVERPRESSURE, SET_PRESSURE, SHUT, BlowOff, ReliefState, relieve
from surge.errors import InputError, Mistake
from surge.model.device import Need, OperatingPoint, Outcome, Timing
from surge.model.kernel import NEVER, Residual, first_time
from surge.model.keys import GAUGE_PRESSURE, MOMENT, key
from surge.model.notice import Notice
from surge.model.roles import Priced, Site, Symbol
from surge.model.study import Price

_NO_TRIGGER = 1e9


@dataclass(kw_only=True)
class AnticipatingState(ReliefState):
    low_pressure: float
    open_at: float
    called_for: float
    """How long it is called open once it has been triggered."""
    triggered_at: float = NEVER
    """The start of the present cycle."""


@dataclass(frozen=True, kw_only=True)
class AnticipatingValve(BlowOff):
    """A valve that a fall in pressure, or a loss of power, opens to the air. It waits, then shuts slowly."""

    kind = "anticipating_valve"
    symbol = Symbol("<", "purple")
    prices: ClassVar = {"anticipating_valve": Priced(units.BORE, Price(fixed=10_000, rate=80_000))}
    key_needs = (Need("overpressure", "set_pressure"),)

    low_pressure: float | None = key(GAUGE_PRESSURE, "A fall below this pressure opens it", default=None)
    open_at: float | None = key(MOMENT, "Time at which a signal opens it", default=None)
    set_pressure: float | None = key(SET_PRESSURE, "Above this it also acts as a relief valve", default=None)
    overpressure: float = key(OVERPRESSURE, "Rise above set_pressure that opens it fully", default=0.0)
    opening_time: float = key(MOMENT, "For a full stroke")
    hold_time: float = key(MOMENT, "How long it stays fully open")
    closing_time: float = key(MOMENT, "For a full stroke")

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {
            "diameter": site.diameter / 5,
            "low_pressure": 0.6 * site.pressure,
            "opening_time": site.round_trip / 4,
            "hold_time": site.round_trip,
            "closing_time": 4 * site.round_trip,
        }

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.low_pressure is None and self.open_at is None:
            yield "low_pressure", "is missing, so nothing would open the valve. Give it, or open_at."
        if self.low_pressure is not None and self.set_pressure and self.low_pressure >= self.set_pressure:
            yield (
                "low_pressure",
                f"{self.low_pressure:g} m is not below set_pressure, {self.set_pressure:g} m. Swap them.",
            )
        if not self.opening_time + self.hold_time:
            yield "hold_time", "and opening_time are both zero, so the valve would never open. Lengthen one."

    def start(self, point: OperatingPoint) -> AnticipatingState:
        steady = point.head - point.elevation
        if self.low_pressure is not None and self.low_pressure >= steady:
            message = (
                f"{self.low_pressure:g} m is not under the steady pressure there, {steady:.2f} m, so the "
                "valve would open before any event. Lower it."
            )
            raise InputError(Mistake(self.key_path("low_pressure"), message))
        shut = self.shut_state(
            point, self.set_pressure, self.opening_time, self.closing_time, self.overpressure
        )
        return AnticipatingState(
            **vars(shut),
            low_pressure=-_NO_TRIGGER if self.low_pressure is None else self.low_pressure,
            open_at=_NO_TRIGGER if self.open_at is None else self.open_at,
            called_for=self.opening_time + self.hold_time,
        )

    @staticmethod
    def residual(
        old: AnticipatingState, new: AnticipatingState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        waited = t - 0.5 * dt - old.triggered_at
        called_open = old.triggered_at != NEVER and waited < old.called_for
        law = relieve(
            old, new, t, dt, q, ha, called_open or 0.0 < t - 0.5 * dt - old.open_at < old.called_for
        )
        pressure = ha - old.elevation
        low = pressure < old.low_pressure
        # It is armed again once it has shut and the pressure has come back.
        armed = not (called_open or low or new.opening > SHUT)
        new.triggered_at = NEVER if armed else first_time(old.triggered_at, low, t)
        return law

    def timing(self, point: OperatingPoint) -> Timing:
        cycle = self.opening_time + self.hold_time + self.closing_time
        return Timing(
            events=() if self.open_at is None else (self.open_at, self.open_at + cycle),
            fastest=min(filter(None, (self.opening_time, self.closing_time)), default=None),
            slowest=cycle,
        )

    def pending(self, state: AnticipatingState) -> bool:
        return bool(state.opening > SHUT)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        return self.suction_notices(outcome.final)
