"""The route that a surge takes from its source, along which tanks and air valves may be placed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surge.model.device import LinkDevice
from surge.model.laws import PumpHead
from surge.transient.results.envelopes import PipeEnvelope
from surge.transient.results.result import Transient

_MOST_HIGH_POINTS = 8  # summits and knees at which air valves are proposed
_SPACING = 0.04  # of the route, between air valves
_LEAST_RISE = 0.5  # m above the chord between the points on either side


@dataclass(frozen=True)
class Spot:
    """A place on a pipe."""

    pipe: str
    chainage: float
    elevation: float = 0.0
    pressure: float = 0.0
    """In the steady state."""


@dataclass(frozen=True, eq=False)
class Leg:
    pipe: str
    forwards: bool
    envelope: PipeEnvelope

    @cached_property
    def ends(self) -> tuple[float, float]:
        return float(self.envelope.chainage[0]), float(self.envelope.chainage[-1])

    @property
    def length(self) -> float:
        return self.ends[1] - self.ends[0]


@dataclass(frozen=True, eq=False)
class Route:
    legs: tuple[Leg, ...]

    @classmethod
    def of(cls, bare: Transient, placing: Mapping[str, Any]) -> Route:
        """The pipes with the most flow from a place, or to it."""
        if "pipe" in placing:
            ways = [[(placing["pipe"], True)]]
        else:
            ways = [list(_followed(bare, placing["node"], sign)) for sign in (1, -1)]
        lengths = {name: pipe.extent[1] - pipe.extent[0] for name, pipe in bare.model.pipes.items()}
        way = max(ways, key=lambda legs: sum(lengths[name] for name, _ in legs))
        way = way or [(max(lengths, key=lengths.__getitem__), True)]
        return cls(tuple(Leg(name, forwards or len(way) == 1, bare.envelope(name)) for name, forwards in way))

    @property
    def extent(self) -> tuple[float, float]:
        """The chainages of its pipe if it has one, or else the distance from its start."""
        return self.legs[0].ends if len(self.legs) == 1 else (0.0, sum(leg.length for leg in self.legs))

    def spot(self, along: float) -> Spot:
        """The place at ``along``, which lies within ``extent``."""
        along -= self.extent[0]
        for leg in self.legs:
            if along <= leg.length or leg is self.legs[-1]:
                break
            along -= leg.length
        first, last = leg.ends
        chainage = round(min(max(first + along if leg.forwards else last - along, first), last), 3)
        line = leg.envelope
        level, head = (
            float(np.interp(chainage, line.chainage, y)) for y in (line.elevation, line.steady_head)
        )
        return Spot(leg.pipe, chainage, level, head - level)

    def high_points(self, served: list[Spot]) -> list[Spot]:
        """Summits and knees that fall under the lower limit, and are not near any of ``served``."""
        first, last = self.extent
        reach, found, start = _SPACING * (last - first), [], first
        for leg in self.legs:
            envelope, (low, high) = leg.envelope, leg.ends
            along = start + (envelope.chainage - low if leg.forwards else high - envelope.chainage)
            start += leg.length
            exposed = (envelope.min_head - envelope.elevation < envelope.min_allowed) & (
                envelope.steady_head - envelope.elevation > _LEAST_RISE
            )
            for at, level in zip(along[exposed].tolist(), envelope.elevation[exposed].tolist(), strict=True):
                if first + reach / 4 < at < last - reach / 4:
                    half = min(reach, at - first, last - at)
                    chord = (self.spot(at - half).elevation + self.spot(at + half).elevation) / 2
                    found.append((level - chord, at))
        chosen: list[float] = []
        for rise, at in sorted(found, reverse=True):
            spot = self.spot(at)
            is_served = any(v.pipe == spot.pipe and abs(v.chainage - spot.chainage) < reach for v in served)
            if rise > _LEAST_RISE and not is_served and all(abs(at - other) > reach for other in chosen):
                chosen.append(at)
        return [self.spot(round(at, 3)) for at in sorted(chosen[:_MOST_HIGH_POINTS])]


def _followed(bare: Transient, node: str, sign: int) -> Iterator[tuple[str, bool]]:
    """With the flow, or against it, as far as open water or a pump. Each pipe with its direction."""
    model, flows, seen = bare.model, bare.steady.flows, set()
    links: list[Any] = [
        each
        for each in model.devices
        if isinstance(each, LinkDevice)
        and not each.pipe
        and not isinstance(each.steady_law(model.fluid), PumpHead)
    ]
    at_node: dict[str, list[Any]] = {}
    for link in (*(pipe for pipe in model.pipes.values() if not pipe.closed), *links):
        for end in (link.from_node, link.to_node):
            at_node.setdefault(end, []).append(link)
    while node in model.junctions and node not in seen:
        seen.add(node)
        onward = [
            (sign * flows[link.name] * (1 if forwards else -1), link, forwards)
            for link in at_node.get(node, ())
            for forwards in [link.from_node == node]
            if (link.to_node if forwards else link.from_node) not in seen
        ]
        if not onward or (best := max(onward, key=lambda entry: entry[0]))[0] < -1e-9:
            return
        _, link, forwards = best
        node = link.to_node if forwards else link.from_node
        if not isinstance(link, LinkDevice):
            yield link.name, forwards
