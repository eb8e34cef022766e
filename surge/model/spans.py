"""Uniform lengths of pipe, as arrays, and the head that they lose in steady flow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, count
from operator import attrgetter

import numpy as np

from surge.arrays import Flags, Floats, Ints
from surge.hydraulics import friction
from surge.model.fluid import Fluid
from surge.model.pipe import Pipe, PipeSpecification


@dataclass(frozen=True, kw_only=True, eq=False)
class Spans:
    """Pipes, cut at each device and change of specification. A pipe's spans run in chainage order."""

    fluid: Fluid
    pipes: Sequence[Pipe]
    """The pipe of each span."""
    specs: Sequence[PipeSpecification]
    start_node: Ints
    end_node: Ints
    start_chainage: Floats
    length: Floats

    def __len__(self) -> int:
        return len(self.pipes)

    def column(self, field: str) -> Floats:
        """One field of every span's specification, with NaN where it is not given."""
        if field not in self._columns:
            values = list(map(attrgetter(field), self.specs))
            never_given = values[:1] == [None] and values.count(None) == len(values)  # usual, and quicker
            self._columns[field] = np.full(len(values), np.nan) if never_given else np.array(values, float)
        return self._columns[field].copy()

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def of_pipe(self) -> dict[str, range]:
        """The spans of each pipe, by its name."""
        names = list(map(attrgetter("name"), self.pipes))
        last = {name: index for index, name in enumerate(names)}
        firsts = [0, *(index + 1 for index in last.values())]
        return dict(zip(last, map(range, firsts, firsts[1:]), strict=True))

    def span_at(self, pipe: str, chainage: float) -> int:
        """At a cut, the span before it."""
        run = self.of_pipe[pipe]
        return max(index for index in run if index == run.start or self.start_chainage[index] < chainage)

    @property
    def end_nodes(self) -> Ints:
        """A new array of each span's start (row 0) and end (row 1)."""
        return np.array([self.start_node, self.end_node])

    @cached_property
    def end_chainages(self) -> Floats:
        """Of each span's start (row 0) and end (row 1)."""
        return np.array([self.start_chainage, self.start_chainage + self.length])

    @cached_property
    def profiles(self) -> dict[int, tuple[Floats, Floats]]:
        """For each span of a surveyed pipe, the chainages and elevations of that whole pipe."""
        surveyed = {index: pipe for index, pipe in enumerate(self.pipes) if pipe.profile}
        by_name = {pipe.name: pipe for pipe in surveyed.values()}
        arrays = {name: pipe.profile_arrays() for name, pipe in by_name.items()}
        return {index: arrays[pipe.name] for index, pipe in surveyed.items()}

    @cached_property
    def creeping(self) -> list[int]:
        """The spans whose wall creeps."""
        return list(compress(count(), map(attrgetter("creep"), self.specs)))

    @cached_property
    def rating(self) -> Floats:
        return self.column("rating")

    @cached_property
    def diameter(self) -> Floats:
        return self.column("diameter")

    @cached_property
    def area(self) -> Floats:
        return math.pi / 4 * self.diameter**2

    @cached_property
    def has_check_valve(self) -> Flags:
        """True for the first span of each pipe that has a check valve."""
        flags = np.array([pipe.check_valve for pipe in self.pipes], bool)
        for index in (np.flatnonzero(flags[1:]) + 1).tolist():
            flags[index] = self.pipes[index] is not self.pipes[index - 1]
        return flags

    @cached_property
    def velocity_head(self) -> Floats:
        """V^2 / 2g for a flow of 1 m3/s."""
        return 1 / (2 * self.fluid.gravity * self.area**2)

    @cached_property
    def quadratic(self) -> Floats:
        """r in the part r Q |Q| of the loss: fittings, and a fixed Darcy factor or Manning's formula."""
        fittings = np.array([pipe.minor_loss for pipe in self.pipes], float)
        for index in np.flatnonzero(fittings).tolist():
            first, last = self.pipes[index].extent
            fittings[index] *= self.length[index] / (last - first)
        darcy = np.nan_to_num(self.column("friction_factor")) * self.length / self.diameter
        manning = friction.manning_resistance(self.length, self.diameter, self.column("manning"))
        resistance: Floats = (fittings + darcy) * self.velocity_head + np.nan_to_num(manning)
        return resistance

    @cached_property
    def hazen_williams(self) -> Floats:
        """r in the part r Q |Q|^0.852 of the loss; zero for spans that follow another law."""
        coefficient = self.column("hazen_williams")
        return np.nan_to_num(friction.hazen_williams_resistance(self.length, self.diameter, coefficient))

    @cached_property
    def relative_roughness(self) -> Floats:
        """Roughness over diameter; NaN for spans that follow another law."""
        return self.column("roughness") / self.diameter

    @cached_property
    def reynolds_per_flow(self) -> Floats:
        return self.diameter / (self.area * self.fluid.viscosity)

    def loss(self, flow: Floats) -> tuple[Floats, Floats]:
        """Head lost (m) along each span at a steady ``flow`` (m3/s), and its slope."""
        size = np.abs(flow)
        per_flow = self.quadratic * size
        slope = 2 * per_flow
        if self.hazen_williams.any():
            part = self.hazen_williams * size ** (friction.HAZEN_WILLIAMS_POWER - 1)
            per_flow, slope = per_flow + part, slope + friction.HAZEN_WILLIAMS_POWER * part
        rough = np.flatnonzero(~np.isnan(self.relative_roughness))
        if rough.size:
            # Laminar loss is linear in flow, so flooring Re at 1 changes nothing and avoids 0 / 0.
            reynolds = np.maximum(size[rough] * self.reynolds_per_flow[rough], 1.0)
            factor, factor_slope = friction.darcy_factor_and_slope(reynolds, self.relative_roughness[rough])
            per_reynolds = self.length / self.diameter * self.velocity_head / self.reynolds_per_flow
            scale = per_reynolds[rough] * reynolds
            per_flow[rough] += scale * factor
            slope[rough] += scale * (2 * factor + reynolds * factor_slope)
        return per_flow * flow, slope
