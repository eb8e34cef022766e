"""The parts of a system that shut valves and stopped pumps have parted from all open water, at one moment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from surge.arrays import Flags, Floats, Ints
from surge.constants import NIL_FLOW
from surge.devices.outlets.demand import Demand
from surge.model.device import Boundary
from surge.model.legs import Leg
from surge.model.network import NO_NODE
from surge.steady.topology import components
from surge.transient.results.present import Present
from surge.transient.setup.circuit import Circuit
from surge.transient.setup.grid import Grid
from surge.transient.setup.parts import Part

_LEAST_DROP = 1e-6  # m


@dataclass(frozen=True)
class Paths:
    """The ways, other than pipes and stores, by which water leaves node ``a``, for node ``b`` or for good."""

    a: Ints
    b: Ints
    flow: Floats
    steady_flow: Floats
    conductance: Floats
    """Flow over drop in head (m2/s): zero for a forced flow, and infinite for a pump at work."""


@dataclass(frozen=True, kw_only=True)
class Zones:
    """Pipes join nodes into a zone, and so does a path that evens out their heads within the window."""

    head: Floats
    end_nodes: Ints
    """Those of the circuit, but a leg that air has parted from its node does not reach it."""
    zone: Ints
    """The lowest node of each node's zone."""
    pipe_storage: Floats
    """Volume for a metre of head (m2) of the pipes that start at each node."""
    is_open_water: Flags
    has_wide_outlet: Flags
    paths: Paths

    def shut_off(self, outlets_hold: bool) -> Iterator[Flags]:
        """The nodes of each zone with pipes and no open water, nor a wide outlet if ``outlets_hold``."""
        held = self.is_open_water | (self.has_wide_outlet & outlets_hold)
        for first in np.setdiff1d(self.zone[self.pipe_storage > 0], self.zone[held]).tolist():
            yield self.zone == first


def may_be_shut_off(grid: Grid, circuit: Circuit, parts: list[Part]) -> bool:
    """Whether some pipe leads to open water only through a device. ``parts`` are those with a branch."""
    count, pipes = circuit.head.size, circuit.end_nodes[:, ~grid.steady.span_closed]
    region = components(count, pipes[0], pipes[1])
    return not np.bincount(region, _open_water(circuit, parts), count)[region[pipes[0]]].all()


def _open_water(circuit: Circuit, parts: list[Part]) -> Flags:
    held = circuit.fixed.copy()
    held[[part.branch.a for part in parts if isinstance(part.device, Boundary)]] = True
    return held


def find_zones(present: Present, window: float, parted: Iterable[Leg] = ()) -> Zones:
    """The ``parted`` legs take no water from the node at their top."""
    grid, circuit, parts, head = present.engine.grid, present.circuit, present.parts, present.heads()
    count, is_open = head.size, ~grid.steady.span_closed
    end_nodes = circuit.end_nodes.copy()
    for side, span in (leg.end for leg in parted):
        end_nodes[side, span] = end_nodes[1 - side, span]
    pipes = end_nodes[:, is_open]
    of_spans = grid.spans.length / (grid.wave_speed * grid.impedance)
    storage = np.bincount(pipes[0], of_spans[is_open], count).astype(float)
    paths = _paths(present, head)
    is_wide = paths.conductance * window > storage.sum() + sum(part.timing.storage for part in parts)
    is_outlet, has_wide_outlet = paths.b == NO_NODE, np.zeros(count, bool)
    has_wide_outlet[paths.a[is_wide & is_outlet]] = True
    joins = np.concatenate((pipes, np.array([paths.a, paths.b])[:, is_wide & ~is_outlet]), axis=1)
    zone = components(count, joins[0], joins[1])
    return Zones(
        head=head,
        end_nodes=end_nodes,
        zone=zone,
        pipe_storage=storage,
        is_open_water=_open_water(circuit, parts),
        has_wide_outlet=has_wide_outlet,
        paths=paths,
    )


def _paths(present: Present, head: Floats) -> Paths:
    circuit, parts, flows = present.circuit, present.parts, present.flows()
    skipped = {*circuit.rigid_branch.values()}
    skipped |= {
        i for i, part in enumerate(parts) if part.timing.storage or part.device.drawdown(part.branch.state)
    }
    forced = {index for index, part in enumerate(parts) if isinstance(part.device, Demand)}
    rows = [
        (branch.a, branch.b, flows[index], branch.flow, index not in forced)
        for index, branch in enumerate(circuit.branches)
        if index not in skipped
    ]
    taps = np.flatnonzero(circuit.orifice)
    drawn = circuit.orifice[taps] * np.sqrt(
        np.maximum([head, circuit.head] - circuit.elevation, 0.0)[:, taps]
    )
    of_taps = (taps, np.full(taps.size, NO_NODE), *drawn, np.ones(taps.size))
    start, end, flow, steady_flow, is_free = np.concatenate((np.reshape(rows, (-1, 5)).T, of_taps), axis=1)
    a, b = start.astype(np.int64), end.astype(np.int64)
    drop = head[a] - np.where(b == NO_NODE, circuit.elevation[a], head[b])
    conductance = is_free * np.abs(flow) / np.maximum(np.abs(drop), _LEAST_DROP)
    conductance[(b != NO_NODE) & (flow * drop < 0) & (np.abs(flow) > NIL_FLOW)] = np.inf
    return Paths(a, b, flow, steady_flow, conductance)
