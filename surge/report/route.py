"""The lines of pipe along which heads are drawn."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge.arrays import Floats
from surge.constants import NIL_FLOW
from surge.errors import InputError, Mistake, suggest
from surge.model.device import Boundary, Device, LinkDevice, NodeDevice, Placed
from surge.model.model import Model
from surge.model.pipe import Pipe
from surge.report.display import listed

_FEW_PIPES = 12  # in a system of up to so many, further routes take in the other pipes
_MOST_ROUTES = 6  # envelope figures of one scenario
_DETOUR = 1e9  # m: a path goes through a closed pipe only if there is no other


@dataclass(frozen=True, eq=False)
class Leg:
    """A pipe, or a pump or valve between two nodes, taken in one direction."""

    name: str
    start: str
    end: str
    forward: bool
    pipe: Pipe | None

    @property
    def length(self) -> float:
        return self.pipe.extent[1] - self.pipe.extent[0] if self.pipe else 0.0

    def reversed(self) -> Leg:
        return Leg(self.name, self.end, self.start, not self.forward, self.pipe)


@dataclass(frozen=True, eq=False)
class Route:
    """Legs end to end, with at least one pipe. Distance runs on from the chainage at which that starts."""

    legs: tuple[Leg, ...]

    @cached_property
    def pipes(self) -> list[tuple[Leg, Pipe, float]]:
        """Each leg that is a pipe, with the distance at which it starts."""
        return [(leg, leg.pipe, at) for leg, at in zip(self.legs, self._stops, strict=False) if leg.pipe]

    @cached_property
    def nodes(self) -> dict[str, float]:
        """The distance of each node."""
        return dict(zip([self.legs[0].start, *(leg.end for leg in self.legs)], self._stops, strict=True))

    @cached_property
    def _stops(self) -> list[float]:
        forward, first = next((leg.forward, leg.pipe) for leg in self.legs if leg.pipe)
        origin = first.extent[0] if forward else 0.0
        return list(itertools.accumulate((leg.length for leg in self.legs), initial=origin))

    @cached_property
    def _by_pipe(self) -> dict[str, tuple[Leg, Pipe, float]]:
        return {entry[0].name: entry for entry in reversed(self.pipes)}

    @property
    def title(self) -> str:
        by = f" by {listed(list(self._by_pipe)[::-1])}" if len(self.pipes) <= 3 else ""
        return f"{self.legs[0].start} to {self.legs[-1].end}{by}"

    @property
    def axis_name(self) -> str:
        is_chainage = all(leg.forward and abs(at - pipe.extent[0]) < 1e-3 for leg, pipe, at in self.pipes)
        return "Chainage" if is_chainage else "Distance along the route"

    def lies_in(self, model: Model) -> bool:
        """Whether another model has all its pipes, with the same chainages."""
        return all(p.name in model.pipes and model.pipes[p.name].extent == p.extent for _, p, _ in self.pipes)

    def distance(self, pipe: str, chainage: float) -> float | None:
        """How far along the route a place on a pipe is, if it is on it."""
        if pipe not in self._by_pipe:
            return None
        leg, found, start = self._by_pipe[pipe]
        return float(distances(leg, found, start, np.array(chainage)))

    def distance_of(self, device: Device) -> float | None:
        """How far along the route a device is, if it is on it."""
        if isinstance(device, Placed) and device.pipe:
            return self.distance(device.pipe, device.chainage or 0.0)
        if isinstance(device, LinkDevice) and device.from_node not in self.nodes:
            return None
        return self.nodes.get(node_of(device) or "")


def distances(leg: Leg, pipe: Pipe, start: float, chainage: Floats) -> Floats:
    """Chainages of a pipe as distances along a route that enters it at ``start``."""
    return start + (chainage - pipe.extent[0] if leg.forward else pipe.extent[1] - chainage)


def node_of(device: Device) -> str | None:
    """The node that a device is, sits at or delivers to; None for one on a pipe."""
    if isinstance(device, LinkDevice):
        return device.to_node
    return device.node if isinstance(device, NodeDevice) else device.name


def _pipe_names(legs: Iterable[Leg]) -> set[str]:
    return {leg.name for leg in legs if leg.pipe}


class RouteFinder:
    """The pipes, pumps and valves of a model as a graph."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._boundaries = {device.name for device in model.devices if isinstance(device, Boundary)}
        self._leaving: dict[str, list[Leg]] = defaultdict(list)
        self._legs = [
            Leg(name, pipe.from_node, pipe.to_node, True, pipe) for name, pipe in model.pipes.items()
        ]
        self._legs += [
            Leg(device.name, device.from_node, device.to_node, True, None)
            for device in model.devices
            if isinstance(device, LinkDevice) and device.from_node and device.to_node
        ]
        for leg in self._legs:
            self._leaving[leg.start].append(leg)
            self._leaving[leg.end].append(leg.reversed())

    def between(self, path: Sequence[str], key: str = "output.path") -> list[Route]:
        """The shortest way through the nodes of ``path``, and its twins where mains lie side by side."""
        known = sorted({*self._model.junctions, *self._boundaries})
        if unknown := [node for node in path if node not in known]:
            raise InputError(*(Mistake(key, f'no node "{node}". {suggest(node, known)}') for node in unknown))
        legs = [leg for start, end in itertools.pairwise(path) for leg in self._shortest(start, end, key)]
        if not any(leg.pipe for leg in legs):
            raise InputError(
                Mistake(key, f"{listed(path)} takes in no pipe. Give two nodes with pipe between.")
            )
        twins = [
            [leg, *(o for o in self._leaving[leg.start] if o.end == leg.end and o.pipe and o is not leg)]
            if leg.pipe
            else [leg]
            for leg in legs
        ]
        count = min(max(map(len, twins)), _MOST_ROUTES)
        return [Route(tuple(side[min(n, len(side) - 1)] for side in twins)) for n in range(count)]

    def chosen(
        self, flows: Mapping[str, float], events: Iterable[Device] = (), wanted_pipes: Iterable[str] = ()
    ) -> list[Route]:
        """``output.path`` if it is given. Otherwise routes that follow the greatest steady flow.

        The first passes the first device in ``events``. Others take in ``wanted_pipes``,
        and in a small system every pipe.
        """
        if self._model.recording.path:
            return self.between(self._model.recording.path)
        by_flow = sorted(
            (leg for leg in self._legs if not (leg.pipe and leg.pipe.closed)),
            key=lambda leg: -round(abs(flows.get(leg.name, 0.0)), 9),
        )
        pipes = {leg.name: leg for leg in by_flow if leg.pipe}
        small = len(self._model.pipes) <= _FEW_PIPES
        first = next((legs for legs in self._at_events(events, by_flow, flows) if _pipe_names(legs)), ())
        routes, drawn = [Route(first)] if first else [], _pipe_names(first)
        for name in [*(pipes if small else list(pipes)[: not routes]), *wanted_pipes]:
            if name in pipes and name not in drawn and len(routes) < _MOST_ROUTES:
                routes.append(Route(self._through(pipes[name], flows, drawn if small else set())))
                drawn |= _pipe_names(routes[-1].legs)
        return routes

    def _at_events(
        self, events: Iterable[Device], legs: list[Leg], flows: Mapping[str, float]
    ) -> Iterator[tuple[Leg, ...]]:
        for device in events:
            if isinstance(device, Placed) and device.pipe:
                seeds = [leg for leg in legs if leg.pipe and leg.name == device.pipe]
            elif isinstance(device, LinkDevice):
                seeds = [leg for leg in legs if (leg.start, leg.end) == (device.from_node, device.to_node)]
            else:
                seeds = [leg for leg in legs if node_of(device) in (leg.start, leg.end)]
            yield from (self._through(seed, flows, set()) for seed in seeds)

    def _through(self, seed: Leg, flows: Mapping[str, float], drawn: set[str]) -> tuple[Leg, ...]:
        """From where the water in ``seed`` comes to where it goes, by pipes not yet ``drawn`` if possible."""
        seed = seed if flows.get(seed.name, 0.0) > -NIL_FLOW else seed.reversed()
        visited = {seed.start, seed.end}

        def walk(node: str, sign: int) -> Iterator[Leg]:
            def carried(leg: Leg) -> float:
                flow = flows.get(leg.name, 0.0) * sign * (1 if leg.forward else -1)
                still = abs(flow) < NIL_FLOW
                is_shut = leg.pipe and leg.pipe.closed
                is_backwards = not leg.pipe and leg.forward != (sign > 0)
                return -1.0 if is_shut or (still and is_backwards) else 0.0 if still else flow

            while node not in self._boundaries:
                onward = [leg for leg in self._leaving[node] if leg.end not in visited and carried(leg) >= 0]
                if not onward:
                    return
                leg = max(onward, key=lambda leg: (carried(leg) > 0, leg.name not in drawn, carried(leg)))
                visited.add(node := leg.end)
                yield leg

        downstream = list(walk(seed.end, 1))
        return (*(leg.reversed() for leg in reversed(list(walk(seed.start, -1)))), seed, *downstream)

    def _shortest(self, start: str, end: str, key: str) -> list[Leg]:
        best, reached_by, queue = {start: 0.0}, dict[str, Leg](), [(0.0, start)]
        while queue and queue[0][1] != end:
            distance, node = heapq.heappop(queue)
            for leg in self._leaving[node] if distance == best[node] else ():
                further = distance + leg.length + (_DETOUR if leg.pipe and leg.pipe.closed else 0.0)
                if further < best.get(leg.end, math.inf):
                    best[leg.end], reached_by[leg.end] = further, leg
                    heapq.heappush(queue, (further, leg.end))
        if not queue:
            raise InputError(Mistake(key, f'nothing joins "{start}" to "{end}". Choose other nodes.'))
        legs = []
        while end != start:
            legs.append(reached_by[end])
            end = legs[-1].start
        return legs[::-1]
