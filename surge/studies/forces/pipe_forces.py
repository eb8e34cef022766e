"""Forces of the water on the pipe, from heads and flows at the same instant. docs/checks.md derives them.

    straight run from 1 to 2:  F = rho g A (H2 - H1 + friction loss from 1 to 2), positive downstream
    bend through theta:        T = 2 (p A + rho Q V) sin(theta / 2), positive outwards

The pipe is taken to be rigidly held: its own motion does not act back on the water.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from surge.arrays import Floats, Ints
from surge.errors import InputError, Mistake, suggest
from surge.model.notice import Notice
from surge.studies.forces.bends import Bend, find_bends
from surge.studies.forces.fronts import Fronts
from surge.studies.gauges import Gauges
from surge.transient.results.result import Transient
from surge.transient.setup.grid import Grid

_ALL_PIPES_UP_TO = 50  # pipes: in a larger network, only those with a profile or bends are covered
_RESOLVING_STEPS = 2.0  # a sharp front takes one step, and only a run of two is sure to hold all of it
_FRONT_DELAY = 3  # steps
_NO_FORCE = 1e-3  # N
_SLOW, _TYPICAL_VELOCITY = 0.1, 1.0  # m/s: the friction factor of a slow flow says nothing about a surge


@dataclass(frozen=True)
class RunForce:
    """The greatest unbalanced force (N) along a straight run, positive towards rising chainage."""

    pipe: str
    start_chainage: float
    end_chainage: float
    force: float
    time: float
    resolved: bool
    """False if the force is that of a front too sharp for the grid, which is taken to be a step."""

    def to_json(self) -> dict[str, Any]:
        return {
            "pipe": self.pipe,
            "start_chainage_m": self.start_chainage,
            "end_chainage_m": self.end_chainage,
            "force_N": self.force,
            "time_s": self.time,
            "resolved": self.resolved,
        }


@dataclass(frozen=True)
class BendThrust:
    """The steady and the greatest thrust (N) on a bend, along its bisector and positive outwards."""

    pipe: str
    bend: Bend
    steady_thrust: float
    thrust: float
    time: float

    def to_json(self) -> dict[str, Any]:
        return {
            "pipe": self.pipe,
            "chainage_m": self.bend.chainage,
            "angle_rad": self.bend.angle,
            "plane": self.bend.plane,
            "steady_thrust_N": self.steady_thrust,
            "thrust_N": self.thrust,
            "time_s": self.time,
        }


@dataclass(frozen=True)
class Forces:
    """The forces of one scenario, pipe by pipe in chainage order."""

    runs: tuple[RunForce, ...]
    bends: tuple[BendThrust, ...]
    notices: tuple[Notice, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "runs": [run.to_json() for run in self.runs],
            "bends": [bend.to_json() for bend in self.bends],
            "warnings": [notice.to_json() for notice in self.notices],
        }


def pipe_forces(transient: Transient, pipes: Iterable[str] | None = None) -> Forces:
    """March ``transient`` again to find its forces.

    ``pipes`` left out: all, or in a large network those with a profile or bends.
    """
    grid = transient.grid
    names = _chosen_pipes(grid, pipes)
    if not names:
        return Forces((), ())
    gauges = Gauges(grid, np.array([span for name in names for span in grid.spans.of_pipe[name]]))
    bends = [(name, bend) for name in names for bend in _bends_of(grid, name)]
    stops = {name: set(transient.model.pipes[name].extent) for name in names}
    for name, bend in bends:
        stops[name].add(bend.chainage)
    runs = [(name, *ends) for name in names for ends in pairwise(sorted(stops[name]))]
    unbalanced, thrust = _run_forces(gauges, runs), _thrusts(gauges, bends)

    middles = [(name, (start + end) / 2) for name, start, end in runs]
    span = gauges.span[_Places(gauges, middles).before]
    crossing = np.array([end - start for _, start, end in runs]) / grid.wave_speed[span]
    short = np.flatnonzero(crossing < _RESOLVING_STEPS * grid.time_step * (1 - 1e-9))
    in_short, fronts = _Places(gauges, [middles[at] for at in short]), Fronts(grid.impedance[span[short]])
    weight = grid.spans.fluid.specific_weight * grid.spans.area[span[short]]

    on_runs, on_bends, of_fronts = _Greatest(len(runs)), _Greatest(len(bends)), _Greatest(short.size)
    for block in gauges.blocks(transient.steps):
        heads, flows = gauges.heads(block.values), gauges.flows(block.values)
        if block.time[0] == 0:
            at_rest, steady = unbalanced(heads, flows), thrust(heads, flows)[0]
        on_runs.add(block.time, unbalanced(heads, flows) - at_rest)
        on_bends.add(block.time, thrust(heads, flows))
        head_steps = fronts.head_steps(in_short.read(heads), in_short.read(flows))
        of_fronts.add(block.time - _FRONT_DELAY * grid.time_step, weight * head_steps)

    resolved = np.ones(len(runs), bool)
    governs = np.abs(of_fronts.value) > np.abs(on_runs.value[short]) * (1 + 1e-6) + _NO_FORCE
    resolved[short[governs]] = False
    on_runs.value[~resolved], on_runs.time[~resolved] = of_fronts.value[governs], of_fronts.time[governs]
    of_runs = zip(runs, on_runs.value.tolist(), on_runs.time.tolist(), resolved.tolist(), strict=True)
    of_bends = zip(bends, steady.tolist(), on_bends.value.tolist(), on_bends.time.tolist(), strict=True)
    found = tuple(RunForce(*run, force, time, fine) for run, force, time, fine in of_runs)
    return Forces(
        found,
        tuple(BendThrust(*bend, first, greatest, time) for bend, first, greatest, time in of_bends),
        _doubts(found),
    )


class _Greatest:
    """The value of greatest size in each column, and when it first came."""

    def __init__(self, columns: int) -> None:
        self.value, self.time = np.zeros((2, columns))

    def add(self, time: Floats, values: Floats) -> None:
        sizes = np.abs(values)
        largest = sizes.max(axis=0)
        # Rounding must not move the time to a later repeat of the same peak.
        grown = np.flatnonzero(largest > np.abs(self.value) * (1 + 1e-6) + 1e-6)
        rows = (sizes[:, grown] >= largest[grown] * (1 - 1e-7)).argmax(axis=0)
        self.value[grown], self.time[grown] = values[rows, grown], time[rows]


class _Places:
    """Places on pipes, each some way from one gauge to the next."""

    def __init__(self, gauges: Gauges, places: list[tuple[str, float]]) -> None:
        of_pipe = gauges.run.grid.spans.of_pipe
        first_gauge = dict(zip(gauges.span[gauges.first].tolist(), gauges.first.tolist(), strict=True))
        last_gauge = dict(zip(gauges.span[gauges.last].tolist(), gauges.last.tolist(), strict=True))
        before = []
        for name, chainage in places:
            first, last = first_gauge[of_pipe[name][0]], last_gauge[of_pipe[name][-1]]
            before.append(first + np.searchsorted(gauges.chainage[first + 1 : last], chainage, "right"))
        self.before: Ints = np.array(before, np.int64)
        left, right = gauges.chainage[self.before], gauges.chainage[self.before + 1]
        self._beyond = (np.array([place[1] for place in places]) - left) / np.maximum(right - left, 1e-9)

    def read(self, at_gauges: Floats) -> Floats:
        left = at_gauges.take(self.before, axis=1)
        values: Floats = left + self._beyond * (at_gauges.take(self.before + 1, axis=1) - left)
        return values


def _run_forces(gauges: Gauges, runs: list[tuple[str, float, float]]) -> Callable[[Floats, Floats], Floats]:
    """Summed reach by reach, so that a valve or a change of bore within a run adds no steady force."""
    grid, span = gauges.run.grid, gauges.span[:-1]
    spans, flow = grid.spans, np.abs(grid.steady.span_flow)
    typical = np.where(flow < _SLOW * spans.area, _TYPICAL_VELOCITY * spans.area, flow)
    half_resistance = (spans.loss(typical)[0] / typical**2 / grid.reaches / 2)[span]
    weight = spans.fluid.specific_weight * spans.area[span] * (span == gauges.span[1:])
    starts = _Places(gauges, [(name, start) for name, start, _ in runs])
    ends = _Places(gauges, [(name, end) for name, _, end in runs])

    def forces(heads: Floats, flows: Floats) -> Floats:
        squared, summed = flows * np.abs(flows), np.zeros_like(heads)
        of_reaches = weight * (np.diff(heads) + half_resistance * (squared[:, 1:] + squared[:, :-1]))
        np.cumsum(of_reaches, axis=1, out=summed[:, 1:])
        return ends.read(summed) - starts.read(summed)

    return forces


def _thrusts(gauges: Gauges, bends: list[tuple[str, Bend]]) -> Callable[[Floats, Floats], Floats]:
    """A bend at a valve or a change of bore may lie on either side of it, so the worse side counts."""
    sides = [(name, bend, chainage) for name, bend in bends for chainage in bend.sides]
    spans = gauges.run.grid.spans
    places = _Places(gauges, [(name, chainage) for name, _, chainage in sides])
    area, fluid = spans.area[gauges.span[places.before]], spans.fluid
    elevation = np.array([bend.elevation for _, bend, _ in sides])
    turning = 2 * np.sin(np.array([bend.angle for _, bend, _ in sides]) / 2)

    def thrusts(heads: Floats, flows: Floats) -> Floats:
        pressure = fluid.specific_weight * (places.read(heads) - elevation)
        thrust = turning * (pressure * area + fluid.density * places.read(flows) ** 2 / area)
        before, after = thrust[:, ::2], thrust[:, 1::2]
        worse: Floats = np.where(np.abs(before) > np.abs(after), before, after)
        return worse

    return thrusts


def _chosen_pipes(grid: Grid, names: Iterable[str] | None) -> list[str]:
    pipes = grid.steady.network.model.pipes
    if names is None:
        names = [
            n for n, pipe in pipes.items() if pipe.profile or pipe.bends or len(pipes) <= _ALL_PIPES_UP_TO
        ]
    names = list(dict.fromkeys(names))
    if unknown := [name for name in names if name not in pipes]:
        raise InputError(*(Mistake("pipes", f'no pipe "{name}". {suggest(name, pipes)}') for name in unknown))
    return [name for name in names if not grid.steady.span_closed[grid.spans.of_pipe[name]].any()]


def _bends_of(grid: Grid, name: str) -> list[Bend]:
    run, ends = grid.spans.of_pipe[name], grid.steady.network.end_elevations
    return find_bends(grid.spans.pipes[run[0]], (ends[0, run[0]], ends[1, run[-1]]))


def _doubts(runs: tuple[RunForce, ...]) -> tuple[Notice, ...]:
    if not (short := [run for run in runs if not run.resolved]):
        return ()
    some = "1 short run" if len(short) == 1 else f"{len(short)} short runs"
    message = (
        f"On {some} the force is that of a front which passes within two time steps, and "
        "is taken to be sudden. That is on the safe side: a shorter settings.time_step may give less."
    )
    return (Notice("run_not_resolved", short[0].pipe, message),)
