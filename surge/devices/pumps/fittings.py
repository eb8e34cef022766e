"""The pipework of a pump station: a discharge valve behind each set, and a bypass."""

from __future__ import annotations

from dataclasses import dataclass

from surge.devices.schedule import OPENINGS
from surge.hydraulics.valves import bore_resistance
from surge.model.fluid import Fluid
from surge.model.keys import DIAMETER, Choice, Element, Number, Rows, key


@dataclass(frozen=True, kw_only=True)
class Fitting(Element):
    """A short piece of pipework whose water has no inertia to speak of."""

    diameter: float = key(DIAMETER, "Bore")
    loss_coefficient: float = key(Number(above=0, at_most=1e9), "Velocity heads lost (K), fully open")

    def resistance(self, fluid: Fluid) -> float:
        """Head lost over flow squared (s2/m5)."""
        return bore_resistance(self.loss_coefficient, self.diameter, fluid.gravity)


@dataclass(frozen=True, kw_only=True)
class DischargeValve(Fitting):
    """The valve behind each set. It loses K / tau^2 velocity heads."""

    opening: Rows = key(
        OPENINGS, "[[time, tau], ...]; the steady state uses the first", default=((0.0, 1.0),)
    )
    timed_from: str = key(
        Choice(("start", "trip", "reversal")),
        "The times of opening count from the start of the run, the set's trip, or its first reverse flow",
        default="start",
    )
