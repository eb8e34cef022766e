"""An air chamber: a vessel whose air lies on the water, with P V^n = constant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.storage.vessel import VOLUME, Vessel
from surge.model.device import OperatingPoint
from surge.model.keys import GAUGE_PRESSURE, key
from surge.model.roles import Priced, Site, Symbol
from surge.model.study import Price


@dataclass(frozen=True, kw_only=True)
class AirChamber(Vessel):
    """A closed vessel with a cushion of air, which feeds a downsurge and absorbs the return."""

    kind = "air_chamber"
    symbol = Symbol("D", "orange")
    prices: ClassVar = {"air_chamber": Priced(units.VOLUME, Price(fixed=20_000, rate=12_000, exponent=0.75))}

    air_volume: float = key(VOLUME, "At steady state, or at charge_pressure if that is given")
    charge_pressure: float | None = key(
        GAUGE_PRESSURE,
        "Pressure at which the air fills air_volume, which fixes its mass. Left out: the steady pressure",
        default=None,
    )

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {"air_volume": 2 * site.volume, "inflow_orifice_diameter": site.diameter / 3}

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from super().problems()
        if self.volume is not None and self.air_volume >= self.volume:
            yield (
                "air_volume",
                f"{self.air_volume:g} m3 of air leaves no water in a volume of {self.volume:g} m3. "
                "Give less air or a larger volume.",
            )

    @property
    def volume_only_limits(self) -> bool:
        return self.diameter is None

    def _first_gas(self, point: OperatingPoint) -> tuple[float, float]:
        if self.charge_pressure is None:
            return self.air_volume, self._steady_gas_head(point)(self.air_volume)
        return self._charged_gas(point, self.air_volume, self.charge_pressure, "charge_pressure")

    def charge(self, point: OperatingPoint) -> dict[str, float]:
        if self.charge_pressure is not None:
            return {"charge_pressure": self.charge_pressure}
        return {"charge_pressure": self.start(point).first_gas_head - point.fluid.atmospheric_head}
