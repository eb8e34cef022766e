"""A bladder vessel: its gas fills it at the precharge, and shrinks isothermally to the steady pressure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.storage.vessel import VOLUME, Vessel
from surge.model.device import OperatingPoint
from surge.model.keys import GAUGE_PRESSURE, key
from surge.model.roles import Priced, Site, Symbol
from surge.model.study import Price


@dataclass(frozen=True, kw_only=True)
class BladderVessel(Vessel):
    """A vessel whose gas is sealed from the water, so that it holds the same charge in every scenario."""

    kind = "bladder_vessel"
    symbol = Symbol("d", "orange")
    prices: ClassVar = {
        "bladder_vessel": Priced(units.VOLUME, Price(fixed=8_000, rate=16_000, exponent=0.85))
    }

    volume: float = key(VOLUME, "Total")
    precharge: float = key(GAUGE_PRESSURE, "Gauge pressure of the gas when the vessel is empty of water")

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {
            "volume": 8 * site.volume,
            "precharge": site.pressure / 4,
            "inflow_orifice_diameter": site.diameter / 3,
        }

    def _first_gas(self, point: OperatingPoint) -> tuple[float, float]:
        return self._charged_gas(point, self.volume, self.precharge, "precharge")
