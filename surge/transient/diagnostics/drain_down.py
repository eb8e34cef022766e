"""Zones that an event has shut off, and that an offtake or a leak then drains slowly. That is no surge.

The zone's head falls as one level H. With C the storage of its pipes and W(H) the water that its vessels and
tanks give on the way down, it reaches H after (C (H0 - H) + W(H)) / Q at its present outflow Q. A leg
under an open air valve is such a store too, as long as no water comes over its crest.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from surge.arrays import Flags, Floats
from surge.constants import NIL_FLOW
from surge.devices.outlets.demand import Demand
from surge.devices.outlets.emitter import Emitter
from surge.devices.outlets.orifice import Outlet
from surge.devices.pumps.laws import Sets
from surge.devices.valves.air_valve import STILL_GROWING
from surge.devices.valves.disc import IdealDisc
from surge.devices.valves.valve import ValveState
from surge.model.device import NodeDevice
from surge.model.legs import Leg
from surge.model.network import NO_NODE
from surge.sentences import say
from surge.steady.pressures import grade_line
from surge.transient.diagnostics.stopping import StoppingCriterion, window_for
from surge.transient.diagnostics.zones import Zones, find_zones
from surge.transient.results.drain_down import DrainDown
from surge.transient.results.present import Present
from surge.transient.setup.parts import Part

_SLOW = 600.0  # s: a zone that empties sooner does so as part of the event
_MINOR = 0.25  # of the zone's steady flow: an offtake up to this is not what its vessels are there for
_OFFTAKES = Demand | Emitter | Outlet
_AFTER_GROWTH = 0.25  # of the window: a throttled vessel is emptiest some time after its lowest head


@dataclass(frozen=True)
class _Found:
    nodes: Flags
    spans: Flags
    legs: list[Leg]
    surge_end: float
    drain_down: DrainDown


class DrainDowns:
    """Looks for such zones at the run's checks, and keeps their falling heads from prolonging the run."""

    def __init__(self, present: Present, stopping: StoppingCriterion, may_be_shut_off: bool) -> None:
        self._present, self._stopping, self._may_be_shut_off = present, stopping, may_be_shut_off
        self._engine, self._circuit, self._parts = present.engine, present.circuit, present.parts
        self._found, self._last_event = list[_Found](), 0.0
        has_demands = self._engine.grid.steady.demand.any()
        self._has_offtakes = has_demands or any(isinstance(part.device, _OFFTAKES) for part in self._parts)
        self.nodes: Flags = np.zeros(self._circuit.head.size, bool)
        """Those of the zones that have been found."""

    @property
    def found(self) -> tuple[DrainDown, ...]:
        return tuple(each.drain_down for each in self._found)

    @property
    def surge_end(self) -> float:
        """When the surge is over, both in those zones and in the rest of the system."""
        stopping = self._stopping
        last_change = max(stopping.last_growth, stopping.last_event, stopping.last_held)
        return max(last_change + _AFTER_GROWTH * stopping.window, *(each.surge_end for each in self._found))

    def check(self) -> None:
        stopping, parted = self._stopping, self._parted_legs()
        # A control may have acted since, or water come over a crest.
        kept = [each for each in self._found if all(leg in parted for leg in each.legs)]
        if self._found and (stopping.last_event != self._last_event or len(kept) < len(self._found)):
            self._keep(kept if stopping.last_event == self._last_event else [])
        self._last_event = stopping.last_event
        is_past_events = stopping.has_events and self._engine.time >= stopping.last_event
        if is_past_events and (self._may_be_shut_off or parted):
            zones = find_zones(self._present, stopping.window, parted)
            for nodes in zones.shut_off(outlets_hold=False):
                if not (nodes & self.nodes).any() and (found := self._draining(zones, nodes, parted)):
                    self._keep([*self._found, found])

    def only_feeds(self, part: Part) -> bool:
        """Whether all that a tank or an air valve does is to go on feeding such a zone, which is no surge."""
        if not (self._found and isinstance(part.device, NodeDevice)):
            return False
        legs, surfaces = self._present.legs(), self._engine.surfaces
        own = [at for at, leg in enumerate(legs) if leg.node == part.branch.a]
        others = [at for at in own if not self.nodes[legs[at].far_node]]
        if surfaces and len(others) < len(own):
            return bool((np.abs(surfaces.flow[others]) <= STILL_GROWING * surfaces.volume[own].sum()).all())
        return bool(self.nodes[part.branch.a])

    def _parted_legs(self) -> dict[Leg, float]:
        """The air (m3) in each leg that holds some, and takes no water at its top."""
        if not (self._has_offtakes and (surfaces := self._engine.surfaces)):
            return {}
        is_parted = (surfaces.volume > 0) & (surfaces.spill < NIL_FLOW)
        return dict(compress(zip(self._present.legs(), surfaces.volume.tolist(), strict=True), is_parted))

    def _keep(self, found: list[_Found]) -> None:
        self._found, self.nodes = found, np.zeros_like(self.nodes)
        spans = np.zeros(len(self._engine.grid.spans), bool)
        for each in found:
            self.nodes |= each.nodes
            spans |= each.spans
        self._stopping.ignore_falls(self._engine.grid.per_point(spans) > 0, self.nodes)

    def _draining(self, zones: Zones, nodes: Flags, parted: dict[Leg, float]) -> _Found | None:
        grid, circuit, paths = self._engine.grid, self._circuit, zones.paths
        inside = np.append(nodes, False)
        way = inside[paths.a].astype(float) - inside[paths.b]
        outflows = way * paths.flow
        outflow = float(outflows.sum() + circuit.fixed_demand[nodes].sum())
        if outflow < NIL_FLOW or (outflows[paths.b != NO_NODE] < -NIL_FLOW).any() or self._may_refill(inside):
            return None
        spans = nodes[zones.end_nodes[0]] & ~grid.steady.span_closed
        stores = {
            f'"{part.name}" is empty': np.transpose(rows)
            for index, part in enumerate(self._parts)
            if nodes[part.branch.a] and (rows := part.device.drawdown(self._present.state(index)))
        }
        legs, is_full = [leg for leg in parted if spans[leg.spans[0]]], spans.copy()
        for leg in legs:
            most = min(leg.held_air(grid.spans.diameter), leg.room)
            volume = np.clip(leg.volume, min(parted[leg], most), most)
            ending = say("the air reaches {place}", place=leg.where(grid.steady.network, most))
            stores[ending] = np.fliplr([np.minimum.accumulate(leg.level_at(volume)), volume - volume[0]])
            is_full[leg.spans] = False
        leaves = outflows > NIL_FLOW
        level, ending = max(self._stops(zones, inside, is_full, leaves, stores))
        storage = (grid.spans.length / (grid.wave_speed * grid.impedance))[spans]
        water = float(storage @ (self._mean_heads(zones)[spans] - level))
        water += sum(float(np.interp(level, *rows)) for rows in stores.values())
        empty_at, shut_at = self._engine.time + max(water, 0.0) / outflow, self._shut_at(inside)
        greatest = outflow + float(np.maximum(way * paths.steady_flow - outflows, 0.0)[leaves].sum())
        is_minor = bool(stores) and greatest <= _MINOR * np.abs(grid.steady.span_flow[spans]).max(initial=0.0)
        if not (is_minor or (water > 0 and empty_at - shut_at >= _SLOW)):
            return None
        timings = [part.timing for part in self._parts if nodes[part.branch.a]]
        name = grid.steady.network.node_names[int(nodes.argmax())]
        drain_down = DrainDown(name, outflow, empty_at, water <= 0, ending)
        return _Found(nodes, spans, legs, shut_at + window_for(grid, timings, spans), drain_down)

    def _mean_heads(self, zones: Zones) -> Floats:
        """Along each span, so that the waves which are still about cancel."""
        grid, w = self._engine.grid, self._engine.workspace
        heads = (w.waves[w.c_plus_origin :][: grid.points] + w.waves[w.c_minus_origin :][: grid.points]) / 2
        inner = np.ones(grid.points)
        inner[grid.first_point] = inner[grid.last_point] = 0.0
        at_ends = zones.head[self._circuit.end_nodes].mean(axis=0)
        along = (np.bincount(grid.span, heads * inner) + at_ends) / (np.bincount(grid.span, inner) + 1)
        means: Floats = np.where(grid.elastic, along, at_ends)
        return means

    def _may_refill(self, inside: Flags) -> bool:
        """Whether it has more than offtakes and shut links: a pump with power, say, or an air valve."""
        flows = self._present.flows()
        for index, part in enumerate(self._parts):
            branch, state = self._circuit.branches[index], self._present.state(index)
            if branch.b == NO_NODE:
                is_other = inside[branch.a] and not isinstance(part.device, _OFFTAKES)
                if is_other and abs(flows[index]) > NIL_FLOW and not part.device.drawdown(state):
                    return True
            elif inside[branch.b] and not inside[branch.a]:
                has_power = isinstance(state, Sets) and state.speed_ratio > 0 and not state.tripped
                if has_power or not isinstance(state, IdealDisc | ValveState):
                    return True
        return False

    def _stops(
        self, zones: Zones, inside: Flags, spans: Flags, leaves: Flags, stores: dict[str, Floats]
    ) -> Iterator[tuple[float, str]]:
        """The heads at which the drain-down ends, each with what happens there. ``spans`` are full."""
        circuit, paths, steady = self._circuit, zones.paths, self._engine.grid.steady
        line = grade_line(steady)
        if (points := np.flatnonzero(np.isin(line.owner, np.flatnonzero(spans)))).size:
            top = int(points[line.elevation[points].argmax()])
            ending = say("the main has no pressure left at {place}", place=line.where(top))
            yield float(line.elevation[top]), ending
        elif not stores:
            yield float(circuit.elevation[inside[:-1]].max()), "it has no pressure left"
        yield from ((float(rows[0][0]), ending) for ending, rows in stores.items())
        for branch in circuit.branches:
            if isinstance(branch.state, IdealDisc) and inside[branch.b] and not inside[branch.a]:
                yield float(zones.head[branch.a]), "water comes in through a check valve"
        if paths.conductance[leaves].all() and not circuit.fixed_demand[inside[:-1]].any():
            beyond = np.where(inside[paths.a], paths.b, paths.a)[leaves]
            levels = np.where(beyond == NO_NODE, circuit.elevation[paths.a[leaves]], zones.head[beyond])
            yield float(levels.min(initial=np.inf)), "that outflow stops"

    def _shut_at(self, inside: Flags) -> float:
        """The last event, or when the flow through a link that is now shut came to its end."""
        engine, w = self._engine, self._engine.workspace
        steps = [
            (w.value_lowest_step if branch.flow >= 0 else w.value_highest_step)[slot]
            for branch, slot in zip(self._circuit.branches, engine.packing.flow_slot, strict=True)
            if branch.b != NO_NODE and inside[branch.a] != inside[branch.b] and abs(w.values[slot]) < NIL_FLOW
        ]
        return max(self._stopping.last_event, float(max(steps, default=0.0)) * engine.grid.time_step)
