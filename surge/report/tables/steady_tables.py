"""Steady states and extended periods as tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from surge import units
from surge.arrays import Floats
from surge.model.device import Boundary, LinkDevice
from surge.report.display import HOURS
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.steady.state import SteadyState
from surge.units import Dimension

if TYPE_CHECKING:
    from surge.steady.extended import ExtendedPeriod

_NO_FLOW = 1e-9  # m3/s


def node_table(state: SteadyState) -> Table:
    """A reservoir's or tank's demand is what flows into it."""
    network, spans = state.network, state.network.spans
    inflow = np.zeros(len(network.nodes))
    np.add.at(inflow, spans.end_node, state.span_flow)
    np.add.at(inflow, spans.start_node, -state.span_flow)
    for connection, flow in zip(network.connections, state.device_flow.tolist(), strict=True):
        if isinstance(connection.device, LinkDevice):
            inflow[[connection.a, connection.b]] += (-flow, flow)
    drawn = state.demand.copy()
    for connection, flow in zip(network.connections, state.device_flow.tolist(), strict=True):
        if isinstance(connection.device, Boundary):
            drawn[connection.a] = inflow[connection.a]
        elif not isinstance(connection.device, LinkDevice):
            drawn[connection.a] += flow
    head = np.where(state.cut_off, np.nan, state.head)
    pressure, outfalls = head - network.elevation, [end.leg.node for end in state.free_ends if end.is_outfall]
    pressure[outfalls] = np.maximum(pressure[outfalls], 0.0)  # the pipe's end is in the air
    columns = np.array([network.elevation, head, pressure, _without_noise(drawn)])
    headings: list[Heading] = [
        "Node",
        ("Elevation", units.LENGTH),
        ("Head", units.HEAD),
        ("Pressure", units.PRESSURE),
        ("Outflow", units.FLOW),
    ]
    return Table(
        "Nodes", headings, [[n, *row] for n, row in zip(network.nodes, columns.T.tolist(), strict=True)]
    )


def pipe_table(state: SteadyState) -> Table:
    """The velocity is the greatest along each pipe."""
    spans, flow = state.network.spans, _without_noise(state.span_flow)
    speeds, losses = (np.abs(flow) / spans.area).tolist(), np.abs(spans.loss(flow)[0]).tolist()
    for end in state.free_ends:  # a length that runs part full loses its whole fall
        if flow[end.leg.spans[0]]:
            losses[end.leg.spans[0]] += float(end.leg.level[0] - end.heads[end.leg.sides[0], 0])
    rows: list[list[Cell]] = []
    for name, run in spans.of_pipe.items():
        pipe, part = spans.pipes[run.start], slice(run.start, run.stop)
        rows.append(
            [name, pipe.from_node, pipe.to_node, float(flow[run.start]), max(speeds[part]), sum(losses[part])]
        )
    headings: list[Heading] = [
        "Pipe",
        "From",
        "To",
        ("Flow", units.FLOW),
        ("Velocity", units.VELOCITY),
        ("Head loss", units.HEAD),
    ]
    return Table("Pipes", headings, rows)


def link_table(state: SteadyState) -> Table:
    """Pumps and valves. A pump's flow is that of all its sets."""
    rows: list[list[Cell]] = []
    for c, flow, status in zip(
        state.network.connections, _without_noise(state.device_flow), state.device_status, strict=True
    ):
        if isinstance(c.device, LinkDevice):
            rise = None if state.cut_off[[c.a, c.b]].any() else float(state.head[c.b] - state.head[c.a])
            rows.append([c.device.name, c.device.kind.replace("_", " "), status, float(flow), rise])
    headings: list[Heading] = ["Name", "Kind", "Status", ("Flow", units.FLOW), ("Head rise", units.HEAD)]
    return Table("Pumps and valves", headings, rows)


def series_table(title: str, time: Floats, series: Mapping[str, Floats], dimension: Dimension) -> Table:
    """A column for each name, against the hours of an extended period."""
    headings: list[Heading] = [("Time", HOURS), *headings_in(dimension, *series)]
    return Table(title, headings, np.column_stack((time, *series.values())))


def range_table(title: str, series: Mapping[str, Floats], dimension: Dimension) -> Table:
    """Over the hours of an extended period."""
    rows = [
        [name, *_without_noise(np.array([each[0], np.nanmin(each), np.nanmax(each), each[-1]])).tolist()]
        for name, each in series.items()
    ]
    return Table(title, ["Name", *headings_in(dimension, "Start", "Lowest", "Highest", "End")], rows)


def link_flows(period: ExtendedPeriod, kind: str | None = None) -> dict[str, Floats]:
    """Of the pumps and valves, or of one kind."""
    links = (device for device in period.start.network.model.devices if isinstance(device, LinkDevice))
    return {link.name: period.flows[link.name] for link in links if kind in (None, link.kind)}


def junction_pressures(period: ExtendedPeriod) -> dict[str, Floats]:
    """Of the junctions that ever have a supply, with NaN while they have none."""
    network, heads = period.start.network, period.supplied_heads
    return {
        name: heads[name] - network.elevation[index]
        for index, name in enumerate(network.model.junctions)
        if not period.cut_off[index].all()
    }


def _without_noise(flow: Floats) -> Floats:
    return np.where(np.abs(flow) < _NO_FLOW, 0.0, flow)
