"""Friction by the pipe's own steady law at each point's present flow, where d = c_plus - c_minus = 2 B Q.

The laws are those of ``surge.hydraulics.friction``.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surge.arrays import Floats
from surge.hydraulics.friction import HAZEN_WILLIAMS_POWER, LAMINAR_BELOW, TURBULENT_FROM, transition_cubic
from surge.native.primitives import has_long_loops
from surge.transient.kernel.pipe_models.powers import hazen_williams_factor, log2, mantissa_powers, power
from surge.transient.setup.grid import DARCY, HAZEN_WILLIAMS, Grid

_TINY = 1e-30
_REYNOLDS_POWERS = mantissa_powers(-0.9)
_CREEPING = 0.01  # m/s: a slower flow loses too little for the error of the fitted law to move any head
_SWAMEE_JAIN = 0.25 * math.log2(10.0) ** 2
_CUBIC_START, _CUBIC_SLOPE = transition_cubic(0.0)[:2]


@dataclass
class HazenWilliamsFriction:
    """A reach loses ``scale V^-0.148 d |d|`` and its share of the fittings' loss."""

    first: int
    last: int
    resistance: Floats
    fittings: Floats
    scale: Floats
    velocity: float  # for d = 1, at the highest wave speed; ``scale`` makes up for the others

    @staticmethod
    def apply(state: HazenWilliamsFriction, c_plus: Floats, c_minus: Floats, first: int, last: int) -> int:
        has_long_loops()
        resistance, fittings, scale, velocity = state.resistance, state.fittings, state.scale, state.velocity
        for i in range(max(first, state.first), min(last, state.last)):
            resistance[i] = fittings[i] + scale[i] * hazen_williams_factor(
                velocity * abs(c_plus[i] - c_minus[i])
            )
        return 0


@dataclass
class DarcyFriction:
    """A reach loses ``scale f d |d|`` and its share of the fittings' loss."""

    first: int
    last: int
    resistance: Floats
    fittings: Floats
    scale: Floats
    reynolds: Floats  # for d = 1
    roughness: Floats  # e / 3.7 D
    square: Floats  # the two coefficients of the transition cubic that depend on roughness
    cube: Floats

    @staticmethod
    def apply(state: DarcyFriction, c_plus: Floats, c_minus: Floats, first: int, last: int) -> int:
        has_long_loops()
        resistance, fittings, scale = state.resistance, state.fittings, state.scale
        per_difference, roughness, square, cube = state.reynolds, state.roughness, state.square, state.cube
        for i in range(max(first, state.first), min(last, state.last)):
            reynolds = per_difference[i] * abs(c_plus[i] - c_minus[i]) + _TINY
            logarithm = log2(roughness[i] + 5.74 * power(reynolds, -0.9, _REYNOLDS_POWERS))
            x = (reynolds - LAMINAR_BELOW) * (1.0 / (TURBULENT_FROM - LAMINAR_BELOW))
            transitional = _CUBIC_START + x * (_CUBIC_SLOPE + x * (square[i] + x * cube[i]))
            turbulent = reynolds >= TURBULENT_FROM
            factor = (_SWAMEE_JAIN if turbulent else 64.0) / (
                logarithm * logarithm if turbulent else reynolds
            )
            between = (reynolds >= LAMINAR_BELOW) & (reynolds < TURBULENT_FROM)
            resistance[i] = fittings[i] + scale[i] * (transitional if between else factor)
        return 0


def models(grid: Grid, resistance: Floats) -> Iterator[HazenWilliamsFriction | DarcyFriction]:
    """Models that rewrite ``resistance`` each step. They act last, on the flow that the march will see."""
    spans, flow_per_difference = grid.spans, 0.5 / grid.impedance
    quadratic = flow_per_difference**2 / grid.reaches
    for points in _points(grid, HAZEN_WILLIAMS):
        velocity = spans.fluid.gravity / (2 * float(grid.wave_speed.max()))
        flow_per_velocity = flow_per_difference / velocity
        # Matching the law exactly at the steady flow keeps the heads still.
        matched = np.abs(grid.steady.span_flow) / flow_per_velocity
        matched[matched < _CREEPING] = 1.0
        exact = spans.hazen_williams * (matched * flow_per_velocity) ** (HAZEN_WILLIAMS_POWER - 2)
        scale = grid.per_point(exact * quadratic / hazen_williams_factor(matched))
        yield HazenWilliamsFriction(
            *points, resistance, grid.per_point(spans.quadratic * quadratic), scale, velocity
        )
    for points in _points(grid, DARCY):
        columns = (
            spans.quadratic * quadratic,
            spans.length / spans.diameter * spans.velocity_head * quadratic,
            spans.reynolds_per_flow * flow_per_difference,
            spans.relative_roughness / 3.7,
            *transition_cubic(spans.relative_roughness)[2:],
        )
        yield DarcyFriction(*points, resistance, *map(grid.per_point, columns))


def _points(grid: Grid, friction: int) -> Iterator[tuple[int, int]]:
    """The ranges of points whose spans follow one law: among the short spans, and among the others."""
    for spans in (grid.short, ~grid.short):
        if (chosen := np.flatnonzero(spans & (grid.friction == friction))).size:
            yield int(grid.first_point[chosen[0]]), int(grid.last_point[chosen[-1]]) + 1
