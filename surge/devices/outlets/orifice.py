"""An orifice to the open air, which hydrants and bursts share: q = tau Cd A sqrt(2 g p), never inwards."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from surge import units
from surge.devices.schedule import idle_closure, timing_of
from surge.model import laws
from surge.model.device import NodeDevice, OperatingPoint, Outcome, Output, Timing
from surge.model.fluid import Fluid
from surge.model.kernel import Residual, Table, at_least, forced_flow, lookup, orifice
from surge.model.keys import Rows
from surge.model.notice import Notice

_SHUT = 1e-9


@dataclass
class OutletState:
    openings: Table
    capacity: float
    """Flow over the root of pressure head, fully open."""
    elevation: float
    flow: float
    lost: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Outlet(NodeDevice):
    """Base of the devices that let water out through an opening which changes to a schedule."""

    protective = False
    outputs = (Output("flow", units.FLOW, "Discharge"),)

    @property
    def effective_area(self) -> float:
        """Cd A (m2), fully open."""
        raise NotImplementedError

    @property
    def openings(self) -> Rows:
        raise NotImplementedError

    def _capacity(self, fluid: Fluid) -> float:
        return self.effective_area * math.sqrt(2 * fluid.gravity)

    def steady_law(self, fluid: Fluid) -> laws.Emitter | None:
        tau = self.openings[0][1]
        return laws.Emitter(tau * self._capacity(fluid)) if tau > _SHUT else None

    def start(self, point: OperatingPoint) -> OutletState:
        return OutletState(Table.of(self.openings), self._capacity(point.fluid), point.elevation, point.flow)

    @staticmethod
    def residual(
        old: OutletState, new: OutletState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        new.flow = q
        new.lost = old.lost + 0.5 * (old.flow + q) * dt
        tau = lookup(old.openings, t)[0]
        if tau <= _SHUT:
            return forced_flow(q, 0.0)
        r, slope, _, _ = orifice(q, ha - old.elevation, 1.0 / (tau * old.capacity) ** 2)
        return at_least((r, slope, 1.0, 0.0), q, 0.0)

    def timing(self, point: OperatingPoint) -> Timing:
        return timing_of(self.openings)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        return idle_closure(self.name, self.openings, outcome.highest["flow"] / self.effective_area)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        return {"discharged_volume_m3": outcome.final.lost}
