"""Maps of a network, coloured by pressure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from surge import units
from surge.arrays import Flags, Floats
from surge.model.network import NO_NODE, Network
from surge.report.display import Display, plain
from surge.report.figures import style
from surge.report.figures.device_marks import mark_devices
from surge.report.figures.map_layout import node_positions
from surge.report.route import Route
from surge.report.tables.run_tables import place_text
from surge.report.view import ScenarioView
from surge.steady.state import SteadyState

_NAMED_NODES = 40
_AS_PIXELS_FROM = 600  # spans: beyond this a vector image is larger than a bitmap
_COLOURS = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0, 0.94, 256)))


def is_network(network: Network, routes: Sequence[Route]) -> bool:
    """Whether a map would show more than the profiles do."""
    pipes = len(network.model.pipes)
    if network.model.coordinates:
        return pipes > 1
    return pipes > 3 and (not routes or pipes > len(routes[0].pipes))


@style.styled()
def pressure_map(view: ScenarioView, side: Literal["max", "min"]) -> Figure:
    """Each pipe in the colour of the highest or the lowest pressure anywhere along it."""
    transient, display, is_max = view.transient, view.display, side == "max"
    network, word = transient.steady.network, "highest" if is_max else "lowest"
    worst, past = {}, {}
    for name, e in view.envelopes.items():
        pressure = (e.max_head if is_max else e.min_head) - e.elevation
        worst[name] = pressure.max() if is_max else pressure.min()
        past[name] = (pressure - e.max_allowed if is_max else e.min_allowed - pressure).max() > 1e-6
    pipes = [pipe.name for pipe in network.spans.pipes]
    drawing = _Map(network, f"{plain(view.title, 60)}: {word} pressure")
    drawing.outline(np.array([past[name] for name in pipes]), "#F08A5D", "Past its limit")
    if view.routes:
        on_route = {pipe.name for _, pipe, _ in view.routes[0].pipes}
        drawing.outline(np.array([name in on_route for name in pipes]), "#D5DAE0", "Main route", 1.6)
    drawing.colour(
        np.array([worst[name] for name in pipes]), display, f"{word.capitalize()} pressure in a pipe"
    )
    at = view.extremes[not is_max]
    label = f"{word.capitalize()}: {display.text(at.pressure, units.PRESSURE)}, {place_text(at, display)}"
    drawing.ring(drawing.position(at.element, at.chainage), label)
    return drawing.finished()


@style.styled()
def steady_map(state: SteadyState, display: Display, title: str, heads: Floats | None = None) -> Figure:
    """Each pipe in the colour of the lower pressure of its ends. Ends at open water do not count."""
    network, spans = state.network, state.network.spans
    ends = np.array([spans.start_node, spans.end_node])
    pressure = (state.head if heads is None else heads)[ends] - network.end_elevations
    junctions = len(network.model.junctions)
    is_boundary = [at >= junctions and "@" not in name for name, at in network.nodes.items()]
    is_open_water = np.array(is_boundary)[ends]
    lowest = np.where(is_open_water & ~is_open_water[::-1], np.inf, pressure).min(axis=0)
    lowest[state.span_closed | state.cut_off[ends].any(axis=0)] = np.nan
    drawing = _Map(network, title)
    drawing.colour(lowest, display, "Lesser pressure of a pipe's ends")
    return drawing.finished()


class _Map:
    def __init__(self, network: Network, title: str) -> None:
        self._network, spans = network, network.spans
        self._nodes, is_schematic = node_positions(network)
        width, height = np.ptp(self._nodes, axis=0)
        self._figure = style.new_figure(
            title, float(np.clip(1.3 + 6.4 * height / max(width, 1e-9), 3.4, 7.6))
        )
        self._axes: Axes = self._figure.subplots()
        self._axes.set_axis_off()
        self._axes.set_aspect("equal", adjustable="datalim")
        self._axes.margins(0.05)
        if is_schematic:
            self._axes.set_title("Schematic: the case gives no coordinates", color=style.GREY)
        self._width = float(np.clip(30 / np.sqrt(len(spans)), 0.5, 3.0))
        start, end = self._nodes[spans.start_node], self._nodes[spans.end_node]
        # Pipes between the same two nodes bow out to either side, so that each can be seen.
        seen, bow = Counter[tuple[int, int]](), []
        for a, b in zip(spans.start_node.tolist(), spans.end_node.tolist(), strict=True):
            seen[pair := (min(a, b), max(a, b))] += 1
            bow.append(0.08 * (seen[pair] // 2) * (-1) ** seen[pair] * (1 if a < b else -1))
        middle = (start + end) / 2 + (end - start)[:, ::-1] * [1, -1] * np.array(bow)[:, None]
        self._lines = np.stack((start, middle, end), axis=1)

    def colour(self, pressure: Floats, display: Display, label: str) -> None:
        """By a value of each span. Those with none are dotted."""
        live = np.isfinite(pressure)
        if not live.all():
            self._add(~live, colors=style.GREY, linestyles=":", linewidths=0.8, label="Closed or cut off")
        if live.any():
            values = display.value(pressure[live], units.PRESSURE)
            # A few pipes at a pump would otherwise take the whole scale.
            low, high = np.percentile(values, (1, 99)) if live.sum() > 200 else (values.min(), values.max())
            lines = self._add(live, array=values, cmap=_COLOURS, linewidths=self._width, zorder=3)
            lines.set_clim(low, max(high, low + 0.1))
            extend = ("neither", "min", "max", "both")[int(values.min() < low) + 2 * int(values.max() > high)]
            title = display.label(label, units.PRESSURE)
            self._figure.colorbar(lines, label=title, shrink=0.75, aspect=28, extend=extend)

    def outline(self, spans: Flags, colour: str, label: str, scale: float = 1.0) -> None:
        if spans.any():
            width = (self._width + 3.6) * scale
            self._add(spans, colors=colour, linewidths=width, label=label, zorder=2 / scale)

    def position(self, element: str, chainage: float | None) -> Floats:
        spans = self._network.spans
        if chainage is None:
            return np.array(self._nodes[self._network.nodes[element]])
        span = max(at for at in spans.of_pipe[element] if spans.start_chainage[at] <= chainage + 1e-6)
        along = (chainage - spans.start_chainage[span]) / spans.length[span]
        return np.array([np.interp(along, (0, 0.5, 1), line) for line in self._lines[span].T])

    def ring(self, position: Floats, label: str) -> None:
        look: dict[str, Any] = {"markersize": 15, "fillstyle": "none", "markeredgewidth": 1.8}
        self._axes.plot(*position, "o", label=plain(label, 52), color=style.FAIL, zorder=7, **look)

    def finished(self) -> Figure:
        network, nodes, axes = self._network, self._nodes, self._axes
        links = [nodes[[c.a, c.b]] for c in network.connections if c.b != NO_NODE]
        axes.add_collection(LineCollection(links, colors=style.GREY, linewidths=0.8))
        small = len(nodes) <= _NAMED_NODES
        marks: list[Any] = [
            (c.device, *nodes[[c.a, c.a if c.b == NO_NODE else c.b]].mean(axis=0))
            for c in network.connections
        ]
        mark_devices(axes, marks, named=False, size=7 if len(marks) < 30 else 4)
        if small:
            axes.plot(*nodes.T, "o", color=style.INK, markersize=2.5, zorder=4)
            room, named = np.ptp(nodes, axis=0).max() * np.array([0.1, 0.025]), list[Floats]()
            for name, position in zip(network.nodes, nodes.tolist(), strict=True):
                if any((np.abs(other - position) < room).all() for other in named):
                    continue
                named.append(np.array(position))
                axes.annotate(plain(name, 16), position, (4, 4), fontsize=7.5, zorder=8, **style.LABEL)
        axes.autoscale_view()
        style.legend_below(self._figure, axes, columns=3)
        return self._figure

    def _add(self, spans: Flags, **look: object) -> LineCollection:
        lines = LineCollection(list(self._lines[spans]), capstyle="round", **look)  # type: ignore[arg-type]
        lines.set_rasterized(len(self._lines) >= _AS_PIXELS_FROM)
        self._axes.add_collection(lines)
        return lines
