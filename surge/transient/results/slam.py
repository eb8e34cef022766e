"""The slam of a check valve in pipework that the march carries no wave along.

A disc that stops the reverse flow Q raises the head at its outlet by B Q, where B = a / (g A), however short
the pipe to the nearest free surface is. The march shows that only in an elastic pipe. Where the valve shares
its node with a vessel, a tank or other sets, B is that of its own bore. A rigid pipe has its own B, and the
head that was accelerating it, L / (g A) dQ/dt, swings as far to the other side (Michaud). A free surface
sends the wave back as a fall of B Q, which the disc cuts short by lifting again. The envelope takes the worse
of these heads and the marched ones, so nothing is counted twice.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from surge import units
from surge.devices.valves.disc import SUDDEN, Disc, IdealDisc
from surge.model.device import Boundary
from surge.model.network import NO_NODE
from surge.model.notice import Notice
from surge.sentences import Quantity, say
from surge.transient.results.envelopes import Envelopes
from surge.transient.results.present import Present

_NOTICEABLE = 0.5  # m


@dataclass(frozen=True)
class _Outlet:
    """The nodes that a valve discharges to, with no pipe between them."""

    index: int
    name: str
    valves: int
    nodes: list[int]
    impedance: float
    inertance: float
    is_shared: bool
    """Whether other valves discharge into the same pipe, and not each through its own bore."""
    rings: bool
    """Whether the pipework ends at a free surface."""


class Slams:
    """Finds the valves whose slam the march may not show."""

    def __init__(self, present: Present) -> None:
        grid, self._state = present.engine.grid, present.state
        self._time_step, self._elevation = grid.time_step, present.circuit.elevation
        can_boil = grid.steady.network.model.settings.cavitation != "none"
        self._vapour = grid.spans.fluid.vapour_head if can_boil else -math.inf
        self._late = [
            index
            for index, part in enumerate(present.parts)
            if isinstance(disc := part.branch.state, Disc) and (disc.has_curve or disc.closing_time)
        ]
        self._outlets = [outlet for index in self._late for outlet in _outlets(present, index)]

    def greatest(self) -> float:
        """The highest a V / g (m) of any valve, whether or not the march shows it."""
        discs = map(self._state, self._late)
        return float(max((disc.impedance * disc.greatest_slam_flow for disc in discs), default=0.0))

    def added_to(self, envelopes: Envelopes) -> Envelopes:
        if not (peaks := list(self._peaks())):
            return envelopes
        at_nodes, at_points = envelopes.at_nodes.copy(), envelopes.at_points.copy()
        for outlet, heads, time in peaks:
            for node, (row, sign) in product(outlet.nodes, enumerate((1, -1))):
                if sign * (heads[row] - at_nodes[row, node]) > 0:
                    points = envelopes.stations.grid.end_points[envelopes.circuit.end_nodes == node]
                    at_nodes[row, node] = at_points[row, points] = heads[row]
                    at_nodes[row + 2, node] = at_points[row + 2, points] = time / self._time_step
        return dataclasses.replace(envelopes, at_nodes=at_nodes, at_points=at_points)

    def notices(self, marched: Callable[[], Envelopes]) -> Iterator[Notice]:
        for outlet, (high, low), time in self._peaks():
            highest, lowest = marched().at_nodes[:2, outlet.nodes]
            if max(high - highest.min(), lowest.max() - low) > _NOTICEABLE:
                fall = say(", and it then falls to {low}", low=Quantity(low, units.LENGTH))
                message = say(
                    "At {time:.2f} s its slam raises the head at its outlet to {high}{fall}. That is "
                    "in the envelope but not in the histories, since no wave is marched along "
                    "the pipework there. To follow the wave, draw that pipework as a pipe, and "
                    "leave settings.time_step out.",
                    time=time,
                    high=Quantity(high, units.LENGTH),
                    fall=fall if outlet.rings else "",
                )
                yield Notice("check_valve_slam", outlet.name, message)

    def error_of_a_step(self) -> float:
        """The head (m) by which a slam may be off, since its deceleration is timed only to one step."""
        errors = [0.0]
        for outlet in self._outlets:
            disc = self._state(outlet.index)
            if disc.slam_flow and disc.greatest_deceleration:
                slowing = disc.mark_flow / (disc.area * disc.greatest_deceleration)
                slam = outlet.impedance * outlet.valves * disc.slam_flow
                errors.append(slam * self._time_step / max(slowing, SUDDEN))
        return max(errors)

    def _peaks(self) -> Iterator[tuple[_Outlet, tuple[float, float], float]]:
        """The highest and the lowest head of each slam, and its time."""
        closures = [(each, disc) for each in self._outlets if (disc := self._state(each.index)).slam_flow]
        for outlet, disc in closures:
            together = [
                (other, its)
                for other, its in closures
                if other is outlet
                or (
                    outlet.is_shared
                    and other.is_shared
                    and other.nodes[0] == outlet.nodes[0]
                    and abs(its.slam_time - disc.slam_time) <= max(SUDDEN, 1.5 * self._time_step)
                )
            ]
            flow = sum(other.valves * its.slam_flow for other, its in together)
            rate = sum(other.valves * max(its.slam_rate, 0.0) for other, its in together)
            high = disc.slam_head + outlet.impedance * flow + 2 * outlet.inertance * rate
            boils = float(self._elevation[outlet.nodes].max()) + self._vapour
            low = max(_rebound(disc, outlet.impedance * flow), boils) if outlet.rings else math.inf
            yield outlet, (high, low), disc.slam_time


def _rebound(disc: Disc, slam: float) -> float:
    """The lowest head at the outlet, once the wave is back from a free surface.

    The inlet yields to a forward flow as it did to the reverse one, by ``gap`` for the flow of the slam.
    """
    gap = max(disc.slam_head - disc.slam_inlet_head, 0.0)
    return disc.slam_head - min(slam, 2 * gap * slam / (slam + gap))


def _outlets(present: Present, index: int) -> Iterator[_Outlet]:
    """Its own bore and the rigid pipes at it; or nothing, where the march or open water takes the slam."""
    grid, circuit, parts = present.engine.grid, present.circuit, present.parts
    part, valves = parts[index], getattr(parts[index].device, "count", 1)
    open_water = {each.branch.a for each in parts if isinstance(each.device, Boundary)}
    links = [
        each.branch
        for each in parts
        if each.branch.b != NO_NODE and not isinstance(each.branch.state, IdealDisc)
    ]
    nodes = [part.branch.b]
    for node in nodes:
        nodes += {end for link in links if node in (link.a, link.b) for end in (link.a, link.b)} - {*nodes}
    if not (nodes := [node for node in nodes if node not in open_water and not circuit.fixed[node]]):
        return
    stores = {each.branch.a for each in parts if each.timing.storage}
    beside = (each for each in parts if each.branch.b in nodes and isinstance(each.branch.state, IdealDisc))
    rings, sets = not stores.isdisjoint(nodes), sum(getattr(each.device, "count", 1) for each in beside)
    if rings or sets > 1:
        impedance = part.branch.state.impedance / valves
        yield _Outlet(index, part.name, valves, nodes, impedance, 0.0, False, rings)
    if rings or not grid.rigid.any():
        return
    spans = np.flatnonzero(np.isin(circuit.end_nodes, nodes).any(axis=0) & ~grid.steady.span_closed)
    if (rigid := spans[grid.rigid[spans]]).size:
        inertance = 1 / float((grid.spans.fluid.gravity * grid.spans.area / grid.spans.length)[rigid].sum())
        impedance = 1 / float((1 / grid.impedance[spans]).sum())
        rings = not (stores | open_water).isdisjoint(circuit.end_nodes[:, rigid].ravel().tolist())
        yield _Outlet(index, part.name, valves, nodes, impedance, inertance, True, rings)
