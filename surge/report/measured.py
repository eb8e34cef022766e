"""Measured traces beside the computed ones, as a table and as figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surge.report.display import Display, plain
from surge.report.figures import style
from surge.report.tables.table import Cell, Table
from surge.report.view import ScenarioView
from surge.studies.measured import Comparison


@dataclass(frozen=True, eq=False)
class Overlay:
    name: str
    view: ScenarioView
    comparison: Comparison


def overlays(views: Sequence[ScenarioView]) -> list[Overlay]:
    """For each trace whose scenario was run."""
    return [Overlay(name, view, each) for view in views for name, each in view.result.measured.items()]


def measured_table(found: Sequence[Overlay]) -> Table:
    """Extremes and the difference, over the time that both traces cover."""
    rows: list[list[Cell]] = []
    for overlay in found:
        display, each = overlay.view.display, overlay.comparison
        (time, theirs), computed = each.shared.T, each.computed
        between = computed[(computed[:, 0] >= time[0]) & (computed[:, 0] <= time[-1]), 1]
        ours = np.append(between, each.at(time))
        figures = (theirs.max(), ours.max(), theirs.min(), ours.min(), each.rms)
        shown = [display.value(float(figure), each.dimension) for figure in figures]
        what = display.label(each.trace.quantity, each.dimension)
        rows.append([overlay.name, overlay.view.name, each.place, what, len(time), *shown])
    titles = ["Trace", "Scenario", "Place", "Quantity", "Samples"]
    titles += [f"{side} {source}" for side in ("Highest", "Lowest") for source in ("measured", "computed")]
    return Table("Measured traces", [*titles, "RMS difference"], rows)


@style.styled()
def measured_figure(overlay: Overlay) -> Figure:
    each = overlay.comparison
    figure = style.new_figure(f"{overlay.name}: measured and computed at {each.place}", 3.4)
    axes = figure.subplots()
    axes.set_title(plain(overlay.view.title, 90))
    _draw(axes, each, overlay.view.display)
    axes.set_xlabel("Time (s)")
    style.legend_below(figure, axes)
    return figure


@style.styled()
def fitted_figure(before: Comparison, after: Comparison, display: Display) -> Figure:
    """One trace beside the case as it was given, and beside the fitted case."""
    figure = style.new_figure(f"{after.trace.name}: measured and computed at {after.place}", 5.6)
    panels = figure.subplots(2, sharex=True, sharey=True)
    for axes, each, words in zip(panels, (before, after), ("Before", "After"), strict=True):
        axes.set_title(f"{words} the fit: RMS difference {display.text(each.rms, each.dimension)}")
        _draw(axes, each, display)
    panels[-1].set_xlabel("Time (s)")
    style.legend_below(figure, *panels)
    return figure


def _draw(axes: Axes, each: Comparison, display: Display) -> None:
    end = min(each.measured[-1, 0], each.computed[-1, 0])
    start = max(min(each.measured[0, 0], 0.0), -0.1 * end)
    sparse = {"marker": "o", "markersize": 3, "linewidth": 0.6} if len(each.measured) < 80 else {}
    looks: list[dict[str, Any]] = [
        {"label": "Measured", "color": style.GREY, "linewidth": 0.9, **sparse},
        {"label": "Computed", "color": style.BLUE, "linewidth": 1.2},
    ]
    for rows, look in zip((each.measured, each.computed), looks, strict=True):
        time, values = style.drawable(rows[:, 0], rows[:, 1], (start, end))
        axes.plot(time, display.value(values, each.dimension), **look)
    axes.set_ylabel(display.label(each.trace.quantity.capitalize(), each.dimension))
    axes.set_xlim(start, end if end > start else None)
