"""A model wired up for the solvers: numbered nodes, spans of pipe between them, and devices on them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surge.arrays import Flags, Floats, Ints
from surge.model.device import Boundary, Device, LinkDevice, NodeDevice, Placed
from surge.model.keys import Rows
from surge.model.laws import FixedHead, Storage
from surge.model.model import Model
from surge.model.pipe import Pipe, PipeSpecification
from surge.model.settings import place_name
from surge.model.spans import Spans

NO_NODE = -1
_SAME_PLACE = 1e-3  # m of chainage


@dataclass(frozen=True)
class Connection:
    """A device and its nodes. ``b`` is ``NO_NODE`` unless the device is a link."""

    device: Device
    a: int
    b: int = NO_NODE


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are the model's junctions in order, then its boundaries, then the cuts in pipes."""

    model: Model
    nodes: dict[str, int]
    spans: Spans
    connections: tuple[Connection, ...]
    """One for each of ``model.devices``, in the same order."""

    @cached_property
    def node_names(self) -> list[str]:
        return list(self.nodes)

    @cached_property
    def forced_demands(self) -> dict[int, Rows]:
        """The junctions' time tables of demand, by node."""
        junctions = self.model.junctions.values()
        return {node: each.demand for node, each in enumerate(junctions) if isinstance(each.demand, tuple)}

    @cached_property
    def is_open_water(self) -> Flags:
        """True for each node that is a boundary."""
        flags = np.zeros(len(self.nodes), bool)
        flags[[each.a for each in self.connections if isinstance(each.device, Boundary)]] = True
        return flags

    def leaves_sump(self, link: Connection) -> bool:
        """Whether it leads from open water to a junction. In an EPANET file that is how a well is drawn."""
        return bool(self.is_open_water[link.a] and not (self.is_open_water[link.b] or self.model.from_epanet))

    @property
    def elevation(self) -> Floats:
        """Of each node. A boundary's is that of its lowest pipe end, or else its head."""
        return self._elevations[0]

    @property
    def end_elevations(self) -> Floats:
        """Of each span's start (row 0) and end (row 1)."""
        return self._elevations[1]

    @cached_property
    def _elevations(self) -> tuple[Floats, Floats]:
        spans, junctions = self.spans, self.model.junctions
        stated, surface = np.full((2, len(self.nodes)), np.nan)
        stated[: len(junctions)] = np.array([junction.elevation for junction in junctions.values()], float)
        for connection in self.connections:
            if isinstance(connection.device, Boundary):
                law, given = connection.device.steady_law(self.model.fluid), connection.device.end_elevation()
                surface[connection.a] = law.head if isinstance(law, FixedHead | Storage) else np.nan
                stated[connection.a] = np.nan if given is None else given
        ends = self._end_elevations(stated, surface)

        lowest_end = _lowest_at_nodes(spans.end_nodes, ends, stated.size)
        for link in self.connections:  # two links at one chainage have a node between them that no pipe meets
            if isinstance(link.device, LinkDevice) and link.device.pipe is not None:
                on_pipe = slice((run := spans.of_pipe[link.device.pipe]).start, run.stop)
                along, levels = spans.end_chainages[:, on_pipe].T.ravel(), ends[:, on_pipe].T.ravel()
                cuts = [node for node in (link.a, link.b) if np.isnan(lowest_end[node])]
                lowest_end[cuts] = np.interp(link.device.chainage or 0.0, along, levels)
        for fallback in (lowest_end, surface):
            stated = np.where(np.isnan(stated), fallback, stated)
        return np.nan_to_num(stated), ends

    def _end_elevations(self, stated: Floats, surface: Floats) -> Floats:
        """From profiles, or else on a straight line. An end at open water is no higher than either end."""
        spans, chainages = self.spans, self.spans.end_chainages
        # A link at the very end of a pipe parts its span from the node that gives it a level.
        met, extents = spans.end_nodes, chainages.copy()
        outer = met.copy()
        cut = {d.pipe for d in self.model.devices if isinstance(d, Placed) and d.pipe is not None}
        for pipe in (pipe for pipe in self.model.pipes.values() if pipe.sections or pipe.name in cut):
            run, own = spans.of_pipe[pipe.name], (self.nodes[pipe.from_node], self.nodes[pipe.to_node])
            met[0, run.start], met[1, run.stop - 1] = own
            outer[:, run.start : run.stop] = np.reshape(own, (2, 1))
            extents[:, run.start : run.stop] = np.reshape(pipe.extent, (2, 1))

        surveyed = np.full(chainages.shape, np.nan)
        for index, profile in spans.profiles.items():
            surveyed[:, index] = np.interp(chainages[:, index], *profile)
        by_survey = np.nan_to_num(_lowest_at_nodes(met, surveyed, stated.size)) if spans.profiles else 0.0
        known = np.where(np.isnan(stated) & np.isnan(surface), by_survey, stated)
        level = np.where(np.isnan(known), surface, known)[outer]
        level = np.where(np.isnan(known[outer]), np.minimum(*level), level)
        straight = level[0] + (level[1] - level[0]) * (chainages - extents[0]) / (extents[1] - extents[0])
        return np.where(np.isnan(surveyed), straight, surveyed)


