"""Heads, flows and the outputs of devices against time."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from surge import units
from surge.report.display import plain
from surge.report.figures import style
from surge.report.figures.panels import lay_out, panel_grid
from surge.report.view import ScenarioView
from surge.units import Dimension

_MOST_LINES = 6
_MOST_PANELS = 9
_LEAST_SPAN = {units.HEAD: 0.1, units.FLOW: 1e-5}  # SI: less than this is noise
_FLAT = 1e-3  # of the widest range in a panel

Panel = tuple[str, Dimension]


@style.styled()
def history_figure(view: ScenarioView) -> Figure | None:
    """A panel for each quantity. Where the event is a small part of the run, a close-up stands beside it."""
    history, display, panels = view.transient.history, view.display, _panels(view)
    probes = {probe.label: probe.chainage for probe in view.model.recording.probes}
    if not panels:
        return None
    windows = [*filter(None, [view.close_up]), (0.0, view.transient.duration)]
    figure = style.new_figure(f"{plain(view.title, 60)}: histories", 0.9 + 1.2 * len(panels))
    grid, width = panel_grid(figure, len(panels), len(windows)), (style.WIDTH - 2) / len(windows)
    colours: dict[str, str] = {}
    for row, ((label, dimension), columns) in zip(grid, panels.items(), strict=True):
        names = [history.channels[column].element for column in columns]
        for index, (name, column) in enumerate(zip(names, columns, strict=True)):
            free = [c for c in style.COLOURS if c not in [colours[other] for other in names[:index]]]
            colours[name] = colours[name] if colours.get(name) in free else free[0]
            entry = style.legend_text(name, 20)
            if name in probes and display.system == "us":  # its name has the chainage in metres
                entry += f" [{display.text(probes[name], units.CHAINAGE)}]"
            for axes, window in zip(row, windows, strict=True):
                time, values = style.drawable(history.time, history.values[:, column], window, width)
                look: dict[str, Any] = {"color": colours[name], "linewidth": 1.1, "zorder": 3 - index / 10}
                axes.plot(time, display.value(values, dimension), "-", label=entry, **look)
        is_ratio = label == "Pump speed"
        row[0].set_ylabel("Speed / rated" if is_ratio else display.label(plain(label, 20), dimension))
        style.keep_span(row[-1], display.value(_LEAST_SPAN.get(dimension, 1e-6), dimension))
        for axes, window in zip(row, windows, strict=True):
            axes.set(xlim=window, ylim=row[-1].get_ylim())
            axes.locator_params(axis="x", nbins=10 // len(windows))
            axes.locator_params(axis="y", nbins=5)
        if len(windows) > 1:
            row[1].axvspan(*windows[0], color=style.GREY, alpha=0.12, linewidth=0)
        style.legend_beside(row[-1])
    for axes in grid[-1]:
        axes.set_xlabel("Time (s)")
    if len(windows) > 1:
        grid[0][0].set_title("The event")
        grid[0][1].set_title("The whole run")
    longest = max(len(str(line.get_label())) for row in grid for line in row[-1].lines)
    lay_out(figure, top=0.36 + 0.2 * (len(windows) > 1), right=0.5 + 0.075 * longest)
    return figure


def _panels(view: ScenarioView) -> dict[Panel, list[int]]:
    """The columns of the history to draw: those asked for, those of events, and those that vary most."""
    history, recording = view.transient.history, view.model.recording
    swing = np.ptp(history.values, axis=0)
    asked = {*(recording.nodes or ()), *(probe.label for probe in recording.probes)}
    moving = {device.name for _, device in view.events}
    found: dict[Panel, list[int]] = defaultdict(list)
    for column, channel in enumerate(history.channels):
        if not _repeats_its_flow(view, column):
            found[channel.label, channel.dimension].append(column)

    def rank(column: int) -> tuple[bool, bool, float]:
        channel = history.channels[column]
        is_event = channel.quantity != "head" and channel.element in moving
        return channel.element not in asked, not is_event, -round(float(swing[column]), 9)

    panels = {}
    for panel, columns in found.items():
        least = max(_FLAT * swing[columns].max(), 1e-9)
        varying = [c for c in columns if swing[c] >= least or history.channels[c].element in asked]
        if varying or panel[0] in ("Head", "Flow"):
            panels[panel] = sorted(varying or columns, key=rank)[:_MOST_LINES]
    order = sorted(panels, key=lambda panel: (panel[0] != "Head", panel[0] != "Flow"))
    return {panel: panels[panel] for panel in order[:_MOST_PANELS]}


def _repeats_its_flow(view: ScenarioView, column: int) -> bool:
    """Whether an output is only the device's flow, or one set's share of it, which is drawn already."""
    history = view.transient.history
    channel = history.channels[column]
    if channel.dimension != units.FLOW or channel.quantity == "total_flow":
        return False
    count = getattr(view.transient.devices[channel.element].device, "count", 1)
    return np.allclose(history.values[:, column] * count, history.flow(channel.element), 1e-4, 1e-6)
