"""The steady state from which a transient starts."""

from __future__ import annotations

from dataclasses import replace

from surge.model.network import Network, wire
from surge.model.watched import check_controls
from surge.steady.drives import with_drives_settled
from surge.steady.free_surfaces import with_free_surfaces
from surge.steady.outfalls import crossed_outlet_notices, top_inlet_notices
from surge.steady.part_full import part_full_notices
from surge.steady.plant import Plant
from surge.steady.pressures import siphon_notices
from surge.steady.run_up import before_start
from surge.steady.series_valves import without_assumed_valves
from surge.steady.snapshot import snapshot
from surge.steady.state import SteadyState
from surge.steady.tank_valves import state_with_tank_valves
from surge.steady.timeline import run_until


def solve_steady(network: Network) -> SteadyState:
    """Heads and flows at ``settings.start_time`` of the network's extended period, by default its start."""
    check_controls(network)
    network, earlier = without_assumed_valves(network), before_start(network.model)
    plant = Plant(network if earlier is network.model else without_assumed_valves(wire(earlier)))
    start_time = round(network.model.settings.start_time)
    for time in run_until(plant, network.model.settings.start_time, "settings.start_time"):
        if time < start_time and plant.tanks:
            state_in_operation(plant)
    if plant.network is not network:
        plant = plant.continued_as(network)
    state = _settled(plant, state_with_tank_valves(plant))
    checks = (siphon_notices, part_full_notices, crossed_outlet_notices, top_inlet_notices)
    notices = [notice for check in checks for notice in check(state)]
    return replace(state, notices=(*notices, *state.notices))


def state_in_operation(plant: Plant) -> SteadyState:
    """The state at one moment of an extended period. The plant's tanks and rules go on from its flows."""
    full = snapshot(plant, plant.mean)
    if (state := _settled(plant, full)) is not full:
        plant.mean, plant.head[: state.head.size] = None, state.head
        plant.links.flow[: state.span_flow.size] = state.span_flow
        for index, link in plant.links.of_connection.items():
            plant.links.flow[link] = state.device_flow[index]
        plant.inflow = plant.gradient.surplus(plant.links.flow)
    return state


def _settled(plant: Plant, full: SteadyState) -> SteadyState:
    """``full`` is the plant's own state, which knows of no drives, outfalls or open air valves."""

    def at_speeds(network: Network) -> SteadyState:
        if network is plant.network:
            return with_free_surfaces(full, plant)
        trial = plant.continued_as(network)
        return with_free_surfaces(state_with_tank_valves(trial), trial)

    return with_drives_settled(full, at_speeds)
