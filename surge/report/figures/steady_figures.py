"""The steady grade line, and the course of an extended period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from surge import units
from surge.arrays import Floats
from surge.report.display import HOURS, Display, plain
from surge.report.figures import style
from surge.report.figures.device_marks import mark_devices
from surge.report.figures.map_figures import is_network, steady_map
from surge.report.route import Route, RouteFinder, distances
from surge.report.tables import steady_tables
from surge.report.view import marks_along
from surge.steady.extended import ExtendedPeriod
from surge.steady.state import SteadyState

_MOST_LINES = 7


def steady_figures(result: SteadyState | ExtendedPeriod) -> Iterator[tuple[str, Figure]]:
    """Each figure, after a word for its file name."""
    state = result if isinstance(result, SteadyState) else result.start
    model, flows = state.network.model, state.flows
    display, pumps = Display.of(model), [device for device in model.devices if device.kind == "pump"]
    routes = RouteFinder(model).chosen(flows, sorted(pumps, key=lambda pump: -flows[pump.name]))
    has_map = is_network(state.network, routes)
    if isinstance(result, ExtendedPeriod):
        yield "period", period_figure(result, display)
        if has_map:
            lowest = np.min(list(result.supplied_heads.values()), axis=1)  # NaN if ever cut off
            yield "period_map", steady_map(state, display, "Lowest pressure of the period", lowest)
    for index, route in enumerate(routes):
        yield f"steady_profile{f'_{index + 1}' * bool(index)}", grade_line_figure(state, route, display)
    if has_map:
        yield "steady_map", steady_map(state, display, "Steady pressure")


@style.styled()
def grade_line_figure(state: SteadyState, route: Route, display: Display) -> Figure:
    distance, elevation, head = _along(state, route)
    x, pipe = display.value(distance, units.CHAINAGE), display.value(elevation, units.HEAD)
    figure = style.new_figure(f"Steady state from {route.title}", 3.8)
    axes = figure.subplots()
    axes.plot(x, display.value(head, units.HEAD), "-", color=style.BLUE, label="Hydraulic grade line")
    axes.plot(x, pipe, "-", color=style.PIPE, linewidth=1.8, label="Pipe")
    marks = marks_along(state, route, distance, elevation, display)
    axes.update_datalim([mark[1:] for mark in marks])
    axes.margins(0.012, 0.1)
    bottom, _ = axes.set_ylim(axes.get_ylim())
    axes.fill_between(x, pipe, bottom, color=style.GROUND, linewidth=0, zorder=0.4)
    mark_devices(axes, marks)
    axes.set_xlabel(display.label(route.axis_name, units.CHAINAGE))
    axes.set_ylabel(display.label("Head and elevation", units.HEAD))
    style.legend_below(figure, axes, columns=5)
    return figure


def _along(state: SteadyState, route: Route) -> Floats:
    """Rows of distance, elevation and head."""
    network, spans, pieces = state.network, state.network.spans, []
    heads, surfaces = state.span_heads, [end.leg.surface_at(end.air_volume) for end in state.free_ends]
    for leg, pipe, start in route.pipes:
        parts = []
        for span in spans.of_pipe[pipe.name]:
            ends = spans.start_chainage[span] + np.array([0.0, spans.length[span]])
            surveyed, levels = (
                pipe.profile_arrays() if pipe.profile else (ends, network.end_elevations[:, span])
            )
            chainage = np.union1d(ends, surveyed[(surveyed > ends[0]) & (surveyed < ends[1])])
            chainage = np.union1d(chainage, [at for each, at in surfaces if each == span])
            nodes = [spans.start_node[span], spans.end_node[span]]
            is_dry = state.span_closed[span] or state.cut_off[nodes].any()
            line = np.interp(chainage, ends, heads[:, span]) * (np.nan if is_dry else 1.0)
            head = state.with_air(np.full(chainage.size, span), chainage, line)
            parts.append([distances(leg, pipe, start, chainage), np.interp(chainage, surveyed, levels), head])
        pieces.append(np.hstack(parts)[:, :: 1 if leg.forward else -1])
    return np.hstack(pieces)


@style.styled()
def period_figure(period: ExtendedPeriod, display: Display) -> Figure:
    """Tanks, pumps and pressures, hour by hour."""
    model, hours = period.start.network.model, display.value(period.time, HOURS)
    pressures = steady_tables.junction_pressures(period)
    elevation, nodes = period.start.network.elevation, period.start.network.nodes
    flows = steady_tables.link_flows(period, "pump") or steady_tables.link_flows(period) or period.flows
    depths = {name: head - elevation[nodes[name]] for name, head in period.tank_heads.items()}
    panels = [("Depth in tanks", units.HEAD, depths), ("Flow", units.FLOW, flows)]
    if pressures:
        supplied = [at_hour[~np.isnan(at_hour)] for at_hour in np.transpose(list(pressures.values()))]
        spread = {
            word: np.array([pick(each) if each.size else np.nan for each in supplied])
            for word, pick in (("highest", np.max), ("median", np.median), ("lowest", np.min))
        }
        panels.append(("Pressure at junctions", units.PRESSURE, spread))
    panels = [panel for panel in panels if panel[2]]
    figure = style.new_figure(
        f"{plain(model.title, 60) or 'Network'}: extended period", 0.8 + 1.9 * max(len(panels), 1)
    )
    grid = figure.subplots(max(len(panels), 1), squeeze=False, sharex=True)[:, 0]
    for axes, (label, dimension, series) in zip(grid, panels, strict=False):
        _draw_series(axes, hours, {name: display.value(values, dimension) for name, values in series.items()})
        axes.set_ylabel(display.label(label, dimension))
    grid[-1].set_xlabel("Time (h), read every hour")
    grid[-1].xaxis.set_major_locator(MaxNLocator(steps=[1, 1.2, 2, 2.4, 3, 6, 10], integer=True))
    figure.align_ylabels()
    return figure


def _draw_series(axes: Axes, hours: Floats, series: Mapping[str, Floats]) -> None:
    """Those that move most are named, and the rest are faint."""
    names = list(series)
    if len(names) > _MOST_LINES:
        names.sort(key=lambda name: -np.ptp(series[name]))
    for name in names[:_MOST_LINES]:
        axes.plot(
            hours, series[name], marker="." if len(hours) < 50 else "", label=style.legend_text(name, 20)
        )
    if rest := names[_MOST_LINES:]:
        others = np.transpose([series[name] for name in rest[:200]])
        lines = axes.plot(hours, others, "-", color=style.GREY, alpha=0.35, linewidth=0.6, zorder=1)
        lines[0].set_label(f"{len(lines)} others")
    axes.margins(x=0.01)
    style.keep_span(axes, 0.1)
    style.legend_beside(axes)
