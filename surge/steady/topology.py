"""Which heads and flows the equations can determine, given the status of every link."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from surge.arrays import Flags, Floats, Ints
from surge.steady.links import Links, Status
from surge.steady.matrix import HeadMatrix

_LEAK = 1e-9  # m2/s: what EPANET lets through a closed link for each metre of head
_LOOSE_TIE = 1e-10  # weight that settles a part with no link at all to the rest
_BALANCED = 1e-12  # m3/s
_RELIEF_ROUNDS = 3


def components(count: int, start: Ints, end: Ints) -> Ints:
    """For each of ``count`` nodes, the lowest node that the links join it to."""
    label = np.arange(count)
    while (apart := start != end).any():
        start, end = start[apart], end[apart]
        np.minimum.at(label, np.maximum(start, end), np.minimum(start, end))
        while ((jumped := label[label]) != label).any():
            label = jumped
        start, end = label[start], label[end]
    return label


def fed_and_drained(two_way: Ints, one_way: Ints, is_source: Flags, is_sink: Flags) -> tuple[Flags, Flags]:
    """The nodes that water can reach from a source, and those from which it can reach a sink.

    Links are given by their starts (row 0) and ends (row 1).
    """
    region = components(is_source.size, two_way[0], two_way[1])

    def reached(origins: Ints, start: Ints, end: Ints) -> Flags:
        flags = np.zeros(region.size, bool)
        while origins.size:
            flags[origins] = True
            origins = end[flags[start] & ~flags[end]]
        return flags[region]

    start, end = region[one_way]
    return reached(region[is_source], start, end), reached(region[is_sink], end, start)


class Topology:
    """The part that each link and node plays in the equations, until a status changes."""

    def __init__(self, links: Links, fixed: Flags) -> None:
        self._links = links
        active = links.status == Status.ACTIVE
        self.holding = [link for link in links.regulating("PRV", "PSV") if active[link]]
        """Valves that hold a node's head, and pass whatever balances that node."""
        self.metered = np.zeros(active.size, bool)
        """Links whose flow is their setting."""
        self.metered[links.regulating("FCV")] = self.metered[links.first_demand :] = True
        self.metered &= active
        self.free = (links.status >= Status.OPEN) & ~self.metered
        """Links that follow their loss law."""
        self.free[self.holding] = False
        self.held, far = np.array([links.held_end(link) for link in self.holding], np.int64).reshape(-1, 2).T
        is_held = np.zeros(fixed.size, bool)
        is_held[self.held] = True

        start, end = links.start[self.free], links.end[self.free]
        plain = ~(is_held[start] | is_held[end])
        self._part = part = components(fixed.size, start[plain], end[plain])
        # A surplus at a node escapes along any free link, but at a held node only through its valve.
        source = np.concatenate((start[~plain], end[~plain]))
        sink = np.concatenate((end[~plain], start[~plain]))
        source, sink = np.append(source[~is_held[source]], self.held), np.append(sink[~is_held[source]], far)
        source, sink = part[source], part[sink]
        drains = np.zeros(fixed.size, bool)
        drains[part[fixed]] = True
        while (reached := drains[sink] & ~drains[source]).any():
            drains[source[reached]] = True
        self.floating: Flags = ~drains[part]
        """Nodes whose level nothing fixes."""
        self.ineffective = [
            link
            for link, node in zip(self.holding, self.held.tolist(), strict=True)
            if self.floating[node] or fixed[node]
        ]
        """Holding valves whose opening has no effect on the head that they hold."""
        self.pinned = self.floating & (part == np.arange(fixed.size))
        """One node of each floating part, which stays put while the others are solved."""
        self.moves = ~(fixed | is_held | self.pinned)
        self.any_floating = bool(self.pinned.any())

    def _by_part(self, values: Floats) -> Floats:
        return np.bincount(self._part, values, self._part.size).astype(float)

    def served(self, demand: Floats) -> tuple[Floats, Floats]:
        """The demands that can be met, and the shortfall of each floating part at its pinned node."""
        if not self.any_floating:
            return demand, np.zeros(demand.size)
        links, size = self._links, demand.size
        flow = links.setting[self.metered]
        passed = np.bincount(links.start[self.metered], flow, size)
        shortfall = self._by_part(demand + passed - np.bincount(links.end[self.metered], flow, size))
        shortfall[~self.pinned | (np.abs(shortfall) < _BALANCED)] = 0.0
        cut = np.where(demand * shortfall[self._part] > 0, demand, 0.0)
        total = self._by_part(cut)
        share = np.divide(shortfall, total, out=np.zeros(size), where=total != 0)
        return demand - cut * np.minimum(share, 1.0)[self._part], shortfall

    @cached_property
    def _borders(self) -> tuple[Ints, Ints, HeadMatrix]:
        links = self._links
        start, end = links.start[: links.first_outlet], links.end[: links.first_outlet]
        border = (self.floating[start] | self.floating[end]) & (self._part[start] != self._part[end])
        start, end = start[border], end[border]
        return start, end, HeadMatrix(self._part[start], self._part[end], self.pinned)

    def level(self, head: Floats, shortfall: Floats) -> Floats:
        """Shift each floating part in ``head`` to the mean of the heads behind its closed links.

        Returns the heads by which statuses are judged. In those, a part that is short of water has sunk
        as if its closed links leaked, which opens whatever could feed it.
        """
        if not self.any_floating:
            return head
        start, end, matrix = self._borders
        size, drop, weight = head.size, head[start] - head[end], np.ones(start.size)
        pull = np.bincount(self._part[end], drop, size) - np.bincount(self._part[start], drop, size)
        nodes = np.flatnonzero(self.floating)
        suction = np.full(size, -np.inf)
        np.maximum.at(suction, self._part[nodes], self._links.network.elevation[nodes] - head[nodes])
        tie = np.full(size, _LOOSE_TIE)
        head += matrix.solve(weight, weight, tie, pull + tie * suction)[self._part]
        judged = head - matrix.solve(weight, weight, tie, shortfall / _LEAK)[self._part]
        self._relieve(head, shortfall[self._part])
        return judged

    def _relieve(self, head: Floats, shortfall: Floats) -> None:
        """Lower parts short of water, and raise those with too much, until their check valves are idle."""
        links, part = self._links, self._part
        shut = links.one_way & (links.status == Status.CHECKED) & (part[links.start] != part[links.end])
        start, end = links.start[shut], links.end[shut]
        for nodes, sign in ((start, 1.0), (end, -1.0)) * _RELIEF_ROUNDS:
            push = np.zeros(head.size)
            np.maximum.at(push, part[nodes], (head[start] - head[end]) * (sign * shortfall[nodes] > 0))
            head -= sign * push[part]
