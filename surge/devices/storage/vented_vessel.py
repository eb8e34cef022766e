"""A vented vessel: an air chamber with a dipping tube, through which it breathes once its water is low.

    surface under the tube's mouth:  P = atmospheric head
    surface above it:                P V^n = constant, but P >= atmospheric head - the mouth's depth

The two states are those of the vented air vessel in Deltares' WANDA manual. The bound is the suction at which
air bubbles in through the tube. The tube is taken as wide enough not to hold the air back.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

from surge import units
from surge.devices.storage.vessel import (
    VESSEL_DIAMETER,
    VOLUME,
    Vessel,
    VesselState,
    cushion_law,
    gas_volume,
    polytropic,
)
from surge.model.device import OperatingPoint, Outcome, Timing
from surge.model.kernel import Residual, lookup
from surge.model.keys import key
from surge.model.roles import Priced, Site, Symbol
from surge.model.study import Price


@dataclass(kw_only=True)
class VentedState(VesselState):
    compression_volume: float
    mouth: float
    """Elevation of the tube's lower end."""
    sealed_volume: float
    """What the air that is shut in would fill at atmospheric pressure."""
    highest_gas_head: float
    lowest_gas_head: float


@dataclass(frozen=True, kw_only=True)
class VentedVessel(Vessel):
    """A dipping-tube vessel. It renews its own air with no compressor or bladder, so it suits sewage."""

    kind = "vented_vessel"
    symbol = Symbol("8", "orange")
    prices: ClassVar = {
        "vented_vessel": Priced(units.VOLUME, Price(fixed=12_000, rate=12_000, exponent=0.75))
    }

    volume: float = key(VOLUME, "Total")
    compression_volume: float = key(VOLUME, "The part above the tube's mouth, in which air is shut in")
    diameter: float = key(VESSEL_DIAMETER, "Of the cylinder")

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {
            "volume": 8 * site.volume,
            "compression_volume": 6 * site.volume,
            "diameter": 2 * site.volume ** (1 / 3),
        }

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from super().problems()
        if self.compression_volume >= self.volume:
            yield (
                "compression_volume",
                f"{self.compression_volume:g} m3 puts the tube's mouth at or under the floor of a vessel of "
                f"{self.volume:g} m3. Give less, or a larger volume.",
            )

    def _first_gas(self, point: OperatingPoint) -> tuple[float, float]:
        """Where the steady head is under the tube's mouth, it stands open like a surge tank."""
        air = point.fluid.atmospheric_head
        return self._filling(point, lambda volume: max(volume, self.compression_volume) * air)

    def start(self, point: OperatingPoint) -> VentedState:
        state = super().start(point)
        sealed = state.air_volume * (state.first_gas_head / state.atmospheric_head) ** (1 / state.exponent)
        return VentedState(
            **vars(state),
            compression_volume=self.compression_volume,
            mouth=lookup(state.surface, self.compression_volume)[0],
            sealed_volume=min(sealed, self.compression_volume),
            highest_gas_head=state.first_gas_head,
            lowest_gas_head=state.first_gas_head,
        )

    @staticmethod
    def residual(  # type: ignore[override]
        old: VentedState, new: VentedState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        air_volume, growth = gas_volume(old, new, q, dt)
        gas_head, stiffness = polytropic(old, air_volume, old.sealed_volume, old.atmospheric_head)
        level, level_slope = lookup(old.surface, air_volume)
        venting_head = old.atmospheric_head - max(level - old.mouth, 0.0)
        new.sealed_volume = old.sealed_volume
        if gas_head < venting_head:
            gas_head, stiffness = venting_head, level_slope if level > old.mouth else 0.0
            held = air_volume * (gas_head / old.atmospheric_head) ** (1.0 / old.exponent)
            new.sealed_volume = min(held, old.compression_volume)
        law = cushion_law(old, new, t, dt, q, ha - gas_head, air_volume, stiffness, growth)
        new.highest_gas_head = max(old.highest_gas_head, gas_head)
        new.lowest_gas_head = min(old.lowest_gas_head, gas_head)
        return law

    def timing(self, point: OperatingPoint) -> Timing:
        """The step must suit its stiff cushion. Its slow swing while it is open is waited for as pending."""
        state, timing = self.start(point), super().timing(point)
        if state.air_volume < self.compression_volume:
            return timing
        return replace(timing, storage=-1 / lookup(state.surface, self.volume / 2)[1])

    def pending(self, state: VentedState) -> bool:
        """It has let air in, and the water has yet to come back and compress it."""
        return bool(state.air_volume > self.compression_volume > state.first_air_volume)

    def _gas_head(self, state: VentedState, air_volume: float) -> float:  # type: ignore[override]
        air = state.atmospheric_head
        return max(polytropic(state, air_volume, state.sealed_volume, air)[0], air)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        state: VentedState = outcome.final
        figures = super().figures(point, outcome)
        del figures["precharge_m"]
        return figures | {
            "max_gas_pressure_m": state.highest_gas_head - state.atmospheric_head,
            "min_gas_pressure_m": state.lowest_gas_head - state.atmospheric_head,
        }
