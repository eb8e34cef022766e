"""Zones that no open water holds, and whose heads are on their way past their extremes.

Such a zone's head creeps at Q / C, where Q is its net inflow and C its storage. It stops after Q / G, where G
is the conductance of its leaks. The creep may hide under an earlier surge for long before an envelope grows.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from surge.arrays import Flags, Floats
from surge.devices.valves.relief import ReliefState
from surge.model.kernel import Table, lookup
from surge.transient.diagnostics.zones import find_zones
from surge.transient.results.present import Present
from surge.transient.setup.parts import Part

_HORIZON = 3600.0  # s: what takes longer to pass an extreme is no surge
_NOTICEABLE = 0.1  # m


@dataclass(frozen=True)
class Filling:
    node: str
    rate: float
    """m/s of head. It is negative for a zone that drains."""


def find_filling(present: Present, window: float, ignored: Flags) -> Filling | None:
    """The first such zone that has none of the ``ignored`` nodes."""
    engine, parts, zones = present.engine, present.parts, find_zones(present, window)
    head, paths, place = zones.head, zones.paths, engine.packing.ordering.position[:-1]
    highest, lowest = (extreme[place] for extreme in engine.value_extremes())
    for nodes in (nodes for nodes in zones.shut_off(outlets_hold=True) if not (nodes & ignored).any()):
        inside = np.append(nodes, False)
        way = inside[paths.b].astype(float) - inside[paths.a]
        inflow = float(way @ paths.flow - present.circuit.fixed_demand[nodes].sum())
        if not inflow:
            continue
        stores = (_storage(p, present.state(i), head) for i, p in enumerate(parts) if nodes[p.branch.a])
        capacity = float(zones.pipe_storage[nodes].sum()) + sum(stores)
        to_come = inflow / max(paths.conductance[way != 0].sum(), capacity / _HORIZON)
        # Waves may still be about, so it is taken to start from the least alarming of its heads.
        if to_come > 0:
            to_come = min([to_come, *_rises_to_relief(parts, nodes, head, inflow)])
            beyond = head[nodes].min() + to_come - highest[nodes].min()
        else:
            vapour = engine.workspace.node_vapour[place][nodes].max()
            beyond = lowest[nodes].max() - max(head[nodes].max() + to_come, vapour)
        if min(beyond, abs(to_come)) > _NOTICEABLE:
            return Filling(engine.grid.steady.network.node_names[int(nodes.argmax())], inflow / capacity)
    return None


def _storage(part: Part, state: Any, head: Floats) -> float:
    """Volume for a metre of head (m2) as it is now, which for a vessel may be far from the steady value."""
    rows = part.device.drawdown(state)
    return -lookup(Table.of(rows), float(head[part.branch.a]))[1] if rows else part.timing.storage


def _rises_to_relief(parts: list[Part], nodes: Flags, head: Floats, inflow: float) -> Iterator[float]:
    """For each relief valve among ``nodes``, the rise in head (m) at which it passes all of ``inflow``."""
    for part in parts:
        valve, node = part.branch.state, part.branch.a
        if isinstance(valve, ReliefState) and nodes[node]:
            pressure = max(valve.set_pressure + valve.droop * inflow, valve.resistance * inflow**2)
            yield max(valve.elevation + pressure - float(head[node]), 0.0)
