"""The formulas that a reviewer works by hand, beside the result."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surge import hydraulics, units
from surge.arrays import Floats
from surge.devices.outlets.demand import Demand
from surge.devices.pumps.pump import Pump
from surge.devices.schedule import as_rows
from surge.devices.valves.valve import Valve
from surge.model.device import LinkDevice, NodeDevice
from surge.model.network import NO_NODE
from surge.studies.checks.result import Check, Comparison, Status
from surge.transient.results.result import Transient
from surge.transient.setup.parts import Part, start_parts

_AGREEMENT = 0.1  # the share by which the surge may differ from Joukowsky's head
_STOPPED = 0.01  # of the steady flow


@dataclass(frozen=True)
class _Side:
    """The pipes on one side of an event, which changes their flow by ``flow`` (m3/s)."""

    part: Part
    node: int
    flow: float
    joukowsky: float
    spans: list[int]
    """All that the wave reaches."""
    is_main: bool
    """Whether those form one line, with no branch."""


def check_hand_formulas(transient: Transient) -> Check:
    parts = start_parts(transient.steady)
    side = max(_sides(transient, parts), key=lambda side: side.joukowsky, default=None)
    if side is None or side.joukowsky <= 0:
        return Check("hand_formulas", "skipped", "No event changes the flow in a pipe.")
    name, grid = transient.steady.network.node_names[side.node], transient.grid
    node = transient.nodes[name]
    surge = max(node.max_head - node.initial_head, node.initial_head - node.min_head)
    rows = [Comparison(f'Surge at "{name}", and Joukowsky\'s a dV / g', units.HEAD, surge, side.joukowsky)]
    if side.is_main:
        rows += _for_a_main(transient, side, parts, surge)

    # Stopping the flow also wins back the friction loss, and no formula here includes that.
    most = side.joukowsky + float(np.abs(grid.steady_loss[side.spans]).sum() if side.is_main else 0.0)
    status: Status = "pass"
    wording = 'The surge at "{node}" is {surge}, against {joukowsky} by Joukowsky for a sudden change.'
    if surge < (1 - _AGREEMENT) * _least_surge(transient, side, parts):
        status = "fail"
        wording += (
            " The flow stops within one round trip and nothing protects the main, so they should agree. "
            "Look at settings.duration and settings.time_step."
        )
    elif surge > (1 + _AGREEMENT) * most:
        status = "warn"
        cause = (
            "collapsing cavities" if transient.cavities else "reflections, a slamming valve or a later event"
        )
        wording += (
            f" That is more than the formula and friction explain; {cause} can do it. See the history there."
        )
    facts = {"surge": (surge, units.HEAD), "joukowsky": (side.joukowsky, units.HEAD)}
    return Check("hand_formulas", status, wording, {**facts, "node": name}, tuple(rows))


def _sides(transient: Transient, parts: list[Part]) -> Iterator[_Side]:
    grid, network = transient.grid, transient.steady.network
    spans, events = network.spans, [part for part in parts if part.timing.events]
    events = [
        part for part in events if part.point.flow or part.device.steady_law(part.point.fluid)
    ] or events
    pipes_at, links_at = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for span in np.flatnonzero(~transient.steady.span_closed).tolist():
        pipes_at[int(spans.start_node[span])].append(span)
        pipes_at[int(spans.end_node[span])].append(span)
    cut = {(part.branch.a, part.branch.b) for part in events}
    for link in network.connections:
        if isinstance(link.device, LinkDevice) and (link.a, link.b) not in cut:
            links_at[link.a].append(link.b)
            links_at[link.b].append(link.a)
    open_water = {NO_NODE, *np.flatnonzero(network.is_open_water).tolist()}

    changes: dict[int, list[tuple[float, Part]]] = defaultdict(list)
    for part in events:
        for start in {part.branch.a, part.branch.b} - open_water:
            near = (node for node in _walk(start, links_at, open_water) if pipes_at[node])
            if (node := next(near, None)) is not None:
                changes[node].append((_flow_change(transient, part), part))
    neighbours = defaultdict(list, {node: list(others) for node, others in links_at.items()})
    for node, here in pipes_at.items():
        neighbours[node] += [int(spans.start_node[span] + spans.end_node[span]) - node for span in here]
    for node, here_changes in changes.items():
        flow, nearest = sum(change for change, _ in here_changes), pipes_at[node]
        area = spans.area[nearest]
        speed = float(area.sum() / (area / grid.true_wave_speed[nearest]).sum())
        reached = list(_walk(node, neighbours, open_water))
        yield _Side(
            part=max(here_changes, key=lambda change: change[0])[1],
            node=node,
            flow=flow,
            joukowsky=hydraulics.joukowsky_head(speed, flow / float(area.sum()), gravity=spans.fluid.gravity),
            spans=sorted({span for other in reached for span in pipes_at[other]}),
            is_main=len(nearest) == 1 and all(len(pipes_at[other]) <= 2 for other in reached),
        )


def _walk(start: int, neighbours: dict[int, list[int]], stops: set[int]) -> Iterator[int]:
    """The nodes that can be reached from ``start``, nearest first."""
    queue, seen = [start], {start, *stops}
    for node in queue:
        yield node
        fresh = [other for other in dict.fromkeys(neighbours[node]) if other not in seen]
        seen.update(fresh)
        queue += fresh


def _flow_change(transient: Transient, part: Part) -> float:
    """The range of a device's flow. One that is to shut counts as stopping it, even if the run ends first."""
    flows = transient.history.flow(part.name)
    forward = np.maximum(flows * math.copysign(1.0, part.point.flow), 0.0) if part.point.flow else flows
    return abs(part.point.flow) if _closing_time(part) is not None else float(np.ptp(forward))


