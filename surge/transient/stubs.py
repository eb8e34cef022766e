"""The pipes between an event and the nearest free surface, such as those from a pump to its air chamber.

The surface reflects all of a wave, so they ring by themselves when the flow stops, however long the main is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surge.arrays import Floats, Ints
from surge.model.network import NO_NODE, Network
from surge.transient.parts import Part

FEW_REACHES = 4
"""Fewer miss a pointed peak by over a tenth of the ringing."""


@dataclass(frozen=True)
class Stub:
    part: Part
    """The device with the event."""
    travel: float
    """The time (s) that a wave needs from it to the surface."""
    spans: list[int]
    end: int
    """The node of the surface."""
    is_braked: bool
    """Whether a long pipe on the device's other side keeps the flow from stopping suddenly."""

    @property
    def event_time(self) -> float:
        return self.part.timing.fastest or 0.0

    @property
    def is_quiet(self) -> bool:
        """Whether it swings so little that it is not worth a finer step."""
        return self.travel < (0.02 if self.is_braked else 0.001) * self.event_time

    @property
    def rings(self) -> bool:
        """Whether its event is quick enough to swing it by more than a few metres."""
        return self.travel > (0.1 if self.is_braked else 0.005) * self.event_time


def find_stubs(
    network: Network, travel: Floats, parts: Sequence[Part], longest: float, other_ends: Ints | None = None
) -> Iterator[Stub]:
    """The stubs that a wave crosses within ``longest`` s. ``travel`` is the time for each span.

    The nodes ``other_ends`` count as surfaces too.
    """
    sources = [
        (part, node)
        for part in parts
        if part.timing.events
        for node in (part.branch.a, part.branch.b)
        if node != NO_NODE
    ]
    surfaces = [part.branch.a for part in parts if part.branch.state is None or part.timing.storage]
    # A link beside the event, such as a second pump, is no way round it.
    moved = {node for _, node in sources}
    pairs = [(part.branch.a, part.branch.b) for part in parts if part.branch.b != NO_NODE]
    links = np.array([pair for pair in pairs if not moved.issuperset(pair)], np.int64).reshape(-1, 2)
    near = np.flatnonzero(travel < longest)
    a = np.append(network.spans.start_node[near], links[:, 0])
    b = np.append(network.spans.end_node[near], links[:, 1])
    start, end = np.append(a, b), np.append(b, a)
    delay = np.tile(np.append(travel[near], np.zeros(len(links))), 2)

    # Bellman and Ford's search, outwards from every surface at once.
    time, last_edge = np.full(len(network.nodes), longest), np.full(len(network.nodes), -1)
    time[surfaces] = 0.0
    if other_ends is not None:
        time[other_ends] = 0.0
    while (edges := np.flatnonzero((reached := time[start] + delay) < time[end])).size:
        np.minimum.at(time, end[edges], reached[edges])
        edges = edges[reached[edges] == time[end[edges]]]
        last_edge[end[edges]] = edges

    for part, source in sources:
        route, node = [], source
        while (edge := last_edge[node]) >= 0:
            route.append(edge % a.size)
            node = start[edge]
        if spans := [int(near[edge]) for edge in route if edge < near.size]:
            other = part.branch.b if source == part.branch.a else part.branch.a
            is_braked = other != NO_NODE and time[other] >= min(longest, (part.timing.fastest or 0.0) / 2)
            yield Stub(part, float(time[source]), spans, int(node), bool(is_braked))
