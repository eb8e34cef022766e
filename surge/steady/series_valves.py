"""Check valves in series, where an ideal one would stop the reverse flow before a modelled one could slam.

Two valves are in series if only a station's pipework lies between them, with no store and no other way for
water that flows back.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from surge.devices.pumps.keys import ASSUMED
from surge.devices.pumps.pump import Pump
from surge.devices.storage.connection import Connected
from surge.devices.valves.check_valve import CheckValve
from surge.devices.valves.check_valve_keys import CheckValveKeys
from surge.model.device import Device
from surge.model.network import NO_NODE, Network
from surge.model.notice import Notice
from surge.steady.topology import components

_STATION_PIPEWORK = 100.0  # m: a longer pipe gives enough for the flow in it to reverse by itself


@dataclass(frozen=True, eq=False)
class _Barrier:
    """A pump or a check valve between two nodes. A pipe's check valve has no device."""

    ends: tuple[int, int]
    name: str
    device: Pump | CheckValve | None

    @property
    def valve(self) -> CheckValveKeys | None:
        return self.device.valve if isinstance(self.device, Pump) else self.device or CheckValveKeys()

    @property
    def gives_way(self) -> bool:
        return isinstance(self.device, Pump) and self.device.check_valve in (False, ASSUMED)


def without_assumed_valves(network: Network) -> Network:
    """``network``, in which a modelled valve replaces the assumed one of each pump in series with it."""
    replaced: dict[int, Device] = {}
    for late, others in _in_series(network):
        pumps = [each.device for each in others if isinstance(each.device, Pump)]
        if late.valve and not late.valve.bypass_diameter:
            replaced |= {id(pump): _behind(late.valve, pump, pumps) for pump in pumps}
    if not replaced:
        return network
    connections = (
        dataclasses.replace(each, device=replaced.get(id(each.device), each.device))
        for each in network.connections
    )
    return dataclasses.replace(network, connections=tuple(connections))


def _behind(valve: CheckValveKeys, pump: Pump, beside: list[Pump]) -> Pump:
    """Sets that could drive water back through each other still need a valve each, and get one like it."""
    if pump.check_valve != ASSUMED:
        return dataclasses.replace(pump, has_line_valve=True)
    in_use = [each for each in beside if not each.closed or each.speed_schedule]
    stop_as_one = len(in_use) <= 1 and pump.tripping in (None, 0, pump.count)
    if stop_as_one and not (pump.bypass or pump.power):
        return dataclasses.replace(pump, check_valve=False, has_line_valve=True)
    sets = max(sum(each.count for each in in_use), 1)
    alike = CheckValveKeys(
        diameter=valve.diameter and valve.diameter / math.sqrt(sets),
        type=valve.type,
        closing_time=valve.closing_time,
        reverse_velocity=valve.reverse_velocity,
    )
    return dataclasses.replace(pump, check_valve=alike, has_line_valve=True)


def masked_slam_notices(network: Network) -> Iterator[Notice]:
    """Modelled valves whose reverse flow is stopped by an ideal one that the case states."""
    for late, others in _in_series(network):
        if all(each.valve and each.valve.is_ideal for each in others):
            mask = others[0]
            owner = f"of {mask.device.kind if mask.device else 'pipe'} " * (mask.valve is not mask.device)
            message = (
                f'It cannot slam as given, since the ideal check valve {owner}"{mask.name}" is in series '
                "with it and stops the reverse flow first. Take that one out, or say how it shuts."
            )
            yield Notice("unused_value", late.name, message)


def _in_series(network: Network) -> Iterator[tuple[_Barrier, list[_Barrier]]]:
    """Each valve that shuts late, with each row of pumps and valves that its reverse flow meets."""
    links = [each for each in network.connections if each.b != NO_NODE]
    barriers = [
        _Barrier((each.a, each.b), each.device.name, each.device)
        for each in links
        if isinstance(each.device, Pump | CheckValve)
    ]
    if not (late_valves := [each for each in barriers if each.valve and each.valve.shuts_late]):
        return
    spans, count = network.spans, len(network.nodes)
    start, in_use = spans.start_node.copy(), ~np.array([pipe.closed for pipe in spans.pipes], bool)
    for span in np.flatnonzero(spans.has_check_valve & in_use).tolist():
        barriers.append(_Barrier((int(start[span]), count), spans.pipes[span].name, None))
        start[span], count = count, count + 1
    plain = [(each.a, each.b) for each in links if not isinstance(each.device, Pump | CheckValve)]
    joins = np.hstack(([start[in_use], spans.end_node[in_use]], np.array(plain, np.int64).reshape(-1, 2).T))
    region = components(count, joins[0], joins[1])
    gives = np.bincount(region[start[in_use]], spans.length[in_use], count) > _STATION_PIPEWORK
    gives[region[np.flatnonzero(network.is_open_water)]] = True
    gives[region[[each.a for each in network.connections if isinstance(each.device, Connected)]]] = True
    for late, side in product(late_valves, (0, 1)):
        regions = [region[late.ends[side]]]
        for here in (each for each in regions if not gives[each]):
            row = [
                each for each in barriers if region[each.ends[1 - side]] == here != region[each.ends[side]]
            ]
            if row:
                yield late, row
            regions += sorted({region[each.ends[side]] for each in row if each.gives_way} - {*regions})
