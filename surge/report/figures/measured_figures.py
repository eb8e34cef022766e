"""Measured traces beside the computed ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surge.report.display import Display, plain
from surge.report.figures import style
from surge.report.tables.calibration_tables import calibration_display
from surge.report.view import ScenarioView
from surge.studies.calibration.result import Calibration
from surge.studies.measured import Comparison


@style.styled()
def measured_figure(view: ScenarioView, each: Comparison) -> Figure:
    figure = style.new_figure(f"{each.trace.name}: measured and computed at {each.place}", 3.4)
    axes = figure.subplots()
    axes.set_title(plain(view.title, 90))
    _draw(axes, each, view.display)
    axes.set_xlabel("Time (s)")
    style.legend_below(figure, axes)
    return figure


def calibration_figures(calibration: Calibration) -> Iterator[tuple[str, Figure]]:
    display = calibration_display(calibration)
    for name, after in calibration.after.items():
        yield name, _fitted_figure(calibration.before[name], after, display)


@style.styled()
def _fitted_figure(before: Comparison, after: Comparison, display: Display) -> Figure:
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
