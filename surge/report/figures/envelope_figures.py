"""The highest and lowest heads along a route, for one scenario and for all side by side."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from surge import units
from surge.arrays import Floats
from surge.report.display import plain, span_text
from surge.report.figures import style
from surge.report.figures.device_marks import mark_devices
from surge.report.figures.panels import lay_out, panel_grid
from surge.report.route import Route
from surge.report.view import ScenarioView, thinned
from surge.transient.results.envelopes import PipeEnvelope
from surge.units import Dimension

_MOST_SIDE_BY_SIDE = 24
_MOST_BARS = 60
_COLUMNS = 500  # of a figure: a denser line keeps only the extremes of each
_FAR_OFF = 0.5  # times the range of the results: a limit further away is named, and not drawn
_LABEL_ROOM = 0.1  # of the width: a bar that ends nearer to its limit is labelled within
_LETTERS_ACROSS = 115  # of node names


@style.styled()
def envelope_figure(view: ScenarioView, route: Route) -> Figure:
    """Heads over the profile, and beneath them the pressures, on which the margins can be read."""
    display, envelope = view.display, view.along(route)
    figure = style.new_figure(f"{plain(view.title, 60)}: {view.verdict_word}", 5.5)
    [heads], [pressures] = panel_grid(figure, 2, heights=(3, 2))
    heads.set_title(plain(f"Envelope from {route.title}", 95))
    _draw(heads, view, thinned(envelope, _COLUMNS), units.HEAD)
    _draw(pressures, view, thinned(envelope, _COLUMNS), units.PRESSURE)
    _name_far_limits(pressures, view, envelope)
    mark_devices(heads, view.marks(route))
    _label_extremes(pressures, view, envelope)
    _name_nodes(pressures, view, route)
    heads.set_ylabel(display.label("Head and elevation", units.HEAD))
    pressures.set_ylabel(display.label("Gauge pressure", units.PRESSURE))
    pressures.set_xlabel(display.label(route.axis_name, units.CHAINAGE))
    style.legend_below(figure, heads)
    lay_out(figure, top=0.56, down=0.28)
    return figure


@style.styled()
def lead_figure(protected: Sequence[ScenarioView], without: Sequence[ScenarioView], label: str) -> Figure:
    """The envelope of all ``protected`` scenarios, over that of those ``without``, which ``label`` names.

    It follows the main route of the first, which passes its event.
    """
    view, route = protected[0], protected[0].routes[0]
    display, envelope, before = view.display, _outermost(protected, route), _outermost(without, route)
    assert envelope
    figure = style.new_figure("", 3.9)
    [[axes]] = panel_grid(figure, 1)
    beneath = np.empty(0)
    if before:
        before = thinned(before, _COLUMNS)
        x, heads = (
            display.value(before.chainage, units.CHAINAGE),
            np.array([before.min_head, before.max_head]),
        )
        beneath = display.value(heads, units.HEAD)
        axes.fill_between(x, *beneath, color=style.GREY, alpha=0.15, linewidth=0)
        axes.plot(x, beneath.T, "-", color=style.GREY, linewidth=1.1, label=label)
    _draw(axes, view, thinned(envelope, _COLUMNS), units.HEAD, beneath=beneath.ravel())
    for line in axes.lines:
        if before and line.get_label() in ("Highest", "Lowest"):
            line.set_label(f"{line.get_label()}, protected")
    _name_far_limits(axes, view, envelope, envelope.elevation)
    mark_devices(axes, view.marks(route), named=False)
    _name_nodes(axes, view, route)
    axes.set_ylabel(display.label("Head and elevation", units.HEAD))
    axes.set_xlabel(display.label(route.axis_name, units.CHAINAGE))
    style.legend_below(figure, axes)
    lay_out(figure, top=0.2)
    return figure


def _outermost(views: Sequence[ScenarioView], route: Route) -> PipeEnvelope | None:
    """The highest and lowest heads of those scenarios that have the route, at the points of them all."""
    having = [view for view in views if route.lies_in(view.model)]
    if not having:
        return None
    envelopes = [view.along(route) for view in having]
    # Either side of a valve or a joint has the same chainage, and must keep its own head.
    places = [e.chainage + 1e-9 * np.arange(e.chainage.size) for e in envelopes]
    x, columns = np.unique(np.concatenate(places)), vars(envelopes[0])
    previous = np.maximum(np.searchsorted(places[0], x + 1e-5) - 1, 0)
    joined: dict[str, Any] = {name: values[previous] for name, values in columns.items()} | {"chainage": x}
    flows = [abs(view.transient.steady.flows[route.pipes[0][1].name]) for view in having]
    for name, at in (("elevation", 0), ("steady_head", int(np.argmax(flows)))):  # a start has no grade line
        joined[name] = np.interp(x, places[at], getattr(envelopes[at], name))
    for name, outer in (("max_head", np.fmax), ("min_head", np.fmin)):
        lines = [np.interp(x, at, getattr(e, name)) for at, e in zip(places, envelopes, strict=True)]
        joined[name] = outer.reduce(lines)
    return PipeEnvelope(**joined)


@style.styled()
def side_by_side_figure(views: Sequence[ScenarioView]) -> Figure:
    """Each scenario's main route on the same scales."""
    title, views = _first("Envelopes side by side", [v for v in views if v.routes], _MOST_SIDE_BY_SIDE)
    display, columns = views[0].display, 2 if len(views) in (2, 4) else min(3, len(views))
    rows = math.ceil(len(views) / columns)
    figure = style.new_figure(title, 1.3 + rows * (1.85 if columns == 3 else 2.4))
    grid = [axes for row in panel_grid(figure, rows, columns) for axes in row]
    is_one_route = len({view.routes[0].title for view in views}) == 1
    bounds = []
    for index, (axes, view) in enumerate(zip(grid, views, strict=False)):
        envelope = view.along(view.routes[0])
        bounds += _draw(axes, view, thinned(envelope, _COLUMNS // 6), units.HEAD, weight=0.7)
        mark_devices(axes, view.marks(view.routes[0]), named=False, size=5)
        low, high = (view.display.number(at.pressure, units.PRESSURE) for at in view.extremes[::-1])
        lines = textwrap.wrap(plain(view.title), 105 // columns, max_lines=2, placeholder="…")
        lines.append(f"{view.verdict_word}: {low} to {high} {display.symbol(units.PRESSURE)}")
        lines += [] if is_one_route else [view.routes[0].title]
        axes.set_title("\n".join(plain(line, 105 // columns) for line in lines), fontsize=8)
        axes.locator_params(nbins=4)
        if index % columns == 0:
            axes.set_ylabel(display.label("Head", units.HEAD))
        if index >= len(views) - columns or not is_one_route:
            axes.set_xlabel(display.label(view.routes[0].axis_name, units.CHAINAGE))
    for axes in grid:
        axes.set_ylim(min(bounds), max(bounds))
    style.legend_below(figure, *grid)
    for spare in grid[len(views) :]:
        spare.remove()
    titles = 0.14 * max(axes.get_title("left").count("\n") + 1 for axes in figure.axes)
    lay_out(figure, top=0.42 + titles, down=titles + (0.2 if is_one_route else 0.55))
    return figure


@style.styled()
def ranges_figure(views: Sequence[ScenarioView]) -> Figure:
    """A bar from the lowest to the highest pressure of each scenario, between its limits."""
    title, views = _first("Range of pressure anywhere in the system", views, _MOST_BARS)
    figure = style.new_figure(title, 1.35 + 0.27 * len(views))
    axes = figure.subplots()
    looks = {
        "pass": {"color": style.PASS, "label": "Passes"},
        "FAIL": {"facecolor": "#F6D5BC", "edgecolor": style.FAIL, "hatch": "////", "label": "Fails"},
        "UNPROVEN": {"color": style.GREY, "label": "Unproven"},
    }
    ends = [p for view in views for at in view.extremes for p in (at.pressure, at.limit) if p is not None]
    spread = views[0].display.value(max(ends) - min(ends), units.PRESSURE)
    for row, view in enumerate(views):
        high, low = (view.display.value(at.pressure, units.PRESSURE) for at in view.extremes)
        axes.barh(row, high - low, 0.56, low, linewidth=0.6, **looks[view.verdict_word])  # type: ignore[arg-type]
        for at, end, side in zip(view.extremes, (high, low), (1, -1), strict=True):
            limit = None if at.limit is None else view.display.value(at.limit, units.PRESSURE)
            is_crowded = limit is not None and 0 < side * (limit - end) < _LABEL_ROOM * spread
            way = -1 if is_crowded and high - low > 2 * _LABEL_ROOM * spread else side
            axes.annotate(
                view.display.number(at.pressure, units.PRESSURE),
                (limit if limit is not None and is_crowded and way == side else end, row),
                (5 * way, 0),
                textcoords="offset points",
                ha="left" if way > 0 else "right",
                va="center",
                fontsize=8,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8},
            )
            if limit is not None:
                look = {"color": style.INK, "linewidth": 1.1, "label": "Limit at that place", "zorder": 2}
                axes.plot([limit, limit], [row - 0.5, row + 0.5], "-", **look)  # type: ignore[arg-type]
    axes.set_yticks(range(len(views)), [plain(view.title, 58) for view in views])
    axes.set(xlabel=views[0].display.label("Gauge pressure", units.PRESSURE), ylim=(len(views) - 0.5, -0.5))
    axes.use_sticky_edges = False
    axes.margins(x=0.11)
    axes.grid(axis="y", visible=False)
    style.legend_below(figure, axes)
    return figure


def _first(title: str, views: Sequence[ScenarioView], most: int) -> tuple[str, Sequence[ScenarioView]]:
    """As many as a figure holds, and a title that says if any are left out."""
    return (f"{title}: the first {most} scenarios" if len(views) > most else title), views[:most]


def _draw(
    axes: Axes,
    view: ScenarioView,
    envelope: PipeEnvelope,
    dimension: Dimension,
    weight: float = 1.0,
    beneath: Floats | None = None,
) -> list[float]:
    """As heads or pressures. Returns the vertical bounds, which take in any values ``beneath``."""
    display, ground, as_heads = view.display, envelope.elevation, dimension == units.HEAD
    x, datum = display.value(envelope.chainage, units.CHAINAGE), 0.0 if as_heads else ground
    vapour, lower, upper, pipe, steady, highest, lowest = (
        display.value(np.where(np.isfinite(head), head - datum, np.nan), dimension)
        for head in (
            ground + view.model.fluid.vapour_head,
            ground + envelope.min_allowed,
            ground + envelope.max_allowed,
            ground,
            envelope.steady_head,
            envelope.max_head,
            envelope.min_head,
        )
    )
    drawn = np.concatenate((vapour, pipe, highest, lowest, [] if beneath is None else beneath))
    bottom, top = float(np.nanmin(drawn)), float(np.nanmax(drawn))
    axes.fill_between(x, lowest, highest, color=style.SKY, alpha=0.13, linewidth=0)
    lines: list[tuple[Floats, str, str, Any, float]] = [
        (highest, "Highest", style.HIGHEST, "-", 1.7),
        (steady, "Steady", style.INK, (0, (5, 2)), 1.0),
        (lowest, "Lowest", style.LOWEST, "-", 1.7),
        (pipe, "Pipe", style.PIPE if as_heads else style.GREY, "-", 1.8 if as_heads else 0.8),
        (vapour, "Vapour pressure", style.PURPLE, (0, (1, 1.2)), 1.3),
    ]
    reach = _FAR_OFF * (top - bottom)
    for limit, label, colour, past, result in (
        (upper, _upper_name(view), style.HIGHEST, highest > upper + 1e-5, highest),
        (lower, "Lower limit", style.LOWEST, lowest < lower - 1e-5, lowest),
    ):
        if (near := limit[(limit < top + reach) & (limit > bottom - reach)]).size:
            bottom, top = min(bottom, float(near.min())), max(top, float(near.max()))
            lines.append((limit, label, colour, (0, (6, 1.5, 1, 1.5)), 1.0))
        if past.any():
            shade = {"color": style.FAIL, "alpha": 0.3, "linewidth": 0, "label": "Past a limit"}
            axes.fill_between(x, limit, result, past.tolist(), interpolate=True, **shade)  # type: ignore[arg-type]
    for y, label, colour, dashes, width in lines:
        order = {"Highest": 3, "Lowest": 3, "Pipe": 2.5 if as_heads else 1.9}.get(label, 2)
        axes.plot(x, y, label=label, color=colour, linestyle=dashes, linewidth=width * weight, zorder=order)
    if envelope.drained.any() and as_heads:
        wall = [withStroke(linewidth=5.5 * weight, foreground=style.PIPE)]
        hollow: dict[str, Any] = {"color": "white", "linewidth": 3 * weight, "path_effects": wall}
        axes.plot(x, np.where(envelope.drained, pipe, np.nan), "-", label="Drained", zorder=3.1, **hollow)
    room = (0.07 if as_heads else 0.17) * (top - bottom)
    if as_heads:
        axes.fill_between(x, pipe, bottom - 2 * reach, color=style.GROUND, linewidth=0, zorder=0.4)
    axes.set_xlim(x[0] - 0.012 * (x[-1] - x[0]), x[-1] + 0.012 * (x[-1] - x[0]))
    axes.set_ylim(bottom - room, top + room)
    return [bottom - room, top + room]


def _upper_name(view: ScenarioView) -> str:
    """A limit that is nowhere stated is the rating."""
    spans = view.transient.grid.spans
    is_rating = np.array_equal(view.transient.envelopes.limits.upper[: len(spans)], spans.rating)
    return "Pipe rating" if is_rating else "Upper limit"


def _name_far_limits(
    axes: Axes, view: ScenarioView, envelope: PipeEnvelope, datum: Floats | float = 0.0
) -> None:
    """In words, an upper limit that is everywhere off the scale. ``datum`` makes heads of its pressures."""
    display, allowed = view.display, envelope.max_allowed
    dimension, known = units.HEAD if np.ndim(datum) else units.PRESSURE, allowed[np.isfinite(allowed)]
    if known.size and display.value(float((allowed + datum).min()), dimension) > axes.get_ylim()[1]:
        span = span_text(known.tolist(), lambda each: display.text(each, units.PRESSURE))
        look: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": 8.5, "color": style.HIGHEST}
        text = f"▲ {_upper_name(view)}: a pressure of {span}, above this scale"
        axes.text(0.5, 0.995, text, transform=axes.transAxes, **look)


def _label_extremes(axes: Axes, view: ScenarioView, envelope: PipeEnvelope) -> None:
    """The highest and lowest pressure on this route."""
    display, (first, last) = view.display, envelope.chainage[[0, -1]]
    for head, side, colour in ((envelope.max_head, 1, style.HIGHEST), (envelope.min_head, -1, style.LOWEST)):
        if np.isnan(head).all():
            continue
        at = int(np.nanargmax(side * (head - envelope.elevation)))
        distance, pressure = float(envelope.chainage[at]), float(head[at] - envelope.elevation[at])
        point = display.value(distance, units.CHAINAGE), display.value(pressure, units.PRESSURE)
        leftwards = distance > (first + last) / 2
        axes.plot(*point, "o", color=colour, markersize=4.5, zorder=4)
        axes.annotate(
            f"{display.text(pressure, units.PRESSURE)} at {point[0]:z.0f} {display.symbol(units.CHAINAGE)}",
            point,
            (-4 if leftwards else 4, 4 * side),
            ha="right" if leftwards else "left",
            va="bottom" if side > 0 else "top",
            fontsize=8.5,
            fontweight="bold",
            color=colour,
            **style.LABEL,
        )


def _name_nodes(axes: Axes, view: ScenarioView, route: Route) -> None:
    """Along the top, as many as there is room for."""
    if len(route.pipes) < 2:
        return
    distances = list(route.nodes.values())
    labels = {name: plain(name, 16) for name in route.nodes}
    gap = (max(distances) - min(distances)) * (max(map(len, labels.values())) + 3) / _LETTERS_ACROSS
    named: dict[str, float] = {}
    for name, distance in route.nodes.items():
        if not named or distance >= max(named.values()) + gap:
            named[name] = distance
    look: dict[str, Any] = {"ha": "center", "va": "bottom", "fontsize": 7, "color": style.GREY}
    for name, distance in named.items():
        x = view.display.value(distance, units.CHAINAGE)
        axes.text(x, 1.0, labels[name], transform=axes.get_xaxis_transform(), **look)
