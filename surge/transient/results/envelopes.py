"""The extremes of a run at every node and station, and the pressures that follow from them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge.arrays import Flags, Floats
from surge.model.pressure_limits import PressureLimits
from surge.model.settings import place_in_words, place_name
from surge.transient.kernel.engine import Engine
from surge.transient.kernel.workspace import NOISE
from surge.transient.results.drained import drained_spans
from surge.transient.setup.circuit import Circuit
from surge.transient.setup.stations import Side as Side
from surge.transient.setup.stations import Stations

_SAME_PLACE = _ON_THE_LIMIT = 1e-6  # m
_LEAST_ROOM = 0.05  # m
_SIGNS: dict[Side, int] = {"max": 1, "min": -1}


@dataclass(frozen=True)
class Extreme:
    """A highest or lowest pressure head (m, gauge), with where and when (s) it came."""

    pressure: float
    element: str
    """A pipe or a junction."""
    chainage: float | None
    time: float
    limit: float | None
    """The limit on that side at that place."""

    @property
    def place(self) -> str:
        return self.element if self.chainage is None else place_name(self.element, round(self.chainage, 1))

    @property
    def where(self) -> str:
        return place_in_words(self.element, self.chainage)


@dataclass(frozen=True, kw_only=True, eq=False)
class PipeEnvelope:
    """Heads (m) along one pipe in chainage order, at every grid point and every point of its profile."""

    chainage: Floats
    elevation: Floats
    steady_head: Floats
    max_head: Floats
    min_head: Floats
    min_allowed: Floats
    """Pressure head; infinite where there is no limit."""
    max_allowed: Floats
    drained: Flags
    """Where the pipe held air at some time."""


@dataclass(frozen=True, eq=False)
class Pressures:
    """The least that must be kept of a run to give its envelope of pressure."""

    spans: Mapping[str, range]
    rows: Floats
    """The span, the chainage, and the highest and lowest pressure head (m), sorted by the first two."""

    def along(self, pipe: str) -> Floats:
        """The last three rows, for one pipe."""
        run = self.spans.get(pipe, range(0))
        return self.rows[1:, slice(*np.searchsorted(self.rows[0], (run.start, run.stop)))]


@dataclass(frozen=True, kw_only=True, eq=False)
class Envelopes:
    """Rows are the highest head, the lowest, and the step of each."""

    stations: Stations
    circuit: Circuit
    at_points: Floats
    at_nodes: Floats
    drained: tuple[tuple[int, float, float], ...]
    """The spans that have held air, each with the chainages between which it did."""

    @classmethod
    def of(cls, engine: Engine, stations: Stations, circuit: Circuit) -> Envelopes:
        w, grid, used = engine.workspace, engine.grid, slice(engine.grid.points)
        of_values = np.array([*engine.value_extremes(), w.value_highest_step, w.value_lowest_step])
        at_nodes = of_values.take(engine.packing.ordering.position[:-1], axis=1)
        at_points = np.array(
            [w.highest[used] - NOISE, w.lowest[used] + NOISE, w.highest_step[used], w.lowest_step[used]]
        )
        at_points[:, grid.end_points] = at_nodes.take(circuit.end_nodes, axis=1)
        drained = tuple(stretch[1:] for stretch in drained_spans(engine))
        return cls(
            stations=stations, circuit=circuit, at_points=at_points, at_nodes=at_nodes, drained=drained
        )

    @cached_property
    def _pressures(self) -> dict[Side, Floats]:
        """At the stations, then at their junctions. Closed pipes are idle, and never govern."""
        stations, grid, nodes = self.stations, self.stations.grid, self.stations.junctions
        highest, lowest = (stations.spread(self.at_points[row]) - stations.elevation for row in (0, 1))
        # Between two cavities the straight line may dip under the vapour line, where water cannot go.
        np.maximum(lowest[grid.points :], stations.floor, out=lowest[grid.points :])
        if self.drained:
            self._even_out_in_air(highest, lowest)
        if np.count_nonzero(grid.steady.span_closed):
            closed = grid.steady.span_closed[stations.span]
            highest[closed], lowest[closed] = -np.inf, np.inf
        if nodes.size:
            at_nodes = self.at_nodes[:2, nodes] - self.circuit.elevation[nodes]
            highest, lowest = np.append(highest, at_nodes[0]), np.append(lowest, at_nodes[1])
        return {"max": highest, "min": lowest}

    def _even_out_in_air(self, *pressures: Floats) -> None:
        """Through air it is the pressure that is even, and a straight line of head would cut under a bend."""
        stations, grid = self.stations, self.stations.grid
        has_air = np.zeros(grid.points, bool)
        for span, *chainages in self.drained:
            first, last = grid.locate(span, np.array(chainages))[0]
            has_air[first : last + 1] = True
        in_air = np.flatnonzero(has_air[stations.before])
        for pressure in pressures:
            even = np.minimum(pressure[stations.before[in_air]], pressure[stations.before[in_air] + 1])
            pressure[grid.points + in_air] = np.maximum(pressure[grid.points + in_air], even)

    @property
    def limits(self) -> PressureLimits:
        return self.stations.limits

    def extreme(self, side: Side) -> Extreme:
        """The highest or the lowest pressure anywhere."""
        return self._extremes[side]

    @cached_property
    def _extremes(self) -> dict[Side, Extreme]:
        # Where there is only open water, nothing is under pressure.
        nowhere = Extreme(0.0, self.stations.grid.steady.network.node_names[0], None, 0.0, None)
        return {side: self._worst(pressures, side) or nowhere for side, pressures in self._pressures.items()}

    def nearest_to_limit(self, side: Side, factor: float = 1.0) -> Extreme | None:
        """Where ``factor`` times the pressure has least margin to its limit, if any place has a limit."""
        return self._worst(factor * self._pressures[side] - self.stations.allowed[side], side)

    def _worst(self, values: Floats, side: Side) -> Extreme | None:
        if not values.size:
            return None
        index = int(values.argmax() if side == "max" else values.argmin())
        return self._at(index, side) if values[index] * _SIGNS[side] > -np.inf else None

    def excess(self, side: Side) -> float:
        """How far (m) the pressure goes past its limit on one side, at worst; negative if it stays within."""
        excess = (self._pressures[side] - self.stations.allowed[side]) * _SIGNS[side]
        return float(excess.max(initial=-np.inf))

    def load(self, side: Side, limit: float | None = None) -> float:
        """The greatest share that the surge takes of the room between the steady pressure and a limit.

        It passes 1 where the limit is broken. Unlike a margin it does not level off at a pipe end that
        always sits on its limit, so a search can follow it. ``limit`` stands in for the case's own.
        """
        return float(self.loads(side, limit).max(initial=0.0))

    def loads(self, side: Side, limit: float | None = None, added: float = 0.0) -> Floats:
        """That share at each station, with its extreme moved out by ``added`` times its range."""
        sign, allowed = _SIGNS[side], self.stations.allowed[side] if limit is None else limit
        room = np.maximum(sign * (allowed - self.stations.steady_pressure), _LEAST_ROOM)
        excess = sign * (self._pressures[side] - allowed)
        if added:
            excess += added * (self._pressures["max"] - self._pressures["min"])
        counts = np.isfinite(room) & (np.abs(excess) > _ON_THE_LIMIT)
        over: Floats = np.divide(excess, room, out=np.full(room.shape, -1.0), where=counts)
        return 1 + over

    @property
    def widest_swing(self) -> float:
        """The greatest range of head (m) at any one place."""
        return max(float(np.max(rows[0] - rows[1], initial=0.0)) for rows in (self.at_points, self.at_nodes))

    def pressures(self) -> Pressures:
        span, chainage = self.stations.span, self.stations.chainage
        rows = np.array([span, chainage, *(each[: span.size] for each in self._pressures.values())])
        return Pressures(self.stations.grid.spans.of_pipe, rows[:, np.lexsort((chainage, span))])

    def pipe(self, name: str) -> PipeEnvelope:
        stations, grid = self.stations, self.stations.grid
        run = grid.spans.of_pipe[name]
        surveyed = stations.span[grid.points :]
        index = np.concatenate(
            [np.arange(grid.first_point[span], grid.last_point[span] + 1) for span in run]
            + [grid.points + np.flatnonzero((surveyed >= run.start) & (surveyed < run.stop))]
        )
        index = index[np.lexsort((stations.chainage[index], stations.span[index]))]
        elevation, span = stations.elevation[index], stations.span[index]
        highest, lowest = (self._pressures[side][index] + elevation for side in ("max", "min"))
        simulated = np.where(np.isfinite(highest), 1.0, np.nan)
        chainage, drained = stations.chainage[index], np.zeros(index.size, bool)
        for each, low, high in self.drained:
            drained |= (span == each) & (chainage > low - _SAME_PLACE) & (chainage < high + _SAME_PLACE)
        return PipeEnvelope(
            chainage=chainage,
            drained=drained,
            elevation=elevation,
            steady_head=stations.steady_head[index] * simulated,
            max_head=highest * simulated,
            min_head=lowest * simulated,
            min_allowed=self.limits.lower[span],
            max_allowed=self.limits.upper[span],
        )

    def _at(self, index: int, side: Side) -> Extreme:
        stations, grid, row = self.stations, self.stations.grid, 2 if side == "max" else 3
        if index < stations.span.size:
            element, chainage = grid.spans.pipes[stations.span[index]].name, float(stations.chainage[index])
            step = self.at_points[row, stations.nearest_point(index)]
        else:
            node = int(stations.junctions[index - stations.span.size])
            element, chainage, step = grid.steady.network.node_names[node], None, self.at_nodes[row, node]
        pressure, limit = float(self._pressures[side][index]), float(stations.allowed[side][index])
        time = float(step * grid.time_step)
        return Extreme(pressure, element, chainage, time, limit if math.isfinite(limit) else None)
