"""A result as the page draws it, in the reader's units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surge import units
from surge.model.device import Boundary, Device, LinkDevice, NodeDevice, Placed
from surge.model.paths import join_key
from surge.model.settings import Probe, Recording
from surge.report.display import MOMENT, Display, described
from surge.report.document.wave import waves
from surge.report.route import Route, RouteFinder, node_of
from surge.report.view import ScenarioView
from surge.transient.results.envelopes import PipeEnvelope
from surge.transient.results.history import thin
from surge.workbench.forms import Json, symbol_of, words

_COLUMNS = 800  # a denser line keeps only the extremes of each
_MAPPED_FROM = 3  # pipes
_SLACK = 1e-5  # m


@dataclass(frozen=True, eq=False, kw_only=True)
class Picture(ScenarioView):
    """A scenario along one route: through the nodes of ``path``, or one of those that surge chooses."""

    path: Sequence[str] = ()
    choice: int = 0

    @cached_property
    def choices(self) -> list[Route]:
        """They do not wait for the verdict, which may take further runs."""
        if self.path:
            return RouteFinder(self.model).between(self.path, "path")
        return self.routes_past(self.extremes)

    @cached_property
    def routes(self) -> list[Route]:
        return self.choices[self.choice :][:1] or self.choices[:1]

    @property
    def is_network(self) -> bool:
        return len(self.model.pipes) >= _MAPPED_FROM

    def envelope(self, route: Route) -> Json:
        return self.lines(route, _COLUMNS)

    def profile(self) -> Json:
        route, display = self.routes[0], self.display

        def along(distance: float) -> float:
            return display.value(distance, units.CHAINAGE)

        return {
            "lines": self.envelope(route),
            "isNetwork": self.is_network,
            "routes": [each.title for each in self.choices],
            "route": self.choices.index(route),
            "axis": display.label(route.axis_name, units.CHAINAGE),
            "lengthUnit": display.unit(units.LENGTH),
            "pressureUnit": display.symbol(units.PRESSURE),
            "pressureOfHead": display.value(1.0, units.PRESSURE) / display.value(1.0, units.HEAD),
            "nodes": [
                {"name": name, "x": along(distance), "isJunction": name in self.model.junctions}
                for name, distance in route.nodes.items()
            ],
            "pipes": [
                {
                    "name": pipe.name,
                    "element": join_key("pipe", pipe.name),
                    "x": [along(start), along(start + leg.length)],
                    "chainage": [along(end) for end in pipe.extent[:: 1 if leg.forward else -1]],
                }
                for leg, pipe, start in route.pipes
            ],
            "marks": [_mark(*each) for each in self.marks(route) if each[0].symbol],
            "extremes": [display.text(at.pressure, units.PRESSURE) for at in self.extremes],
            "figures": {
                join_key(each.device.kind, name): [_figure(*pair, display) for pair in each.figures.items()]
                for name, each in self.transient.devices.items()
            },
        }

    def history(self, place: Json) -> Json:
        """At a node, at a point on a pipe, or at a device wherever it now is, with that device's outputs."""
        display, devices = self.display, {each.name: each for each in self.model.devices}
        if device := place.get("device"):
            place = _place_of(devices[device]) if device in devices else {}
        if (name := place.get("node", "")) in self.transient.nodes:
            recording, level, title = Recording(nodes=(name,)), self.transient.nodes[name].elevation, name
            owner = "junction" if name in self.model.junctions else devices[name].kind, name
            distance = self.routes[0].nodes.get(name)
        elif place.get("pipe") in self.model.pipes:
            probe, line = Probe(**place), self.transient.envelope(place["pipe"])
            recording, name = Recording(nodes=(), probes=(probe,)), probe.label
            level = float(np.interp(probe.chainage, line.chainage, line.elevation))
            owner, distance = ("pipe", probe.pipe), self.routes[0].distance(probe.pipe, probe.chainage)
            title = f"{probe.pipe} at {display.text(probe.chainage, units.CHAINAGE)}"
        else:
            return {}
        history = self.rerun(recording)
        curves = [("Pressure", units.PRESSURE, history.head(name) - level)]
        for index, each in enumerate(history.channels):
            if each.element in (name, device):
                label = each.label if each.element == name else f"{each.label} of {device}"
                curves.append((label, each.dimension, history.values[:, index]))
        time, values = thin(
            history.time, np.column_stack([c[2] for c in curves]), history.time.size // _COLUMNS
        )
        return {
            "title": title,
            "x": None if distance is None else display.value(distance, units.CHAINAGE),
            "on": {"element": join_key(*owner), "name": " ".join(owner).replace("_", " ")},
            "time": self.json_numbers(time, MOMENT),
            "curves": [
                {
                    "label": display.label(label, dimension),
                    "unit": display.symbol(dimension),
                    "values": self.json_numbers(column, dimension),
                }
                for (label, dimension, _), column in zip(curves, values.T, strict=True)
            ],
        }

    def wave(self) -> Json:
        return next(iter(waves([self])), {})

    def map(self) -> Json:
        """Each link is marked by the limit that it breaks."""
        from surge.report.figures.map_layout import node_positions

        network, model = self.transient.steady.network, self.model
        positions = dict(zip(network.nodes, node_positions(network)[0].tolist(), strict=True))
        links: list[tuple[Any, ...]] = [
            (pipe.from_node, pipe.to_node, _breach(self.envelopes[name]))
            for name, pipe in model.pipes.items()
        ]
        links += [
            (d.from_node, d.to_node, "") for d in model.devices if isinstance(d, LinkDevice) and not d.pipe
        ]
        protection = [d for d in model.devices if isinstance(d, NodeDevice) and d.protective is not False]
        ends = {node for link in links for node in link[:2]}
        return {
            "nodes": {name: place for name, place in positions.items() if name in ends},
            "water": [device.name for device in model.devices if isinstance(device, Boundary)],
            "devices": [(node, d.symbol.colour) for d in protection if d.symbol and (node := d.node)],
            "links": links,
        }


def _mark(device: Device, x: float, y: float) -> Json:
    at_nodes = isinstance(device, NodeDevice)
    return {
        "element": join_key(device.kind, device.name),
        "name": device.name,
        "kind": words(device.kind),
        "x": x,
        "y": y,
        "atNodes": at_nodes,
        "moves": at_nodes or (isinstance(device, Placed) and bool(device.pipe)),
        **symbol_of(device),
    }


def _place_of(device: Device) -> Json:
    if isinstance(device, Placed) and device.pipe:
        return {"pipe": device.pipe, "chainage": device.chainage}
    return {"node": node_of(device)}


def _breach(line: PipeEnvelope) -> str:
    if (line.max_head - line.elevation > line.max_allowed + _SLACK).any():
        return "high"
    return "low" if (line.min_head - line.elevation < line.min_allowed - _SLACK).any() else ""


def _figure(name: str, value: float, display: Display) -> list[str]:
    label, dimension = described(name)
    return [label.capitalize(), display.text(round(value, 9), dimension)]
