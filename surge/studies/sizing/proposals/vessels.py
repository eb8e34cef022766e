"""Vessels as they are ordered: a volume that is made, a shell, a branch, an orifice and a charge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from surge.constants import BAR
from surge.model.paths import join_key
from surge.studies.sizing.equipment import NOMINAL_BORES
from surge.studies.sizing.proposals.catalogues import (
    FINE,
    Part,
    Unsuitable,
    covering,
    keys,
    listed,
    series,
    within,
)
from surge.studies.sizing.proposals.fittings import Fittings
from surge.studies.sizing.proposals.site import Site, Source
from surge.studies.sizing.study import Design
from surge.studies.sizing.variables import Variable
from surge.system.stated import Pressure

_RESERVE = 0.2
_SLENDERNESS, _STOUTEST = 2.5, 1.0  # length over diameter
_WIDEST, _LARGEST_UPRIGHT = 3.6, 10.0  # m and m3, for carriage by road
_WIDEST_BRANCH = 0.7  # of the shell
_LEAST_PRESSURE = 4.2  # m: under less, even the least precharge leaves a bladder no water beyond its reserve
_LIKELY_VOLUMES = (0.5, 2.5, 12)  # times the water that flows in a round trip
_AMPLE = 15  # times the largest of those, which a short main with little head may need
_LIKELY_AIR, _LIKELY_AIR_AT_REST = 0.3, 0.5  # of the volume; a search learns little from a vessel that drains
_LIKELY_ORIFICE = 0.3  # of the branch
_REFILLED, _REFILLING_TIME = 0.4, 900.0  # of the volume, and s
_ORIFICES = tuple(millimetres / 1e3 for millimetres in (*range(3, 100), *range(100, 3000, 5)))


@dataclass(frozen=True)
class _Vessel:
    site: Site
    source: Source
    device: str
    branch: float
    length: float
    volume: Variable
    may_hold: bool
    """If not, one ample vessel shows what stands in the way."""

    @property
    def static_pressure(self) -> float:
        return max(self.source.pressures[0] - self.source.loss, 0.0)

    def gas_volume(self, name: str) -> Variable:
        return listed(f"{self.device}.{name}", series(FINE, 0.02 * self.volume.low, 0.7 * self.volume.high))

    def part(
        self,
        title: str,
        gas: Variable,
        likely: Callable[[float], float],
        gas_keys: Callable[[float], dict[str, Any]],
        throttled: bool = True,
    ) -> Part:
        """``gas`` measures the gas. ``likely`` gives its value for a volume, and ``gas_keys`` states one."""
        volume, device, branch, placing = self.volume, self.device, self.branch, self.source.placing
        orifice = listed(
            f"{device}.inflow_orifice_diameter", covering(_ORIFICES, 0.02 * branch, 0.9 * branch)
        )
        length, pressure, gravity = self.length, self.static_pressure, self.site.bare.model.fluid.gravity

        def values(design: Design) -> dict[str, Any]:
            shell = _shell(size := design[volume.key], branch, is_made=size in volume.choices)
            rest = {"connection_length": length}
            if throttled:
                least = _refilling_bore(size, pressure, gravity)
                bore = max(design[orifice.key], orifice.at_least(least) if size in volume.choices else least)
                rest["inflow_orifice_diameter"] = min(bore, shell["connection_diameter"])
            return keys(device, **placing, **shell, **rest, **gas_keys(design[gas.key]), reserve=_RESERVE)

        variables = (volume, gas, orifice)[: 3 if throttled else 2]

        def usual(size: float) -> Design:
            row = size, likely(within(volume, size)), _LIKELY_ORIFICE * branch
            return {each.key: within(each, value) for each, value in zip(variables, row, strict=False)}

        swept = self.source.flow * self.site.round_trip
        starts = tuple(map(usual, dict.fromkeys(within(volume, each * swept) for each in _LIKELY_VOLUMES)))
        if not self.may_hold:
            variables = tuple(listed(each.key, [each.rounded(starts[-1][each.key])]) for each in variables)
            starts = (usual(0.0),)
        title, kind = f"{title} at {self.source.place}", device.partition(".")[0]
        return Part(
            title=title,
            variables=variables,
            values=values,
            starts=starts,
            ample=usual(_AMPLE * starts[-1][volume.key]),
            priced_as=(kind,),
            is_needed=self.source.is_short_suction,
        )


def chambers(site: Site, fittings: Fittings, throttled: bool) -> Iterator[Part]:
    return (_chamber(vessel, throttled) for vessel in _vessels(site, fittings, "air_chamber"))


def _chamber(vessel: _Vessel, throttled: bool) -> Part:
    bars = vessel.source.pressures[1] * vessel.site.bare.model.fluid.specific_weight / BAR
    charge = Pressure(max(round(10 * bars), 0) * BAR / 10)
    air = vessel.site.bare.model.fluid.atmospheric_head
    expansion = (vessel.source.pressures[1] + air) / (vessel.static_pressure + air)
    return vessel.part(
        f"{'throttled' if throttled else 'plain'} air chamber",
        vessel.gas_volume("air_volume"),
        lambda volume: min(_LIKELY_AIR, _LIKELY_AIR_AT_REST / expansion) * volume,
        lambda volume: {"air_volume": volume, "charge_pressure": charge},
        throttled,
    )


def bladder_vessels(site: Site, fittings: Fittings) -> Iterator[Part]:
    """A further place with too little pressure for one, such as a suction pipe, gets an air chamber."""
    if (first := site.sources[0]).pressures[0] < _LEAST_PRESSURE:
        raise Unsuitable(f"There is too little steady pressure at {first.place}.")
    vessels = _vessels(site, fittings, "bladder_vessel")
    for vessel, chamber in zip(vessels, chambers(site, fittings, throttled=False), strict=True):
        yield _bladder(vessel) if vessel.source.pressures[0] >= _LEAST_PRESSURE else chamber


def _bladder(vessel: _Vessel) -> Part:
    lowest, weight = vessel.source.pressures[0], vessel.site.bare.model.fluid.specific_weight
    step = (0.1 if lowest * weight > 3 * BAR else 0.05) * BAR / weight
    heads = [count * step for count in range(1, max(math.floor(0.95 * lowest / step), 1) + 1)]
    return vessel.part(
        "throttled bladder vessel",
        listed(f"{vessel.device}.precharge", heads),
        lambda _: min(0.25 * lowest, 0.5 * vessel.static_pressure),
        lambda head: {"precharge": Pressure(round(head * weight, 3))},
    )


def vented_vessels(site: Site, fittings: Fittings) -> Iterator[Part]:
    if not site.bare.steady.outfalls:
        raise Unsuitable("The main has no free outfall.")
    for vessel in _vessels(site, fittings, "vented_vessel"):
        shut_in = vessel.gas_volume("compression_volume")
        yield vessel.part(
            "throttled vented vessel", shut_in, lambda v: 0.4 * v, lambda v: {"compression_volume": v}
        )


def _vessels(site: Site, fittings: Fittings, kind: str) -> Iterator[_Vessel]:
    for number, source in enumerate(sources := fittings.sources(site), 1):
        device = join_key(kind, site.free_name("vessel" if len(sources) == 1 else f"vessel_{number}"))
        (branch, length), swept = fittings.branch_at(site, source), source.flow * site.round_trip
        # A branch that had to be widened needs a shell that can take it.
        least = _volume(branch / _WIDEST_BRANCH, _STOUTEST) if fittings.branch else 0.0
        made = site.costs.keys.vessel_volumes
        made = tuple(each for each in made if each >= least) or (max(made),)
        volume = listed(f"{device}.volume", covering(made, 0.002 * swept, 300 * swept))
        yield _Vessel(site, source, device, branch, length, volume, fittings.suffice)


def _refilling_bore(volume: float, pressure: float, gravity: float) -> float:
    """The orifice that refills a vessel in good time, by Torricelli's law under a quarter of its pressure."""
    velocity = 0.6 * math.sqrt(2 * gravity * max(pressure / 4, 1.0))
    return math.sqrt(4 / math.pi * _REFILLED * volume / _REFILLING_TIME / velocity)


def _volume(diameter: float, slenderness: float) -> float:
    return slenderness * math.pi / 4 * diameter**3


def _shell(volume: float, branch: float, is_made: bool) -> dict[str, Any]:
    """Between the volumes that are made nothing is rounded, so that a search finds no steps."""
    slender, stout = ((volume / _volume(1.0, each)) ** (1 / 3) for each in (_SLENDERNESS, _STOUTEST))
    diameter = min(max(slender, branch / _WIDEST_BRANCH), stout, _WIDEST)
    branch = min(branch, _WIDEST_BRANCH * diameter)
    if is_made:
        diameter = (
            math.ceil(20 * diameter - 1e-9) / 20 if diameter < 1 else math.ceil(10 * diameter - 1e-9) / 10
        )
        branch = max((bore for bore in NOMINAL_BORES if bore <= branch + 1e-9), default=NOMINAL_BORES[0])
    shape = "horizontal" if volume > _LARGEST_UPRIGHT else "vertical"
    return {"volume": volume, "shape": shape, "diameter": diameter, "connection_diameter": branch}
