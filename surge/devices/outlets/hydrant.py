"""A hydrant: an outlet to the open air that is opened or shut to a schedule."""

from __future__ import annotations

from dataclasses import dataclass

from surge.devices.outlets.orifice import Outlet
from surge.devices.schedule import FRACTION, OPENINGS, as_rows
from surge.devices.storage.connection import DISCHARGE_COEFFICIENT
from surge.hydraulics.valves import bore_area
from surge.model.keys import DIAMETER, OneOf, Rows, key


@dataclass(frozen=True, kw_only=True)
class Hydrant(Outlet):
    """A hydrant or a washout, which discharges at the elevation of its node."""

    kind = "hydrant"

    diameter: float = key(DIAMETER, "Of its outlet")
    discharge_coefficient: float = key(
        DISCHARGE_COEFFICIENT, "Cd, with the losses of its barrel and branch", default=0.6
    )
    opening: float | Rows = key(
        OneOf((FRACTION, OPENINGS)), "Fraction open: a constant, or a time table from the steady state"
    )

    @property
    def effective_area(self) -> float:
        return self.discharge_coefficient * bore_area(self.diameter)

    @property
    def openings(self) -> Rows:
        return as_rows(self.opening)
