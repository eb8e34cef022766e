"""The compiled laws of pump sets.

With a, v, h and b the speed, flow, head and torque of one set over their rated values,

    hb - ha = rated_head h(a, v) - K q |q| / tau^2,    and after a trip    run_down_time da/dt = -b(a, v).

The speed equation is solved inside each call, to second order in the step and stably for any inertia.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from surge.devices.valves.disc import Disc, IdealDisc, move_disc, move_ideal_disc
from surge.hydraulics.suter import FourQuadrant
from surge.model.kernel import ENDLESS, Residual, Table, at_least, forced_flow, helper, lookup, orifice

SHUT = 1e-6  # a discharge valve's opening
_CELLS_PER_QUADRANT = 256
_SPEED_TOLERANCE = 1e-7
_STILL = 1e-30  # a speed ratio that is none


@dataclass(kw_only=True)
class Sets(IdealDisc):
    """Identical sets that do the same thing, each with its check valve. ``flow`` is that of one set."""

    count: float
    rated_flow: float
    rated_head: float
    run_down_time: float
    trip_at: float
    drive: Table
    """Speed ratio against time, while there is power."""
    full_speed: float
    """The speed ratio from which a driven set counts as running rather than starting or stopping."""
    shut_until: float
    check_valve: float
    valve_resistance: float
    """Of all the discharge valves together, fully open."""
    valve_opening: Table
    valve_awaits_reversal: float
    valve_clock: float
    """The time from which ``valve_opening`` counts."""
    speed_ratio: float
    run_out: float = 0.0
    """The greatest flow while running, referred to rated speed."""
    recent_flow: float
    """The flow, averaged over about the last fifth of the time since the trip."""
    recent_speed: float = 0.0
    tripped: float = 0.0
    lift: float = 0.0
    returned: float = 0.0
    """The volume that has run back through one set."""
    flow_integral: float = 0.0
    """Over time, like the next two, so that two states give the mean duty between them."""
    suction_integral: float = 0.0
    lift_integral: float = 0.0

    @property
    def first_trip(self) -> float | None:
        return self.trip_at if self.tripped else None


@dataclass(kw_only=True)
class SuterSets(Sets, Disc):
    """Sets whose head and torque come from ``suter_tables``, and whose check valves may be of any kind."""

    heads: Table
    torques: Table
    ratchet: float


@helper
def _through_valves(
    old: Sets,
    new: Sets,
    t: float,
    dt: float,
    q: float,
    ha: float,
    hb: float,
    head: float,
    slope: float,
    check: tuple[float, float],
) -> Residual:
    """The law of sets that give ``head`` with ``slope`` dh/dv, both over rated, behind their valves.

    ``check`` is the resistance of their check valves together, and the least flow that those let pass.
    """
    flow, lift = q / old.count, hb - ha
    new.flow = flow
    new.lift = lift
    new.returned = old.returned - min(flow, 0.0) * dt
    new.flow_integral = old.flow_integral + flow * dt
    new.suction_integral = old.suction_integral + ha * dt
    new.lift_integral = old.lift_integral + lift * dt
    new.run_out = old.run_out
    new.recent_flow, new.recent_speed = flow, new.speed_ratio
    new.tripped = 0.0
    if t > old.trip_at:
        new.tripped = 1.0
        weight = dt / (dt + 0.2 * (t - old.trip_at))
        new.recent_flow = old.recent_flow + (flow - old.recent_flow) * weight
        new.recent_speed = old.recent_speed + (new.speed_ratio - old.recent_speed) * weight
    elif new.speed_ratio >= old.full_speed and flow > old.run_out * new.speed_ratio:
        new.run_out = flow / new.speed_ratio

    resistance, least = check
    if old.valve_resistance > 0.0:
        new.valve_clock = old.valve_clock
        if (
            old.valve_awaits_reversal > 0.0
            and old.valve_clock == ENDLESS
            and old.flow < -1e-9 * old.rated_flow
        ):
            new.valve_clock = t - dt
        opening = lookup(old.valve_opening, t - new.valve_clock)[0]
        if opening <= SHUT:
            return forced_flow(q, 0.0)
        resistance += old.valve_resistance / (opening * opening)
    if t <= old.shut_until:
        return forced_flow(q, 0.0)
    spare_head, by_flow, _, _ = orifice(q, old.rated_head * head - lift, resistance)
    law = (spare_head, by_flow + old.rated_head * slope / (old.count * old.rated_flow), 1.0, -1.0)
    return at_least(law, q, least)


def parabolic_law(old: Sets, new: Sets, t: float, dt: float, q: float, ha: float, hb: float) -> Residual:
    """h = 4/3 a^2 - 1/3 v |v| and b = (a^2 + a v) / 2.

    For 1 / a the speed equation is linear. It is integrated at the step's mean flow, with a form of the
    exponential that stays above zero.
    """
    v = q / (old.count * old.rated_flow)
    a, a_by_v = old.speed_ratio, 0.0
    if t - dt <= old.trip_at:
        a = lookup(old.drive, t if t < old.trip_at else old.trip_at)[0]
    if t > old.trip_at:
        c = 0.5 * (dt if dt < t - old.trip_at else t - old.trip_at) / old.run_down_time
        z = 0.5 * c * (v + old.flow / old.rated_flow)
        growth = 1.0 + abs(z) + 0.5 * z * z
        slowing = growth + c * a * (1.0 + 0.5 * abs(z))
        a_by_v = -0.5 * c * (1.0 + abs(z) + 0.5 * c * a) / slowing
        if z < 0.0:
            slowing = (1.0 + c * a * (1.0 - 0.5 * z)) / growth
        a = a / slowing if a > _STILL else 0.0
        a_by_v *= a
    new.speed_ratio = a
    head, slope = (4.0 * a * a - v * abs(v)) / 3.0, (8.0 * a * a_by_v - 2.0 * abs(v)) / 3.0
    least = -ENDLESS
    if old.check_valve > 0.0:
        move_ideal_disc(old, new, t, dt, q / old.count)
        least = 0.0
    return _through_valves(old, new, t, dt, q, ha, hb, head, slope, (0.0, least))


@functools.lru_cache
def suter_tables(pump: FourQuadrant, exact_at: tuple[float, ...]) -> tuple[Table, Table]:
    """Head and torque as ``_homologous`` reads them, exact at the given flows (m3/s) at rated speed."""
    exact = np.array([flow / (pump.design_flow + abs(flow)) for flow in exact_at])
    position = np.linspace(-1, 3, 4 * _CELLS_PER_QUADRANT + 1)
    position = np.unique(np.concatenate((position, exact)).round(13))
    v = np.where(position <= 1, position, 2 - position)
    a = np.where(position <= 1, 1, -1) * (1 - np.abs(v))
    head, torque = pump.suter(math.pi + np.arctan2(v, a))
    return Table(position, head * (a * a + v * v)), Table(position, torque * (a * a + v * v))


@helper
def _homologous(table: Table, a: float, v: float) -> tuple[float, float, float]:
    """Head or torque, with its derivatives in a and v.

    The table runs round the square |a| + |v| = 1 in place of Suter's circle, which saves the arc tangent.
    """
    size = abs(a) + abs(v) + _STILL
    value, slope = lookup(table, v / size if a >= 0.0 else 2.0 - v / size)
    outwards = 2.0 * size * value
    by_a = (outwards if a >= 0.0 else -outwards) - v * slope
    return size * size * value, by_a, (outwards if v >= 0.0 else -outwards) + a * slope


@helper
def coast(old: SuterSets, a: float, v: float, c: float) -> tuple[float, float]:
    """The speed after ``c`` run-down times from ``a``, and its derivative in v.

    The rule is trapezoidal for small c and turns fully implicit for large c, where that would ring.
    """
    explicit = c / (2.0 + 4.0 * c * c)
    implicit = c - explicit
    target = a - explicit * _homologous(old.torques, a, old.flow / old.rated_flow)[0]
    low, high, a_by_v = -ENDLESS, ENDLESS, 0.0
    for _ in range(100):
        torque, by_a, by_v = _homologous(old.torques, a, v)
        excess = a - target + implicit * torque
        stiffness = 1.0 + implicit * by_a if by_a > -0.5 / implicit else 0.5
        step, a_by_v = -excess / stiffness, -implicit * by_v / stiffness
        if not abs(step) > _SPEED_TOLERANCE:
            a += step
            break
        if excess > 0.0:
            high = a
        else:
            low = a
        longest = 0.5 * (abs(a) + abs(v)) + 0.01
        a += step if abs(step) < longest else math.copysign(longest, step)
        if not low < a < high:
            a = 0.5 * (low + high)
    return (0.0, 0.0) if abs(a) < _STILL or (old.ratchet > 0.0 and a < 0.0) else (a, a_by_v)


def suter_law(
    old: SuterSets, new: SuterSets, t: float, dt: float, q: float, ha: float, hb: float
) -> Residual:
    """Head and torque from tables, for any sign of speed and flow."""
    v = q / (old.count * old.rated_flow)
    a, a_by_v = old.speed_ratio, 0.0
    if t - dt <= old.trip_at:
        a = lookup(old.drive, t if t < old.trip_at else old.trip_at)[0]
    if t > old.trip_at:
        a, a_by_v = coast(old, a, v, (dt if dt < t - old.trip_at else t - old.trip_at) / old.run_down_time)
    return suter_sets(old, new, t, dt, q, ha, hb, a, a_by_v)


@helper
def suter_sets(
    old: SuterSets,
    new: SuterSets,
    t: float,
    dt: float,
    q: float,
    ha: float,
    hb: float,
    a: float,
    a_by_v: float,
) -> Residual:
    """The law of sets that turn at the speed ``a``."""
    new.speed_ratio = a
    head, by_a, by_v = _homologous(old.heads, a, q / (old.count * old.rated_flow))
    check = (0.0, -ENDLESS)
    if old.check_valve > 0.0:
        resistance, least = move_disc(old, new, t, dt, q / old.count, hb, hb - ha - old.rated_head * head)
        check = (resistance / (old.count * old.count), least * old.count)
    return _through_valves(old, new, t, dt, q, ha, hb, head, by_v + by_a * a_by_v, check)
