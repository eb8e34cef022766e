"""The steady state of a system with free outfalls, or with air valves that stand open.

Where air enters, the head is the pipe's own level. A pipe that brings water there ends at that head. Any
other is parted from the node, takes only what spills over the crest, and has its surface where its grade line
meets the profile. Which valves are open and which pipes are parted is found by trial, from the highest crest
down.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surge.arrays import Floats
from surge.devices.valves.air_valve import AirValve
from surge.errors import SolverError
from surge.model.device import NodeDevice
from surge.model.fluid import Fluid
from surge.model.laws import FixedHead
from surge.model.legs import End, Leg, Legs
from surge.model.network import Connection, Network
from surge.model.notice import Notice
from surge.steady.outfalls import find_free_valves, find_outfalls
from surge.steady.plant import Plant
from surge.steady.state import FreeEnd, SteadyState
from surge.steady.tank_valves import state_with_tank_valves

_HEAD_SLACK = 1e-7  # m
_FLOW_SLACK = 1e-9  # m3/s
_SPILL_ERROR = 1e-12  # m3/s
_TRIALS_FOR_EACH = 6  # air valve or outfall
_MOST_SPILL_ROUNDS = 300


@dataclass(frozen=True, kw_only=True)
class _OpenAir(NodeDevice):
    level: float

    def steady_law(self, fluid: Fluid) -> FixedHead:
        return FixedHead(self.level)


@dataclass(frozen=True, eq=False)
class _Parted(Network):
    """A network in which some ends of spans have nodes of their own, after all the others."""

    levels: tuple[Floats, Floats]

    @cached_property
    def _elevations(self) -> tuple[Floats, Floats]:
        return self.levels


class _NoSurfaceError(Exception):
    """The air would go where no surface can follow it. Its argument is the node by which it enters."""


def air_valve_nodes(network: Network) -> list[int]:
    nodes = {each.a for each in network.connections if isinstance(each.device, AirValve)}
    return sorted(node for node in nodes if not network.is_open_water[node])


def with_free_surfaces(full: SteadyState, plant: Plant) -> SteadyState:
    """``full`` is the state of ``plant``, which takes every pipe to be full, and its ends under water."""
    search = _Search(full, plant)
    if not (search.outfalls or search.free_valves or search.under_suction(full.head)):
        return full
    try:
        return search.settle()
    except _NoSurfaceError as error:
        message = (
            "Air would enter here in the steady state, and reach a demand, a device or several pipes. "
            "That is not modelled, so the pipes are taken to be full. Check the levels."
        )
        notice = Notice("air_not_followed", full.network.node_names[error.args[0]], message, unproven=True)
        return replace(full, notices=(notice, *full.notices))


class _Search:
    def __init__(self, full: SteadyState, plant: Plant) -> None:
        self._full, self._plant, self._network = full, plant, full.network
        self._nodes = full.network.spans.end_nodes
        self._valves, self.outfalls = air_valve_nodes(full.network), find_outfalls(full)
        self.free_valves = find_free_valves(full)
        self._open: set[int] = set()
        self._parted: set[End] = set()

    @cached_property
    def _legs(self) -> Legs:
        return Legs(self._network, self._full.span_closed, self._full.demand)

    def under_suction(self, head: Floats) -> list[int]:
        return [node for node in self._valves if head[node] < self._network.elevation[node] - _HEAD_SLACK]

    def settle(self) -> SteadyState:
        for _ in range(_TRIALS_FOR_EACH * (len(self._valves) + len(self.outfalls)) + 1):
            own = {
                end: at
                for at, end in enumerate(sorted({*self.outfalls, *self._parted}), self._full.head.size)
            }
            try:
                plant = self._plant.continued_as(self._parted_network(own))
                self._pass_spills(plant, own)
            except SolverError:  # between two levels, a pipe with no friction has no steady flow
                break
            if not self._revise(plant, own):
                return self._state(plant, own)
        outlets = [int(self._nodes[end]) for end in self.outfalls]
        outlets += [self._network.connections[index].a for index in self.free_valves]
        raise _NoSurfaceError([*self._open, *outlets, *self._valves][0])

    def _level(self, end: End) -> float:
        network = self._network
        return float(
            network.end_elevations[end] if end in self.outfalls else network.elevation[self._nodes[end]]
        )

    def _parted_network(self, own: dict[End, int]) -> Network:
        network, nodes, names = self._network, self._nodes.copy(), dict(self._network.nodes)
        for end, node in own.items():
            nodes[end] = names[f"\0{node}"] = node
        elevation = np.array([*network.elevation, *map(self._level, own), *self.free_valves.values()])
        held = [*self._open, *(own[end] for end in self.outfalls if end not in self._parted)]
        connections = list(network.connections)
        for node, index in enumerate(self.free_valves, len(names)):
            connections[index], names[f"\0{node}"] = replace(connections[index], b=node), node
            held.append(node)
        air = [Connection(_OpenAir(name="", level=float(elevation[node])), node) for node in held]
        spans = replace(network.spans, start_node=nodes[0], end_node=nodes[1])
        levels = elevation, network.end_elevations
        return _Parted(network.model, names, spans, (*connections, *air), levels)

    def _pass_spills(self, plant: Plant, own: dict[End, int]) -> None:
        """Feed the parted pipes. That changes what reaches a crest further on, or round a loop."""
        crests = {own[end]: int(self._nodes[end]) for end in self._parted if end not in self.outfalls}
        ends, nodes = list(crests), list(crests.values())
        shares = [nodes.count(node) for node in nodes]
        for _ in range(_MOST_SPILL_ROUNDS):
            spills = np.maximum(plant.inflow[nodes], 0.0) / shares
            if np.abs(spills + plant.outflow[ends]).max(initial=0.0) < _SPILL_ERROR:
                return
            plant.outflow[ends] = -spills
            plant.solve()
        raise _NoSurfaceError(nodes[0])

    def _revise(self, plant: Plant, own: dict[End, int]) -> bool:
        """Make the first kind of change that the solution calls for. False if it calls for none."""
        at_valves = {node: self._legs.ends_at(node) for node in self._open}
        ends = {*self.outfalls, *(end for ends in at_valves.values() for end in ends)}
        flow, elevation = plant.links.flow, self._network.elevation
        if drawing := _drawing(ends - self._parted, flow):
            self._parted |= drawing
        elif filled := {end for end in self._parted if plant.head[own[end]] > self._level(end) + _HEAD_SLACK}:
            self._parted -= filled
            self._open -= {
                n for n, ends in at_valves.items() if filled & {*ends} and not self._parted & {*ends}
            }
        elif shut := {
            n for n, e in at_valves.items() if plant.inflow[n] > _FLOW_SLACK and not self._parted & {*e}
        }:
            self._open -= shut
        elif low := self.under_suction(plant.head):
            self._open.add(node := max(low, key=elevation.__getitem__))
            self._parted |= _drawing(self._legs.ends_at(node), flow)
        else:
            for node, at_valve in at_valves.items():
                takers = [own[end] for end in at_valve if end in self._parted]
                has_one_way = len(takers) == 1 and not plant.gradient.topology.floating[takers[0]]
                if plant.inflow[node] < -_FLOW_SLACK or (
                    plant.inflow[node] > _FLOW_SLACK and not has_one_way
                ):
                    raise _NoSurfaceError(node)
            for index in self.free_valves:
                if flow[plant.links.of_connection[index]] < -_FLOW_SLACK:
                    raise _NoSurfaceError(self._network.connections[index].a)
            return False
        return True

    def _state(self, plant: Plant, own: dict[End, int]) -> SteadyState:
        network, solved = self._network, state_with_tank_valves(plant)
        nodes, devices, line = len(network.nodes), len(network.connections), solved.span_heads
        head, flow, free_ends = solved.head[:nodes], solved.device_flow[:devices], []
        for end in own:
            leg = self._legs.leg(end, self._level(end))
            heads = line[:, leg.spans]
            air = _air_above(leg, heads) if end in self._parted else 0.0
            free_ends.append(FreeEnd(leg=leg, is_outfall=end in self.outfalls, heads=heads, air_volume=air))
            for side, span in zip(leg.sides[1:].tolist(), leg.spans[1:].tolist(), strict=True):
                if leg.volume[joint := int((leg.span == span).argmax())] < air:
                    head[self._nodes[side, span]] = leg.level[joint]
        for index, each in enumerate(network.connections):
            if network.is_open_water[each.a] and each.b < 0 and not isinstance(each.device, NodeDevice):
                flow[index] += sum(
                    plant.inflow[own[end]] for end in self.outfalls if self._nodes[end] == each.a
                )
                flow[index] += sum(flow[at] for at in self.free_valves if network.connections[at].b == each.a)
        return replace(
            solved,
            network=network,
            head=head,
            demand=solved.demand[:nodes],
            cut_off=solved.cut_off[:nodes],
            device_flow=flow,
            device_setting=solved.device_setting[:devices],
            device_status=solved.device_status[:devices],
            free_ends=tuple(free_ends),
            free_valves=self.free_valves,
        )


def _drawing(ends: Iterable[End], flow: Floats) -> set[End]:
    """The ends at which water enters its pipe."""
    return {(side, span) for side, span in ends if flow[span] * (-1) ** side > _FLOW_SLACK}


def _air_above(leg: Leg, heads: Floats) -> float:
    """The volume from the start of the leg to where its grade line first meets the profile."""
    line = np.empty(leg.volume.size)
    for index, (side, span) in enumerate(zip(leg.sides, leg.spans, strict=True)):
        volume = leg.volume[own := leg.span == span]
        line[own] = np.interp(volume, volume[[0, -1]], heads[[side, 1 - side], index])
    pressure = line - leg.level
    if not (pressure >= 0).any():
        return leg.room
    at = int((pressure >= 0).argmax())
    return float(np.interp(0.0, pressure[at - 1 : at + 1], leg.volume[at - 1 : at + 1])) if at else 0.0
