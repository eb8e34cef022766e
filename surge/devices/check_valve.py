"""A line check valve: free forwards, and shut against reverse flow at once, in a time, or by a curve.

With ``closing_time`` its opening tau falls linearly while the flow is not forward, and reverse flow loses
K + 1 / tau^2 - 1 velocity heads. With ``reverse_velocity`` it slams at the reverse velocity that its dynamic
characteristic gives for the mean deceleration (Thorley, Fluid Transients in Pipeline Systems).
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.hydraulics.valves import bore_area, bore_resistance, directional_loss
from surge.model.device import LinkDevice, Need, OperatingPoint, Outcome, Timing
from surge.model.fluid import Fluid
from surge.model.kernel import Residual, Table, at_least, helper, lookup, orifice
from surge.model.keys import DIAMETER, MOMENT, NON_NEGATIVE, Column, Number, Rows, Series, key
from surge.model.laws import CustomLoss, Resistance
from surge.model.notice import Notice

_TRICKLE = 1e-8  # m3/s: a smaller flow is rounding, and does not move the disc
_PLENTY = 1e9
_DYNAMIC_CHARACTERISTIC = Series(
    (
        Column("deceleration", Number(units.ACCELERATION, at_least=0)),
        Column("reverse_velocity", Number(units.VELOCITY, at_least=0), ("velocity",)),
    )
)


@dataclass
class CheckValveState:
    area: float
    unit: float
    """Resistance (s2/m5) of one velocity head."""
    open_resistance: float
    bypass: float
    """Flow through the bypass under a metre of head."""
    closing_time: float
    has_curve: float
    curve: Table
    opening: float
    flow: float
    peak_flow: float
    """Since it last opened."""
    mark_flow: float
    """The last flow that was at least half of the peak, from which the deceleration is measured."""
    swept: float
    """Net volume passed since it was last shut. The same volume going back shuts it again."""
    mark_time: float = 0.0
    deceleration: float = 0.0
    reversed_for: float = 0.0
    greatest_deceleration: float = 0.0
    greatest_reverse_flow: float = 0.0


@helper
def _with_bypass(resistance: float, bypass: float) -> float:
    return resistance / (1.0 + bypass * math.sqrt(resistance)) ** 2


@helper
def _follow_curve(old: CheckValveState, new: CheckValveState, t: float, dt: float, q: float) -> float:
    """Move a disc that has a dynamic characteristic, and return the reverse flow at which it slams."""
    forward = old.flow > _TRICKLE
    new.peak_flow = max(old.peak_flow, q) if forward else q
    marks = q > _TRICKLE and q >= 0.5 * new.peak_flow
    new.mark_flow = q if marks else old.mark_flow
    new.mark_time = t if marks else old.mark_time
    new.deceleration = (
        old.mark_flow / (old.area * max(t - old.mark_time, dt)) if forward else old.deceleration
    )
    new.reversed_for = 0.0 if forward else old.reversed_for + dt
    velocity = lookup(old.curve, new.deceleration)[0]
    # A reverse flow that levels off short of that velocity shuts the disc all the same, in twice the time.
    slammed = old.flow <= _TRICKLE - velocity * old.area or new.reversed_for * new.deceleration > 2 * velocity
    new.opening = 1.0 if forward else 0.0 if slammed else old.opening
    closing = new.deceleration if forward and q <= _TRICKLE else 0.0
    new.greatest_deceleration = max(old.greatest_deceleration, closing)
    new.swept = max(new.opening * old.swept + q * dt, 0.0)
    return min(velocity * old.area, old.swept / dt)


@dataclass(frozen=True, kw_only=True)
class CheckValve(LinkDevice):
    """A valve that stops reverse flow. With no other key it is ideal and loses nothing."""

    kind = "check_valve"
    alternatives: ClassVar = (*LinkDevice.alternatives, (("closing_time",), ("reverse_velocity",)))
    key_needs = (Need("bypass_loss_coefficient", "bypass_diameter"),)

    diameter: float | None = key(DIAMETER, "Bore; needed for a loss or a late closure", default=None)
    loss_coefficient: float = key(NON_NEGATIVE, "K, fully open", default=0.0)
    closing_time: float = key(MOMENT, "Time that it takes to shut once the flow has reversed", default=0.0)
    reverse_velocity: Rows | None = key(
        _DYNAMIC_CHARACTERISTIC, "Reverse velocity at which it shuts, against deceleration", default=None
    )
    bypass_diameter: float | None = key(DIAMETER, "Bore of an open pipe around it", default=None)
    bypass_loss_coefficient: float = key(
        Number(above=0), "K of the bypass; the default is a sharp entrance and an exit", default=1.5
    )

    def problems(self) -> Iterator[tuple[str, str]]:
        for name in ("loss_coefficient", "closing_time", "reverse_velocity"):
            if self.diameter is None and getattr(self, name):
                yield "diameter", f"is missing, and {name} needs it. Give the valve's bore."
        if self.closing_time and self.reverse_velocity:
            yield "closing_time", "and reverse_velocity both say when it shuts. Keep one of them."

    @property
    def shuts_late(self) -> bool:
        return bool(self.closing_time or self.reverse_velocity)

    def _state(self, fluid: Fluid, flow: float) -> CheckValveState:
        diameter = self.diameter or 1.0
        unit = bore_resistance(1.0, diameter, fluid.gravity)
        bypass = 0.0
        if self.bypass_diameter:
            bypass = (
                bore_resistance(self.bypass_loss_coefficient, self.bypass_diameter, fluid.gravity) ** -0.5
            )
        curve = self.reverse_velocity or ((0.0, 0.0),)
        return CheckValveState(
            area=bore_area(diameter),
            unit=unit,
            open_resistance=self.loss_coefficient * unit,
            bypass=bypass,
            closing_time=self.closing_time,
            has_curve=float(self.reverse_velocity is not None),
            curve=Table.of(((0.0, 0.0), *curve) if curve[0][0] else curve),
            opening=float(flow > _TRICKLE and self.shuts_late),
            flow=flow,
            peak_flow=flow,
            mark_flow=flow,
            swept=_PLENTY if flow > _TRICKLE else 0.0,
        )

    def steady_law(self, fluid: Fluid) -> Resistance | CustomLoss:
        state = self._state(fluid, 0.0)
        if not state.bypass:
            return Resistance(state.open_resistance, one_way=True)
        forward = _with_bypass(state.open_resistance, state.bypass)
        return CustomLoss(functools.partial(directional_loss, forward, state.bypass**-2), state.bypass)

    def start(self, point: OperatingPoint) -> CheckValveState:
        return self._state(point.fluid, point.flow)

    @staticmethod
    def residual(
        old: CheckValveState, new: CheckValveState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        most_reverse = _PLENTY
        if old.has_curve:
            most_reverse = _follow_curve(old, new, t, dt, q)
        elif old.closing_time > 0.0:
            travel = dt / old.closing_time
            new.opening = min(max(old.opening + (travel if old.flow > _TRICKLE else -travel), 0.0), 1.0)
        new.flow = q
        shut = new.opening < 1e-9
        new.greatest_reverse_flow = max(old.greatest_reverse_flow, 0.0 if shut else -q)

        if shut and old.bypass == 0.0:
            return at_least(orifice(q, ha - hb, old.open_resistance), q, 0.0)
        if q >= 0.0:
            resistance = _with_bypass(old.open_resistance, old.bypass)
        elif shut:
            resistance = 1.0 / old.bypass**2
        else:
            closing = old.unit * (1.0 / new.opening**2 - 1.0)
            resistance = _with_bypass(old.open_resistance + closing, old.bypass)
        law = orifice(q, ha - hb, resistance)
        return law if old.bypass else at_least(law, q, -most_reverse)

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing(fastest=self.closing_time or None, slowest=self.closing_time)

    def pending(self, state: CheckValveState) -> bool:
        return bool(state.opening > 0 and state.flow < -_TRICKLE)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        deceleration = outcome.final.greatest_deceleration
        if self.reverse_velocity and deceleration > self.reverse_velocity[-1][0]:
            yield Notice(
                "off_curve",
                self.name,
                f"The flow slowed at {deceleration:.3g} m/s2, past the end of reverse_velocity at "
                f"{self.reverse_velocity[-1][0]:g} m/s2, so the slam is understated. Extend the table.",
            )

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        if not self.shuts_late:
            return {}
        figures = {"max_reverse_velocity_ms": outcome.final.greatest_reverse_flow / outcome.final.area}
        if self.reverse_velocity:
            figures["max_deceleration_ms2"] = outcome.final.greatest_deceleration
        return figures
