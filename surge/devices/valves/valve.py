"""A scheduled valve: ha - hb = (K / tau^2) v |v| / 2g, with tau from a time table or a closing time.

With a ``characteristic`` the schedule gives the stroke. A user's table turns that into tau. A built-in curve
turns it into phi, and the valve then loses K + 1 / phi^2 - 1 velocity heads. So does a valve with no loss
of its own, with tau for phi, since no K can be scaled from zero. A Kv or a Cv stands for K, and a
table of it against the stroke stands for the characteristic too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from surge import units
from surge.devices.schedule import idle_closure, timing_of
from surge.devices.valves.cavitation import CavitationState, cavitation_figures, severity, start_cavitation
from surge.devices.valves.valve_keys import LINEAR, ValveKeys
from surge.hydraulics.valves import VALVE_LOSSES, bore_area, bore_resistance, valve_curve
from surge.model.device import OperatingPoint, Outcome, Output, Timing
from surge.model.fluid import Fluid
from surge.model.guess import Guess, Option
from surge.model.kernel import ENDLESS, Residual, Table, forced_flow, helper, lookup, orifice
from surge.model.keys import Rows
from surge.model.laws import Resistance
from surge.model.notice import Notice
from surge.model.roles import Symbol
from surge.model.sensors import Switch, listed

SHUT = 1e-9  # a smaller tau is rounding in the schedule
_LAG = 1e-3  # of the stroke
_LOSSLESS = 1e-3  # a smaller K cannot throttle until the valve is all but shut
_LIKELY_TYPES = tuple((f"a {name} valve", name) for name in ("gate", "butterfly", "ball"))
_LIKELY_TRIMS = (  # of a valve that is known by its Kv alone
    ("a quick-opening valve", ((0.0, 0.0), (0.25, 0.5), (0.5, 0.8), (1.0, 1.0))),
    ("an equal-percentage valve", ((0.0, 0.0), *((n / 10, 50 ** (n / 10 - 1)) for n in range(1, 11)))),
)


@dataclass
class ValveState(CavitationState):
    openings: Table
    curve: Table
    throttled: float
    """The part of the resistance (s2/m5) that is divided by tau squared."""
    fixed: float
    opening: float
    greatest_flow: float = field(default=0.0, kw_only=True)
    clock: float = field(default=0.0, kw_only=True)
    """The time from which ``openings`` counts, which a switch may set."""


@helper
def valve_law(
    old: ValveState, new: ValveState, t: float, q: float, ha: float, hb: float, other_loss: float
) -> Residual:
    """ha - hb = ``other_loss`` + (throttled / tau^2 + fixed) q |q|, with tau from the schedule."""
    new.opening = lookup(old.openings, t - old.clock)[0]
    new.greatest_flow = max(old.greatest_flow, abs(q))
    new.severity = severity(old, q, ha, hb)
    tau = lookup(old.curve, new.opening)[0]
    if tau < SHUT:
        return forced_flow(q, 0.0)
    return orifice(q, ha - hb - other_loss, max(old.throttled / (tau * tau) + old.fixed, 0.0))


@dataclass(frozen=True, kw_only=True)
class Valve(ValveKeys):
    """A valve that is moved to a schedule."""

    kind = "valve"
    symbol = Symbol("X", "ink")
    outputs: ClassVar[tuple[Output, ...]] = (Output("opening", units.RATIO, "Opening"),)

    def _state(self, fluid: Fluid, open_loss: float | None) -> ValveState:
        unit, loss = bore_resistance(1.0, self.bore, fluid.gravity), open_loss or 0.0
        if self._handbook_type:
            if open_loss is None:
                loss = VALVE_LOSSES[self._handbook_type][1.0]
            curve: Rows = valve_curve(self._handbook_type)
        elif isinstance(rated := self.kv or self.cv, tuple):
            seat = ((0.0, 0.0),) if rated[0][0] else ()
            curve = (*seat, *((stroke, value / rated[-1][1]) for stroke, value in rated))
        else:
            widest = max(1.0, *(row[1] for row in self._openings))
            table = self.characteristic
            curve = table if isinstance(table, tuple) else ((0.0, 0.0), (widest, widest))
        is_orifice = self._handbook_type or loss < _LOSSLESS
        throttled, fixed = (unit, (loss - 1) * unit) if is_orifice else (loss * unit, 0.0)
        clock = ENDLESS if self.is_triggered else 0.0
        return ValveState(
            Table.of(self._openings), Table.of(curve), throttled, fixed, self.first_opening, clock=clock
        )

    def steady_law(self, fluid: Fluid) -> Resistance:
        state = self._state(fluid, self.open_loss)
        tau = lookup(state.curve, state.opening)[0]
        return Resistance(math.inf if tau < SHUT else max(state.throttled / tau**2 + state.fixed, 0.0))

    def start(self, point: OperatingPoint) -> ValveState:
        state = self._state(point.fluid, self.open_loss)
        start_cavitation(state, point)
        return state

    @staticmethod
    def residual(
        old: ValveState, new: ValveState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        return valve_law(old, new, t, q, ha, hb, 0.0)

    def timing(self, point: OperatingPoint) -> Timing:
        timing = timing_of(self._openings)
        return replace(timing, events=()) if self.is_triggered else timing

    def controls(self) -> Iterator[Switch]:
        for name in ("close_when", "open_when"):
            yield from (Switch(name, condition, "clock") for condition in listed(getattr(self, name)))

    def planned_until(self, state: ValveState) -> float:
        return state.clock + self._openings[-1][0] if self.is_triggered and state.clock < ENDLESS else 0.0

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        """One or two even strokes say how the stem moves, but not how that throttles. A longer table does."""
        rows, loss = self._openings, self._full_loss(point)
        strokes = sum(a[0] < b[0] and a[1] != b[1] for a, b in pairwise(rows))
        if self._has_curve or strokes not in (1, 2) or max(row[1] for row in rows) > 1 or loss == math.inf:
            return
        laws = _LIKELY_TYPES if self.diameter else _LIKELY_TRIMS
        options = tuple(Option(words, law, self._as_strokes(law, loss, point.fluid)) for words, law in laws)
        yield Guess(
            "characteristic",
            "characteristic",
            LINEAR,
            worst=options,
            best=options[1],
            threatens="max",
            used=lambda outcome: outcome.lowest["opening"] < outcome.highest["opening"],
        )

    def _full_loss(self, point: OperatingPoint) -> float | None:
        """K at an opening of 1."""
        return self.open_loss

    def _as_strokes(self, law: str | Rows, loss: float | None, fluid: Fluid) -> tuple[tuple[str, Any], ...]:
        """The keys that keep the loss of each stated part opening under another characteristic."""
        if {row[1] for row in self.asked_openings} <= {0, 1}:
            return ()
        own, other = self._state(fluid, loss), replace(self, characteristic=law)._state(fluid, loss)
        strokes, taus = zip(*(valve_curve(law) if isinstance(law, str) else law), strict=True)

        def stroke(opening: Any) -> Any:
            if isinstance(opening, tuple):
                return tuple((time, stroke(each)) for time, each in opening)
            tau = (
                opening * (other.throttled / (own.throttled + (own.fixed - other.fixed) * opening**2)) ** 0.5
            )
            return float(np.interp(tau, taus, strokes))

        names = ("opening", "initial_opening", "second_stage_opening")
        return tuple((name, stroke(value)) for name in names if (value := getattr(self, name)))

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        is_set_off = self.is_triggered and outcome.final.clock < ENDLESS
        return cavitation_figures(outcome.final) | (
            {"triggered_at_s": outcome.final.clock} if is_set_off else {}
        )

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        flow, loss = max(abs(point.flow), outcome.final.greatest_flow), self._full_loss(point)
        if not self.is_triggered:
            yield from idle_closure(self.name, self._openings, flow / bore_area(self.bore))
        path, asked = Table.of(self._openings), Table.of(self.asked_openings)
        if any(abs(lookup(path, time)[0] - lookup(asked, time)[0]) > _LAG for time, _ in self.asked_openings):
            message = (
                f"Its schedule is faster than its actuator, which takes {self.stroke_time:g} s for a full "
                f"stroke. It moves at that speed instead, and comes to rest at {self._openings[-1][0]:.4g} s."
            )
            yield Notice("held_to_actuator", self.name, message)
        throttles = any(row[1] != 1 for row in self._openings)
        if self._handbook_type:
            if throttles or loss is None:
                message = (
                    f"Its losses follow a handbook curve for a {self.characteristic} valve. "
                    "Give the maker's table as characteristic where the closure decides the design."
                )
                yield Notice("estimated_input", self.name, message)
        elif throttles and (loss or 0.0) < _LOSSLESS:
            message = (
                "It loses nothing when open, so it is throttled as an orifice, with K = 1 / tau^2 - 1. "
                "Give its loss_coefficient, or name a characteristic."
            )
            yield Notice("estimated_input", self.name, message)
