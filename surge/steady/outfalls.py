"""Free outfalls: pipes and valves that end above the water that they feed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from surge import units
from surge.arrays import Flags, Floats
from surge.constants import NIL_FLOW
from surge.devices.pumps.pump import Pump
from surge.devices.storage.reservoir import Reservoir
from surge.devices.storage.tank import Tank
from surge.model.legs import End
from surge.model.notice import Notice
from surge.sentences import Quantity, say
from surge.steady.state import SteadyState
from surge.steady.topology import components

_CLEAR = 1e-3  # m above the water


def find_outfalls(state: SteadyState) -> list[End]:
    """``state`` takes every end to be under water. A pipe drawn from a reservoir may be its intake."""
    spans, surface = state.network.spans, _surfaces(state)
    clear = (state.network.end_elevations > surface[spans.end_nodes] + _CLEAR) & ~state.span_closed
    if clear[0].any():
        at_rest = np.abs(state.span_flow) < NIL_FLOW
        feeds = np.where(at_rest, _is_delivery(state)[spans.end_node], state.span_flow < 0)
        clear[0] &= feeds & ~spans.has_check_valve
    return [(side, span) for side, span in np.argwhere(clear).tolist()]


def find_free_valves(state: SteadyState) -> dict[int, float]:
    """The level of each valve that leads straight into a reservoir, above its water, by connection."""
    network, surface, levels = state.network, _surfaces(state), {}
    for index, link in enumerate(network.connections):
        if link.b >= 0 and not network.is_open_water[link.a] and not isinstance(link.device, Pump):
            level = float(network.elevation[link.a if getattr(link.device, "pipe", None) else link.b])
            if level > surface[link.b] + _CLEAR:
                levels[index] = level
    return levels


def crossed_outlet_notices(state: SteadyState) -> Iterator[Notice]:
    """An outlet stays free, or drowned, whatever the level does after time zero."""
    network, spans = state.network, state.network.spans
    for each in network.connections:
        if isinstance(each.device, Reservoir) and each.device.level_change:
            levels = state.head[each.a] + np.array(each.device.level_change)[:, 1]
            outlets = network.end_elevations[spans.end_nodes == each.a]
            is_known = each.device.elevation is not None or bool(spans.profiles)
            if is_known and ((outlets > levels.min() + _CLEAR) & (outlets < levels.max() + _CLEAR)).any():
                message = (
                    "Its level passes the end of a pipe, which is taken to stay as it starts: free, or under "
                    "water. Run the two conditions as scenarios of their own."
                )
                yield Notice("outfall_not_modelled", each.device.name, message, unproven=True)


def top_inlet_notices(state: SteadyState) -> Iterator[Notice]:
    network, spans = state.network, state.network.spans
    for each in network.connections if spans.profiles else ():
        if isinstance(each.device, Tank):
            ends = network.end_elevations[(spans.end_nodes == each.a) & ~state.span_closed]
            if (height := ends.max(initial=-np.inf) - state.head[each.a]) > _CLEAR:
                message = say(
                    "A pipe ends {height} above its water, but is taken to be under it. Lead that pipe to a "
                    "reservoir at the tank's level, which gives it a free outfall.",
                    height=Quantity(float(height), units.HEAD),
                )
                yield Notice("outfall_not_modelled", each.device.name, message, unproven=True)


def _surfaces(state: SteadyState) -> Floats:
    """The level of each reservoir, and infinity at other nodes. A pattern moves the outlet with the level."""
    surface = np.full(state.head.size, np.inf)
    for each in state.network.connections:
        if isinstance(each.device, Reservoir) and not each.device.pattern:
            surface[each.a] = state.head[each.a]
    return surface


def _is_delivery(state: SteadyState) -> Flags:
    """The nodes that pipes and valves join to the discharge of a pump, and to the suction of none."""
    network, spans = state.network, state.network.spans
    links = [(c.a, c.b, isinstance(c.device, Pump)) for c in network.connections if c.b >= 0]
    a, b, is_pump = np.array(links, np.int64).reshape(-1, 3).T
    start, end = np.append(spans.start_node, a[is_pump == 0]), np.append(spans.end_node, b[is_pump == 0])
    inland = ~(network.is_open_water[start] | network.is_open_water[end])
    part = components(state.head.size, start[inland], end[inland])
    return np.isin(part, part[b[is_pump == 1]]) & ~np.isin(part, part[a[is_pump == 1]])