def _lowest_at_nodes(nodes: Ints, ends: Floats, count: int) -> Floats:
    """The least of the values at the span ends that meet each node; NaN where there is none."""
    lowest = np.full(count, np.nan)
    np.fmin.at(lowest, nodes.ravel(), ends.ravel())
    return lowest


def wire(model: Model) -> Network:
    """Number the nodes, and cut each pipe where a device sits on it or its specification changes."""
    names = [*model.junctions, *(device.name for device in model.devices if isinstance(device, Boundary))]
    nodes = dict(zip(names, range(len(names)), strict=True))
    on_pipe: dict[str, list[Placed]] = defaultdict(list)
    for device in model.devices:
        if isinstance(device, Placed) and device.pipe is not None:
            on_pipe[device.pipe].append(device)

    # Columns, not a row for each pipe: a city's pipes are nearly all whole, and there are very many.
    pipes = list(model.pipes.values())
    columns: list[list[Any]] = [
        pipes,
        [None if pipe.sections else pipe.completed(model.fluid) for pipe in pipes],  # the cuts fill it in
        [nodes[pipe.from_node] for pipe in pipes],
        [nodes[pipe.to_node] for pipe in pipes],
        [pipe.profile[0][0] if pipe.profile else 0.0 for pipe in pipes],
        [pipe.profile[-1][0] if pipe.profile else pipe.length for pipe in pipes],
    ]
    placed: dict[int, Connection] = {}
    cuts = [
        (index, _cut(pipe, pipe.stretches(model.fluid), on_pipe[pipe.name], nodes, placed))
        for index, pipe in enumerate(pipes)
        if pipe.sections or pipe.name in on_pipe
    ]
    for index, rows in reversed(cuts):
        for column, values in zip(columns, zip(*rows, strict=True), strict=True):
            column[index : index + 1] = values
    pipes, specs, start, end, first, last = columns
    spans = Spans(
        fluid=model.fluid,
        pipes=pipes,
        specs=specs,
        start_node=np.array(start, np.int64),
        end_node=np.array(end, np.int64),
        start_chainage=np.array(first, float),
        length=np.subtract(last, first, dtype=float),
    )
    connections = tuple(placed.get(id(device)) or _connect(device, nodes) for device in model.devices)
    return Network(model, nodes, spans, connections)


def _connect(device: Device, nodes: dict[str, int]) -> Connection:
    if isinstance(device, LinkDevice):
        return Connection(device, nodes[str(device.from_node)], nodes[str(device.to_node)])
    return Connection(device, nodes[str(device.node) if isinstance(device, NodeDevice) else device.name])


def _cut(
    pipe: Pipe,
    stretches: list[tuple[float, PipeSpecification]],
    devices: list[Placed],
    nodes: dict[str, int],
    placed: dict[int, Connection],
) -> list[tuple[Pipe, PipeSpecification, int, int, float, float]]:
    """The spans of one pipe. Adds its cuts to ``nodes``, and its devices' connections to ``placed``."""
    first, last = pipe.extent
    # A device on a pipe with a check valve is behind that valve, so it needs a node of its own.
    earliest = first + 2 * _SAME_PLACE * pipe.check_valve
    places = [max(device.chainage or 0.0, earliest) for device in devices]
    stops = [first]
    for chainage in sorted([start for start, _ in stretches] + places):
        if stops[-1] + _SAME_PLACE < chainage < last - _SAME_PLACE:
            stops.append(chainage)
    stops.append(last)
    at_stop: list[list[Placed]] = [[] for _ in stops]
    for device, place in zip(devices, places, strict=True):
        at_stop[int(np.abs(np.subtract(stops, place)).argmin())].append(device)

    def new_node(chainage: float) -> int:
        name = place_name(pipe.name, chainage)
        while name in nodes:
            name += "+"
        return nodes.setdefault(name, len(nodes))

    rows = []
    leaving = NO_NODE
    for index, (chainage, here) in enumerate(zip(stops, at_stop, strict=True)):
        links = [device for device in here if isinstance(device, LinkDevice)]
        chain = [nodes[pipe.from_node]] if index == 0 else []
        tail = [nodes[pipe.to_node]] if index == len(stops) - 1 else []
        chain += [new_node(chainage) for _ in range(len(links) + 1 - len(chain) - len(tail))] + tail
        if index:
            spec = [spec for start, spec in stretches if start <= stops[index - 1] + _SAME_PLACE][-1]
            rows.append((pipe, spec, leaving, chain[0], stops[index - 1], chainage))
        # Links at one chainage follow each other; anything else there sits on the pipe, after them if it can.
        placed.update({id(device): Connection(device, chain[0 if tail else -1]) for device in here})
        placed.update({id(link): Connection(link, chain[i], chain[i + 1]) for i, link in enumerate(links)})
        leaving = chain[-1]
    return rows
