"""Running pumps that deliver nothing in the steady state, and whether that is meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from surge.arrays import Flags
from surge.devices.pumps.pump import Pump
from surge.devices.pumps.review import failure_to_lift
from surge.devices.storage.connection import Connected
from surge.model.device import Device, LinkDevice, OperatingPoint
from surge.model.network import Connection
from surge.model.notice import Notice
from surge.steady.links import Status
from surge.steady.plant import Plant
from surge.steady.state import SteadyState
from surge.steady.topology import fed_and_drained


def idle_pump_notices(state: SteadyState, plant: Plant) -> Iterator[Notice]:
    """A pump is excused if the water has no way through, and something in the case may open one."""
    if idle := idle_pumps(state):
        fed, drained = _ways(plant)
        may_open = _may_open(state, plant)
        yield from (notice for each, notice in idle if (fed[each.a] and drained[each.b]) or not may_open)


def idle_pumps(state: SteadyState) -> list[tuple[Connection, Notice]]:
    return [
        (each, notice)
        for index, each in enumerate(state.network.connections)
        if isinstance(each.device, Pump)
        and (notice := failure_to_lift(each.device, state.operating_point(index)))
    ]


def may_open_a_way(device: Device, point: OperatingPoint) -> bool:
    is_open_already = isinstance(device, LinkDevice) and point.status == "open"
    return not (is_open_already or isinstance(device, Pump | Connected)) and bool(device.timing(point).events)


def _ways(plant: Plant) -> tuple[Flags, Flags]:
    links, status_checks = plant.links, plant.gradient.status_checks
    ends = np.array([links.start, links.end])
    passes = (links.status >= Status.OPEN) & ~(plant.gradient.topology.metered & (links.flow == 0))
    one_way = links.one_way & (links.status >= Status.CHECKED) & ~status_checks.no_forward
    is_source = np.zeros(links.node_count, bool)
    is_source[list(plant.sources)] = True
    is_sink = is_source | (plant.full_demand + plant.outflow > 0)
    is_sink[len(plant.network.nodes) :] = True
    for node, tank in plant.tanks.items():
        is_source[node] = plant.head[node] > tank.min_head
        is_sink[node] = plant.head[node] < tank.max_head or tank.may_overflow
    return fed_and_drained(ends[:, passes & ~links.one_way], ends[:, one_way], is_source, is_sink)


def _may_open(state: SteadyState, plant: Plant) -> bool:
    """Whether controls, tanks, regulating valves or schedules decide where the water goes."""
    network = state.network
    if network.model.from_epanet or network.forced_demands or plant.tanks or plant.links.valves:
        return True
    return any(
        may_open_a_way(each.device, state.operating_point(index))
        for index, each in enumerate(network.connections)
    )