def _closing_time(part: Part) -> float | None:
    """How long a valve or a forced demand takes to stop its flow, if that is all it is scheduled to do."""
    device, events = part.device, part.timing.events
    if not isinstance(device, Demand | Valve) or not part.point.flow:
        return None
    rows = as_rows(device.flow) if isinstance(device, Demand) else device.asked_openings
    values = [abs(row[1]) for row in rows]
    return events[-1] - events[0] if values[-1] == 0 and values == sorted(values, reverse=True) else None


def _round_trip(transient: Transient, side: _Side) -> float:
    return 2 * float(transient.grid.travel[side.spans].sum())


def _least_surge(transient: Transient, side: _Side, parts: list[Part]) -> float:
    """The surge that theory makes certain: that of a rapid closure on a bare, uniform main."""
    grid, part, closing = transient.grid, side.part, _closing_time(side.part)
    is_rapid = closing is not None and closing < _round_trip(transient, side)
    impedance: Floats = (grid.true_wave_speed / grid.spans.area)[side.spans]
    is_uniform = side.is_main and np.ptp(impedance) <= _AGREEMENT * impedance.min()
    own_draw = abs(part.point.flow) if isinstance(part.device, Demand) else 0.0
    others = [other for other in parts if other is not part]
    is_relieved = (
        bool(transient.cavities)
        or transient.steady.demand.sum() > own_draw
        or any(isinstance(other.device, NodeDevice) or other.timing.events for other in others)
        or any(grid.spans.specs[span].creep for span in side.spans)
    )
    return side.joukowsky if is_rapid and is_uniform and not is_relieved else 0.0


def _for_a_main(transient: Transient, side: _Side, parts: list[Part], surge: float) -> Iterator[Comparison]:
    spans, part, round_trip = transient.grid.spans, side.part, _round_trip(transient, side)
    gravity, length = spans.fluid.gravity, float(spans.length[side.spans].sum())
    velocity = side.flow * float((spans.length / spans.area)[side.spans].sum()) / length
    yield Comparison("Round trip of the wave, 2 L / a", units.TIME, None, round_trip)
    if (closing := _closing_time(part)) and closing > round_trip:
        head = hydraulics.michaud_head(length, velocity, closing, gravity=gravity)
        yield Comparison("Surge, and Michaud's 2 L V / (g T) for an even stop", units.HEAD, surge, head)
    lift = part.point.head_to - part.point.head
    if isinstance(pump := part.device, Pump) and pump.trip_at is not None and min(part.point.flow, lift) > 0:
        run_down = pump.rating(part.point.fluid, part.point).run_down_time
        yield Comparison("Run-down time of the pump, I w / T", units.TIME, None, run_down)
        stopped = transient.history.time[transient.history.flow(part.name) < _STOPPED * part.point.flow]
        yield Comparison(
            "Time until the pump's flow stops, and Mendiluce's rule for a bare main",
            units.TIME,
            float(stopped[0]) - pump.trip_at if stopped.size else None,
            hydraulics.pump_stop_time(length, velocity, lift, gravity=gravity),
        )
    stores = [p for p in parts if isinstance(p.device, NodeDevice) and p.timing.storage]
    if len(stores) == 1 and stores[0].branch.a == side.node and side.flow:
        name, storage = stores[0].name, stores[0].timing.storage
        inertance = length * velocity / (gravity * side.flow)
        swing = side.flow * math.sqrt(inertance / storage)
        period = 2 * math.pi * math.sqrt(inertance * storage)
        yield Comparison(
            f'Surge, and the small swing of a rigid column on "{name}"', units.HEAD, surge, swing
        )
        yield Comparison("Period of that swing", units.TIME, None, period)
