"""The two ways in which a control valve acts in a transient."""

from __future__ import annotations

import math
from dataclasses import dataclass

from surge.devices.valves.cavitation import CavitationState, severity
from surge.devices.valves.valve import SHUT, ValveState, valve_law
from surge.model.kernel import Residual, Table, at_least, forced_flow, lookup, orifice

_NARROWEST_FCV = 1e-5  # a flow control valve, which may pass backflow, never quite shuts
_AT_TARGET = 1e-6  # m: rounding must not open a valve that has no flow
_TRICKLE = 1e-11  # m3/s: nor must it shut one
HOLDS_OUTLET, HOLDS_INLET, HOLDS_FLOW = 0.0, 1.0, 2.0


@dataclass
class ScheduledState(ValveState):
    losses: Table
    """Head lost against flow, over and above the resistance."""
    flow: float
    shuts_on_backflow: float = 0.0


def scheduled_law(
    old: ScheduledState, new: ScheduledState, t: float, dt: float, q: float, ha: float, hb: float
) -> Residual:
    """A scheduled valve that loses ``losses`` as well, and may stop reverse flow."""
    new.flow = q
    loss, steepness = lookup(old.losses, q)
    law = valve_law(old, new, t, q, ha, hb, loss)
    if law[2] == 0.0:  # it is shut
        return law
    law = (law[0], law[1] - max(steepness, 0.0), 1.0, -1.0)
    return at_least(law, q, 0.0) if old.shuts_on_backflow else law


@dataclass
class RegulatingState(CavitationState):
    holds: float
    target: float
    """A head or a flow."""
    stroke_time: float
    unit: float
    """The resistance (s2/m5) of one velocity head."""
    open_resistance: float
    opening: float
    """phi: the valve loses 1 / phi^2 - 1 velocity heads more than when it is fully open."""
    flow: float
    strokes: float = 0.0
    """How far it has travelled at full speed, in full strokes."""
    recent_share: float = 0.0
    """The share of about the last stroke time, or tenth of the run, that it spent at full speed."""


def regulating_law(
    old: RegulatingState, new: RegulatingState, t: float, dt: float, q: float, ha: float, hb: float
) -> Residual:
    """Hold the target exactly, as far as the openings that one step's travel can reach allow."""
    new.flow = q
    new.severity = severity(old, q, ha, hb)
    if old.holds == HOLDS_OUTLET:
        setpoint = (old.target - hb, 0.0, 0.0, -1.0)
    elif old.holds == HOLDS_INLET:
        setpoint = (ha - old.target, 0.0, 1.0, 0.0)
    else:
        setpoint = forced_flow(q, old.target)
    travel, drop, fixed = dt / old.stroke_time, ha - hb, old.open_resistance - old.unit
    widest = min(old.opening + travel, 1.0)
    narrowest = max(old.opening - travel, _NARROWEST_FCV if old.holds == HOLDS_FLOW else 0.0)
    if q > _TRICKLE and drop > 0.0:
        needed = q * math.sqrt(old.unit / max(drop - fixed * q * q, old.unit * q * q, 1e-300))
        new.opening = min(max(needed, narrowest), widest)
    else:
        new.opening = widest if setpoint[0] > _AT_TARGET else narrowest
    at_full_speed = 1.0 if abs(new.opening - old.opening) > 0.999 * travel else 0.0
    new.strokes = old.strokes + at_full_speed * travel
    new.recent_share = old.recent_share + (at_full_speed - old.recent_share) * min(
        travel, 10 * dt / (t + 10 * dt)
    )

    law = orifice(q, drop, old.unit / (widest * widest) + fixed)
    if narrowest <= SHUT:
        law = law if law[0] < setpoint[0] else setpoint
    elif q > 0.0:
        least = orifice(q, drop, old.unit / (narrowest * narrowest) + fixed)
        law = law if law[0] < setpoint[0] else setpoint if setpoint[0] > least[0] else least
    return law if old.holds == HOLDS_FLOW else at_least(law, q, 0.0)
