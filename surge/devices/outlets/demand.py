"""A forced draw-off: q = flow(t), whatever the pressure.

One that starts in a zone with no supply returns with the pressure: q = flow(t) min(sqrt(p / 10 m), 1), which
is Wagner's law, as in EPANET's pressure-driven demands.
"""

from __future__ import annotations

from dataclasses import dataclass

from surge.devices.schedule import as_rows, timing_of
from surge.model.device import NodeDevice, OperatingPoint, Timing
from surge.model.fluid import Fluid
from surge.model.junction import DRAWN_FLOW
from surge.model.kernel import Residual, Table, at_least, at_most, forced_flow, lookup, orifice
from surge.model.keys import Rows, key
from surge.model.laws import Outflow

_SERVICE_PRESSURE = 10.0  # m
_TRICKLE = 1e-9  # m3/s


@dataclass
class DemandState:
    flows: Table
    is_returning: float
    """1 if the steady state could not meet it, as no open link led to it."""
    dry_head: float
    """Then it draws nothing up to this head: its elevation, or the nominal head of its zone if higher."""


@dataclass(frozen=True, kw_only=True)
class Demand(NodeDevice):
    """A flow that is drawn from a node at any pressure, or fed into it if negative."""

    kind = "demand"
    protective = False

    flow: float | Rows = key(
        DRAWN_FLOW,
        "Flow drawn: a constant or a time table, whose first row is the steady state",
    )

    def steady_law(self, fluid: Fluid) -> Outflow:
        return Outflow(as_rows(self.flow)[0][1])

    def start(self, point: OperatingPoint) -> DemandState:
        rows = as_rows(self.flow)
        is_unmet = abs(point.flow) < _TRICKLE < rows[0][1]
        return DemandState(Table.of(rows), float(is_unmet), max(point.elevation, point.head))

    @staticmethod
    def residual(
        old: DemandState, new: DemandState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        asked = lookup(old.flows, t)[0]
        if not old.is_returning or asked < _TRICKLE:
            return forced_flow(q, asked)
        r, slope, _, _ = orifice(q, ha - old.dry_head, _SERVICE_PRESSURE / (asked * asked))
        return at_least(at_most((r, slope, 1.0, 0.0), q, asked), q, 0.0)

    def timing(self, point: OperatingPoint) -> Timing:
        return timing_of(as_rows(self.flow))
