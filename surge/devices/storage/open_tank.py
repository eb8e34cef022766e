"""A free surface, which open and one-way tanks share: ha = level + k q |q|, and A d(level)/dt = q."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from surge import units
from surge.devices.storage.connection import Connected
from surge.model.device import OperatingPoint, Outcome, Output
from surge.model.kernel import NEVER, Residual, at_least, first_time, helper, orifice, store
from surge.model.keys import Number, Rows
from surge.model.notice import Notice
from surge.sentences import Quantity, say

TANK_DIAMETER = Number(units.LENGTH, at_least=1e-3, bare_at_most=200)
LEVEL = Output("level", units.HEAD, "Water level")
_RECENT = 10.0  # s


@dataclass
class TankState:
    area: float
    floor: float
    top: float
    inflow_loss: float
    outflow_loss: float
    level: float
    running_sum: float
    flow: float = 0.0
    spilled: float = 0.0
    emptied_at: float = NEVER
    recent_flow: float = 0.0
    """Averaged, so that the waves in its pipes do not show."""


@helper
def tank_law(old: TankState, new: TankState, t: float, dt: float, q: float, ha: float, hb: float) -> Residual:
    """A tank that spills whatever rises past its top, and gives nothing once it is down to its floor."""
    rise, room = q * dt / old.area, old.top - old.running_sum
    level, new.running_sum = store(old.level, old.running_sum, min(rise, room))
    new.spilled = old.spilled + max(rise - room, 0.0) * old.area
    r, slope, _, _ = orifice(q, ha - level, old.inflow_loss if q > 0.0 else old.outflow_loss)
    if rise <= room:
        slope -= dt / old.area * (2.0 / 3.0)
    law = at_least((r, slope, 1.0, 0.0), q, (old.floor - old.running_sum) * old.area / dt)
    emptied = law[2] == 0.0
    new.level = old.floor if emptied else level
    new.emptied_at = first_time(old.emptied_at, emptied, t)
    new.flow = q
    new.recent_flow = old.recent_flow + (q - old.recent_flow) * min(dt / _RECENT, 1.0)
    return law


def time_to_limit(state: TankState) -> float:
    """The seconds in which its recent flow would take it to its top or its floor."""
    flow = state.recent_flow
    limit = state.top if flow > 0 else state.floor
    return (limit - state.running_sum) * state.area / flow if flow else math.inf


@dataclass(frozen=True, kw_only=True)
class OpenTank(Connected):
    """Base of the tanks that protect a main through a branch."""

    outputs = (LEVEL,)

    residual = staticmethod(tank_law)

    def drawdown(self, state: TankState) -> Rows:
        return tuple((level, (state.level - level) * state.area) for level in (state.floor, state.top))

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        state: TankState = outcome.final
        if state.emptied_at != NEVER:
            message = say(
                "It drained to its floor, {floor}, at {emptied_at:.2f} s. Air would then enter the "
                "main, which is not modelled. Make it wider or deeper.",
                floor=Quantity(state.floor, units.LENGTH),
                emptied_at=state.emptied_at,
            )
            yield Notice("tank_emptied", self.name, message, fails=True)
