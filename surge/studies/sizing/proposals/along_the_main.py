"""Protection that stands along the route: tanks and air valves."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from surge import units
from surge.model.paths import join_key
from surge.sentences import Quantity, say
from surge.studies.sizing.equipment import NOMINAL_BORES
from surge.studies.sizing.proposals.catalogues import (
    ROUND,
    Part,
    Unsuitable,
    covering,
    keys,
    listed,
    series,
    within,
)
from surge.studies.sizing.proposals.route import Spot
from surge.studies.sizing.proposals.site import Site
from surge.studies.sizing.study import Design

_AIR_OUTLET = 0.1  # of the inlet's diameter, so that the air leaves without a slam
_FEED_DEPTH = 4.0  # m of water in a one-way tank
_SET_BACK = 0.005  # of the route, from each end
_PLACES = 200  # along the route, at least
_GAPS = 8  # along the route, between the places at which a search starts


def surge_tank(site: Site, practical_only: bool = False) -> Iterator[Part]:
    places, tallest = _places(site), site.costs.keys.tallest_tower if practical_only else math.inf
    if not (places := [at for at in places if site.sources[0].route.spot(at).pressure < tallest]):
        limit = Quantity(tallest, units.LENGTH)
        raise Unsuitable(say("It needs a taller tower than costs.tallest_tower, {limit}.", limit=limit))
    yield _tank(site, places, "surge_tank", "tower", "surge tank", 15, lambda _: {})


def one_way_tank(site: Site) -> Iterator[Part]:
    site.need_broken("min_pressure")
    title = f"one-way tank, {_FEED_DEPTH:g} m deep"
    yield _tank(site, _places(site), "one_way_tank", "feed", title, 40, _feed_level)


def _feed_level(spot: Spot) -> dict[str, Any]:
    return {"level": round(spot.elevation + _FEED_DEPTH, 1)}


def _places(site: Site) -> list[float]:
    first, last = site.sources[0].route.extent
    step, clear = series((1, 2, 5), *[(last - first) / _PLACES] * 2)[0], _SET_BACK * (last - first)
    places = step * np.arange(np.ceil((first + clear) / step), np.floor((last - clear) / step) + 1)
    return list(places.round(3).tolist())


def _tank(
    site: Site,
    places: list[float],
    kind: str,
    name: str,
    title: str,
    widest: float,
    more: Callable[[Spot], dict[str, Any]],
) -> Part:
    source, device = site.sources[0], join_key(kind, site.free_name(name))
    route, along = source.route, listed(f"{device}.chainage", places)
    width = listed(f"{device}.diameter", series(ROUND, 1.2 * source.diameter, widest * source.diameter))

    def values(design: Design) -> dict[str, Any]:
        spot = route.spot(design[along.key])
        return keys(device, pipe=spot.pipe, chainage=spot.chainage, diameter=design[width.key], **more(spot))

    likely = within(width, widest / 2 * source.diameter)
    gaps = max(round(_GAPS * (along.high - along.low) / np.ptp(route.extent)), 1)
    starts = tuple({width.key: likely, along.key: along.value(n / gaps)} for n in range(gaps + 1))
    return Part(title=title, variables=(width, along), values=values, starts=starts, priced_as=(kind,))


def air_valves(site: Site) -> Iterator[Part]:
    site.need_broken("min_pressure")
    fitted = [d for d in site.bare.model.devices if d.kind == "air_valve"]
    spots = [Spot(getattr(d, "pipe", None) or "", getattr(d, "chainage", None) or 0.0) for d in fitted]
    for source in site.sources:
        spots += source.route.high_points(spots)
    if not (spots := spots[len(fitted) :]):
        raise Unsuitable("No high point that falls under the lower limit lacks an air valve.")
    devices = [join_key("air_valve", site.free_name(f"high_{n + 1}")) for n in range(len(spots))]
    inlet = listed(
        f"{devices[0]}.inlet_diameter", covering(NOMINAL_BORES, 0.025, min(site.sources[0].diameter, 0.3))
    )

    def values(design: Design) -> dict[str, Any]:
        bores = {
            "inlet_diameter": design[inlet.key],
            "outlet_diameter": round(_AIR_OUTLET * design[inlet.key], 4),
        }
        return {
            key: value
            for device, spot in zip(devices, spots, strict=True)
            for key, value in keys(device, pipe=spot.pipe, chainage=spot.chainage, **bores).items()
        }

    yield Part(
        title=f"air valves at {len(devices)} high point{'s' * (len(devices) > 1)}",
        variables=(inlet,),
        values=values,
        starts=({inlet.key: inlet.value(0.5)},),
        priced_as=("air_valve",) * len(devices),
    )
