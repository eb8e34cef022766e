"""Design charts: the extremes against size, and the feasible region of two variables."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from surge import units
from surge.arrays import Floats
from surge.report.design_basis import common_limit
from surge.report.display import Display, plain
from surge.report.figures import style
from surge.report.tables.design_tables import short_key
from surge.studies.sizing.result import Point, StudyResult
from surge.studies.sizing.study import LIMITS
from surge.studies.sizing.variables import Variable
from surge.studies.sweeps.sweep import Sweep

_LOGARITHMIC_FROM = 30  # times the smallest value
_MOST_CURVES = 6
_MOST_MARKERS = 2000
_MOST_PAIRS = 6
_FAR = 5.0  # m: a larger margin says little of where the edge of the region is
# Pipes may have limits of their own, so only the margin shows them all.
_PANELS = {"max_pressure": "Highest pressure", "min_pressure": "Lowest pressure", "margin": "Least margin"}


@dataclass(frozen=True)
class _Chart:
    title: str
    variables: Sequence[Variable]
    points: Sequence[Point]
    limits: Mapping[str, float | None]
    display: Display
    answer: Point | None = None
    """Of a search. A sweep has none, and its points form a grid."""

    def along(self, variable: Variable, points: Sequence[Point]) -> Floats:
        return self.display.value(
            np.array([p.design[variable.key] for p in points], float), variable.dimension
        )

    def pressures(self, side: str, points: Sequence[Point]) -> Floats:
        return self.display.value(np.array([getattr(p, side) for p in points], float), units.PRESSURE)


def study_charts(result: StudyResult, display: Display) -> dict[str, Figure]:
    """The trials of a study, with its answer marked."""
    study, answer = result.study, result.points[-1]
    variables = [each for each in study.variables if each.key in answer.design]
    tried = list(result.stated.values())
    limits = {side: common_limit(side, tried, variables) for side in study.limits}
    return _figures(_Chart(study.title, variables, result.points, limits, display, answer))


def sweep_charts(sweep: Sweep, display: Display) -> dict[str, Figure]:
    models = list(sweep.models.values())
    limits = {side: common_limit(side, models, sweep.variables) for side in LIMITS}
    variables = [each for each in sweep.variables if len(each.choices) > 1] or sweep.variables
    return _figures(_Chart(models[0].title or "Sweep", variables, sweep.points, limits, display))


@style.styled()
def _figures(chart: _Chart) -> dict[str, Figure]:
    figures = {"extremes": _extremes(chart)} if chart.variables else {}
    return figures | ({"region": _region(chart)} if len(chart.variables) > 1 else {})


def _extremes(chart: _Chart) -> Figure:
    figure = style.new_figure(f"{chart.title}: extremes against size", 6.4)
    panels, first = figure.subplots(len(_PANELS), sharex=True), chart.variables[0]
    points = sorted(chart.points, key=lambda point: point.design[first.key])
    curves = _curves(chart, points)
    for axes, (side, words) in zip(panels, _PANELS.items(), strict=True):
        colours = matplotlib.colormaps["cividis"](np.linspace(0, 0.85, len(curves)))
        for (label, curve), colour in zip(curves.items(), colours, strict=True):
            axes.plot(chart.along(first, curve), chart.pressures(side, curve), color=colour, label=label)
        shown = [point for curve in curves.values() for point in curve] or points
        _mark(axes, chart, shown, chart.along(first, shown), chart.pressures(side, shown))
        if (limit := 0.0 if side == "margin" else chart.limits.get(side)) is not None:
            level = chart.display.value(limit, units.PRESSURE)
            axes.axhline(level, color=style.INK, linestyle="--", linewidth=1, label="Limit")
        axes.set_ylabel(chart.display.label(words, units.PRESSURE))
    _scale(panels[-1], "x", chart, first)
    style.legend_below(figure, *panels, columns=3 if len(curves) > 1 or chart.answer else 5)
    return figure


def _curves(chart: _Chart, points: Sequence[Point]) -> dict[str, list[Point]]:
    """Runs of points that differ only in the first variable: a few of them, evenly chosen."""
    others = chart.variables[1:]
    if others and chart.answer:
        return {}
    groups: dict[tuple[float, ...], list[Point]] = {}
    for point in points:
        groups.setdefault(tuple(point.design[each.key] for each in others), []).append(point)
    chosen = np.unique(np.linspace(0, len(groups) - 1, _MOST_CURVES).round().astype(int))
    ordered = sorted(groups)
    return {
        ", ".join(
            f"{style.legend_text(short_key(each.key), 24)} {chart.display.text(value, each.dimension)}"
            for each, value in zip(others, ordered[index], strict=True)
        ): groups[ordered[index]]
        for index in chosen
    }


def _region(chart: _Chart) -> Figure:
    pairs = list(itertools.combinations(chart.variables, 2))[:_MOST_PAIRS]
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    seen = "feasible region" if len(pairs) == 1 else "trials"
    figure = style.new_figure(f"{chart.title}: {seen}", 5.0 if len(pairs) == 1 else 0.8 + 2.7 * rows)
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(pairs))]
    for axes, (across, up) in zip(panels, pairs, strict=True):
        x, y = chart.along(across, chart.points), chart.along(up, chart.points)
        _mark(axes, chart, chart.points, x, y)
        _scale(axes, "x", chart, across)
        _scale(axes, "y", chart, up)
        if len(pairs) == 1:
            _shade(axes, chart.points, x, y)
    style.legend_below(figure, *panels, columns=5)
    return figure


def _shade(axes: Axes, points: Sequence[Point], x: Floats, y: Floats) -> None:
    """Fill the region that passes, between points that are neighbours on the page."""
    shown = np.array([axis.get_transform().transform(v) for axis, v in ((axes.xaxis, x), (axes.yaxis, y))])
    spread = np.ptp(shown, axis=1, keepdims=True)
    passes = np.array([point.passes and point.margin is not None for point in points])
    if not passes.any() or np.linalg.matrix_rank(shown - shown[:, :1]) < 2:
        return
    triangles = Triangulation(*(shown / spread)).triangles
    # The edge lies where the margin runs out, or at most half way to a design whose device failed.
    margins = np.array([_FAR if p.failures or p.margin is None else abs(p.margin) for p in points])
    levels = np.where(passes, 1.0, -1.0) * np.clip(margins, 0.01 * _FAR, _FAR)
    limits = axes.get_xlim(), axes.get_ylim()
    axes.tricontourf(Triangulation(x, y, triangles), levels, [0, 2 * _FAR], colors=[style.PASS], alpha=0.16)
    axes.fill([], [], color=style.PASS, alpha=0.16, label="Feasible, between trials")
    axes.set(xlim=limits[0], ylim=limits[1])


def _mark(axes: Axes, chart: _Chart, points: Sequence[Point], x: Floats, y: Floats) -> None:
    passes, failed = np.array([p.passes for p in points]), np.array([bool(p.failures) for p in points])
    judged = np.array([point.margin is not None for point in points])
    size = 4.0 if len(points) < _MOST_MARKERS else 1.0
    for chosen, marker, colour, label in (
        (failed, "s", style.GREY, "Device or run fails"),
        (~passes & ~failed, "x", style.FAIL, "Breaks a limit"),
        (passes & judged, "o", style.PASS, "Passes"),
        (passes & ~judged, "o", style.GREY, "No limit set"),
    ):
        if chosen.any():
            axes.plot(x[chosen], y[chosen], marker, markersize=size, color=colour, label=label)
    for index in [index for index, point in enumerate(points) if point is chart.answer]:
        label = "Answer" if points[index].passes else "Nearest miss"
        look: dict[str, Any] = {"color": style.ORANGE, "markeredgecolor": style.INK, "zorder": 5}
        axes.plot(x[index], y[index], "*", markersize=15, label=label, **look)


def _scale(axes: Axes, name: str, chart: _Chart, variable: Variable) -> None:
    """Label one axis, and make it logarithmic if the values crowd at its low end."""
    values, axis = np.unique(chart.along(variable, chart.points)), getattr(axes, f"{name}axis")
    axis.set_label_text(chart.display.label(plain(short_key(variable.key), 40), variable.dimension))
    positive = values[values > 0]
    crowded = bool(chart.answer) or np.median(values) < 0.3 * values[-1]
    if variable.is_size and crowded and positive.size and positive[-1] > _LOGARITHMIC_FROM * positive[0]:
        set_scale = getattr(axes, f"set_{name}scale")
        if values[0] > 0:
            set_scale("log")
        else:
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(positive[0])), linscale=0.4)
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:.10g}"))
        axis.set_minor_formatter(ticker.NullFormatter())
        axes.autoscale_view()
