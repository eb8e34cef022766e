"""A burst: a hole that opens in a pipe's wall during the run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from surge import units
from surge.devices.outlets.orifice import Outlet
from surge.devices.schedule import OPENINGS
from surge.devices.storage.connection import DISCHARGE_COEFFICIENT
from surge.hydraulics.valves import bore_area
from surge.model.keys import DIAMETER, MOMENT, Number, Rows, key


@dataclass(frozen=True, kw_only=True)
class Burst(Outlet):
    """A hole to the open air, whose area grows evenly or to a time table."""

    kind = "burst"
    alternatives = (
        *Outlet.alternatives,
        (("diameter",), ("area",)),
        (("opening",), ("open_at", "opening_time")),
    )

    diameter: float | None = key(DIAMETER, "Of the final hole; or give area", default=None)
    area: float | None = key(Number(units.AREA, above=0, at_most=100), "Of the final hole", default=None)
    discharge_coefficient: float = key(DISCHARGE_COEFFICIENT, "Cd; 0.6 for a sharp edge", default=0.6)
    open_at: float = key(MOMENT, "When it starts", default=0.0)
    opening_time: float = key(MOMENT, "How long the hole takes to grow", default=0.0)
    opening: Rows = key(OPENINGS, "Fraction of the final area, in place of those two times", default=())

    def problems(self) -> Iterator[tuple[str, str]]:
        if (self.diameter is None) == (self.area is None):
            yield "diameter", 'give the size of the hole once: as diameter, such as "80 mm", or as area.'
        if self.opening and (self.open_at or self.opening_time):
            yield "opening", "open_at and opening_time also say when it opens. Keep them or the table."

    @property
    def effective_area(self) -> float:
        return self.discharge_coefficient * (self.area or bore_area(self.diameter or 0.0))

    @property
    def openings(self) -> Rows:
        return self.opening or ((self.open_at, 0.0), (self.open_at + self.opening_time, 1.0))
