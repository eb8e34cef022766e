"""Turns a solved plant into a ``SteadyState``, with warnings about what it could not do."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from itertools import compress

import numpy as np

from surge import units
from surge.arrays import Flags, Floats
from surge.model import laws
from surge.model.device import Device
from surge.model.notice import Notice
from surge.sentences import Quantity, say
from surge.steady.idle_pumps import idle_pump_notices
from surge.steady.links import Status
from surge.steady.plant import MeanFlows, Plant
from surge.steady.state import SteadyState
from surge.steady.status import ROUGH
from surge.steady.topology import components

_NAMED = 5
_NEGLIGIBLE_FLOW = 1e-9  # m3/s


def snapshot(plant: Plant, mean: MeanFlows | None = None) -> SteadyState:
    """The state that ``plant`` has just been solved for, with the ``mean`` flows in place of its own."""
    link_flow, inflow = (mean.flow, mean.inflow) if mean else (plant.links.flow, plant.inflow)
    network, links = plant.network, plant.links
    nodes, spans, devices = len(network.nodes), len(network.spans), len(network.connections)
    closed = (links.status < Status.CHECKED) | _shut_by_tanks(plant)
    flow, share = np.zeros(devices), plant.served_share()
    setting: list[float | None] = [None] * devices
    status = ["open"] * devices
    for index, law in links.node_laws.items():
        node = network.connections[index].a
        flow[index] = law.flow * share[node] if isinstance(law, laws.Outflow) else inflow[node]
    for index, link in links.of_connection.items():
        flow[index], setting[index] = link_flow[link], links.setting_of(link)
        names = {Status.CHECKED: "checked", Status.ACTIVE: "active"}
        status[index] = "closed" if closed[link] else names.get(int(links.status[link]), "open")
    cut_off, demand = _cut_off(plant), plant.delivered()[:nodes]
    is_unmet = cut_off & (plant.full_demand[:nodes] > demand + _NEGLIGIBLE_FLOW)
    state = SteadyState(
        network=network,
        head=plant.head[:nodes].copy(),
        demand=demand,
        cut_off=cut_off,
        unmet={node: float(plant.full_demand[node]) for node in np.flatnonzero(is_unmet).tolist()},
        span_flow=link_flow[:spans] + 0.0,
        span_closed=closed[:spans],
        device_flow=flow + 0.0,
        device_setting=tuple(setting),
        device_status=tuple(status),
        iterations=plant.gradient.iterations,
    )
    notices = (
        *_node_notices(plant, cut_off, demand),
        *_link_notices(plant),
        *idle_pump_notices(state, plant),
        *_device_notices(state),
    )
    return dataclasses.replace(state, notices=(*notices, *network.model.notices))


def _shut_by_tanks(plant: Plant) -> Flags:
    links, status_checks = plant.links, plant.gradient.status_checks
    by_tank = status_checks.no_forward | (status_checks.no_backward & ~links.one_way)
    shut: Flags = (links.status == Status.CHECKED) & by_tank
    return shut


def tank_notices(plant: Plant) -> Iterator[Notice]:
    """For an extended period, in which a full tank is no cause for doubt."""
    links, shut = plant.links, np.flatnonzero(_shut_by_tanks(plant))
    for node, tank in plant.tanks.items():
        own = shut[(links.start[shut] == node) | (links.end[shut] == node)].tolist()
        if own and plant.head[node] <= tank.min_head:
            text = f"It is empty, which shuts {', '.join(map(links.name, own))}."
            yield Notice("tank_emptied", plant.network.node_names[node], text)
    for node in plant.mean.held if plant.mean else ():
        limit, ends = ("full", "inlets") if plant.full[node] else ("empty", "outlets")
        text = f"It stays {limit} as its {ends} open and shut in turn, so flows are means over time."
        yield Notice("tank_held", plant.network.node_names[node], text + " Heads are those with them shut.")


def _cut_off(plant: Plant) -> Flags:
    links, count = plant.links, len(plant.network.nodes)
    if not plant.gradient.topology.any_floating and links.node_count == count:
        return np.zeros(count, bool)
    passing = np.flatnonzero(links.status[: links.first_outlet] >= Status.OPEN)
    part = components(count, links.start[passing], links.end[passing])
    return ~np.isin(part, part[list(plant.sources)])


def _node_notices(plant: Plant, cut_off: Flags, demand: Floats) -> Iterator[Notice]:
    network = plant.network
    count = len(network.model.junctions)
    cut_off, demand = cut_off[:count], demand[:count]
    unmet = np.abs(plant.full_demand[:count] - demand)

    def about(code: str, where: Flags, text: str, **verdict: bool) -> Iterator[Notice]:
        if nodes := np.flatnonzero(where).tolist():
            names = [network.node_names[node] for node in nodes[:_NAMED]]
            more = f" and {len(nodes) - _NAMED} more" if len(nodes) > _NAMED else ""
            lost = Quantity(unmet[where].sum(), units.FLOW)
            yield Notice(code, names[0], say(text, nodes=", ".join(names) + more, lost=lost), **verdict)

    short = unmet > _NEGLIGIBLE_FLOW
    text = "No open link joins {nodes} to a reservoir or a tank, so the head there is only nominal."
    yield from about(
        "cut_off", cut_off, text + " A demand of {lost} is not met." * bool(short[cut_off].any())
    )
    starved = short & ~cut_off & plant.gradient.topology.floating[:count]
    text = (
        "Flow control valves pass {lost} less than the demand of {nodes}, so the head there has no meaning."
    )
    yield from about("demand_not_met", starved, text + " Raise their settings.", fails=True)
    text = "Low pressure at {nodes} leaves a demand of {lost} unmet."
    yield from about("low_pressure", short & ~cut_off & ~starved, text)
    pressure = np.where(cut_off, 0.0, plant.head[:count] - network.elevation[:count])
    text = "Water is drawn at {nodes} although the pressure there is below atmospheric."
    yield from about(
        "negative_pressure", (demand > _NEGLIGIBLE_FLOW) & (pressure < -ROUGH.head), text, unproven=True
    )
    for node, zigzag in plant.zigzags.items():
        if zigzag.height:
            text = say(
                "Its level zigzags by {height} from step to step, the sign of a step too long "
                "for the tank. Its level and flows are then unsound. Shorten the file's "
                "Hydraulic Timestep.",
                height=Quantity(zigzag.height, units.LENGTH),
            )
            yield Notice("coarse_step", network.node_names[node], text, unproven=True)


def _device_notices(state: SteadyState) -> Iterator[Notice]:
    for index, connection in enumerate(state.network.connections):
        if type(connection.device).review_steady is not Device.review_steady:
            yield from connection.device.review_steady(state.operating_point(index))


def _unbounded_pumps(plant: Plant) -> list[int]:
    """Running constant-power pumps whose discharge reaches no fixed or held head, so nothing caps its own."""
    links, topology = plant.links, plant.gradient.topology
    pumps = [k for k, law in links.pumps.items() if topology.free[k] and np.isinf(law.curve.shutoff_head)]
    if not pumps:
        return []
    others = np.setdiff1d(np.flatnonzero(topology.free[: links.first_outlet]), pumps)
    part = components(links.node_count, links.start[others], links.end[others])
    capped = np.zeros(links.node_count, bool)
    capped[part[[*plant.sources, *topology.held]]] = True
    suction, discharge = part[links.start[pumps]], part[links.end[pumps]]
    while (relieved := capped[discharge] & ~capped[suction]).any():  # by another such pump, in series
        capped[suction[relieved]] = True
    return list(compress(pumps, ~capped[discharge]))


def _link_notices(plant: Plant) -> Iterator[Notice]:
    links = plant.links
    if links.placeholders.size:
        count = links.placeholders.size
        have, are = ("pipe has", "is") if count == 1 else ("pipes have", "are")
        text = f"{count} {have} a bore under 0.3 mm, and {are} taken as closed. Check the unit."
        yield Notice("placeholder_pipe", links.name(int(links.placeholders[0])), text)
    for link in links.regulating("PRV", "PSV"):
        beyond = plant.head[links.held_end(link)[0]] - links.target(link)
        wrong_side = (beyond if links.valves[link].type == "PRV" else -beyond) > ROUGH.head
        if links.status[link] == Status.FORCED and wrong_side:
            text = "The valve cannot hold its pressure and pass the demand beyond it, so it is taken as open."
            yield Notice("valve_cannot_regulate", links.name(link), text, unproven=True)
    for link in links.pumps:
        if links.status[link] == Status.STALLED:
            text = "The constant-power pump has nowhere to deliver, so it is taken as stopped."
            yield Notice("pump_stalled", links.name(link), text)
    for link in _unbounded_pumps(plant):
        lift = plant.head[links.end[link]] - plant.head[links.start[link]]
        text = say(
            "Demands or regulating valves fix its flow, so its lift, {lift}, is only its "
            "constant power over that flow, and has no bound as the flow falls. Give it a curve.",
            lift=Quantity(lift, units.LENGTH),
        )
        yield Notice("pump_off_curve", links.name(link), text)
    for name in sorted(plant.hunting):
        text = "Pressure controls switch this link back and forth without end. One of its states is shown."
        yield Notice("controls_conflict", name, text, unproven=True)
