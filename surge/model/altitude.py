"""The altitude of a system, and so its air pressure, from its elevations."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator

from surge import units
from surge.hydraulics import water
from surge.model.device import Boundary
from surge.model.fluid import HIGHEST_SITE, Fluid
from surge.model.laws import FixedHead
from surge.model.model import Model
from surge.model.notice import Notice
from surge.sentences import Quantity, say

_LOWLAND = 100.0  # m: under this the air is within 0.12 m of sea level's, which is less than the weather
_NEAR_BOILING = 1.0  # m of pressure head


def fluid_on_site(model: Model, surveyed: Iterable[float]) -> Fluid:
    """The model's liquid under the air at its highest pipe.

    One air pressure serves the whole system. The highest point has the least, so nothing boils unseen.
    ``surveyed`` has the lowest and the highest level of each profile.
    """
    levels = _elevations(model, surveyed)
    lowest, highest = min(levels, default=0.0), max(levels, default=0.0)
    # No site is so high, so the datum is not the sea, and only the climb is known.
    altitude = min(highest - lowest if lowest > HIGHEST_SITE else highest, HIGHEST_SITE)
    if altitude < _LOWLAND:
        return model.fluid
    return dataclasses.replace(
        model.fluid, atmospheric_pressure=water.air_pressure(altitude), estimated_altitude=altitude
    )


def altitude_notices(fluid: Fluid, lowest_pressure: float) -> Iterator[Notice]:
    """An altitude that was not given matters where the pressure (m, gauge) comes near to boiling."""
    if fluid.estimated_altitude and lowest_pressure < fluid.vapour_head + _NEAR_BOILING:
        message = say(
            "The altitude is taken from the elevations as {estimated_altitude}, where the liquid boils at a "
            "pressure of {vapour_head}. If they are not heights above the sea, give fluid.altitude.",
            estimated_altitude=Quantity(fluid.estimated_altitude, units.LENGTH),
            vapour_head=Quantity(fluid.vapour_head, units.PRESSURE),
        )
        yield Notice("estimated_input", "fluid", message)


def _elevations(model: Model, surveyed: Iterable[float]) -> list[float]:
    """Of the pipework. A reservoir's head may only stand for a pressure, so it is the last resort."""
    boundaries = [device for device in model.devices if isinstance(device, Boundary)]
    levels = [junction.elevation for junction in model.junctions.values()]
    levels += [boundary.end_elevation() for boundary in boundaries]
    levels += surveyed
    if (stated := [level for level in levels if level is not None]) or model.junctions:
        return stated
    laws = [boundary.steady_law(model.fluid) for boundary in boundaries]
    return sorted(law.head for law in laws if isinstance(law, FixedHead))[:1]
